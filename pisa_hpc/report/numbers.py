"""Numbers as a reader wants them. Light enough for the terminal summaries to use."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from pisa_hpc.report.parts import Estimate

#: Standard errors in the half-width of a 95% interval.
Z95 = 1.959964


def number(value: float | None, digits: int = 4) -> str:
    """`digits` significant figures, or all of the whole part: 12,346 and 0.01235 and 1.235e-07."""
    if value is None or not math.isfinite(value):
        return "–"
    if isinstance(value, Integral) or 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,}" if isinstance(value, Integral) else f"{value:,.0f}"
    if 0 < abs(value) < 1e-3:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{digits}g}"


def with_error(value: float | None, se: float | None) -> str:
    """A value and its standard error, rounded to the error's second figure: 12,350 ± 120."""
    if value is None or not math.isfinite(value) or not se or not math.isfinite(se):
        return number(value)
    size = max(abs(value), se)
    exponent = math.floor(math.log10(size))
    last = max(math.floor(math.log10(float(f"{se:.1e}"))) - 1, exponent - 5)
    if se < 10.0**last:
        return f"{number(value, 6)} ± {se:.1e}"
    if 1e-2 <= size < 1e8:
        return " ± ".join(f"{round(v, -last):,.{max(-last, 0)}f}" for v in (value, se))
    scaled = (f"{v / 10.0**exponent:.{exponent - last}f}" for v in (value, se))
    return f"({' ± '.join(scaled)})e{exponent:+03d}"


def with_bound(value: float | None, se: float | None, upper: float) -> str:
    """A risk with its standard error, or its bound if no sample reached it."""
    if value is not None:
        return with_error(value, se)
    return "not known" if upper == 1 else f"below {number(upper, 2)} (95% bound)"


def stated(figures: Mapping[str, Any], name: str, k: int) -> str:
    """Entry k of a list of risks that has lists `_se` and `_upper` beside it."""
    return with_bound(*(figures[name + end][k] for end in ("", "_se", "_upper")))


def risk_cell(figures: Mapping[str, Any], name: str, k: int) -> Estimate | str:
    """The same, for a table of the report."""
    if figures[name][k] is None:
        return stated(figures, name, k)
    return Estimate(figures[name][k], figures[f"{name}_se"][k])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table for the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.rjust, row, widths)) for row in rows]


def in_hours(flights: float, hours_per_flight: float | None) -> str:
    """What to put after a count of flights: " (7,500 h)", or nothing if their length is unknown."""
    return f" ({number(flights * hours_per_flight)} h)" if hours_per_flight else ""


def cell(value: Any) -> str:
    """Any cell of a table."""
    if isinstance(value, Estimate):
        return with_error(*value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if value is None or isinstance(value, Real) else str(value)  # type: ignore[arg-type]
