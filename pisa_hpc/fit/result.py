"""What a fit hands to its command: lines to print, a plot and a fragment of a case."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pisa_hpc.report.files import toml_text
from pisa_hpc.report.parts import Drawing, Plot

_WIDTH = 98


class Estimate(NamedTuple):
    label: str
    value: float
    #: The two-sided 95% bounds, if it has any.
    bounds: Any = None
    unit: str = ""

    def __str__(self) -> str:
        line = f"  {self.label:<24}{self.value:>12.6g} {self.unit:<6}"
        if self.bounds is None:
            return line.rstrip()
        low, high = (f"{b:.5g}" if math.isfinite(b) else "no bound" for b in self.bounds)
        return f"{line} 95% bounds {low} to {high}"


@dataclass(frozen=True)
class Fit:
    #: Sentences and estimates, in the order they are printed.
    lines: Sequence[str | Estimate]
    #: The fit over the data.
    plot: Plot | Drawing
    #: Sections of a case, as nested mappings; None if the data do not say enough, with a warning.
    fragment: dict[str, Any] | None
    warnings: list[str] = field(default_factory=list)

    def text(self) -> str:
        return "\n".join(
            textwrap.fill(line, _WIDTH) if isinstance(line, str) else str(line)
            for line in self.lines
        )

    def toml(self, tables: Sequence[str] = ()) -> str:
        """The fragment, under comments: how the `tables` were read, the text and the warnings."""
        warnings = [textwrap.fill(f"Warning: {warning}", _WIDTH) for warning in self.warnings]
        return "\n" + toml_text(
            _rounded(self.fragment), "\n".join([*tables, self.text(), *warnings])
        )


def quantity(value: float, unit: str | None) -> str | float:
    """A value for a fragment. With its unit, it serves a case in either system."""
    return f"{value:.7g} {unit}" if unit else value


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(entry) for key, entry in value.items()}
    if isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(f"{value:.7g}")
    return [_rounded(entry) for entry in value]
