"""Dotted keys such as usage[0].gust.scatter: setting one, and finding its line in a case file."""

import re
from typing import Any

from pisa_hpc.case.nesting import MAX_DEPTH, parse_toml, too_deep
from pisa_hpc.case.problems import Location
from pisa_hpc.errors import InputError

_NAME = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_PATH = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_SECTION = re.compile(rf"\s*(\[\[?)\s*({_PATH})\s*\]\]?\s*(#.*)?")
_ASSIGNMENT = re.compile(rf"\s*({_PATH})\s*=")


def steps_of(key: str) -> list[str]:
    steps = re.sub(r"\[([^\[\]]*)\]", r".\1", key.strip()).split(".")
    if len(steps) > MAX_DEPTH:
        raise too_deep(f"{key:.40}...")
    if not all(steps):
        raise InputError(f"{key!r} is not a key such as case.seed or usage[0].share")
    return steps


def set_key(data: dict[str, Any], key: str, value: Any) -> Location:
    """Set a dotted key in place. A list's entry goes by its index from 0, or by its `name`."""
    steps, location = steps_of(key), []
    holder: Any = data
    for depth, step in enumerate(steps):
        above = ".".join(steps[:depth])
        if not isinstance(holder, dict | list):
            raise InputError(f"{key}: {above} is a single value, with no {step!r} in it")
        place: Any = (
            entry_index(holder, step, f"{key}: {above}") if isinstance(holder, list) else step
        )
        if depth == len(steps) - 1:
            holder[place] = value
        elif isinstance(holder, dict) and holder.get(place) is None:
            holder[place] = {}
        holder = holder[place]
        location.append(place)
    return tuple(location)


def entry_index(entries: list[Any], step: str, where: str) -> int:
    if step.isdecimal() and int(step) < len(entries):
        return int(step)
    for index, entry in enumerate(entries):
        if isinstance(entry, dict) and entry.get("name") == step:
            return index
    raise InputError(f"{where} is a list of {len(entries)}, counted from 0, with no entry {step!r}")


def apply_setting(data: dict[str, Any], setting: str) -> Location:
    """Apply KEY=VALUE, where VALUE is TOML, or else plain text."""
    key, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"--set {setting}: write KEY=VALUE, such as case.seed=2")
    try:
        value = parse_toml(f"value = {text}", f"--set {key:.60}")["value"]
    except InputError:
        raise
    except ValueError:
        value = text.strip()
    return set_key(data, key, value)


def key_lines(text: str) -> dict[Location, int]:
    """The line of each section and key of valid TOML, which the parser does not keep."""
    lines: dict[Location, int] = {}
    repeats: dict[Location, int] = {}
    section: Location = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _SECTION.fullmatch(line):
            section = _enter(_names(header[2]), header[1] == "[[", repeats)
            location = section
        elif assignment := _ASSIGNMENT.match(line):
            location = (*section, *_names(assignment[1]))
        else:
            continue
        for depth in range(1, len(location) + 1):
            lines.setdefault(location[:depth], number)
    return lines


def _names(path: str) -> list[str]:
    return [name.strip("\"'") for name in re.findall(_NAME, path)]


def _enter(names: list[str], is_repeated: bool, repeats: dict[Location, int]) -> Location:
    section: Location = ()
    for depth, name in enumerate(names, start=1):
        section = (*section, name)
        if is_repeated and depth == len(names):
            repeats[section] = repeats.get(section, -1) + 1
        if section in repeats:
            section = (*section, repeats[section])
    return section
