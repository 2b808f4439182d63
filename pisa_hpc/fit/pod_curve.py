"""What the two kinds of POD fit share: the fragment, the picture of the curve and its warnings."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from pisa_hpc.errors import InputError
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, quantity
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Axis, Layer, Line, Marks, Plot, Points

SIZES = ("size", "length", "crack_size", "crack_length", "flaw_size", "a")
#: The least difference in deviance that makes one model clearly better than another.
CLEAR_GAP = 2.0
#: The detection probabilities at which the bound on the curve is computed.
_LEVELS = np.array([0.01, 0.05, *np.arange(1, 10) / 10, 0.95, 0.98, 0.99, 0.995, 0.999])


class FittedPod(Protocol):
    @property
    def model(self) -> str: ...

    @property
    def sizes(self) -> Floats: ...

    @property
    def maximum(self) -> float: ...

    def pod(self, sizes: Floats) -> Floats: ...

    def size_at(self, pod: float) -> float: ...

    def bound(self, pod: float, probability: float) -> float: ...


def size_estimates(curve: FittedPod, unit: str) -> list[Estimate]:
    """a50 and a90, where the curve reaches them."""
    return [
        Estimate(
            f"a{100 * pod:.0f}", curve.size_at(pod), [curve.bound(pod, p) for p in TAILS], unit
        )
        for pod in (0.5, 0.9)
        if pod < curve.maximum
    ]


def size_cells(*sizes: float) -> str:
    """For a row of the table that compares models."""
    return "".join(f"{a:>#10.4g}" if math.isfinite(a) else f"{'none':>10}" for a in sizes)


def confidence_bound(curve: FittedPod, top: float = 1.0) -> tuple[Floats, Floats]:
    """Sizes and PODs along the bound on the curve, which stays below `top`."""
    levels = top * _LEVELS
    if top < 1:
        levels = np.union1d(levels[abs(levels - 0.9) > 1e-4], [0.9] if top > 0.9 else [])
    sizes = np.array([curve.bound(level, TAILS[1]) for level in levels])
    rises = np.diff(np.maximum.accumulate(np.r_[0.0, sizes.clip(0, 1e300)])) > 1e-6 * abs(sizes)
    return sizes[rises], levels[rises]


def curve_keys(curve: FittedPod, unit: str | None) -> dict[str, Any]:
    """A case multiplies its curve by `maximum`, so its a50 and a90 are at shares of that."""
    a50, a90 = (curve.size_at(share * curve.maximum) for share in (0.5, 0.9))
    if not 0 < a50 * (1 + 1e-6) < a90 < math.inf:
        raise InputError(f"the {curve.model} curve has a50 = {a50:.4g}; choose another --model")
    keys = {"model": curve.model, "a50": quantity(a50, unit), "a90": quantity(a90, unit)}
    return keys | {"maximum": curve.maximum} if curve.maximum < 1 else keys


def bound_keys(bound: tuple[Floats, Floats], unit: str | None) -> dict[str, Any]:
    sizes, levels = bound
    if sizes.size < 2:
        raise InputError("the data set no confidence bound on the curve: inspect more cracks")
    return {"model": "table", "size": [quantity(a, unit) for a in sizes], "probability": levels}


def curve_warnings(curve: FittedPod, a90_95: float, unit: str | None) -> Iterator[str]:
    if unit is None:
        yield "The sizes have no unit, so a case will read them in its own; give --unit."
    if a90_95 > (largest := curve.sizes.max()):
        unshown = "" if a90_95 < math.inf else " These data do not show a POD of 90% at any size."
        yield f"a90/95 lies beyond the largest crack inspected, {largest:g}.{unshown}"
    if curve.size_at(0.5 * curve.maximum) < (smallest := curve.sizes.min()):
        yield (
            f"The curve is half-way up below the smallest crack inspected, {smallest:g}, so its "
            "rise is extrapolated. Add min_size to the fragment, or inspect smaller cracks."
        )
    if curve.model in ("probit", "logistic") and (at_zero := curve.pod(np.zeros(1))[0]) > 0.005:
        yield (
            f"This curve finds {at_zero:.1%} of vanishingly small cracks. Where that matters, "
            "add min_size to the fragment, or fit a curve in log size."
        )


def curve_plot(
    curve: FittedPod, bound: tuple[Floats, Floats], a90_95: float, seen: Points, unit: str
) -> Plot:
    least = min(curve.sizes.min(), max(curve.size_at(0.05 * curve.maximum), curve.sizes.min() / 3))
    sizes = np.geomspace(least / 1.5, curve.sizes.max() * 1.1, 200)
    layers: list[Layer] = [
        seen,
        Line(sizes, curve.pod(sizes), f"Fitted {curve.model} curve", colour=0),
        Line(*bound, "95% bound", colour=0, style="dashed"),
    ]
    if a90_95 < sizes[-1]:
        layers.append(Marks([a90_95], "a90/95", colour=1))
    x = Axis("Crack size", unit, "log", (sizes[0], sizes[-1]))
    return Plot("pod", "Probability of detection", x, Axis("POD"), layers, wide=True)
