"""Hints for a name that is not known. A hint mends a slip, and never proposes another thing."""

import re
from collections.abc import Iterable, Sequence

#: Words that are one letter from another word of a case, and so are no slips of the keyboard.
_WORDS = {"shape", "share", "side", "size", "rate", "rare", "plane", "plate", "load", "lead"}
_SHORTEST_ABBREVIATION = 3
_UNIT_SUFFIXES = {"in", "mm", "ksi", "psi", "mpa", "kt", "kts", "h"}


def in_any_case(word: str, known: Iterable[str]) -> str:
    """The one known name that `word` is in another letter case; else `word`."""
    same = {name for name in known if name.casefold() == word.strip().casefold()}
    return same.pop() if len(same) == 1 else word


def known_as(word: str, known: Iterable[str]) -> str:
    """The known name that `word` is in another letter case or with other gaps; else `word`."""
    names = list(known)
    same = [name for name in names if _joined(name) == _joined(word) != ""]
    return same[0] if len(same) == 1 and word not in names else word


def misspelt(word: str, known: Iterable[str]) -> str | None:
    """The one known name that `word` is, but for a slip of the keyboard or the order of words."""
    return _only([name for name in known if _is_slip(_words(word), _words(name))])


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known name that `word` is a slip for, or else the only one that it is short for."""
    text, names = str(word)[:200], list(known)
    if (same := known_as(text, names)) in names:
        return same
    typed = _words(text)
    if (
        len(typed) > 1
        and typed[-1] in _UNIT_SUFFIXES
        and (bare := misspelt("_".join(typed[:-1]), names))
    ):
        return bare
    return misspelt(text, names) or _only([n for n in names if _is_short_for(typed, n)])


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    names = list(known)
    guess = nearest(word, names)
    return f"did you mean {guess!r}?" if guess else f"choose from: {', '.join(names)}"


def _only(names: Sequence[str]) -> str | None:
    return names[0] if len(names) == 1 else None


def _words(name: str) -> list[str]:
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", name.casefold())


def _joined(name: str) -> str:
    return "".join(_words(name))


def _is_slip(typed: Sequence[str], known: Sequence[str]) -> bool:
    if sorted(typed) == sorted(known) or "".join(typed) == "".join(known):
        return True
    if len(typed) == 1 and all(map(str.isalpha, known)):
        known = ["".join(known)]
    return len(typed) == len(known) and all(map(_is_typo, typed, known))


def _is_typo(typed: str, known: str) -> bool:
    """One letter wrong, or two in a long word. Digits and symbols name another thing."""
    if typed == known or typed.removesuffix("s") == known.removesuffix("s") != "":
        return True
    if not (typed + known).isalpha() or min(len(typed), len(known)) < 2 or typed in _WORDS:
        return False
    is_replaced = len(typed) == len(known) and sorted(typed) != sorted(known)
    if is_replaced and (len(known) < 4 or typed[0] != known[0]):  # kc and kf; height and weight.
        return False
    return _edits(typed, known) <= (2 if min(len(typed), len(known)) >= 8 else 1)


def _edits(a: str, b: str) -> int:
    """The Damerau-Levenshtein distance, where it is at most 2; else 3."""

    def within(a: str, b: str, most: int) -> bool:
        while a and a[:1] == b[:1]:
            a, b = a[1:], b[1:]
        if not (a and b and most):
            return len(a) + len(b) <= most
        rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
        rests += [(a[2:], b[2:])] if a[:2] == b[1::-1] else []
        return any(within(*rest, most - 1) for rest in rests)

    return next((most for most in range(3) if within(a, b, most)), 3)


def _is_short_for(typed: Sequence[str], name: str) -> bool:
    """The beginnings of a key's words, as hole_dia; or some words of a choice, as 2024-T3."""
    known = _words(name)
    # With a word less, a key is another quantity: depth is not depth_rate.
    if name.isidentifier() and len(typed) != len(known):
        return False

    def begins(a: str, b: str) -> bool:
        short, long = sorted((a, b), key=len)
        is_word = (a + b).isalpha() and len(short) >= _SHORTEST_ABBREVIATION
        return a == b or (is_word and long.startswith(short) and short not in ("rat", "log"))

    # An alloy's temper is all of its digits: T6 is not short for T651, nor 7075 for 7075-T6.
    if [w for w in typed if not w.isalpha()] != [w for w in known if not w.isalpha()]:
        return False
    return bool(typed) and all(any(begins(word, other) for other in known) for word in typed)
