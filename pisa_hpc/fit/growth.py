"""A crack growth law and its scatter between specimens, as a case's `[material]`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import GROWTH_RATE, STRESS_INTENSITY, System
from pisa_hpc.crack_growth.input_ranges import is_usual_curve
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns, growth_data
from pisa_hpc.fit.growth_figure import growth_figure
from pisa_hpc.fit.growth_laws import PowerLaw, TabularLaw, nominal_ratios, power_law, tabular_law
from pisa_hpc.fit.growth_regression import GrowthFit, Rates, fit_law
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.fit.result import Estimate, Fit, quantity
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.materials.growth import MAX_TOUGHNESS
from pisa_hpc.report.parts import Axis

_ADVISED_SPECIMENS = 10
#: A sure departure of the rates from the law draws a warning above this ratio.
_DEPARTURE = 1.1
#: A tabular law goes on below the tests by this factor in ΔK, within this whole span.
_EXTENSION, _WIDEST_SPAN = 30.0, 1000.0


def fit_growth(
    table: TableFile,
    rates: Rates,
    units: System,
    *,
    law: str | None = None,
    gamma: float | None = None,
    strengths: Mapping[str, Any] | None = None,
) -> Fit:
    """`strengths` are further keys for the fragment, such as the toughness."""
    with columns.about(table.path):
        form = (
            tabular_law(rates.delta_k, rates.ratio)
            if law == "tabular"
            else power_law(law, rates.delta_k, rates.ratio, gamma)
        )
        _refuse_falling(rates)
        fit = fit_law(rates, form)
        _refuse_straight(fit)
    k_unit, rate_unit = STRESS_INTENSITY.unit(units), GROWTH_RATE.unit(units)
    ratios = ", ".join(f"{ratio:g}" for ratio in np.unique(nominal_ratios(rates.ratio)))
    lines: list[str | Estimate] = [
        f"{table.path.name}: {_counted(rates)}, for ΔK from {rates.delta_k.min():.3g} to "
        f"{rates.delta_k.max():.3g} {k_unit} at R = {ratios}. The {_title(form.name)} law of the "
        f"median specimen, in {rate_unit} with {k_unit}:",
        *(_constants(fit, form, k_unit) if isinstance(form, PowerLaw) else ()),
        _middle_rate(fit),
        *_scatter(fit),
        "",
        "A case extrapolates the law beyond these ΔK, and gives it no threshold.",
    ]
    if isinstance(form, PowerLaw):
        material = _power_keys(fit, form, units)
    else:
        material = {"law": "tabular", "gamma": gamma, "curve": _curve(fit, form, units)}
    material = {key: value for key, value in material.items() if value is not None}
    material |= {**(strengths or {}), **_rate_factor(fit)}
    if "toughness" not in material:
        lines.append("A case also needs a toughness under [material]: add it, or give --toughness.")
    warnings = [
        *_unit_warnings(fit, units),
        *_scatter_warnings(fit),
        *_law_warnings(fit, k_unit, has_gamma="gamma" in material),
    ]
    figure = growth_figure(fit, Axis("ΔK", k_unit, "log"), rate_unit)
    return Fit(lines, figure, {"material": material}, warnings)


def fit_scatter(table: TableFile, rates: Rates) -> Fit:
    """Of like tests whose geometry and load are not known. The rates are against size."""
    with columns.about(table.path):
        if rates.specimens < 2:
            raise InputError("one crack gives no scatter, and its law needs its geometry: --case")
        fit = fit_law(rates, tabular_law(rates.delta_k, rates.ratio))
    heading = f"{table.path.name}: {_counted(rates)}, about a curve in crack size."
    warning = (
        "Without --case there is no ΔK, so no law is fitted, only its scatter. All the specimens "
        "are taken to have one geometry and one load."
    )
    unit = growth_data.size_unit(table)
    figure = growth_figure(fit, Axis("Crack size", unit, "log"), unit and f"{unit}/cycle")
    warnings = [warning, *_scatter_warnings(fit)]
    return Fit([heading, *_scatter(fit)], figure, {"material": _rate_factor(fit)}, warnings)


def _refuse_falling(rates: Rates) -> None:
    x, y = np.log(rates.middle), np.log(rates.rate)
    group = np.unique(nominal_ratios(rates.ratio), return_inverse=True)[1]
    x = x - (np.bincount(group, x) / np.bincount(group))[group]
    if np.ptp(x) > 0.05 and x @ y <= 0:
        raise InputError("the rate does not rise with ΔK; check the columns and the geometry")


def _refuse_straight(fit: GrowthFit) -> None:
    if isinstance(form := fit.form, PowerLaw) and form.name == "forman":
        nearness = form.named(fit.values)["nearness"]
        if nearness < max(0.02, 1.2 * form.highest_k / MAX_TOUGHNESS):
            raise InputError("the rates have no upturn to fix Forman's kf; choose another --law")


def _counted(rates: Rates) -> str:
    specimens = f" of {rates.specimens:,} specimens" if rates.specimens > 1 else ""
    return f"{rates.rate.size:,} growth rates{specimens}"


def _title(law: str) -> str:
    return law if law == "tabular" else law.title()


def _constants(fit: GrowthFit, form: PowerLaw, k_unit: str) -> Iterator[Estimate]:
    with np.errstate(over="ignore"):
        yield Estimate("c", math.exp(form.log_c(fit.values)), np.exp(fit.bounds(form.log_c)))
    for k, constant in enumerate(form.constants[1:], 1):
        value, bounds = fit.values[k], fit.bounds(lambda values, k=k: values[k])  # type: ignore[misc]
        if constant.name == "nearness":
            low, high = min(bounds[1], 1.0), bounds[0]
            bounds = np.array([form.highest_k / low, form.highest_k / high if high > 0 else np.inf])
            yield Estimate("kf", form.highest_k / value, bounds, k_unit)
        else:
            yield Estimate(constant.name, value, bounds)


def _middle_rate(fit: GrowthFit) -> Estimate:
    """At the commonest stress ratio. Unlike c, it does not hang on the exponent."""
    nominal = nominal_ratios(fit.rates.ratio)
    ratios, counts = np.unique(nominal, return_counts=True)
    ratio = ratios[np.argmax(counts)]
    delta_k = float(f"{np.exp(np.log(fit.rates.middle[nominal == ratio]).mean()):.3g}")

    def log_rate(values: Floats) -> float:
        return fit.form.log_rate(values, np.array([[delta_k]]), np.array([[ratio]])).item()

    label = f"rate at ΔK {delta_k:g}" + (f", R {ratio:g}" if ratios.size > 1 else "")
    with np.errstate(over="ignore"):
        return Estimate(label, math.exp(log_rate(fit.values)), np.exp(fit.bounds(log_rate)))


def _scatter(fit: GrowthFit) -> Iterator[Estimate]:
    if fit.freedom > 0:
        yield Estimate("ln_sd between specimens", fit.ln_sd, [fit.ln_sd_bound(p) for p in TAILS])
    if fit.rates.rate.size > fit.rates.specimens:
        yield Estimate("ln_sd along one crack", fit.noise)


def _rate_factor(fit: GrowthFit) -> dict[str, Any]:
    if fit.freedom <= 0:
        return {}
    return {"rate_factor": {"dist": "lognormal", "median": 1.0, "ln_sd": fit.ln_sd}}


def _power_keys(fit: GrowthFit, form: PowerLaw, units: System) -> dict[str, Any]:
    values, k_unit = form.named(fit.values), STRESS_INTENSITY.unit(units)
    return {
        "law": form.name,
        "c": quantity(math.exp(form.log_c(fit.values)), f"{GROWTH_RATE.unit(units)} with {k_unit}"),
        "m": values["m"],
        "gamma": values.get("gamma", form.gamma) if form.name == "walker" else None,
        "gamma_negative": values.get("gamma_negative"),
        "kf": quantity(form.highest_k / values["nearness"], k_unit)
        if "nearness" in values
        else None,
    }


def _curve(fit: GrowthFit, form: TabularLaw, units: System) -> dict[str, Any]:
    """Nothing grows below a table's first point, so each curve goes on below the tests: at its
    first slope or its mean slope, whichever gives the faster growth."""
    rows: list[tuple[float, float, float]] = []
    span = fit.rates.delta_k.max() / fit.rates.delta_k.min()
    reach = math.log(min(_EXTENSION, max(_WIDEST_SPAN / span, 1.5)))
    for ratio, x, y in form.curves(fit.values):
        slope = min((y[1] - y[0]) / (x[1] - x[0]), np.ptp(y) / np.ptp(x))
        x, y = np.r_[x[0] - reach, x], np.r_[y[0] - slope * reach, y]
        rows += zip([ratio] * x.size, np.exp(x), np.exp(y), strict=True)
    return {
        "stress_ratio": [ratio for ratio, _, _ in rows],
        "delta_k": [quantity(k, STRESS_INTENSITY.unit(units)) for _, k, _ in rows],
        "rate": [quantity(rate, GROWTH_RATE.unit(units)) for _, _, rate in rows],
    }


def _unit_warnings(fit: GrowthFit, units: System) -> Iterator[str]:
    order, k_unit = np.argsort(fit.rates.middle), STRESS_INTENSITY.unit(units)
    delta_k, rates = fit.rates.middle[order], (fit.rates.rate / np.exp(fit.residuals))[order]
    in_us = STRESS_INTENSITY.factor(k_unit, "us"), GROWTH_RATE.convert(1.0, units, "us")
    if not is_usual_curve(delta_k * in_us[0], rates * in_us[1]):
        yield (
            f"The law gives {np.median(rates):.2g} {GROWTH_RATE.unit(units)} at ΔK = "
            f"{np.median(delta_k):.3g} {k_unit}, which is unusual for a metal. Check the units of "
            "the table, such as m for mm or thousands of cycles, and any stress."
        )


def _scatter_warnings(fit: GrowthFit) -> Iterator[str]:
    if fit.freedom <= 0:
        yield (
            "The scatter between specimens needs repeated tests, named in a column `specimen`. So "
            "the bounds are too narrow, and the fragment has no rate_factor: add one, or risks "
            "will come out too low."
        )
    elif fit.rates.specimens < _ADVISED_SPECIMENS:
        yield (
            f"{fit.rates.specimens} specimens fix the scatter poorly, and small risks depend on it "
            f"steeply. Try its upper bound as well: ln_sd = {fit.ln_sd_bound(TAILS[1]):.3g}."
        )
    if (
        fit.freedom > 0
        and fit.noise**2 * fit.rates.specimens / fit.rates.rate.size > fit.ln_sd**2 / 2
    ):
        yield "Much of the scatter between specimens may be noise in their few readings."


def _law_warnings(fit: GrowthFit, k_unit: str, has_gamma: bool) -> Iterator[str]:
    form, rates = fit.form, fit.rates
    for rows in (rows for gap, rows in fit.departures() if abs(gap) > math.log(_DEPARTURE)):
        ratio = math.exp(fit.residuals[rows].mean())
        ratios = ", ".join(f"{r:g}" for r in np.unique(nominal_ratios(rates.ratio)[rows]))
        yield (
            f"At ΔK from {rates.middle[rows].min():.3g} to {rates.middle[rows].max():.3g} {k_unit} "
            f"and R = {ratios}, the measured rates are {ratio:.2f} times the law's."
            + (" --law tabular follows the data more closely." * isinstance(form, PowerLaw))
        )
    if isinstance(form, PowerLaw):
        for constant, value in zip(form.constants, fit.values, strict=True):
            if min(value - constant.low, constant.high - value) < 1e-4:
                name = constant.name.replace("nearness", "kf")
                yield f"{name} lies at the end of its range: the data do not suit this law."
        if np.ptp(fit.bounds(lambda values: values[1])) > fit.values[1] / 2:
            yield "The data fix the exponent m poorly, so do not use the law outside their ΔK."
    if np.ptp(nominal_ratios(rates.ratio)) == 0 and not has_gamma and form.name != "forman":
        yield (
            f"The law ignores the stress ratio, and holds at R = {rates.ratio.mean():.2g}. "
            "At a higher ratio cracks grow faster than it says: give Walker's exponent, --gamma."
        )
