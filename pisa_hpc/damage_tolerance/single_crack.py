"""One crack without scatter, from the sections of a case that describe its growth."""

from dataclasses import replace
from typing import NamedTuple

from pisa_hpc.case.load import Source
from pisa_hpc.case.problems import Problem
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.prepare import GrowthSetup, prepare_growth
from pisa_hpc.crack_growth.trace import Trace, trace_median
from pisa_hpc.crack_growth.validity import trace_warnings
from pisa_hpc.damage_tolerance.case import Case
from pisa_hpc.loads.loading import Loaded
from pisa_hpc.loads.prepare import build_spectrum

_ANALYSIS = "damage-tolerance"


class SingleCase(GrowthCase, Loaded):
    """What growing one crack needs of a case."""


class SingleCrack(NamedTuple):
    setup: GrowthSetup
    trace: Trace
    #: The stress that the part must bear.
    stress: float
    warnings: list[str]


def read_single(source: Source) -> SingleCase:
    """Validate a case without what only its risk needs: samples, inspections, output."""
    unused = {"output", "scan", *(Case.model_fields.keys() - SingleCase.model_fields.keys())}
    data = {key: section for key, section in source.data.items() if key not in unused}
    if isinstance(header := data.get("case"), dict):
        data["case"] = {"analysis": _ANALYSIS, "samples": 1} | header
        if str(data["case"]["analysis"]).lower() != _ANALYSIS:
            raise source.error([Problem(("case", "analysis"), f"should be {_ANALYSIS} for grow")])
    return replace(source, data=data).validate(SingleCase)


def grow_single(case: SingleCase, stress: float | None, horizon: float) -> SingleCrack:
    """Grow the median part. By default it must bear the highest stress of its loading."""
    loading = case.loading
    spectrum = build_spectrum(loading, case.usage)
    setup = prepare_growth(case, spectrum, loading.stress_scale)
    if stress is None:
        highest = float(spectrum.max_stress.max()) if spectrum else 0.0
        peak = loading.peak_stress.nominal if loading.peak_stress else 0.0
        stress = max(highest, peak) * loading.stress_scale.nominal
    trace = trace_median(setup, stress, case.crack.critical_size, horizon)
    warnings = [*case.warnings(), *(text for usage in case.usage for text in usage.warnings())]
    return SingleCrack(setup, trace, stress, warnings + trace_warnings(case, trace, stress))
