"""The risk of some samples with and without the surrogate's errors. Worker ranks import this."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pisa_hpc.damage_tolerance.emulator import bounded
from pisa_hpc.damage_tolerance.emulator_fit import Errors, Fitted
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.population import crack_inputs
from pisa_hpc.damage_tolerance.reference_pace import Threshold
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.surrogate import NODES, with_errors
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.sampling.importance import ImportanceTask

#: The variance is the mean of those from each crack's nearest run, its next nearest, and so on.
NEIGHBOURS = 3
#: Runs are pooled into this many groups, which bounds the memory.
_GROUPS = 32
_CRACKS_AT_ONCE = 500
#: An error grows with the Kriging standard error, up to this many times that of its run.
_MOST_POWER = 4.0
#: Errors of flights and of K that are always allowed for, as none is measured between the nodes.
LEAST_ERROR, _LEAST_K_ERROR = 1e-3, 2.5e-4
#: A small error moves few samples across a failure, so its effect would be noisy. It is magnified
#: to about this size, and its effect is divided again.
_VISIBLE_ERROR = 0.02
#: The least doubt of the threshold's drive, and the least by which it is moved to see the effect.
_LEAST_DOUBT, _LEAST_MOVE = 3e-4, 0.01


class Effects(NamedTuple):
    """Of the errors on some samples. The keys are a trial's source and kind."""

    #: The changes of every output, summed by group of runs.
    sums: dict[tuple[str, int], Floats]
    #: By sample, of the judged outputs: the size of their changes, and their weighted values.
    changes: dict[tuple[str, int], Floats]
    values: Floats
    #: The inputs of each part's own crack and of one of its repairs, and the errors that they take.
    cracks: Floats
    missed: Floats

    @classmethod
    def joined(cls, pieces: Iterable["Effects"]) -> "Effects":
        sums: dict[tuple[str, int], Floats] = {}
        by_sample = []
        for piece in pieces:
            sums = {key: sums.get(key, 0.0) + value for key, value in piece.sums.items()}
            by_sample.append(piece[1:])
        changes, *arrays = zip(*by_sample, strict=True)
        joined = {key: np.concatenate([each[key] for each in changes]) for key in sums}
        return cls(sums, joined, *map(np.concatenate, arrays))


class _Trial(NamedTuple):
    """Histories with one source of error."""

    source: str
    #: It changes the part's own crack (0), or the cracks of its repairs (1).
    kind: int
    nodes: Floats
    #: For each part, the group of the run that lent it an error.
    groups: Ints | int = 0
    #: Its effect on each part is multiplied by this.
    scale: Floats | float = 1.0


@dataclass(frozen=True)
class Trials:
    fitted: Fitted
    errors: Errors
    threshold: Threshold
    #: The largest relative error of each run in `errors`.
    sizes: Floats
    task: ImportanceTask
    #: It has the surrogate for its engine.
    risk: Risk
    judged: Ints
    #: The samples of all pieces.
    count: int

    def of_piece(self, pieces: int, number: int) -> Effects:
        first, stop = (self.count * k // pieces for k in (number, number + 1))
        step = max(_CRACKS_AT_ONCE // (1 + self.risk.schedule.times.size), 1)
        return Effects.joined(
            self._of_samples(start, min(start + step, stop)) for start in range(first, stop, step)
        )

    def _of_samples(self, start: int, stop: int) -> Effects:
        task, risk, z = self.task, self.risk, self.task.points(start, stop)
        weights = 1 / task.proposal.ratio(z)[:, None] / self.count
        inputs = risk.population.inputs(z)
        flaws = risk.sizes(z, inputs, task.first + start)
        parts = risk.population.parts(inputs, flaws, risk.horizon)
        rows, base = bounded(crack_inputs(inputs, flaws)), risk.of_parts(parts)
        nearest, powers = self._nearest(rows)
        sums, changes = {}, {}
        for trial in self._trials(rows, len(flaws), nearest, powers):
            changed = parts._replace(nodes=trial.nodes.reshape(slots.ROW_COUNT, -1))
            change = (risk.of_parts(changed) - base) * weights * trial.scale
            groups = np.arange(1 if np.isscalar(trial.groups) else _GROUPS)
            members = groups[:, None] == np.broadcast_to(trial.groups, len(base))
            key = trial.source, trial.kind
            sums[key], changes[key] = members @ change, np.abs(change[:, self.judged])
        chosen = _failing_cracks(risk, start, len(inputs), len(flaws))
        missed = (self.sizes[nearest] * powers)[chosen]
        return Effects(sums, changes, (base * weights)[:, self.judged], rows[chosen], missed)

    def _nearest(self, cracks: Floats) -> tuple[Ints, Floats]:
        """Each crack's nearest runs, and the multiples of their errors that it takes."""
        emulator = self.fitted.emulator
        lengths = emulator.model.lengths
        lengths = np.minimum(lengths, 3 * lengths.min(initial=np.inf))
        x, runs = emulator.coordinates.of(cracks), emulator.coordinates.of(self.errors.runs.inputs)
        distances = ((runs / lengths) ** 2).sum(axis=1) - 2 * (x / lengths**2) @ runs.T
        nearest = np.empty((len(x), NEIGHBOURS), np.int64)
        for rank in range(NEIGHBOURS):
            nearest[:, rank] = np.argmin(distances, axis=1)
            distances[np.arange(len(x)), nearest[:, rank]] = np.inf
        ratios = self.fitted.kriging.spread(x)[:, None] / self.errors.spreads[nearest]
        return nearest, np.clip(ratios, 1.0, _MOST_POWER)

    def _trials(self, cracks: Floats, each: int, nearest: Ints, powers: Floats) -> Iterator[_Trial]:
        emulator, errors = self.fitted.emulator, self.errors
        outputs = emulator.outputs(cracks)
        nodes, steps = emulator.nodes(cracks, outputs), self.fitted.steps(cracks, outputs)
        least = np.zeros((1, slots.ROW_COUNT, NODES))
        least[0, slots.FLIGHTS], least[0, slots.K_PER_STRESS :] = -LEAST_ERROR, _LEAST_K_ERROR
        for kind in range(min(each, 2)):
            chosen = 1.0 * ((np.arange(len(cracks)) % each > 0) == kind)
            most = _VISIBLE_ERROR / LEAST_ERROR
            changed = with_errors(nodes, least, 0 * nearest[:, 0], steps, most * chosen)
            yield _Trial("least", kind, changed, scale=1 / most)
            for rank, runs in enumerate(nearest.T.copy()):
                strides = errors.steps[runs] / steps
                taken = powers[:, rank] * chosen
                largest = (self.sizes[runs] * taken).reshape(-1, each).max(axis=1, keepdims=True)
                scale = np.clip(largest / _VISIBLE_ERROR, 1 / most, 1.0)
                taken /= scale.repeat(each)
                changed = with_errors(nodes, errors.logs, runs, strides, taken)
                yield _Trial(f"run {rank}", kind, changed, runs[kind::each] % _GROUPS, scale)
            if np.isfinite(self.threshold.low):
                middle, doubt = emulator.reference.threshold, self._doubt()
                move = max(doubt, _LEAST_MOVE)
                for side, shift in (("lower", -move), ("higher", move)):
                    moved = emulator.nodes(cracks, outputs, middle + shift)
                    changed = np.where(chosen[:, None] > 0, moved, nodes)
                    yield _Trial(side, kind, changed, scale=doubt / move)

    def _doubt(self) -> float:
        """How far a crack's drive may be from the threshold, and yet on its other side."""
        middle = self.fitted.emulator.reference.threshold
        of_k = np.median(np.abs(self.errors.logs[:, slots.K_PER_STRESS, 0]))
        doubt = max(abs(middle - self.threshold.low), abs(self.threshold.high - middle))
        return float(doubt + of_k + _LEAST_DOUBT)


def _failing_cracks(risk: Risk, first: int, count: int, each: int) -> Ints:
    """The rows of each part's own crack and of one of its failing repairs, method by method."""
    parts, methods = np.arange(count), len(risk.failing_flaws) - 1
    if methods == 0:
        return parts * each
    return np.column_stack([parts * each, parts * each + 1 + (first + parts) % methods]).ravel()
