"""Training the surrogate where the samples fall, until its error is below the threshold."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pisa_hpc.damage_tolerance.case import Surrogate
from pisa_hpc.damage_tolerance.emulator import (
    GROWTH,
    Coordinates,
    Emulator,
    TrainingRuns,
    encode,
)
from pisa_hpc.damage_tolerance.integrand import WIDTHS, Risk
from pisa_hpc.damage_tolerance.population import crack_inputs
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.reference_history import reference_histories
from pisa_hpc.damage_tolerance.sampling import propose, remaining
from pisa_hpc.damage_tolerance.streams import SURROGATE_DESIGN
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.surrogate import Reference
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats, Ints
from pisa_hpc.kernels.philox import draw_uniform
from pisa_hpc.kernels.risk.repair_chain import FAILING
from pisa_hpc.report.numbers import Z95
from pisa_hpc.sampling import kriging_fit
from pisa_hpc.sampling.importance import ImportanceTask

#: The first runs span this many standard deviations on either side of each median.
_DESIGN_SPAN = 4.0
#: The most cracks on which the error is watched, and the passes of adapting and then training.
_CANDIDATES, _PASSES = 5000, 3
#: Candidates that together carry less than this share of any risk are not refined.
_UNREFINED_SHARE = 0.02
_CHECK_POINTS = 10
_HELD_OUT_START = 2**47
#: The range of `Reference.early`, which is otherwise half of the first output flight.
_EARLY = 0.02, 0.2


@dataclass(frozen=True)
class Trained:
    #: The problem with the surrogate in place of its engine, and the task that it was trained for.
    problem: Problem
    task: ImportanceTask
    spent: int
    results: dict[str, Any]
    warnings: list[str]


def train(engine: Engine, problem: Problem, settings: Surrogate, risk: Risk) -> Trained:
    """Importance sampling adapts to the surrogate, and the surrogate to the samples, in turn."""
    method, samples = problem.case.risk.method, problem.case.case.samples
    trainer = _Trainer(engine, settings, risk, _coordinates(risk))
    trainer.learn(_design(risk, trainer.coordinates, settings.initial_points))
    for _ in range(_PASSES if method == "importance-sampling" else 1):
        task, spent = propose(engine, trainer.emulated(), method, samples)
        runs = len(trainer.inputs)
        trainer.refine(*_cracks(task, trainer.emulated(), remaining(samples, spent)))
        if len(trainer.inputs) == runs:
            break
    emulated = trainer.emulated()
    unseen, shares = _cracks(replace(task, first=_HELD_OUT_START), emulated, _CANDIDATES // 5)
    validation = trainer.validate(unseen[_typical(shares, settings.validation_points, 0)])
    results = {
        "evaluations": len(trainer.inputs) + validation["points"],
        "training_points": len(trainer.inputs),
        "threshold": settings.threshold,
        "estimated_error": trainer.errors[-1],
        "validation": validation,
        "convergence": {"training_points": trainer.counts, "estimated_error": trainer.errors},
    }
    problem = replace(problem, population=emulated.population)
    return Trained(problem, replace(task, integrand=emulated), spent, results, _warnings(results))


@dataclass
class _Trainer:
    engine: Engine
    settings: Surrogate
    risk: Risk
    coordinates: Coordinates
    inputs: list[Floats] = field(default_factory=list)
    runs: list[Floats] = field(default_factory=list)
    #: The count of training points, and the largest estimated error with them, round by round.
    counts: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    confirmed: bool = False
    fit: kriging_fit.Fit = field(init=False)
    emulator: Emulator = field(init=False)

    @property
    def horizon(self) -> float:
        return float(self.risk.flights[-1] * (1 + WIDTHS[-1]) + 1)

    def emulated(self) -> Risk:
        return replace(self.risk, population=replace(self.risk.population, growth=self.emulator))

    def _run(self, inputs: Floats) -> Floats:
        runs = TrainingRuns(self.risk.population.growth, np.ascontiguousarray(inputs), self.horizon)
        return self.engine.gather(runs, len(inputs)).rows["runs"]

    def learn(self, inputs: Floats, runs: Floats | None = None) -> None:
        last = self.fit if self.inputs else None
        self.inputs.extend(inputs)
        self.runs.extend(self._run(inputs) if runs is None else runs)
        runs, yields = np.array(self.runs), np.isfinite(inputs[0, slots.YIELD_STRENGTH])
        early = float(np.clip(self.risk.flights[0] / self.horizon / 2, *_EARLY))
        points, trials = self.coordinates.of(np.array(self.inputs)), []
        for history, log_largest in reference_histories(runs):
            reference = Reference(
                self.horizon, early, history if yields else history[:-1], log_largest
            )
            trials.append((kriging_fit.fit(points, encode(reference, runs), last), reference))
        self.fit, reference = min(trials, key=lambda trial: trial[0].left_out_error)
        self.emulator = Emulator(self.coordinates, reference, self.fit.model)

    def refine(self, candidates: Floats, shares: Floats) -> None:
        """Run the engine on the worst of `candidates`, batch by batch, until they are good."""
        settings, x = self.settings, self.coordinates.of(candidates)
        while True:
            outputs = self.emulator.outputs(candidates)
            sizes = self._error_sizes(candidates, outputs, self.fit.deviations)
            scales = Z95 * np.maximum(sizes.max(axis=1), 1e-12)
            errors = self.fit.spread(x) * scales
            worst = np.argsort(-errors, kind="stable")
            watched = worst[
                min(np.searchsorted(np.cumsum(shares[worst]), _UNREFINED_SHARE), len(x) - 1) :
            ]
            self.counts.append(runs := len(self.inputs))
            self.errors.append(float(errors[watched[0]]))
            room = settings.max_evaluations - settings.validation_points - runs
            most = min(max(runs // 4, 4), room)
            batch = self.fit.most_needed(x[watched], settings.threshold / scales[watched], most)
            if batch:
                self.learn(candidates[watched[batch]])
            elif self.confirmed or room == 0:
                return
            else:
                self._confirm(candidates[_typical(shares, min(_CHECK_POINTS, room), runs)])

    def _confirm(self, inputs: Floats) -> None:
        """With few points a model overrates itself: try it on fresh runs, and then learn them."""
        runs = self._run(inputs)
        self.confirmed = bool(self._misses(inputs, runs).max() <= self.settings.threshold)
        self.learn(inputs, runs)

    def _misses(self, inputs: Floats, runs: Floats) -> Floats:
        exact = encode(self.emulator.reference, runs)
        return self._error_sizes(inputs, exact, np.expm1(self.emulator.outputs(inputs) - exact))

    def validate(self, inputs: Floats) -> dict[str, Any]:
        """The relative errors at runs that the model has not seen."""
        errors = self._misses(inputs, self._run(inputs))
        return {
            "points": len(inputs),
            "max_error": float(errors.max()),
            "rms_error": float(np.sqrt(np.mean(errors.max(axis=1) ** 2))),
            "max_flights_error": float(errors[:, 0].max()),
            "max_k_error": float(errors[:, 1:].max()),
        }

    def _error_sizes(self, inputs: Floats, outputs: Floats, errors: Floats) -> Floats:
        """For each history, the root mean square of the `errors` of each of its rows, over the
        flights that bear on the risk: those up to the last output flight, or to certain failure.
        The error of a life that ends before that flight counts in full."""
        risk = self.risk
        nodes = self.emulator.nodes(inputs, outputs)
        strengths = (
            inputs[:, [slots.TOUGHNESS, slots.YIELD_STRENGTH]].T / inputs[:, slots.STRESS_SCALE]
        )
        over = (nodes[slots.K_PER_STRESS :] >= risk.peak.fatal * strengths[:, :, None]).any(axis=0)
        over |= nodes[slots.SIZE] >= risk.population.critical_size
        spent = np.diff(np.minimum(nodes[slots.FLIGHTS], risk.flights[-1]))
        spent *= np.cumsum(over[:, :-1], axis=1) == 0
        spent[:, 0] += 1.0
        squares = errors.reshape(*errors.shape[:-1], -1, GROWTH.size) ** 2
        means = (squares[..., 1:] @ spent[:, :, None])[:, :, 0] / spent.sum(axis=1, keepdims=True)
        ends = nodes[slots.FLIGHTS, :, -1] <= risk.flights[-1]
        means[:, 0] = np.maximum(means[:, 0], ends * squares[..., 0, -1])
        return np.sqrt(means)


def _coordinates(risk: Risk) -> Coordinates:
    one_sd = np.array([-1.0, 1.0])
    levels = {v.slot: values_at(v.distribution, one_sd) for v in risk.population.variables}
    sizes = np.concatenate([values_at(size, one_sd) for size in risk.failing_flaws])
    if sizes.min() < sizes.max():
        levels[slots.INITIAL_SIZE] = np.array([sizes.min(), sizes.max()])
    low, high = np.log(np.array(list(levels.values())).reshape(-1, 2)).T
    spreads = np.maximum((high - low) / 2, 1e-9)
    return Coordinates(np.array(list(levels), np.int64), (low + high) / 2, spreads)


def _design(risk: Risk, coordinates: Coordinates, count: int) -> Floats:
    """A Latin hypercube of parts, whose cracks are new flaws and repairs in turn."""
    count = count if coordinates.slots.size else 1
    levels = np.linspace(-_DESIGN_SPAN, _DESIGN_SPAN, count)
    orders = (draw_uniform(risk.seed, 0, count, SURROGATE_DESIGN, p) for p in risk.purposes)
    z = np.array([levels[np.argsort(order)] for order in orders]).reshape(-1, count)
    inputs, runs = risk.population.inputs(z), np.arange(count)
    inputs[:, slots.INITIAL_SIZE] = risk.sizes(z, inputs, 0)[runs % len(risk.failing_flaws), runs]
    return inputs


def _cracks(task: ImportanceTask, risk: Risk, samples: int) -> tuple[Floats, Floats]:
    """The inputs of the cracks that can fail in the task's first samples, and the largest share
    that each has in any figure."""
    z, size = task.points(0, min(samples, _CANDIDATES // len(risk.failing_flaws))), risk.block_size
    columns = risk.columns[:, :: -(-len(risk.flights) // 50), :FAILING].ravel()
    values = [
        risk.evaluate(z[:, i : i + size].copy(), task.first + i)[0][:, columns]
        for i in range(0, z.shape[1], size)
    ]
    parts = np.abs(np.concatenate(values)) / task.proposal.ratio(z)[:, None]
    shares = (parts / np.maximum(parts.sum(axis=0), 1e-300)).max(axis=1)
    inputs, flaws = risk.population.inputs(z), len(risk.failing_flaws)
    return crack_inputs(inputs, risk.sizes(z, inputs, 0)[:flaws]), shares.repeat(flaws) / flaws


def _typical(shares: Floats, count: int, draw: int) -> Ints:
    """A systematic sample of places, in proportion to their shares; `draw` shifts it."""
    levels = (np.arange(count) + (0.5 + draw * 0.618034) % 1.0) / count
    return np.searchsorted(np.cumsum(shares)[:-1], levels * shares.sum())


def _warnings(results: dict[str, Any]) -> list[str]:
    threshold, missed = results["threshold"], results["validation"]["max_error"]
    found = [
        "Crack growth comes from a surrogate, whose error the standard errors leave out. It is up "
        f"to {missed:.2%} in flights and K at runs kept out of training; a small risk can move ten "
        "times as much."
    ]
    if results["estimated_error"] > threshold:
        found.append(
            f"The surrogate stopped at surrogate.max_evaluations with an estimated error of "
            f"{results['estimated_error']:.1%}, above its threshold of {threshold:.1%}."
        )
    elif missed > threshold:
        found.append(
            f"The surrogate's measured error is above its threshold of {threshold:.1%}: lower "
            "surrogate.threshold, or raise surrogate.initial_points."
        )
    return found
