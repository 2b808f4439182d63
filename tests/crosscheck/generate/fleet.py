"""Fleet cases."""

from pisa_hpc.fleet.mechanisms import Mechanisms
from tests.crosscheck.generate.draws import scaled, short
from tests.crosscheck.generate.inspections import pod

_TYPES = ("wing stringer", "wing spar", "fuselage main frame", "FUS-STR")
_LEVELS = ("A", "B", "C", "D")
_COSTS = (
    *(f"repair_cost_{level}" for level in "abcd"),
    "special_repair_cost",
    "additional_tooling_cost",
    "installation_cost",
    "production_installation_cost",
    "additional_installation_cost",
)


def structure(draws):
    life = round(draws.uniform(20, 60)) * 1000
    rows = [_row(draws, f"element {k + 1}", life) for k in range(draws.randint(1, 3))]
    defaults = _required(draws, life) | _optional(draws, life)
    return {
        "case": {"samples": 60},
        "mechanisms": _mechanisms(draws),
        "fleet": _fleet(draws, life),
        "elements": {"rows": rows, "defaults": defaults},
        "fatigue": draws.some(
            ratio_mean=draws.between(0.8, 1.2),
            ratio_sd=draws.between(0, 0.7),
            log10_sd=draws.between(0.1, 0.3),
            max_cracks=draws.randint(1, 3),
            growth_cov=draws.between(0, 0.4),
        ),
        "fatigue_test": {"acceleration": draws.spread(3, 30), "closer_fraction": 0.4}
        | draws.some(start=draws.between(0, 3000), goal=3.0, retrofit_goal=0.7),
        "production_defects": {"life": draws.scattered(0.3 * life, 0.6, 0.9)},
        "corrosion": draws.some(
            area_rate=draws.spread(5e-4, 5e-3),
            depth_rate=draws.spread(3e-6, 3e-5),
            life_reduction=draws.between(0.1, 0.3),
            concentration_life_reduction=draws.between(0.3, 0.6),
        ),
        "loads": {"a": draws.spread(1e5, 1e6), "b": draws.between(-10, -8)},
        "inspection": _inspection(draws),
    }


def _mechanisms(draws):
    switches = {name: draws.chance(0.4) for name in Mechanisms.model_fields if name != "default"}
    if draws.chance(0.1):
        return dict.fromkeys(switches, True) | draws.some(0.6, **switches) | {"default": False}
    return draws.some(0.2, default=True, **switches)


def _fleet(draws, life):
    fleet = {"aircraft": draws.one_of(1, 5, 12, 30), "service_life": life}
    fleet |= draws.some(
        aircraft_type="Transport", currency="euros", cost_year=2020, production_start=1500
    )
    fleet |= draws.some(0.7, production_interval=draws.spread(50, 1000))
    if draws.chance(0.3):
        fleet |= {"second_production_interval": 300, "second_production_after": 2000}
    return fleet


def _row(draws, name, life):
    row = {"name": name, "type": draws.choice(_TYPES)} | draws.some(0.5, count=draws.randint(1, 3))
    return row | (_required(draws, life) | _optional(draws, life) if draws.chance(0.6) else {})


def _required(draws, life):
    """Any of these values goes with any other."""
    return {
        "predicted_life": short(life * draws.spread(0.8, 5)),
        "slow_rate": draws.spread(1e-4, 6e-4),
        "critical_length": draws.between(2, 6),
        "fail_safe_length": draws.between(8, 15),
        "failure_length": draws.between(18, 30),
        "ultimate_strength": draws.between(3.5, 4.5),
        "fail_safe_strength": draws.between(2, 2.8),
        "corrosion_rate": draws.spread(1e-8, 1e-5),
        "second_corrosion_age": short(0.3 * life),
        "test_interval_factor": draws.between(0.4, 1),
        "reduction_factor": draws.between(0.6, 1),
        "extension_factor": draws.between(1, 1.3),
        "tooling_cost": draws.spread(2e3, 1e5),
    }


def _optional(draws, life):
    return draws.some(
        0.25,
        actual_life=short(life * draws.spread(0.7, 4)),
        production_defect_probability=draws.spread(1e-3, 0.1),
        service_damage_rate=draws.spread(1e-8, 3e-6),
        second_corrosion_rate=draws.spread(1e-7, 3e-5),
        corrosion_rating=draws.randint(1, 4),
        concentration_probability=draws.between(0, 1),
        internal_corrosion_probability=draws.between(0, 1),
        internal_crack_probability=draws.between(0, 1),
        internal_level=draws.one_of(*_LEVELS, "none"),
        external_level=draws.one_of(*_LEVELS, "none"),
        lead_time=draws.between(0, 4000),
        modification_tested=draws.chance(0.5),
        **{key: draws.spread(300, 2e4) for key in _COSTS},
    ) | draws.some(0.8, fast_rate=draws.spread(8e-4, 5e-3))


def _inspection(draws):
    keys = {"intervals": _intervals(draws), "breakthrough": draws.between(0.3, 1)}
    keys |= draws.some(
        name="as flown",
        high_time_aircraft=draws.randint(1, 10),
        element_strength_loss=draws.between(0.3, 0.8),
        fleet_strength_loss=draws.between(0.1, 0.4),
    )
    return keys | _programme(draws)


def _intervals(draws):
    return scaled([100, 400, 2000, 12_000], draws.spread(0.6, 2), round)


def _programme(draws):
    def curves(a50):
        return draws.some(
            0.5,
            **{level: pod(draws, draws.spread(a50, 5 * a50)) for level in (*_LEVELS, "special")},
        )

    prices = scaled([0.5, 5, 15, 20], draws.spread(0.5, 2), short)
    return draws.some(0.4, **{draws.one_of("costs", "check_costs"): prices}) | draws.some(
        intervals=_intervals(draws),
        sampling=draws.between(0.1, 1),
        special_cost=draws.between(10, 50),
        max_extension=draws.between(1, 2),
        max_reduction=draws.between(1, 10),
        crack_pod=curves(0.7),
        corrosion_pod=curves(1.5),
    )


def life(case):
    return case["fleet"]["service_life"]


def service(draws, case, life):
    log = {"element": "element 1"} | draws.some(0.5, number=1, replication=draws.randint(1, 5))
    if draws.chance(0.3):
        case["programme"] = [{"name": "other"} | _programme(draws)]
        log |= draws.some(0.5, programme="other")
    case["output"] = draws.some(event_log=log)
    if draws.chance(0.4):
        elements = case["elements"]
        elements["types"] = {elements["rows"][0]["type"]: _optional(draws, life)}
