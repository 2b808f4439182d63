"""The distribution of Miner's index, from the sums that variable-amplitude tests reached."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from pisa_hpc.fit.miner_tests import MinerSums
from pisa_hpc.fit.regression import regress
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Axis, Layer, Line, Plot, Points

_PLOTTED = 200
_USUAL_SUMS = (0.05, 20.0)


class _Candidate(NamedTuple):
    name: str
    parameters: list[Estimate]
    #: The same distribution in SciPy.
    law: Any


def fit_miner(sums: MinerSums, dist: str | None = None) -> Fit:
    """Fit `dist`, or else the likelier of normal and Weibull. Run-outs are censored.

    However many S-N curves a test is worked out on, it counts as one observation.
    """
    (tests, curves), runout = sums.values.shape, sums.runout
    values, censored = sums.values.ravel(), np.repeat(runout, curves)
    candidates = [fit(values, censored, 1 / curves) for fit in (_normal, _weibull)]
    likelihood = {
        c.name: np.where(censored, c.law.logsf(values), c.law.logpdf(values)).sum() / curves
        for c in candidates
    }
    name = dist or max(likelihood, key=likelihood.__getitem__)
    chosen = next(candidate for candidate in candidates if candidate.name == name)
    lines: list[str | Estimate] = [
        f"{sums.source}: Miner sums of {tests - runout.sum()} failures and {runout.sum()} run-outs."
    ]
    for candidate in candidates:
        taken = ", written to the fragment" if candidate is chosen else ""
        score = likelihood[candidate.name]
        lines.append(f"{candidate.name.capitalize()} (log likelihood {score:.2f}){taken}:")
        lines += candidate.parameters
    lines.append(
        "This scatter already holds that of the specimens. A case that also draws its S-N curve "
        "from their scatter counts it twice, which errs on the safe side."
    )
    index = {"dist": name, **{estimate.label: estimate.value for estimate in chosen.parameters}}
    warnings = [*sums.warnings, *_doubts(chosen, values)]
    return Fit(lines, _plot(candidates, values, censored), {"miner": {"index": index}}, warnings)


def _normal(values: Floats, censored: NDArray[np.bool_], weight: float) -> _Candidate:
    fit = regress(np.ones((values.size, 1)), values, censored, "normal", weight)
    mean = Estimate("mean", fit.coefficients[0], fit.bounds()[0])
    sd = Estimate("sd", fit.scale, fit.scale_bounds)
    return _Candidate("normal", [mean, sd], stats.norm(mean.value, sd.value))


def _weibull(values: Floats, censored: NDArray[np.bool_], weight: float) -> _Candidate:
    fit = regress(np.ones((values.size, 1)), np.log(values), censored, "weibull", weight)
    scale = Estimate("scale", np.exp(fit.coefficients[0]), np.exp(fit.bounds()[0]))
    shape = Estimate("shape", 1 / fit.scale, 1 / fit.scale_bounds[::-1])
    return _Candidate("weibull", [scale, shape], stats.weibull_min(shape.value, scale=scale.value))


def _doubts(chosen: _Candidate, values: Floats) -> list[str]:
    found = []
    if not _USUAL_SUMS[0] < (median := np.median(values)) < _USUAL_SUMS[1]:
        found.append(f"A median sum of {median:.3g} is far from 1: check the units and the lives.")
    if (negative := chosen.law.cdf(0)) > 1e-4:
        found.append(
            f"This normal puts {negative:.2%} of indices below zero. A case cuts them off, but "
            "its shortest lives will be near zero; --dist weibull has a lighter tail."
        )
    return found


def _plot(candidates: list[_Candidate], values: Floats, censored: NDArray[np.bool_]) -> Plot:
    """The failures stand at the middle of their steps of the Kaplan-Meier estimate."""
    order = np.lexsort((censored, values))
    failed = ~censored[order]
    surviving = np.cumprod(np.append(1.0, 1 - failed / np.arange(values.size, 0, -1)))
    p = (1 - (surviving[:-1] + surviving[1:]) / 2)[failed]
    shown = np.unique(np.linspace(0, p.size - 1, _PLOTTED).round().astype(int))
    margin = 0.15 * np.ptp(values)
    x = np.linspace(max(values.min() - margin, 0), values.max() + margin, _PLOTTED)
    layers: list[Layer] = [Line(x, c.law.cdf(x), c.name.capitalize()) for c in candidates]
    layers.append(Points(values[order][failed][shown], p[shown], "Tests", colour="grey"))
    y = Axis("Probability of failure", scale="normal", limits=(p[0] / 4, 1 - p[0] / 4))
    return Plot("miner", "Miner's index", Axis("Miner sum"), y, layers, wide=True)
