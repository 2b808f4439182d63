"""One part's terms of the derivatives of its risk (Eq. R14). Worker ranks import this."""

from dataclasses import replace

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.flaw_integral import FlawIntegral, Tails
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.sensitivity.scores import repair_scores, times
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.normal import draw_normal
from pisa_hpc.kernels.risk.repair_chain import INSPECTED


def part_terms(
    risk: Risk, z: Floats, first: int, values: Floats, renewing: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Each sample's values with inspections, and those times its scores.

    Eq. R12 moves a flaw away from the size that its score belongs to, so the hazard is averaged.
    The scores of repairs are those of the cracks of Eq. R9, so Eq. R15 is not used either.
    """
    averaged, population = replace(risk, averages_hazard=True), risk.population
    if risk.shifts_flaws or risk.draws_repairs:
        values = _evaluated(averaged, z, first, [])
    values = values[:, averaged.columns[INSPECTED]]
    own, copula = z[: len(population.variables)], population.copula
    terms = times(values, np.array([*copula.scores(own), copula.correlated(own)]))
    if renewing and population.flaw_place is not None and len(risk.failing_flaws) > 1:
        terms[..., population.flaw_place] += _of_repairs(averaged, z, first, values, renewing)
    return values, terms


def integral_terms(
    risk: FlawIntegral, z: Floats, first: int, values: Floats
) -> tuple[Floats, Floats]:
    """The same where the flaw is integrated out, and its scores with it."""
    z, values = risk.with_flaws(z, first), values[:, risk.columns[INSPECTED]]
    population, copula = risk.population, risk.population.copula
    terms = times(values, np.array([*copula.scores(z), copula.correlated(z)]))
    before, now = map(_scores_above, risk.tails(population.inputs(z)))
    terms[..., population.flaw_place] = np.stack([now, now, -now, now - before], axis=2)
    return values, terms


def _scores_above(least: Tails) -> Floats:
    """The integrals of the three scores, z, z² − 1 and z, over the flaws above a size."""
    from scipy.special import ndtri

    z = np.copysign(ndtri(np.maximum(np.minimum(*least), 1e-300)), least.below - least.above)
    density = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
    return np.stack([density, z * density, density], axis=-1)


def _evaluated(risk: Risk, z: Floats, first: int, at_median: list[int]) -> Floats:
    """The values, with a median flaw in the failing repairs of the methods `at_median`."""
    inputs = risk.population.inputs(z)
    sizes = risk.sizes(z, inputs, first)
    for method in at_median:
        sizes[1 + method] = values_at(risk.failing_flaws[1 + method], np.zeros(1))
    return risk.of_parts(risk.population.parts(inputs, sizes, risk.horizon))


def _of_repairs(
    risk: Risk, z: Floats, first: int, values: Floats, renewing: tuple[int, ...]
) -> Floats:
    """What the flaws of those repairs add, which change with the initial size."""
    schedule, count = risk.schedule, z.shape[1]
    found = np.zeros((3, count, risk.flights.size))
    for inspection, method in enumerate(schedule.methods[:-1]):
        if method in renewing:
            drawn = draw_normal(risk.seed, first, first + count, streams.FOUND_REPAIR, inspection)
            later = risk.flights > schedule.times[inspection + 1]
            found += repair_scores(drawn)[..., None] * later
    terms = np.einsum("nfv,knf->nfvk", values, found)
    # One variable serves every method's failing repair, so the others must not follow it.
    if others := sorted(set(schedule.methods.tolist()) - set(renewing)):
        values = _evaluated(risk, z, first, others)[:, risk.columns[INSPECTED]]
    failing = repair_scores(z[risk.purposes.index(streams.FAILING_REPAIR)])
    after = risk.flights > schedule.times[0]
    return terms + np.einsum("nfv,kn->nfvk", values * after[:, None], failing)
