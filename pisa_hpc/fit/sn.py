"""S-N curves from constant-amplitude tests: ASTM E739 lines, or centred polynomials."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from pisa_hpc.case.load import Source
from pisa_hpc.errors import InputError
from pisa_hpc.fit.coupons import Coupons
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.fit.sn_curve import SnCurve, fit_curve
from pisa_hpc.fit.specimens import unmarked_runouts
from pisa_hpc.materials.sn_fitted import E739, Polynomial
from pisa_hpc.report.parts import Axis, Layer, Line, Plot, Points

_BAND_NOTE = (
    "The band bounds the median curve. It narrows with more tests, and is not the scatter of "
    "specimens, which s describes."
)


def fit_sn(
    tests: Sequence[Coupons], order: int = 1, censor: bool = False, scatter: str = "specimen"
) -> Fit:
    """A curve for each set of tests. Order 1 is E739."""
    if order > 1 and scatter in ("band", "both"):
        raise InputError(f"--scatter {scatter} is for the straight line of E739, --order 1")
    curves = [fit_curve(coupons, order, censor) for coupons in tests]
    lines = [line for curve in curves for line in _lines(curve)]
    warnings = [warning for curve in curves for warning in doubts(curve)]
    try:
        fragment = {"sn": _section(curves, scatter)}
    except InputError as obstacle:
        fragment = None
        warnings.append(f"No fragment is written: {obstacle}.")
    if fragment and tests[0].unit is None:
        warnings.append(
            "The stresses have no unit, so a case will read them in its own; give --unit."
        )
    return Fit([*lines, _BAND_NOTE], _plot(curves), fragment, warnings)


def _lines(curve: SnCurve) -> Iterator[str | Estimate]:
    coupons, fit = curve.coupons, curve.regression
    failures, runouts = (~coupons.runout).sum(), coupons.runout.sum()
    treated = (
        f"; run-outs {'censored' if curve.censored else 'left out'}: {runouts}" if runouts else ""
    )
    yield f"{coupons.name}: {failures} failures{treated}. S is {_quantity(coupons).lower()}."
    if curve.order == 1:
        at_one = curve.design(np.ones(1))
        a = curve.log_life(np.ones(1))[0]
        yield "log10 N = A + B log10 S (ASTM E739)"
        yield Estimate("A", a, a + stats.t.ppf(TAILS, fit.freedom) * fit.standard_error(at_one))
        yield Estimate("B", fit.coefficients[1], fit.bounds()[1])
    else:
        yield f"log10 N = sum of c[k] (log10 S - {curve.centre:.6g})^k"
        for power, bounds in enumerate(fit.bounds()):
            yield Estimate(f"c[{power}]", fit.coefficients[power], bounds)
    yield Estimate("s, of log10 N", fit.scale, fit.scale_bounds)
    yield _verdict(curve)
    yield ""


def _verdict(curve: SnCurve) -> str:
    subject = "Linearity" if curve.order == 1 else f"Order {curve.order}"
    if (test := curve.lack_of_fit()) is None:
        return f"{subject} cannot be tested: that needs replicates, and {curve.order + 2} levels."
    return (
        f"{subject} is {'' if test.rejected else 'not '}rejected at 5%: F = {test.statistic:.3g}, "
        f"against {test.critical:.3g} on {test.freedom[0]} and {test.freedom[1]} degrees of "
        "freedom."
    )


def doubts(curve: SnCurve) -> Iterator[str]:
    name, test = curve.coupons.name, curve.lack_of_fit()
    if test and test.rejected and curve.order < 4:
        yield f"{name}: the tests depart from this curve; try --order {curve.order + 1}."
    if spreads := curve.uneven_scatter():
        yield (
            f"{name}: the scatter of log10 N differs between stress levels, from {spreads[0]:.3g} "
            f"to {spreads[1]:.3g}, but the curve has one value. Consider raising its log10_sd."
        )
    if not curve.falls:
        yield f"{name}: on this curve, life rises with stress between the tested stresses."
    if curve.coupons.runout.any() and not curve.censored:
        yield (
            f"{name}: leaving run-outs out shortens the lives at low stress and understates the "
            "scatter; --runouts censor uses them."
        )
    if unmarked := unmarked_runouts(curve.coupons.cycles, curve.coupons.runout):
        yield f"{name}: {unmarked}"
    if curve.censored and not curve.coupons.runout.any():
        yield f"{name}: --runouts censor is given, but no test is marked as a run-out."


def _section(curves: Sequence[SnCurve], scatter: str) -> dict[str, Any]:
    """The `[sn]` section, checked as a case would check it."""
    first = curves[0].coupons
    if first.measure == "strain":
        raise InputError("a case takes stress-life curves, and these tests are in strain")
    if not first.condition:
        raise InputError("a case needs to know the tests' --mean-stress or --stress-ratio")
    if len(curves) > 1 and "stress_ratio" in first.condition:
        raise InputError(
            "a case takes curves at several mean stresses, but at only one ratio; "
            "choose it with --stress-ratio"
        )
    linear = curves[0].order == 1
    section: dict[str, Any] = {"model": "e739" if linear else "polynomial"}
    section |= {"stress_unit": first.unit} if first.unit else {}
    section |= {"stress": first.measure, "scatter": scatter, "curve": list(map(_keys, curves))}
    Source(section, name="[sn]").validate(E739 if linear else Polynomial, "si")
    return section


def _keys(curve: SnCurve) -> dict[str, Any]:
    fit = curve.regression
    keys = {**curve.coupons.condition, "tested": list(curve.tested), "log10_sd": fit.scale}
    if curve.order > 1:
        return keys | {"centre": curve.centre, "coefficients": fit.coefficients.tolist()}
    # The terms of Eq. 18, from the covariance: with run-outs, those of an equally exact full test.
    (at_centre, cross), (_, of_slope) = (fit.covariance / fit.scale**2).tolist()
    level, slope = fit.coefficients.tolist()
    return keys | {
        "a": level - slope * curve.centre,
        "b": slope,
        "specimens": max(round(1 / (at_centre - cross**2 / of_slope)), 3),
        "log_stress_mean": curve.centre - cross / of_slope,
        "log_stress_sum_squares": 1 / of_slope,
    }


def _quantity(coupons: Coupons) -> str:
    return "Strain" if coupons.measure == "strain" else f"{coupons.measure.capitalize()} stress"


def curve_layers(curve: SnCurve, label: str, colour: int) -> list[Layer]:
    """The tests, the median curve and its band."""
    coupons, stress = curve.coupons, np.geomspace(*curve.tested, 100)
    median, band = curve.log_life(stress), curve.regression.band(curve.design(stress))
    failed, runout = ~coupons.runout, coupons.runout
    layers: list[Layer] = [
        Line(10**median, stress, label, colour=colour),
        Line(
            10 ** (median - band), stress, "95% band on the median", colour=colour, style="dashed"
        ),
        Line(10 ** (median + band), stress, colour=colour, style="dashed"),
        Points(coupons.cycles[failed], coupons.stress[failed], colour=colour),
    ]
    if runout.any():
        stopped = coupons.cycles[runout], coupons.stress[runout]
        layers.append(Points(*stopped, "Run-outs", colour=colour, hollow=True))
    return layers


def sn_plot(coupons: Coupons, layers: Sequence[Layer]) -> Plot:
    x, y = (
        Axis("Cycles to failure", scale="log"),
        Axis(_quantity(coupons), coupons.unit or "", "log"),
    )
    return Plot("sn", "S-N curves", x, y, layers, wide=True)


def _plot(curves: Sequence[SnCurve]) -> Plot:
    layers: list[Layer] = []
    for colour, curve in enumerate(curves):
        layers += curve_layers(curve, f"Median, {curve.coupons.label}".strip(", "), colour)
        stress = np.geomspace(*curve.tested, 100)
        for z in stats.norm.ppf(TAILS):
            cycles = 10 ** (curve.log_life(stress) + z * curve.regression.scale)
            layers.append(Line(cycles, stress, "95% of specimens", colour=colour, style="dotted"))
    return sn_plot(curves[0].coupons, layers)
