"""Training the surrogate where the risk lies, until its errors are below the threshold."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pisa_hpc.damage_tolerance.case import Surrogate
from pisa_hpc.damage_tolerance.direct_runs import GROWING, DirectRuns, Runs
from pisa_hpc.damage_tolerance.emulator import bounded
from pisa_hpc.damage_tolerance.emulator_fit import Errors, Fitted, fit_emulator
from pisa_hpc.damage_tolerance.integrand import WIDTHS, Risk
from pisa_hpc.damage_tolerance.problem import Problem
from pisa_hpc.damage_tolerance.reference_pace import drives, find_threshold
from pisa_hpc.damage_tolerance.sampling import (
    RiskEstimate,
    estimate,
    not_known,
    propose,
    remaining,
)
from pisa_hpc.damage_tolerance.solver_checks import SolverChecks
from pisa_hpc.damage_tolerance.surrogate_design import (
    DESIGN_SPAN,
    coordinates_of,
    first_inputs,
    systematic_sample,
)
from pisa_hpc.damage_tolerance.surrogate_error import ErrorModel, RiskError, history_errors, outgrow
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling.importance import ImportanceTask

#: Runs go on for this many times the flights that the risk needs.
_OVERRUN = 1.5
#: The error is measured on a twentieth of the samples, within these counts, numbered from here.
_MEASURED, _MEASURED_START = (1000, 5000), 2**47
#: Training takes at least this many runs for each random input, beyond the first ones.
_RUNS_PER_INPUT = 4
#: The fewest runs in a round, and the growth in their count after which sampling adapts again.
_LEAST_BATCH, _READAPT = 8, 1.3
#: Training aims at an error in the risk of this many times the threshold.
_AIM = 2
#: An engine's own noise may bar that, so it is given up at the fewest runs × this / the threshold.
_PATIENCE = 0.2
#: A larger error in a risk than this, or than the threshold, is too rough to be relied on.
_MOST_RISK_ERROR = 0.25
#: The task that format 1 began a surrogate with. Its tallies rest on a model with no known error.
_RETIRED = "TrainingRuns"
_OUTGROWN = (
    "A crack grows to over 160,000 times its initial size without failing, which the surrogate "
    "cannot follow, so no risk is given. Run without the surrogate, or cut off the smallest flaws."
)
_RESTARTED = (
    "The checkpoint is of a release whose surrogate did not measure its error in the risk, so the "
    "surrogate was trained again and its samples were drawn again."
)


@dataclass(frozen=True)
class Trained:
    """The surrogate as it stands for one risk."""

    #: The risk with the surrogate for its engine, its task, and the samples spent on adapting it.
    risk: Risk
    task: ImportanceTask
    spent: int
    error: RiskError
    converged: bool

    def estimate(
        self, engine: Engine, samples: int, store: dict[str, str] | None = None
    ) -> RiskEstimate:
        """With the surrogate's error in its errors and bounds; not known, if unconverged."""
        if not self.converged:
            return not_known(self.risk)
        count = remaining(samples, self.spent)
        return estimate(engine, self.risk, self.task, count, store, self.error.variance)


@dataclass
class Trainer:
    """Owns the direct runs of a case, and spends its budget on the risks that it is asked for."""

    engine: Engine
    problem: Problem
    settings: Surrogate
    #: The risk whose inputs and flaws the model spans.
    span: Risk
    #: The evaluations so far, and those of them that a caller makes.
    evaluations: int = 0
    #: The count of training points, and the estimated error with them, round by round.
    counts: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    validation: dict[str, Any] = field(default_factory=dict)
    _runs: Runs | None = None
    _fitted: Fitted | None = None
    _left_out: Errors | None = None
    #: The validation runs, which the model has not learnt.
    _held_out: Runs | None = None
    #: The flights that the last validation reached.
    _validated: float = 0.0
    #: The samples that errors have been measured on.
    _measured: int = 0
    #: Whether a run has shown growth that no training could represent.
    _outgrown: bool = False

    def __post_init__(self) -> None:
        self.checks = SolverChecks(self.problem)
        self._coordinates = coordinates_of(self.span)
        self._restarted = self.engine.journal.forget(_RETIRED)

    @property
    def _room(self) -> int:
        """The training runs that can be afforded, with a validation to follow."""
        return self.settings.max_evaluations - self.settings.validation_points - self.evaluations

    def emulated(self, risk: Risk) -> Risk:
        assert self._fitted
        return replace(risk, population=replace(risk.population, growth=self._fitted.emulator))

    def train(self, risk: Risk) -> Trained:
        """Sampling adapts to the surrogate, and the surrogate to the samples, in turn."""
        case, adapted_at = self.problem.case, 0
        self._begin(risk)
        while True:
            assert self._runs
            if (runs := len(self._runs.fate)) >= _READAPT * adapted_at:
                proposal = propose(
                    self.engine, self.emulated(risk), case.risk.method, case.case.samples
                )
                (task, spent), adapted_at = proposal, runs
            error = self._measure(task, risk, _MEASURED[0])
            self.counts.append(runs)
            self.errors.append(error.of_histories)
            if (wanted := self._wanted(error, runs)) > 0:
                self._refine(risk, error, wanted)
                continue
            if self._room >= 0:
                self._validate(risk, error)
            # On fresh samples, since training stopped where those above showed a small error.
            error = self._measure(task, risk)
            self.errors[-1] = error.of_histories
            converged = self._is_close(error) and self._is_validated(risk) and not self._outgrown
            if converged or self._room < 0 or self._outgrown:
                emulated = self.emulated(risk)
                return Trained(emulated, replace(task, integrand=emulated), spent, error, converged)
            self._learn(None)

    def without_training(self, risk: Risk, samples: int) -> Trained:
        """For a risk like one that it has converged on. Its error is measured all the same."""
        emulated = self.emulated(risk)
        task, spent = propose(self.engine, emulated, self.problem.case.risk.method, samples)
        return Trained(emulated, task, spent, self._measure(task, risk, _MEASURED[0]), True)

    def results(self, trained: Trained) -> dict[str, Any]:
        assert self._runs
        return {
            "converged": trained.converged,
            "evaluations": self.evaluations,
            "training_points": len(self._runs.fate),
            "threshold": self.settings.threshold,
            "estimated_error": trained.error.of_histories,
            "risk_error": trained.error.relative,
            "validation": self.validation,
            "convergence": {"training_points": self.counts, "estimated_error": self.errors},
        }

    def warnings(self, trained: Trained | None = None) -> list[str]:
        """Of the solver and the checkpoint; and of the surrogate as `trained`, if given."""
        found = self.checks.warnings + [_RESTARTED] * self._restarted
        threshold = self.settings.threshold
        if trained is None or self._outgrown:
            return found + [_OUTGROWN] * self._outgrown
        error = trained.error
        if not trained.converged:
            found.append(
                "The surrogate stopped at surrogate.max_evaluations without converging, so no risk "
                "is given. Its error in flights and K is estimated at "
                f"{error.of_histories:.2%} and measured at {self.validation['rms_error']:.2%}, "
                f"where {threshold:.2%} is allowed. In the risk it is {error.relative:.0%}, where "
                f"{self._most_risk_error:.0%} is allowed. Raise surrogate.max_evaluations, or run "
                "without the surrogate."
            )
        elif error.relative > _AIM * threshold:
            found.append(
                f"The surrogate adds an error of about {error.relative:.0%} to a risk. The "
                "errors and bounds include it; more samples will not lower it, but a lower "
                "surrogate.threshold with enough surrogate.max_evaluations may."
            )
        return found

    @property
    def _most_risk_error(self) -> float:
        return max(_MOST_RISK_ERROR, self.settings.threshold)

    def _is_close(self, error: RiskError) -> bool:
        threshold = self.settings.threshold
        return error.of_histories <= threshold and error.steady <= self._most_risk_error

    def _is_validated(self, risk: Risk) -> bool:
        reached = self._validated >= _flights(risk)
        return reached and self.validation["rms_error"] <= self.settings.threshold

    def _wanted(self, error: RiskError, runs: int) -> int:
        """The training runs to make next."""
        settings, batch = self.settings, max(runs // 3, _LEAST_BATCH)
        fewest = settings.initial_points + _RUNS_PER_INPUT * self._coordinates.slots.size
        if self._outgrown or not self._coordinates.slots.size:  # More runs would teach nothing.
            return 0
        if runs < fewest:
            return min(fewest - runs, self._room)
        if not self._is_close(error):
            return min(batch, self._room)
        if error.reducible <= _AIM * settings.threshold:
            return 0
        return min(batch, self._room, round(fewest * _PATIENCE / settings.threshold) - runs)

    def _run(self, inputs: Floats, risk: Risk) -> Runs:
        inputs, parts = bounded(inputs), self.problem.population
        # The engine knows an input that the case lacks, such as a hole's offset, by 0 or infinity.
        given = np.where(np.isin(parts.nominal, (0.0, np.inf)), parts.nominal, inputs)
        task = DirectRuns(parts.growth, given, _OVERRUN * _flights(risk), parts.critical_size)
        runs = Runs(inputs, **self.engine.gather(task, len(inputs)).rows)
        self.evaluations += len(inputs)
        self.checks.look_at(runs)
        self._outgrown |= outgrow(runs, risk)
        return runs

    def _begin(self, risk: Risk) -> None:
        if self._runs is None:
            runs = self._run(
                first_inputs(self.span, self._coordinates, self.settings.initial_points), risk
            )
            self.checks.probe(runs, lambda inputs: self._run(inputs, risk), self._room)
            self._learn(runs)
        elif self._held_out and self._room >= 0:
            self._learn(None)

    def _learn(self, new: Runs | None) -> None:
        """Fit the model to all the runs so far, the validation's and the `new` ones among them."""
        for runs in (self._held_out, new):
            if runs:
                self._runs = self._runs.joined(runs) if self._runs else runs
        assert self._runs
        self._held_out = None
        self._fitted, self._left_out = fit_emulator(
            self._runs, self._coordinates, self.checks.checks_yield, self._fitted, self.engine.each
        )

    def _refine(self, risk: Risk, error: RiskError, count: int) -> None:
        """Run the cracks behind the error, and some that bear on the risk or are merely sampled."""
        ordinary = 1.0 * (np.abs(self._coordinates.of(error.cracks)) < DESIGN_SPAN + 1).all(axis=1)
        shares = 0.6 * error.need + 0.25 * error.bearing + 0.15 * ordinary / max(ordinary.sum(), 1)
        chosen = np.unique(systematic_sample(shares, count, self.evaluations))
        self._learn(self._run(error.cracks[chosen], risk))

    def _measure(self, task: ImportanceTask, risk: Risk, most: int = _MEASURED[1]) -> RiskError:
        assert self._fitted
        assert self._left_out
        assert self._runs
        errors, runs = self._left_out, self._runs
        if held := self._held_out:
            errors = errors.joined(self._fitted.errors_at(held.only(~held.dormant)))
            runs = runs.joined(held)
        # A run that stopped short of these flights cannot tell the error at them.
        short = (errors.runs.fate == GROWING) & (
            errors.runs.last[:, slots.FLIGHTS] < _flights(risk)
        )
        errors = errors if short.all() else errors.only(~short)
        threshold = find_threshold(runs, self._fitted.emulator.reference.intrinsic_size)
        count = int(np.clip(self.problem.case.case.samples // 20, _MEASURED[0], most))
        task = replace(task, first=_MEASURED_START + self._measured)
        self._measured += count
        model = ErrorModel(self._fitted, errors, threshold)
        count = count if risk.purposes else 1
        return model.measure(task, self.emulated(risk), count, self.engine.each)

    def _validate(self, risk: Risk, error: RiskError) -> None:
        """Try the model on fresh runs, in proportion to their bearing on the risk."""
        assert self._fitted
        chosen = systematic_sample(error.bearing, self.settings.validation_points, self.evaluations)
        runs = self._held_out = self._run(error.cracks[chosen], risk)
        reference = self._fitted.emulator.reference
        errors = history_errors(self._fitted.errors_at(runs), risk)
        stops = drives(runs, runs.nodes, reference.intrinsic_size)[:, 0] < reference.threshold
        errors[stops != runs.dormant, 0] = 1.0
        self._validated = max(self._validated, _flights(risk))
        self.validation = {
            "points": len(chosen),
            "max_error": float(errors.max()),
            "rms_error": float(np.sqrt(np.mean(errors.max(axis=1) ** 2))),
            "max_flights_error": float(errors[:, 0].max()),
            "max_k_error": float(errors[:, 1:].max()),
        }


def _flights(risk: Risk) -> float:
    return float(risk.flights[-1] * (1 + WIDTHS[-1]) + 1)
