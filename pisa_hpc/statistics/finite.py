"""The guard between a computed number and a result. A NaN compares as false with everything, so
one that went on unnoticed would read as no growth, or no failure."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pisa_hpc.errors import PisaError


def require_finite(what: str, *arrays: ArrayLike) -> None:
    """Stop the run if any value is infinite or NaN. `what` names them for the user."""
    if not all(np.isfinite(values).all() for values in arrays):
        raise _not_finite(what)


@contextlib.contextmanager
def finite_arithmetic(what: str) -> Iterator[None]:
    """Stop the run where NumPy overflows or makes a NaN, or a kernel raises FloatingPointError."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (FloatingPointError, OverflowError, ZeroDivisionError):
        raise _not_finite(what) from None


def _not_finite(what: str) -> PisaError:
    return PisaError(
        f"{what} became infinite or NaN; check the case for values far outside their usual range"
    )
