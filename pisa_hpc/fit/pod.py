"""A POD curve from hit/miss data, with a50, a90 and a90/95 as in MIL-HDBK-1823A."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import stats

from pisa_hpc.case.reader.numerals import stands_for_a_number
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import LENGTH
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns, pod_curve
from pisa_hpc.fit.cells import refuse_rows, whole_numbers
from pisa_hpc.fit.hit_miss import CEILING_GAP, MODELS, HitMiss
from pisa_hpc.fit.pod_curve import CLEAR_GAP, SIZES
from pisa_hpc.fit.pod_signal import SIGNALS
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, Fit
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Points

_HITS = ("hit", "hit_miss", "hits", "detected", "found", "result")
_TRIALS = ("trials", "inspections", "opportunities", "attempts")
_ADVISED_CRACKS = 60
_ABOUT_SIGNALS = (
    "For signals, give the decision threshold above which a crack counts as found: --threshold"
)

#: "auto" fits a ceiling where the data call for one, and "fit" always does.
Ceiling = Literal["auto", "fit"] | float


def fit_pod(
    table: TableFile,
    *,
    size: str | None = None,
    hit: str | None = None,
    unit: str | None = None,
    model: str | None = None,
    conservative: bool = False,
    ceiling: Ceiling = "auto",
) -> Fit:
    """Fit `model`, or else a logit. A `conservative` fragment has the 95% bound."""
    column = columns.find(table, SIZES, size, "--size")
    unit = columns.unit_of(table, column, LENGTH, unit)
    sizes = columns.positive(table, table.numbers(column, dimension=LENGTH), "size")
    found, missed = _outcomes(table, hit)
    counts = np.concatenate([found, missed])
    data = np.array([np.tile(sizes, 2), np.repeat([1.0, 0.0], sizes.size), counts])[:, counts > 0]
    with columns.about(table.path):
        plain = {name: HitMiss(name, *data) for name in MODELS}
        curves = {name: _with_ceiling(curve, ceiling) for name, curve in plain.items()}
        model = model or _default(plain)
        best = curves[model]
        bound = pod_curve.confidence_bound(best, best.ceiling_bound(TAILS[0]))
        keys = (
            pod_curve.bound_keys(bound, unit) if conservative else pod_curve.curve_keys(best, unit)
        )
        lines: list[str | Estimate] = [
            f"{table.path.name}: {found.sum():.0f} hits of {counts.sum():.0f}. The {model} curve:",
            *_estimates(best, unit or ""),
            "",
            _ceiling_test(plain[model], best, conservative),
            "",
            "The four models (the lowest deviance fits best; a gap under 2 means little):",
            f"  {'':<14}{'deviance':>10}{'a50':>10}{'a90':>10}{'a90/95':>10}{'ceiling':>10}",
            *map(_comparison, curves.values()),
        ]
    is_grouped = bool((found * missed).any())
    seen = Points(best.sizes, best.hits, "Hits and misses", colour="grey", hollow=True)
    if is_grouped:
        tried = found + missed > 0
        shares = found[tried] / (found + missed)[tried]
        seen = replace(seen, x=sizes[tried], y=shares, label="Share found")
    warnings = [
        *pod_curve.curve_warnings(best, a90_95(best), unit),
        *_warnings(best, is_grouped),
        *_ceiling_warnings(plain[model], best, curves),
    ]
    plot = pod_curve.curve_plot(best, bound, a90_95(best), seen, unit or "")
    return Fit(lines, plot, {"inspection": {"pod": keys}}, warnings)


def a90_95(curve: HitMiss) -> float:
    """The handbook's bound: where the profile deviance has risen by χ²(1) at 95%, 3.84."""
    return curve.bound(0.9, TAILS[1])


def _outcomes(table: TableFile, chosen: str | None) -> tuple[Floats, Floats]:
    """The hits and the misses of each row."""
    if not chosen and not table.has(*_HITS) and table.has(*SIGNALS):
        raise InputError(f"{table.path}: has signals, not hits and misses. {_ABOUT_SIGNALS}")
    column = columns.find(table, _HITS, chosen, "--hit")
    if table.has(*_TRIALS):
        trials, found = whole_numbers(table, *_TRIALS), table.numbers(column)
        bad = (found < 0) | (found > trials) | (found != found.round())
        refuse_rows(table, bad, "the hits should be a whole number, from 0 to the trials")
        return found, trials - found
    try:
        hits = columns.flags(table, column, ("hit", "found"), ("miss", "missed"))
    except InputError as error:
        if len(set(filter(stands_for_a_number, table.text(column)))) <= 2:
            raise
        raise InputError(
            f"{error}. {_ABOUT_SIGNALS}. For numbers of hits, add a column of trials"
        ) from None
    counts = whole_numbers(table, "count", "counts", "number_of_cracks", "quantity")
    return counts * hits, counts * ~hits


def _default(curves: dict[str, HitMiss]) -> str:
    """The log-logistic, whose tail misses the most large cracks, unless the data clearly prefer
    the logistic."""
    is_better = curves["logistic"].deviance < curves["log-logistic"].deviance - CLEAR_GAP
    return "logistic" if is_better else "log-logistic"


def _with_ceiling(plain: HitMiss, ceiling: Ceiling) -> HitMiss:
    if not isinstance(ceiling, str):
        return replace(plain, ceiling=ceiling)
    return plain.freed if ceiling == "fit" or plain.ceiling_gap > CEILING_GAP else plain


def _estimates(curve: HitMiss, unit: str) -> Iterator[Estimate]:
    yield from pod_curve.size_estimates(curve, unit)
    for label, probability in (("a90/95", TAILS[1]), ("a90, one-sided 95% bound", 0.95)):
        if math.isfinite(bound := curve.bound(0.9, probability)):
            yield Estimate(label, bound, unit=unit)
    if curve.ceiling != 1:
        bounds = [curve.ceiling_bound(p) for p in TAILS] if curve.ceiling is None else None
        yield Estimate("ceiling", curve.maximum, bounds)
    yield from map(Estimate, ("intercept b0", "slope b1"), curve.coefficients)


def _ceiling_test(plain: HitMiss, best: HitMiss, conservative: bool) -> str:
    free = plain.freed
    if plain.ceiling_gap > CEILING_GAP:
        text = (
            f"The data call for a ceiling: one of {free.maximum:.3f} lowers the deviance from "
            f"{plain.deviance:.1f} to {free.deviance:.1f} "
            f"(p = {stats.chi2.sf(plain.ceiling_gap, 1) / 2:.2g})."
        )
    else:
        text = (
            f"The data do not call for a ceiling, which lowers the deviance by only "
            f"{plain.ceiling_gap:.1f}. They allow one as low as {free.ceiling_bound(TAILS[0]):.3f}."
        )
    if best.maximum < 1 and not conservative:
        text += (
            " The fragment has the ceiling as `maximum`. Its a50 and a90 are where the curve "
            "reaches 50% and 90% of that."
        )
    return text


def _comparison(curve: HitMiss) -> str:
    sizes = pod_curve.size_cells(curve.size_at(0.5), curve.size_at(0.9), a90_95(curve))
    return f"  {curve.model:<14}{curve.deviance:>10.2f}{sizes}{curve.maximum:>10.4g}"


def _warnings(curve: HitMiss, is_grouped: bool) -> Iterator[str]:
    looks, missed = np.sum(curve.counts), curve.sizes[curve.hits == 0]
    if looks < _ADVISED_CRACKS:
        yield f"With fewer than {_ADVISED_CRACKS} cracks, the bounds are rough."
    if is_grouped:
        yield (
            "Every trial counts as independent. If they are repeated inspections of the same "
            "cracks, the bounds are too narrow."
        )
    if curve.pod(missed).max() > 1 - 0.05 / looks:
        yield (
            f"A crack of {missed.max():g} was missed, which the curve all but rules out. If large "
            "cracks are missed at a steady rate, add `maximum` to the fragment, or --ceiling fit."
        )


def _ceiling_warnings(plain: HitMiss, best: HitMiss, curves: dict[str, HitMiss]) -> Iterator[str]:
    if best.deviance > plain.freed.deviance + CEILING_GAP and best.maximum > plain.freed.maximum:
        yield (
            f"The data call for a ceiling of {plain.freed.maximum:.3f}, below the one given. The "
            "curve misses too few large cracks, so risks will come out too low."
        )
    if best.ceiling is None and best.maximum < 1:
        yield (
            f"{1 - best.maximum:.1%} of even the largest cracks are missed. By default a case "
            "draws each miss anew. If the same cracks are missed every time, as hidden ones are, "
            "its risk is too low: in damage tolerance, give the inspection a `persistence`."
        )
    if best.is_step:
        yield (
            "Below the ceiling, hits and misses hardly overlap in size, so the data fix no slope. "
            "The curve has the gentlest slope that they allow at 95%."
        )
    rival = min(curves.values(), key=lambda curve: curve.deviance)
    if rival.deviance < best.deviance - CLEAR_GAP and rival.maximum < best.maximum:
        yield (
            f"The {rival.model} curve fits clearly better, and has a lower ceiling, "
            f"{rival.maximum:.3f}. Try it in the case too: --model {rival.model}."
        )
