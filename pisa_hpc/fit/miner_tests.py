"""The Miner sum that each variable-amplitude test had reached when it ended."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from scipy import stats

from pisa_hpc.case.file_keys import first_rows_only, open_table
from pisa_hpc.case.keys import apply_setting
from pisa_hpc.case.load import Source, read_source
from pisa_hpc.case.model import Model, declared_units
from pisa_hpc.case.table_file import TableFile
from pisa_hpc.case.units import System
from pisa_hpc.errors import InputError
from pisa_hpc.fit import columns
from pisa_hpc.fit.specimens import RunoutMarks, Specimens, read_specimens, unmarked_runouts
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.kernels.sn import DEVIATE_LIMIT
from pisa_hpc.loads.load_tables import holds_cycles
from pisa_hpc.loads.loading import CycleRows, History
from pisa_hpc.loads.prepare import build_spectrum
from pisa_hpc.loads.spectrum import Spectrum
from pisa_hpc.loads.spectrum_files import format_of
from pisa_hpc.materials.sn import SnModel
from pisa_hpc.materials.sn_curves import SnCurves, build_curves
from pisa_hpc.materials.ssf import Severity

_SUMS = ("damage", "miner_sum", "miner_index", "damage_index", "index", "d")
_LIVES = {"flights": ("flights",), "passes": ("passes", "blocks"), "cycles": ("cycles",)}
_DRAWN_CURVES = 200
_UNTESTED_SHARE = 0.1


class MinerSums(NamedTuple):
    source: str
    #: A row for each specimen, and a column for each S-N curve that it was worked out on.
    values: Floats
    runout: NDArray[np.bool_]
    warnings: list[str]


class _Strength(Model):
    sn: SnModel
    ssf: Severity | None = None


def given_sums(table: TableFile, marks: RunoutMarks) -> MinerSums:
    if not table.has(*_SUMS):
        raise InputError(
            f"{table.path}: has no column `damage`; to work it out from lives, give --sn"
        )
    specimens = read_specimens(table, columns.find(table, _SUMS, None, "--column"), marks)
    return _by_specimen(table, specimens.lives[:, None], specimens, [])


def _by_specimen(
    table: TableFile, sums: Floats, tests: Specimens, warnings: list[str]
) -> MinerSums:
    rows = tests.rows
    if unmarked := unmarked_runouts(tests.lives, tests.runout):
        warnings = [*warnings, f"{table.path.name}: {unmarked}"]
    return MinerSums(table.path.name, sums[rows], tests.runout[rows], warnings)


def computed_sums(
    table: TableFile,
    strength: Sequence[Path],
    spectrum: Path | None,
    draw_curves: bool,
    marks: RunoutMarks,
    settings: Sequence[str] = (),
) -> MinerSums:
    """`strength` are the files with `[sn]` and perhaps `[ssf]`. Each test flew `spectrum`, or the
    file in its own `spectrum` cell, with the stresses times its `scale` cell if it has one.
    `settings` are keys of `[loading]` for those files, as KEY=VALUE."""
    curves, units, warnings = _read_strength(strength)
    deviates = _deviates(curves) if draw_curves else np.zeros(1)
    files = _spectrum_files(table, spectrum)
    spectra = {path: _read_spectrum(path, units, settings) for path in dict.fromkeys(files)}
    scales = _positive(table, "scale") if table.has("scale") else np.ones(len(table))
    loads = list(zip(files, scales.tolist(), strict=True))
    per_pass = {}
    for path, scale in dict.fromkeys(loads):
        with columns.about(path):
            per_pass[path, scale], untested = _damage(curves, spectra[path], scale, deviates)
        if untested > _UNTESTED_SHARE:
            warnings.append(
                f"{path.name} at scale {scale:g}: {untested:.0%} of the damage is done outside "
                "the stresses of the S-N tests."
            )
    column, lengths = _life_column(table, [spectra[path] for path in files])
    specimens = read_specimens(table, column, marks)
    sums = (specimens.lives / lengths)[:, None] * np.array([per_pass[load] for load in loads])
    return _by_specimen(table, sums, specimens, warnings)


def _positive(table: TableFile, *names: str) -> Floats:
    """A column of pure numbers. With a system of units, the reader heeds a heading such as (%)."""
    return columns.positive(table, table.numbers(*names, units="si"), names[0])


def _read_strength(paths: Sequence[Path]) -> tuple[SnCurves, System, list[str]]:
    """The units are those of the files' `[case]`, or else those of the curve's `stress_unit`."""
    sources = [read_source(path) for path in paths]
    data = {key: value for source in sources for key, value in source.data.items()}
    sections = {key: data[key] for key in _Strength.model_fields if key in data}
    unit = data["sn"].get("stress_unit") if isinstance(data.get("sn"), dict) else None
    units = declared_units(data) or {"ksi": "us", "psi": "us", "MPa": "si"}.get(str(unit))
    holder = next((source for source in sources if "sn" in source.data), sources[0])
    system: System = "us" if units == "us" else "si"
    strength = replace(holder, data=sections).validate(_Strength, system)
    if units is None:
        raise InputError(f"{holder.name}: give [sn] a stress_unit, or the file a [case] with units")
    return build_curves(strength.sn, strength.ssf, system), system, strength.sn.warnings()


def _deviates(curves: SnCurves) -> Floats:
    """Equally likely S-N curves, distributed as a safe-life run draws them."""
    p = (np.arange(_DRAWN_CURVES) + 0.5) / _DRAWN_CURVES
    if not curves.band_freedom:
        return stats.norm.ppf(p)
    size = np.sqrt(2 * stats.f.ppf(np.abs(2 * p - 1), 2, curves.band_freedom))
    return np.sign(p - 0.5) * np.minimum(size, DEVIATE_LIMIT)


def _spectrum_files(table: TableFile, spectrum: Path | None) -> list[Path]:
    if table.has("spectrum") == (spectrum is not None):
        raise InputError(f"{table.path}: give either --spectrum, or a column `spectrum` of files")
    if spectrum:
        return [spectrum] * len(table)
    return [table.path.parent / name for name in table.text("spectrum")]


def _read_spectrum(path: Path, units: System, settings: Sequence[str]) -> Spectrum:
    """A file of cycles or a history, which a test repeats. Without marks it has no `flights`."""
    keys: dict[str, Any] = {"file": str(path)}
    for setting in settings:
        apply_setting(keys, setting)
    model: type[CycleRows | History] = CycleRows
    if keys.get("kind") == "history" or not _has_cycles(path, keys):
        model, keys = History, {"kind": "history", "residue": "repeat"} | keys
    keys.setdefault("kind", "cycles")
    loading = Source(keys | {"flights": 1}, name=str(path)).validate(model, units)
    spectrum = build_spectrum(loading.model_copy(update={"flights": None}))
    assert spectrum is not None
    return spectrum if loading.flight else replace(spectrum, flights=np.nan)


def _has_cycles(path: Path, keys: dict[str, Any]) -> bool:
    if keys.get("kind") == "cycles" or keys.get("format", format_of(path)) != "table":
        return True
    try:
        with first_rows_only():
            table = open_table(
                {k: v for k, v in keys.items() if k != "where"}, CycleRows.sheet_rows
            )
        return "column" not in keys and holds_cycles(table)
    except ValidationError:  # The loading's own validation words it.
        return True


def _damage(
    curves: SnCurves, spectrum: Spectrum, scale: float, deviates: Floats
) -> tuple[Floats, float]:
    """The damage of one pass on each curve, and the share of it done outside the tests."""
    top, low = scale * spectrum.max_stress, scale * spectrum.min_stress
    median, spread = curves.log10_life(top, low)
    damage = spectrum.count * 10.0**-median
    if not 0 < damage.sum() < np.inf:
        raise InputError(f"at scale {scale:g}, no cycle does damage on this S-N curve")
    outside = np.sum(curves.untested(top, low) or [0.0], axis=0)
    sums = np.array([damage @ 10.0 ** (-z * spread) for z in deviates])
    return sums, float(np.sum(damage * outside) / damage.sum())


def _life_column(table: TableFile, spectra: Sequence[Spectrum]) -> tuple[int, Floats]:
    """The column of the lives, and the length of each test's spectrum in their measure."""
    for measure, names in _LIVES.items():
        names = (*names, *(f"{name}_to_failure" for name in names))
        if table.has(*names):
            lengths = {
                "flights": [spectrum.flights for spectrum in spectra],
                "cycles": [spectrum.count.sum() for spectrum in spectra],
            }.get(measure, [1.0])
            if np.isnan(lengths).any():
                raise InputError(
                    f"{table.path}: gives lives in flights, but a spectrum has no `flight` column "
                    "to mark them; add one, or give the lives in `passes`"
                )
            return columns.find(table, names, None, "--column"), np.array(lengths)
    raise InputError(f"{table.path}: needs the tests' lives, as `flights`, `passes` or `cycles`")
