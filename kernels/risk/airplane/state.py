"""What is known of an airplane's cracks between two events."""

from typing import NamedTuple

from pisa_hpc.kernels.jit import Floats, inline
from pisa_hpc.kernels.risk.airplane.locations import AtRisk, Groups
from pisa_hpc.kernels.risk.airplane.timeline import Cracks, Events

#: The two counts of probability: SFPOF ignores earlier failure, and the other measures do not.
IGNORING_FAILURE, INTACT = range(2)


class Draws(NamedTuple):
    """What each sample has beside its flaws. The first axis is the sample."""

    #: The probability that each flaw stands for.
    weights: Floats
    #: By event: the chance that an inspection takes place, which is 0 or 1 for many locations.
    held: Floats
    #: By event, two unit exponentials: the cumulative hazard that the peak stresses since the last
    #: event would just have broken. Where there are none, survival is not drawn but multiplied.
    thresholds: Floats
    #: (nodes, methods) and (nodes): η of persistent misses, and its probability.
    etas: Floats
    eta_weights: Floats
    #: By group; see `Groups`.
    ranks: Floats


class State(NamedTuple):
    #: (2, cracks): the probability that the crack started, in both counts.
    started: Floats
    #: (cracks, nodes of η), and its sum: the chance that every inspection since has missed it.
    missed_by_eta: Floats
    missed: Floats
    hazards: Floats
    #: 1 once it has passed certain failure.
    broken: Floats
    #: (2, groups): the probability of a permanent repair.
    repaired: Floats
    #: (2, locations) and (groups): that of a find at the latest inspection.
    found: Floats
    found_in_group: Floats


class Airplane(NamedTuple):
    sample: int
    cracks: Cracks
    events: Events
    draws: Draws
    notes: Floats
    ends: Floats
    state: State
    at_risk: AtRisk
    shares: Floats
    safe: Floats
    is_permanent: bool


@inline
def fill(rows: Floats, value: float) -> None:
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            rows[row, column] = value


@inline
def start_cracks(plane: Airplane, first: int, stop: int) -> None:
    """Start cracks, with the probability of a find at their location times that of their flaw."""
    state, cracks, etas = plane.state, plane.cracks, plane.draws.eta_weights[plane.sample]
    for i in range(first, stop):
        weight = plane.draws.weights[plane.sample, cracks.flaws[i]]
        for count in (IGNORING_FAILURE, INTACT):
            state.started[count, i] = weight * state.found[count, cracks.locations[i]]
        state.missed[i], state.hazards[i], state.broken[i] = 1.0, 0.0, 0.0
        for node in range(etas.size):
            state.missed_by_eta[i, node] = etas[node]


@inline
def forget_failed(state: State, live: int) -> None:
    """The airplane is known to have survived, so SFPOF ignores only the failures from here on."""
    for i in range(live):
        state.started[IGNORING_FAILURE, i] = state.started[INTACT, i] * (1.0 - state.broken[i])
    for group in range(state.repaired.shape[1]):
        state.repaired[IGNORING_FAILURE, group] = state.repaired[INTACT, group]


@inline
def groups_at(plane: Airplane, event: int, count: int) -> Groups:
    """With only the permanent repairs entered as safe."""
    for group in range(plane.safe.size):
        plane.safe[group] = plane.state.repaired[count, group]
    ranks = plane.draws.ranks[plane.sample]
    return Groups(plane.events.counts[event], plane.shares, ranks, plane.safe)


@inline
def survivors(plane: Airplane, event: int, live: int) -> Groups:
    state, groups = plane.state, groups_at(plane, event, INTACT)
    for i in range(live):
        if not state.broken[i]:
            groups.safe[plane.cracks.groups[i]] += state.started[INTACT, i] * state.missed[i]
    return groups
