"""A lap-joint run: a pilot, plain Monte Carlo for the bulk, importance sampling for the tail."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import LENGTH
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.lap_joint import crack_sizes
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.intervals import (
    FULL_INTERVALS,
    MOST_INTERVALS,
    UNINSPECTED,
    IntervalSampler,
    close_ages,
    round_size,
)
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.risk import FLOOR, Curve, Interval, cumulative
from pisa_hpc.lap_joint.tasks import COUNTS, LIVES, MODES, Joint, Panels
from pisa_hpc.lap_joint.warnings import run_warnings
from pisa_hpc.sampling.early_failures import ROUNDS, Focus, PilotRun, Proposal, pilot_run
from pisa_hpc.sampling.failure_ages import AgeGrid
from pisa_hpc.sampling.inspection_mixture import InspectionMixture
from pisa_hpc.sampling.site_mixture import SiteMixture
from pisa_hpc.statistics.bounds import probability
from pisa_hpc.statistics.life import Life

_MOST_UNINSPECTED = 10_000
_STORED = dict.fromkeys(LIVES, "cycles") | dict.fromkeys([*COUNTS, "fractured"], "")
_GRID_POINTS, _EXAMPLE_CANDIDATES = 1000, 15


def solve(case: Case, engine: Engine) -> Outcome:
    seed, target = case.case.seed, case.output.target_risk
    joint = joint_of(case, case.inspection, case.last_inspection)
    sampler = IntervalSampler(case, engine, min(FLOOR, (target or 1) / 100))
    for_pilot, for_bulk, for_tail = _expected_samples(case, joint)
    with engine.stage("pilot run", for_pilot / (for_pilot + for_bulk + for_tail), for_pilot):
        pilot = pilot_run(engine, _pilot_proposal(joint, sampler), seed, round_size(case))

    cycles = np.array(case.output.cycles or _spread(pilot), float)
    inspections = joint.maintenance.schedule.times
    grid = AgeGrid.of(np.unique(np.r_[0, cycles, inspections, _fine(pilot)]), inspections)
    crack_ages = np.array(case.output.crack_cycles or _crack_ages(pilot), float)
    outputs = lives.Outputs(case.crack.detectable_size, crack_ages)
    panels = Panels(joint, seed, outputs, grid, pilot.age_at(0.5))
    with engine.stage("sampling", for_bulk / (for_bulk + for_tail)):
        bulk = engine.sample(panels, case.case.samples, store=_STORED, error=_mean_error)
    curve = Curve.counted(grid.ages, grid.risk(bulk), bulk.count)

    results: dict[str, Any] = {name: Life(bulk, name).summary() for name in LIVES}
    if inspections.size:
        engine.journal.forget(UNINSPECTED)
        with engine.stage("without inspection", 0.1):
            results["without_inspection"] = _without_inspection(case, engine, panels)
    if case.rare_event_samples:
        with engine.stage("small risks", samples=for_tail):
            curve = _with_small_risks(sampler, np.unique(inspections).tolist(), curve)
        pilot_samples = sampler.pilot_samples + round_size(case)
        results["rare_event"] = {"samples": sampler.samples, "pilot_samples": pilot_samples}
    results |= _risk_results(curve, cycles, target) | _failure_mode_results(bulk)
    results["crack_sizes"] = crack_sizes.summary(bulk, crack_ages, joint.panel.radius)
    results["inspections"] = np.unique(inspections)
    arrays, units = _plot_data(case, curve, panels, bulk)
    return Outcome(results, run_warnings(case, results, curve), arrays, units=units)


def _expected_samples(case: Case, joint: Joint) -> tuple[int, int, int]:
    """Roughly, of the pilot run, the bulk and the tail, for the progress display."""
    fit = 2 * ROUNDS * round_size(case) if case.rare_event_samples else 0
    later = min(np.unique(joint.maintenance.schedule.times).size, FULL_INTERVALS)
    tail = case.rare_event_samples + later * (fit + 2 * case.rare_event_samples)
    return fit + round_size(case), case.case.samples, tail


def _pilot_proposal(joint: Joint, sampler: IntervalSampler) -> Proposal:
    """One that shows both the earliest failures and the usual ones."""
    if not sampler.case.rare_event_samples:
        return SiteMixture(joint, joint.space.standard())
    uninspected, _ = sampler.uninspected
    return InspectionMixture.initial(joint, -1.0) if joint.visits.size else uninspected


def _without_inspection(case: Case, engine: Engine, inspected: Panels) -> dict[str, Any]:
    """The life of the same panels."""
    panels = replace(inspected, joint=joint_of(case), outputs=lives.LIFE_ONLY, grid=AgeGrid.of([]))
    tally = engine.sample(panels, min(case.case.samples, _MOST_UNINSPECTED))
    return {"cycles_to_failure": Life(tally, "cycles_to_failure").summary()}


def _with_small_risks(sampler: IntervalSampler, starts: list[int], plain: Curve) -> Curve:
    case, ages, count = sampler.case, plain.ages, sampler.case.rare_event_samples

    def curve(*intervals: Interval) -> Curve:
        return Curve.weighted(ages, intervals).joined_to(plain)

    if not starts:
        return curve(
            sampler.first(ages, count, 0, UNINSPECTED, lambda made: _risk_error(case, curve(made)))
        )
    ends, (_, pilot) = [*starts, math.inf], sampler.uninspected
    focus = _focus(sampler, -1, starts[0], 0.0, len(starts))
    close = np.union1d(ages, close_ages(0, ages, pilot))
    intervals = [sampler.first(close, count, error=lambda made: made.error(focus, 0.0))]
    for number, (start, end) in enumerate(pairwise(ends)):
        if len(starts) > MOST_INTERVALS or plain.pof[np.searchsorted(ages, start)] >= 0.5:
            return curve(*intervals, Interval.unsampled(start))
        before = cumulative(intervals, np.array([start], float)).value.item()
        focus = _focus(sampler, start, end, before, len(starts))
        within = ages[ages <= end]
        intervals.append(
            sampler.later(case.inspection, starts, number, within, focus, count, before=before)
        )
    return curve(*intervals)


def _focus(sampler: IntervalSampler, start: float, end: float, before: float, count: int) -> Focus:
    """What matters in one of `count` intervals, where `before` have failed by its start."""
    output = sampler.case.output
    ages = tuple(age for age in output.cycles if start < age <= end)
    left = (output.target_risk or 0.0) - before
    negligible = before / (100 * (count + 2))
    return Focus(sampler.floor, end, ages, (left,) if left > 0 else (), negligible)


def _rounded(ages: Floats, step: float) -> list[float]:
    """To multiples of the largest of 1, 2, 5, 10, ... that is at most `step`."""
    decade = 10.0 ** math.floor(math.log10(max(step, 1.0)))
    step = decade * max(k for k in (1, 2, 5) if k * decade <= max(step, 1.0))
    return np.unique(np.round(ages / step) * step).tolist()


def _spread(pilot: PilotRun) -> list[float]:
    """Round ages from a negligible risk to near certain failure."""
    first, last = pilot.age_at(FLOOR), pilot.age_at(0.99)
    return _rounded(np.linspace(first, last, 200), (last - first) / 12)


def _crack_ages(pilot: PilotRun) -> list[float]:
    median = pilot.age_at(0.5)
    return _rounded(median * np.array([0.5, 0.7, 0.85, 0.95]), median / 30)


def _fine(pilot: PilotRun) -> Floats:
    """Ages close enough together to interpolate the risk between."""
    first, last = max(0.5 * pilot.lives[0], 1.0), max(1.5 * pilot.age_at(0.999), 2.0)
    return np.rint(np.geomspace(first, last, _GRID_POINTS))


def _mean_error(tally: Tally) -> float:
    life = Life(tally, "cycles_to_failure")
    return life.mean_se / life.mean if life.mean > 0 else math.inf


def _risk_error(case: Case, curve: Curve) -> float:
    """Of the threshold if there is a target; else of the least certain risk that is known."""
    if case.output.target_risk:
        age, se = curve.threshold(case.output.target_risk)
        return se / age if age > 0 and se >= 0 else math.inf
    wanted = np.isin(curve.ages, case.output.cycles or curve.ages) & (curve.pof >= 10 * FLOOR)
    return float(np.max(curve.pof_se[wanted] / curve.pof[wanted])) if wanted.any() else math.inf


def _risk_results(curve: Curve, cycles: Floats, target: float | None) -> dict[str, Any]:
    at = np.searchsorted(curve.ages, cycles)
    results: dict[str, Any] = {"cycles": cycles.astype(np.int64)}
    for name in ("pof", "pof_se", "pof_upper", "hazard", "hazard_se"):
        results[name] = getattr(curve, name)[at]
    threshold = curve.threshold(target) if target else (math.nan, math.nan)
    results["threshold_cycles"], results["threshold_cycles_se"] = threshold
    return results


def _failure_mode_results(bulk: Tally) -> dict[str, Any]:
    modes = zip(MODES, bulk.sums["modes"], strict=True)
    results: dict[str, Any] = {
        "failure_modes": {name: probability(int(count), bulk.count) for name, count in modes}
    }
    for name in COUNTS:
        mean, square = bulk.sums[name] / bulk.count
        se = math.sqrt(max(square - mean**2, 0.0) / max(bulk.count - 1, 1))
        results[name] = {"mean": mean, "se": se}
    return results


def _plot_data(
    case: Case, curve: Curve, panels: Panels, bulk: Tally
) -> tuple[dict[str, Any], dict[str, str]]:
    arrays = {f"risk/{name}": values for name, values in vars(curve).items() if name != "ages"}
    arrays |= {
        "risk/cycles": curve.ages,
        "sizes/edges": crack_sizes.edges(panels.joint.panel.radius),
    }
    arrays |= {f"sizes/{name}": bulk.sums[f"sizes.{name}"] for name in ("all", "largest")}
    arrays["portrait/cycles"], arrays["portrait/flaws"] = _example_panel(panels, bulk.count)
    length = LENGTH.unit(case.case.units)
    units = {"risk/cycles": "cycles", "portrait/cycles": "cycles"}
    return arrays, units | {"sizes/edges": length, "portrait/flaws": length}


def _example_panel(panels: Panels, count: int) -> tuple[Floats, Floats]:
    """A panel of median life, at ages that lead up to its failure: its flaws as (age, site)."""
    records, _ = panels.histories(0, min(count, _EXAMPLE_CANDIDATES, panels.block_size))
    chosen = int(np.argsort(records[:, lives.FAILURE])[len(records) // 2])
    life, link_up = records[chosen, [lives.FAILURE, lives.FIRST_LINK_UP]]
    ages = [0.7 * link_up, 0.85 * link_up, 0.98 * link_up, (link_up + life) / 2, life]
    outputs = panels.outputs._replace(ages=np.unique(np.floor(ages)))
    again = Panels(panels.joint, panels.seed, outputs, panels.grid, life)
    _, (flaws,) = again.histories(chosen, chosen + 1)
    return outputs.ages, flaws
