"""A fleet's risk under a programme of inspections, given all that is known of its airplanes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.layout import Programme
from pisa_hpc.damage_tolerance.airplanes.structure import Structure
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.damage_tolerance.problem import Problem, prepare
from pisa_hpc.damage_tolerance.service.airplanes import futures_of, records_of
from pisa_hpc.damage_tolerance.service.estimates import (
    Estimate,
    Figure,
    Node,
    posterior_mean,
    weights_of,
)
from pisa_hpc.damage_tolerance.service.task import (
    BATCHES,
    FleetTask,
    Future,
    Guides,
    InService,
    cut_up,
)
from pisa_hpc.damage_tolerance.service_case import Service
from pisa_hpc.engine.core import Engine
from pisa_hpc.errors import InputError
from pisa_hpc.inspection.schedule import Inspection
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling import posterior_grid
from pisa_hpc.sampling.importance import adapt
from pisa_hpc.sampling.mixture import Mixture
from pisa_hpc.sampling.posterior_grid import Grid, Index
from pisa_hpc.sampling.sobol_points import sequence

Proposals = tuple[Mixture, ...]

#: The fewest samples of an airplane, and those that it has while the posterior's mode is sought.
FEWEST_SAMPLES, _SEARCH_SAMPLES = 200, (60, 2000)
#: At most this many airplanes guide the proposal, and this share of it is kept for the others.
_GUIDING, _PLAIN_SHARE = 12, 0.2
_MOST_NODES, _MOST_REFINEMENTS = 1500, 2


@dataclass(frozen=True)
class Assessment:
    """The nodes of the posterior, or the only one if no number is uncertain."""

    futures: tuple[Future, ...]
    grid: Grid
    nodes: dict[Index, Node]
    #: Of each airplane at each node, and the largest weight that one can have.
    samples: int
    largest_weight: float
    is_resolved: bool
    proposal: Proposals

    def mean(self, figure: Callable[[Node], Figure]) -> Estimate:
        nodes = list(self.nodes.values())
        return posterior_mean(nodes, [figure(node) for node in nodes])

    @property
    def mode(self) -> Node:
        return max(self.nodes.values(), key=lambda node: float(node.log_posterior.value))


class Fleet:
    def __init__(self, problem: Problem, service: Service, engine: Engine) -> None:
        self.problem, self.service, self.engine = problem, service, engine
        self.case: Case = problem.case
        self.records = records_of(self.case, service)
        self._structures: dict[tuple[float, ...], Structure | None] = {}

    def numbers_at(self, point: Floats) -> Floats:
        """The uncertain numbers (..., numbers) at values of their priors' normal variables."""
        priors, z = self.service.uncertain.values(), np.atleast_2d(point)
        numbers = [values_at(prior.packed(), z[:, k].copy()) for k, prior in enumerate(priors)]
        return np.array(numbers).T.reshape(np.shape(point))

    def structure_at(self, point: Floats) -> Structure | None:
        """None where a prior reaches values that the case cannot have."""
        if point.size == 0:
            return self.problem.structure
        if (key := tuple(self.numbers_at(point).tolist())) not in self._structures:
            try:
                self._structures[key] = prepare(self.case.with_numbers(key)).structure
            except InputError:
                self._structures[key] = None
        return self._structures[key]

    def assess(
        self, methods: Sequence[Inspection], years: Floats, samples: int, seed: int
    ) -> Assessment:
        """`samples` are shared out among the airplanes. Each uncertain number divides them by 4,
        since the posterior's nodes multiply the work."""
        futures = futures_of(self.service, self.records, methods, years)
        return self.assess_futures(futures, samples, seed)

    def assess_futures(
        self, futures: tuple[Future, ...], samples: int, seed: int, given: Proposals | None = None
    ) -> Assessment:
        """With the proposals `given`, none is adapted."""
        shares, grid = len(self.records) * 4 ** len(self.service.uncertain), self._grid
        each = max(samples // shares, FEWEST_SAMPLES)
        proposals = given or self._adapt(grid.centre, futures, each, seed)

        def evaluate(point: Floats) -> Node | None:
            return self._node(point, futures, proposals, each, seed)

        for _ in range(_MOST_REFINEMENTS + 1):
            nodes, is_complete, is_coarse = self._fill(grid, evaluate)
            used, grid = grid, grid.finer()
            if not (is_coarse and is_complete):
                break
        weight = self.problem.structure.largest_value / min(p.standard_share for p in proposals)
        is_resolved = is_complete and not is_coarse
        return Assessment(futures, used, nodes, each, weight, is_resolved, proposals)

    def before_updating(self) -> Node | None:
        """The record's sums with the uncertain numbers at their priors' medians."""
        return self._searched(np.zeros(len(self.service.uncertain)))

    @cached_property
    def _grid(self) -> Grid:
        if not (count := len(self.service.uncertain)):
            return Grid(np.zeros(0), np.zeros((0, 0)))

        def log_posterior(point: Floats) -> float:
            node = self._searched(point)
            return float(node.log_posterior.value) if node else -np.inf

        return posterior_grid.fit_grid(log_posterior, count)

    @cached_property
    def _search(self) -> tuple[tuple[Future, ...], Proposals, int]:
        none, no_chances = np.zeros(0, np.int64), np.zeros(0)
        programme, count = Programme(none, none, no_chances), len(self.records)
        futures = tuple(Future(programme, np.array([r.flights]), none) for r in self.records)
        each = int(np.clip(self.case.case.samples // (50 * count), *_SEARCH_SAMPLES))
        origin = np.zeros(len(self.service.uncertain))
        return futures, self._adapt(origin, futures, each, self.case.case.seed), each

    def _searched(self, point: Floats) -> Node | None:
        return self._node(point, *self._search, self.case.case.seed)

    def _adapt(self, point: Floats, futures: tuple[Future, ...], each: int, seed: int) -> Proposals:
        """A small fleet's airplanes have a proposal each, and a large one's share one."""
        structure, count = self.structure_at(point) or self.problem.structure, len(self.records)
        if self.case.risk.method == "monte-carlo":
            return (Mixture.standard(len(structure.purposes)),) * count

        def fitted_to(chosen: list[int], plain_share: float) -> Mixture:
            airplanes = (InService(structure, self.records[k], futures[k], seed) for k in chosen)
            guides = Guides(tuple(airplanes))
            fitted, _ = adapt(self.engine, guides, guides.priorities, seed, max(each, 3000))
            shares = (1 - plain_share) * fitted.shares
            shares[0] += plain_share
            return Mixture(shares, fitted.means, fitted.covariances)

        if count <= _GUIDING:
            return tuple(fitted_to([k], 0.0) for k in range(count))
        return (fitted_to(self._guiding(futures), _PLAIN_SHARE),) * count

    def _guiding(self, futures: tuple[Future, ...]) -> list[int]:
        """The airplanes with the most finds, and others spread over the loads that they bear."""
        records = self.records
        finds = np.argsort([-record.measured.shape[1] for record in records], kind="stable")
        use = [
            future.ages[-1] * record.severity**3
            for record, future in zip(records, futures, strict=True)
        ]
        places = np.linspace(0, len(records) - 1, _GUIDING - 2).round().astype(int)
        return sorted({*finds[:2].tolist(), *np.argsort(use, kind="stable")[places].tolist()})

    def _node(
        self, point: Floats, futures: tuple[Future, ...], proposals: Proposals, each: int, seed: int
    ) -> Node | None:
        if (structure := self.structure_at(point)) is None:
            return None
        oldest = max(range(len(futures)), key=lambda k: futures[k].checked.size)
        seconds = InService(structure, self.records[oldest], futures[oldest], seed).airplane.seconds
        parts, samples, block = cut_up(each, seconds, len(futures))
        points = sequence(parts * samples // BATCHES, 1 + len(structure.purposes))
        task = FleetTask(
            structure, self.records, futures, proposals, points, seed, parts, samples, block
        )
        rows, count = self.engine.gather(task, parts * len(futures)).rows, len(futures)
        scale = BATCHES / (parts * samples)
        sums = {
            k: v.reshape(count, parts, *v.shape[1:]).sum(axis=1) * scale for k, v in rows.items()
        }
        return Node(-0.5 * float(point @ point), sums)

    def _fill(
        self, grid: Grid, evaluate: Callable[[Floats], Node | None]
    ) -> tuple[dict[Index, Node], bool, bool]:
        """The grid's nodes, whether they are all that matter, and whether it is too coarse."""
        tried: dict[Index, Node | None] = {}
        wanted = [(0,) * grid.centre.size]
        while wanted and len(tried) < _MOST_NODES:
            tried |= {index: evaluate(grid.point(index)) for index in wanted}
            logs = {k: float(n.log_posterior.value) if n else -np.inf for k, n in tried.items()}
            nodes = {k: node for k, node in tried.items() if node and np.isfinite(logs[k])}
            if not nodes:
                raise self._impossible(tried[wanted[0]])
            shares = dict.fromkeys(tried, 0.0) | dict(
                zip(nodes, _shares(list(nodes.values())), strict=True)
            )
            wanted = posterior_grid.neighbours_wanted(shares)
        return nodes, not wanted, posterior_grid.is_too_coarse(logs, shares)

    def _impossible(self, node: Node | None) -> InputError:
        if node is None:
            return InputError("service.uncertain: the case is not valid where the findings lead")
        k = int(np.argmin(node.likelihoods))
        return InputError(
            f"service: the model gives no chance to {self.told(k, node)[1]}. Check that row and "
            "its unit, or the flaws, loads and POD of the case"
        )

    def told(self, k: int, node: Node) -> tuple[float, str]:
        """The least likely step of an airplane's record: about its probability, and in words."""
        record, tail = self.records[k], self.service.aircraft.tail[k]
        chances = [
            1.0,
            *node.sums["past"][k, :, : record.times.size, 0].mean(axis=0),
            node.likelihoods[k],
        ]
        finds = np.append(0, (record.measured > 0).sum(axis=1))
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.diff(np.log(chances)) + finds * np.log(self.case.location_count)
        step = int(np.argmin(np.nan_to_num(steps, nan=np.inf)))
        ages = [*record.times.tolist(), record.flights]
        what = f"{tail}'s survival to {ages[step]:,} flights"
        if step:
            sizes = ", ".join(f"{size:g}" for size in record.measured[step - 1] if size)
            cracks = f"cracks of {sizes}" if finds[step] > 1 else f"a crack of {sizes}"
            what = f"finding {cracks if sizes else 'no crack'} on {tail}"
            what += f" at {ages[step - 1]:,} flights"
            what += f", and its survival to {ages[step]:,}" * (ages[step] > ages[step - 1])
        return float(np.exp(min(steps[step], 0.0))), what


def _shares(nodes: list[Node]) -> Floats:
    """Each node's largest share of the posterior, or of any airplane's risk."""
    weights = weights_of(nodes)
    risks = np.array([node.given_record("failed").value[:, :, [0, -1]].ravel() for node in nodes])
    parts = weights[:, None] * np.maximum(risks, 0.0)
    return np.maximum(weights, (parts / np.maximum(parts.sum(axis=0), 1e-300)).max(axis=1))
