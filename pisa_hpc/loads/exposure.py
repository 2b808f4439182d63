"""What a count of loads is for: a distance, flight hours or flights, however it is worded."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pisa_hpc.case.spellings import normalised
from pisa_hpc.case.units import DISTANCE

Basis = Literal["nmi", "h", "flight"]

LEAST, MOST = 1e-9, 1e15

_NAMES = {"nmi": "nautical mile", "h": "hour", "flight": "flight"}
#: The words for each unit, what it measures, and its size in nautical miles, hours or flights.
_UNITS: list[tuple[str, Basis, float]] = [
    (r"(?:(?:flight|flying|flt\.?|airborne)[ -]?)?(?:hours?|hrs?|h)|fh", "h", 1.0),
    (r"(?:nautical|naut\.?|n\.?)[ -]?(?:miles?|mi)|nm", "nmi", 1.0),
    (r"(?:statute |flight )?(?:miles?|mi)|sm", "nmi", DISTANCE.factor("mi", "us")),
    (r"km|kilomet(?:er|re)s?", "nmi", DISTANCE.factor("km", "us")),
    (r"flights?|flts?|landings?|sorties?|fc", "flight", 1.0),
]
_UNIT = "|".join(words for words, _, _ in _UNITS)
_WORDS = {"hundred": 1e2, "thousand": 1e3, "k": 1e3, "million": 1e6}
_AMOUNT = (
    r"(?:10 ?(?:\^|\*\*) ?(?P<power>\d\d?)|(?P<grouped>[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d+)?)"
    r"|(?P<plain>(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)|an?(?= )|one(?= ))?"
    rf" ?(?P<word>{'|'.join(_WORDS)})??[ -]?"
)
_EXPOSURE = rf"{_AMOUNT}(?P<unit>{_UNIT})(?![a-z])"
_RATE = re.compile(rf"(?:\bper ?|/ ?){_EXPOSURE}")
_TOTAL = re.compile(rf"\b(?:in|over|for|during) (?=[\d.]|an? |one ){_EXPOSURE}")
#: Before "per", these make a speed or a flight's length, and not a count of loads.
_OTHER_SUBJECT = re.compile(rf"(?<![a-z])(?:{_UNIT}|samples?|minutes?|gal|gallons|lbs?) ?$")


class Exposure(NamedTuple):
    amount: float
    basis: Basis

    def __str__(self) -> str:
        return f"per {_NAMES[self.basis] if self.amount == 1 else self.whole}"

    @property
    def whole(self) -> str:
        amount = f"{self.amount:,.0f}" if self.amount >= 1000 else f"{self.amount:.4g}"
        return f"{amount} {_NAMES[self.basis]}{'s' * (amount != '1')}"

    @property
    def as_key(self) -> str:
        """As the `per` of a case."""
        plural = "s" if self.basis == "flight" and self.amount != 1 else ""
        return f"{self.amount:.15g} {self.basis}{plural}"


class Phrase(NamedTuple):
    """An exposure that a heading or a comment speaks of."""

    exposure: Exposure
    words: str
    #: As written, before the unit is converted.
    number: float

    @property
    def has_bare_miles(self) -> bool:
        """Whether it leaves open which miles they are."""
        return (
            re.search(r"(?<!ute )(?<!cal )(?<![nt][. -])(?<![a-z])mi(les?)?$", self.words)
            is not None
        )


def parse_exposure(text: str) -> Exposure:
    """From text such as "1000 h", "per flight" or "nautical mile"."""
    match = re.fullmatch(rf"(?:per ?|1? ?/ ?)?{_EXPOSURE}\.?", plain_words(text))
    if match is None:
        raise ValueError(
            f'{text!r} should say what the counts are for, such as "1000 h", "flight" or "1 nmi"'
        )
    exposure = _phrase(match).exposure
    if not LEAST <= exposure.amount <= MOST:
        raise ValueError(f"{text!r} should be above 0, and below {MOST:g}")
    return exposure


def parse_per(given: object) -> float | str:
    """The `per` of a curve: a plain number, or an exposure in its usual words."""
    try:
        number = float(given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return parse_exposure(str(given)).as_key
    if not LEAST <= number <= MOST:
        raise ValueError(f"should be greater than 0 and below {MOST:g}, not {number:g}")
    return number


def exposure_of(per: float | str, basis: Basis) -> Exposure:
    """What a `per` stands for, where a plain number counts `basis`."""
    return parse_exposure(per) if isinstance(per, str) else Exposure(per, basis)


def rates_in(text: str) -> Iterator[Phrase]:
    """Each phrase like "per 1,000 hours" or "/nm" that may be about a count of loads."""
    words = plain_words(text)
    for match in _RATE.finditer(words):
        if not _OTHER_SUBJECT.search(words[: match.start()]):
            yield _phrase(match)


def totals_in(text: str) -> Iterator[Phrase]:
    """Each phrase like "in 250 hours"."""
    return map(_phrase, _TOTAL.finditer(plain_words(text)))


def plain_words(text: str) -> str:
    """In lower case, with single spaces in place of underscores and between joined words."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", normalised(text[:1000]))
    return " ".join(parted.lower().replace("_", " ").split())


def _phrase(match: re.Match[str]) -> Phrase:
    digits = re.sub(r"[, '’]", "", match["grouped"] or match["plain"] or f"1e{match['power'] or 0}")
    number = float(digits) * _WORDS.get(match["word"], 1.0)
    basis, size = next((b, size) for words, b, size in _UNITS if re.fullmatch(words, match["unit"]))
    return Phrase(Exposure(number * size, basis), match[0], number)
