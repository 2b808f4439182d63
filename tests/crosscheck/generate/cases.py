"""A valid and realistic case from a seed. Every number is made up.

Each analysis has a module that draws a `structure` in US units, finds its typical `life`, and adds
the `service`: ages and inspections, placed in that life so that the risks are worth comparing.
"""

from tests.crosscheck.generate import damage_tolerance, dependence, fleet, lap_joint, safe_life
from tests.crosscheck.generate.draws import Draws
from tests.crosscheck.units import in_other_units

GENERATORS = {
    "damage-tolerance": damage_tolerance,
    "lap-joint": lap_joint,
    "safe-life": safe_life,
    "fleet": fleet,
}
#: The analyses of seeds in a row. A lap joint takes the longest to run.
_TURNS = (
    "damage-tolerance",
    "lap-joint",
    "damage-tolerance",
    "safe-life",
    "fleet",
    "safe-life",
    "fleet",
)


def analysis_of(seed):
    return _TURNS[seed % len(_TURNS)]


def generate(seed, life=None):
    """The case as plain data. Giving a `life` saves computing it."""
    draws, analysis = Draws(seed), analysis_of(seed)
    generator = GENERATORS[analysis]
    case = generator.structure(draws)
    case["case"] |= {"name": f"Cross-check {seed}", "analysis": analysis, "units": "us"}
    case["case"] |= {"seed": seed, "illustrative": ["every value"]} | draws.some(0.1, format=1)
    generator.service(draws, case, life or generator.life(case))
    if draws.chance(0.1):
        case["case"]["precision"] = 0.03
    else:
        case["output"] |= draws.some(store_samples=draws.one_of(0, 50, "all"))
    dependence.add(Draws(f"dependence {seed}"), case)
    case = {name: section for name, section in case.items() if section}
    return in_other_units(case) if draws.chance(0.4) else case
