"""A design scan in words."""

from typing import Any

from pisa_hpc.report.numbers import with_error

_TERMINAL_COLUMNS = 3


def answer(_case: dict[str, Any], results: dict[str, Any]) -> str:
    scan = results["scan"]
    key, values = scan["key"], scan["values"]
    if not (figures := _resolved(scan)):
        return f"The samples resolve no figure at any of the {len(values)} values of {key}."
    figure = figures[0]
    return (
        f"{_heading(figure)} goes from {_cell(figure, 0)} with {key} = {values[0]} to "
        f"{_cell(figure, -1)} with {values[-1]} (± one standard error)."
    )


def details(_case: dict[str, Any], results: dict[str, Any]) -> list[str]:
    scan = results["scan"]
    columns = [[scan["key"], *map(str, scan["values"])]]
    for figure in _resolved(scan)[:_TERMINAL_COLUMNS]:
        columns.append([_heading(figure), *(_cell(figure, i) for i in range(len(scan["values"])))])
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return ["   ".join(row) for row in zip(*padded, strict=True)]


def _resolved(scan: dict[str, Any]) -> list[dict[str, Any]]:
    return [figure for figure in scan["figures"] if any(v is not None for v in figure["value"])]


def _heading(figure: dict[str, Any]) -> str:
    label = figure["label"][:1].upper() + figure["label"][1:]
    return f"{label} ({figure['unit']})" if figure["unit"] else label


def _cell(figure: dict[str, Any], index: int) -> str:
    value, se = figure["value"][index], figure["se"][index]
    return "not resolved" if value is None else with_error(value, se)
