"""From a case to plain arrays, tabulating all that does not depend on the airplane."""

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.kernels.copula import CorrelatedRows
from pisa_hpc.kernels.distributions import pack, values_at
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.quantiles import Quantiles, tabulate
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.averaged import FlightAverage
from pisa_hpc.kernels.safe_life.layout import Discrete, LevelScatter, UsageTables
from pisa_hpc.kernels.safe_life.peak import PeakTable, tabulate_peaks
from pisa_hpc.kernels.sn import DEVIATE_LIMIT, LEAST_LOG_LIFE, SPREAD, Curves, log_lives
from pisa_hpc.loads.exceedance import Cycles, peak_table
from pisa_hpc.loads.level_scatter import exponents, scattered_counts
from pisa_hpc.loads.usage import SWEPT, Swept, Usage, usage_shares
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.airplanes import Airplanes, Step
from pisa_hpc.safe_life.case import Case
from pisa_hpc.safe_life.random_inputs import correlated_rows, input_groups
from pisa_hpc.statistics.finite import finite_arithmetic, require_finite
from pisa_hpc.statistics.quadrature import gauss_rule

# Damage is summed at a few deviates, where its logarithm is near straight, and filled in between.
_SUMMED, _DEVIATES = (np.linspace(-DEVIATE_LIMIT, DEVIATE_LIMIT, n) for n in (81, at.STEPS + 1))
_SINK_RATES = np.linspace(0.0, at.HARDEST_LANDING, at.STEPS + 1)
_SINK_NODES = 8
# No standard normal that is drawn lies farther out.
_FARTHEST_DRAW = 8.3
_EXPONENT_STEP = 0.005
#: The ln N from which a cycle counts as harmless.
_RUN_OUT = 200.0


@finite_arithmetic("the damage of a flight, from the usages and the S-N curve,")
def prepare(case: Case, curves: SnCurves) -> Airplanes:
    usages = case.flown_usages()
    names = [usage.name for usage in usages]
    schedule = tuple(Step(names.index(step.usage), step.hours) for step in case.schedule)
    hours = [sum(step.hours for step in schedule if step.usage == k) for k in range(len(usages))]
    shares = np.array(hours) if schedule else usage_shares(usages)
    material = tabulate(case.miner.index.packed()), tabulate(curves.deviate())
    correlated, steps = correlated_rows(case.correlation), case.sampling.sweep_steps
    return Airplanes(
        case.case.seed,
        tuple(_usage_tables(u, curves.packed, material, correlated, steps) for u in usages),
        tuple(map(_average, usages)) if case.sampling.redraw_each_flight else (),
        shares / shares.sum(),
        schedule,
        case.random_inputs(curves),
        input_groups(case.correlation),
    )


def _usage_tables(
    usage: Usage,
    curves: Curves,
    material: tuple[Quantiles, Quantiles],
    correlated: CorrelatedRows,
    steps: int | None,
) -> UsageTables:
    flights, shares = usage.flights, usage.flights.shares()
    weights = flights.weight_fractions
    spectra = [[_damage(usage.cycles(stage, w, steps), curves) for stage in SWEPT] for w in weights]
    return UsageTables(
        curves,
        usage.one_g_stress,
        usage.ground_stress,
        _discrete(flights.hours, shares.sum(axis=(1, 2))[None]),
        _discrete(usage.speeds(), shares.sum(axis=2)),
        _discrete(weights, shares.sum(axis=1)),
        *material,
        tabulate(usage.scatter("gust").packed()),
        tabulate(usage.scatter("maneuver").packed()),
        tabulate(usage.scatter("taxi").packed()),
        tabulate(usage.sink_rate.packed()),
        _level_scatter(usage, "gust", curves, steps),
        _level_scatter(usage, "maneuver", curves, steps),
        _level_scatter(usage, "taxi", curves, steps),
        _lines(_DEVIATES, np.array(spectra)),
        _lines(_SINK_RATES, np.array([_landings(usage, weight, curves) for weight in weights])),
        _peaks(usage),
        np.empty((0, 0)) if (intervals := usage.peak_intervals()) is None else intervals,
        correlated,
    )


def _discrete(options: ArrayLike, shares: Floats) -> Discrete:
    """The limits of a row reach exactly 1 at its last option that has a share."""
    sums = np.cumsum(shares, axis=1)
    limits = np.divide(sums, sums[:, -1:], where=sums[:, -1:] > 0, out=np.ones(sums.shape))
    parts = np.arange(at.GUIDE + 1) / at.GUIDE
    first = np.array([np.searchsorted(row, parts[:-1], side="right") for row in limits])
    last = np.array([np.searchsorted(row, parts[1:], side="left") for row in limits])
    guide = np.where(first == last, first, at.UNDECIDED).astype(np.uint8)
    return Discrete(np.array(options, float), limits, guide.ravel())


def _lines(x: Floats, y: Floats) -> Floats:
    """From values by weight, quantity and x, to a flat table of their lines."""
    slopes = np.diff(y) / np.diff(x)
    return np.stack([y[..., :-1] - slopes * x[:-1], slopes], axis=-1).swapaxes(1, 2).ravel()


def _peaks(usage: Usage) -> PeakTable:
    rows = peak_table(usage.branches("gust").up, usage.branches("maneuver").up)
    gust, maneuver = (
        np.outer(usage.miles(), [scatter.quantile(1e-3), scatter.quantile(1 - 1e-3)])
        for scatter in (usage.scatter("gust"), usage.scatter("maneuver"))
    )
    return tabulate_peaks(rows, gust, maneuver)


def _log_lives(cycles: Cycles, curves: Curves) -> tuple[Floats, Floats]:
    """A NaN among them would pass for a cycle that does no harm."""
    median, spread = log_lives(curves, cycles.maximum, cycles.minimum)
    require_finite("the life of a cycle on the S-N curve", *cycles, median, spread)
    return median, spread


def _damage(cycles: Cycles, curves: Curves) -> Floats:
    """Σ n / N on the curve of each deviate."""
    median, spread = _log_lives(cycles, curves)
    if not (harmful := median < _RUN_OUT).any():
        return np.zeros(_DEVIATES.size)
    log_life = np.maximum(median[harmful] + _SUMMED[:, None] * spread[harmful], LEAST_LOG_LIFE)
    damage = np.sum(cycles.count[harmful] * np.exp(-log_life), axis=1)
    return np.exp(np.interp(_DEVIATES, _SUMMED, np.log(np.maximum(damage, 1e-300))))


def _level_scatter(usage: Usage, stage: Swept, curves: Curves, steps: int | None) -> LevelScatter:
    if not (v := usage.level_scatter(stage)):
        return LevelScatter(0.0, tabulate(pack("constant", [0.0])), np.empty((0, 0, 0)), 1.0, 1.0)
    least, most = exponents(v, np.array([-_FARTHEST_DRAW, _FARTHEST_DRAW]))
    grid = least + _EXPONENT_STEP * np.arange((most - least) // _EXPONENT_STEP + 2)
    counts = scattered_counts(usage.cycles(stage, steps=steps).count, np.append(grid, 1.0))
    ratios = [
        _log_ratios(usage.cycles(stage, weight, steps), counts, curves)
        for weight in usage.flights.weight_fractions
    ]
    deviate = tabulate(pack("normal", [0.0, 1.0]))
    return LevelScatter(v, deviate, np.array(ratios), float(least), _EXPONENT_STEP)


def _log_ratios(cycles: Cycles, counts: Floats, curves: Curves) -> Floats:
    """By S-N deviate, ln of the damage of each row of `counts` over that of its last row.

    Where all cycles have the same spread of life, the deviate does not change the ratio.
    """
    median, spread = _log_lives(cycles, curves)
    deviates = _SUMMED[::2] if np.ptp(curves.segments[:, SPREAD]) else np.zeros(2)
    log_life = np.maximum(median + deviates[:, None] * spread, LEAST_LOG_LIFE)
    per_cycle = np.where(median < _RUN_OUT, np.exp(-log_life), 0.0)
    logs = np.log(np.maximum(np.einsum("dc,kc->dk", per_cycle, counts), 1e-300))
    return logs[:, :-1] - logs[:, -1:]


def _landings(usage: Usage, weight: float, curves: Curves) -> Floats:
    cycles = usage.landing_cycles(np.full(_SINK_RATES.size, weight), _SINK_RATES)
    impacts, rebounds = np.hsplit(np.array(_log_lives(cycles, curves)), 2)
    return np.vstack([impacts, rebounds])


def _average(usage: Usage) -> FlightAverage:
    flights, shares = usage.flights, usage.flights.shares()
    scores = np.linspace(-6, 6, 12_001)
    rates = values_at(usage.sink_rate.packed(), scores)
    sink_rates, sink_shares = gauss_rule(rates, np.exp(-(scores**2) / 2), _SINK_NODES)
    means = [
        np.einsum("dsw,d->", shares, flights.hours),
        np.einsum("dsw,s->", shares, usage.speeds()),
        np.einsum("dsw,w->", shares, flights.weight_fractions),
        np.sum(sink_rates * sink_shares),
    ]
    by_weight = shares.sum(axis=(0, 1))
    miles = np.einsum("dsw,ds->w", shares, usage.miles())
    return FlightAverage(
        shares,
        by_weight,
        miles / np.maximum(by_weight, 1e-300),
        np.maximum(sink_rates, 0.0),
        sink_shares,
        np.array(means),
    )
