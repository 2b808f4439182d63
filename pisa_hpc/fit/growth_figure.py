"""The picture of a fitted growth law: the rates about it, and the specimens' rate factors."""

import numpy as np
from scipy import special

from pisa_hpc.fit.growth_laws import nominal_ratios
from pisa_hpc.fit.growth_regression import GrowthFit
from pisa_hpc.fit.panels import side_by_side
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.report.parts import Axis, Band, Drawing, Layer, Line, Plot, Points


def growth_figure(fit: GrowthFit, x: Axis, rate_unit: str) -> Plot | Drawing:
    rates, layers = fit.rates, list[Layer]()
    nominal = nominal_ratios(rates.ratio)
    ratios = np.unique(nominal)
    for colour, ratio in enumerate(ratios):
        own, is_alone = nominal == ratio, ratios.size == 1
        ranges = np.geomspace(rates.delta_k[own].min(), rates.delta_k[own].max(), 200)
        law = np.exp(fit.form.log_rate(fit.values, ranges[:, None], np.full((1, 1), ratio)))[:, 0]
        label, shade = ("Measured", "grey") if is_alone else (f"R = {ratio:g}", colour)
        layers.append(Points(rates.middle[own], rates.rate[own], label, colour=shade, hollow=True))  # type: ignore[arg-type]
        layers.append(Line(ranges, law, "Median specimen" if is_alone else "", colour=colour))
        if fit.freedom > 0 and is_alone:
            low, high = np.exp(fit.ln_sd * special.ndtri(TAILS))
            layers.append(
                Band(ranges, low * law, high * law, "95% of the specimens' curves", colour=colour)
            )
    y = Axis("Growth rate", rate_unit, "log")
    plot = Plot("growth", "Crack growth rate", x, y, layers, wide=True)
    if fit.freedom <= 0:
        return plot
    return side_by_side(plot.name, plot.title, plot, _factors(fit, ratios.size))


def _factors(fit: GrowthFit, colour: int) -> Plot:
    shares = (np.arange(fit.rates.specimens) + 0.5) / fit.rates.specimens
    fitted = np.exp(fit.ln_sd * special.ndtri(shares))
    return Plot(
        "rate_factor",
        "Scatter between specimens",
        Axis("Rate factor of a specimen"),
        Axis("Share that is slower", scale="normal"),
        [
            Points(np.exp(np.sort(fit.log_factors)), shares, "Specimens", colour=colour),
            Line(fitted, shares, "Fitted lognormal", colour=colour, style="dashed"),
        ],
    )
