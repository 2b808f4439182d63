"""The growth laws that can be fitted, each as ln(rate) in terms of a vector of constants."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats

#: Stress ratios closer than this count as one.
RATIO_STEP = 0.05
EXPONENTS = (0.2, 12.0)
_MOST_SEGMENTS, _SLOPES = 8, (0.5, 60.0)


class Constant(NamedTuple):
    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf


class Form(Protocol):
    """A law with its constants left open. Those named `level` each add to ln(rate)."""

    @property
    def name(self) -> str: ...

    @property
    def constants(self) -> list[Constant]: ...

    def log_rate(self, values: Floats, delta_k: Floats, ratio: Floats) -> Floats: ...


def nominal_ratios(ratio: Floats) -> Floats:
    """Each stress ratio as the mean of those that count as one with it."""
    order = np.argsort(ratio, kind="stable")
    group, first = np.zeros(ratio.size, np.int64), order[0]
    for row in order[1:]:
        is_new = ratio[row] - ratio[first] > RATIO_STEP - 1e-9
        group[row] = group[first] + is_new
        first = row if is_new else first
    return np.round(np.bincount(group, ratio) / np.bincount(group), 4)[group]


@dataclass(frozen=True)
class PowerLaw:
    """Paris's, Walker's or Forman's law, as `pisa_hpc.kernels.crack_growth.laws` has them."""

    name: str
    constants: list[Constant]
    #: The ΔK at which `level` is ln(rate), which keeps it apart from the exponent.
    reference: float
    #: Where it is not fitted.
    gamma: float
    #: Of the tests. Forman's `kf` is fitted as `nearness`, which is this over it.
    highest_k: float

    def named(self, values: Floats) -> dict[str, float]:
        return {c.name: float(value) for c, value in zip(self.constants, values, strict=True)}

    def log_rate(self, values: Floats, delta_k: Floats, ratio: Floats) -> Floats:
        v, high = self.named(values), delta_k / (1 - ratio)
        gamma = np.where(ratio >= 0, v.get("gamma", self.gamma), v.get("gamma_negative", 0.0))
        logs = v["level"] + v["m"] * np.log(high * (1 - ratio) ** gamma / self.reference)
        if "nearness" not in v:
            return logs
        margin = np.maximum(1 - v["nearness"] * high / self.highest_k, 1e-9)
        return logs - np.log((1 - np.maximum(ratio, 0)) * margin)

    def log_c(self, values: Floats) -> float:
        v = self.named(values)
        kf = self.highest_k / v["nearness"] if "nearness" in v else 1.0
        return v["level"] - v["m"] * math.log(self.reference) + math.log(kf)


def power_law(name: str | None, delta_k: Floats, ratio: Floats, gamma: float | None) -> PowerLaw:
    """By default Walker's where the stress ratios or a given `gamma` allow it, or else Paris's."""
    ratios = np.unique(nominal_ratios(ratio))
    fits_gamma = gamma is None and np.sum(ratios >= 0) > 1
    name = name or ("walker" if fits_gamma or gamma is not None else "paris")
    if name == "walker" and not fits_gamma and gamma is None:
        raise InputError("Walker's law needs tests at two stress ratios of 0 or more, or --gamma")
    if name != "walker" and gamma is not None:
        raise InputError(f"--gamma is Walker's exponent, which the {name} law does not have")
    constants = [Constant("level", -10.0), Constant("m", 3.0, *EXPONENTS)]
    if name == "walker" and fits_gamma:
        constants.append(Constant("gamma", 0.6, 0.0, 1.0))
    if ratios.size > 1 and ratios[0] < 0:
        constants.append(Constant("gamma_negative", 0.2, 0.0, 1.0))
    if name == "forman":
        constants.append(Constant("nearness", 0.5, 0.01, 0.999))
    reference = float(f"{np.exp(np.log(delta_k).mean()):.2g}")
    highest = float((delta_k.max(axis=1) / (1 - ratio)).max())
    return PowerLaw(name, constants, reference, 1.0 if gamma is None else gamma, highest)


@dataclass(frozen=True)
class TabularLaw:
    """For each stress ratio, ln(rate) is linear in ln ΔK between knots, and rises."""

    #: ln ΔK of the knots, by stress ratio.
    knots: dict[float, Floats]
    name: str = "tabular"

    @property
    def constants(self) -> list[Constant]:
        slope = Constant("slope", 3.0, *_SLOPES)
        curves = self.knots.values()
        return [c for k in curves for c in [Constant("level", -14.0), *[slope] * (k.size - 1)]]

    def curves(self, values: Floats) -> Iterator[tuple[float, Floats, Floats]]:
        """Each stress ratio, with ln ΔK and ln(rate) at its knots."""
        ends = np.cumsum([knots.size for knots in self.knots.values()])
        for (ratio, knots), own in zip(self.knots.items(), np.split(values, ends), strict=False):
            yield ratio, knots, own[0] + np.append(0.0, np.cumsum(own[1:] * np.diff(knots)))

    def log_rate(self, values: Floats, delta_k: Floats, ratio: Floats) -> Floats:
        nearest = np.argmin([abs(ratio - r) for r in self.knots], axis=0)
        logs = np.zeros(delta_k.shape)
        for k, (_, knots, rates) in enumerate(self.curves(values)):
            own = np.broadcast_to(nearest == k, logs.shape)
            logs[own] = np.interp(np.log(delta_k[own]), knots, rates)
        return logs


def tabular_law(delta_k: Floats, ratio: Floats) -> TabularLaw:
    """Knots at equal shares of each curve's distinct ΔK, with two or more to a segment."""
    nominal, knots = nominal_ratios(ratio), {}
    for value in np.unique(nominal):
        logs = np.log(delta_k[nominal == value])
        distinct = np.unique(np.round(logs.mean(axis=1) / 0.03)) * 0.03
        if distinct.size < 3:
            raise InputError(f"a tabular law needs rates at three ΔK or more at R = {value:g}")
        shares = np.linspace(0, 1, min(distinct.size // 2, _MOST_SEGMENTS) + 1)
        knots[float(value)] = np.r_[logs.min(), np.quantile(distinct, shares[1:-1]), logs.max()]
    return TabularLaw(knots)
