"""The failures that reach the user as a message and an exit status, without a traceback."""


class PisaError(Exception):
    """A run that cannot go on, for a reason the message gives."""

    status = 1


class InputError(PisaError, ValueError):
    """Bad input. The message names the file, key or row, and the cause."""

    status = 2


class Interrupted(PisaError):
    """The run was asked to stop, and left a checkpoint."""

    status = 75


def require_posix() -> None:
    """File locks, signals and positioned writes all need a POSIX system."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise PisaError(
            "pisa_hpc needs Linux or macOS (this platform has no fcntl); on Windows, run it in WSL"
        ) from None
