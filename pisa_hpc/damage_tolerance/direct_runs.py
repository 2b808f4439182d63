"""Runs of the real growth engine, in the form that a surrogate learns. Worker ranks import this.

A history is sampled at fixed multiples of its initial size: size against flights jumps at failure,
but flights against size are smooth in the inputs.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.damage_tolerance.population import Grower
from pisa_hpc.engine.task import Block
from pisa_hpc.kernels.crack_growth.history import FLIGHTS, K_PER_STRESS, ROW_COUNT, SIZE
from pisa_hpc.kernels.crack_growth.surrogate import NODES, STEP
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.statistics.finite import require_finite

Mask = NDArray[np.bool_]

#: The values of ln(size / initial size) at which a history is sampled.
GROWTH = np.arange(NODES) * STEP
#: How a run ends.
GROWING, FAILED, ARRESTED = range(3)
#: Stands for a row that is 0, such as a net-section stress that is not computed.
LOG_NONE = np.log(1e-30)
_LOG_BROKEN = np.log(1e20)
#: A run that lasts this share of the flights asked for has not failed. It is arrested if its crack
#: grew by less than this fraction since half of them.
_WHOLE, _NO_GROWTH = 0.9, 1e-9


class Runs(NamedTuple):
    """Histories, with flights as they are and the logarithms of the other rows."""

    inputs: Floats
    #: (runs, rows, nodes) at GROWTH. Past a failure the flights hold; what is not known is NaN.
    nodes: Floats
    #: (runs, rows) at the end of each run.
    last: Floats
    fate: Ints
    #: The share of the flights in which the size grows by over a half between the engine's rows.
    coarse: Floats

    def only(self, which: Any) -> "Runs":
        return Runs._make(column[which] for column in self)

    def joined(self, other: "Runs") -> "Runs":
        return Runs._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    @property
    def dormant(self) -> Mask:
        """Those that were arrested before their first step."""
        return np.isnan(self.nodes[:, FLIGHTS, 1])

    def before_last(self, share: float) -> Mask:
        """The nodes with a known K, short of the last `share` of a life, in which K runs away."""
        lives = np.where(self.fate == FAILED, self.last[:, FLIGHTS], np.inf)
        early = self.nodes[:, FLIGHTS] <= (1 - share) * lives[:, None]
        return early & ~np.isnan(self.nodes[:, K_PER_STRESS])


@dataclass(frozen=True)
class DirectRuns:
    """The task that runs the real engine on rows of `inputs`, one run to a block."""

    label: ClassVar[str] = "DirectRuns"

    grower: Grower
    inputs: Floats
    flights: float
    critical_size: float
    block_size: int = 1

    def run(self, start: int, stop: int) -> Block:
        histories, starts = self.grower.histories(self.inputs[start:stop], self.flights)
        require_finite("a crack's growth history", histories[:, : starts[-1]])
        count = stop - start
        nodes, last = np.empty((count, ROW_COUNT, NODES)), np.empty((count, ROW_COUNT))
        fate, coarse = np.empty(count, np.int64), np.empty(count)
        for k in range(count):
            history = histories[:, starts[k] : starts[k + 1]]
            history, fate[k] = _ended(history, self.flights, self.critical_size)
            logs = np.vstack([history[FLIGHTS], np.log(np.maximum(history[SIZE:], 1e-30))])
            nodes[k], last[k] = _resampled(logs, fate[k]), logs[:, -1]
            spent = np.diff(logs[FLIGHTS])[np.diff(logs[SIZE]) > np.log(1.5)].sum()
            coarse[k] = spent / max(logs[FLIGHTS, -1], 1.0)
        return Block(rows={"nodes": nodes, "last": last, "fate": fate, "coarse": coarse})


def _ended(history: Floats, flights: float, critical_size: float) -> tuple[Floats, int]:
    """A history up to `flights` at most, and its fate. A crack that stops at or past the critical
    size, as at the end of a table, has failed there."""
    times = history[FLIGHTS]
    if times[-1] < _WHOLE * flights:
        return history, FAILED
    end = min(flights, times[-1])
    last = np.array([np.interp(end, times, row) for row in history])
    history, final = np.column_stack([history[:, times < end], last]), last[SIZE] / (1 + _NO_GROWTH)
    reached = int(np.searchsorted(history[SIZE], final))
    if history[FLIGHTS, reached] < end and last[SIZE] * (1 + _NO_GROWTH) >= critical_size:
        return history[:, : reached + 1], FAILED
    stopped = final <= np.interp(end / 2, history[FLIGHTS], history[SIZE])
    return history, ARRESTED if stopped else GROWING


def _resampled(logs: Floats, fate: int) -> Floats:
    growth = logs[SIZE] - logs[SIZE, 0]
    if fate == GROWING and growth[-1] < STEP:  # Its pace is known all the same.
        further = logs[:, -1] + (STEP - growth[-1]) * np.array([0.0, 1.0, 0.5, 0.0])
        further[FLIGHTS] *= STEP / growth[-1]
        logs, growth = np.column_stack([logs, further]), np.append(growth, STEP)
    times = np.interp(GROWTH, growth, logs[FLIGHTS], right=None if fate == FAILED else np.nan)
    stresses = np.array([np.interp(GROWTH, growth, row, right=np.nan) for row in logs[2:]])
    times[0], stresses[:, 0] = 0.0, logs[2:, 0]
    stresses[:, np.logical_or.accumulate((stresses > _LOG_BROKEN).any(axis=0))] = np.nan
    return np.vstack([times, logs[SIZE, 0] + GROWTH, stresses])
