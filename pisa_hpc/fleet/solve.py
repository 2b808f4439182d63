"""Run the fleet analysis, and turn its tally into results."""

import math
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.case.units import LENGTH
from pisa_hpc.engine.core import Engine
from pisa_hpc.engine.task import Tally
from pisa_hpc.errors import InputError
from pisa_hpc.fleet import estimates
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.costs import cost_basis
from pisa_hpc.fleet.estimates import Estimate, Means
from pisa_hpc.fleet.event_log import event_log
from pisa_hpc.fleet.prepare import corrosion_rates, prepare, type_names
from pisa_hpc.fleet.rare_cracks import UNSEEN, RareCracks, rare_cracks
from pisa_hpc.fleet.result_warnings import (
    FEW_REPLICATIONS,
    FIRST_RELEASE,
    result_warnings,
    unpriced_production,
)
from pisa_hpc.fleet.task import FIRST_RELEASE_LABEL, HEADLINES, MEMBER_ROW, MEMBER_TYPE, FleetTask
from pisa_hpc.kernels.fleet import counters
from pisa_hpc.kernels.fleet.counters import BINS_PER_DECADE, LEVELS, MEASURES, SIZE_BINS
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.statistics.bounds import upper_bound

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


def solve(case: Case, engine: Engine) -> Outcome:
    first_release = any(
        entry.task.split()[0] == FIRST_RELEASE_LABEL for entry in engine.journal.entries[:1]
    )
    task = prepare(case, first_release)
    tally = engine.sample(
        task,
        case.case.samples * task.groups,
        store=dict.fromkeys(("replication", "type", *HEADLINES), ""),
        error=lambda made: _relative_error(case, task, made),
        items_per_sample=task.groups,
    )
    fleets, rare = estimates.replications(task, tally), None
    if case.mechanisms.has_risk and fleets >= FEW_REPLICATIONS:
        # The journal of the first release has no place for this task.
        rare = rare_cracks(task, fleets, Engine() if first_release else engine)
    results = _Results(case, task, tally, rare).whole()
    if case.output.event_log:
        results["event_log"] = event_log(case, task, case.output.event_log)
    sizes = tally.sums["sizes"].reshape(-1, len(LEVELS), SIZE_BINS)
    of_costs = [FIRST_RELEASE] if first_release else unpriced_production(case, results)
    return Outcome(
        results,
        [*of_costs, *result_warnings(case, results, tally, rare)],
        arrays={"crack_size_edges": _size_edges(task), "cracks_found_by_size": sizes},
        units={"crack_size_edges": LENGTH.unit(case.case.units)},
    )


def _relative_error(case: Case, task: FleetTask, tally: Tally) -> float:
    """Of the risk in the least certain programme; without failures, of the count of defects."""
    fleet = estimates.by_type(task, tally).total()
    if case.mechanisms.has_risk:
        measure = counters.HAZARD
    else:
        cracks = case.mechanisms.cracks_occur
        measure = counters.CRACKS_INITIATED if cracks else counters.CORROSION_INITIATED
    mean, variance = fleet.mean[:, measure], fleet.variance[:, measure]
    return float(np.max(np.sqrt(variance) / mean)) if mean.all() else math.inf


def _size_edges(task: FleetTask) -> Floats:
    return task.fleet["smallest_bin"][0] * 10.0 ** (np.arange(SIZE_BINS + 1) / BINS_PER_DECADE)


class _Results:
    def __init__(self, case: Case, task: FleetTask, tally: Tally, rare: RareCracks | None) -> None:
        self.case, self.task, self.tally, self.rare = case, task, tally, rare
        self.fleets = estimates.replications(task, tally)
        self.by_type = estimates.by_type(task, tally)
        self.elements = np.bincount(task.members[:, MEMBER_TYPE])
        self.row_types = np.zeros(task.elements.size, int)
        self.row_types[task.members[:, MEMBER_ROW]] = task.members[:, MEMBER_TYPE]
        self.sizes = tally.sums["sizes"].reshape(-1, len(LEVELS), SIZE_BINS)

    def whole(self) -> dict[str, Any]:
        results = {"replications": self.fleets, **self._of_types(slice(None))}
        results |= {"overload_rate": self._overload_rate(), "cost_basis": cost_basis(self.case)}
        results["by_type"] = {
            name: self._of_types(slice(n, n + 1)) for n, name in enumerate(type_names(self.case))
        }
        results["by_element"] = self._by_element()
        if self.case.programme:
            results["programmes"] = self._programmes()
        return results

    def _of_types(self, types: slice) -> dict[str, Any]:
        means, elements = self.by_type[types, 0].total(), int(self.elements[types].sum())
        rows = np.flatnonzero(np.isin(self.row_types, np.arange(self.task.types)[types]))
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
            **self._outcome(means, elements, 0, rows),
            "crack_length_found": self._lengths(sizes.sum(axis=0), lengths.sum(), largest.max())
            | {"by_level": by_level},
            "corrosion_size_found": self._corrosion_size(means),
        }

    def _outcome(self, means: Means, elements: int, programme: int, rows: Ints) -> dict[str, Any]:
        per_fleet = _counts(means)
        hazard = self._bounded(per_fleet["expected_failures"], programme, rows)
        if per_fleet["failures"]["mean"] == 0 and self.case.mechanisms.has_risk:
            per_fleet["failures"]["upper_bound"] = max(UNSEEN / self.fleets, hazard["upper"] or 0)
        planned = self.case.fleet.aircraft * self.case.fleet.service_life
        lost = means[counters.HOURS_LOST]
        hours = Means(planned - lost.mean / elements, lost.variance / elements**2).estimate()
        if not hours["mean"] > 1e-9 * planned:
            raise InputError(
                "every aircraft fails as it is delivered, so there is no failure rate: check the "
                "lives, the growth rates and the loads"
            )
        return {
            "failure_rate": self._failure_rate(per_fleet["failures"], hazard, hours),
            "per_fleet": per_fleet | {"expected_failures": hazard, "flight_hours": hours},
        }

    def _bounded(self, hazard: Estimate, programme: int, rows: Ints) -> Estimate:
        """With its 95% bound: that of the cracks sampled, plus an allowance for the rare ones."""
        if self.rare is None:
            return hazard | {"upper": None, "unsampled": None}
        unsampled = self.rare.allowance(programme, rows)
        sampled = math.nan if hazard["se"] is None else upper_bound(hazard["mean"], hazard["se"])
        upper = float(sampled + unsampled) if hazard["mean"] else unsampled
        return hazard | {"upper": upper if upper > 0 else None, "unsampled": unsampled}

    def _failure_rate(self, failures: Estimate, hazard: Estimate, hours: Estimate) -> Estimate:
        """Per flight hour. Losses raise the hazard and cut the hours, so their errors are added."""
        unknown: Estimate = {"mean": None, "se": None, "upper": None}
        if not self.case.mechanisms.has_risk:
            return unknown
        if hazard["mean"] == 0:
            bound = failures.get("upper_bound", UNSEEN / self.fleets) / hours["mean"]
            return unknown | {"upper": bound, "upper_bound": bound}
        rate = hazard["mean"] / hours["mean"]
        if hazard["se"] is None or hours["se"] is None:
            return unknown | {"mean": rate}
        se = (hazard["se"] + rate * hours["se"]) / hours["mean"]
        if hazard["upper"] is None:
            return unknown | {"mean": rate, "se": se}
        upper = float(upper_bound(rate, se)) + hazard["unsampled"] / hours["mean"]
        return {"mean": rate, "se": se, "upper": upper}

    def _overload_rate(self) -> float | None:
        """How often in a flight hour a load exceeds the least ultimate strength (Eq. 25)."""
        if not self.case.mechanisms.has_risk:
            return None
        fleet, strength = self.task.fleet[0], self.task.elements["ultimate_strength"].min()
        return math.exp(fleet["log_exceedances"] + fleet["exceedance_slope"] * strength)

    def _lengths(self, counts: Ints, total: float, largest: float) -> dict[str, Any]:
        found = int(counts.sum())
        if not found:
            return {"count": 0, "mean": None, "quantiles": None, "largest": None}
        cumulative, edges = np.cumsum(counts), _size_edges(self.task)
        quantiles = {}
        for level in (0.1, 0.5, 0.9, 0.99):
            at = int(np.searchsorted(cumulative, level * found))
            within = 1 - (cumulative[at] - level * found) / counts[at]
            length = min(edges[at] * (edges[at + 1] / edges[at]) ** within, largest)
            # The two end bins also hold whatever lies beyond them.
            quantiles[f"{level:g}"] = length if 0 < at < SIZE_BINS - 1 else None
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
        results = {}
        for n, row in enumerate(self.case.elements.rows):
            figures = _headlines(means[n])
            hazard = self._bounded(figures["expected_failures"], 0, np.array([n]))
            results[row.name] = {"type": row.type_name, "count": row.count, **figures}
            results[row.name]["expected_failures"] = hazard
        return results

    def _programmes(self) -> list[dict[str, Any]]:
        fleet = self.by_type.total()
        changes = estimates.changes_by_type(self.task, self.tally).total()
        points = fleet.mean[:, [counters.COST, counters.HAZARD]]
        rows = np.arange(self.task.elements.size)
        return [
            {
                "name": programme.name,
                **self._outcome(fleet[n], int(self.elements.sum()), n, rows),
                "change": _headlines(changes[n]),
                "dominated": _dominated(points, n),
            }
            for n, programme in enumerate(self.case.programmes())
        ]


def _dominated(points: Floats, n: int) -> bool | None:
    """Whether another (cost, risk) beats point n on both. Without a risk for each, it is open."""
    if not points[:, 1].all():
        return None
    return any((p <= points[n]).all() and (p < points[n]).any() for p in points)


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
