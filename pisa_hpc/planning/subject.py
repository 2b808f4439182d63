"""What the planner needs of an analysis, whose `plan.py` has `subject(case, engine) -> Subject`."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from pisa_hpc.kernels.jit import Floats, Ints

#: Each step of the search asks for the risk at many ages up to the service life; or at a few near
#: ones, if the work grows with them; or as format 1 did, whose checkpoints hold those very steps.
Search = Literal["many ages", "few ages", "format 1"]


class RiskCurve(NamedTuple):
    """Risk at the ages asked for, with standard errors. An inspection at an age follows it.

    Where no sample failed, the value is 0 and its error is 0, or an upper bound if one is known.
    """

    per_flight: Floats
    per_flight_se: Floats
    cumulative: Floats
    cumulative_se: Floats
    #: The risk since the last inspection, and its error, if it is estimated on its own.
    per_interval: tuple[Floats, Floats] | None = None
    #: The hazard beside an SFPOF, or the SFPOF beside a hazard, and its error.
    other_per_flight: tuple[Floats, Floats] | None = None


def seed_of(seed: int, stream: int) -> int:
    return (seed + stream * 0x9E3779B97F4A7C15) % 2**63


@runtime_checkable
class Aimable(Protocol):
    """A `Subject` that samples better if it knows the goal. It is told before any `risk`."""

    def aim_at(self, risk: float, measure: str) -> None: ...


@runtime_checkable
class ChoosesSearch(Protocol):
    """A `Subject` that may be better served by another search than "many ages"."""

    @property
    def search(self) -> Search: ...

    @property
    def samples(self) -> int:
        """Those that check a schedule."""


def search_for(subject: object) -> Search:
    return subject.search if isinstance(subject, ChoosesSearch) else "many ages"


@runtime_checkable
class TwoMeasures(Protocol):
    """A `Subject` that has both the SFPOF and the hazard."""

    def by_other_measure(self) -> "Subject | None":
        """The same with the other as its risk per flight; None if it is too dear to search."""


class Lives(Protocol):
    def life_from(self, size: float) -> float:
        """The life from a crack of `size`, in the case's units, with all else at its median."""


class Subject(Lives, Protocol):
    """A structure to plan for. Its case's first `[[inspection]]` gives the method, not the ages."""

    @property
    def unit(self) -> str:
        """What ages are counted in: "flights" or "cycles"."""

    @property
    def per_flight(self) -> str:
        """Which risk per flight it gives: "hazard" or "sfpof"."""

    @property
    def service_life(self) -> int | None:
        """The age to plan up to, if the case implies one."""

    @property
    def warnings(self) -> list[str]:
        """What the runs so far gave cause to say."""

    def risk(self, schedule: Sequence[int], ages: Ints, stream: int) -> RiskCurve:
        """The risk at rising `ages`, all at least 1, under inspections at the ages of `schedule`.

        The search uses stream 0. Each other stream has samples independent of all the rest.
        """

    def mean_life(self) -> float:
        """The mean age at failure without inspection; infinite if it is out of reach."""
