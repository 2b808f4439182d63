"""From any `[sn]` model, scaled by an `[ssf]`, to the broken lines that the kernels read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

import numpy as np

from pisa_hpc.case.units import STRESS
from pisa_hpc.errors import InputError
from pisa_hpc.kernels import sn as kernel
from pisa_hpc.kernels.distributions import pack
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.sn import Curves
from pisa_hpc.materials.sn import EquivalentStress, SnModel, SnTable
from pisa_hpc.materials.sn_fitted import E739, CentredPolynomial, Line, Polynomial
from pisa_hpc.materials.ssf import Severity
from pisa_hpc.statistics.finite import finite_arithmetic

LN10 = math.log(10)
# Knots along a curved stretch, and equal steps of the index that finds them.
_KNOTS, _BUCKETS = 400, 4096
# In ln S, the most between the knots of a curve whose SSF varies with life.
_SSF_STEP = 0.004
# Whether each kind of `scatter` has that between specimens, and that of the confidence band.
_SCATTERS = {
    "none": (False, False),
    "specimen": (True, False),
    "band": (False, True),
    "both": (True, True),
}
# Whether each kind of `stress` is the amplitude plus the mean stress, or the amplitude alone.
_INCLUDES_MEAN = {"maximum": True, "alternating": False}


class _Curve(NamedTuple):
    """log10 N and its spread at knots of S - `limit`, in the case's units."""

    stress: Floats
    life: Floats
    spread: Floats
    mean: float = 0.0
    #: S, from the amplitude a of a cycle at that mean stress, is scale a + offset.
    scale: float = 1.0
    offset: float = 0.0
    limit: float = 0.0
    #: The lowest and the highest S that tests support.
    tested: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True)
class SnCurves:
    """An S-N model ready to use, in the case's units."""

    packed: Curves
    #: Of the deviate that multiplies the spread, if it is from the E739 band; else 0: it is normal.
    band_freedom: int
    #: Read like `packed`, it gives 1 for life below the tested stresses and 1 for spread above.
    _untested: Curves | None
    #: The lowest and the highest mean stress that has a curve, where curves have one.
    tested_means: tuple[float, float] | None

    @property
    def is_random(self) -> bool:
        return bool(self.packed.segments[:, kernel.SPREAD].any())

    def deviate(self) -> Floats:
        """The packed distribution of the deviate that multiplies the spread.

        That of the band is ±√(2F) (SMART|LD, Eq. 18), where F has 2 and `band_freedom` degrees of
        freedom as in ASTM E739, and so P(2F > y) = (1 + y / freedom)^(-freedom / 2).
        """
        if not self.is_random:
            return pack("constant", [0.0])
        if not (freedom := self.band_freedom):
            return pack("normal", [0.0, 1.0])
        values = np.linspace(-kernel.DEVIATE_LIMIT, kernel.DEVIATE_LIMIT, 4001)
        tail = 0.5 * (1 + values**2 / freedom) ** (-freedom / 2)
        return pack("table", [*values, *np.where(values < 0, tail, 1 - tail)])

    def log10_life(self, maximum: Floats, minimum: Floats) -> tuple[Floats, Floats]:
        """The median of log10 N for each cycle, and what a unit deviate adds to it."""
        median, spread = _read(self.packed, maximum, minimum)
        return median / LN10, spread / LN10

    def untested(self, maximum: Floats, minimum: Floats) -> tuple[Floats, Floats] | None:
        """How much of each cycle's life is read below the tested stresses, and how much above."""
        return self._untested and _read(self._untested, maximum, minimum)


def _read(curves: Curves, maximum: Floats, minimum: Floats) -> tuple[Floats, Floats]:
    return kernel.log_lives(curves, np.array(maximum, float), np.array(minimum, float))


@finite_arithmetic("the S-N curve")
def build_curves(sn: SnModel, ssf: Severity | None = None, units: str = "us") -> SnCurves:
    """The curves of a model, for cycles in the stresses of the system `units`."""
    exponent, by_mean = 0.0, True
    if isinstance(sn, EquivalentStress):
        measure, exponent, by_mean = kernel.EQUIVALENT, sn.equation().a3, False
        curves = [_equivalent_stress(sn, _unit("ksi" if sn.material else sn.stress_unit, units))]
    elif isinstance(sn, SnTable):
        measure = kernel.ALTERNATING
        curves = [_tabulated(mean, points, sn.log10_sd) for mean, points in sn.curves().items()]
    elif isinstance(sn, E739 | Polynomial):
        measure, by_mean = kernel.AT_TEST_MEAN, sn.curve[0].mean_stress is not None
        curves = [_fitted(sn, curve, _unit(sn.stress_unit, units)) for curve in sn.curve]
    else:
        assert_never(sn)
    curves = sorted((_scaled(c, ssf) if ssf else c for c in curves), key=lambda curve: curve.mean)
    return SnCurves(
        _pack(measure, exponent, curves, _life_segments),
        sn.band_freedom() if isinstance(sn, E739) else 0,
        None if measure == kernel.EQUIVALENT else _pack(measure, 0.0, curves, _untested_segments),
        (curves[0].mean, curves[-1].mean) if by_mean else None,
    )


def _unit(stress_unit: str | None, units: str) -> float:
    return STRESS.factor(stress_unit, units) if stress_unit else 1.0


def _equivalent_stress(sn: EquivalentStress, unit: float) -> _Curve:
    a1, a2, _, a4, sd = sn.equation()
    lives = np.array([7.0, 3.0])
    return _Curve(unit * 10 ** ((lives - a1) / a2), lives, np.full(2, sd), limit=unit * a4)


def _tabulated(mean: float, points: Sequence[tuple[float, float]], sd: float) -> _Curve:
    stress, cycles = np.array(points).T
    return _Curve(
        stress, np.log10(cycles), np.full(stress.size, sd), mean, tested=(stress[0], stress[-1])
    )


def _fitted(sn: E739 | Polynomial, curve: Line | CentredPolynomial, unit: float) -> _Curve:
    low, high = np.log10(curve.tested)
    of_specimens, of_band = _SCATTERS[sn.scatter]
    variance = np.array(float(of_specimens))
    if isinstance(curve, CentredPolynomial):
        x = np.concatenate([[low - 1], np.linspace(low, high, _KNOTS), [high + 1]])
    elif of_band:
        # The band widens up to a tenth of and ten times the tested stresses, and holds from there.
        x = np.linspace(low - 1, high + 1, _KNOTS)
        variance = variance + curve.leverage(x)
    else:
        x = np.array([low, high])
    mean, scale, maximum = unit * (curve.mean_stress or 0.0), 1.0, _INCLUDES_MEAN[sn.stress]
    if curve.stress_ratio is not None:  # At zero mean, the amplitude is the root of Smax Sa.
        scale = (2 / (1 - curve.stress_ratio)) ** (0.5 if maximum else -0.5)
    return _Curve(
        unit * 10**x,
        curve.log10_life(x),
        np.broadcast_to(curve.log10_sd * np.sqrt(variance), x.shape),
        mean,
        scale,
        offset=mean if maximum else 0.0,
        tested=(unit * curve.tested[0], unit * curve.tested[1]),
    )


def _scaled(curve: _Curve, ssf: Severity) -> _Curve:
    """Multiply the stress at each median life by the SSF ratio at that life (Eq. 31)."""
    x = np.log(curve.stress)
    if ssf.varies_with_life:
        fine = _subdivided(np.concatenate([[x[0] - 5], x, [x[-1] + 3]]))
        corners = np.interp(-ssf.corner_lives(), -_continued(fine, x, curve.life), fine)
        fine = np.unique(np.concatenate([fine, corners]).round(9))
        curve = curve._replace(
            stress=np.exp(fine),
            life=_continued(fine, x, curve.life),
            spread=np.interp(fine, x, curve.spread),
        )
    ratio = ssf.ratio(curve.life)
    stress = ratio * curve.stress + (ratio - ratio[0]) * curve.limit
    if (rising := np.diff(stress) <= 0).any():
        raise InputError(
            f"near {10 ** curve.life[rising.argmax()]:.2g} cycles, beta or theta changes so "
            "fast that the scaled S-N curve gains strength with life"
        )
    low, high = (limit * np.interp(limit, curve.stress, ratio) for limit in curve.tested)
    return curve._replace(stress=stress, limit=ratio[0] * curve.limit, tested=(low, high))


def _subdivided(x: Floats) -> Floats:
    """The knots `x`, with equal steps of at most `_SSF_STEP` between them."""
    places = np.concatenate([[0], np.cumsum(np.ceil(np.diff(x) / _SSF_STEP))])
    return np.interp(np.arange(places[-1] + 1), places, x)


def _continued(at: Floats, x: Floats, y: Floats) -> Floats:
    """A broken line, whose end segments run on."""
    segment = np.clip(np.searchsorted(x, at) - 1, 0, x.size - 2)
    return y[segment] + (np.diff(y) / np.diff(x))[segment] * (at - x[segment])


def _life_segments(curve: _Curve) -> Floats:
    """Past the outer knots the median runs on, and the spread holds."""
    x, life, spread = np.log(curve.stress), LN10 * curve.life, LN10 * curve.spread
    slope, widening = np.diff(life) / np.diff(x), np.diff(spread) / np.diff(x)
    lines = [x[1:], life[1:] - slope * x[1:], slope, spread[1:] - widening * x[1:], widening]
    segments = np.column_stack(lines)
    if widening.any():
        median = segments[:, [kernel.LIFE, kernel.LIFE_SLOPE]]
        first, last = [x[0], *median[0], spread[0], 0], [0, *median[-1], spread[-1], 0]
        segments = np.vstack([first, segments, last])
    segments[-1, kernel.END] = math.inf
    return segments


def _untested_segments(curve: _Curve) -> Floats:
    low, high = np.log(curve.tested)
    return np.array([[low - 1e-9, 1, 0, 0, 0], [high + 1e-9, 0, 0, 0, 0], [math.inf, 0, 0, 1, 0]])


def _pack(
    measure: int, exponent: float, curves: Sequence[_Curve], segments_of: Callable[[_Curve], Floats]
) -> Curves:
    constants, segments, buckets = [], [segments_of(curve) for curve in curves], []
    starts = np.cumsum([0, *map(len, segments)])
    for curve, own, start in zip(curves, segments, starts, strict=False):
        ends = own[:-1, kernel.END]
        origin, width = (ends[0] - 1e-3, np.ptp(ends) + 2e-3) if ends.size else (0.0, 1.0)
        constants.append(
            [curve.mean, curve.scale, curve.offset - curve.limit, origin, _BUCKETS / width]
        )
        buckets.append(
            start + np.searchsorted(ends, origin + width * np.arange(_BUCKETS) / _BUCKETS)
        )
    return Curves(measure, exponent, np.array(constants), np.vstack(segments), np.array(buckets))
