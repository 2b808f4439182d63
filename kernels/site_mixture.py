"""A mixture of shifted standard normals that treats a row of like sites alike.

A point has a few `shared` variables, and one variable a site in each of its layers. A component
shifts the shared variables, shifts all sites by a common amount, and lays a short pattern of
shifts around an anchor site that is drawn at random. Sites face left and right by turns, and the
pattern is mirrored with them.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.normal import to_normal
from pisa_hpc.kernels.philox import uniforms

#: The random streams that points use are those below this purpose.
PURPOSES = 16
#: Layer k of the sites has the purpose _SITES + k. None of these numbers ever changes.
_CHOICE = 0
_SHARED = 1
_SITES = 2


class Shifts(NamedTuple):
    """The last axis of each array runs over the components."""

    #: (site, component): the chance of each pair, summing to 1 in all.
    chances: Floats
    #: (variable, component)
    shared: Floats
    #: (layer, component)
    common: Floats
    #: (layer, place, component): it replaces `common`, with the anchor at the middle place.
    pattern: Floats


@inline
def site_at(anchor: int, place: int, places: int) -> int:
    return anchor + (place - places // 2) * (1 if anchor & 1 else -1)


@routine
def _fill(values: Floats, seed: int, sample: int, purpose: int) -> None:
    for first in range(0, values.size, 4):
        four = uniforms(seed, sample, purpose, first >> 2, 0)
        for i in range(min(4, values.size - first)):
            values[first + i] = four[i]
    to_normal(values)


@inline
def choices(seed: int, sample: int) -> tuple[float, float, float, float]:
    """Uniforms for a sample's discrete choices. The first picks its anchor and component."""
    return uniforms(seed, sample, _CHOICE, 0, 0)


@routine
def chosen_pair(shifts: Shifts, choice: float) -> tuple[int, int]:
    """The anchor and the component that a uniform `choice` picks."""
    count, components = shifts.chances.shape
    pair = 0
    while pair < count * components - 1:
        choice -= shifts.chances[pair // components, pair % components]
        if choice < 0.0:
            break
        pair += 1
    return pair // components, pair % components


@routine
def _move(shifts: Shifts, choice: float, shared: Floats, sites: Floats) -> None:
    anchor, k = chosen_pair(shifts, choice)
    count, places = shifts.chances.shape[0], shifts.pattern.shape[1]
    for variable in range(shared.size):
        shared[variable] += shifts.shared[variable, k]
    for layer in range(sites.shape[0]):
        for site in range(count):
            sites[layer, site] += shifts.common[layer, k]
        for place in range(places):
            site = site_at(anchor, place, places)
            if 0 <= site < count:
                sites[layer, site] += shifts.pattern[layer, place, k] - shifts.common[layer, k]


@routine
def _ratios(shifts: Shifts, shared: Floats, sites: Floats, base: Floats, ratios: Floats) -> float:
    """Each pair's chance times its density over the standard normal's, and their sum."""
    (layers, count), places, components = sites.shape, shifts.pattern.shape[1], base.size
    for k in range(components):
        base[k] = 0.0
    for variable in range(shared.size):
        for k in range(components):
            shift = shifts.shared[variable, k]
            base[k] += shift * (shared[variable] - 0.5 * shift)
    for layer in range(layers):
        total = vector.total(sites[layer])
        for k in range(components):
            base[k] += shifts.common[layer, k] * (total - 0.5 * count * shifts.common[layer, k])
    total = 0.0
    for anchor in range(count):
        logs = ratios[anchor]
        for k in range(components):
            logs[k] = base[k]
        for layer in range(layers):
            for place in range(places):
                site = site_at(anchor, place, places)
                if 0 <= site < count:
                    z = sites[layer, site]
                    for k in range(components):
                        own, common = shifts.pattern[layer, place, k], shifts.common[layer, k]
                        logs[k] += (own - common) * (z - 0.5 * (own + common))
        for k in range(components):
            logs[k] = shifts.chances[anchor, k] * vector.exp(min(logs[k], 600.0))
        total += vector.total(logs)
    return total


def draw(shifts: Shifts, seed: int, first: int, count: int) -> tuple[Floats, Floats, Floats]:
    """`draw_numbered`, for consecutive samples."""
    return draw_numbered(shifts, seed, np.arange(first, first + count))


@kernel
def draw_numbered(shifts: Shifts, seed: int, samples: Ints) -> tuple[Floats, Floats, Floats]:
    """Points, as (sample, variable) and (sample, layer, site), and their importance weights."""
    count = samples.size
    shared = np.empty((count, shifts.shared.shape[0]))
    sites = np.empty((count, shifts.common.shape[0], shifts.chances.shape[0]))
    weights = np.ones(count)
    base, ratios = np.empty(shifts.chances.shape[1]), np.empty(shifts.chances.shape)
    for i in range(count):
        _fill(shared[i], seed, samples[i], _SHARED)
        for layer in range(sites.shape[1]):
            _fill(sites[i, layer], seed, samples[i], _SITES + layer)
        if base.size > 1:
            _move(shifts, choices(seed, samples[i])[0], shared[i], sites[i])
            weights[i] = 1.0 / _ratios(shifts, shared[i], sites[i], base, ratios)
    return shared, sites, weights


@kernel
def memberships(shifts: Shifts, shared: Floats, sites: Floats) -> Floats:
    """The chance that each point came from each pair, as (sample, site, component)."""
    base = np.empty(shifts.chances.shape[1])
    ratios = np.empty((shared.shape[0], shifts.chances.shape[0], base.size))
    for i in range(shared.shape[0]):
        total = _ratios(shifts, shared[i], sites[i], base, ratios[i])
        for anchor in range(ratios.shape[1]):
            for k in range(base.size):
                ratios[i, anchor, k] /= total
    return ratios
