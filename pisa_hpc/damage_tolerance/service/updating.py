"""What the findings changed, and whether the model can have given them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pisa_hpc.analysis import Outcome
from pisa_hpc.damage_tolerance.service.estimates import Figure, Node, ratio, weights_of
from pisa_hpc.damage_tolerance.service.fleet import Assessment, Fleet
from pisa_hpc.damage_tolerance.service.task import BATCHES
from pisa_hpc.damage_tolerance.service_checks import number_at
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.numbers import number
from pisa_hpc.sampling import lattice
from pisa_hpc.sampling.posterior_grid import fine_points

LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
#: A step of a record that is less likely than the first is a warning, and than the second an error.
_UNLIKELY, _IMPOSSIBLE = 1e-5, 1e-15
#: The finds disagree with the model if a count as far off has less than this chance, on its side.
_DISAGREES = 0.01
_CURVE_POINTS = 201
_Z, _WEIGHTS = lattice.whole_line(np.array(0.5), 60, 0.0, (-7.0, 7.0))


def outcome(fleet: Fleet, found: Assessment) -> Outcome:
    population, common = fleet.problem.population, fleet.problem.structure.common
    results: dict[str, Any] = {
        "inputs": {v.name: _WEIGHTS @ population.values(v, _Z) for v in common}
    }
    warnings = list(_unlikely_records(fleet, found.mode))
    arrays: dict[str, Floats] = {}
    if fleet.service.findings:
        results["past_finds"] = finds = _past_finds(fleet, found)
        warnings += _disagreement(finds, bool(fleet.service.uncertain))
    if fleet.service.uncertain:
        results["posterior"], arrays = _posteriors(fleet, found)
        warnings += _prior_warnings(fleet, results["posterior"])
    return Outcome(results, warnings, arrays)


def _unlikely_records(fleet: Fleet, node: Node) -> Iterator[str]:
    told = sorted(fleet.told(k, node) for k in range(len(fleet.records)))
    chance, what = told[0]
    if chance < _IMPOSSIBLE:
        raise InputError(
            f"service: the model gives next to no chance ({chance:.0e}) to {what}. Check that row "
            "and its unit, or the flaws, loads and POD of the case"
        )
    if count := sum(chance < _UNLIKELY for chance, _ in told):
        others = f", and as little to the records of {count - 1:,} more airplanes" * (count > 1)
        yield (
            f"The model gives a chance of about {chance:.0e} to {what}{others}. Such a record is "
            "explained by an extreme airplane, but it may be the model that is wrong."
        )


def _finds_of(node: Node) -> tuple[float, float]:
    """The mean and variance of the count of finds, each inspection's given the record before it."""
    past = node.sums["past"]
    mean, pairs = (ratio(past[..., k], past[..., 0]).value for k in (1, 2))
    return float(mean.sum()), float(np.maximum(pairs + mean - mean**2, 0.0).sum())


def _past_finds(fleet: Fleet, found: Assessment) -> dict[str, Any]:
    nodes = list(found.nodes.values())
    weights, (means, variances) = weights_of(nodes), np.array([_finds_of(n) for n in nodes]).T
    mean = weights @ means
    finds = {
        "inspections": sum(record.times.size for record in fleet.records),
        "made": int(sum((record.measured > 0).sum() for record in fleet.records)),
        "expected": mean,
        "sd": np.sqrt(weights @ (variances + (means - mean) ** 2)),
    }
    if fleet.service.uncertain and (before := fleet.before_updating()):
        finds["expected_before_updating"] = _finds_of(before)[0]
    return finds


def _disagreement(finds: dict[str, Any], is_updated: bool) -> Iterator[str]:
    from scipy import stats

    made, mean, variance = finds["made"], max(finds["expected"], 1e-300), finds["sd"] ** 2
    count: Any = stats.poisson(mean)
    if variance > 1.001 * mean:
        count = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    if min(count.cdf(made), count.sf(made - 1)) < _DISAGREES:
        way = "understated" if made > mean else "overstated, or the POD too good"
        cure = "Review the model" if is_updated else "Let service.uncertain revise the model"
        yield (
            f"The inspections found {made:,} cracks where the model expected {number(mean, 2)} ± "
            f"{number(finds['sd'], 2)}. They disagree, so the risk may be {way}. {cure}."
        )


def _posteriors(fleet: Fleet, found: Assessment) -> tuple[list[dict[str, Any]], dict[str, Floats]]:
    logs = {index: float(node.log_posterior.value) for index, node in found.nodes.items()}
    points, weights = fine_points(found.grid, logs)
    at_nodes = {
        id(n): fleet.numbers_at(found.grid.point(index)) for index, n in found.nodes.items()
    }

    def moments(node: Node) -> Figure:
        powers = np.array([at_nodes[id(node)], at_nodes[id(node)] ** 2])
        return Figure(powers, np.zeros((BATCHES, *powers.shape)))

    (means, squares), (errors, _) = found.mean(moments)
    fine, prior = fleet.numbers_at(points), fleet.numbers_at(np.repeat(_Z[:, None], means.size, 1))
    levels, listed, arrays = np.linspace(0.002, 0.998, _CURVE_POINTS), [], {}
    for k, (key, given) in enumerate(fleet.service.uncertain.items()):
        prior_mean = _WEIGHTS @ prior[:, k]
        listed.append(
            {
                "key": key,
                "mean": means[k],
                "mean_se": errors[k],
                "sd": np.sqrt(max(squares[k] - means[k] ** 2, 0.0)),
                "quantiles": _by_level(_quantiles(fine[:, k], weights, LEVELS)),
                "prior": {
                    "mean": prior_mean,
                    "sd": np.sqrt(_WEIGHTS @ (prior[:, k] - prior_mean) ** 2),
                    "quantiles": _by_level([given.quantile(level) for level in LEVELS]),
                },
            }
        )
        before = [given.quantile(level) for level in levels]
        arrays[f"service/posterior_{k}"] = np.array(
            [levels, before, _quantiles(fine[:, k], weights, levels)]
        )
    return listed, arrays


def _quantiles(values: Floats, weights: Floats, levels: Sequence[float] | Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    return np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, values[order])


def _by_level(values: Sequence[float] | Floats) -> dict[str, float]:
    return {f"{level:g}": value for level, value in zip(LEVELS, values, strict=True)}


def _prior_warnings(fleet: Fleet, posteriors: list[dict[str, Any]]) -> Iterator[str]:
    data = fleet.case.dump()
    for posterior, prior in zip(posteriors, fleet.service.uncertain.values(), strict=True):
        key, (low, high) = posterior["key"], (prior.quantile(level) for level in (0.005, 0.995))
        if not low <= posterior["quantiles"]["0.5"] <= high:
            yield (
                f"The findings move {key} to {number(posterior['mean'], 3)}, beyond 99% of its "
                "prior, which still holds it back. Try a wider prior."
            )
        if not low <= (own := number_at(data, key)) <= high:
            yield f"{key} is {own:g} in the case, far outside its prior, which takes its place."
