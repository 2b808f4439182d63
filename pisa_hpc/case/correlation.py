"""The `[[correlation]]` tables of a case, and the matrix that they make."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from pisa_hpc.case.model import Model
from pisa_hpc.case.problems import Location, suggestion

NOT_RANDOM = "is not random in this case: give it a distribution, or leave the pair out"
#: A matrix with a smaller eigenvalue is taken to be singular.
_LEAST_EIGENVALUE = 1e-9


class Correlation(Model):
    """Two random inputs that go together. Pairs that are not listed are uncorrelated."""

    between: tuple[str, ...] = Field(
        min_length=2,
        max_length=2,
        description='The two inputs, such as `["initial_size", "toughness"]`.',
    )
    rho: float = Field(
        gt=-1, lt=1, description="The correlation of their underlying standard normal variables."
    )


Correlations = Annotated[
    tuple[Correlation, ...],
    Field(max_length=100, description="Correlations between random inputs (a Gaussian copula)."),
]


def correlation_matrix(
    pairs: Sequence[Correlation], names: Sequence[str]
) -> NDArray[np.float64] | None:
    """In the order of `names`; None if the inputs are independent."""
    if not any(pair.rho for pair in pairs):
        return None
    matrix = np.eye(len(names))
    for pair in pairs:
        i, j = map(names.index, pair.between)
        matrix[i, j] = matrix[j, i] = pair.rho
    return matrix


def correlation_problems(
    pairs: Sequence[Correlation], random: Sequence[str], barred: Mapping[str, str]
) -> list[tuple[Location, str]]:
    """`barred` says of the case's other inputs why they cannot be correlated."""
    if problems := list(_pair_problems(pairs, random, barred)):
        return problems
    if _is_possible(pairs, random):
        return []
    names = list(random)
    for name in random:  # Leave out every input that the contradiction does not need.
        if not _is_possible(pairs, fewer := [other for other in names if other != name]):
            names = fewer
    listed = ", ".join(
        f"{pair.between[0]} and {pair.between[1]} at {pair.rho:.10g}"
        for pair in _among(pairs, names)
    )
    unlisted = len(_among(pairs, names)) < len(names) * (len(names) - 1) // 2
    cause = f"no inputs can have these correlations together: {listed}"
    cause += ", with 0 for the other pairs of them" * unlisted
    return [(("correlation",), f"{cause} (the matrix is not positive definite)")]


def repair_warnings(pairs: Sequence[Correlation], leaves_new_flaws: bool) -> list[str]:
    """`leaves_new_flaws` tells whether a repair draws its flaw from `crack.initial_size`."""
    if leaves_new_flaws and any(pair.rho and "initial_size" in pair.between for pair in pairs):
        return [
            "The correlation of initial_size holds for the original flaws only. A repair's flaw "
            "has the same distribution, but is independent of the other inputs."
        ]
    return []


def _pair_problems(
    pairs: Sequence[Correlation], random: Sequence[str], barred: Mapping[str, str]
) -> Iterator[tuple[Location, str]]:
    first: dict[frozenset[str], int] = {}
    for k, pair in enumerate(pairs):
        at = ("correlation", k, "between")
        for name in dict.fromkeys(name for name in pair.between if name not in random):
            if name in barred:
                yield at, f"{name} {barred[name]}"
            else:
                hint = suggestion(name, random) if random else "this case has none"
                yield at, f"no random input is named {name!r}; {hint}"
        if pair.between[0] == pair.between[1]:
            yield at, "should name two different inputs"
        elif (earlier := first.setdefault(frozenset(pair.between), k)) != k:
            yield at, f"repeats the pair of correlation[{earlier}]"


def _among(pairs: Sequence[Correlation], names: Sequence[str]) -> list[Correlation]:
    return [pair for pair in pairs if set(pair.between) <= set(names)]


def _is_possible(pairs: Sequence[Correlation], names: Sequence[str]) -> bool:
    matrix = correlation_matrix(_among(pairs, names), names)
    return matrix is None or bool(np.linalg.eigvalsh(matrix)[0] > _LEAST_EIGENVALUE)
