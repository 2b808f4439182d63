"""A case's `crack.initial_size`, fitted to teardown or inspection findings."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from pisa_hpc.case.distributions import Random
from pisa_hpc.case.units import LENGTH
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.eifs.back_extrapolation import BackExtrapolation, back_extrapolation
from pisa_hpc.damage_tolerance.eifs.evidence import Cracks, cracks_found, evidence
from pisa_hpc.damage_tolerance.eifs.figure import eifs_figure
from pisa_hpc.damage_tolerance.eifs.findings import Findings
from pisa_hpc.errors import InputError
from pisa_hpc.fit.flaws import Family, FlawFit, share_above, title
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, Fit, quantity

_LEAST_CRACKS, _ADVISED_CRACKS = 3, 10
#: A conservative fragment passes through the upper bound of this point of the distribution.
_RARE = 0.999
#: The levels of the tests of age, and of each of the largest cracks; and the gap in deviance by
#: which the other family is clearly better.
_AGE_LEVEL, _TAIL_LEVEL, _CLEAR_GAP = 0.01, 0.002, 4.0


def fit_eifs(
    case: Case,
    findings: Findings,
    family: Family = "lognormal",
    *,
    median_growth: bool = False,
    conservative: bool = False,
) -> Fit:
    back = back_extrapolation(
        case,
        findings.flights.max(),
        severities=bool((findings.severity != 1).any()),
        scatter=not median_growth,
    )
    cracks, fit = fit_flaws(findings, back, family)
    unit = LENGTH.unit(case.case.units)
    location, scale = _upper(fit) if conservative else (fit.location, fit.scale)
    fitted = Random(LENGTH).validate(_keys(family, location, scale, None))
    crack = case.crack.model_copy(update={"initial_size": fitted})
    warnings = [
        *case.model_copy(update={"crack": crack}).warnings(),
        *_data_warnings(findings, cracks, unit),
        *_case_warnings(case, findings, back),
        *_fit_warnings(fit, conservative),
        *_age_warnings(fit, findings),
        *_tail_warnings(fit, findings, cracks),
    ]
    lines: list[str | Estimate] = [_heading(fit, findings, back), *_estimates(fit, unit)]
    if conservative:
        lines += ["", f"The fragment passes through the upper bound of the {_RARE:.1%} point."]
    fragment = {"crack": {"initial_size": _keys(family, location, scale, unit)}}
    figure = eifs_figure(fit, findings, cracks, back, unit)
    return Fit(lines, figure, fragment if conservative or not fit.is_narrow else None, warnings)


def fit_flaws(
    findings: Findings, back: BackExtrapolation, family: Family
) -> tuple[Cracks, FlawFit]:
    if not findings.found.any():
        raise InputError("no crack was found, and clean sites alone fix no distribution of flaws")
    cracks = cracks_found(findings, back)
    measured = np.unique(findings.size[cracks.rows[~cracks.past_growth]]).size
    if measured < _LEAST_CRACKS:
        raise InputError(
            f"a distribution of flaws needs measured cracks of {_LEAST_CRACKS} sizes or more, "
            f"smaller than the case's cracks at failure, and there are {measured}"
        )
    fit = FlawFit(family, evidence(findings, cracks, back))
    if not fit.is_possible:
        raise InputError(
            f"no {title(family)} distribution of flaws gives these findings under the case's "
            "growth; check the growth law, the stresses and the units"
        )
    return cracks, fit


def _upper(fit: FlawFit) -> tuple[float, float]:
    if math.isinf(bound := fit.size_bound(_RARE, TAILS[1])):
        raise InputError("these findings set no upper bound on the flaws")
    return fit.likeliest_through(_RARE, bound)


def _keys(family: Family, location: float, scale: float, unit: str | None) -> dict[str, Any]:
    size = quantity(math.exp(location), unit)
    if family == "lognormal":
        return {"dist": family, "median": size, "ln_sd": scale}
    return {"dist": family, "scale": size, "shape": 1 / scale}


def _heading(fit: FlawFit, findings: Findings, back: BackExtrapolation) -> str:
    growth = "The cracks are back-extrapolated at the case's median growth."
    if back.random:
        growth = (
            f"It allows for the case's scatter of {', '.join(back.random)}, which a run then does "
            "not count twice."
        )
    found, clean = (findings.count[findings.found == flag].sum() for flag in (True, False))
    return (
        f"A {title(fit.family)} initial flaw size, by maximum likelihood, from {found:,.0f} cracks "
        f"and {clean:,.0f} sites where nothing was found. {growth}"
    )


def _estimates(fit: FlawFit, unit: str) -> Iterator[Estimate]:
    def point(label: str, share: float) -> Estimate:
        return Estimate(label, fit.size_at(share), [fit.size_bound(share, p) for p in TAILS], unit)

    scales = [fit.scale_bound(p) for p in TAILS]
    if fit.family == "lognormal":
        yield point("median", 0.5)
        yield Estimate("ln_sd", fit.scale, scales)
    else:
        yield point("scale", -math.expm1(-1))
        yield Estimate("shape", 1 / fit.scale, [1 / s if s else math.inf for s in scales[::-1]])
    yield point("99% point", 0.99)
    yield point(f"{_RARE:.1%} point", _RARE)


def _data_warnings(findings: Findings, cracks: Cracks, unit: str) -> Iterator[str]:
    if findings.count[cracks.rows[~cracks.past_growth]].sum() < _ADVISED_CRACKS:
        yield f"With fewer than {_ADVISED_CRACKS} measured cracks, the bounds are rough."
    if not findings.count[~findings.found].any():
        yield (
            "Every site has a crack. If sites without one were left out, the median comes out too "
            "large and the scatter too small: list them with an empty size."
        )
    if (past := cracks.past_growth & ~findings.at_least[cracks.rows]).any():
        yield (
            f"{past.sum():,} cracks, from {findings.size[cracks.rows[past]].min():g} {unit} up, "
            "are larger than the case grows a crack, and count only as at least that large."
        )


def _case_warnings(case: Case, findings: Findings, back: BackExtrapolation) -> Iterator[str]:
    """On what the case says of airplanes, and the fit does not take up."""
    shared = {"stress_scale", *(case.locations.shared if case.locations else ())}
    if findings.shares_airplanes and (names := sorted(shared & {"initial_size", *back.random})):
        yield (
            f"Each site is taken to have its own {' and '.join(names)}. In the case, the sites of "
            "one airplane have that in common, so the bounds are too narrow."
        )
    if case.location_count > 1 and (findings.count <= 1).all():
        yield (
            f"The case's airplane has {case.location_count} locations, but each row counts as one "
            "site. Where a row stands for several, say how many in a column count."
        )
    if findings.earlier and any(method.persistence for method in case.inspection):
        yield (
            "The fit takes the looks at one site as independent, whatever their `persistence`. "
            "Repeated misses then count for too much, and the flaws come out too small."
        )
    if case.service and case.service.uncertain:
        yield (
            "The fit takes the numbers of [service.uncertain] as the case writes them. Do not also "
            "update the flaws with the same findings, which would count them twice."
        )


def _fit_warnings(fit: FlawFit, conservative: bool) -> Iterator[str]:
    if fit.scale_bound(TAILS[0]) == 0:
        yield (
            "The findings show no scatter of the flaws beyond what the case's growth explains. If "
            "its scatter is overstated, or its threshold is too high, the flaws are too alike."
            + " No fragment is written." * (fit.is_narrow and not conservative)
            + " Use --conservative, or --median-growth." * (not conservative)
        )
    elif fit.size_bound(_RARE, TAILS[1]) > 3 * fit.size_at(_RARE) and not conservative:
        yield "The large flaws, which set the risk, are poorly known. Try --conservative too."
    other = FlawFit("weibull" if fit.family == "lognormal" else "lognormal", fit.evidence)
    if (gap := fit.deviance - other.deviance) > _CLEAR_GAP:
        yield (
            f"A {title(other.family)} distribution fits clearly better, by {gap:.1f} in deviance: "
            f"--dist {other.family}."
        )


def _age_warnings(fit: FlawFit, findings: Findings) -> Iterator[str]:
    """Repeated looks end at a site's first crack, so its last age says nothing of the growth."""
    if not findings.earlier and fit.age_test() < _AGE_LEVEL:
        yield (
            "The older and the younger sites point to different flaws, so the case's growth is "
            "not that of these parts. The fit holds near their ages only, and the risk at other "
            "ages may be far off. Check the growth law and the stresses."
        )


def _tail_warnings(fit: FlawFit, findings: Findings, cracks: Cracks) -> Iterator[str]:
    """Set the few cracks that are largest for their age beside the number that the fit expects."""
    rarity = share_above(fit.family, (cracks.least - fit.location) / fit.scale).mean(axis=1)
    rarest = np.argsort(rarity)[:5]
    counts = findings.count[cracks.rows[rarest]].cumsum()
    expected = findings.count.sum() * rarity[rarest]
    chances = stats.poisson.sf(counts - 1, expected)
    if chances[k := np.argmin(chances)] < _TAIL_LEVEL:
        yield (
            f"{findings.where(cracks.rows[rarest[k]])}: of cracks this large for their age, the "
            f"findings have {counts[k]:,.0f} and the fit expects {expected[k]:.2g}. It has too few "
            "large flaws, so risks will come out too low. They may be damage of another kind."
        )
