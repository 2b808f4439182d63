"""What the user says of a table file, in a case or on the command line."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

_OPTIONS = {"columns": "column", "units": "column-unit", "where": "where"}


@dataclass(frozen=True)
class Choices:
    """A column of the file goes by its heading, its number from 1, or its letter in a workbook."""

    #: By the name that the program knows: the file's column.
    columns: Mapping[str, str | int] = field(default_factory=dict)
    #: By that name, or by the file's column: its unit.
    units: Mapping[str, str] = field(default_factory=dict)
    #: By the file's column: the value that a row must have to be read.
    where: Mapping[str, str | float] = field(default_factory=dict)
    #: The file's columns that are left out on purpose.
    ignore: Sequence[str | int] = ()
    on_command_line: bool = False
    #: What opens the options' names, for a command's second table.
    prefix: str = ""

    def how(self, key: str, name: str, value: str = "") -> str:
        """What to write for one choice, for a message."""
        if self.on_command_line:
            if key == "ignore":
                return f"--{self.prefix}ignore {shlex.quote(name)}"
            return f"--{self.prefix}{_OPTIONS[key]} {shlex.quote(f'{name}={value}')}"
        if key == "ignore":
            return f"ignore = [{_quoted(name)}]"
        return f"{key} = {{ {name if name.isidentifier() else _quoted(name)} = {_quoted(value)} }}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
