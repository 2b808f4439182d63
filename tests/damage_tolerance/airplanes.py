"""Cases with like locations, and fleets, whose cracks fail within about a hundred flights."""

from tests.damage_tolerance.cases import changed, lognormal

ALL = ["rate_factor", "stress_scale", "toughness"]
QUICK = changed(
    case={"samples": 4000},
    material={"rate_factor": lognormal(1.0, 0.15)},
    crack={"initial_size": lognormal(0.03, 0.8)},
    loading={"cycles_per_flight": 10_000, "peak_stress": 14.5, "stress_scale": lognormal(1, 0.05)},
    output={"flights": [125, 150]},
)
HOLES = changed(QUICK, locations={"count": 5, "shared": ALL})


def in_service(data, past=(), **keys):
    """One airplane of 50 flights, with two years ahead. `past` has (flight, method, sizes)."""
    aircraft = {"tail": ["N1"], "flights": [50], "flights_per_year": [35], "severity": [1.05]}
    service = {"years": [1, 2], "aircraft": aircraft} | keys
    if rows := [(flight, size) for flight, _, sizes in past for size in sizes or [0]]:
        flights, sizes = map(list, zip(*rows, strict=True))
        findings = {"tail": ["N1"] * len(rows), "flights": flights, "size": sizes}
        service["findings"] = findings | {"size_ln_sd": 0.3}
    return changed(data, output={"flights": None}, service=service)
