"""Usage curves by name: the built-in stand-ins, and the entries of a user's own folders.

An entry is a TOML file, NAME.toml. A name is looked for as a path from the case file, then in the
folders of `PISA_HPC_LIBRARY`, then among the built-in entries.
"""

import copy
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from pisa_hpc.case.hints import in_any_case
from pisa_hpc.case.load import read_source
from pisa_hpc.case.problems import Location, refusal, suggestion
from pisa_hpc.case.tables import resolve
from pisa_hpc.case.units import current_system
from pisa_hpc.errors import InputError
from pisa_hpc.loads.sink_rates import SinkRates
from pisa_hpc.loads.usage_curves import Exceedances, GustExceedances, Sourced, TaxiExceedances

BUILT_IN = Path(__file__).with_name("usages")
PARTS = ("gust", "maneuver", "taxi", "sink_rate")
#: Keys that make a part a whole curve, and not an amendment of the library's.
_CURVE_KEYS = {"file", "exceedances", "positive", "negative", "up", "down", "rates", "dist"}
#: The scatter of the built-in gust and maneuver curves, and what it was before `level_scatter`.
_SCATTER_NOW = {"scatter": 1.0, "level_scatter": 0.12}
_SCATTER_BEFORE = {"scatter": {"dist": "lognormal", "mean": 1.0, "sd": 0.12}, "level_scatter": 0.0}


class Entry(Sourced):
    """A library file. It has any of the curves of a usage."""

    gust: GustExceedances | None = Field(None, description="Gust loads.")
    maneuver: Exceedances | None = Field(None, description="Maneuver loads.")
    taxi: TaxiExceedances | None = Field(None, description="Taxi loads.")
    sink_rate: SinkRates | None = Field(None, description="Sink rates.")


def folders() -> list[Path]:
    own = os.environ.get("PISA_HPC_LIBRARY", "").split(os.pathsep)
    return [*(Path(folder).expanduser() for folder in own if folder), BUILT_IN]


def names() -> list[str]:
    return sorted({path.stem for folder in folders() for path in folder.glob("*.toml")})


def read_entry(name: str) -> dict[str, dict[str, Any]]:
    """The curves of an entry, with their tables inline and each marked with its source."""
    name = name if os.path.isfile(resolve(f"{name}.toml")) else in_any_case(name, names())
    file = name.removesuffix(".toml") + ".toml"
    places = [resolve(file), *(folder / file for folder in folders())]
    path = next((place for place in places if os.path.isfile(place)), None)
    if path is None:
        raise InputError(f"{name!r} is not a file or a library entry; {suggestion(name, names())}")
    entry = read_source(path).validate(Entry, current_system())
    source = f"{name}: {entry.source}"[:500] if entry.source else name
    return {
        part: curve
        | {"source": source, "illustrative": entry.illustrative or curve["illustrative"]}
        for part, curve in entry.dump().items()
        if part in PARTS
    }


def with_library_curves(usage: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a usage, with curves in place of the names of library entries."""
    keys = dict(usage)
    problems: list[tuple[Location, str]] = []
    for key in ("library", *PARTS):
        if _names_an_entry(key, name := usage.get(key)):
            try:
                keys |= _from_entry(usage, key, read_entry(str(name)))
            except InputError as error:
                problems.append(((key,), str(error)))
    if problems:
        raise refusal(problems)
    return keys


def _names_an_entry(key: str, value: Any) -> bool:
    """Any text does, but for a sink rate with its unit, such as "3 ft/s"."""
    if not isinstance(value, str):
        return False
    return key != "sink_rate" or not re.match(r"\s*[-+]?\.?\d[\d.eE+-]*(\s|$|ft|fps|m/s)", value)


def _from_entry(usage: Mapping[str, Any], key: str, curves: Mapping[str, Any]) -> dict[str, Any]:
    if key != "library":
        if key not in curves:
            raise InputError(f"{usage[key]!r} has no {key} curve")
        return {key: curves[key]}
    gust = usage.get("gust")
    if isinstance(gust, Mapping) and gust.get("with_maneuvers"):
        curves = {part: curve for part, curve in curves.items() if part != "maneuver"}
    taken = {
        part: _amended(curve, usage.get(part, {}))
        for part, curve in curves.items()
        if isinstance(own := usage.get(part, {}), Mapping) and not _CURVE_KEYS & own.keys()
    }
    if not taken:
        raise InputError(
            f"would have no effect: the usage gives every curve of {usage[key]!r} itself"
        )
    return taken | {"library": None}


def _amended(curve: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    """A usage's own `scatter` replaces all the scatter of a built-in curve."""
    replaced = {"level_scatter": 0.0} if "scatter" in keys and _is_built_in(curve) else {}
    return {**curve, **replaced, **keys}


def _is_built_in(curve: Mapping[str, Any]) -> bool:
    name = curve.get("source", "").partition(":")[0].removesuffix(".toml")
    return name in {path.stem for path in BUILT_IN.glob("*.toml")}


def with_earlier_scatter(case: dict[str, Any], earlier: Mapping[str, Any]) -> dict[str, Any]:
    """The data of a case, whose built-in curves have the scatter that they had in an `earlier` one.

    Only the change that the library itself made is undone, never one of the user's.
    """
    case = copy.deepcopy(case)
    for usage, stored in zip(case.get("usage", ()), earlier.get("usage", ()), strict=False):
        for part in ("gust", "maneuver"):
            is_now, was_before = (
                _has(usage[part], _SCATTER_NOW),
                _has(stored[part], _SCATTER_BEFORE),
            )
            if is_now and was_before and _is_built_in(usage[part]):
                usage[part] |= {key: stored[part][key] for key in _SCATTER_BEFORE}
    return case


def _has(curve: Mapping[str, Any], keys: Mapping[str, Any]) -> bool:
    return all(curve.get(key) == value for key, value in keys.items())
