"""`make signatures`: run the examples, and record the variants of kernels that they ask for."""

import contextlib
import io
import json
import multiprocessing
import shlex
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import scipy.linalg  # noqa: F401 - its BLAS must be loaded for the limit to reach it
from threadpoolctl import threadpool_limits

from pisa_hpc import registry
from pisa_hpc.cli.main import main
from pisa_hpc.compiling.type_codes import decode, encode
from pisa_hpc.compiling.variants import RECORD

ROOT = Path(__file__).parents[2]
#: A variant is usual in an analysis if its starter uses it, and half of its examples or more.
CASES = [
    *(Path(*package.split("."), "starter.toml") for package in registry.starters().values()),
    *(path.relative_to(ROOT) for path in sorted(ROOT.glob("jobs/*.toml"))),
]
FEW_SAMPLES = {
    "safe-life": "--samples 200",
    "damage-tolerance": "--samples 200 --set output.curve_points=2",
    "lap-joint": "--samples 20 --set solver.rare_event_samples=20 --set geometry.holes=3",
    "fleet": "--samples 10 --set fleet.aircraft=2",
}
_RUN = "--no-report --threads 1 --samples 200"
_SAFE_LIFE = f"pisa_hpc/safe_life/starter.toml {_RUN}"
_PART = f"pisa_hpc/damage_tolerance/starter.toml {_RUN} --set output.curve_points=0"
#: Commands for the kernels that those leave out.
FURTHER = [
    "grow jobs/damage_tolerance_corner.toml",
    "spectrum jobs/data/history.toml",
    "spectrum pisa_hpc/safe_life/starter.toml",
    "fit eifs jobs/data/illustrative_joint_cracks.csv --case jobs/lap_joint_panel.toml "
    "--set geometry.holes=3 --limit '0.1 mm'",
    f"{_SAFE_LIFE} --set sampling.redraw_each_flight=true",
    f"{_SAFE_LIFE} --set service.years=[1] "
    "--set 'service.aircraft={tail=[\"N1\"], hours=[100], hours_per_year=[300]}'",
    f"{_PART} --set loading.peak_stress.location=45",  # Hardly any part survives.
    f"{_PART} --set loading.peak_stress=15 --set inspection=[]",  # The flaw is integrated out.
    f"{_PART} --set inspection[0].at=[] --set inspection[0].first=1000 "
    "--set inspection[0].every=1000",  # Repairs are drawn in turn.
    # The fixed grid, with some cracks that it leaves to the adaptive integrator.
    f"{_PART} --set crack.initial_size.ln_sd=3 --set "
    """'material={name="2024-T3 sheet", toughness={dist="normal", mean=35, sd=3}}'""",
]


def variants_of(command):
    """It needs a process in which no kernel has been called."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(ROOT):
        suffix = ".toml" if command.startswith("fit") else ".csv"
        words = [*shlex.split(command), "-o", f"{scratch}/out{suffix}"]
        with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
            status = main(words)
    assert status == 0, f"{command}\n{said.getvalue()}"
    found = set()
    for name, kernel in loaded_kernels().items():
        for signature in kernel.signatures:
            arguments = json.dumps([encode(kind) for kind in signature])
            assert tuple(map(decode, json.loads(arguments))) == signature, name
            found.add((name, arguments))
    return found


def loaded_kernels():
    modules = [
        module for name, module in sys.modules.items() if name.startswith("pisa_hpc.kernels")
    ]
    return {
        f"{value.py_func.__module__}:{value.py_func.__name__}": value
        for module in modules
        for value in vars(module).values()
        if hasattr(value, "py_func") and hasattr(value, "signatures")
    }


def in_fresh_processes(function, items):
    context = multiprocessing.get_context("fork")
    with threadpool_limits(1, "blas"), context.Pool(1, maxtasksperchild=1) as pool:
        return pool.map(function, items, chunksize=1)


def analysis_of(case):
    return tomllib.loads((ROOT / case).read_text(encoding="utf-8"))["case"]["analysis"]


def record():
    analyses = [analysis_of(case) for case in CASES]
    for analysis in registry.ANALYSES:  # Imported once, for all the processes.
        registry.part(analysis, "solve")
    runs = [
        f"{case} --no-report --threads 1 {FEW_SAMPLES.get(analysis, '--samples 20')}"
        for case, analysis in zip(CASES, analyses, strict=True)
    ]
    found = in_fresh_processes(variants_of, runs + FURTHER)
    uses = Counter((v, a) for a, variants in zip(analyses, found, strict=False) for v in variants)
    lines = []
    for variant in sorted(set().union(*found)):
        usual = [
            name
            for name in registry.ANALYSES
            if variant in found[analyses.index(name)]
            and 2 * uses[variant, name] >= analyses.count(name)
        ]
        entry = {"kernel": variant[0], "usual_in": usual, "arguments": json.loads(variant[1])}
        lines.append(json.dumps(entry) + "\n")
    return "".join(lines)


if __name__ == "__main__":
    Path(*sys.argv[1:] or [RECORD]).write_text(record(), encoding="utf-8")
