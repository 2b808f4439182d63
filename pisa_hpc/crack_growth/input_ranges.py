"""Warnings for inputs outside the range of a formula or a table, or in a likely wrong unit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pisa_hpc.case.distributions import Distribution
from pisa_hpc.case.units import GROWTH_RATE, LENGTH, ROOT_LENGTH, STRESS_INTENSITY, System
from pisa_hpc.crack_growth.geometries import AnyGeometry, AtHole, CornerCrackAtHole, TableGeometry
from pisa_hpc.crack_growth.sections import Crack, Growth
from pisa_hpc.kernels.crack_growth.mean_rate import LOG_SPAN
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.materials.growth import Material
from pisa_hpc.materials.growth_library import strength_keys

#: An input is outside a range if more than this share of the parts are.
_TAIL = 0.01
#: In inches a cycle at ΔK = 10 ksi√in: from well below steel's to well above aluminium's.
_USUAL_RATES = (5e-8, 1e-3)
#: The units that a table is mistaken for, the likeliest first.
_RATE_SLIPS = ("m/cycle", "mm/cycle", "in/cycle", "µm/cycle", "µin/cycle", "nm/cycle")
_K_SLIPS = ("MPa√mm", "psi√in")
#: A curve that starts above this ΔK, in either system, has it in a smaller unit.
_HIGHEST_THRESHOLD = 25.0
_LONG_FLAW_INCHES = 1.0


class Sections(NamedTuple):
    """The parts of a case that describe a crack and its growth."""

    geometry: AnyGeometry | None
    material: Material
    crack: Crack
    growth: Growth
    units: System


def range_warnings(case: Sections) -> list[str]:
    """What can be told without growing a crack."""
    checks = (
        _formulas,
        _initial_size,
        _impossible_parts,
        _geometry_table,
        _growth_table,
        _coefficient,
        _rate_curve,
        _rate_curve_units,
        _thickness,
    )
    return [warning for check in checks for warning in check(case)]


def _leaves(value: Distribution, low: float, high: float) -> bool:
    return value.quantile(_TAIL) < low or value.quantile(1 - _TAIL) > high


def _formulas(case: Sections) -> Iterator[str]:
    geometry, aspect = case.geometry, case.crack.aspect_ratio
    if geometry is None:
        return
    low, high = geometry.range.aspect_ratio
    if aspect and _leaves(aspect, low, high):
        yield f"crack.aspect_ratio leaves the Newman-Raju equations' range, {low:g} to {high:g}."
    if isinstance(geometry, CornerCrackAtHole):
        ratio = geometry.hole_diameter.nominal / 2 / geometry.thickness.nominal
        low, high = geometry.range.radius_over_thickness
        if not low <= ratio <= high:
            yield (
                f"The hole's radius is {ratio:.3g} times the thickness; the Newman-Raju corner "
                f"crack equations hold from {low:g} to {high:g}."
            )
    if isinstance(geometry, AtHole):
        share = geometry.hole_diameter.nominal / 2 / geometry.edge_distance()
        if share > (most := geometry.range.radius_over_edge_distance):
            yield (
                f"The hole's radius is {share:.0%} of its distance from the edge; the correction "
                f"for edges is verified up to {most:.0%}."
            )


def _initial_size(case: Sections) -> Iterator[str]:
    size, units = case.crack.initial_size.nominal, case.units
    if LENGTH.convert(size, units, "us") > _LONG_FLAW_INCHES:
        yield (
            f"crack.initial_size is {size:g} {LENGTH.unit(units)}, which is long for a flaw. If it "
            f'is in a smaller unit, name it, as in "{size:g} {"mil" if units == "us" else "µm"}".'
        )


def _impossible_parts(case: Sections) -> Iterator[str]:
    geometry = case.geometry
    if isinstance(geometry, AtHole) and geometry.width:
        rare = 1e-7
        offset = (geometry.hole_offset or geometry.width).quantile(rare)
        offset = offset if geometry.hole_offset else offset / 2
        if geometry.hole_diameter.quantile(1 - rare) / 2 >= offset:
            yield "The dimensions' scatter lets the hole cut the edge; such a part starts failed."


def _geometry_table(case: Sections) -> Iterator[str]:
    table, units = case.geometry, case.units
    if not isinstance(table, TableGeometry):
        return
    last, unit = table.crack_size[-1], LENGTH.unit(units)
    reach = case.crack.critical_size or (case.growth.crack_size or (math.inf,))[-1]
    if reach > last * (1 + 1e-9):
        yield (
            f"The geometry table ends at {last:g} {unit} and holds its last value, which may "
            "understate the risk of longer cracks. Extend it, or set crack.critical_size within it."
        )
    if table.beta and case.crack.initial_size.quantile(_TAIL) < table.crack_size[0]:
        yield (
            f"The geometry table starts at {table.crack_size[0]:g} {unit}, and smaller flaws take "
            "its first β. Where β falls as the crack grows, as at a hole, the risk is too low."
        )
    if table.k_over_stress:
        beta = table.k_over_stress[-1] / math.sqrt(math.pi * last * (1e-3 if units == "si" else 1))
        if not 0.1 < beta < 15:
            yield (
                f"The geometry table's last row means β = {beta:.3g}. Is k_over_stress in "
                f"{ROOT_LENGTH.unit(units)}?"
            )


def _growth_table(case: Sections) -> Iterator[str]:
    sizes, unit = case.growth.crack_size, LENGTH.unit(case.units)
    if not sizes:
        return
    if (case.crack.critical_size or math.inf) > sizes[-1] * (1 + 1e-9):
        yield (
            f"The growth table ends at {sizes[-1]:g} {unit}, where cracks stop growing, which may "
            "understate the risk. Extend it, or set crack.critical_size within it."
        )
    if case.crack.initial_size.quantile(_TAIL) < sizes[0]:
        yield f"The growth table starts at {sizes[0]:g} {unit}; smaller flaws start from there."


def _coefficient(case: Sections) -> Iterator[str]:
    material, units = case.material, case.units
    if not (material.c and material.m):
        return
    delta_k = STRESS_INTENSITY.convert(10.0, "us", units)
    rate = material.c.nominal * delta_k**material.m / (material.kf or 1.0)
    if not _USUAL_RATES[0] <= GROWTH_RATE.convert(rate, units, "us") <= _USUAL_RATES[1]:
        rate_unit, k_unit = GROWTH_RATE.unit(units), STRESS_INTENSITY.unit(units)
        yield (
            f"material.c gives about {rate:.1e} {rate_unit} at ΔK = {delta_k:.0f} {k_unit}, which "
            f"is unusual for a metal. It should be for {rate_unit} and {k_unit}."
        )


def _rate_curve(case: Sections) -> Iterator[str]:
    curve = case.material.curve
    if curve and max(curve.delta_k) > math.exp(LOG_SPAN) * min(curve.delta_k):
        yield (
            f"material.curve spans more than a factor of {math.exp(LOG_SPAN):,.0f} in ΔK. Above "
            "that its mean slope is used, except by the cycle-by-cycle engine: drop its first rows."
        )


def _rate_curve_units(case: Sections) -> Iterator[str]:
    curve, units = case.material.curve, case.units
    if curve is None:
        return
    delta_k, rates = min(curve.curves().items(), key=lambda entry: abs(entry[0]))[1]
    rate_unit, k_unit = GROWTH_RATE.unit(units), STRESS_INTENSITY.unit(units)

    def is_usual(in_rate: str, in_k: str) -> bool:
        k = np.multiply(delta_k, STRESS_INTENSITY.factor(in_k, "us"))
        return is_usual_curve(k, np.multiply(rates, GROWTH_RATE.factor(in_rate, "us")))

    if is_usual(rate_unit, k_unit):
        return
    k_units = _K_SLIPS if delta_k[0] > _HIGHEST_THRESHOLD else (k_unit,)
    slips = [(rate, k) for rate in (rate_unit, *_RATE_SLIPS) for k in k_units]
    likely = next((slip for slip in slips if is_usual(*slip)), None)
    advice = "Check its units."
    if likely:
        changed = zip(("rate", "delta_k"), likely, (rate_unit, k_unit), strict=True)
        named = " and ".join(f"{key} is in {unit}" for key, unit, own in changed if unit != own)
        advice = f"If {named}, give the column that unit."
    middle = len(rates) // 2
    yield (
        f"material.curve gives {rates[middle]:.2g} {rate_unit} at ΔK = {delta_k[middle]:.4g} "
        f"{k_unit}, which is unusual for a metal. {advice}"
    )


def is_usual_curve(delta_k: Floats, rates: Floats) -> bool:
    """In US units. It is judged at ΔK = 10, or carried there from its nearest end as ΔK³."""
    nearest = float(np.clip(10.0, delta_k[0], delta_k[-1]))
    log_rate = np.interp(math.log(nearest), np.log(delta_k), np.log(rates))
    log_rate += 3 * (math.log(10) - math.log(nearest))
    return bool(math.log(_USUAL_RATES[0]) <= log_rate <= math.log(_USUAL_RATES[1]))


def _thickness(case: Sections) -> Iterator[str]:
    material, units = case.material, case.units
    listed = strength_keys(material.name, units) if material.name else {}
    if not (listed and case.geometry and material.toughness.nominal == listed["toughness"]):
        return
    thickness = case.geometry.dimensions().get("thickness")
    too_thick = thickness is None or thickness.nominal > 1.25 * listed["thickness"]
    if too_thick or case.geometry.part_through:
        yield (
            f"The library's toughness is that of a through crack in a thickness of "
            f"{listed['thickness']:g} {LENGTH.unit(units)}. A thicker part or a part-through crack "
            "breaks sooner: give material.toughness."
        )
