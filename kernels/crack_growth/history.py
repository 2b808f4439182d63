"""What every growth engine takes and gives: one part's inputs, and its history.

A history is a table of nodes, linear between them. Flights and size never fall but may repeat,
where K jumps. Past the last node the part has failed; a crack that stops ends in a node at `NEVER`.
K and the net-section stress are per unit of remote stress, without the part's stress scale.
"""

from pisa_hpc.kernels.jit import Floats, inline

# The slots of a part's inputs.
INITIAL_SIZE, ASPECT_RATIO, TOUGHNESS, RATE_FACTOR, STRESS_SCALE, YIELD_STRENGTH = range(6)
WIDTH, THICKNESS, HOLE_DIAMETER, HOLE_OFFSET = range(6, 10)
INPUT_COUNT = 10

# The rows of a history.
FLIGHTS, SIZE, K_PER_STRESS, NET_PER_STRESS = range(4)
ROW_COUNT = 4
#: One more row, where asked for: the depth of a part-through crack, and 0 once it is through.
DEPTH = 4
#: The room that an engine is given for one history.
MOST_NODES = 4096

NEVER = 1e30
#: The usual step of ln(size) between nodes, and twice that of ln K. Interpolated K is good to 2e-4.
NODE_SPACING = 0.04


@inline
def add_node(history: Floats, count: int, flights: float, size: float, k: float, net: float) -> int:
    """Append a node and return the new count. In a full history it replaces the last node."""
    node = min(count, history.shape[1] - 1)
    history[FLIGHTS, node] = flights
    history[SIZE, node] = size
    history[K_PER_STRESS, node] = k
    history[NET_PER_STRESS, node] = net
    return node + 1


@inline
def note_depth(history: Floats, count: int, depth: float) -> None:
    """Give the last node its depth, if the history has a row for it."""
    if history.shape[0] > DEPTH:
        history[DEPTH, count - 1] = depth


@inline
def hold(history: Floats, count: int, flights: float) -> int:
    """Repeat the last node at `flights`, and return the new count."""
    last = count - 1
    size, k, net = history[SIZE, last], history[K_PER_STRESS, last], history[NET_PER_STRESS, last]
    count = add_node(history, count, flights, size, k, net)
    note_depth(history, count, history[-1, last])
    return count
