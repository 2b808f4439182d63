"""Column headings: the name in any case, spelling and word order, and the unit that may follow."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from pisa_hpc.case import units
from pisa_hpc.case.spellings import count_multiple, normalised, spelling

DIMENSIONS = [value for value in vars(units).values() if isinstance(value, units.Dimension)]
#: What a column of pure numbers may be marked with. None of these scales it.
_COUNTED = (
    *("1", "none", "dimensionless", "fraction", "ratio", "count", "g", "0/1", "1/0", "$", "usd"),
    *("cycles", "cycle", "flights", "flight", "landings", "per flight", "per nmi", "per nm"),
    *("cyc", "/", "–", "—", "#", "no", "unitless", "passes", "blocks", "min/max"),
)
_PLAIN = {spelling(label) for label in ("", *_COUNTED)}
#: After an underscore these are more often part of a name, as in stress_min.
_NAME_PARTS = {"min", "n", "1", "ratio", "count", "fraction", "none", "no", "k", "kc", "nm", ""}
_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]", re.S)
_SEPARATOR = re.compile(r"[\s_.,/:-]+|(?=[(\[{%×])")

_SYMBOLS = {
    "max": ("maximum",),
    "min": ("minimum",),
    "amplitude": ("amp", "ampl", "alternating", "alt"),
    "stress": ("s", "sigma", "σ", "sig", "stresses"),
    "max stress": ("smax", "σmax", "sigmamax"),
    "min stress": ("smin", "σmin", "sigmamin"),
    "mean stress": ("smean", "sm", "σm", "σmean"),
    "amplitude stress": ("sa", "σa", "salt", "samp"),
    "range stress": ("ds", "deltas", "deltaσ"),
    "ratio": ("r",),
    "cycles": ("nf", "cyc"),
    "crack": ("flaw",),
}
_MEANINGS = {word: meaning for meaning, words in _SYMBOLS.items() for word in words}
_FILLERS = re.compile(
    r"\b((to|at|until) (failure|fracture|rupture)|(number|no|nr) of|(number|no|nr)$"
    r"|of|the|per|values?|applied|nominal|measured|fatigue|axial)\b"
)


class Reading(NamedTuple):
    """One way to take a heading apart."""

    name: str
    unit: str | None


@lru_cache(maxsize=4096)
def _is_physical(text: str) -> bool:
    return any(dimension.knows(text) for dimension in DIMENSIONS)


def is_unit(text: str) -> bool:
    text = unbracketed(text)
    return is_plain(text) or _is_physical(text) or count_multiple(text) is not None


def is_measure(text: str) -> bool:
    """A unit that could not be a column's name, as `cycles` or `min` could."""
    return _is_physical(text) and spelling(text) not in {*_NAME_PARTS, "h"}


def is_plain(unit: str) -> bool:
    """Whether a pure number under this label is just what it says."""
    return spelling(unit) in _PLAIN


def is_bracketed(text: str) -> bool:
    return _BRACKETED.fullmatch(text) is not None


def unbracketed(text: str) -> str:
    return match[1].strip() if (match := _BRACKETED.fullmatch(text)) else text


def _folded(name: str) -> str:
    return normalised(name).casefold().replace("δ", "delta").replace("∆", "delta")


def key(name: str) -> str:
    """Equal for crack_size, Crack Size and CrackSize."""
    return "".join(filter(str.isalnum, _folded(name)))


@lru_cache(maxsize=4096)
def words(name: str) -> frozenset[str]:
    """Equal for max_stress, stress_max, Maximum applied stress and σmax."""
    text = " ".join(re.findall(r"[^\W_]+", _folded(re.sub(r"([a-z]{2})([A-Z])", r"\1 \2", name))))
    text = re.sub(r"\b(s|σ|sigma) ([am])\b", r"s\2", text)
    text = re.sub(r"\bdelta (s|σ|sigma)\b", "ds", text)
    found = _FILLERS.sub("", text).split()
    return frozenset(" ".join(_MEANINGS.get(word, word) for word in found).split())


def readings(heading: str) -> list[Reading]:
    """Each name that a heading can stand for, with the unit that it then has; shortest last."""
    heading = normalised(heading[:200])
    found = [Reading(heading, None)]
    if (counted := re.search(r"(?i)(cycles|flights|reversals)$", heading)) and count_multiple(
        label := heading.replace("_", " ")
    ):
        found.append(Reading(counted[1].lower().replace("reversals", "cycles"), label))
    for inner in re.finditer(r"[(\[]([^()\[\]]+)[)\]](?=.*\w)", heading):
        if is_measure(inner[1]):
            found.append(Reading(heading.replace(inner[0], " "), inner[1]))
    for gap in reversed(list(_SEPARATOR.finditer(heading))):
        name, rest = heading[: gap.start()], heading[gap.end() :].strip()
        unit = _as_unit(rest) or _as_unit(re.sub(r"^in[ _]", "", rest))
        if key(name) and unit:
            found.append(Reading(name, unit))
    return found


def _as_unit(text: str) -> str | None:
    if is_bracketed(text):
        inner = unbracketed(text)
        return inner[3:] if inner.startswith("in ") and not is_unit(inner) else inner
    label = text.replace("_", " ")
    return label if is_unit(label) and spelling(label) not in _NAME_PARTS else None


def is_called(name: str, names: Sequence[str]) -> bool:
    """Whether it has the words of one of `names`, or is one with its symbol: Crack length, a."""
    if any(words(name) == words(known) != frozenset() for known in names):
        return True
    return any(all(_is_among(part, names) for part in parts) for parts in _halves(name))


def _is_among(name: str, names: Sequence[str]) -> bool:
    return any(key(name) == key(n) or words(name) == words(n) != frozenset() for n in names)


def _halves(name: str) -> Iterator[tuple[str, str]]:
    return ((name[: gap.start()], name[gap.end() :]) for gap in re.finditer(r"[\s,(_]+", name))
