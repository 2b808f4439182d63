"""The task that also sums each sample's share of the derivatives. Worker ranks import this."""

from dataclasses import dataclass, field

import numpy as np

from pisa_hpc.damage_tolerance.airplanes.integrand import AirplaneRisk
from pisa_hpc.damage_tolerance.flaw_integral import FlawIntegral
from pisa_hpc.damage_tolerance.integrand import Risk
from pisa_hpc.damage_tolerance.sensitivity.airplane import airplane_terms
from pisa_hpc.damage_tolerance.sensitivity.part import integral_terms, part_terms
from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.sampling.importance import ImportanceTask
from pisa_hpc.statistics.scrambles import sums_by_scramble


@dataclass(frozen=True)
class SensitivityTask(ImportanceTask):
    """Its samples, and so its risks, are those of the plain task."""

    #: The methods whose repairs draw their flaw from `crack.initial_size`.
    renewing: tuple[int, ...] = field(kw_only=True)

    @property
    def label(self) -> str:
        return f"{super().label}, with sensitivities"

    def further_sums(self, z: Floats, first: int, weights: Floats, values: Floats) -> Arrays:
        """Of v (flights, values) and d (flights, values, kinds, inputs), both weighted."""
        risk = self.integrand
        assert isinstance(risk, Risk)
        if isinstance(risk, AirplaneRisk):
            v, d = airplane_terms(risk, z, first, values, self.renewing)
        elif isinstance(risk, FlawIntegral):
            v, d = integral_terms(risk, z, first, values)
        else:
            v, d = part_terms(risk, z, first, values, self.renewing)
        v, d = v * weights[:, None, None], d * weights[:, None, None, None, None]
        sums = {"v": v.sum(axis=0), "vv": np.einsum("nfv,nfv->fv", v, v)}
        if self.scrambles:
            return sums | {
                f"{name} by scramble": sums_by_scramble(terms, first, self.scrambles)
                for name, terms in (("v", v), ("d", d))
            }
        return sums | {
            "d": d.sum(axis=0),
            "dd": np.einsum("nfvki,nfvki->fvki", d, d),
            "dv": np.einsum("nfvki,nfv->fvki", d, v),
        }
