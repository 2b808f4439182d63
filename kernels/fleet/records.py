"""The inputs and the state of the simulation.

Each class here declares the fields of a NumPy record, which kernels pass by address. The classes
have no instances: `dtype_of` gives the layout, and an array of that dtype holds the records.
"""

from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels.fleet.counters import LEVELS, MEASURES, SIZE_BINS
from pisa_hpc.kernels.jit import Floats, Ints

#: The time of what does not happen. It is finite, so that arithmetic on it gives no NaN.
NEVER = 1e30
#: Times closer than this, in hours, are one instant: rounding must not split coinciding checks.
INSTANT = 1e-4

A, B, C, D, SPECIAL = range(len(LEVELS))
PERIODIC_LEVELS = 4
#: The lowest level that covers an area which no periodic check covers.
UNCOVERED = 4
FATIGUE, PRODUCTION_DEFECT, SERVICE_DAMAGE, CORROSION_ASSISTED = range(4)
#: An aircraft's defects stand in four slots: three cracks, oldest first, and then its corrosion.
MAX_CRACKS = CORROSION = 3
#: A programme's POD curves are the rows of a matrix: five for cracks, then five for corrosion.
CRACK_CURVES, CORROSION_CURVES = 0, len(LEVELS)
#: The room for a packed distribution within a record.
DISTRIBUTION_ROOM = 256
#: The steps of crack length in the tables of a history.
LENGTH_STEPS = 24
#: The node of the event queue that holds the first event of all.
ROOT = 1

Kind = TypeVar("Kind", covariant=True)
Bytes = NDArray[np.int8]
#: An array of records as NumPy sees it, outside the kernels.
RecordArray = NDArray[Any]


class Records(Protocol[Kind]):
    """An array of records of one kind."""

    @property
    def size(self) -> int: ...

    def __getitem__(self, index: int, /) -> Kind: ...


class Fleet:
    """Section 1.1: what holds for every element."""

    seed: int
    aircraft: int
    service_life: float

    # Which mechanisms are on.
    fatigue: bool
    failures: bool
    replays: bool
    interval_reduction: bool
    special_inspections: bool
    service_modifications: bool

    #: The Weibull scale over the mean life (Eq. 6), and 1 over the shape (Eq. 5).
    scale_per_mean_life: float
    life_exponent: float
    #: The lognormal ratio of actual to predicted life: as designed, and for an untested change.
    ratio_log_median: Annotated[Floats, 2]
    ratio_log_sd: Annotated[Floats, 2]
    growth_cov: float
    max_cracks: int
    #: The packed distribution of the life with a production defect.
    defect_life: Annotated[Floats, DISTRIBUTION_ROOM]
    defect_life_size: int
    #: Outside a stress concentration, and in one.
    corrosion_life_reduction: Annotated[Floats, 2]

    test_start: float
    test_acceleration: float
    test_goal: float
    retrofit_goal: float
    closer_fraction: float

    #: ln A and b of Eq. 25.
    log_exceedances: float
    exceedance_slope: float

    high_time_aircraft: int
    element_strength_loss: float
    fleet_strength_loss: float
    #: The third criterion as release 0.1.0 had it, for finishing that release's checkpoints.
    divide_by_flying: bool
    #: Where the histogram of the lengths of found cracks starts.
    smallest_bin: float


class Element:
    """Section 1.2: one row of the elements table."""

    predicted_life: float
    #: 0 where it is to be drawn.
    actual_life: float
    slow_rate: float
    fast_rate: float
    critical_length: float
    fail_safe_length: float
    failure_length: float
    breakthrough_length: float
    ultimate_strength: float
    fail_safe_strength: float

    production_defect_probability: float
    service_damage_rate: float
    internal_crack_probability: float
    corrosion_rate: float
    second_corrosion_rate: float
    second_corrosion_age: float
    corrosion_area_rate: float
    internal_corrosion_probability: float
    concentration_probability: float

    internal_level: int
    external_level: int
    test_interval_factor: float
    reduction_factor: float
    extension_factor: float
    lead_time: float
    modification_tested: bool

    repair_costs: Annotated[Floats, len(LEVELS)]
    #: Of the first modification, and of each later one: developing it, and installing it on one
    #: aircraft in service or in production.
    tooling_costs: Annotated[Floats, 2]
    retrofit_costs: Annotated[Floats, 2]
    production_costs: Annotated[Floats, 2]


class Programme:
    """An inspection programme. Its C and D intervals are multiplied by a scale within limits."""

    intervals: Annotated[Floats, PERIODIC_LEVELS]
    min_interval_scale: float
    max_interval_scale: float
    sampling: float
    costs: Annotated[Floats, len(LEVELS)]


class Aircraft:
    """The state of the element on one aircraft."""

    number: int
    delivered_at: float
    flying: bool
    next_event: int

    #: The times of the last C or D check and of the next of each, and the level of the next visit.
    last_major: float
    next_c: float
    next_d: float
    next_level: int
    #: What service experience multiplies the C and D intervals by; the same with closer inspection.
    interval_scale: float
    scale_in_force: float
    closer: bool
    closer_at: float
    #: The last round of high-time D checks that it took part in.
    check_round: int

    #: The part: its design (0 is the original), when it was installed, and its Weibull scale.
    design: int
    installed_at: float
    life_scale: float
    #: Its crack growth rates over the average: when clean, and as it is now.
    base_rate_factor: float
    rate_factor: float
    cracks: int
    corroded: bool
    damage_at: float
    #: By slot: when the defect starts, what caused it, and whether it lies outside.
    start: Annotated[Floats, MAX_CRACKS + 1]
    cause: Annotated[Bytes, MAX_CRACKS]
    external: Annotated[Bytes, MAX_CRACKS + 1]
    #: By slot: the uniform number that decides its inspections. Every miss raises it towards 1.
    detection_draw: Annotated[Floats, MAX_CRACKS + 1]
    #: From when each level of check could find something.
    detectable_from: Annotated[Floats, PERIODIC_LEVELS]

    #: The part fails when the hazard, integrated from `integrated_to`, reaches `failure_hazard`.
    failure_hazard: float
    integrated_to: float
    #: When it will fail if nothing changes, and the hazard until then.
    fails_at: float
    projected_hazard: float
    #: That every check so far missed its cracks; and whether a replay forces them to (see `risk`).
    miss_probability: float
    replayed: bool

    # How many draws of each purpose the part has had.
    cracks_drawn: int
    damages_drawn: int
    corrosions_drawn: int
    repairs_drawn: int


class History:
    """One element's history over the whole fleet, with its inputs."""

    fleet: Fleet
    element: Element
    programme: Programme
    replication: int
    key: int
    finished: bool

    #: Counts of aircraft. `retired` includes those lost, once their service life is over.
    delivered: int
    retired: int
    flying: int
    #: The hours that the fleet had flown at the time `counted_to`.
    hours: float
    counted_to: float

    #: The latest design: its life, the chances of a defect in a service life, and its intervals.
    design: int
    life_scale: float
    crack_chance: float
    damage_chance: float
    corrosion_chance: float
    interval_scale: float
    retrofit: bool

    # The fatigue test.
    test_life: float
    test_fails_at: float
    closer_age: float

    # Modifications, and the experience that decides them.
    designs_ordered: int
    retrofit_ordered: bool
    ready_at: float
    repaired: bool
    repair_costs: float
    hours_at_modification: float
    #: How many aircraft are delivered too early for a modification that is ordered now.
    built_unmodified: int

    #: When finds are next reviewed, and the latest design that met a criterion.
    review_at: float
    alarmed_design: int
    #: The third criterion's sum since the last alarm, and the aircraft that have flown since then.
    strength_found_lost: float
    flown_since_alarm: int

    #: The round of D checks on the high-time aircraft: how many are left, and how many are due.
    check_round: int
    high_time_left: int
    round_awaits: int
    clean_round: bool

    # The choice of an episode to replay (see `risk`).
    episodes: int
    chosen_episode: int
    replayed_episode: int
    total_weight: float
    chosen_weight: float
    least_key: float
    #: By step of crack length: the exceedance rate, and -ln of each level's chance of a miss.
    exceedance_rates: Annotated[Floats, LENGTH_STEPS]
    detection_hazards: Annotated[Floats, LENGTH_STEPS, PERIODIC_LEVELS]

    counts: Annotated[Floats, len(MEASURES)]
    logged: int
    #: The lengths of found cracks, by level. They add up over histories.
    largest_found: Annotated[Floats, len(LEVELS)]
    sizes_found: Annotated[Ints, len(LEVELS) * SIZE_BINS]


class QueueNode:
    """The earliest event of the aircraft under one node of the event queue."""

    time: float
    aircraft: int


EventQueue = Records[QueueNode]

_FORMATS: dict[Any, str] = {
    float: "f8",
    int: "i8",
    bool: "?",
    Floats: "f8",
    Ints: "i8",
    Bytes: "i1",
}


def _field_dtype(hint: Any) -> np.dtype[Any]:
    if get_origin(hint) is Annotated:
        array, *shape = get_args(hint)
        return np.dtype((_FORMATS[array], tuple(shape)))
    return dtype_of(hint) if hint in (Fleet, Element, Programme) else np.dtype(_FORMATS[hint])


def dtype_of(kind: type) -> np.dtype[Any]:
    """The layout of a kind of record. The narrow fields come last, so that none needs padding."""
    hints = get_type_hints(kind, include_extras=True)
    fields = [(name, _field_dtype(hint)) for name, hint in hints.items()]
    fields.sort(key=lambda field: -field[1].alignment)
    return np.dtype((np.record, np.dtype(fields, align=True)))
