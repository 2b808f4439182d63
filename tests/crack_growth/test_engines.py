import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from pisa_hpc.errors import InputError
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.kernels.crack_growth.engines import grow_histories
from pisa_hpc.kernels.crack_growth.laws import cycle_rates
from pisa_hpc.kernels.crack_growth.mean_rate import flight_rates
from pisa_hpc.kernels.crack_growth.stages import LANES
from pisa_hpc.loads.spectrum import Spectrum
from tests.crack_growth.cases import (
    CORNER,
    HOLE,
    PARIS,
    SCATTER,
    SHEET,
    STEADY,
    SURFACE,
    WIDE,
    betas,
    cycles,
    flights_to,
    growth_setup,
    history,
    random_cycles,
    rates,
)
from tests.reference import newman_raju
from tests.reference.crack_growth import sheet_rate, sheet_threshold, willenborg_sizes

ENGINES = ["auto", "ode", "cycle-by-cycle"]
MIXED = random_cycles(60, 2.0)
WILLENBORG = {"retardation": "willenborg"}
TABULAR = {"law": "tabular", "curve": {"delta_k": [2, 3, 12, 50], "rate": [1e-8, 1e-7, 5e-6, 2e-3]}}
LAWS = {
    "threshold": PARIS | {"threshold": 2.0},
    "forman": SHEET | {"law": "forman"},
    "nasgro": SHEET,
    "nasgro, other exponents": SHEET | {"p": 0.7, "q": 0.5},
    "tabular": TABULAR | {"toughness": 60},
}


def paris_size(flights, m, initial=0.01, pace=1.0):
    """The closed form for β = 1 under `STEADY`."""
    speed = pace * 50 * 2e-9 * (13.5 * np.sqrt(np.pi)) ** m
    if m == 2:
        return initial * np.exp(speed * flights)
    return (initial ** (1 - m / 2) + (1 - m / 2) * speed * flights) ** (1 / (1 - m / 2))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("m", [2, 3, 4])
def test_paris_closed_form(engine, m):
    nodes = history(growth_setup(material=PARIS | {"m": m}, growth={"engine": engine}))
    sizes = np.geomspace(0.02, 2, 30)
    assert paris_size(flights_to(nodes, sizes), m) == pytest.approx(
        sizes, rel=3e-4 * 200 ** (m / 2 - 1)
    )
    assert nodes[slots.K_PER_STRESS] == pytest.approx(np.sqrt(np.pi * nodes[slots.SIZE]), rel=1e-4)


def test_the_master_curve_serves_any_size_rate_and_stress():
    planned = growth_setup(scale=SCATTER, material=PARIS | {"c": SCATTER | {"median": 2e-9}})
    assert (planned.engine, planned.stress_exponent) == ("master-curve", 3)
    pace = 3e-9 * planned.model.rate_unit * 1.2**planned.stress_exponent
    start, flights = flights_to(planned.master, 0.004), np.linspace(0, 7000, 50)
    k = np.interp(start + pace * flights, planned.master[0], planned.master[slots.K_PER_STRESS])
    assert k == pytest.approx(
        np.sqrt(np.pi * paris_size(flights, 3, 0.004, 1.5 * 1.2**3)), rel=1.5e-4
    )


def test_si_units_give_the_same_life():
    sections = {"material": SHEET, "growth": WILLENBORG}
    us = history(growth_setup(MIXED, geometry=CORNER, **sections))
    metric = {key: value if key == "model" else f"{value} in" for key, value in CORNER.items()}
    si = history(
        growth_setup(MIXED, 6.894757, geometry=metric, units="si", initial_size=0.254, **sections)
    )
    assert si[:2, -1] == pytest.approx(us[:2, -1] * [1, 25.4], rel=2e-3)


@pytest.mark.parametrize("material", LAWS.values(), ids=LAWS)
def test_the_tabulated_rate_is_the_sum_over_cycles(material):
    rate, kappas = growth_setup(MIXED, material=material).model.rate, np.geomspace(0.5, 3, 25)
    toughness = 74.3 if "name" in material else 60.0
    tabulated = flight_rates(rate, kappas, np.full(25, 0.003), toughness)
    sums = [
        rates(material, k * MIXED.max_stress, k * MIXED.min_stress, 0.003).sum() for k in kappas
    ]
    assert tabulated == pytest.approx(np.array(sums) / MIXED.flights, rel=1e-3, abs=0)


@pytest.mark.parametrize("material", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize("spectrum", [STEADY, MIXED], ids=["steady", "mixed"])
def test_every_engine_agrees_with_quadrature(material, spectrum):
    sizes = np.geomspace(0.01, 0.3, 400)
    kappas = 1.1 * np.array([betas(HOLE, size) for size in sizes[::21]])
    kappas = np.exp(np.polyval(np.polyfit(np.log(sizes[::21]), np.log(kappas), 10), np.log(sizes)))
    kappas *= np.sqrt(np.pi * sizes)
    law = growth_setup(spectrum, material=material).model.law
    toughness, high, low = 74.3, spectrum.max_stress, spectrum.min_stress
    growth = [
        cycle_rates(law, k * high, k * low, c, toughness)
        for k, c in zip(kappas, sizes, strict=True)
    ]
    expected = np.trapezoid(sizes * spectrum.flights / (growth @ spectrum.count), np.log(sizes))
    for engine in ENGINES:
        planned = growth_setup(
            spectrum, 1.1, geometry=HOLE, material=material, growth={"engine": engine}
        )
        assert flights_to(history(planned), 0.3) == pytest.approx(expected, rel=5e-4)
    master = growth_setup(spectrum, 1.1, geometry=HOLE, material=material).master
    assert flights_to(master, 0.3) - flights_to(master, 0.01) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_parts_own_toughness_ends_its_growth(engine):
    planned = growth_setup(material=SHEET, growth={"engine": engine}, initial_size=0.02)
    nodes = history(planned, changes={slots.TOUGHNESS: 30.0})
    last = (30 / 15) ** 2 / np.pi

    def pace(size):
        return 1 / (50 * sheet_rate(*(np.array([15, 1.5]) * np.sqrt(np.pi * size)), size, 30.0))

    assert nodes[slots.FLIGHTS, -1] == pytest.approx(quad(pace, 0.02, last)[0], rel=5e-4)
    assert nodes[slots.SIZE, -1] == pytest.approx(last, rel=0.03)


@pytest.mark.parametrize("engine", ENGINES)
def test_growth_from_just_above_the_threshold(engine):
    stress = 1.01 * sheet_threshold(0, 0.01) / np.sqrt(np.pi * 0.01)
    nodes = history(growth_setup(cycles((stress, 0, 1)), material=SHEET, growth={"engine": engine}))
    expected = quad(lambda c: 1 / sheet_rate(stress * np.sqrt(np.pi * c), 0, c), 0.01, 0.1)[0]
    assert flights_to(nodes, 0.1) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_crack_below_the_threshold_stays(engine):
    planned = growth_setup(material=PARIS | {"threshold": 4.0}, growth={"engine": engine})
    assert history(planned)[:2, -1] == pytest.approx([slots.NEVER, 0.01])
    if engine == "auto":
        start = flights_to(planned.master, 0.01)
        assert np.interp(start + 1e9, planned.master[0], planned.master[1]) == pytest.approx(0.01)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_crack_stops_where_k_falls_to_the_threshold(engine):
    table = {"model": "table", "crack_size": [0, 0.1, 0.2, 1], "k_over_stress": [0.4, 0.4, 0.1, 2]}
    planned = growth_setup(
        geometry=table, material=PARIS | {"threshold": 2.7}, growth={"engine": engine}
    )
    assert planned.master is None
    assert history(planned)[:2, -1] == pytest.approx([slots.NEVER, 0.1 + 0.1 * 2 / 3], rel=3e-3)


@pytest.mark.parametrize("engine", ["ode", "cycle-by-cycle"])
@pytest.mark.parametrize(("geometry", "aspect"), [(SURFACE, 0.3), (SURFACE, 1.8), (CORNER, 0.5)])
def test_depth_and_length_grow_separately_and_then_go_through(engine, geometry, aspect):
    ends, thickness = np.array([0, np.pi / 2]), geometry["thickness"]
    geometry = {key: value for key, value in geometry.items() if key != "hole_offset"}

    def growth(_, state):
        c, a = state
        if "hole_diameter" in geometry:
            beta = newman_raju.corner_at_hole(a, c, thickness, 1.25, 0.05, ends, n=1)
        else:
            beta = newman_raju.surface_in_plate(a, c, thickness, 1.5, ends)
        return 50 * 2e-9 * (13.5 * beta * np.sqrt(np.pi * a)) ** 3

    def through(_, state):
        return state[1] - thickness

    through.terminal = True
    start, options = [0.01, 0.01 * aspect], {"rtol": 1e-8, "atol": 0, "dense_output": True}
    exact = solve_ivp(growth, (0, 1e6), start, events=through, **options)
    planned = growth_setup(geometry=geometry, aspect_ratio=aspect, growth={"engine": engine})
    nodes, _ = grow_histories(planned.model, planned.nominal[None], np.inf, depths=True)
    first_through = np.argmin(nodes[slots.DEPTH] > 0)
    assert nodes[slots.FLIGHTS, first_through] == pytest.approx(exact.t[-1], rel=5e-4)
    size, k = nodes[slots.SIZE, first_through], nodes[slots.K_PER_STRESS, first_through]
    assert size == pytest.approx(exact.y[0, -1], rel=3e-3)
    if engine == "ode":
        on_the_way = nodes[:, :first_through]
        sizes = exact.sol(on_the_way[slots.FLIGHTS])
        assert on_the_way[[slots.SIZE, slots.DEPTH]] == pytest.approx(sizes, rel=1e-3)
        highest = [max(growth(0, state) / (50 * 2e-9)) ** (1 / 3) / 13.5 for state in sizes.T]
        assert on_the_way[slots.K_PER_STRESS] == pytest.approx(highest, rel=1e-3)
    successor = "through-crack-at-hole" if "hole_diameter" in geometry else "centre-crack"
    assert k == pytest.approx(betas(geometry | {"model": successor}, size) * np.sqrt(np.pi * size))


def test_a_broken_part_takes_no_depth_from_the_crack_grown_before_it():
    planned = growth_setup(geometry=CORNER)
    parts = np.tile(planned.nominal, (LANES + 1, 1))
    parts[-1, slots.INITIAL_SIZE] = 50.0
    nodes, starts = grow_histories(planned.model, parts, np.inf, depths=True)
    assert nodes[slots.DEPTH, 0] == 0.01
    assert list(nodes[slots.DEPTH, starts[-2] : starts[-1]]) == [0, 0]


@pytest.mark.parametrize("geometry", [CORNER, SURFACE, HOLE])
def test_a_history_has_the_same_bits_alone_and_among_others(geometry):
    planned, random = growth_setup(geometry=geometry, material=SHEET), np.random.default_rng(1)
    parts = np.tile(planned.nominal, (3 * LANES + 5, 1))
    parts[:, slots.INITIAL_SIZE] = random.lognormal(-4, 2.5, len(parts))
    parts[:, slots.STRESS_SCALE] = random.lognormal(0, 0.7, len(parts))
    nodes, starts = grow_histories(planned.model, parts, 1e5)
    alone = [history(planned, 1e5, dict(enumerate(part))) for part in parts]
    assert np.array_equal(nodes[:, : starts[-1]], np.hstack(alone))


@pytest.mark.parametrize(("zone", "constraint"), [("plane-stress", 2), ("plane-strain", 6)])
def test_willenborg_follows_the_reference(zone, constraint):
    spectrum, passes = random_cycles(500, 1.0, seed=3), 150
    growth = WILLENBORG | {"shutoff_ratio": 2.5, "plastic_zone": zone}
    nodes = history(
        growth_setup(spectrum, 1.5, material=SHEET, growth=growth, initial_size=0.1), passes
    )
    loads = passes * (1.5 * np.column_stack([spectrum.max_stress, spectrum.min_stress])).tolist()
    sizes = willenborg_sizes(0.1, loads, sheet_rate, 53, 2.5, sheet_threshold(0, 1e12), constraint)
    assert sizes[-1] > 0.14
    assert flights_to(nodes, sizes[-250]) == pytest.approx(passes - 0.5, rel=2e-3)


def test_one_overload_delays_a_crack_as_in_the_reference():
    spectrum, material = cycles((25, 0, 1), (15, 0, 39_999)), PARIS | {"yield_strength": 53}
    nodes = history(
        growth_setup(spectrum, material=material, growth=WILLENBORG, initial_size=0.1), 1
    )

    def paris(high, low, _):
        return 2e-9 * (high - max(low, 0)) ** 3

    sizes = willenborg_sizes(0.1, [(25, 0)] + 39_999 * [(15, 0)], paris, 53, 3, 0)
    assert flights_to(nodes, sizes[35_999]) == pytest.approx(0.9, rel=4e-3)
    assert flights_to(history(growth_setup(spectrum, initial_size=0.1)), sizes[35_999]) < 0.8


def test_an_overload_past_the_shutoff_ratio_stops_the_smaller_cycles():
    material = PARIS | {"yield_strength": 53}
    both, alone = cycles((31, 0, 1), (10, 0, 1000)), cycles((31, 0, 1))
    stopped = history(growth_setup(both, material=material, growth=WILLENBORG))
    assert stopped[0, -1] == pytest.approx(history(growth_setup(alone))[0, -1], rel=2e-3)


def test_marked_flights_keep_their_own_cycles():
    high, count = np.array([20.0, -1.0, 20.0]), np.array([900.0, 5.0, 100.0])
    spectrum = Spectrum(high, np.full(3, -2.0), count, np.array([0, 2, 3]), 2.0)
    nodes = history(growth_setup(spectrum, growth={"engine": "cycle-by-cycle"}), 2)
    grown = np.interp([1, 2], nodes[0], nodes[1]) - 0.01
    assert grown[0] / grown[1] == pytest.approx(0.9, abs=0.01)


def test_a_growth_table_is_linear_between_rows_and_then_held():
    sizes, k = [0, 0.2, 0.2, 0.8], [0, 0.5, 0.7, 1.3]
    geometry = {"model": "table", "crack_size": sizes, "k_over_stress": k}
    growth = {"flights": [0, 100, 300], "crack_size": [0.0, 0.1, 0.5]}
    planned = growth_setup(None, geometry=geometry, material={"toughness": 30}, growth=growth)
    flights, size, k_per_stress, _ = planned.master
    at = np.array([50, 149, 151, 299, 1e9])
    expected = np.interp(at, growth["flights"], growth["crack_size"])
    assert np.interp(at, flights, size) == pytest.approx(expected)
    assert np.interp(at, flights, k_per_stress) == pytest.approx(np.interp(expected, sizes, k))
    assert np.interp(flights_to(planned.master, 0.7) + 1e6, flights, k_per_stress) == pytest.approx(
        1.2
    )


@pytest.mark.parametrize(
    ("sections", "engine", "reason"),
    [
        (
            {"material": PARIS | {"toughness": SCATTER}, "scale": SCATTER},
            "master-curve",
            "one curve",
        ),
        ({"material": SHEET | {"rate_factor": SCATTER}}, "master-curve", "one curve"),
        ({"material": LAWS["forman"] | {"toughness": SCATTER}}, "master-curve", "one curve"),
        ({"geometry": HOLE | {"thickness": SCATTER}}, "master-curve", "one curve"),
        ({"material": SHEET, "growth": WILLENBORG}, "master-curve", "one curve"),
        ({"material": SHEET | {"toughness": SCATTER}}, "ode", "toughness"),
        ({"material": LAWS["threshold"], "scale": SCATTER}, "ode", "stress is random"),
        ({"geometry": HOLE | {"width": SCATTER | {"median": 3}}}, "ode", "geometry.width"),
        ({"geometry": CORNER}, "ode", "part-through"),
        ({"spectrum": MIXED, "material": SHEET, "growth": WILLENBORG}, "cycle-by-cycle", "order"),
    ],
)
def test_the_fastest_valid_engine_is_chosen(sections, engine, reason):
    planned = growth_setup(**sections)
    assert planned.engine == engine
    assert reason in planned.reason


def test_an_engine_that_is_not_valid_is_refused():
    with pytest.raises(InputError, match="no master curve exists, because a part-through"):
        growth_setup(geometry=CORNER, growth={"engine": "master-curve"})
    with pytest.raises(InputError, match="in tension"):
        growth_setup(cycles((-1, -5, 10)))


def test_many_parts_at_once_are_each_as_alone():
    planned = growth_setup(MIXED, SCATTER, material=PARIS | {"threshold": 1e-3})
    inputs = np.tile(planned.nominal, (300, 1))
    inputs[:, slots.INITIAL_SIZE] = np.geomspace(1e-7, 1e-2, 300)
    nodes, starts = grow_histories(planned.model, inputs, np.inf)
    for part in (0, 150, 299):
        alone = history(planned, changes={slots.INITIAL_SIZE: inputs[part, 0]})
        assert np.array_equal(nodes[:, starts[part] : starts[part + 1]], alone)


@pytest.fixture(scope="module")
def plans():
    spectrum, edge = random_cycles(8, 1.0), {"model": "edge-crack", "width": 2.0}
    pinned = {"cracks": 2, "bearing_ratio": 3.0}
    return [
        growth_setup(spectrum, geometry=geometry, material=material, growth=growth)
        for geometry in (WIDE, edge, SURFACE, CORNER | pinned)
        for material in (SHEET, PARIS | {"yield_strength": 50})
        for growth in ({}, WILLENBORG)
    ]


@given(st.lists(st.floats(-1, 1), min_size=10, max_size=10), st.sampled_from([1, 4, 14]))
def test_any_positive_inputs_give_a_sound_history(plans, logs, spread):
    for planned in plans:
        changes = dict(enumerate(planned.nominal * np.exp(spread * np.array(logs))))
        if planned.model.grid.points.size:
            changes = {slot: changes[slot] for slot in range(slots.WIDTH)}
        nodes = history(planned, 1e5, changes)
        assert 2 <= nodes.shape[1] < slots.MOST_NODES
        assert np.isfinite(nodes).all()
        assert nodes[slots.FLIGHTS, 0] == 0
        assert (np.diff(nodes[:2]) >= 0).all()
        assert (nodes[2:] > 0).all()


@pytest.mark.parametrize("material", LAWS.values(), ids=LAWS)
def test_a_parts_own_stress_scale_acts_as_a_higher_spectrum(material):
    sections = {"geometry": HOLE, "material": material, "initial_size": 0.03}
    scaled = history(growth_setup(scale=SCATTER, **sections), changes={slots.STRESS_SCALE: 1.3})
    higher = growth_setup(cycles((19.5, 1.95, 50)), growth={"engine": "cycle-by-cycle"}, **sections)
    assert flights_to(scaled, 0.3) == pytest.approx(flights_to(history(higher), 0.3), rel=1e-3)
