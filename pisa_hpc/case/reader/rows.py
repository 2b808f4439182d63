"""Split the lines of a text table into cells, by whichever separator it uses."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pisa_hpc.case.reader.headings import is_measure
from pisa_hpc.case.reader.numerals import is_number
from pisa_hpc.errors import InputError

#: The rows from which the separator, the header and the decimal mark are told.
SAMPLE_ROWS = 400
SPACES, ONE_COLUMN = " ", "\0"

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_RULE = re.compile(r"[\s,;|]*|[\s,;|:+=_-]*(---|===|___)[\s,;|:+=_-]*|```\w*\s*|sep=.[\s,;]*")
_NO_COMMENT = re.compile(r"""#(N/A|NV\b|[A-Z/0]+[!?]|#*"?[,;]"?\w)""")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|([^ \t\n]+)')


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(text: str) -> bool:
    """Whether it starts with #, and is neither an error like #N/A nor a column called #."""
    text = text.lstrip(' \t"')
    return text.startswith("#") and not _NO_COMMENT.match(text)


@dataclass(frozen=True)
class TextRows:
    """The rows of a text file that hold anything, numbered by line."""

    path: Path
    text: str
    separator: str

    def __iter__(self) -> Iterator[Row]:
        numbered = _content(self.text)
        if self.separator in (SPACES, ONE_COLUMN):
            return (Row(number, self.split(line)) for number, line in numbered)
        return self._separated(numbered)

    def split(self, line: str) -> list[str]:
        if self.separator == SPACES:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return [cell.strip().strip('"') for cell in line.split(self.separator)]

    def comments(self) -> Iterator[Row]:
        """Each comment line, as one cell."""
        number, position = 1, 0
        for match in re.finditer(r"#.*", self.text):
            start = self.text.rfind("\n", 0, match.start()) + 1
            number, position = number + self.text.count("\n", position, start), start
            if is_comment(self.text[start : match.end()]):
                yield Row(number, [match[0]])

    def _separated(self, numbered: Iterable[tuple[int, str]]) -> Iterator[Row]:
        taken: list[int] = []  # The lines of the row being read: a quoted cell may span several.

        def lines() -> Iterator[str]:
            for number, line in numbered:
                taken.append(number)
                yield line.rstrip(" \n") + "\n"

        try:
            for cells in csv.reader(
                lines(), delimiter=self.separator, skipinitialspace=True, strict=True
            ):
                if any(cells := [cell.strip() for cell in cells]):
                    yield Row(taken[0], cells)
                taken.clear()
        except csv.Error as error:
            cause = "a cell is too long" if "limit" in str(error) else "its quotes do not pair up"
            raise InputError(f"{self.path}, line {taken[0]}: {cause}") from None


def _content(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(_LINE.finditer(text), start=1):
        line = match[0]
        if line[0].isdigit() or not (is_comment(line) or _is_rule(line)):
            yield number, line


def _is_rule(line: str) -> bool:
    """An empty row, an underline, a code fence, or Excel's note of the separator."""
    return len(line) < 1000 and _RULE.fullmatch(line) is not None


def start_of_line(text: str, number: int) -> int:
    return next(itertools.islice(_LINE.finditer(text), number - 1, None)).start()


def text_rows(path: Path, text: str, decimal: str | None) -> TextRows:
    sample = [line for _, line in itertools.islice(_content(text), SAMPLE_ROWS)]
    lines = [_QUOTED.sub('""', line).strip(" \n") for line in sample]
    # Titles and headers can hold any sign, so the rows of numbers have the say.
    numeric = [line for line in lines if re.match(r"[\s|]*[-+−.]?\d", line)]
    body = (
        numeric
        if numeric and (lines[-1] == numeric[-1] or 2 * len(numeric) > len(lines))
        else lines
    )
    separator = _separator(body)
    if separator == "," and _is_one_column(path, lines, body, decimal):
        separator = ONE_COLUMN
    return TextRows(path, text, separator)


def _separator(lines: list[str]) -> str:
    def mostly(found: Iterable[object]) -> bool:
        return 2 * sum(map(bool, found)) >= max(len(lines), 1)

    words = [re.split(r"[ \t]+", line.strip()) for line in lines]
    aligned = mostly(len(row) > 1 and all(map(_is_whole_number, row)) for row in words)
    for sign in "\t;|":
        is_usual = mostly(sign in line.strip() for line in lines)
        if is_usual and not (_is_padding(sign, lines, words) or _is_inside_cells(sign, lines)):
            return sign
    if aligned:
        return SPACES
    for sign in ",;":
        if mostly(sign in line for line in lines):
            return sign
    return SPACES if mostly(_has_number_among(row) for row in words) else ONE_COLUMN


def _is_inside_cells(sign: str, lines: list[str]) -> bool:
    """Whether the header lacks it, and has as many commas as every row."""
    commas = {line.count(",") for line in lines}
    return sign not in lines[0] and len(commas) == 1 and commas != {0}


def _is_whole_number(word: str) -> bool:
    """A number, and not a piece of a comma-separated row that has spaces in it."""
    return is_number(word) and word[0] != "," and word[-1] != ","


def _has_number_among(words: list[str]) -> bool:
    return len(words) > 1 and any(map(is_number, words))


def _is_padding(sign: str, lines: list[str], words: list[list[str]]) -> bool:
    """Whether tabs only line the columns up, beside commas or spaces."""
    if sign != "\t":
        return False
    if all(re.search(r"[,;] *\t", line) for line in lines):
        return True
    uneven = len({line.count("\t") for line in lines}) > 1
    all_numbers = all(_is_whole_number(word) for row in words for word in row)
    return uneven and all_numbers and len(set(map(len, words))) == 1


def _is_one_column(path: Path, lines: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether rows like 12,5 are one number each. A header with two names says they are not."""
    if not all(_is_whole_number(line) for line in body):
        return False
    if header := lines[: lines.index(body[0])][-1:]:
        name, comma, rest = header[0].partition(",")
        return not comma or (is_measure(rest.strip()) and not is_measure(name))
    if decimal is None and all(re.fullmatch(r"[-+]?\d+(,\d+)?", line) for line in body):
        example = next(line for line in body if "," in line)
        raise InputError(
            f"{path}: {example!r} could be one number or two; add a header, or give the decimal "
            'mark (decimal = "," in a case, --decimal on the command line)'
        )
    return decimal == ","
