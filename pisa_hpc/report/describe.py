"""Results in words."""

import importlib
import textwrap
from typing import Any

from pisa_hpc import registry
from pisa_hpc.store.results import Results


def plan_module(results: Results, name: str) -> Any:
    """The `summary` or `figures` of a plan. That of a fleet in service has its own."""
    prefix = "directive_" * (results.results.get("form") == "directive")
    return importlib.import_module(f"pisa_hpc.planning.{prefix}{name}")


def summary_module(results: Results) -> Any:
    """The module whose `answer` and `details` describe these results."""
    if results.command == "plan":
        return plan_module(results, "summary")
    if "scan" in results.results:
        return importlib.import_module("pisa_hpc.report.scan_summary")
    return registry.part(results.case["case"]["analysis"], "summary")


def describe(results: Results, width: int = 100) -> str:
    """The answer, a few details, the warnings and where the files are."""
    module, folder = summary_module(results), results.path.parent
    files = [name for name in ("report.html", "summary.json") if (folder / name).exists()]
    seconds = results.run["seconds"]
    paragraphs = [
        textwrap.fill(module.answer(results.case, results.results), width),
        "\n".join(f"  {line}" for line in module.details(results.case, results.results)),
        "\n".join(
            textwrap.fill(f"warning: {warning}", width, subsequent_indent="  ")
            for warning in results.warnings
        ),
        f"Done in {seconds['total']:.1f} s ({seconds['compute']:.2f} s of compute). "
        f"Results are in {folder}: {', '.join([*files, results.path.name])}",
    ]
    return "\n" + "\n\n".join(filter(None, paragraphs))
