"""Quantities that take a plain number in the case's units, or a string such as "7410 psi"."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic_core import core_schema

from pisa_hpc.case.spellings import spelling as spelling
from pisa_hpc.case.spellings import split_power

System = Literal["us", "si"]

_system: ContextVar[System | None] = ContextVar("unit_system", default=None)
_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?)?\s*")


@contextmanager
def unit_system(system: System | None) -> Iterator[None]:
    """Validate models in `system`. A whole case does this itself, from its header."""
    token = _system.set(system)
    try:
        yield
    finally:
        _system.reset(token)


def current_system() -> System | None:
    """The units of the case being validated, for validators of its parts."""
    return _system.get()


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity: its unit in each system, and the size of every unit it accepts."""

    name: str
    us: str
    si: str
    sizes: Mapping[str, float] = field(repr=False)
    #: In US units, what no structure reaches: a larger number was typed in a smaller unit.
    ceiling: float = math.inf
    #: Rarer units and other names, which messages do not list.
    others: Mapping[str, float] = field(default_factory=dict, repr=False)

    def unit(self, system: str) -> str:
        return self.us if system == "us" else self.si

    @cached_property
    def _by_spelling(self) -> dict[str, float]:
        return {spelling(unit): size for unit, size in {**self.others, **self.sizes}.items()}

    def size(self, unit: str) -> float | None:
        """That of a unit in any spelling, perhaps after a power of ten; None if it is not known."""
        if (size := self._by_spelling.get(spelling(unit))) is not None:
            return size
        power, rest = split_power(unit)
        size = self._by_spelling.get(spelling(rest)) if rest else None
        return size and power * size

    def knows(self, unit: str) -> bool:
        return self.size(unit) is not None

    def named(self, unit: str) -> str:
        """The usual name of a known unit."""
        size = self.factor(unit, "us") * self.sizes[self.us]
        return next((n for n, s in self.sizes.items() if math.isclose(s, size)), unit)

    def factor(self, unit: str, system: str) -> float:
        """What to multiply a number in `unit` by, to have it in the units of `system`."""
        if (size := self.size(unit)) is not None:
            return size / self.sizes[self.unit(system)]
        known = ", ".join(name for name in self.sizes if name)
        raise ValueError(f"{unit!r} is not a unit of {self.name}; use one of: {known}")

    def convert(self, value: float, source: str, target: str) -> float:
        """A value of system `source` in system `target`."""
        return value * self.factor(self.unit(source), target)

    def parse(self, value: Any, system: System | None) -> Any:
        """A number or a string with a unit, as a number in `system`; other types pass through."""
        if isinstance(value, str):
            value = self._from_text(value, system)
        if system and isinstance(value, int | float) and abs(value) > self.ceiling:
            self._refuse_slip(value, system)
        return value

    def _from_text(self, text: str, system: System | None) -> float:
        match = _WITH_UNIT.fullmatch(text.replace("−", "-"))
        if not match:
            example = f', or a number and its unit such as "1.5 {self.us}"' if self.us else ""
            raise ValueError(f"{text!r} should be a number{example}")
        if not match[2]:
            return float(match[1])
        if system is None and self.us != self.si:
            raise ValueError(f"{text!r} can be converted only inside a case, which sets the units")
        return float(match[1]) * self.factor(match[2], system or "us")

    def _refuse_slip(self, value: float, system: System) -> None:
        if self.convert(self.ceiling, "us", system) < abs(value) < math.inf:
            likely = "psi" if abs(value) < 1e6 else "Pa"
            raise ValueError(
                f"{value:g} {self.unit(system)} is beyond any structural metal; "
                f'if it is in {likely}, write "{value:g} {likely}" or name the unit in the '
                "table's header"
            )

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(
            lambda value: self.parse(value, _system.get()), handler(source)
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {**handler(schema), "type": ["number", "string"], "x-unit": [self.us, self.si]}


# Exact by definition.
_INCH, _FOOT, _MILE, _NAUTICAL_MILE, _POUND = 0.0254, 0.3048, 1609.344, 1852.0, 4.4482216152605
_PSI = _POUND / _INCH**2

_LENGTHS = {"in": _INCH, "mil": _INCH / 1e3, "ft": _FOOT, "mm": 1e-3, "µm": 1e-6, "cm": 1e-2}
_LENGTHS |= {"m": 1.0}
_STRESSES = {"ksi": 1e3 * _PSI, "psi": _PSI, "Msi": 1e6 * _PSI, "MPa": 1e6, "N/mm²": 1e6}
_STRESSES |= {"GPa": 1e9, "kPa": 1e3, "Pa": 1.0}
_ROOTS = {f"√{name}": math.sqrt(_LENGTHS[name]) for name in ("in", "m", "mm")}
_INTENSITIES = {
    stress + root: _STRESSES[stress] * _ROOTS[root]
    for stress, root in [("ksi", "√in"), ("psi", "√in"), ("MPa", "√m"), ("MPa", "√mm")]
}
_OTHER_LENGTHS = {"µin": _INCH / 1e6, "nm": 1e-9}
_OTHER_STRESSES = {"MN/m²": 1e6, "N/m²": 1.0, "kN/mm²": 1e9, "daN/mm²": 1e7, "megapascals": 1e6}
_OTHER_STRESSES |= {"kgf/mm²": 9.80665e6, "kg/mm²": 9.80665e6, "lbf/in²": _PSI}
_OTHER_STRESSES |= dict.fromkeys(("kip/in²", "kpsi"), 1e3 * _PSI)
_OTHER_INTENSITIES = {"MN/m^1.5": 1e6, "N/mm^1.5": _INTENSITIES["MPa√mm"], "Pa√m": 1.0}
_OTHER_INTENSITIES |= {"N/mm²√mm": _INTENSITIES["MPa√mm"], "N/mm²√m": 1e6}
_DISTANCES = {"nmi": _NAUTICAL_MILE, "km": 1e3, "mi": _MILE}
_KNOT = _NAUTICAL_MILE / 3600
_SPEEDS = {"kt": _KNOT, "mph": _MILE / 3600, "km/h": 1 / 3.6}
_SPEEDS |= {"m/s": 1.0, "ft/s": _FOOT, "fps": _FOOT, "ft/min": _FOOT / 60, "fpm": _FOOT / 60}

NUMBER = Dimension("a pure number", "", "", {"": 1.0, "%": 0.01, "percent": 0.01})
STRESS = Dimension("stress", "ksi", "MPa", _STRESSES, 600.0, _OTHER_STRESSES)
MODULUS = Dimension("modulus", "ksi", "MPa", _STRESSES, 2e5, _OTHER_STRESSES)
LENGTH = Dimension("length", "in", "mm", _LENGTHS, others=_OTHER_LENGTHS)
AREA = Dimension("area", "in²", "mm²", {f"{name}²": size**2 for name, size in _LENGTHS.items()})
FORCE = Dimension("force", "kip", "N", {"kip": 1e3 * _POUND, "lbf": _POUND, "N": 1.0, "kN": 1e3})
STRESS_INTENSITY = Dimension(
    "stress intensity", "ksi√in", "MPa√m", _INTENSITIES, others=_OTHER_INTENSITIES
)
ROOT_LENGTH = Dimension("K/σ", "√in", "√m", _ROOTS)
GROWTH_RATE = Dimension(
    "growth rate",
    "in/cycle",
    "mm/cycle",
    {f"{name}/cycle": size for name, size in _LENGTHS.items()},
    # A cycle has no dimension, so da/dN is also given as a length.
    others={f"{n}/cycle": size for n, size in _OTHER_LENGTHS.items()} | _LENGTHS | _OTHER_LENGTHS,
)
SPEED = Dimension("speed", "kt", "kt", _SPEEDS)
SINK_RATE = Dimension("sink rate", "ft/s", "ft/s", _SPEEDS)
DISTANCE = Dimension("distance", "nmi", "nmi", _DISTANCES, others={"NM": _NAUTICAL_MILE})
PER_DISTANCE = Dimension(
    "count per distance",
    "per nmi",
    "per nmi",
    {per + name: 1 / size for per in ("per ", "1/", "/") for name, size in _DISTANCES.items()},
)
HOURS = Dimension("time", "h", "h", {"h": 1.0, "min": 1 / 60})

Stress = Annotated[float, STRESS]
Modulus = Annotated[float, MODULUS]
Length = Annotated[float, LENGTH]
Area = Annotated[float, AREA]
Force = Annotated[float, FORCE]
StressIntensity = Annotated[float, STRESS_INTENSITY]
RootLength = Annotated[float, ROOT_LENGTH]
GrowthRate = Annotated[float, GROWTH_RATE]
Speed = Annotated[float, SPEED]
SinkRate = Annotated[float, SINK_RATE]
Distance = Annotated[float, DISTANCE]
PerDistance = Annotated[float, PER_DISTANCE]
Hours = Annotated[float, HOURS]
