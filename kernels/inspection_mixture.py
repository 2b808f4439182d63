"""Importance sampling of what inspections find, and of the flaws that repairs leave.

It extends each component of `site_mixture`, about the same anchor site. Two sites make a hole. The
hole of the anchor either keeps its original flaws, or is made to be repaired at one inspection,
whose repair flaws are then shifted. From there on, the cracks of a span of holes around it are
made to be missed. A sample's weight sums over every component, anchor, inspection and span that
could have given its history (the balance heuristic of Veach and Guibas, SIGGRAPH 1995).
"""

import math
from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels import vector
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.site_mixture import Shifts, choices, chosen_pair, site_at

#: How many holes are missed by force: from none to a whole row.
SPANS = (0, 1, 2, 3, 4, 6, 10**6)
#: In place of an inspection's number: no repair is forced.
NO_REPAIR = -1
#: The least logarithm of a chance. An impossible history gets a ratio that leaves it no weight.
LEAST_LOG = -300.0


class Repairs(NamedTuple):
    """What each component of a `Shifts` does at inspections. The last axis runs over them."""

    #: (1 + inspection, component): the chance that the repair is forced there; first, of none.
    when: Floats
    #: (span, component): the chance of each of `SPANS`.
    spans: Floats
    #: (component), and (place, component): the shifts of the repair's flaws, as in `Shifts`.
    common: Floats
    pattern: Floats


class Forcing(NamedTuple):
    """What is to happen to each sample. With no entries, inspections take their own course."""

    #: The inspection at which `hole` is repaired, or `NO_REPAIR`.
    inspection: Ints
    hole: Ints
    #: (sample, site): the shifts of that repair's flaws.
    shifts: Floats
    #: The holes from `first` to before `stop` are missed at every later inspection.
    first: Ints
    stop: Ints


class Findings(NamedTuple):
    """What did happen, as (sample, inspection, hole). Holes that are repaired together, such as
    those of a linked crack, are a group."""

    #: (sample): how many inspections it lived to see.
    inspections: Ints
    #: The first hole of the group.
    group: Ints
    #: At a group's first hole, ln of the chance that a visit misses the group; elsewhere 0.
    log_miss: Floats
    repaired: Ints
    #: (sample, inspection, site): the standard normal values of the repair flaws.
    normals: Floats


class Moments(NamedTuple):
    """Sums over samples of their chances of having come from each component."""

    when: Floats
    spans: Floats
    #: (place, component): of the repair flaws, and of their count. The last place is all the rest.
    flaws: Floats
    counts: Floats


def no_forcing(samples: int = 0, sites: int = 0) -> Forcing:
    hole, first, stop = np.zeros((3, samples), np.int64)
    return Forcing(np.full(samples, NO_REPAIR), hole, np.zeros((samples, sites)), first, stop)


def no_findings(samples: int = 0, inspections: int = 0, holes: int = 0) -> Findings:
    group, repaired = np.zeros((2, samples, inspections, holes), np.int64)
    normals = np.zeros((samples, inspections, 2 * holes))
    return Findings(np.zeros(samples, np.int64), group, np.zeros(group.shape), repaired, normals)


def no_moments(repairs: Repairs) -> Moments:
    places, components = repairs.pattern.shape
    flaws, counts = np.zeros((2, places + 1, components))
    return Moments(np.zeros_like(repairs.when), np.zeros_like(repairs.spans), flaws, counts)


@inline
def _holes_of(anchor: int, span: int, holes: int) -> tuple[int, int]:
    """A span's range of holes. An even span has its spare hole where the anchor faces."""
    first = (anchor >> 1) - (span - (anchor & 1)) // 2
    return max(first, 0), min(first + span, holes)


@inline
def _pick(chances: Floats, component: int, uniform: float) -> int:
    picked = 0
    for index in range(chances.shape[0]):
        if chances[index, component] > 0.0 and uniform >= 0.0:
            picked, uniform = index, uniform - chances[index, component]
    return picked


@kernel
def draw_forcing(shifts: Shifts, repairs: Repairs, seed: int, samples: Ints, out: Forcing) -> None:
    """Fill `out` for the points that `site_mixture.draw_numbered` gives these samples."""
    sites, places = shifts.chances.shape[0], repairs.pattern.shape[0]
    for i in range(samples.size):
        pair, when, span, _ = choices(seed, samples[i])
        anchor, k = chosen_pair(shifts, pair)
        out.inspection[i], out.hole[i] = _pick(repairs.when, k, when) + NO_REPAIR, anchor >> 1
        out.first[i], out.stop[i] = _holes_of(
            anchor, SPANS[_pick(repairs.spans, k, span)], sites // 2
        )
        for site in range(sites):
            out.shifts[i, site] = repairs.common[k]
        for place in range(places):
            site = site_at(anchor, place, places)
            if 0 <= site < sites:
                out.shifts[i, site] = repairs.pattern[place, k]


class _Totals(NamedTuple):
    """One sample's findings, summed over the holes before each, as (inspection, 1 + hole)."""

    log_miss: Floats
    repaired: Floats
    normals: Floats


@routine
def _add_up(findings: Findings, i: int, totals: _Totals) -> None:
    for j in range(findings.inspections[i]):
        for hole in range(findings.group.shape[2]):
            both = findings.normals[i, j, 2 * hole] + findings.normals[i, j, 2 * hole + 1]
            totals.log_miss[j, hole + 1] = totals.log_miss[j, hole] + findings.log_miss[i, j, hole]
            totals.repaired[j, hole + 1] = totals.repaired[j, hole] + findings.repaired[i, j, hole]
            totals.normals[j, hole + 1] = totals.normals[j, hole] + both


@routine
def _pass_back(
    groups: Ints, totals: _Totals, j: int, visit: float, anchor: int, missed: Floats
) -> None:
    """Extend each span's ln likelihood ratio of forced misses back over inspection `j`."""
    for s in range(1, len(SPANS)):
        first, stop = _holes_of(anchor, SPANS[s], groups.size)
        if totals.repaired[j, stop] > totals.repaired[j, first]:
            missed[s] = -math.inf
        elif missed[s] > -math.inf:
            log_miss = totals.log_miss[j, stop] - totals.log_miss[j, groups[first]]
            if visit < 1.0:
                log_miss = math.log(1.0 - visit + visit * math.exp(log_miss))
            missed[s] = min(missed[s] - log_miss, -LEAST_LOG)


@routine
def _flaw_logs(
    repairs: Repairs, findings: Findings, totals: _Totals, i: int, j: int, anchor: int, logs: Floats
) -> None:
    """Each component's ln likelihood ratio of the flaws that the repairs at `j` left."""
    holes, places = findings.group.shape[2], repairs.pattern.shape[0]
    for k in range(logs.size):
        common = repairs.common[k]
        logs[k] = common * (totals.normals[j, holes] - totals.repaired[j, holes] * common)
    for place in range(places):
        site = site_at(anchor, place, places)
        if 0 <= site < 2 * holes and findings.repaired[i, j, site >> 1]:
            for k in range(logs.size):
                own, common = repairs.pattern[place, k], repairs.common[k]
                logs[k] += (own - common) * (findings.normals[i, j, site] - 0.5 * (own + common))


@routine
def _add_flaws(
    findings: Findings, totals: _Totals, i: int, j: int, anchor: int, masses: Floats, sums: Moments
) -> None:
    holes, places = findings.group.shape[2], sums.flaws.shape[0] - 1
    rest, others = totals.normals[j, holes], 2.0 * totals.repaired[j, holes]
    for place in range(places):
        site = site_at(anchor, place, places)
        if 0 <= site < 2 * holes and findings.repaired[i, j, site >> 1]:
            z = findings.normals[i, j, site]
            rest, others = rest - z, others - 1.0
            for k in range(masses.size):
                sums.flaws[place, k] += masses[k] * z
                sums.counts[place, k] += masses[k]
    for k in range(masses.size):
        sums.flaws[places, k] += masses[k] * rest
        sums.counts[places, k] += masses[k] * others


@routine
def _add_spans(
    repairs: Repairs, j: int, missed: Floats, terms: Floats, ratios: Floats, masses: Floats,
    sums: Moments, scales: Floats,
) -> None:  # fmt: skip
    """Add to `ratios` the histories whose repair is forced at `j`, with the ln ratios `terms`.
    Leave in `masses` those times `scales`, and add them to `sums`."""
    for k in range(terms.size):
        terms[k] = repairs.when[j - NO_REPAIR, k] * vector.exp(min(terms[k], -LEAST_LOG))
        masses[k] = 0.0
    for s in range(len(SPANS)):
        if missed[s] > -math.inf:
            ratio = math.exp(missed[s])
            for k in range(terms.size):
                term = terms[k] * repairs.spans[s, k] * ratio
                ratios[k] += term
                masses[k] += term * scales[k]
                sums.spans[s, k] += term * scales[k]
    for k in range(terms.size):
        sums.when[j - NO_REPAIR, k] += masses[k]


@kernel
def history_ratios(
    repairs: Repairs, visits: Floats, findings: Findings, scales: Floats, sums: Moments
) -> Floats:
    """The likelihood ratio of each sample's findings, as (sample, anchor, component).

    `visits` are the chances that the inspections take place. Each term, times its entry of
    `scales`, is also added to `sums`: the E step of expectation-maximisation.
    """
    count, inspections, holes = findings.group.shape
    shape, components = (inspections, holes + 1), repairs.common.size
    totals = _Totals(np.zeros(shape), np.zeros(shape), np.zeros(shape))
    missed, terms, masses = np.empty(len(SPANS)), np.empty(components), np.empty(components)
    ratios = np.zeros((count, 2 * holes, components))
    for i in range(count):
        _add_up(findings, i, totals)
        for anchor in range(2 * holes):
            missed.fill(0.0)
            own, scale = ratios[i, anchor], scales[i, anchor]
            for j in range(findings.inspections[i] - 1, -1, -1):
                groups = findings.group[i, j]
                if findings.repaired[i, j, anchor >> 1]:
                    found = -visits[j] * math.expm1(findings.log_miss[i, j, groups[anchor >> 1]])
                    _flaw_logs(repairs, findings, totals, i, j, anchor, terms)
                    for k in range(components):
                        terms[k] -= math.log(found) if found > 0.0 else 2.0 * LEAST_LOG
                    _add_spans(repairs, j, missed, terms, own, masses, sums, scale)
                    _add_flaws(findings, totals, i, j, anchor, masses, sums)
                _pass_back(groups, totals, j, visits[j], anchor, missed)
            terms.fill(0.0)
            _add_spans(repairs, NO_REPAIR, missed, terms, own, masses, sums, scale)
    return ratios
