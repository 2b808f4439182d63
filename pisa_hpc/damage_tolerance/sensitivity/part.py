"""One part's terms of the derivatives of its risk (Eq. R14). Worker ranks import this."""

from dataclasses import replace

import numpy as np

from pisa_hpc.damage_tolerance import streams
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
    """
    averaged, population = replace(risk, averages_hazard=True), risk.population
    if risk.shifts_flaws:
        values = _evaluated(averaged, z, first, [])
    values = values[:, averaged.columns[INSPECTED]]
    own, copula = z[: len(population.variables)], population.copula
    terms = times(values, np.array([*copula.scores(own), copula.correlated(own)]))
    if renewing and population.flaw_place is not None and len(risk.failing_flaws) > 1:
        terms[..., population.flaw_place] += _of_repairs(averaged, z, first, values, renewing)
    return values, terms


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
