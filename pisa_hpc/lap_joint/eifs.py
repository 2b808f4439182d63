"""The equivalent initial flaw size (EIFS) of measured cracks, by back-extrapolation.

Each specimen's cracks are integrated backwards together through the model that the analysis runs
forwards, at the median C and stress. A site where nothing was found is back-extrapolated from the
detection limit, and enters the likelihood as "smaller than that".
"""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from pisa_hpc.case.units import LENGTH
from pisa_hpc.errors import InputError
from pisa_hpc.fit.regression import Regression, regress
from pisa_hpc.fit.result import Estimate, Fit, quantity
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.lap_joint.given_cracks import back_extrapolate, stress_intensities
from pisa_hpc.kernels.lap_joint.row import SMALLEST_FLAW
from pisa_hpc.kernels.lap_joint.state import new_row
from pisa_hpc.lap_joint.case import Case
from pisa_hpc.lap_joint.measurements import Measurements
from pisa_hpc.lap_joint.prepare import panel_of
from pisa_hpc.report.parts import Axis, Line, Plot, Points

Family = Literal["lognormal", "weibull"]
#: The distribution of the logarithm of each family, as `regress` names it.
_LOG_ERRORS = {"lognormal": "normal", "weibull": "weibull"}
_TOLERANCE = 1e-6


def _flaws_of(measured: Measurements, rows: Ints, holes: int) -> Floats:
    """One specimen's, as (hole, side)."""
    flaws = np.zeros(2 * holes)
    flaws[measured.site[rows]] = measured.size[rows]
    return flaws.reshape(-1, 2)


def initial_sizes(case: Case, measured: Measurements) -> Floats:
    """Each row's flaw at the first cycle; for a censored row, the most that it can have been."""
    panel, row = panel_of(case)._replace(tolerance=_TOLERANCE), new_row()
    stress, c = case.loading.max_stress.nominal, case.material.c.nominal
    initial = np.empty(measured.size.size)
    for rows in measured.specimens:
        flaws = _flaws_of(measured, rows, panel.holes)
        earlier = back_extrapolate(row, panel, flaws, stress, c, measured.cycles[rows[0]])
        initial[rows] = earlier.ravel()[measured.site[rows]]
    if (vanished := ~(initial > 10 * SMALLEST_FLAW * panel.radius)).any():
        raise InputError(
            f"{measured.where(int(np.argmax(vanished)))}: under the case's growth law this size "
            "is reached from no flaw at all in fewer cycles; check c, m, the stress and the units"
        )
    return initial


def fit_eifs(case: Case, measured: Measurements, family: Family = "lognormal") -> Fit:
    initial, censored = initial_sizes(case, measured), measured.censored
    errors: Any = _LOG_ERRORS[family]
    fitted = regress(np.ones((initial.size, 1)), np.log(initial), -1.0 * censored, errors)
    unit = LENGTH.unit(case.case.units)
    size, size_bounds = math.exp(fitted.coefficients[0]), np.exp(fitted.bounds()[0])
    if family == "lognormal":
        spread = Estimate(
            "log10_sd", fitted.scale / math.log(10), fitted.scale_bounds / math.log(10)
        )
    else:
        spread = Estimate("shape", 1 / fitted.scale, 1 / fitted.scale_bounds[::-1])
    centre = Estimate("median" if family == "lognormal" else "scale", size, size_bounds, unit)
    distribution = {"dist": family, centre.label: quantity(size, unit), spread.label: spread.value}
    heading = (
        f"A {family.replace('w', 'W')} initial flaw size, by maximum likelihood, from "
        f"{(~censored).sum():,} measured cracks and {censored.sum():,} sites below the detection "
        "limit, back-extrapolated to the first cycle."
    )
    return Fit(
        [heading, centre, spread, Estimate("log likelihood", fitted.log_likelihood)],
        _plot(initial, censored, fitted, family, unit),
        {"crack": {"initial_size": distribution}},
        _warnings(case, measured),
    )


def _warnings(case: Case, measured: Measurements) -> list[str]:
    found = [*case.panel_warnings(), *_contradictions(case, measured)]
    if not measured.located:
        found.append(
            "With no columns specimen, hole and side, each crack is back-extrapolated as the only "
            "one in its row. Neighbours speed a crack up, so the flaws come out somewhat large."
        )
    if not measured.censored.any():
        found.append(
            "No row is censored. If sites without a visible crack were left out, the flaws come "
            "out too large: list them with an empty size, and give --limit."
        )
    if case.material.c.is_random or case.loading.max_stress.is_random:
        found.append(
            "The back-extrapolation takes the median c and stress, so the fit takes in their "
            "scatter; a case that also draws them at random counts it twice."
        )
    return found


def _contradictions(case: Case, measured: Measurements) -> Iterator[str]:
    """Signs that the case is not that of the specimens."""
    panel, row, material = panel_of(case), new_row(), case.material
    stress, sites = case.loading.max_stress.nominal, 2 * panel.holes
    for rows in measured.specimens:
        flaws = _flaws_of(measured, rows, panel.holes)
        if (k := stress_intensities(row, panel, flaws, stress).max()) > material.toughness.nominal:
            yield (
                f"{measured.where(rows[0])}: this specimen bore a K of {k:.3g}, above the median "
                "material.toughness. Check the stress and the unit of the sizes."
            )
            break
    short = sum(rows.size < sites for rows in measured.specimens)
    if measured.located and short:
        yield (
            f"{short:,} of the {len(measured.specimens):,} specimens list fewer than the {sites} "
            "sites of the case's row. The rest count as uncracked, and are left out of the fit: "
            "check geometry.holes, and list every site that was examined."
        )


def _plot(initial: Floats, censored: Any, fitted: Regression, family: Family, unit: str) -> Plot:
    """The points are the Kaplan-Meier estimate, taken from the largest flaw down."""
    order = np.lexsort((~censored, -initial))
    remaining = np.arange(initial.size, 0, -1)
    below = np.cumprod(np.where(censored[order], 1.0, 1 - 1 / remaining))
    middles = (below + np.r_[1.0, below[:-1]]) / 2
    seen = ~censored[order]
    sizes = np.geomspace(initial[~censored].min() / 1.5, initial[~censored].max() * 1.5, 100)
    z = (np.log(sizes) - fitted.coefficients[0]) / fitted.scale
    curve = ndtr(z) if family == "lognormal" else -np.expm1(-np.exp(z))
    shown = (curve > 1e-5) & (curve < 1 - 1e-5)
    return Plot(
        "eifs",
        "Equivalent initial flaw size",
        Axis("Flaw size", unit, "log"),
        Axis("Share that is smaller", scale="normal"),
        [
            Points(initial[order][seen], middles[seen], "Cracks back-extrapolated"),
            Line(sizes[shown], curve[shown], f"Fitted {family.replace('w', 'W')}"),
        ],
    )
