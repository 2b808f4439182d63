"""A lap-joint run: a pilot, plain Monte Carlo for the bulk, importance sampling for the tail."""

import math
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import LENGTH
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.inspection.schedule import schedule_warnings
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.lap_joint import lives
from pisa_hpc.lap_joint import crack_sizes
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.proposal import Proposal
from pisa_hpc.lap_joint.risk import Curve
from pisa_hpc.lap_joint.tasks import COUNTS, LIVES, MODES, Panels
from pisa_hpc.sampling.early_failures import ROUNDS, AgeGrid, FailureAgeTask, PilotRun, pilot_run
from pisa_hpc.statistics.bounds import probability
from pisa_hpc.statistics.life import Life

#: The least probability that the tail is sampled down to, unless the target asks for less.
FLOOR = 1e-10
_STORED = dict.fromkeys(LIVES, "cycles") | dict.fromkeys([*COUNTS, "fractured"], "")
_GRID_POINTS, _EXAMPLE_CANDIDATES = 1000, 15


def solve(case: Case, engine: Engine) -> Outcome:
    seed, target, until = case.case.seed, case.output.target_risk, case.last_inspection
    joint, rare = joint_of(case, case.inspection, until), case.rare_event_samples
    floor = min(FLOOR, (target or 1) / 100)
    fitted = Proposal.fit(case, engine, floor) if rare else Proposal.plain(case)
    importance_sampled, shifts = fitted.under(case.inspection, until)
    pilot = pilot_run(engine, importance_sampled, shifts, seed, fitted.round_size)

    cycles = np.array(case.output.cycles or _spread(pilot), float)
    inspections = joint.maintenance.schedule.times
    grid = AgeGrid.of(np.unique(np.r_[0, cycles, inspections, _fine(pilot)]), inspections)
    crack_ages = np.array(case.output.crack_cycles or _crack_ages(pilot), float)
    outputs = lives.Outputs(case.crack.detectable_size, crack_ages)
    panels = Panels(joint, seed, outputs, grid, pilot.age_at(0.5))
    bulk = engine.sample(panels, case.case.samples, store=_STORED, error=_mean_error)
    curve = Curve.counted(grid.ages, grid.risk(bulk), bulk.count)

    results: dict[str, Any] = {name: Life(bulk, name).summary() for name in LIVES}
    if rare:
        task = FailureAgeTask(importance_sampled, shifts, seed, 0, grid)

        def joined(tally: Tally) -> Curve:
            return Curve.weighted(grid.ages, grid.risk(tally), tally.count, floor).joined_to(plain)

        plain = curve
        tail = engine.sample(task, rare, error=lambda made: _risk_error(case, joined(made)))
        curve = joined(tail)
        results["rare_event"] = {
            "samples": tail.count,
            "pilot_samples": (ROUNDS + 1) * fitted.round_size,
        }
    results |= _risk_results(curve, cycles, target) | _failure_mode_results(bulk)
    results["crack_sizes"] = crack_sizes.summary(bulk, crack_ages, joint.panel.radius)
    results["inspections"] = np.unique(inspections)
    arrays, units = _plot_data(case, curve, panels, bulk)
    return Outcome(results, _warnings(case, results), arrays, units=units)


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


def _warnings(case: Case, results: dict[str, Any]) -> list[str]:
    target = case.output.target_risk
    found = schedule_warnings(case.inspection, case.last_inspection)
    if target and math.isnan(results["threshold_cycles"]):
        found.append(
            f"The samples do not resolve a probability of {target:g}, so there is no threshold: "
            "raise `case.samples` or `solver.rare_event_samples`."
        )
    rough = results["cycles"][(results["pof_se"] > 0.3 * results["pof"]) & (results["pof"] > FLOOR)]
    if rough.size:
        found.append(
            f"The probability of failure has a standard error above 30% at {rough.size} of the "
            f"ages, the last {rough[-1]:,} cycles. That error is itself unsure: take more samples."
        )
    if results["cycles_to_failure"]["max"] >= lives.OLDEST:
        found.append(f"Panels still whole at {lives.OLDEST:g} cycles are counted as failing there.")
    return found
