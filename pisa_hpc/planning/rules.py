"""The deterministic rules that a plan is set beside: those of Cavallini and Lazzeri's
section 5, and the damage-tolerance rule from the size that the case's own method detects."""

import math
from typing import Any, NamedTuple

import numpy as np

from pisa_hpc.case.units import LENGTH
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.pod import curve
from pisa_hpc.planning.goal import MOST_INSPECTIONS
from pisa_hpc.planning.subject import Lives

SAFE_LIFE_FACTOR = 4
ROGUE_FLAW_MM, THRESHOLD_FACTOR = 1.27, 2
DETECTABLE_MM, INTERVAL_FACTOR = 6.35, 3
#: Defaults of the rule from the case's own method: its a90, and two chances to find that crack.
DETECTED, PRACTISED_INTERVAL_FACTOR = 0.9, 2


class Criteria(NamedTuple):
    """The sizes of a damage-tolerance rule, in the case's units, and what divides their lives."""

    rogue_flaw: float
    threshold_factor: float
    detectable_size: float
    interval_factor: float


class Rule(NamedTuple):
    """A rule's schedule up to `end` and the lives behind it; or why it gives none."""

    facts: dict[str, Any]
    schedule: tuple[int, ...] = ()
    end: int = 0
    obstacle: str = ""


def safe_life(mean_life: float) -> Rule:
    """Retire the part at a quarter of its mean life."""
    facts = {"mean_life": mean_life}
    if not SAFE_LIFE_FACTOR <= mean_life < 1e12:
        return Rule(facts, obstacle="the mean life is nil or out of reach")
    return Rule(facts, end=int(mean_life / SAFE_LIFE_FACTOR))


def of_the_paper(units: str) -> Criteria:
    """Cavallini and Lazzeri's sizes and factors, which take no account of the case's method."""
    rogue, detectable = (LENGTH.convert(mm, "si", units) for mm in (ROGUE_FLAW_MM, DETECTABLE_MM))
    return Criteria(rogue, THRESHOLD_FACTOR, detectable, INTERVAL_FACTOR)


def detected_size(pod: Floats) -> float:
    """The least size that a packed POD curve finds 90% of the time; infinite if there is none."""
    low, high = 1e-9, 1e9
    if curve(pod, np.array([high]))[0][0] < DETECTED:
        return math.inf
    while high > low * (1 + 1e-9):
        middle = math.sqrt(low * high)
        found = curve(pod, np.array([middle]))[0][0] >= DETECTED
        low, high = (low, middle) if found else (middle, high)
    return high


def damage_tolerance(subject: Lives, criteria: Criteria, units: str, service_life: int) -> Rule:
    """Inspect first within a share of a rogue flaw's life, then of a detectable crack's."""
    facts: dict[str, Any] = criteria._asdict()
    if math.isinf(criteria.detectable_size):
        return Rule(facts, obstacle=f"the method finds no size {DETECTED:.0%} of the time")
    rogue, detectable = map(subject.life_from, (criteria.rogue_flaw, criteria.detectable_size))
    facts |= {"life_from_rogue_flaw": rogue, "life_from_detectable_crack": detectable}
    if not math.isfinite(rogue + detectable):
        return Rule(facts, obstacle="its cracks do not grow to failure")
    first = int(rogue / criteria.threshold_factor)
    interval = int(detectable / criteria.interval_factor)
    if min(first, interval) < 1:
        size = criteria.detectable_size if interval < 1 else criteria.rogue_flaw
        return Rule(
            facts, obstacle=f"a crack of {size:.3g} {LENGTH.unit(units)} is already critical"
        )
    facts |= {"threshold": first, "interval": interval}
    schedule = range(first, service_life, interval)
    if len(schedule) > MOST_INSPECTIONS:
        return Rule(facts, obstacle=f"it asks for more than {MOST_INSPECTIONS} inspections")
    return Rule(facts, tuple(schedule), service_life)
