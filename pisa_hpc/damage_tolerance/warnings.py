"""What a damage tolerance run has cause to warn of."""

import numpy as np

from pisa_hpc.crack_growth.validity import validity_warnings
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.sampling import RiskEstimate
from pisa_hpc.kernels.jit import Ints
from pisa_hpc.report.numbers import number

#: With fewer effective samples than this, a standard error is itself unsure.
FEW_SAMPLES = 20


def model_warnings(problem: Problem) -> list[str]:
    """Of the loads, and of formulas that the median crack takes out of their range."""
    if problem.setup is None:
        return problem.loads.warnings
    return problem.loads.warnings + validity_warnings(
        problem.case, problem.setup, problem.median_peak
    )


def sampling_warnings(found: RiskEstimate, method: str) -> list[str]:
    measures = found.inspected.values()
    unseen = np.any([measure.value == 0 for measure in measures], axis=0)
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
    if few.any():
        warnings.append(
            f"Fewer than {FEW_SAMPLES} effective samples carry a risk at "
            f"{_named(found.flights[few])}, so its standard error is unsure: {cure}."
        )
    return warnings


def peak_warnings(found: RiskEstimate, curve: RiskEstimate) -> list[str]:
    """The output flights may miss the highest risk, which the report's `curve` shows."""
    listed, drawn = found.inspected["sfpof"], curve.inspected["sfpof"]
    peak = int(np.argmax(at_least := drawn.value - 3 * drawn.se))
    if at_least[peak] <= 1.1 * listed.upper.max():
        return []
    return [
        f"The SFPOF is about {number(drawn.value[peak], 2)} at flight {curve.flights[peak]:,}, "
        "higher than at any output flight. Add that flight to output.flights."
    ]


def _named(flights: Ints) -> str:
    if flights.size > 4:
        return f"{flights.size} flights from {flights[0]:,} to {flights[-1]:,}"
    return f"flight{'s' * (flights.size > 1)} {'; '.join(f'{flight:,}' for flight in flights)}"
