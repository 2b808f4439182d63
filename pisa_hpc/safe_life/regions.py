"""Where on the S-N curve the damage is done, on the median curve and at the median load scatter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.landing import landing_minimum
from pisa_hpc.kernels.safe_life.averaged import MEAN_DURATION
from pisa_hpc.loads.exceedance import Cycles
from pisa_hpc.loads.usage import Usage
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.airplanes import Airplanes
from pisa_hpc.safe_life.case import Case

#: The decades of life that bound the regions; the first and the last region are open.
DECADES = np.arange(3, 10)
_STRESS_BINS = 16


def damage_by_region(case: Case, airplanes: Airplanes, curves: SnCurves) -> dict[str, Any] | None:
    """Shares of damage by life, by maximum stress and outside the tests; None with no damage."""
    maximum, minimum, count = np.hstack([np.array(c) for c in _cycles_of_an_hour(case, airplanes)])
    log10_life, _ = curves.log10_life(maximum, minimum)
    damage = np.where(log10_life < 100, count * 10 ** -np.clip(log10_life, -12, 100), 0.0)
    if not damage.any():
        return None
    share = damage / damage.sum()
    by_life = np.bincount(np.searchsorted(DECADES, log10_life), share, DECADES.size + 1)
    found: dict[str, Any] = {
        "by_life": {"edges": 10.0**DECADES, "share": by_life},
        "by_maximum_stress": _by_stress(maximum, share),
    }
    if untested := curves.untested(maximum, minimum):
        found["below_tested_stress"], found["above_tested_stress"] = np.sum(
            share * untested, axis=1
        )
    if curves.tested_means:
        mean, (low, high) = (maximum + minimum) / 2, curves.tested_means
        found["below_tested_mean"] = share[mean < low - 0.05 * abs(low)].sum()
        found["above_tested_mean"] = share[mean > high + 0.05 * abs(high)].sum()
    return found


def _by_stress(maximum: Floats, share: Floats) -> dict[str, Floats]:
    """Bins of a round width over the stresses that matter; the end bins take in the rest."""
    order = np.argsort(maximum, kind="stable")
    low, high = np.interp([1e-3, 1 - 1e-3], np.cumsum(share[order]), maximum[order])
    least = max(high - low, abs(high) / 10, 1e-9) / _STRESS_BINS
    widths = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    width = widths[widths >= least][0]
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    bins = np.searchsorted(edges[1:-1], maximum, side="right")
    return {"edges": edges, "share": np.bincount(bins, share, edges.size - 1)}


def _cycles_of_an_hour(case: Case, airplanes: Airplanes) -> Iterator[Cycles]:
    for k, usage in enumerate(case.flown_usages()):
        flights = airplanes.shares[k] * usage.flights.shares()
        if not airplanes.averages:
            flights /= np.array(usage.flights.hours)[:, None, None]
        elif airplanes.schedule:
            flights /= airplanes.averages[k].means[MEAN_DURATION]
        yield from _swept_cycles(usage, flights, case.sampling.sweep_steps)
        yield from _single_cycles(usage, flights, airplanes.usages[k].peaks.rows)


def _swept_cycles(usage: Usage, flights: Floats, steps: int | None) -> Iterator[Cycles]:
    """`flights` counts them by duration, speed and weight."""
    for w, weight in enumerate(usage.flights.weight_fractions):
        miles = np.sum(flights[..., w] * usage.miles())
        for stage, exposure in (
            ("gust", miles),
            ("maneuver", miles),
            ("taxi", flights[..., w].sum()),
        ):
            if curve := getattr(usage, stage):
                cycles = usage.cycles(stage, weight, steps)  # type: ignore[arg-type]
                yield cycles._replace(count=cycles.count * exposure * curve.scatter.nominal)


def _single_cycles(usage: Usage, flights: Floats, peaks: Floats) -> Iterator[Cycles]:
    """Landing, rebound and ground-air-ground, at equally likely sink rates."""
    count = int(np.clip(100_000 // flights.size, 3, 40))
    levels = (np.arange(count) + 0.5) / count
    sink_rates = np.array([usage.sink_rate.quantile(p) for p in levels])
    load_factors, gusts, maneuvers = peaks.T
    per_mile = usage.scatter("gust").nominal * gusts + usage.scatter("maneuver").nominal * maneuvers
    peak = np.interp(np.log(usage.miles()), -np.log(np.maximum(per_mile, 1e-300)), load_factors)
    for w, weight in enumerate(usage.flights.weight_fractions):
        landings = usage.landing_cycles(np.full(count, weight), sink_rates)
        yield landings._replace(count=landings.count * flights[..., w].sum() / count)
        impact = landing_minimum(np.full(count, weight * usage.ground_stress), sink_rates)
        yield Cycles.between(
            np.repeat(weight * usage.one_g_stress * peak, count),
            np.tile(impact, peak.size),
            np.repeat(flights[..., w] / count, count),
        )
