"""The integrated hazard, whose mean is the number of failures (4.6).

An episode runs from a part's first crack until the part is repaired or gone. Most of the risk
lies in episodes that every check misses, which a history seldom holds. So the hazard has two
shares:

- While the probability of the misses so far is at least `RARE_MISS`, the history itself gives it.
- For the rest, one episode of the history is chosen, and the history is replayed with every
  check missing that episode. Its hazard is weighted by the probability of all those misses, over
  that of its being chosen. The fleet's decisions in the replay are those that would have followed.

This is importance sampling: the sum is unbiased, and the choice favours episodes likely to fail.
"""

import math

from pisa_hpc.kernels.fleet.counters import HAZARD
from pisa_hpc.kernels.fleet.records import INSTANT, LENGTH_STEPS, NEVER, Aircraft, C, D, History
from pisa_hpc.kernels.fleet.strength import exceedance_rate, integrate_hazard
from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.pod import detection

RARE_MISS = 0.1
#: A replay ends once its episode is less likely than this.
NEGLIGIBLE = 1e-30
NO_EPISODE = -1


@inline
def tally_hazard(history: History, plane: Aircraft, hazard: float) -> None:
    if history.replayed_episode == NO_EPISODE:
        if plane.miss_probability >= RARE_MISS:
            history.counts[HAZARD] += hazard
    elif plane.replayed and plane.miss_probability < RARE_MISS:
        history.counts[HAZARD] += plane.miss_probability * hazard


@routine
def accumulate_hazard(history: History, plane: Aircraft, now: float) -> None:
    """Tally the hazard that the part has survived. Call it before its cracks or rates change."""
    if plane.fails_at < NEVER:
        hazard = integrate_hazard(history, plane, min(now, plane.fails_at - INSTANT))[0]
        tally_hazard(history, plane, hazard)
        plane.failure_hazard -= hazard
        plane.projected_hazard -= hazard
    plane.integrated_to = now


@inline
def project_failure(history: History, plane: Aircraft) -> None:
    """When the part will fail if nothing changes."""
    if plane.cracks and history.fleet.failures:
        plane.projected_hazard, plane.fails_at = integrate_hazard(history, plane, NEVER)


@inline
def record_miss(history: History, plane: Aircraft, now: float, chance: float) -> None:
    """A check found nothing on a cracked part, as it would with `chance`."""
    after = plane.miss_probability * chance
    if after < RARE_MISS and (plane.replayed or plane.miss_probability >= RARE_MISS):
        accumulate_hazard(history, plane, now)
    plane.miss_probability = after
    history.finished |= plane.replayed and after < NEGLIGIBLE


@inline
def end_episode(history: History, plane: Aircraft) -> None:
    history.finished |= plane.replayed
    plane.cracks, plane.fails_at = 0, NEVER


@routine
def _tabulate_rates(history: History, pods: Floats) -> None:
    """At even steps of crack length: the exceedance rate, and -ln of each level's miss chance."""
    for step in range(LENGTH_STEPS):
        length = (step + 0.5) * history.element.failure_length / LENGTH_STEPS
        history.exceedance_rates[step] = exceedance_rate(history, length)
        for level in range(D + 1):
            share = history.programme.sampling if level == D else 1.0
            found = min(share * detection(pods[level], length), 0.999)
            history.detection_hazards[step, level] = -math.log1p(-found)


@routine
def _rough_failure_probability(history: History, plane: Aircraft, now: float) -> float:
    """A rough chance that a new crack fails: alone, and with the checks spread evenly in time."""
    element, intervals = history.element, history.programme.intervals
    width = element.failure_length / LENGTH_STEPS
    hours_left = plane.delivered_at + history.fleet.service_life - now
    missed, probability = 1.0, 0.0
    for step in range(LENGTH_STEPS):
        length = (step + 0.5) * width
        rate = element.slow_rate if length < element.critical_length else element.fast_rate
        hours = min(width / (rate * plane.rate_factor), hours_left)
        lowest = element.external_level if plane.external[0] else element.internal_level
        if length >= element.breakthrough_length:
            lowest = min(lowest, element.external_level)
        finds = 0.0
        for level in range(lowest, D + 1):
            interval = intervals[level] * (plane.scale_in_force if level >= C else 1.0)
            finds += history.detection_hazards[step, level] * hours / interval
        hazard = history.exceedance_rates[step] * hours
        probability += missed * hazard / (1.0 + hazard + finds)
        missed *= math.exp(-finds - hazard)
        hours_left -= hours
        if hours_left <= 0.0 or missed < NEGLIGIBLE:
            return probability
    return probability + missed


@inline
def begin_episode(history: History, plane: Aircraft, now: float, u: float, pods: Floats) -> None:
    """Weighted reservoir sampling: the episode with the least key, -ln(u) / weight, is chosen."""
    episode = history.episodes
    history.episodes += 1
    plane.miss_probability, plane.replayed = 1.0, episode == history.replayed_episode
    if history.replayed_episode != NO_EPISODE or not history.fleet.replays:
        return
    if episode == 0:
        _tabulate_rates(history, pods)
    # The root allows for the roughness.
    weight = math.sqrt(_rough_failure_probability(history, plane, now) + 1e-100)
    history.total_weight += weight
    if -math.log(u) < history.least_key * weight:
        history.least_key = -math.log(u) / weight
        history.chosen_episode, history.chosen_weight = episode, weight
