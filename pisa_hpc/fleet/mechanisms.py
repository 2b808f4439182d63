"""The switches of the simulation, and the inputs that each mechanism needs."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from pisa_hpc.case.model import Model

#: A mechanism works only while these do.
_RESTS_ON = {
    "life_uncertainty": ("fatigue",),
    "fatigue_test": ("fatigue",),
    "closer_inspection": ("fatigue_test", "inspections"),
    "breakthrough": ("inspections",),
    "interval_extension": ("inspections",),
    "interval_reduction": ("inspections",),
    "special_inspections": ("inspections",),
    "service_modifications": ("inspections",),
}
_CRACK_SOURCES = ("fatigue", "production_defects", "service_damage")

_GROWTH = ("slow_rate", "critical_length")
_STRENGTH = ("fail_safe_length", "failure_length", "ultimate_strength", "fail_safe_strength")
_COLUMNS = {
    "fatigue": ("predicted_life",),
    "fatigue_test": ("tooling_cost",),
    "closer_inspection": ("test_interval_factor",),
    "production_defects": ("production_defect_probability",),
    "service_damage": ("service_damage_rate",),
    "corrosion": ("corrosion_rate", "concentration_probability"),
    "interval_extension": ("extension_factor",),
    "interval_reduction": ("reduction_factor",),
    "service_modifications": ("tooling_cost",),
}
_COLUMNS_FOR_CRACKS = {
    "failures": _GROWTH + _STRENGTH,
    "inspections": (*_GROWTH, "internal_crack_probability"),
    "interval_reduction": _STRENGTH,
    "special_inspections": _STRENGTH,
}
_KEYS = {
    "fatigue_test": ("fatigue_test", "acceleration"),
    "closer_inspection": ("fatigue_test", "closer_fraction"),
    "production_defects": ("production_defects", "life"),
    "inspections": ("inspection", "intervals"),
    "breakthrough": ("inspection", "breakthrough"),
}


def _switch(description: str) -> Any:
    return Field(None, description=description)


class Mechanisms(Model):
    """What is simulated. A mechanism that is off needs no inputs."""

    default: bool = Field(True, description="The setting of every switch that is not given.")
    fatigue: bool | None = _switch("Fatigue cracks (1.8).")
    life_uncertainty: bool | None = _switch("Actual average lives differ from predicted (1.5).")
    fatigue_test: bool | None = _switch("The fatigue test and its modification (2.1).")
    closer_inspection: bool | None = _switch("Shorter intervals after a test failure (2.2).")
    production_defects: bool | None = _switch("Production defects (3.1).")
    service_damage: bool | None = _switch("Service damage (3.3).")
    corrosion: bool | None = _switch("Corrosion (3.4).")
    growth_scatter: bool | None = _switch("Each part grows cracks at its own rate (4.3).")
    failures: bool | None = _switch("Loads can break a cracked element (4.6).")
    inspections: bool | None = _switch(
        "The A to D checks, with their repairs and retrofits (5, 6)."
    )
    breakthrough: bool | None = _switch("A long internal crack shows outside (5.4).")
    interval_extension: bool | None = _switch("Longer intervals after clean D checks (5.7).")
    interval_reduction: bool | None = _switch("Shorter intervals on the three criteria (7.1).")
    special_inspections: bool | None = _switch("Special fleet inspections on the same (7.2).")
    service_modifications: bool | None = _switch("Modifications decided on cost (8).")

    def on(self, name: str) -> bool:
        setting = getattr(self, name)
        switched_on = self.default if setting is None else setting
        return switched_on and all(map(self.on, _RESTS_ON.get(name, ())))

    @property
    def cracks_occur(self) -> bool:
        return any(map(self.on, _CRACK_SOURCES))

    @property
    def has_risk(self) -> bool:
        return self.cracks_occur and self.on("failures")

    def needed_columns(self) -> dict[str, str]:
        """The properties that every element must have, each with a mechanism that needs it."""
        needs = [*_COLUMNS.items(), *(_COLUMNS_FOR_CRACKS.items() if self.cracks_occur else ())]
        if self.on("inspections"):
            needs.append(("corrosion", ("internal_corrosion_probability",)))
        return {key: name for name, keys in reversed(needs) if self.on(name) for key in keys}

    def needed_keys(self) -> Iterator[tuple[tuple[str, str], str]]:
        """The same, of the other sections."""
        yield from ((key, name) for name, key in _KEYS.items() if self.on(name))
        if self.has_risk:
            yield from ((("loads", key), "failures") for key in ("a", "b"))

    def warnings(self) -> Iterator[str]:
        for name, bases in _RESTS_ON.items():
            if getattr(self, name) and not self.on(name):
                yield f"mechanisms.{name} has no effect: it needs {' and '.join(bases)}."
        if self.on("failures") and not self.cracks_occur:
            yield (
                "No failure rate is computed: only cracks lower the strength, and none of "
                f"{', '.join(_CRACK_SOURCES)} is on."
            )
