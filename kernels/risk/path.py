"""One crack's path: its size, severity and cumulative hazard against its age in flights.

The cumulative hazard H is the sum of the failure rate λ over the flights flown, so the part
survives them with probability exp(-H). In the integral of λ, flight n is the ages n ± 1/2.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.crack_growth.history import FLIGHTS, K_PER_STRESS, NET_PER_STRESS, SIZE
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.risk.peak import Peak, area_at, chance_of_failure, fill_areas, mean_rate
from pisa_hpc.kernels.tables import row_below

# The rows of a path. AREA and INTEGRAL are filled only from the node where the risk begins.
AGE, LENGTH, SEVERITY, AREA, INTEGRAL = range(5)
PATH_ROWS = 5


class Part(NamedTuple):
    """What a part keeps through its repairs."""

    #: The flights of its history that pass in one real flight.
    speed: float
    #: Its stress scale over its toughness, and over its yield strength.
    per_k: float
    per_net: float
    critical_size: float


class Crack(NamedTuple):
    """The ages at which a path's risk changes its form; one that is not reached is infinite."""

    nodes: int
    #: There is no risk until this age.
    risk_onset: float
    #: Failure is certain: the severity is fatal, or the crack has reached its `end`.
    certain_failure: float
    #: The critical size, or the end of the history.
    end: float
    #: The integral of λ over the first half flight, which no flight stands for.
    first_half_flight: float


@inline
def severity_of(nodes: Floats, node: int, part: Part) -> float:
    """u of Eq. R1, at a node of a history."""
    return max(nodes[K_PER_STRESS, node] * part.per_k, nodes[NET_PER_STRESS, node] * part.per_net)


@inline
def enter(nodes: Floats, size: float) -> tuple[int, float]:
    """Where a master history first has `size`: a node, and the share of the way to the next."""
    sizes = nodes[SIZE]
    size = min(size, sizes[-1])
    node = row_below(sizes, size * (1.0 - 1e-15))
    width = sizes[node + 1] - sizes[node]
    return node, min(max((size - sizes[node]) / width, 0.0), 1.0) if width > 0.0 else 0.0


@inline
def between(row: Floats, node: int, share: float) -> float:
    return row[node] + share * (row[node + 1] - row[node])


@inline
def _age_at(path: Floats, row: int, node: int, level: float) -> float:
    """The age at which `row` reaches `level`, which it first has at `node`."""
    if node == 0:
        return 0.0
    share = (level - path[row, node - 1]) / (path[row, node] - path[row, node - 1])
    return between(path[AGE], node - 1, share)


@inline
def _first_reaching(values: Floats, first: int, level: float) -> int:
    for i in range(first, values.size):
        if values[np.uint64(i)] >= level:
            return i
    return values.size


@routine
def trace(
    path: Floats,
    nodes: Floats,
    start: tuple[int, float, int],
    part: Part,
    peak: Peak,
    floor: float,
    reach: float,
) -> Crack:
    """Fill `path` up to the age `reach`, from a history's (node, share of the next step, stop).

    Severities below `floor` count as harmless.
    """
    node, share, stop = start
    flights, sizes = nodes[FLIGHTS, node:stop], nodes[SIZE, node:]
    k, net = nodes[K_PER_STRESS, node:], nodes[NET_PER_STRESS, node:]
    ages, lengths, severities = path[AGE], path[LENGTH], path[SEVERITY]
    entry, per_flight = between(flights, 0, share), 1.0 / part.speed
    count, harmful = row_below(flights, entry + reach * part.speed) + 2, False
    for i in range(count):
        ages[i] = (flights[i] - entry) * per_flight
    for i in range(count):
        lengths[i] = sizes[i]
    for i in range(count):
        severities[i] = max(k[i] * part.per_k, net[i] * part.per_net)
        harmful |= severities[i] >= floor
    ages[0], lengths[0] = 0.0, between(lengths, 0, share)
    severities[0] = between(severities, 0, share)

    end = ages[count - 1] if node + count == stop else math.inf
    if lengths[count - 1] >= part.critical_size:
        past = _first_reaching(lengths[:count], 0, part.critical_size)
        end = _age_at(path, LENGTH, past, part.critical_size)
    return (
        _integrate_hazard(path, count, end, peak, floor)
        if harmful
        else Crack(count, end, end, end, 0.0)
    )


@inline
def _integrate_hazard(path: Floats, count: int, end: float, peak: Peak, floor: float) -> Crack:
    """Integrate λ along the path, from the onset of risk to certain failure (Eq. R7)."""
    onset = _first_reaching(path[SEVERITY, :count], 0, floor)
    fatal = _first_reaching(path[SEVERITY, :count], onset, peak.fatal)
    certain_failure = min(end, _age_at(path, SEVERITY, fatal, peak.fatal)) if fatal < count else end
    risk_onset = (
        min(certain_failure, _age_at(path, SEVERITY, onset, floor))
        if onset < count
        else certain_failure
    )
    crack = Crack(count, risk_onset, certain_failure, end, 0.0)
    if risk_onset == certain_failure:
        return crack
    first = max(onset - 1, 0)
    ages, severities = path[AGE, first:], path[SEVERITY, first:fatal]
    areas, integrals = path[AREA, first:], path[INTEGRAL, first:]
    fill_areas(peak, severities, areas)
    integrals[0] = integral = 0.0
    for i in range(severities.size - 1):
        rate = mean_rate(peak, severities[i], severities[i + 1], areas[i], areas[i + 1])
        integral += rate * (ages[i + 1] - ages[i])
        integrals[i + 1] = integral
    return Crack(count, risk_onset, certain_failure, end, gradual_hazard(path, crack, peak, 0.0))


@inline
def age_at_severity(path: Floats, crack: Crack, level: float) -> float:
    """The first age at which the severity reaches `level`, or that of certain failure if sooner."""
    node = _first_reaching(path[SEVERITY, : crack.nodes], 0, level)
    age = _age_at(path, SEVERITY, node, level) if node < crack.nodes else math.inf
    return min(age, crack.certain_failure)


@inline
def _place(path: Floats, crack: Crack, age: float) -> tuple[int, float]:
    node = row_below(path[AGE, : crack.nodes], age)
    width = path[AGE, node + 1] - path[AGE, node]
    return node, min((age - path[AGE, node]) / width, 1.0) if width > 0.0 else 1.0


@inline
def size_at(path: Floats, crack: Crack, age: float) -> float:
    node, share = _place(path, crack, age)
    return between(path[LENGTH], node, share)


@inline
def severity_at(path: Floats, crack: Crack, age: float) -> float:
    node, share = _place(path, crack, age)
    return between(path[SEVERITY], node, share)


@inline
def single_flight_risk(path: Floats, crack: Crack, peak: Peak, age: float) -> float:
    """q of Eq. R2: the chance that the flight at `age` breaks the part."""
    return 1.0 if age >= crack.end else chance_of_failure(peak, severity_at(path, crack, age))


@routine
def gradual_hazard(path: Floats, crack: Crack, peak: Peak, age: float) -> float:
    """H of Eq. R3 up to `age`, from peak stresses alone: it stops short of certain failure."""
    age = min(age + 0.5, crack.certain_failure * (1.0 - 1e-14))
    if age <= crack.risk_onset:
        return 0.0
    node, share = _place(path, crack, age)
    start, severity = path[SEVERITY, node], between(path[SEVERITY], node, share)
    rate = mean_rate(peak, start, severity, path[AREA, node], area_at(peak, severity))
    return max(path[INTEGRAL, node] + rate * (age - path[AGE, node]) - crack.first_half_flight, 0.0)


@inline
def cumulative_hazard(path: Floats, crack: Crack, peak: Peak, age: float) -> float:
    """H of Eq. R3: minus the logarithm of the chance of surviving `age` flights."""
    if age <= 0.0 or age + 0.5 < crack.risk_onset:
        return 0.0
    return math.inf if age >= crack.certain_failure else gradual_hazard(path, crack, peak, age)


@inline
def failing(earlier: float, later: float) -> float:
    """The chance of failure between two ages, from their cumulative hazards: S(a) - S(b)."""
    if later < 1e-5:
        return max(later - earlier, 0.0) * (1.0 - 0.5 * (later + earlier))
    return -math.exp(-earlier) * math.expm1(earlier - later) if later > earlier else 0.0
