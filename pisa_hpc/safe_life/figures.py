"""The safe-life report: risk, and the distribution of life."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.numbers import number
from pisa_hpc.report.parts import Axis, Estimate, Line, Part, Plot, Section, Table, Target
from pisa_hpc.safe_life.damage_figures import damage_parts
from pisa_hpc.safe_life.sensitivity_figures import sensitivity_parts
from pisa_hpc.safe_life.service.figures import service_parts
from pisa_hpc.store.results import Results

_HOURS = Axis("Flight hours")
_RISK = Axis("Probability of failure", scale="probability")
_RISK_HEADER = ["Samples failed", "Probability of failure", "Lower 95% bound", "Upper 95% bound"]


def parts(results: Results) -> list[Part]:
    return [
        *service_parts(results),
        *_schedule(results),
        *_life(results),
        *damage_parts(results),
        *sensitivity_parts(results),
    ]


def _target(results: Results) -> list[Target]:
    risk = results.case["output"].get("target_risk")
    return [Target(risk)] if risk else []


def _risk_cells(point: dict[str, Any]) -> list[Any]:
    return [point["failures"], point["pof"], *point["pof_bounds"]["0.95"]]


def _schedule(results: Results) -> Iterator[Part]:
    if not (steps := results.results.get("schedule")):
        return
    hours, pof, damage = ([step[key] for step in steps] for key in ("hours", "pof", "mean_damage"))
    low, high = np.array([step["pof_bounds"]["0.95"] for step in steps]).T
    risk = Line(hours, pof, band=(low, high), bound=high, markers=True)
    yield Section("Risk over the schedule")
    yield Plot(
        "schedule_risk",
        "Probability of failure",
        _HOURS,
        _RISK,
        [risk, *_target(results)],
        "At the end of each step, with 95% bounds.",
        compare=True,
    )
    yield Plot(
        "schedule_damage",
        "Mean damage",
        _HOURS,
        Axis("Miner's sum"),
        [Line([0, *hours], [0, *damage], markers=True)],
        "An airplane fails when its own sum reaches its own Miner index.",
    )
    rows = [
        [
            s["usage"],
            _whole(s["hours"]),
            Estimate(s["mean_damage"], s["mean_damage_se"]),
            *_risk_cells(s),
        ]
        for s in steps
    ]
    yield Table("schedule", "Steps", ["Usage", "Hours flown", "Mean damage", *_RISK_HEADER], rows)


def _whole(hours: float) -> float:
    return int(hours) if hours == int(hours) else hours


def _life(results: Results) -> Iterator[Part]:
    flown_on = "Airplanes that outlive the schedule fly on in its last usage."
    yield Section("Life", flown_on if "schedule" in results.results else "")
    if len(results["hours_to_failure/curves/life"]) > 1:
        yield from _life_plots(results)
    if points := results.results.get("risk"):
        rows = [[_whole(point["hours"]), *_risk_cells(point)] for point in points]
        yield Table("risk", "Risk at chosen ages", ["Flight hours", *_RISK_HEADER], rows)
    yield from _life_tables(
        results.results["hours_to_failure"], results.results["flights_to_failure"]
    )


def _life_plots(results: Results) -> Iterator[Plot]:
    curves = results["hours_to_failure/curves"]
    life, bounds = curves["life"], (curves["cdf_lower"], curves["cdf_upper"])
    middles = (life[1:] + life[:-1]) / 2
    pdf, pdf_se, hazard, low, high = (
        curves[key][1:] for key in ("pdf", "pdf_se", "hazard", "hazard_lower", "hazard_upper")
    )
    cdf = Line(life, curves["cdf"], band=bounds)
    yield Plot(
        "cdf",
        "Probability of failure (CDF)",
        _HOURS,
        _RISK,
        [cdf, *_target(results)],
        "With 95% bounds.",
        compare=True,
    )
    yield Plot(
        "pdf",
        "Distribution of life (PDF)",
        _HOURS,
        Axis("Probability density", "per hour"),
        [Line(middles, pdf, se=pdf_se)],
        "With 95% bounds.",
        compare=True,
    )
    yield Plot(
        "hazard",
        "Hazard",
        _HOURS,
        Axis("Hazard", "per hour", "probability"),
        [Line(middles, hazard, band=(low, high), bound=high)],
        "The chance of failing in the next hour, for an airplane that has lasted so far.",
    )
    fits = results["hours_to_failure/fits"]
    yield Plot(
        "probability_plot",
        "Probability plot",
        Axis("Flight hours", scale="log"),
        Axis("Probability of failure", scale="normal", limits=(np.nanmin(bounds[1]) / 4, 0.999)),
        [
            Line(life, curves["cdf"], "Samples", band=bounds),
            *(Line(life, _fitted(k, fits[k], life), k.capitalize(), style="dashed") for k in fits),
        ],
        "A lognormal life is straight here. Take risks from the samples.",
    )


def _fitted(kind: str, fit: dict[str, float], life: Floats) -> Floats:
    if kind == "weibull":
        return -np.expm1(-((life / fit["scale"]) ** fit["shape"]))
    if kind == "normal":
        return ndtr((life - fit["mean"]) / fit["sd"])
    return ndtr(np.log(life / fit["median"]) / fit["ln_sd"])


def _life_tables(hours: dict[str, Any], flights: dict[str, Any]) -> Iterator[Table]:
    yield Table(
        "quantiles",
        "Life by probability of failure",
        ["Probability", *(h for u in ("Hours", "Flights") for h in (u, "Lower 95%", "Upper 95%"))],
        [
            [
                p,
                *(
                    x
                    for life in (hours, flights)
                    for x in (life["quantiles"][p], *life["quantile_bounds"][p])
                ),
            ]
            for p in hours["quantiles"]
        ],
        "A dash marks what the samples do not reach.",
    )
    yield Table(
        "moments",
        "Mean and standard deviation",
        ["", "Estimate", *(f"{side} {c}%" for c in (90, 95, 99) for side in ("Lower", "Upper"))],
        [
            [
                f"{unit}, {name}",
                life[key],
                *(x for pair in life[f"{key}_bounds"].values() for x in pair),
            ]
            for unit, life in (("Hours", hours), ("Flights", flights))
            for key, name in (("mean", "mean"), ("sd", "standard deviation"))
        ],
    )
    fits = [
        [unit, kind.capitalize(), _parameters(fit), fit["ks"], fit["ad"]]
        for unit, life in (("Hours", hours), ("Flights", flights))
        for kind, fit in sorted(life["fits"].items(), key=lambda item: item[1]["ad"])
    ]
    if fits:
        header = ["Life", "Distribution", "Parameters", "Kolmogorov-Smirnov", "Anderson-Darling"]
        yield Table("fits", "Fits of life", header, fits, "The closest fit stands first.")


def _parameters(fit: dict[str, float]) -> str:
    return ", ".join(f"{key} {number(fit[key])}" for key in fit if key not in ("ks", "ad"))
