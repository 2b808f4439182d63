"""Small fleet cases for the tests."""

import copy

from pisa_hpc.case.load import build_case, set_key
from pisa_hpc.engine.core import Engine
from pisa_hpc.fleet.solve import solve

#: Everything is on, and happens often: most histories see a modification, an alarm and a failure.
BUSY = {
    "case": {"analysis": "fleet", "units": "us", "samples": 20},
    "fleet": {
        "aircraft": 16,
        "service_life": 20_000,
        "production_start": 500,
        "production_interval": 400,
        "second_production_interval": 900,
        "second_production_after": 3000,
    },
    "elements": {
        "defaults": {
            "predicted_life": 50_000,
            "slow_rate": 6e-4,
            "fast_rate": 3e-3,
            "critical_length": 2.5,
            "fail_safe_length": 4.0,
            "failure_length": 9.0,
            "ultimate_strength": 3.75,
            "fail_safe_strength": 2.2,
            "production_defect_probability": 0.05,
            "service_damage_rate": 8e-6,
            "corrosion_rate": 1e-5,
            "second_corrosion_rate": 3e-5,
            "second_corrosion_age": 8000,
            "corrosion_rating": 4,
            "concentration_probability": 0.3,
            "internal_corrosion_probability": 0.5,
            "internal_crack_probability": 0.6,
            "internal_level": "D",
            "external_level": "A",
            "test_interval_factor": 0.6,
            "reduction_factor": 0.8,
            "extension_factor": 1.25,
            "lead_time": 1300,
            "special_repair_cost": 300,
            "tooling_cost": 1500,
            "additional_tooling_cost": 900,
            "installation_cost": 70,
            "additional_installation_cost": 50,
            "production_installation_cost": 20,
        },
        "rows": [{"name": "part"}],
    },
    "fatigue_test": {"start": 200, "acceleration": 4, "closer_fraction": 0.4},
    "production_defects": {"life": {"dist": "weibull", "scale": 6000, "shape": 1.5}},
    "loads": {"a": 400.0, "b": -6.0},
    "inspection": {
        "intervals": [400, 1000, 2000, 5000],
        "costs": [0.4, 7, 13, 20],
        "sampling": 0.6,
        "breakthrough": 1.1,
        "max_extension": 1.5,
        "max_reduction": 2.5,
        "high_time_aircraft": 3,
        "fleet_strength_loss": 0.06,
    },
}

#: Nothing is on and nothing scatters. With fatigue on, a crack starts at exactly `predicted_life`
#: and grows 1 inch in 1,000 hours.
PLAIN = {
    "case": {"analysis": "fleet", "units": "us", "samples": 1},
    "mechanisms": {"default": False},
    "fleet": {"aircraft": 1, "service_life": 20_000},
    "fatigue": {"log10_sd": 0, "max_cracks": 1},
    "elements": {
        "rows": [
            {
                "name": "part",
                "predicted_life": 5500,
                "slow_rate": 1e-3,
                "critical_length": 10.0,
                "fail_safe_length": 10.0,
                "failure_length": 20.0,
                "ultimate_strength": 4.0,
                "fail_safe_strength": 2.0,
                "internal_crack_probability": 0.0,
                "internal_corrosion_probability": 0.0,
                "concentration_probability": 0.0,
                "test_interval_factor": 0.5,
                "reduction_factor": 0.5,
                "extension_factor": 1.5,
                "lead_time": 1000,
                "tooling_cost": 1000,
            }
        ]
    },
    "inspection": {"intervals": [100, 500, 1000, 4000]},
}


def step(size):
    return {"model": "step", "size": size}


def blind_but(**curves):
    """POD curves that find nothing, but for those given."""
    return dict.fromkeys(("A", "B", "C", "D", "special"), step(1e6)) | curves


def make(base, on="", part=None, **settings):
    """`base` with mechanisms switched on, its first row changed, and settings as section__key."""
    data = copy.deepcopy(base)
    for name in on.split():
        set_key(data, f"mechanisms.{name}", True)
    data["elements"]["rows"][0].update(part or {})
    for key, value in settings.items():
        set_key(data, key.replace("__", "."), copy.deepcopy(value))
    return build_case(data)


def run(base, on="", part=None, **settings):
    return solve(make(base, on, part, **settings), Engine()).results


def story(on="", part=None, **settings):
    """One logged history of the plain case."""
    return Story(run(PLAIN, on, part, output__event_log={"element": "part"}, **settings))


class Story:
    def __init__(self, results):
        self.results = results

    def __getitem__(self, name):
        total, _, part = name.partition(".")
        estimate = self.results["per_fleet"][total]
        if part:
            estimate = next(v for k, v in estimate.items() if k.startswith("by_"))[part]
        return estimate["mean"]

    def events(self, name, **matching):
        events = self.results["event_log"]["events"]
        return [e for e in events if e["event"] == name and matching.items() <= e.items()]

    def times(self, name, **matching):
        return [event["time"] for event in self.events(name, **matching)]
