"""Random numbers, each tied to the thing that it decides.

A draw belongs to a replication, an element, an aircraft, a design and, say, that part's second
crack. It does not depend on the order of events, so programmes meet the same defects.
"""

from pisa_hpc.kernels.fleet.records import History
from pisa_hpc.kernels.jit import inline, routine
from pisa_hpc.kernels.philox import uniforms

# The purposes of draws. Results depend on these numbers: a new purpose takes the next unused one.
DESIGN = 0
PART = 1
PART_DETAIL = 2
CRACK = 3
DAMAGE = 4
CORROSION_PATCH = 5
REPAIR = 6


@inline
def stream_number(purpose: int, design: int) -> int:
    """The design stands between the low 3 bits of the purpose and the rest, so none collide."""
    return (purpose & 7) + (design << 3) + (purpose >> 3 << 48)


@routine
def draw(
    history: History, purpose: int, design: int, aircraft: int, serial: int
) -> tuple[float, float, float, float]:
    """Four uniforms."""
    stream, place = stream_number(purpose, design), aircraft + (serial << 32)
    return uniforms(history.fleet.seed, history.replication, stream, history.key, place)
