"""Warnings for a physical input so far from the usual that its unit is likely another.

The ranges are wide, and illustrative: they are a judgement of what metal airframes have.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from pisa_hpc.case.annotations import field_parts
from pisa_hpc.case.units import Dimension, System

Range = tuple[float, float]

_ANY = (0.0, math.inf)
#: In US units, by dimension and key; under "" for its other keys. A column goes by its largest.
_USUAL: dict[str, dict[str, Range]] = {
    "length": {
        "": (1e-7, 2000),
        "width": (0.2, 2000),
        "thickness": (0.012, 8),
        "hole_diameter": (0.04, 3),
        "diameter": (0.04, 3),
        "hole_offset": (0.05, 2000),
        "crack_size": (0.02, 200),
        "critical_size": (0.01, 200),
        "critical_length": (0.02, 500),
        "fail_safe_length": (0.05, 1000),
        "failure_length": (0.05, 2000),
        "detectable_size": (0.002, 4),
        "intrinsic_size": (1e-4, 0.02),
        "min_size": (1e-4, 10),
    },
    "stress": {
        "": (0.01, 400),
        "yield_strength": (12, 320),
        "max_stress": (2, 300),
        "peak_stress": (2, 400),
        "alternating_stress": (3, 300),
        "one_g_stress": (0.7, 60),
    },
    "stress intensity": {
        "": (0.1, 400),
        "toughness": (8, 400),
        "kf": (8, 400),
        "threshold": (0.1, 20),
        "dk1": (0.1, 20),
    },
    "speed": {"": (30, 800)},
    "sink rate": {"": (0.1, 30)},
    "time": {"service_life": (100, 1e6), "predicted_life": (100, 1e9), "actual_life": (100, 1e9)},
    "growth per flight hour": {"": (1e-10, 10)},
}
#: Keys that their own section judges, beside its other keys.
_JUDGED_APART = {
    "RateCurve": ("delta_k", "rate"),
    "CycleRows": ("max_stress", "min_stress"),
    "History": ("stress",),
    "Geometry": ("hole_diameter",),
}
#: The units that a number is mistaken for, after that of the other system.
_SLIPS = ("m", "mil", "µm", "psi", "GPa", "MPa√mm", "psi√in", "m/s", "km/h", "ft/min")


def implausible(section: BaseModel, system: System) -> Iterator[tuple[str, str]]:
    """Each key of a section that has an unusual value, with a sentence on it."""
    for key, dimension in _physical_keys(type(section)).items():
        value = getattr(section, key, None)
        values = value if isinstance(value, tuple | list) else [value]
        size = max(map(_size, values), default=0.0)
        if size and (doubt := unusual(size, dimension, key, system, values is value)):
            yield key, doubt


def unusual(
    size: float, dimension: Dimension, key: str, system: System, is_column: bool = False
) -> str | None:
    """A sentence on a value outside the range of `key`, with the unit that would explain it."""
    ranges = _USUAL.get(dimension.name, {})
    low, high = (dimension.convert(x, "us", system) for x in ranges.get(key, ranges.get("", _ANY)))
    if low <= size <= high:
        return None
    unit = dimension.unit(system)
    found = f"its largest value, {size:.4g} {unit}," if is_column else f"{size:.4g} {unit}"
    found += f" is outside the usual {_rounded(low):g} to {_rounded(high):g} {unit}."
    for other in (dimension.us, dimension.si, *_SLIPS):
        if dimension.knows(other) and low <= size * dimension.factor(other, system) <= high:
            advice = "give the column that unit" if is_column else f'write "{size:.4g} {other}"'
            return f"{found} If it is in {'inches' if other == 'in' else other}, {advice}."
    return f"{found} Is that the unit meant?"


def _rounded(limit: float) -> float:
    return float(f"{limit:.2g}")


def _size(value: Any) -> float:
    """That of a number, or of a distribution's median; 0 for anything else."""
    number = getattr(value, "nominal", value)
    return abs(number) if isinstance(number, float | int) else 0.0


@cache
def _physical_keys(model: type[BaseModel]) -> dict[str, Dimension]:
    apart = _JUDGED_APART.get(model.__name__, ())
    return {
        key: dimension
        for key, parts in field_parts(model).items()
        for dimension in (getattr(part, "dimension", part) for part in parts)
        if isinstance(dimension, Dimension) and dimension.name in _USUAL and key not in apart
    }
