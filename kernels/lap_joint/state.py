"""The state of one panel, as the kernels hold it.

It is a NumPy record. There every array lies at an offset known to the compiler, which can then
vectorise short loops without checking that the arrays are distinct. `Row` declares the fields, and
the record's layout is derived from it.
"""

from typing import Annotated, Any, cast, get_args

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints

MOST_HOLES = 2000
_SLOTS = MOST_HOLES + 24

#: One entry a hole, ligament or crack.
Along = Annotated[Floats, (np.float64, (_SLOTS,))]
IntsAlong = Annotated[Ints, (np.int64, (_SLOTS,))]
#: As (side, hole) or (side, crack).
BySide = Annotated[Floats, (np.float64, (2, _SLOTS))]
IntsBySide = Annotated[Ints, (np.int64, (2, _SLOTS))]


class Row:
    # The panel (see `Panel`), and this sample of its load and strength.
    holes: int
    radius: float
    pitch: float
    edge_distance: float
    width: float
    load_transfer: float
    paris_exponent: float
    length_scale: float
    range_ratio: float
    tolerance: float
    free_sides: int
    stress: float
    toughness: float
    yield_strength: float

    # By hole, and by ligament.
    flaw: BySide
    paris_c: BySide
    #: Σ (r / distance)² over the other holes.
    crowding: Along
    broken: IntsAlong

    # By crack.
    cracks: int
    #: The count of cracks, rounded up to whole vectors.
    lanes: int
    #: How many cracks have a broken ligament, and which they are.
    links: int
    linked: IntsAlong
    centre: Along
    half: Along
    #: The strength of the far field that the crack's rivets add.
    pin_dipole: Along
    #: The zeros of the stress function of collinear cracks, and each pair's shift of them.
    shift: Along
    zero: Along
    #: Σ c²/2 over the cracks to the left, the stress from distant cracks, and their rivets' share.
    dipoles_before: Along
    far: Along
    far_pins: float

    # By crack tip.
    hole: IntsBySide
    hole_x: BySide
    tip_crowding: BySide
    #: The Paris coefficient; 0 for a tip that has run out of the panel.
    tip_c: BySide
    length: BySide
    #: The stress that stands for the other rivets on the same crack.
    other_pins: BySide
    edge_factor: BySide
    beta: BySide
    #: The stress that other cracks shed on the tip.
    shed: BySide
    du_da: BySide
    k_squared: BySide

    # A Runge-Kutta step in u (see `u_of`): its start, its stages and its end, with du/dN.
    start: BySide
    trial: BySide
    rate: BySide
    start_rate: BySide
    second: BySide
    third: BySide
    end: BySide
    end_rate: BySide

    # Reserve factors: each falls to 1 at its event.
    link_reserve: float
    fracture_reserve: float
    yield_reserve: float
    #: The crack to the right of the ligament that is nearest to link-up, and what is left of that.
    weakest: int
    weakest_gap: float
    step: float

    # Inspection.
    #: By crack: the chance that both its tips are missed, and whether it was found.
    miss: Along
    found: IntsAlong
    repairs: float


def _stored_as(annotation: Any) -> Any:
    scalars = {int: np.int64, float: np.float64}
    return scalars[annotation] if annotation in scalars else get_args(annotation)[1]


ROW = np.dtype([(name, _stored_as(kind)) for name, kind in Row.__annotations__.items()], align=True)


def new_row() -> Row:
    """Room for a kernel to work in. Python must own it: in a kernel, a record does not keep its
    array alive."""
    return cast(Row, np.zeros(1, ROW).view(np.recarray)[0])
