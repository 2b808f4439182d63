"""Run the fleet analysis, and turn its tally into results."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import LENGTH
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.fleet import estimates
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.estimates import Estimate, Means
from pisa_hpc.fleet.event_log import event_log
from pisa_hpc.fleet.prepare import corrosion_rates, prepare, type_names
from pisa_hpc.fleet.task import HEADLINES, MEMBER_TYPE, FleetTask
from pisa_hpc.kernels.fleet import counters
from pisa_hpc.kernels.fleet.counters import BINS_PER_DECADE, LEVELS, MEASURES, SIZE_BINS
from pisa_hpc.kernels.jit import Floats, Ints

#: Where the parts of a measure stand in the results.
_PARTS = {
    "cracks_initiated": "by_cause",
    "corrosion_initiated": "by_place",
    "cracks_found": "by_level",
    "corrosion_found": "by_level",
    "inspections": "by_level",
    "modifications": "by_cause",
    "modifications_installed": "by_place",
    "criteria_met": "by_criterion",
    "cost": "by_kind",
}
#: A Poisson mean that gives no event once in twenty times.
_UNSEEN = -math.log(0.05)
_FEW_REPLICATIONS = 10


def solve(case: Case, engine: Engine) -> Outcome:
    task = prepare(case)
    tally = engine.sample(
        task,
        case.case.samples * task.groups,
        store=dict.fromkeys(("replication", "type", *HEADLINES), ""),
        error=lambda made: _relative_error(case, task, made),
        items_per_sample=task.groups,
    )
    results = _Results(case, task, tally).whole()
    if case.output.event_log:
        results["event_log"] = event_log(case, task, case.output.event_log)
    sizes = tally.sums["sizes"].reshape(-1, len(LEVELS), SIZE_BINS)
    return Outcome(
        results,
        list(_warnings(case, results, tally)),
        arrays={"crack_size_edges": _size_edges(task), "cracks_found_by_size": sizes},
        units={"crack_size_edges": LENGTH.unit(case.case.units)},
    )


def _has_risk(case: Case) -> bool:
    return case.mechanisms.on("failures") and case.mechanisms.cracks_occur


def _relative_error(case: Case, task: FleetTask, tally: Tally) -> float:
    """Of the risk in the least certain programme; without failures, of the count of defects."""
    fleet = estimates.by_type(task, tally).total()
    if _has_risk(case):
        measure = counters.HAZARD
    else:
        cracks = case.mechanisms.cracks_occur
        measure = counters.CRACKS_INITIATED if cracks else counters.CORROSION_INITIATED
    mean, variance = fleet.mean[:, measure], fleet.variance[:, measure]
    return float(np.max(np.sqrt(variance) / mean)) if mean.all() else math.inf


def _size_edges(task: FleetTask) -> Floats:
    return task.fleet["smallest_bin"][0] * 10.0 ** (np.arange(SIZE_BINS + 1) / BINS_PER_DECADE)


class _Results:
    def __init__(self, case: Case, task: FleetTask, tally: Tally) -> None:
        self.case, self.task, self.tally = case, task, tally
        self.fleets = estimates.replications(task, tally)
        self.by_type = estimates.by_type(task, tally)
        self.elements = np.bincount(task.members[:, MEMBER_TYPE])
        self.sizes = tally.sums["sizes"].reshape(-1, len(LEVELS), SIZE_BINS)

    def whole(self) -> dict[str, Any]:
        results = {"replications": self.fleets, **self._of_types(slice(None))}
        results["by_type"] = {
            name: self._of_types(slice(n, n + 1)) for n, name in enumerate(type_names(self.case))
        }
        results["by_element"] = self._by_element()
        if self.case.programme:
            results["programmes"] = self._programmes()
        return results

    def _of_types(self, types: slice) -> dict[str, Any]:
        means, elements = self.by_type[types, 0].total(), int(self.elements[types].sum())
        sizes, largest = (
            self.sizes[types].sum(axis=0),
            self.tally.peaks["largest"][types].max(axis=0),
        )
        lengths = means.mean[counters.LENGTH_FOUND + 1 :][: len(LEVELS)] * self.fleets
        by_level = {
            level: self._lengths(sizes[n], lengths[n], largest[n]) for n, level in enumerate(LEVELS)
        }
        return {
            "elements": elements,
            **self._outcome(means, elements),
            "crack_length_found": self._lengths(sizes.sum(axis=0), lengths.sum(), largest.max())
            | {"by_level": by_level},
            "corrosion_size_found": self._corrosion_size(means),
        }

    def _outcome(self, means: Means, elements: int) -> dict[str, Any]:
        per_fleet = _counts(means)
        if per_fleet["failures"]["mean"] == 0 and _has_risk(self.case):
            per_fleet["failures"]["upper_bound"] = _UNSEEN / self.fleets
        planned = self.case.fleet.aircraft * self.case.fleet.service_life
        lost = means[counters.HOURS_LOST]
        hours = Means(planned - lost.mean / elements, lost.variance / elements**2).estimate()
        rate = self._failure_rate(per_fleet["expected_failures"], hours)
        return {"failure_rate": rate, "per_fleet": per_fleet | {"flight_hours": hours}}

    def _failure_rate(self, hazard: Estimate, hours: Estimate) -> Estimate:
        """Per flight hour. Losses raise the hazard and cut the hours, so their errors are added."""
        if not _has_risk(self.case):
            return {"mean": None, "se": None}
        if hazard["mean"] == 0:
            return {"mean": None, "se": None, "upper_bound": _UNSEEN / self.fleets / hours["mean"]}
        rate = hazard["mean"] / hours["mean"]
        if hazard["se"] is None:
            return {"mean": rate, "se": None}
        return {"mean": rate, "se": (hazard["se"] + rate * hours["se"]) / hours["mean"]}

    def _lengths(self, counts: Ints, total: float, largest: float) -> dict[str, Any]:
        found = int(counts.sum())
        if not found:
            return {"count": 0, "mean": None, "quantiles": None, "largest": None}
        cumulative, edges = np.cumsum(counts), _size_edges(self.task)
        quantiles = {}
        for level in (0.1, 0.5, 0.9, 0.99):
            at = int(np.searchsorted(cumulative, level * found))
            within = 1 - (cumulative[at] - level * found) / counts[at]
            quantiles[f"{level:g}"] = min(
                edges[at] * (edges[at + 1] / edges[at]) ** within, largest
            )
        return {"count": found, "mean": total / found, "quantiles": quantiles, "largest": largest}

    def _corrosion_size(self, means: Means) -> dict[str, float | None]:
        found = means.mean[counters.CORROSION_FOUND]
        if not found:
            return {"mean_area": None, "mean_depth": None}
        area = float(means.mean[counters.AREA_FOUND] / found)
        area_rate, depth_rate = corrosion_rates(self.case)
        return {"mean_area": area, "mean_depth": area * depth_rate / area_rate}

    def _by_element(self) -> dict[str, Any]:
        means = estimates.by_row(self.task, self.tally)
        return {
            row.name: {"type": row.type_name, "count": row.count} | _headlines(means[n])
            for n, row in enumerate(self.case.elements.rows)
        }

    def _programmes(self) -> list[dict[str, Any]]:
        fleet = self.by_type.total()
        changes = estimates.changes_by_type(self.task, self.tally).total()
        points = fleet.mean[:, [counters.COST, counters.HAZARD]]
        return [
            {
                "name": programme.name,
                **self._outcome(fleet[n], int(self.elements.sum())),
                "change": _headlines(changes[n]),
                "dominated": any((p <= points[n]).all() and (p < points[n]).any() for p in points),
            }
            for n, programme in enumerate(self.case.programmes())
        ]


def _headlines(means: Means) -> dict[str, Estimate]:
    return {name: means[n].estimate() for n, name in enumerate(HEADLINES)}


def _counts(means: Means) -> dict[str, Estimate]:
    counts: dict[str, Estimate] = {}
    for n, measure in enumerate(MEASURES[: counters.HOURS_LOST]):
        name, _, part = measure.partition(".")
        if part:
            counts[name].setdefault(_PARTS[name], {})[part] = means[n].estimate()
        else:
            counts[name] = means[n].estimate()
    return counts


def _warnings(case: Case, results: dict[str, Any], tally: Tally) -> Iterator[str]:
    fleets = results["replications"]
    if fleets == 1:
        yield "One replication gives no standard errors: run at least 10."
    elif fleets < _FEW_REPLICATIONS:
        yield f"The standard errors rest on only {fleets} replications, and are themselves rough."
    outcomes = results.get("programmes", [results])
    peaks = tally.peaks["headlines"][:, HEADLINES.index("expected_failures")]
    for outcome, peak in zip(outcomes, peaks, strict=True):
        under = f" under {outcome['name']!r}" if "name" in outcome else ""
        hazard = outcome["per_fleet"]["expected_failures"]["mean"]
        if fleets > 1 and peak > 0.25 * hazard * fleets:
            yield (
                f"One replication gave {peak / hazard / fleets:.0%} of the hazard{under}: "
                "the failure rate and its error rest on rare events. Run more replications."
            )
        if results["elements"] > 1 and hazard > 0.05 * case.fleet.aircraft:
            yield (
                f"Failures{under} amount to {hazard / case.fleet.aircraft:.0%} of the aircraft. "
                "Each element is simulated on its own, so an aircraft can be lost more than once "
                "and the totals are too high."
            )
    log = results.get("event_log", {})
    if log.get("events_left_out"):
        yield f"The event log leaves out its last {log['events_left_out']:,} events."
    if log.get("replication", 0) > fleets:
        yield f"The event log is of replication {log['replication']}, beyond those run."
