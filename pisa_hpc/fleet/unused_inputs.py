"""The inputs that a case gives for mechanisms that are off."""

from collections.abc import Iterator

from pisa_hpc.case.model import Model
from pisa_hpc.fleet.elements import Elements
from pisa_hpc.fleet.inputs import Inputs

_CRITERIA = "interval_reduction special_inspections"
_MODIFICATIONS = "fatigue_test service_modifications"

#: For mechanisms, the keys and columns that have no effect unless one of them is on.
_INPUTS = {
    "fatigue": "predicted_life actual_life",
    "fatigue growth_scatter": "fatigue.log10_sd",
    "fatigue service_damage": "fatigue.max_cracks",
    "life_uncertainty": "fatigue.ratio_mean fatigue.ratio_sd",
    "growth_scatter": "fatigue.growth_cov",
    "fatigue_test": "fatigue_test.start fatigue_test.acceleration fatigue_test.goal "
    "fatigue_test.retrofit_goal",
    "closer_inspection": "fatigue_test.closer_fraction test_interval_factor",
    "production_defects": "production_defects.life production_defect_probability",
    "service_damage": "service_damage_rate",
    "corrosion": "corrosion.area_rate corrosion.depth_rate corrosion.life_reduction "
    "corrosion.concentration_life_reduction inspection.corrosion_pod corrosion_rate "
    "second_corrosion_rate second_corrosion_age corrosion_rating concentration_probability "
    "internal_corrosion_probability",
    "failures": "loads.a loads.b",
    "failures inspections": "slow_rate fast_rate critical_length",
    f"failures {_CRITERIA}": "fail_safe_length failure_length ultimate_strength fail_safe_strength",
    "inspections": "inspection.intervals inspection.sampling inspection.check_costs "
    "inspection.costs inspection.crack_pod internal_level external_level "
    "internal_crack_probability repair_cost_a repair_cost_b repair_cost_c repair_cost_d",
    "breakthrough": "inspection.breakthrough",
    "interval_extension": "inspection.max_extension inspection.high_time_aircraft extension_factor",
    "interval_reduction": "reduction_factor",
    "interval_reduction closer_inspection": "inspection.max_reduction",
    _CRITERIA: "inspection.element_strength_loss inspection.fleet_strength_loss",
    "special_inspections": "inspection.special_cost inspection.crack_pod.special "
    "inspection.corrosion_pod.special special_repair_cost",
    _MODIFICATIONS: "lead_time modification_tested tooling_cost installation_cost "
    "production_installation_cost",
    "service_modifications": "additional_tooling_cost additional_installation_cost",
}
READERS = {key: readers.split() for readers, keys in _INPUTS.items() for key in keys.split()}


def unused_inputs(case: Inputs) -> Iterator[str]:
    """A warning for each mechanism that is off, with the inputs that only it would read."""
    given = {key for row in case.elements.given() for key in row}
    for name in ("fatigue", "fatigue_test", "production_defects", "corrosion", "loads"):
        given.update(_changed_keys(getattr(case, name), name))
    for programme in case.programmes():
        given.update(_changed_keys(programme, "inspection"))
    unused: dict[str, list[str]] = {}
    for key, readers in READERS.items():
        if key in given and not any(map(case.mechanisms.on, readers)):
            unused.setdefault(" or ".join(readers), []).append(key)
    for mechanisms, keys in unused.items():
        yield f"Without the mechanism {mechanisms}, these inputs are not used: {', '.join(keys)}."
    if case.programme and not case.mechanisms.on("inspections"):
        yield "Without the mechanism inspections, all the programmes are alike."
    yield from _unused_for_other_reasons(case)


def _unused_for_other_reasons(case: Inputs) -> Iterator[str]:
    elements = case.elements
    if elements.sheet or elements.decimal:
        yield "elements.sheet and elements.decimal have no effect without elements.file."
    yield from _overridden(elements)
    given = elements.given()
    if not any("second_corrosion_rate" in row for row in given) and any(
        "second_corrosion_age" in row for row in given
    ):
        yield "second_corrosion_age has no effect without second_corrosion_rate."


def _overridden(elements: Elements) -> Iterator[str]:
    types = elements.by_type()
    own = [(row.type_name, set(row.model_dump(exclude_none=True))) for row in elements.rows]
    for name, values in types.items():
        if idle := [k for k in values if all(k in keys for kind, keys in own if kind == name)]:
            yield (
                f"Every {name!r} row has its own {', '.join(idle)}: elements.types gives it in "
                "vain."
            )
    if idle := [
        key
        for key in elements.defaults.model_dump(exclude_none=True)
        if all(key in keys or key in types.get(kind, ()) for kind, keys in own)
    ]:
        holder = "Every row or its type" if types else "Every row"
        yield f"{holder} has its own {', '.join(idle)}: elements.defaults gives it in vain."


def _changed_keys(section: Model, name: str) -> Iterator[str]:
    """The keys that differ from their defaults, and those within them."""
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if value != field.get_default(call_default_factory=True):
            yield f"{name}.{key}"
            if isinstance(value, Model):
                yield from _changed_keys(value, f"{name}.{key}")
