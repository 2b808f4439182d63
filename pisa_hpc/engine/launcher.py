"""How this process was started: by which launcher, on which MPI library, from which terminal."""

from __future__ import annotations

import contextlib
import importlib
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pisa_hpc.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI

# SLURM_NTASKS is left out: it is also set for a lone process in a batch script.
_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_LAUNCHERS = ("mpirun", "mpiexec", "hydra", "orterun", "prterun")
_TERMINALS = ("/dev/pts/", "/dev/tty")


def launched_size(environment: Mapping[str, str] = os.environ) -> tuple[str, int] | None:
    """The variable by which a launcher says that it started several ranks, and their number."""
    for name in _size_variables(environment):
        if (value := environment.get(name, "")).isdecimal() and int(value) > 1:
            return name, int(value)
    return None


def _size_variables(environment: Mapping[str, str]) -> tuple[str, ...]:
    """Those that speak of this process, and not of an interactive shell that it was typed into."""
    if not _typed_in_srun_shell(environment):
        return _SIZE_VARIABLES
    if "OMPI_COMM_WORLD_SIZE" in environment:
        return ("OMPI_COMM_WORLD_SIZE",)
    return ("PMI_SIZE",) if "MPI_LOCALNRANKS" in environment else ()  # MPICH's mpirun sets it.


def _typed_in_srun_shell(environment: Mapping[str, str]) -> bool:
    """Whether Slurm's task is not this process but the shell of `srun --pty`.

    An srun typed there passes SLURM_PTY_PORT on to its own tasks, but gives them no terminal.
    """
    task = environment.get("SLURM_TASK_PID")
    if "SLURM_PTY_PORT" not in environment or task == str(os.getpid()):
        return False
    with contextlib.suppress(OSError):
        return os.readlink(f"/proc/{task}/fd/0").startswith(_TERMINALS)
    return True


def is_first_copy() -> bool:
    """Whether this process should speak for all, where MPI is not there to say."""
    return next((os.environ[name] for name in _RANK_VARIABLES if name in os.environ), "0") == "0"


def join() -> MPI.Intracomm | None:
    """Start MPI. None for a lone process that has no MPI library, or must not start it."""
    if not _size_variables(os.environ):
        return None  # MPI would wait for the other tasks of the shell's own step.
    launched = launched_size()
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"
        with warnings.catch_warnings():  # The refusal below says more.
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if launched is None:
            return None
        raise InputError(
            f"the launcher started {launched[1]} ranks, but no MPI library can be loaded "
            f"({str(error).splitlines()[0]}). Load the site's MPI module, or install the "
            "`mpich` extra."
        ) from None
    if launched and MPI.COMM_WORLD.Get_size() == 1:
        raise InputError(
            f"mismatched launcher: {launched[0]} says {launched[1]} ranks, but {library()} sees "
            "one, so every copy would run the whole case alone. Use the mpirun that belongs to "
            f"this library, or `srun --mpi={srun_plugin(library())}`."
        )
    return MPI.COMM_WORLD


def library() -> str | None:
    """The name and version of the MPI library, where one is loaded."""
    if (mpi := sys.modules.get("mpi4py.MPI")) is None:
        return None
    return " ".join(mpi.Get_library_version().splitlines()[0].split(",")[0].split()).strip("\0")


def installed_library() -> str | None:
    """The library that a run would load, found without starting MPI."""
    with contextlib.suppress(ImportError, RuntimeError):
        import mpi4py

        mpi4py.rc.initialize = False
        importlib.import_module("mpi4py.MPI")
    return library()


def srun_plugin(library: str | None) -> str:
    """The `srun --mpi` value by which Slurm starts ranks of this library."""
    if library and "Open MPI" in library:
        return "pmix"
    return "cray_shasta" if library and "CRAY" in library.upper() else "pmi2"


def on_terminal() -> bool:
    """Whether a person watches stderr. Under mpirun it is a pipe, so look at the launcher's."""
    watched, process = sys.stderr.isatty(), os.getppid()
    try:
        while Path(f"/proc/{process}/comm").read_text().startswith(_LAUNCHERS):
            watched = os.readlink(f"/proc/{process}/fd/2").startswith(_TERMINALS)
            process = int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])
    except OSError:
        pass
    return watched
