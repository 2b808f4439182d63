"""Design scans: one case at several values of one key.

Every value runs with the same seed, and random numbers are keyed by sample and purpose, so the
differences between the values are much less noisy than each figure alone.
"""

from typing import Any

from pisa_hpc import registry
from pisa_hpc.analysis import KeyFigure, Outcome
from pisa_hpc.case.load import scan_cases
from pisa_hpc.case.model import BaseCase
from pisa_hpc.engine.core import Engine
from pisa_hpc.store.hdf import plain


def solve_scan(case: BaseCase, engine: Engine) -> Outcome:
    assert case.scan is not None
    solve = registry.part(case.case.analysis, "solve").solve
    key_figures = registry.part(case.case.analysis, "summary").key_figures
    runs, figures, warned = [], [], []
    key, values = case.scan.key, case.scan.values
    for number, variant in enumerate(scan_cases(case)):
        engine.precision = variant.case.precision
        with engine.stage(f"value {number + 1} of {len(values)}", 1 / (len(values) - number)):
            outcome = solve(variant, engine)
        runs.append(plain(outcome.results))
        figures.append(key_figures(variant.dump(), runs[-1]))
        warned.append(variant.warnings() + outcome.warnings + engine.warnings)
        engine.warnings.clear()
    scan = {"key": key, "values": values, "figures": _by_label(figures), "runs": runs}
    return Outcome({"scan": scan}, _attributed(warned, key, values))


def _by_label(runs: list[list[KeyFigure]]) -> list[dict[str, Any]]:
    table: dict[tuple[str, str], dict[str, Any]] = {}
    for number, figures in enumerate(runs):
        for label, value, se, unit in figures:
            blank = {"value": [None] * len(runs), "se": [None] * len(runs)}
            column = table.setdefault((label, unit), {"label": label, "unit": unit} | blank)
            column["value"][number], column["se"][number] = value, se
    return list(table.values())


def _attributed(warned: list[list[str]], key: str, values: list[Any]) -> list[str]:
    """Each warning once, with the values that it holds for unless it holds for all."""
    lines = []
    for warning in dict.fromkeys(warning for run in warned for warning in run):
        at = [str(value) for value, run in zip(values, warned, strict=True) if warning in run]
        lines.append(
            warning if len(at) == len(values) else f"With {key} = {', '.join(at)}: {warning}"
        )
    return lines
