"""The failures that a run may have missed, because the cracks behind them are rare.

A standard error knows only the cracks that were sampled. But how often each kind of crack occurs
follows from the inputs, and `rare_task` measures how dangerous it is. A run misses, once in twenty
times, any set of kinds that it should have met three times in all. The allowance is the risk of the
most dangerous such set.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pisa_hpc.engine.core import Engine
from pisa_hpc.fleet.rare_task import AGES, BY_DEFECT, BY_FATIGUE, INSIDE, OUTSIDE, RareCrackTask
from pisa_hpc.fleet.task import MEMBER_KEY, MEMBER_ROW, FleetTask
from pisa_hpc.kernels.distributions import probabilities
from pisa_hpc.kernels.jit import Floats, Ints

#: A Poisson mean that gives no event once in twenty times.
UNSEEN = -math.log(0.05)

#: The standard normal of the life ratio, for quadrature.
_Z = np.linspace(-8.0, 8.0, 161)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
#: The tail of short lives is cut at these fractions of its probability.
_TAIL_CUTS = np.array([0.0, 0.04, 0.2, 1.0])
_TINY = 1e-300


@dataclass(frozen=True)
class RareCracks:
    """Kinds of rare event, by row of the elements table."""

    #: By row and kind: how many a fleet has.
    frequency: Floats
    #: By programme, row and kind: the failures that one of them brings.
    risk: Floats
    replications: int

    def allowance(self, programme: int, rows: Ints) -> float:
        """The failures a fleet, in these rows, that the run may have missed."""
        return float(self._missed(programme, rows).sum())

    def worst_row(self, programme: int) -> int:
        """The row with the largest part of the whole aircraft's allowance."""
        return int(self._missed(programme, np.arange(len(self.frequency))).argmax())

    def _missed(self, programme: int, rows: Ints) -> Floats:
        risk, frequency = self.risk[programme, rows].ravel(), self.frequency[rows].ravel()
        order = np.argsort(-risk, kind="stable")
        reached = np.minimum(np.cumsum(frequency[order]), UNSEEN / self.replications)
        missed = np.zeros_like(risk)
        missed[order] = np.diff(reached, prepend=0.0) * risk[order]
        return missed.reshape(len(rows), -1).sum(axis=1)


def rare_cracks(task: FleetTask, replications: int, engine: Engine) -> RareCracks:
    fleet, rows = task.fleet[0], task.elements.size
    counts = np.bincount(task.members[:, MEMBER_ROW])
    per_part, growth = zip(*(_crack_chances(fleet, row) for row in task.elements), strict=True)
    tails = np.minimum(UNSEEN / (replications * counts), 0.5)
    lives = np.array(
        [_short_lives(fleet, *pair) for pair in zip(task.elements, tails, strict=True)]
    )
    firsts = np.unique(task.members[:, MEMBER_ROW], return_index=True)[1]
    forced = RareCrackTask(task, task.members[firsts, MEMBER_KEY], np.array(growth), lives)
    made = engine.gather(forced, rows * task.programmes.size).rows
    cracks = np.reshape(per_part, (rows, -1)) * (fleet["aircraft"] * counts)[:, None]
    short_lives = np.outer(tails * counts, np.diff(_TAIL_CUTS))
    risk = [made[kind].reshape(task.programmes.size, rows, -1) for kind in ("cracks", "lives")]
    return RareCracks(np.hstack([cracks, short_lives]), np.concatenate(risk, axis=2), replications)


def _crack_chances(fleet: Any, element: Any) -> tuple[Floats, Floats]:
    """That a part's first crack starts, by origin, side and age; and the growth factor by age."""
    ages = np.linspace(0.0, fleet["service_life"], AGES + 1)
    by_origin, growth = np.zeros((2, AGES)), np.ones(AGES)
    if fleet["fatigue"]:
        by_origin[BY_FATIGUE], growth = _fatigue_chances(fleet, element, ages)
    by_origin[BY_DEFECT] = np.diff(-np.expm1(-element["service_damage_rate"] * ages))
    if flawed := element["production_defect_probability"]:
        life = np.array(fleet["defect_life"][: fleet["defect_life_size"]])
        by_origin[BY_DEFECT] += flawed * np.diff(probabilities(life, ages[1:])[0], prepend=0.0)
    sides = np.zeros(2)
    sides[INSIDE] = element["internal_crack_probability"]
    sides[OUTSIDE] = 1.0 - sides[INSIDE]
    return by_origin[:, None, :] * sides[:, None], growth


def _fatigue_chances(fleet: Any, element: Any, ages: Floats) -> tuple[Floats, Floats]:
    """Over the life ratio. A part that corrodes at all is taken to do so from the start."""
    averages = _average_life(fleet, element, _Z)
    corrosion = max(element["corrosion_rate"], element["second_corrosion_rate"]) * ages[-1]
    kept = 1.0 - fleet["corrosion_life_reduction"].max()
    weights = np.concatenate([_WEIGHTS * np.exp(-corrosion), _WEIGHTS * -np.expm1(-corrosion)])
    scales = np.concatenate([averages, kept * averages]) * fleet["scale_per_mean_life"]
    log_hazard = np.log(ages[1:] / scales[:, None]) / max(fleet["life_exponent"], 1e-9)
    cracked = -np.expm1(-np.exp(np.minimum(log_hazard, 10.0)))
    within = np.diff(cracked, axis=1, prepend=0.0)
    chances = weights @ within
    # A crack's growth follows the quantile of its life (4.3): take their geometric mean.
    log_quantiles = np.log(np.maximum(cracked - within / 2, _TINY))
    quantile = np.exp(weights @ (within * log_quantiles) / np.maximum(chances, _TINY))
    cov = fleet["growth_cov"]
    z = ndtri(np.clip(quantile, 1e-16, 0.5) * ndtr(1 / cov)) if cov else np.zeros(AGES)
    return chances, 1.0 - cov * z


def _average_life(fleet: Any, element: Any, z: Floats) -> Floats:
    """The original design's actual average life, at the standard normal z of its ratio (Eq. 1)."""
    if element["actual_life"]:
        return np.full(z.shape, element["actual_life"])
    log_ratio = fleet["ratio_log_median"][0] + fleet["ratio_log_sd"][0] * z
    return element["predicted_life"] * np.exp(log_ratio)


def _short_lives(fleet: Any, element: Any, tail: float) -> Floats:
    """The lives in the middle of each piece of the lowest `tail` of their distribution."""
    z = ndtri(tail * (_TAIL_CUTS[:-1] + _TAIL_CUTS[1:]) / 2)
    uncertain = fleet["fatigue"] and fleet["ratio_log_sd"][0] and not element["actual_life"]
    return _average_life(fleet, element, z) if uncertain else np.zeros(z.size)
