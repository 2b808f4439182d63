"""The correlations of a lap joint's inputs."""

from typing import TYPE_CHECKING

from pisa_hpc.case.correlation import correlation_matrix
from pisa_hpc.kernels.lap_joint import streams
from pisa_hpc.sampling.copula import Copula

if TYPE_CHECKING:
    from pisa_hpc.lap_joint.case import Case


def copula_of(case: "Case", c_per_crack: bool) -> Copula | None:
    """Of the panel's variables and then of one site's, which are so drawn given the panel's."""
    shared = {
        streams.PANEL_C: "" if c_per_crack else "c",
        streams.TOUGHNESS: "toughness",
        streams.YIELD_STRENGTH: "yield_strength",
        streams.STRESS: "max_stress",
    }
    layers = {streams.FLAW: "initial_size"} | ({streams.CRACK_C: "c"} if c_per_crack else {})
    names = [names[number] for names in (shared, layers) for number in range(len(names))]
    matrix = correlation_matrix(case.correlation, names)
    return None if matrix is None else Copula(matrix)
