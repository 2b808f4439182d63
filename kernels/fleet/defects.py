"""Block 3: a new part's defects, and what each does when its time comes."""

import math

from pisa_hpc.kernels.distributions import quantile
from pisa_hpc.kernels.fleet import counters, long_list
from pisa_hpc.kernels.fleet.counting import count
from pisa_hpc.kernels.fleet.draws import CORROSION_PATCH, CRACK, DAMAGE, PART, PART_DETAIL, draw
from pisa_hpc.kernels.fleet.lives import growth_factor, hazard_at, life_at
from pisa_hpc.kernels.fleet.long_list import log_event
from pisa_hpc.kernels.fleet.records import (
    CORROSION,
    CORROSION_ASSISTED,
    FATIGUE,
    MAX_CRACKS,
    NEVER,
    PRODUCTION_DEFECT,
    SERVICE_DAMAGE,
    Aircraft,
    Element,
    History,
)
from pisa_hpc.kernels.fleet.risk import begin_episode
from pisa_hpc.kernels.jit import Floats, inline, routine


@inline
def exponential(u: float) -> float:
    """The unit exponential at quantile `u`."""
    return -math.log1p(-u)


@inline
def _wait(rate: float, hazard: float) -> float:
    """Eq. 21, with the minus sign that it lacks."""
    return hazard / rate if rate > 0.0 else NEVER


@inline
def corrosion_hazard(element: Element, age: float) -> float:
    """The two occurrence rates of 3.4, integrated over a part's age."""
    early = min(age, element.second_corrosion_age)
    return element.corrosion_rate * early + element.second_corrosion_rate * (age - early)


@routine
def project_corrosion(element: Element, plane: Aircraft, now: float, u: float) -> None:
    """Set when a part that is clean now will corrode."""
    hazard = exponential(u)
    early_hours = max(plane.installed_at + element.second_corrosion_age - now, 0.0)
    late_hazard = hazard - element.corrosion_rate * early_hours
    if late_hazard < 0.0:
        plane.start[CORROSION] = now + hazard / element.corrosion_rate
    else:
        late_hours = _wait(element.second_corrosion_rate, late_hazard)
        plane.start[CORROSION] = now + early_hours + late_hours


@routine
def _project_cracks(history: History, plane: Aircraft, u_life: float, flawed: bool) -> None:
    """Three lives, each beyond the last (1.8); a production defect sets the first (3.2)."""
    fleet = history.fleet
    # The first is for the failure; the others, for the second and third cracks.
    uniforms = draw(history, PART_DETAIL, plane.design, plane.number, 0)
    hazard = exponential(u_life)
    if flawed:
        life = quantile(fleet.defect_life[: fleet.defect_life_size], u_life, 1.0 - u_life)
        hazard = hazard_at(history, plane.life_scale, life)
    else:
        life = life_at(history, plane.life_scale, hazard)
    plane.start[0] = plane.installed_at + life
    plane.cause[0] = PRODUCTION_DEFECT if flawed else FATIGUE
    for crack in range(1, fleet.max_cracks):
        hazard += exponential(uniforms[crack])
        life = max(life, life_at(history, plane.life_scale, hazard))
        plane.start[crack], plane.cause[crack] = plane.installed_at + life, FATIGUE
    plane.base_rate_factor = plane.rate_factor = growth_factor(history, u_life)
    plane.failure_hazard = exponential(uniforms[0])


@routine
def install_part(
    history: History, plane: Aircraft, now: float, at_factory: bool, log: Floats
) -> None:
    """Give an aircraft a part of the latest design, and project its defects."""
    element = history.element
    plane.design, plane.life_scale, plane.installed_at = history.design, history.life_scale, now
    plane.cracks, plane.corroded, plane.replayed = 0, False, False
    plane.damage_at = plane.fails_at = NEVER
    for slot in range(MAX_CRACKS + 1):
        plane.start[slot] = NEVER
    u_life, u_damage, u_corrosion, u_flaw = draw(history, PART, plane.design, plane.number, 0)
    flawed = at_factory and u_flaw < element.production_defect_probability
    if not (
        flawed
        or u_life < history.crack_chance
        or u_damage < history.damage_chance
        or u_corrosion < history.corrosion_chance
    ):
        return  # Like most parts, it meets no defect in a service life.
    plane.cracks_drawn = plane.damages_drawn = plane.corrosions_drawn = plane.repairs_drawn = 0
    if flawed:
        history.counts[counters.PRODUCTION_DEFECTS] += 1
        log_event(history, log, now, plane.number, long_list.DEFECT_BUILT_IN, 0, 0.0)
    _project_cracks(history, plane, u_life, flawed)
    plane.damage_at = now + _wait(element.service_damage_rate, exponential(u_damage))
    project_corrosion(element, plane, now, u_corrosion)


@routine
def start_crack(history: History, plane: Aircraft, now: float, pods: Floats, log: Floats) -> None:
    """The next projected crack starts, inside or outside (5.4)."""
    crack = plane.cracks
    u_side, u_detection, u_choice, _ = draw(
        history, CRACK, plane.design, plane.number, plane.cracks_drawn
    )
    plane.cracks += 1
    plane.cracks_drawn += 1
    plane.start[crack], plane.detection_draw[crack] = now, u_detection
    plane.external[crack] = u_side >= history.element.internal_crack_probability
    if crack == 0:
        begin_episode(history, plane, now, u_choice, pods)
    cause = plane.cause[crack]
    count(history, counters.CRACKS_INITIATED, cause, 1.0)
    log_event(history, log, now, plane.number, long_list.CRACKED, cause, plane.external[crack])


@inline
def apply_service_damage(
    history: History, plane: Aircraft, now: float, pods: Floats, log: Floats
) -> None:
    """Service damage starts the next projected crack at once (3.3)."""
    history.counts[counters.SERVICE_DAMAGES] += 1
    log_event(history, log, now, plane.number, long_list.DAMAGED, 0, 0.0)
    u = draw(history, DAMAGE, plane.design, plane.number, plane.damages_drawn)[0]
    plane.damages_drawn += 1
    plane.damage_at = now + _wait(history.element.service_damage_rate, exponential(u))
    if plane.cracks < history.fleet.max_cracks:
        plane.cause[plane.cracks] = SERVICE_DAMAGE
        start_crack(history, plane, now, pods, log)


@inline
def start_corrosion(history: History, plane: Aircraft, now: float, log: Floats) -> None:
    """Corrosion speeds up fatigue: lives shorten (3.6, 3.7) and cracks grow faster (4.4)."""
    element = history.element
    u_place, u_side, u_detection, _ = draw(
        history, CORROSION_PATCH, plane.design, plane.number, plane.corrosions_drawn
    )
    plane.corrosions_drawn += 1
    plane.corroded, plane.detection_draw[CORROSION] = True, u_detection
    plane.external[CORROSION] = u_side >= element.internal_corrosion_probability
    place = int(u_place < element.concentration_probability)
    kept = 1.0 - history.fleet.corrosion_life_reduction[place]
    plane.rate_factor = plane.base_rate_factor / kept
    for crack in range(history.fleet.max_cracks):
        # This shortens the wait for a crack to come, and keeps the length of one that is there.
        plane.start[crack] = now + (plane.start[crack] - now) * kept
        if crack >= plane.cracks and plane.cause[crack] == FATIGUE and kept < 1.0:
            plane.cause[crack] = CORROSION_ASSISTED
    count(history, counters.CORROSION_INITIATED, place, 1.0)
    log_event(history, log, now, plane.number, long_list.CORRODED, place, plane.external[CORROSION])
