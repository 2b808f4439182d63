"""Block 6: repair to the original strength, or installation of a pending modification."""

from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.defects import exponential, install_part, project_corrosion
from pisa_hpc.kernels.fleet.draws import REPAIR, draw
from pisa_hpc.kernels.fleet.event_queue import awaits_retrofit
from pisa_hpc.kernels.fleet.lives import life_at
from pisa_hpc.kernels.fleet.long_list import log_event
from pisa_hpc.kernels.fleet.records import CORROSION, FATIGUE, NEVER, Aircraft, History
from pisa_hpc.kernels.fleet.risk import accumulate_hazard, end_episode
from pisa_hpc.kernels.fleet.schedule import set_interval_scale
from pisa_hpc.kernels.jit import Floats, inline, routine


@inline
def charge_installation(history: History, where: int, costs: Floats) -> None:
    cost = costs[min(history.design - 1, 1)]
    count(history, counters.INSTALLATIONS, where, 1.0)
    count(history, counters.COST, counters.MODIFICATION_COST, cost)


@routine
def install_modification(history: History, plane: Aircraft, now: float, log: Floats) -> None:
    """The aircraft gets a new part, and the intervals of the new design (6.1, 6.2)."""
    accumulate_hazard(history, plane, now)
    end_episode(history, plane)
    plane.closer, plane.closer_at = False, NEVER
    set_interval_scale(history, plane, now, history.interval_scale)
    charge_installation(history, counters.BY_RETROFIT, history.element.retrofit_costs)
    log_event(history, log, now, plane.number, long_list.MODIFIED, 0, history.design)
    install_part(history, plane, now, False, log)


@inline
def _sort_projected_cracks(plane: Aircraft, slots: int) -> None:
    for unsorted in range(1, slots):
        for k in range(unsorted, 0, -1):
            if plane.start[k] < plane.start[k - 1]:
                plane.start[k], plane.start[k - 1] = plane.start[k - 1], plane.start[k]
                plane.cause[k], plane.cause[k - 1] = plane.cause[k - 1], plane.cause[k]


@inline
def _remove_defects(history: History, plane: Aircraft, now: float) -> None:
    """Each defect present is drawn anew; those still to come keep their times (6.3, 6.4)."""
    uniforms = draw(history, REPAIR, plane.design, plane.number, plane.repairs_drawn)
    plane.repairs_drawn += 1
    hazard = 0.0
    for crack in range(plane.cracks):
        hazard += exponential(uniforms[crack])
        plane.start[crack] = now + life_at(history, plane.life_scale, hazard)
        plane.cause[crack] = FATIGUE
    _sort_projected_cracks(plane, history.fleet.max_cracks)
    if plane.corroded:
        project_corrosion(history.element, plane, now, uniforms[CORROSION])
    plane.corroded, plane.rate_factor = False, plane.base_rate_factor
    end_episode(history, plane)


@routine
def repair_or_modify(
    history: History, plane: Aircraft, now: float, level: int, log: Floats
) -> None:
    """Deal with a find at `level`. Every defect goes, whether it was seen or not."""
    if awaits_retrofit(history, plane):
        install_modification(history, plane, now, log)
        return
    accumulate_hazard(history, plane, now)
    _remove_defects(history, plane, now)
    cost = history.element.repair_costs[level]
    history.counts[counters.REPAIRS] += 1
    count(history, counters.COST, counters.REPAIR_COST, cost)
    history.repair_costs += cost
    history.repaired, history.review_at = True, now
    log_event(history, log, now, plane.number, long_list.REPAIRED, level, cost)
