"""What a cell, a heading or a legend says of how a test ended: True is a run-out."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from pisa_hpc.case.spellings import normalised

_RUNOUT = (
    r"r[ua]n ?outs?|r ?o|dnf|n ?f|censored|suspen\w+|surviv\w+|stop(?:ped)?|intact|halted"
    r"|interrupted|discontinued|terminated"
)
_FAILURE = r"fail\w*|fractur\w+|broke\w*|break\w*|ruptur\w+|crack(?:ed|s|ing)?"
_NOT = r"(?:no|not|non|never|without|un) ?(?:yet |visible |a )?"
_STATEMENT = re.compile(rf"\b({_NOT})?(?:({_RUNOUT})|{_FAILURE})\b")

_YES = {"1", "true", "yes", "y", "x", "✓", "✔"}
_NO = {"0", "false", "no", "n"}
BLANKS = {"", "-", "--", "–", "—", "n/a", "na"}
#: These mean a run-out only beside a failure: suspended, run-out, censored, right-censored.
_BESIDE_A_FAILURE = {"s", "r", "c", "u", "right", "censor", "pass", "passed", "+", ">"}
#: Headings of a flag that leave its sense open: a 1 under `censor` is a failure to many.
_FLAGS = {"status", "event", "outcome", "censor", "censoring", "cens"}
_FILLERS = {"is", "has", "did", "or", "test", "specimen", "flag", "indicator", "code", "right"}
_FILLERS |= {"y", "n", "yes", "no", "true", "false", "t", "f", "x"}
_CODE = r"(?<![\w.])(\d|[a-z])(?![\w.]\w)"
_PHRASE = r"([a-z][a-z -]+)"


def plain(cell: str) -> str:
    """In lower case, and with 1.0 as 1."""
    return re.sub(r"^(\d)[.,]0*$", r"\1", normalised(cell).strip().casefold())


def _spaced(text: str) -> str:
    text = re.sub(r"([a-z])([A-Z])", r"\1 \2", text).casefold()
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"n['’]t\b", " not", text)))


def outcome(text: str) -> bool | None:
    """None where the words say neither, or both."""
    said = {bool(no) != bool(runout) for no, runout in _STATEMENT.findall(_spaced(text[:200]))}
    return said.pop() if len(said) == 1 else None


class Heading(NamedTuple):
    #: Whether it announces how each test ended.
    is_flag: bool
    #: What a yes or a 1 under it means, if it says.
    sense: bool | None


def heading(text: str) -> Heading:
    name = re.split(r"[(\[:]|\d ?=", text)[0]
    words = _spaced(name)
    rest = set(_STATEMENT.sub("", words).split()) - _FILLERS
    if rest & _FLAGS and len(rest) <= 2:
        return Heading(True, None)
    is_flag = not rest and re.search(r"^cracks?$", words) is None and _STATEMENT.search(words)
    return Heading(True, outcome(name)) if is_flag else Heading(False, None)


def is_bare_outcome(cell: str) -> bool:
    """Whether it is one word for a failure or a run-out, and no description of either."""
    return _STATEMENT.fullmatch(_spaced(cell[:200])) is not None


def legend(texts: Iterable[str]) -> dict[str, bool]:
    """The codes that are explained, as in "1 = run-out", "failed: 0" or "* did not fail"."""
    found: dict[str, bool] = {}
    for text in (text[:300].casefold() for text in texts):
        pairs = re.findall(rf"{_CODE} *(?:=|:| for | if | means ) *{_PHRASE}", text)
        pairs = pairs or [pair[::-1] for pair in re.findall(rf"{_PHRASE} *= *{_CODE}", text)]
        pairs += re.findall(r"(\*+|†)[ )=:]*([^*†]+)", text)
        found |= {code: said for code, words in pairs if (said := outcome(words)) is not None}
    return found


def meanings(values: Collection[str], title: Heading, codes: dict[str, bool]) -> dict[str, bool]:
    """Of those of a column's distinct, `plain` cells whose meaning is clear."""
    found = {value: said for value in values if (said := outcome(value)) is not None}
    if title.sense is not None:
        is_boolean = "t" in values or title.sense
        yes, no = (_YES | {"t"}, _NO | {"f"}) if is_boolean else (_YES, _NO)
        found |= {value: (value in yes) == title.sense for value in (yes | no) & {*values}}
        found |= dict.fromkeys(BLANKS & {*values}, False) if title.sense else {}
    if explained := {code: said for code, said in codes.items() if code in values}:
        others = dict.fromkeys(values, not any(explained.values())) if len(values) == 2 else {}
        found |= others | explained
    unknown = {*values} - found.keys() - BLANKS
    if (
        "f" in unknown
        and unknown - {"f"} <= _BESIDE_A_FAILURE
        and (title.is_flag or len(values) > 1)
    ):
        found["f"] = False
    if (title.sense or False in found.values()) and unknown - {"f"} <= _BESIDE_A_FAILURE:
        found |= dict.fromkeys(unknown - {"f"}, True)
    return found
