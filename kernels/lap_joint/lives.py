"""The lives of panels, from their first cycle through their inspections to failure."""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.distributions import from_normal
from pisa_hpc.kernels.inspection_mixture import Findings, Forcing
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.lap_joint import growth, streams
from pisa_hpc.kernels.lap_joint.growth import LINK_UP, NOTHING
from pisa_hpc.kernels.lap_joint.inspection import Maintenance, Sample, inspect
from pisa_hpc.kernels.lap_joint.persistence import Misses, forget
from pisa_hpc.kernels.lap_joint.row import Panel, length_of, set_flaw, set_up, u_of
from pisa_hpc.kernels.lap_joint.state import Row

#: What is recorded of each panel.
FAILURE, DETECTABLE, FIRST_LINK_UP, MODE, LINK_UPS, REPAIRS, STEPS = range(7)
#: A panel that is still whole at this age is taken to fail there.
OLDEST = 1e15
_INSTANT = 1e-13


class Inputs(NamedTuple):
    """The packed distributions of the random inputs."""

    flaw: Floats
    paris_c: Floats
    toughness: Floats
    yield_strength: Floats
    stress: Floats
    c_per_crack: bool


class Outputs(NamedTuple):
    """What to record beside the life: the size that counts as detectable, and the ages to keep
    crack sizes at."""

    detectable_size: float
    ages: Floats


LIFE_ONLY = Outputs(1e30, np.zeros(0))


@routine
def _build(row: Row, inputs: Inputs, shared: Floats, sites: Floats) -> None:
    """Make the panel of one standard normal point. Site 2 h + s is side s of hole h."""
    row.stress = from_normal(inputs.stress, shared[streams.STRESS])
    row.toughness = from_normal(inputs.toughness, shared[streams.TOUGHNESS])
    row.yield_strength = from_normal(inputs.yield_strength, shared[streams.YIELD_STRENGTH])
    paris_c = from_normal(inputs.paris_c, shared[streams.PANEL_C])
    for site in range(2 * row.holes):
        if inputs.c_per_crack:
            paris_c = from_normal(inputs.paris_c, sites[streams.CRACK_C, site])
        set_flaw(row, site & 1, site >> 1, from_normal(inputs.flaw, sites[streams.FLAW, site]))
        row.paris_c[site & 1, site >> 1] = max(paris_c, 1e-200)
    for ligament in range(row.holes + 1):
        row.broken[ligament] = False
    row.repairs = 0


@routine
def _reached(row: Row, goal: float, step: float, part: float) -> float:
    """The cycles into the last step at which a tip first passes u = `goal`, if within `part`."""
    first = math.inf
    for side in range(2):
        for k in range(row.cracks):
            if row.end[side, k] >= goal and row.tip_c[side, k] != 0.0:
                low, high = 0.0, 1.0
                for _ in range(12):
                    middle = 0.5 * (low + high)
                    passed = growth.between(row, side, k, step, middle) >= goal
                    low, high = (low, middle) if passed else (middle, high)
                first = min(first, 0.0 if row.start[side, k] >= goal else 0.5 * (low + high))
    return first * step if first <= part else math.inf


@routine
def _keep_sizes(row: Row, step: float, part: float, sizes: Floats) -> None:
    for site in range(2 * row.holes):
        sizes[site] = row.flaw[site & 1, site >> 1]
    for side in range(2):
        for k in range(row.cracks):
            if row.tip_c[side, k] != 0.0:
                u = growth.between(row, side, k, step, part)
                sizes[2 * row.hole[side, k] + side] = length_of(u, row.radius)[0]


@inline
def _note_links(row: Row, age: float, record: Floats) -> None:
    if row.links:
        record[FIRST_LINK_UP] = min(record[FIRST_LINK_UP], age)
        record[DETECTABLE] = min(record[DETECTABLE], age)


@routine
def _grow(
    row: Row,
    age: float,
    until: float,
    repaired: float,
    outputs: Outputs,
    record: Floats,
    sizes: Floats,
) -> tuple[int, float]:
    """Grow the cracks until an age or their next event. Returns the event and its age.

    Errors are judged beside the age of the youngest flaws, which date from the age `repaired`.
    """
    goal = u_of(outputs.detectable_size, row.radius)
    while age < until:
        before = row.link_reserve, row.fracture_reserve, row.yield_reserve
        step = min(row.step, until - age)
        allowed = growth.allowed_error(row, age - repaired + step, step)
        error = growth.attempt(row, step)
        record[STEPS] += 1
        if not error <= allowed:
            row.link_reserve, row.fracture_reserve, row.yield_reserve = before
            if step <= _INSTANT * age:  # Cracks cross within a time too short to matter.
                return growth.nearest_event(row), age + 0.5 * step
            row.step = growth.next_step(step, error, allowed)
            continue
        event, part = growth.find_event(row, before, step, allowed)
        end = until if part == 1.0 and step < row.step else age + part * step
        if record[DETECTABLE] == math.inf:
            record[DETECTABLE] = age + _reached(row, goal, step, part)
        for index in range(outputs.ages.size):
            if age < outputs.ages[index] <= end or outputs.ages[index] == age == 0.0:
                _keep_sizes(row, step, (outputs.ages[index] - age) / step, sizes[index])
        if event != NOTHING:
            growth.move_trial(row, step, part)
            growth.copy_tips(row, row.trial, row.start)
            return event, end
        growth.accept(row)
        if step == row.step:
            row.step = growth.next_step(step, error, allowed)
        age, row.step = end, min(row.step, growth.step_before_contact(row))
    return NOTHING, age


@routine
def _simulate_life(
    row: Row,
    maintenance: Maintenance,
    sample: Sample,
    outputs: Outputs,
    record: Floats,
    sizes: Floats,
) -> None:
    times = maintenance.schedule.times
    record[DETECTABLE] = record[FIRST_LINK_UP] = math.inf
    age, repaired, done, event = 0.0, 0.0, 0, growth.apply_link_ups(row)
    while event == NOTHING and age < OLDEST:
        _note_links(row, age, record)
        until = times[done] if done < times.size else OLDEST
        event, age = _grow(row, age, until, repaired, outputs, record, sizes)
        if event == LINK_UP:
            growth.link_up_weakest(row)
            event = growth.apply_link_ups(row)
        elif event == NOTHING and done < times.size:
            if inspect(row, maintenance, sample, done):
                repaired, event = age, growth.apply_link_ups(row)
                # A repair that cannot bear the load fails in the next cycle.
                age += event != NOTHING
            done += 1
    _note_links(row, age, record)
    record[FAILURE], record[MODE] = age, event
    record[DETECTABLE] = min(record[DETECTABLE], age)
    record[FIRST_LINK_UP] = min(record[FIRST_LINK_UP], age)
    record[REPAIRS] = row.repairs
    for ligament in range(row.holes + 1):
        record[LINK_UPS] += row.broken[ligament]


@kernel
def simulate(
    row: Row,
    misses: Misses,
    panel: Panel,
    inputs: Inputs,
    maintenance: Maintenance,
    outputs: Outputs,
    shared: Floats,
    sites: Floats,
    seed: int,
    samples: Ints,
    forcing: Forcing,
    findings: Findings,
) -> tuple[Floats, Floats]:
    """Run the panels at standard normal points: `shared` (panel, 4), `sites` (panel, 1 or 2, site).

    Returns their records, and their flaws as (panel, age, site): infinite once a panel has failed.
    If there is any `forcing`, it also fills `findings`.
    """
    count = shared.shape[0]
    records = np.zeros((count, STEPS + 1))
    sizes = np.full((count, outputs.ages.size, 2 * panel.holes), math.inf)
    set_up(row, panel)
    for i in range(count):
        _build(row, inputs, shared[i], sites[i])
        for site in range(2 * panel.holes):
            forget(misses, site)
        sample = Sample(seed, samples[i], i, forcing, findings, misses)
        _simulate_life(row, maintenance, sample, outputs, records[i], sizes[i])
    return records, sizes
