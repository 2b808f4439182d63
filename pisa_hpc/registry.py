"""What each analysis offers. A new one needs a package of its own, and one line in ANALYSES."""

import importlib
from typing import Any, Literal, NamedTuple

Part = Literal["case", "solve", "summary", "figures", "plan"]


class Analysis(NamedTuple):
    #: Holds `starter.toml`, and a module for each `Part`; `plan` only if there is a `plan_measure`.
    package: str
    #: The measure that a plan's target is usually stated in, if inspections can be planned for it.
    plan_measure: Literal["per-flight", "per-interval", "cumulative"] | None = None
    #: Whether its cases describe loads that `pisa-hpc spectrum` can write out.
    has_spectrum: bool = False
    #: Further starters: the name of each, and the subpackage that holds it.
    starters: tuple[tuple[str, str], ...] = ()


ANALYSES = {
    "safe-life": Analysis("pisa_hpc.safe_life", has_spectrum=True),
    "damage-tolerance": Analysis(
        "pisa_hpc.damage_tolerance",
        "per-flight",
        has_spectrum=True,
        starters=(("in-service", "service"),),
    ),
    "lap-joint": Analysis("pisa_hpc.lap_joint", "cumulative"),
    "fleet": Analysis("pisa_hpc.fleet"),
}


def part(analysis: str, name: Part) -> Any:
    """Import one module of an analysis, so that a run loads only what it uses."""
    return importlib.import_module(f"{ANALYSES[analysis].package}.{name}")


def starters() -> dict[str, str]:
    """What `pisa-hpc new` offers, each with the package that holds its `starter.toml`."""
    more = ((name, f"{a.package}.{sub}") for a in ANALYSES.values() for name, sub in a.starters)
    return {name: entry.package for name, entry in ANALYSES.items()} | dict(more)


def plan_measures() -> dict[str, Any]:
    """The analyses that inspections can be planned for, each with its usual measure of risk."""
    return {name: entry.plan_measure for name, entry in ANALYSES.items() if entry.plan_measure}
