"""The entry point: the histories of a run of elements under one programme."""

import numpy as np

from pisa_hpc.kernels.fleet.counters import HAZARD
from pisa_hpc.kernels.fleet.event_queue import queue_size
from pisa_hpc.kernels.fleet.history import run_history
from pisa_hpc.kernels.fleet.records import (
    Aircraft,
    Element,
    Fleet,
    History,
    Programme,
    QueueNode,
    Records,
    dtype_of,
)
from pisa_hpc.kernels.fleet.risk import NO_EPISODE
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel

#: The columns that identify a history: its replication, its element's row in the table and random
#: key, and the type under which the lengths of its cracks are tallied.
REPLICATION, ROW, KEY, TYPE = range(4)

_HISTORY, _AIRCRAFT, _NODE = dtype_of(History), dtype_of(Aircraft), dtype_of(QueueNode)


@inline
def _copy_out(history: History, counts: Floats, sizes: Ints, largest: Floats) -> None:
    for measure in range(counts.size):
        counts[measure] = history.counts[measure]
    for level in range(largest.size):
        largest[level] = max(largest[level], history.largest_found[level])
        history.largest_found[level] = 0.0
    for slot in range(sizes.size):
        sizes[slot] += history.sizes_found[slot]
        history.sizes_found[slot] = 0


@kernel
def run_histories(
    fleet: Records[Fleet],
    deliveries: Floats,
    elements: Records[Element],
    programme: Records[Programme],
    pods: Floats,
    identities: Ints,
    counts: Floats,
    sizes: Ints,
    largest: Floats,
    log: Floats,
) -> int:
    """Run the history that each row of `identities` names, and fill its row of `counts`.

    `fleet` and `programme` hold one record each. Found cracks go into `sizes[type, level * bin]`
    and `largest[type, level]`. The events of the last history go into `log`, as far as there is
    room, and their number is returned.
    """
    # A record does not keep its array alive; the last line does.
    both: Records[History] = np.zeros(2, _HISTORY)
    history, replay = both[0], both[1]
    planes = np.zeros(deliveries.size, _AIRCRAFT)
    queue = np.zeros(queue_size(deliveries.size), _NODE)
    for n in range(identities.shape[0]):
        for state in (history, replay):
            state.fleet, state.programme = fleet[0], programme[0]
            state.replication, state.key = identities[n, REPLICATION], identities[n, KEY]
            state.element = elements[identities[n, ROW]]
        history.replayed_episode = NO_EPISODE
        run_history(history, deliveries, pods, planes, queue, log)
        if history.chosen_episode != NO_EPISODE:
            replay.replayed_episode = history.chosen_episode
            run_history(replay, deliveries, pods, planes, queue, log[:0])
            chance_of_choice = history.chosen_weight / history.total_weight
            history.counts[HAZARD] += replay.counts[HAZARD] / chance_of_choice
        kind = identities[n, TYPE]
        _copy_out(history, counts[n], sizes[kind], largest[kind])
    return both[0].logged
