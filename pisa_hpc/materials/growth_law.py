"""A `[material]` section's law, as the constants that kernels take."""

import math
from typing import assert_never

import numpy as np

from pisa_hpc.case.units import LENGTH
from pisa_hpc.kernels.crack_growth.laws import FORMAN, NASGRO, TABULAR, WALKER, Law
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.materials.growth import Material, RateCurve

_INTRINSIC_INCHES = 0.0015
#: A table's mean slope only scales its rates, and a higher power of K could overflow.
_STEEPEST = 12.0


def pack_law(material: Material, units: str) -> Law:
    """The law with its median `c`. Without a law, nothing grows."""
    law = Law(
        kind=WALKER,
        c=material.c.nominal if material.c else 0.0,
        n=material.m or 1.0,
        p=material.p or 0.0,
        q=material.q or 0.0,
        instability=material.kf or 0.0,
        threshold=material.threshold or 0.0,
        intrinsic_size=0.0,
        gamma=(_given(material.gamma, 1.0), material.gamma_negative or 0.0),
        cth=(material.cth or 0.0, _given(material.cth_negative, 0.1)),
        opening=(0.0, 0.0, 0.0, 0.0),
        ratios=np.empty(0),
        log_rates=np.empty(0),
        log_ranges=np.empty((0, 0)),
    )
    match material.law:
        case None | "paris" | "walker":
            return law
        case "forman":
            return law._replace(kind=FORMAN, q=1.0)
        case "nasgro":
            return _nasgro(law, material, units)
        case "tabular":
            assert material.curve is not None
            return _tabular(law, material.curve)
    assert_never(material.law)


def newman_coefficients(alpha: float, smax_over_flow: float) -> tuple[float, float, float, float]:
    """A0 to A3 of the crack opening function (Newman, Int. J. Fracture 24, 1984)."""
    relief = math.cos(math.pi / 2 * smax_over_flow) ** (1 / alpha)
    a0 = (0.825 - 0.34 * alpha + 0.05 * alpha**2) * relief
    a1 = (0.415 - 0.071 * alpha) * smax_over_flow
    a3 = 2 * a0 + a1 - 1
    return a0, a1, 1 - a0 - a1 - a3, a3


def _nasgro(law: Law, material: Material, units: str) -> Law:
    opening = newman_coefficients(material.alpha or 1.0, material.smax_over_flow or 0.0)
    # As R nears 1, (1 - f)/(1 - R) nears 1, so the threshold nears ΔK0 (1 - A0)^(1 + Cth).
    threshold = law.threshold or (material.dk1 or 0.0) / (1 - opening[0]) ** (1 + law.cth[0])
    intrinsic_size = _given(material.intrinsic_size, LENGTH.convert(_INTRINSIC_INCHES, "us", units))
    return law._replace(
        kind=NASGRO, opening=opening, threshold=threshold, intrinsic_size=intrinsic_size
    )


def _tabular(law: Law, table: RateCurve) -> Law:
    """Put every curve on the same growth rates, extending its first and last slopes."""
    curves = table.curves()
    log_rates = np.unique(np.log(table.rate))
    log_ranges = np.array([_extended(log_rates, np.log(r), np.log(k)) for k, r in curves.values()])
    ratios = np.array(list(curves))
    nearest = log_ranges[np.argmin(abs(ratios))]
    return law._replace(
        kind=TABULAR,
        n=min(float((log_rates[-1] - log_rates[0]) / (nearest[-1] - nearest[0])), _STEEPEST),
        threshold=math.exp(nearest[0]),
        ratios=ratios,
        log_rates=log_rates,
        log_ranges=log_ranges,
    )


def _extended(x: Floats, xs: Floats, ys: Floats) -> Floats:
    row = np.clip(np.searchsorted(xs, x) - 1, 0, xs.size - 2)
    return ys[row] + (x - xs[row]) * np.diff(ys)[row] / np.diff(xs)[row]


def _given(value: float | None, default: float) -> float:
    return default if value is None else value
