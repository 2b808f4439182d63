"""Which inputs of a safe-life case vary, and which of them together."""

import numpy as np

from pisa_hpc.case.correlation import (
    NOT_RANDOM,
    Correlations,
    correlation_matrix,
    correlation_problems,
)
from pisa_hpc.case.problems import Location
from pisa_hpc.kernels.copula import CorrelatedRows
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.loads.usage import Usages
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.sampling.copula import Copula

_CHOICES = (at.DURATION, at.SPEED, at.WEIGHT, at.USAGE)
_CHOSEN = "is chosen by the shares of the usages and their flights, and cannot be correlated"
_REDRAWN = "is drawn for each flight under sampling.redraw_each_flight, and cannot be correlated"


def random_inputs(
    usages: Usages, curves: SnCurves, miner: bool, redrawn: bool, scheduled: bool
) -> tuple[int, ...]:
    """The rows of the inputs that differ between airplanes. `miner` says if the index does."""
    random = {
        at.MINER: miner,
        at.DEVIATE: curves.is_random,
        at.GUST_FACTOR: any(usage.scatter("gust").is_random for usage in usages),
        at.MANEUVER_FACTOR: any(usage.scatter("maneuver").is_random for usage in usages),
        at.TAXI_FACTOR: any(usage.scatter("taxi").is_random for usage in usages),
        at.GUST_DEVIATE: any(usage.level_scatter("gust") for usage in usages),
        at.MANEUVER_DEVIATE: any(usage.level_scatter("maneuver") for usage in usages),
        at.TAXI_DEVIATE: any(usage.level_scatter("taxi") for usage in usages),
    }
    if not redrawn:
        random |= {
            at.DURATION: any(len(usage.flights.hours) > 1 for usage in usages),
            at.SPEED: any(len(usage.flights.speed_fractions) > 1 for usage in usages),
            at.WEIGHT: any(len(usage.flights.weight_fractions) > 1 for usage in usages),
            at.SINK_RATE: any(usage.sink_rate.is_random for usage in usages),
            at.USAGE: len(usages) > 1 and not scheduled,
        }
    return tuple(row for row, varies in random.items() if varies)


def correlation_faults(
    correlations: Correlations, rows: tuple[int, ...], redrawn: bool
) -> list[tuple[Location, str]]:
    random = [at.INPUTS[row] for row in rows if row not in _CHOICES]
    barred = dict.fromkeys(at.INPUTS, NOT_RANDOM) | {at.INPUTS[row]: _CHOSEN for row in _CHOICES}
    if redrawn:
        barred["sink_rate"] = _REDRAWN
    return correlation_problems(correlations, random, barred)


def input_groups(correlations: Correlations) -> tuple[tuple[int, ...], ...]:
    """The sets of inputs that are correlated within, and independent of all others."""
    return tuple(group for group in _copula(correlations).groups if len(group) > 1)


def correlated_rows(correlations: Correlations) -> CorrelatedRows:
    """In the order of the rows, so the material comes first and is the same in every usage."""
    rows = sorted(row for group in input_groups(correlations) for row in group)
    return CorrelatedRows(np.array(rows, np.int64), _copula(correlations).reordered(rows).factor)


def _copula(correlations: Correlations) -> Copula:
    return Copula.of(correlation_matrix(correlations, at.INPUTS), len(at.INPUTS))
