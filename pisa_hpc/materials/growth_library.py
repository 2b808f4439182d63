"""The cited library of crack growth constants and toughness scatter, as `[material]` keys."""

import functools
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from pisa_hpc.case.hints import in_any_case
from pisa_hpc.case.problems import refusal, suggestion
from pisa_hpc.case.units import GROWTH_RATE, LENGTH, STRESS, STRESS_INTENSITY

_DIMENSIONS = {
    "dk1": STRESS_INTENSITY,
    "kf": STRESS_INTENSITY,
    "toughness": STRESS_INTENSITY,
    "yield_strength": STRESS,
    "thickness": LENGTH,
}


@functools.cache
def library() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("growth_library.toml").read_text("utf-8"))


def own_names(keys: Mapping[str, Any]) -> dict[str, str]:
    """The library's entries that a `[material]` names, in the library's letter case."""
    shelves = {"name": "material", "toughness_from": "toughness"}
    named = (key for key in shelves if isinstance(keys.get(key), str))
    return {key: in_any_case(keys[key], library()[shelves[key]]) for key in named}


def law_keys(name: str, law: Any, units: str) -> dict[str, Any]:
    """A material's `law` (by default its first) with that law's constants, in `units`."""
    fits = _entry("material", "name", name)
    laws = [key for key in fits if key != "strength"]
    law = law or laws[0]
    if law not in laws:
        raise refusal([(("law",), f"the library's {name} has only these: {', '.join(laws)}")])
    source, keys = library()["source"][fits[law]["source"]], _converted(fits[law], units)
    k_power = keys["m"] - 1 if law == "forman" else keys["m"]
    keys["c"] *= GROWTH_RATE.factor(source.get("rate_unit", "in/cycle"), units)
    keys["c"] /= STRESS_INTENSITY.convert(1.0, source["units"], units) ** k_power
    return keys | {"law": law}


def strength_keys(name: str, units: str) -> dict[str, Any]:
    """Toughness, the thickness at which it holds, and yield strength, if they are listed."""
    strength = _entry("material", "name", name).get("strength")
    return _converted(strength, units) if strength else {}


def toughness_scatter(name: str, units: str) -> dict[str, Any]:
    """A product's plane-strain toughness, as a normal distribution."""
    tests = _entry("toughness", "toughness_from", name)
    mean = STRESS_INTENSITY.convert(tests["mean"], "us", units)
    return {"dist": "normal", "mean": mean, "sd": mean * tests["cov_percent"] / 100}


def citation(name: str | None = None, law: str | None = None) -> str:
    """The source of a material's law, or without them of the toughness scatter."""
    source = library()["material"][name][law]["source"] if name else "handbook"
    return library()["source"][source]["citation"]


def _entry(shelf: str, key: str, name: str) -> dict[str, Any]:
    entries = library()[shelf]
    if name not in entries:
        raise refusal([((key,), f"{name!r} is not in the library; {suggestion(name, entries)}")])
    return entries[name]


def _converted(entry: dict[str, Any], units: str) -> dict[str, Any]:
    given = library()["source"][entry["source"]]["units"]
    return {
        key: _DIMENSIONS[key].convert(value, given, units) if key in _DIMENSIONS else value
        for key, value in entry.items()
        if key != "source"
    }
