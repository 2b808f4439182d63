"""The chance that the first of an airplane's like locations fails (Eqs. L1 and L2).

Given the inputs that they share, locations are independent. They form groups of locations with the
same record of findings. A group is a list of cracks, each with the probability that a location has
it, so a group of n locations that each survive with probability G does so with Gⁿ.
"""

import math
from typing import NamedTuple

from pisa_hpc.kernels.jit import Floats, Ints, inline, routine


class Groups(NamedTuple):
    #: The locations of each group.
    counts: Floats
    #: The locations that a group's failures are counted for, over its `counts`. It is 1, unless
    #: one importance-sampled location stands for others that are sampled plainly, which have 0.
    shares: Floats
    #: Of cracks with the same chance, that of the higher rank is the one that fails.
    ranks: Floats
    #: The probability that a location of the group has none of the cracks `AtRisk`.
    safe: Floats


class AtRisk(NamedTuple):
    """Working space for the cracks that may fail."""

    chances: Floats
    probabilities: Floats
    groups: Ints
    order: Ints


@inline
def put(
    at_risk: AtRisk, count: int, groups: Groups, group: int, probability: float, chance: float
) -> int:
    """Enter a crack and its chance of failure. Return how many are then at risk."""
    if chance <= 0.0 or probability <= 0.0:
        groups.safe[group] += probability
        return count
    at_risk.chances[count], at_risk.probabilities[count] = chance, probability
    at_risk.groups[count], at_risk.order[count] = group, count
    return count + 1


@inline
def all_safe(groups: Groups) -> float:
    """Eq. L1: the probability that every location is safe."""
    logarithm, empty = _log_product(groups)
    return 0.0 if empty else math.exp(logarithm)


@inline
def _log_product(groups: Groups) -> tuple[float, int]:
    """ln Π Gⁿ over the groups whose G is not 0, and how many others there are."""
    logarithm, empty = 0.0, 0
    for group in range(groups.counts.size):
        count, safe = groups.counts[group], groups.safe[group]
        if count > 0.0 and safe > 0.0:
            logarithm += count * math.log(safe)
        else:
            empty += count > 0.0
    return logarithm, empty


@inline
def _is_worse(at_risk: AtRisk, groups: Groups, a: int, b: int) -> bool:
    if at_risk.chances[a] != at_risk.chances[b]:
        return at_risk.chances[a] > at_risk.chances[b]
    return groups.ranks[at_risk.groups[a]] > groups.ranks[at_risk.groups[b]]


@inline
def _sort(at_risk: AtRisk, count: int, groups: Groups) -> None:
    """Shell's sort, since a kernel's inner functions cannot allocate. The worst comes last."""
    order, gap = at_risk.order, 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            moved, j = order[i], i
            while j >= gap and _is_worse(at_risk, groups, order[j - gap], moved):
                order[j] = order[j - gap]
                j -= gap
            order[j] = moved
        gap //= 3


@routine
def first_failure(at_risk: AtRisk, count: int, groups: Groups) -> float:
    """Eq. L2: the mean of the worst location's chance, since one peak stress loads them all.

    It adds the cracks at risk to `groups.safe`, one by one from the least dangerous.
    """
    total = 0.0
    if count == 0:
        return total
    if groups.counts.size == 1 and groups.counts[0] == 1.0:
        for i in range(count):
            total += at_risk.chances[i] * at_risk.probabilities[i]
        return total
    _sort(at_risk, count, groups)
    logarithm, empty = _log_product(groups)
    for place in range(count):
        i = at_risk.order[place]
        group, added = at_risk.groups[i], at_risk.probabilities[i]
        locations, before = groups.counts[group], groups.safe[group]
        if locations == 0.0:
            continue
        groups.safe[group] = before + added
        if added < 1e100 * before:
            rise = locations * math.log1p(added / before)
            logarithm, is_worst = logarithm + rise, -math.expm1(-rise)
        else:
            logarithm += locations * (math.log(added) - (math.log(before) if before else 0.0))
            empty, is_worst = empty - (before == 0.0), 1.0
        if empty == 0:
            total += groups.shares[group] * at_risk.chances[i] * is_worst * math.exp(logarithm)
    return total
