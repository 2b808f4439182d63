"""Misses that persist: a crack is found when Φ(√ρ η + √(1 − ρ) ε) < POD(a).

η belongs to the crack and the method. It is not drawn. Each crack carries the probabilities of η
given its misses so far, and they give its chance of being missed once more. The histories have the
same law, and importance sampling can force a run of misses without first having to draw a rare η.
η lies on a lattice with a random shift, which makes its distribution normal for any ρ.
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, inline, routine
from pisa_hpc.kernels.normal import ndtr, ndtri

_NODES, _LOWEST, _STEP = 40, -5.5, 0.375
#: Beyond this many standard deviations of ε, a miss is certain within rounding.
_CERTAIN = 8.3


class Misses(NamedTuple):
    """What is known of each crack's η, by method. Site 2 h + s is side s of hole h."""

    #: By method: its ρ, and its place among those whose ρ is above 0.
    persistences: Floats
    places: Ints
    #: (place, site): the crack's length when it was last missed, or 0; and its lattice's shift.
    lengths: Floats
    shifts: Floats
    #: (place, site, node): the probabilities of η.
    chances: Floats
    #: (site, node): what they become if the inspection at hand misses the crack.
    if_missed: Floats


def no_misses(persistences: Floats, holes: int) -> Misses:
    """Room for a kernel to work in."""
    count, sites = np.count_nonzero(persistences), 2 * holes * bool(persistences.any())
    lengths, shifts = np.zeros((2, count, sites))
    places = np.cumsum(persistences > 0, dtype=np.int64) - 1
    chances, if_missed = np.zeros((count, sites, _NODES)), np.zeros((sites, _NODES))
    return Misses(persistences, places, lengths, shifts, chances, if_missed)


@inline
def forget(misses: Misses, site: int) -> None:
    """A new crack has a new η."""
    for place in range(misses.lengths.shape[0]):
        misses.lengths[place, site] = 0.0


@routine
def longest_missed(misses: Misses, method: int, first: int, stop: int) -> int:
    """The site whose η a linked crack keeps: that of its longest part, when last inspected."""
    place, longest = misses.places[method], first
    for site in range(first, stop):
        if misses.lengths[place, site] > misses.lengths[place, longest]:
            longest = site
    return longest


@routine
def _begin(misses: Misses, place: int, site: int, shift: float) -> None:
    misses.shifts[place, site] = shift
    for node in range(_NODES):
        misses.chances[place, site, node] = math.exp(-0.5 * (_LOWEST + _STEP * (node + shift)) ** 2)


@routine
def miss_again(
    misses: Misses, method: int, site: int, outcomes: tuple[float, float], uniform: float
) -> float:
    """The chance of a miss, given those before. `outcomes` are POD and 1 − POD; `uniform` shifts
    the lattice of a crack that has not been missed yet."""
    place, rho, (found, missed) = misses.places[method], misses.persistences[method], outcomes
    if misses.lengths[place, site] == 0.0:
        _begin(misses, place, site, uniform)
    is_sure = found <= 0.0 or missed <= 0.0
    level = 0.0 if is_sure else ndtri(found) if found < 0.5 else -ndtri(missed)
    own, fresh = math.sqrt(rho), max(math.sqrt(1.0 - rho), 1e-9)
    before = after = 0.0
    for node in range(_NODES):
        margin = (own * (_LOWEST + _STEP * (node + misses.shifts[place, site])) - level) / fresh
        again = missed if is_sure else 1.0 if margin > _CERTAIN else ndtr(margin)
        misses.if_missed[site, node] = misses.chances[place, site, node] * again
        before += misses.chances[place, site, node]
        after += misses.if_missed[site, node]
    for node in range(_NODES):  # A miss that cannot happen may yet be forced, with no weight.
        kept = misses.if_missed[site, node]
        misses.if_missed[site, node] = kept / after if after > 1e-290 else 1.0 / _NODES
    return min(after / before, 1.0)


@routine
def note_miss(misses: Misses, method: int, site: int, length: float) -> None:
    """The inspection that `miss_again` looked at took place, and missed."""
    place = misses.places[method]
    misses.lengths[place, site] = length
    for node in range(_NODES):
        misses.chances[place, site, node] = misses.if_missed[site, node]
