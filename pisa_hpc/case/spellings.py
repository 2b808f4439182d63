"""The many ways to write one unit, and the powers of ten that may stand before it."""

import re
import unicodedata
from functools import lru_cache

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
#: Applied in this order, to text in lower case.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r'inch(es)?|^"$|^″$|^′′$', "in"),
        (r"met(er|re)s?", "m"),
        (r"microns?|microm", "um"),
        (r"micro(?= ?-?in)", "u"),
        (r"millim", "mm"),
        (r"centim", "cm"),
        (r"nanom", "nm"),
        (r"kilom", "km"),
        (r"\b(mils|thou)\b", "mil"),
        (r"\bf(ee|oo)t\b", "ft"),
        (r"\bnautical miles?|\bn\.? ?miles?", "nmi"),
        (r"\b(statute )?miles?", "mi"),
        (r"\bkips\b", "kip"),
        (r"\b(lbs?|pounds?)\b", "lbf"),
        (r"\bsec(ond)?s?\b", "s"),
        (r"\bmin(ute)?s?\b", "min"),
        (r"\b(knots?|kts)\b", "kt"),
        (r"\b(flight[ -]?)?(hours?|hrs?)\b|^fh$", "h"),
        (r" per ", "/"),
        (r"/ *(cycles|cycl?|cy|c)\b|[ .·*]+cycles?\^?\(?-1\)?", "/cycle"),
        (r"[ .·*]*(mm|m|in) *(\^|\*\*)? *\(?-(1\.5|3/2)\)?", r"/\1√\1"),
        (r"(mm|m|in) *(\^|\*\*)? *\(?(1[.,]5|3/2)\)?", r"\1√\1"),
        (r"[ .·*]*(mm|m|in) *(\^|\*\*)? *\(?-2\)?", r"/\g<1>2"),
        (r"\(?(in|mm|m)\)?\s*(\^|\*\*)?\s*\(?(0?[.,]5|1/2)\)?", r"√\1"),
        (r"sqrt?|sq\.? ?rt|root|\brt\b", "√"),
        (r"\bsq(uare)?\.? *(\w+)", r"\g<2>2"),
        (r"[\s*·⋅×(){}^_.-]", ""),
    ]
]
_POWER = re.compile(
    r"[x×*]? *(?:10 *(?:\^|\*\*) *\(?(?P<a>[-+]?\d\d?)\)?|1?e(?P<b>[-+]?\d\d?)|10(?P<c>-\d\d?)"
    r"|1(?P<zeros>(?:[, ]?000)+)(?:'?s\b)?)(?![\d.])[ x×*·]*(?:of )?"
)
_MULTIPLE_WORDS = {"thousand": 1e3, "kilo": 1e3, "k": 1e3, "million": 1e6, "mega": 1e6, "mio": 1e6}
_MULTIPLE_WORD = re.compile(rf"({'|'.join(_MULTIPLE_WORDS)})s?[ ._-]*(?:of )?")
_COUNTED = re.compile(r"(cycles?|cyc|c|flights?|passes|blocks|landings)?")


def normalised(text: str) -> str:
    """In plain signs. NFKC alone would turn 10³ into 103."""
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺]+(?![/⁄])", lambda m: "^" + m[0].translate(_RAISED), text)
    return unicodedata.normalize("NFKC", text).replace("⁄", "/").replace("−", "-")


@lru_cache(maxsize=4096)
def spelling(unit: str) -> str:
    """One spelling for the many ways to type a unit: ksi*sqrt(in), ksi in^0.5 and ksi√in agree."""
    text = normalised(unit).lower().replace("μ", "u").strip()
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text


def split_power(unit: str) -> tuple[float, str]:
    """The power of ten before a unit, as in 10^-6 m/cycle, and the unit itself."""
    text = normalised(unit).lower().strip()
    if not (match := _POWER.match(text)):
        return 1.0, text
    exponent = match["a"] or match["b"] or match["c"] or match["zeros"].count("0")
    return float(f"1e{exponent}"), text[match.end() :]


def has_power(text: str) -> bool:
    """Whether a heading holds a power of ten, or a word such as thousands, anywhere."""
    pattern = r"10 *(\^|\*\*)|[x×*/] *(1[, ]?000|1?e[-+]?\d|10-?\d\b)|thousand|million|mega(?!pa)"
    return re.search(pattern, normalised(text).lower()) is not None


def count_multiple(unit: str) -> float | None:
    """How many a count stands for under a label such as kilocycles or ×10⁶; else None.

    Lives in thousands are headed N × 10³ by some and N × 10⁻³ by others, so the sign is not heeded.
    """
    size, rest = split_power(re.sub(r"^M(?=[ -]?[cC]yc)|^m(?=cyc)", "mega", unit.strip()))
    if size == 1 and (word := _MULTIPLE_WORD.match(rest)):
        size, rest = _MULTIPLE_WORDS[word[1]], rest[word.end() :]
    if rest == "reversals":
        return max(size, 1 / size) / 2
    return float(round(max(size, 1 / size))) if size != 1 and _COUNTED.fullmatch(rest) else None
