"""From a case to the records of the kernel. A mechanism that is off gets inputs without effect."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pisa_hpc.case.units import AREA, LENGTH
from pisa_hpc.fleet import published
from pisa_hpc.fleet.case import Case
from pisa_hpc.fleet.costs import element_costs
from pisa_hpc.fleet.inputs import Fatigue, Fleet
from pisa_hpc.fleet.programmes import Inspection
from pisa_hpc.fleet.task import MEMBER_KEY, MEMBER_TYPE, FleetTask
from pisa_hpc.kernels import pod
from pisa_hpc.kernels.fleet import records
from pisa_hpc.kernels.fleet.counters import LEVELS
from pisa_hpc.kernels.fleet.records import INSTANT, NEVER, D, RecordArray
from pisa_hpc.kernels.jit import Floats, Ints

#: A work item is about this many parts (elements times aircraft), a few milliseconds of work ...
_PARTS_PER_ITEM = 5000
#: ... unless that would cut a replication into more items than this.
_MOST_GROUPS = 256
#: The first bin of found cracks starts here, in inches.
_SMALLEST_BIN = 0.005
#: Sections 2.4 and 8.6: how much of the error in predicting a life a modification sheds.
_LEARNING = 0.15

#: Harmless values of what only a mechanism that is off would read.
_PLACEHOLDERS = {"predicted_life": 1.0, "slow_rate": 1.0, "fast_rate": 1.0, "critical_length": 1.0}
_OFF: dict[str, dict[str, Any]] = {
    "production_defects": {"production_defect_probability": 0.0},
    "service_damage": {"service_damage_rate": 0.0},
    "corrosion": {"corrosion_rate": 0.0, "second_corrosion_rate": 0.0},
    "closer_inspection": {"test_interval_factor": 1.0},
    "inspections": {"internal_level": "none", "external_level": "none"},
}


def prepare(case: Case, first_release: bool = False) -> FleetTask:
    """`first_release` keeps the costs and alarms of release 0.1.0, to finish its checkpoints."""
    rows = case.elements.resolved()
    types = type_names(case)
    programmes = case.programmes()
    members = _members(rows, types)
    return FleetTask(
        fleet=_fleet(case, first_release),
        deliveries=delivery_times(case.fleet),
        elements=np.concatenate([_element(case, row, first_release) for row in rows]),
        programmes=np.concatenate(
            [
                _programme(case, each, element_costs(each, rows, first_release))
                for each in programmes
            ]
        ),
        pods=tuple(_pods(programme, case.case.units) for programme in programmes),
        members=members,
        group_starts=_group_starts(members[:, MEMBER_TYPE], case.fleet.aircraft),
    )


def type_names(case: Case) -> list[str]:
    return list(dict.fromkeys(row.type_name for row in case.elements.rows))


def delivery_times(fleet: Fleet) -> Floats:
    """Section 1.9. The wait for the next aircraft is the interval in force at the last delivery."""
    numbers = np.arange(fleet.aircraft, dtype=float)
    first, second = fleet.production_interval, fleet.second_production_interval
    if second is None or fleet.second_production_after is None:
        return fleet.production_start + first * numbers
    early = np.minimum(numbers, np.sum(first * numbers < fleet.second_production_after - INSTANT))
    return fleet.production_start + first * early + second * (numbers - early)


def element_key(name: str, number: int) -> int:
    """What ties random numbers to an element: its row's name, and its number there from 0.

    Adding, removing or sorting other rows then leaves its history as it was.
    """
    digest = hashlib.blake2b(name.encode(), digest_size=8).digest()
    return (int.from_bytes(digest) >> 2) + number


def corrosion_rates(case: Case) -> tuple[float, float]:
    """The nominal growth of area and of depth, in the case's units."""
    units, corrosion = case.case.units, case.corrosion
    return (
        corrosion.area_rate or AREA.convert(published.CORROSION_AREA_RATE, "us", units),
        corrosion.depth_rate or LENGTH.convert(published.CORROSION_DEPTH_RATE, "us", units),
    )


def _members(rows: list[dict[str, Any]], types: list[str]) -> Ints:
    """The row, key and type of every element, type by type."""
    table = np.array(
        [(n, element_key(r["name"], 0), types.index(r["type"])) for n, r in enumerate(rows)]
    )
    counts = np.array([row["count"] for row in rows])
    members = np.repeat(table, counts, axis=0)
    members[:, MEMBER_KEY] += np.concatenate([np.arange(count) for count in counts])
    return members[np.argsort(members[:, MEMBER_TYPE], kind="stable")]


def _group_starts(types: Ints, aircraft: int) -> Ints:
    """Cut each type into groups of nearly equal size. The last entry is the end."""
    size = max(math.ceil(_PARTS_PER_ITEM / aircraft), math.ceil(types.size / _MOST_GROUPS))
    starts, first = [], 0
    for count in np.bincount(types).tolist():
        groups = math.ceil(count / size)
        starts += [first + count * group // groups for group in range(groups)]
        first += count
    return np.array([*starts, first])


def _record(kind: type, values: Mapping[str, Any]) -> RecordArray:
    record = np.zeros(1, records.dtype_of(kind))
    for name in record.dtype.names or ():
        record[name] = values.get(name, 0)
    return record


def _lognormal(mean: float, sd: float) -> tuple[float, float]:
    """The logarithm's mean and standard deviation."""
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _life_scatter(fatigue: Fatigue, uncertain: bool, growth_scatters: bool) -> dict[str, Any]:
    exponent = 2.303 * fatigue.log10_sd * math.sqrt(6) / math.pi  # 1 / b of Eq. 5
    mean_per_scale = math.gamma(1 + exponent)  # Eq. 6
    life_cov = math.sqrt(max(math.gamma(1 + 2 * exponent) / mean_per_scale**2 - 1, 0.0))
    growth_cov = life_cov / 2 if fatigue.growth_cov is None else fatigue.growth_cov
    mean, sd = (fatigue.ratio_mean, fatigue.ratio_sd) if uncertain else (1.0, 0.0)
    ratios = _lognormal(mean, sd), _lognormal(mean + _LEARNING * (1 - mean), sd * (1 - _LEARNING))
    return {
        "life_exponent": exponent,
        "scale_per_mean_life": 1 / mean_per_scale,
        "growth_cov": growth_cov if growth_scatters else 0.0,
        "ratio_log_median": [ratio[0] for ratio in ratios],
        "ratio_log_sd": [ratio[1] for ratio in ratios],
        "max_cracks": fatigue.max_cracks,
    }


def _fleet(case: Case, first_release: bool) -> RecordArray:
    on, test, inspection = case.mechanisms.on, case.fatigue_test, case.inspection
    life = case.production_defects.life
    defect_life = life.packed() if life else np.zeros(0)
    high_time = min(inspection.high_time_aircraft, case.fleet.aircraft)
    switches = ("fatigue", "interval_reduction", "special_inspections", "service_modifications")
    values = {name: on(name) for name in switches} | {
        "seed": case.case.seed,
        "aircraft": case.fleet.aircraft,
        "service_life": case.fleet.service_life,
        "test_start": test.start,
        "test_acceleration": test.acceleration or 1.0,
        "test_goal": test.goal if on("fatigue_test") else 0.0,
        "retrofit_goal": test.retrofit_goal,
        "closer_fraction": test.closer_fraction or 0.0,
        "defect_life": np.pad(defect_life, (0, records.DISTRIBUTION_ROOM - defect_life.size)),
        "defect_life_size": defect_life.size,
        "corrosion_life_reduction": [
            case.corrosion.life_reduction,
            case.corrosion.concentration_life_reduction,
        ],
        "failures": on("failures"),
        "replays": on("failures") and on("inspections"),
        "log_exceedances": math.log(case.loads.a or 1.0),
        "exceedance_slope": case.loads.b or -1.0,
        "high_time_aircraft": high_time if on("interval_extension") else 0,
        "element_strength_loss": inspection.element_strength_loss,
        "fleet_strength_loss": inspection.fleet_strength_loss,
        "divide_by_flying": first_release,
        "smallest_bin": LENGTH.convert(_SMALLEST_BIN, "us", case.case.units),
    }
    scatter = _life_scatter(case.fatigue, on("life_uncertainty"), on("growth_scatter"))
    return _record(records.Fleet, values | scatter)


def _element(case: Case, row: dict[str, Any], first_release: bool) -> RecordArray:
    on = case.mechanisms.on
    values = _PLACEHOLDERS | row
    for mechanism, inputs in _OFF.items():
        values |= {} if on(mechanism) else inputs
    for side in ("internal_level", "external_level"):
        values[side] = (*LEVELS[: D + 1], "none").index(values[side])
    shows_at = (case.inspection.breakthrough or 0.0) * values["critical_length"]
    resistance = published.CORROSION_FACTORS[row["corrosion_rating"]]
    retrofit = [row["installation_cost"], row["additional_installation_cost"]]
    values |= {
        "breakthrough_length": shows_at if on("breakthrough") else NEVER,
        "corrosion_area_rate": corrosion_rates(case)[0] * resistance,
        "repair_costs": [*(row[f"repair_cost_{x}"] for x in "abcd"), row["special_repair_cost"]],
        "tooling_costs": [row.get("tooling_cost", 0), row.get("additional_tooling_cost", 0)],
        "retrofit_costs": retrofit,
        "production_costs": retrofit
        if first_release
        else row.get("production_installation_cost", 0),
    }
    return _record(records.Element, values)


def _programme(case: Case, programme: Inspection, costs: tuple[float, ...]) -> RecordArray:
    inspected = case.mechanisms.on("inspections")
    intervals = programme.intervals if programme.intervals and inspected else (NEVER,) * 4
    special_cost = costs[D] if programme.special_cost is None else programme.special_cost
    values = {
        "intervals": intervals,
        "sampling": programme.sampling,
        "costs": [*costs, special_cost],
        "min_interval_scale": 1 / programme.max_reduction,
        "max_interval_scale": programme.max_extension or NEVER,
    }
    return _record(records.Programme, values)


def _pods(programme: Inspection, units: str) -> Floats:
    curves = []
    for given, dimension in ((programme.crack_pod, LENGTH), (programme.corrosion_pod, AREA)):
        unit = dimension.convert(1.0, "us", units)
        for level, (maximum, rate, length, area) in published.POD.items():
            least = (length if dimension is LENGTH else area) * unit
            own = getattr(given, level)
            curves.append(
                own.packed() if own else pod.pack("exponential", [rate / unit], maximum, least)
            )
    return pod.stack(curves)
