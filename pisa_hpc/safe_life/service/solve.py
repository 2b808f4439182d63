"""The results of a fleet in service."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.safe_life.layout import LONGEST_LIFE
from pisa_hpc.kernels.safe_life.service import PAST, YEAR, Exposure
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.case import Case
from pisa_hpc.safe_life.prepare import prepare
from pisa_hpc.safe_life.regions import damage_by_region
from pisa_hpc.safe_life.service.fleet import at_severity, in_named_usages, prepare_fleet
from pisa_hpc.safe_life.service.risks import FEW_SURVIVORS, Counts, Risk
from pisa_hpc.safe_life.service.tasks import FailureTask, InfluenceTask
from pisa_hpc.safe_life.service_case import Service
from pisa_hpc.safe_life.warnings import on_curves

#: The equal steps of the report's curve, beside the case's own years.
_CURVE_STEPS = 8
#: With a `precision`, the samples start at the whole budget over the first of these.
_BUDGET_SHARES = (64, 16, 4, 1)
#: The samples that set the hazard's window, and that rank airplanes whose counts are equal.
_PILOT = 2000
#: The hazard's window is this share of the standard deviation of ln life, within these limits.
_WINDOW_SHARE, _WINDOW_LIMITS = 0.1, (0.001, 0.05)
#: The standard normal's quantile at 0.1 less that at 0.01.
_TAIL_WIDTH = 1.045
#: A relative error, and a chance of having survived, that are worth a warning.
_ROUGH, _UNLIKELY = 0.3, 0.05


def solve_service(case: Case, service: Service, curves: SnCurves, engine: Engine) -> Outcome:
    years = np.union1d(service.years, np.linspace(0, service.years[-1], _CURVE_STEPS + 1)[1:-1])
    fleet, tails = prepare_fleet(case, service, curves, years), np.array(service.aircraft.tail)
    precision, budget = case.case.precision, case.case.samples
    pilot = fleet.rates(0, min(_PILOT, budget))
    task = FailureTask(fleet, _window(pilot))
    for share in _BUDGET_SHARES[0 if precision else -1 :]:
        samples = min(max(budget // share, _PILOT), budget)
        counts = Counts(fleet.exposure, engine.sample(task, samples), task.window)
        second = engine.sample(InfluenceTask(fleet, counts.share_failed, counts.weights()), samples)
        expected, any_failure = counts.totals(second.sums["influence"])
        is_precise = expected.se[-1] <= (precision or np.inf) * max(expected.value[-1], 1e-300)
        impossible = counts.flies[:, -1] & (counts.survivors == 0)
        if samples == budget or (is_precise and not impossible.any()):
            break
    if impossible.any():
        raise InputError(
            f"service.aircraft: none of {samples:,} samples survives what "
            f"{_named(tails[impossible])} has flown so far. Check its hours and severity, the "
            "stresses and the S-N curve, or use more samples."
        )
    asked = np.searchsorted(years, service.years)
    results = {
        "years": service.years,
        **_totals(service, expected, any_failure, asked),
        **_by_airplane(counts, service, _ranks(counts, pilot), asked),
        "samples": {"per_airplane": samples},
    }
    warnings = [*_warnings(counts, tails), *_on_stresses(case, service, curves)]
    if precision and not is_precise:
        warnings.append(
            f"The expected failures did not reach the requested precision of {precision:.2g}."
        )
    arrays = {"service/years": years} | expected.named("service/failures")
    return Outcome({"service": results}, warnings, arrays)


def _window(rates: Floats) -> float:
    """From the early lives of the way of flying that has the least scatter."""
    earliest, early = np.quantile(rates, [0.99, 0.9], axis=1)
    spreads = np.log(earliest / early)[early > 100 / LONGEST_LIFE] / _TAIL_WIDTH
    return float(np.clip(_WINDOW_SHARE * spreads.min(initial=np.inf), *_WINDOW_LIMITS))


def _ranks(counts: Counts, rates: Floats) -> Ints:
    """By the risk at the last date; where that is equal, by the mean share of life used by then."""
    used = _mean_share_used(counts.exposure, rates.mean(axis=1)) * counts.flies[:, -1]
    return np.argsort(np.lexsort((-used, -counts.share_failed[:, -1]))) + 1


def _mean_share_used(exposure: Exposure, rates: Floats) -> Floats:
    terms = exposure.amounts * rates[exposure.rows, None]
    sums = np.add.reduceat(terms, exposure.starts[:-1])
    return sums[:, PAST] + sums[:, YEAR] * exposure.years[:, -1]


def _totals(service: Service, expected: Risk, any_failure: Risk, asked: Ints) -> dict[str, Floats]:
    totals = expected.named("expected_failures", asked)
    if service.fatal_share is not None:
        fatal = Risk(*(service.fatal_share * column for column in expected))
        totals |= fatal.named("expected_fatal_events", asked)
    return totals | any_failure.named("any_failure", asked)


def _by_airplane(counts: Counts, service: Service, ranks: Ints, asked: Ints) -> dict[str, Any]:
    tails, flies = service.aircraft.tail, counts.flies[:, -1]
    per_hour, per_flight = counts.highest_hazard(0), counts.highest_hazard(1)

    def peak(hazard: tuple[Risk, Floats], k: int) -> dict[str, Any]:
        risk, years = hazard
        return {"value": risk.value[k], "se": risk.se[k], "upper": risk.upper[k], "year": years[k]}

    def worst(hazard: tuple[Risk, Floats]) -> dict[str, Any]:
        """With a bound that is over all airplanes."""
        k = int(np.lexsort((ranks, -np.nan_to_num(hazard[0].value)))[0])
        return peak(hazard, k) | {"upper": hazard[0].upper.max(), "tail": tails[k]}

    aircraft = [
        {
            "tail": tail,
            "rank": ranks[k],
            **counts.pof.named("pof", k, asked),
            "survival": counts.survivors[k] / counts.tally.count,
            "highest": {
                "hazard": peak(per_flight, k) | {"per_hour": peak(per_hour, k)}
                if flies[k]
                else None
            },
        }
        for k, tail in enumerate(tails)
    ]
    highest = worst(per_flight) | {"per_hour": worst(per_hour)} if flies.any() else None
    return {"highest": {"hazard": highest}, "aircraft": aircraft}


def _warnings(counts: Counts, tails: Any) -> Iterator[str]:
    flies, pof = counts.flies[:, -1], counts.pof
    if not flies.all():
        yield (
            f"These airplanes add no risk, since they fly no more or are past service.retire_at: "
            f"{_named(tails[~flies])}."
        )
    if (unlikely := counts.survivors < _UNLIKELY * counts.tally.count).any():
        yield (
            f"The model gave {_named(tails[unlikely])} less than a {_UNLIKELY:.0%} chance of "
            "surviving so far. Check the table, the stresses and the S-N curve."
        )
    if (few := flies & (counts.survivors < FEW_SURVIVORS)).any():
        yield (
            f"Fewer than {FEW_SURVIVORS} samples survive the past of {_named(tails[few])}, so that "
            "risk and its error are unsure: use more samples."
        )
    if (unseen := np.isnan(pof.value[:, -1])).any():
        yield (
            f"No sample failed for {_named(tails[unseen])}: only an upper bound is known, which is "
            "part of the fleet's upper bounds."
        )
    if (rough := pof.se[:, -1] > _ROUGH * pof.value[:, -1]).any():
        yield (
            f"The risk of {_named(tails[rough])} has a standard error above {_ROUGH:.0%}: rely on "
            "its upper bound, or use more samples."
        )


def _on_stresses(case: Case, service: Service, curves: SnCurves) -> Iterator[str]:
    """The table may take the S-N curve to stresses that the rest of the case does not reach."""
    severity, named = max(service.aircraft.severity or [1.0]), service.aircraft.named_usages()
    if severity > 1 or named - {usage.name for usage in case.flown_usages()}:
        severest = at_severity(in_named_usages(case, service) if named else case, severity)
        usual, harsher = (
            on_curves(case, damage_by_region(each, prepare(each, curves), curves) or {})
            for each in (case, severest)
        )
        for warning in (harsher[kind] for kind in harsher if kind not in usual):
            yield f"In the usages of service.aircraft at a severity of {severity:g}, {warning}"


def _named(tails: Any) -> str:
    more = f" and {tails.size - 4:,} more airplanes" if tails.size > 4 else ""
    return ", ".join(tails[:4]) + more
