"""Each airplane's risks and the fleet's, with bounds where the samples do not resolve them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.service.estimates import Estimate, Figure, Node
from pisa_hpc.damage_tolerance.service.fleet import Assessment, Fleet
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.statistics.bounds import unseen_bound, upper_bound

#: A mean hazard that is this many times the highest one checked shows a peak between the checks.
_BEYOND_CHECKS = 1.5


class HiddenPeak(NamedTuple):
    """The mean hazard over the flights up to `end`, which the highest one cannot be below."""

    value: float
    se: float
    end: int


def upper(estimate: Estimate, unseen: Floats, most: float = np.inf) -> Floats:
    """`unseen` bounds what the samples may have missed altogether."""
    return np.minimum(upper_bound(np.maximum(estimate.value, 0.0), estimate.se) + unseen, most)


def bounded(name: str, estimate: Estimate, unseen: Floats, most: float = np.inf) -> dict[str, Any]:
    """A figure with its error and bound. It is null where only the bound is known."""
    unknown = (estimate.value <= 0) & (unseen > 0)
    return {
        name: np.where(unknown, np.nan, np.minimum(estimate.value, most)),
        f"{name}_se": np.where(unknown, np.nan, estimate.se),
        f"{name}_upper": upper(estimate, unseen, most),
    }


@dataclass(frozen=True)
class Risks:
    fleet: Fleet
    found: Assessment

    @cached_property
    def effective(self) -> Floats:
        return self.found.samples * self.found.mode.effective_share()

    @cached_property
    def pof(self) -> Estimate:
        """(airplanes, with and without inspections, years)"""
        return self.found.mean(lambda node: node.given_record("failed"))

    @cached_property
    def failures(self) -> Estimate:
        return self.found.mean(lambda node: node.given_record("failed").total())

    @cached_property
    def _unseen(self) -> Floats:
        weight = self.found.largest_weight
        return np.array([unseen_bound(max(count, 1.0), weight) for count in self.effective])

    def _is_open(self, value: Floats) -> Floats:
        """1 where the samples may have missed a risk altogether."""
        return ((value <= 0) | (self.fleet.case.risk.method == "monte-carlo")).astype(np.float64)

    @cached_property
    def unseen_pof(self) -> Floats:
        """0 where a risk is resolved, or where the airplane flies no more."""
        pairs = zip(self.fleet.records, self.found.futures, strict=True)
        flies = np.array([future.ages > record.flights for record, future in pairs])
        unseen = self._unseen[:, None, None] * flies[:, None] * self._is_open(self.pof.value)
        # A risk is no higher than it is in a later year, or without inspections.
        bounds = np.minimum.accumulate(upper(self.pof, unseen)[:, :, ::-1], axis=2)[:, :, ::-1]
        return np.minimum(unseen, bounds)

    @property
    def unseen_failures(self) -> Floats:
        return self.unseen_pof.sum(axis=0)

    @cached_property
    def hidden_peaks(self) -> dict[int, HiddenPeak]:
        """By airplane, where more failures lie between two ages than the hazards checked allow."""
        ages = np.array([future.ages for future in self.found.futures])
        flown = np.diff(ages, prepend=[[record.flights] for record in self.fleet.records])
        surviving = 1 - np.pad(self.pof.value[:, 0, :-1], [(0, 0), (1, 0)])
        scale = (flown > 0) / np.maximum(flown * surviving, 1e-3)
        mean, se = (each * scale for each in self.found.mean(_failed_since_the_last_age))
        checked = upper_bound(np.maximum(self._hazard.value, 0.0), self._hazard.se)
        beyond = mean - 3 * se - _BEYOND_CHECKS * checked.max(axis=1, initial=0.0)[:, None]
        return {
            k: HiddenPeak(mean[k, at], se[k, at], ages[k, at])
            for k, at in enumerate(beyond.argmax(axis=1))
            if beyond[k, at] > 0
        }

    @cached_property
    def _hazard(self) -> Estimate:
        return self.found.mean(Node.hazard)

    @cached_property
    def per_flight(self) -> dict[str, tuple[Estimate, Floats]]:
        """By measure: its estimates (airplanes, flights checked), and their upper bounds."""
        sfpof, hazard = self.found.mean(Node.sfpof), Estimate(*np.array(self._hazard))
        counts = np.array([future.checked.size for future in self.found.futures])
        unseen = self._unseen[:, None] * (np.arange(sfpof.value.shape[1]) < counts[:, None])
        sfpof_upper = upper(sfpof, unseen * self._is_open(sfpof.value), 1.0)
        # A flight's chance of failure is no more than its SFPOF.
        failed = upper(self.pof, self.unseen_pof, 1.0)[:, 0, -1:]
        survival = np.maximum(1 - failed, 1e-300)
        unseen = np.minimum(unseen * self._is_open(hazard.value), sfpof_upper) / survival
        hazard_upper = upper(hazard, unseen, 1.0)
        for k, peak in self.hidden_peaks.items():
            at = np.searchsorted(self.found.futures[k].checked, peak.end)
            hazard.value[k, at], hazard.se[k, at] = peak.value, peak.se
            hazard_upper[k, at] = min(failed[k, 0] / survival[k, 0], 1.0)
        return {"sfpof": (sfpof, sfpof_upper), "hazard": (hazard, hazard_upper)}

    def highest_of(self, k: int, measure: str) -> dict[str, Any] | None:
        """An airplane's highest risk per flight; None if it flies no more."""
        (value, se), bounds = self.per_flight[measure]
        if (flights := self.found.futures[k].checked).size == 0:
            return None
        at = int(np.argmax(value[k, : flights.size]))
        peak: dict[str, Any] = (
            {"value": value[k, at], "se": se[k, at]}
            if value[k, at] > 0
            else {"value": None, "se": None}
        )
        peak["upper"] = bounds[k].max()
        if length := self.fleet.case.hours_per_flight:
            peak["per_hour"] = {key: risk and risk / length for key, risk in peak.items()}
        hidden = self.hidden_peaks.get(k) if measure == "hazard" else None
        return peak | {"flight": hidden.end if hidden else flights[at]}

    def highest(self, measure: str) -> dict[str, Any] | None:
        """That of the worst airplane, with a bound that is over all of them."""
        (value, _), bounds = self.per_flight[measure]
        if value.size == 0:
            return None
        k = int(np.argmax(value.max(axis=1) if value.any() else bounds.max(axis=1)))
        peak = (self.highest_of(k, measure) or {}) | {"upper": bounds.max()}
        if length := self.fleet.case.hours_per_flight:
            peak["per_hour"]["upper"] = bounds.max() / length
        return peak | {"tail": self.fleet.service.aircraft.tail[k]}


def _failed_since_the_last_age(node: Node) -> Figure:
    """Under the programme."""
    value, changes = node.given_record("failed")
    return Figure(np.diff(value[:, 0], prepend=0.0), np.diff(changes[:, :, 0], prepend=0.0))
