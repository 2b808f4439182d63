"""A case's spectrum as a file, with the `[loading]` that reads it back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pisa_hpc.case.load import read_source
from pisa_hpc.case.model import declared_units
from pisa_hpc.case.problems import Problem
from pisa_hpc.case.units import STRESS, System
from pisa_hpc.loads import spectrum_files
from pisa_hpc.loads.loading import BaseLoading, Loaded
from pisa_hpc.loads.prepare import prepare_loads
from pisa_hpc.loads.spectrum import Spectrum
from pisa_hpc.registry import ANALYSES
from pisa_hpc.report.files import toml_text
from pisa_hpc.report.numbers import number


class Export(NamedTuple):
    content: str
    description: str
    warnings: list[str]


def export_spectrum(case: Path, settings: Sequence[str], form: str, path: Path) -> Export:
    """The spectrum in `form` ("csv", "afgrow" or "nasgro"), for a file at `path`."""
    loaded, units = _read(case, settings)
    unit = STRESS.unit(units)
    loads = prepare_loads(loaded.loading, loaded.usage)
    assert loads.spectrum is not None
    spectrum = loads.spectrum
    if form == "afgrow":
        spectrum = spectrum_files.in_whole_cycles(spectrum)
        content = spectrum_files.to_afgrow(spectrum)
    else:
        write = spectrum_files.to_nasgro if form == "nasgro" else spectrum_files.to_csv
        content = write(spectrum, unit)
    keys = {"kind": "cycles", "file": str(path)}
    if form != "csv":
        keys |= {"format": form, "unit": unit}
    rest = _other_keys(loaded.loading, spectrum, loads.results["peak_stress"])
    description = (
        f"Wrote {path}: {number(spectrum.count.sum())} cycles in {number(spectrum.flights)} "
        f"flight{'' if spectrum.flights == 1 else 's'}, from {number(spectrum.min_stress.min())} "
        f"to {number(spectrum.max_stress.max())} {unit}, before any stress scale.\n"
        f"A case in the same units reads it back with:\n\n{toml_text({'loading': keys | rest})}"
    )
    warnings = [*loaded.keyed_doubts(units), *(text for u in loaded.usage for text in u.warnings())]
    return Export(content, description, [*warnings, *loaded.loading.warnings(), *loads.warnings])


def _read(case: Path, settings: Sequence[str]) -> tuple[Loaded, System]:
    source = read_source(case, settings)
    if (units := declared_units(source.data)) is None:
        raise source.error([Problem(("case", "units"), 'should be "us" or "si"')])
    analysis = str(source.data["case"].get("analysis"))
    if analysis in ANALYSES and not ANALYSES[analysis].has_spectrum:
        raise source.error([Problem(("case", "analysis"), f"a {analysis} case has no spectrum")])
    sections = {key: source.data[key] for key in Loaded.model_fields if key in source.data}
    if "usage" in sections:  # A safe-life case has usages, and no [loading].
        sections.setdefault("loading", {"kind": "flight-by-flight"})
    loaded = replace(source, data=sections).validate(Loaded, units)
    if not loaded.loading.has_spectrum:
        raise source.error(
            [Problem(("loading",), "has only a peak stress, and no cycles to write")]
        )
    return loaded, units


def _other_keys(
    loading: BaseLoading, spectrum: Spectrum, peak: Mapping[str, Any]
) -> dict[str, Any]:
    """What a spectrum file cannot hold."""
    given = loading.model_dump(mode="json", include={"peak_stress", "stress_scale"})
    keys = {"flights": spectrum.flights, "peak_stress": given["peak_stress"]}
    if peak["source"] == "fitted":
        fitted = {key: float(f"{peak[key]:.7g}") for key in ("location", "scale", "shape")}
        keys["peak_stress"] = {"dist": "gev", **fitted}
    return keys if given["stress_scale"] == 1 else keys | {"stress_scale": given["stress_scale"]}
