"""What a damage tolerance run has cause to warn of."""

import numpy as np

from pisa_hpc.crack_growth.validity import validity_warnings
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.sampling import FEW_SAMPLES, RiskEstimate
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.report.numbers import number

#: Plain sampling resolves a risk of about this many over the count of samples.
_PLAIN_EVENTS = 10
#: With fewer, importance sampling may not find the cracks that an inspection only just misses.
SAMPLES_WITH_INSPECTIONS = 20_000


def model_warnings(problem: Problem) -> list[str]:
    """Of the loads, the samples, and formulas that the median crack takes out of their range."""
    found = problem.loads.warnings + _short_search_warnings(problem)
    if problem.setup is None:
        return found
    return found + validity_warnings(problem.case, problem.setup, problem.median_peak)


def _short_search_warnings(problem: Problem) -> list[str]:
    """No standard error shows a way to fail that was never sampled, so the count must tell."""
    case = problem.case
    searches = case.risk.method == "importance-sampling" and problem.population.variables
    if not (searches and case.inspection) or case.case.samples >= SAMPLES_WITH_INSPECTIONS:
        return []
    return [
        f"With {case.case.samples:,} samples, importance sampling can overlook the narrow range of "
        "cracks that an inspection misses and that then fail. A small risk after an inspection may "
        f"then be far above its bound. Use at least {SAMPLES_WITH_INSPECTIONS:,} samples."
    ]


def sampling_warnings(found: RiskEstimate, method: str) -> list[str]:
    measures = found.inspected.values()
    hazard = found.inspected["hazard"]
    no_survivors = (hazard.value == 0) & (found.inspected["ctpof"].value > 0.5)
    unseen = np.any([measure.value == 0 for measure in measures], axis=0) & ~no_survivors
    few = np.any([(m.value > 0) & (m.effective < FEW_SAMPLES) for m in measures], axis=0)
    cure = (
        "use importance sampling, or more samples"
        if method == "monte-carlo"
        else "use more samples"
    )
    warnings = []
    if unseen.any():
        warnings.append(
            f"No sample reached a risk at {_named(found.flights[unseen])}: only its upper bound is "
            "known. Chances below 1e-40 count as none."
        )
    if no_survivors.any():
        warnings.append(
            f"Too few parts survive to {_named(found.flights[no_survivors])} for the samples to "
            "tell their hazard."
        )
    rare = np.any([(m.value > 0) & (m.value * found.samples < _PLAIN_EVENTS) for m in measures], 0)
    if method == "monte-carlo" and rare.any():
        warnings.append(
            f"A risk at {_named(found.flights[rare])} is below {_PLAIN_EVENTS} in "
            f"{found.samples:,} samples. Plain Monte Carlo may then miss the parts that matter, "
            "and understate both the risk and its error: rely on the upper bound, or use "
            "importance sampling."
        )
    if few.any():
        warnings.append(
            f"Fewer than {FEW_SAMPLES} effective samples carry a risk at "
            f"{_named(found.flights[few])}, so its standard error is unsure: {cure}."
        )
    return warnings


def peak_warnings(found: RiskEstimate, curve: RiskEstimate, measure: str) -> list[str]:
    """The output flights may miss the highest risk, which the report's `curve` shows."""
    listed, drawn = found.inspected[measure], curve.inspected[measure]
    peak = int(np.argmax(at_least := drawn.value - 3 * drawn.se))
    if at_least[peak] <= 1.1 * listed.upper.max():
        return []
    return [
        f"The {'SFPOF' if measure == 'sfpof' else measure} is about {number(drawn.value[peak], 2)} "
        f"at flight {curve.flights[peak]:,}, "
        "higher than at any output flight. Add that flight to output.flights."
    ]


def unlisted_warnings(problem: Problem, risk: Risk, curve: RiskEstimate) -> list[str]:
    """The risk peaks at each inspection, so a target that is not checked there is not shown."""
    times = risk.schedule.times
    unchecked = np.setdiff1d(times[times > 0], np.union1d(risk.flights, curve.flights))
    if problem.case.output.target_risk is None or unchecked.size == 0:
        return []
    return [
        f"The risk peaks at each inspection, and was not computed at {_named(unchecked)}. The "
        "target is compared at the output flights alone: add the inspections to output.flights."
    ]


def _named(flights: Ints) -> str:
    if flights.size > 4:
        return f"{flights.size} flights from {flights[0]:,} to {flights[-1]:,}"
    return f"flight{'s' * (flights.size > 1)} {'; '.join(f'{flight:,}' for flight in flights)}"
