"""What a history counts: the names and positions of its counters."""

LEVELS = ("A", "B", "C", "D", "special")
CAUSES = ("fatigue", "production_defect", "service_damage", "corrosion_assisted")
PLACES = ("plain", "stress_concentration")
REASONS = ("fatigue_test", "service")
CRITERIA = ("fail_safe_length", "element_strength", "fleet_strength")

#: The names of the counts. `total.part` is a part of `total`; the parts follow it, in order.
MEASURES: list[str] = []


def _measure(name: str, parts: tuple[str, ...] = ()) -> int:
    MEASURES.extend([name, *(f"{name}.{part}" for part in parts)])
    return MEASURES.index(name)


CRACKS_INITIATED = _measure("cracks_initiated", CAUSES)
PRODUCTION_DEFECTS = _measure("production_defects")
SERVICE_DAMAGES = _measure("service_damage")
CORROSION_INITIATED = _measure("corrosion_initiated", PLACES)
CRACKS_FOUND = _measure("cracks_found", LEVELS)
CORROSION_FOUND = _measure("corrosion_found", LEVELS)
CRACKS_REMOVED_UNSEEN = _measure("cracks_removed_unseen")
CRACKS_NEVER_FOUND = _measure("cracks_never_found")
INSPECTIONS = _measure("inspections", LEVELS)
REPAIRS = _measure("repairs")
MODIFICATIONS = _measure("modifications", REASONS)
INSTALLATIONS = _measure("modifications_installed", ("production", "retrofit"))
CLOSER_INSPECTIONS = _measure("closer_inspections")
ALARMS = _measure("criteria_met", CRITERIA)
SPECIAL_INSPECTIONS = _measure("special_inspections")
REDUCTIONS = _measure("interval_reductions")
EXTENSIONS = _measure("interval_extensions")
FAILURES = _measure("failures")
HAZARD = _measure("expected_failures")
COST = _measure("cost", ("inspection", "special_inspection", "repair", "modification"))
# The rest are sums from which other results are derived.
HOURS_LOST = _measure("hours_lost")
LENGTH_FOUND = _measure("length_found", LEVELS)
AREA_FOUND = _measure("area_found")

BY_TEST, BY_SERVICE = range(2)
IN_PRODUCTION, BY_RETROFIT = range(2)
INSPECTION_COST, SPECIAL_COST, REPAIR_COST, MODIFICATION_COST = range(4)

#: Lengths of found cracks are tallied in bins of equal width in log length.
SIZE_BINS, BINS_PER_DECADE = 100, 20
