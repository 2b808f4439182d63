"""Findings come from Paris's law in closed form, for a crack with K = S √(πa)."""

import tomllib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pisa_hpc.case.load import build_case
from pisa_hpc.cli.main import main
from pisa_hpc.damage_tolerance.eifs.back_extrapolation import _parts, back_extrapolation
from pisa_hpc.damage_tolerance.eifs.figure import expected_cracks
from pisa_hpc.damage_tolerance.eifs.findings import Findings
from pisa_hpc.damage_tolerance.eifs.fit import fit_flaws
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.inspection.pod import Step
from pisa_hpc.kernels.crack_growth import history

MEDIAN, LN_SD, LIMIT, CRITICAL = 0.005, 0.6, 0.02, 1.0
FLAWS = stats.lognorm(LN_SD, scale=MEDIAN)
#: How far a^(-1/2) falls in a flight.
PACE = 0.5 * 1e-9 * 20 * (12 * np.sqrt(np.pi)) ** 3
AGES = np.repeat([35_000.0, 45_000.0, 55_000.0], 50)
LOOKS = np.array([30_000.0, 40_000.0, 50_000.0])
POD = {"model": "lognormal", "a50": 0.03, "ln_sd": 0.5, "maximum": 0.9}
SCATTER = {"dist": "lognormal", "median": 1.0, "ln_sd": 0.15}


def sections(**changes):
    base = {
        "case": {"analysis": "damage-tolerance", "units": "us", "samples": 100},
        "output": {"flights": [10_000]},
        "geometry": {"model": "constant-beta"},
        "material": {"law": "paris", "c": 1e-9, "m": 3, "toughness": 80},
        "crack": {"initial_size": MEDIAN, "critical_size": CRITICAL},
        "loading": {"kind": "constant-amplitude", "max_stress": 12, "stress_ratio": 0},
        "inspection": [{"name": "Eddy", "at": 5000, "pod": POD}],
    }
    base["loading"]["cycles_per_flight"] = 20
    return base | {name: base.get(name, {}) | keys for name, keys in changes.items()}


def grown(flaws, flights):
    return np.maximum(flaws**-0.5 - PACE * flights, 1e-3) ** -2


def flaw_of(sizes, flights):
    return (sizes**-0.5 + PACE * flights) ** -2


def detection(sizes):
    return np.where(sizes < CRITICAL, 0.9 * stats.lognorm.cdf(sizes, 0.5, scale=0.03), 1.0)


def teardown(seed=1, ages=AGES):
    sizes = grown(FLAWS.rvs(ages.size, np.random.default_rng(seed)), ages)
    cells = ["" if a < LIMIT else "failed" if a >= CRITICAL else a for a in sizes]
    return sizes, {"flights": ages, "size (in)": cells}


SIZES, TABLE = teardown()
SHARED_FLAWS = {
    "crack": {"initial_size": SCATTER | {"median": MEDIAN}},
    "locations": {"count": 4, "shared": ["initial_size"]},
}


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pisa_hpc.report.files.save_figure", lambda *_: None)

    def run(columns, options=f"--limit {LIMIT}", **changes):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / "data.csv").write_text("".join(",".join(map(str, r)) + "\n" for r in rows))
        (tmp_path / "case.toml").write_text(tomli_w.dumps(sections(**changes)))
        (path := tmp_path / "out.toml").unlink(missing_ok=True)
        status = main(
            f"fit eifs data.csv --case case.toml -o out.toml --overwrite {options}".split()
        )
        out, err = capsys.readouterr()
        keys = None
        if path.exists():
            flaws = build_case(sections(**tomllib.loads(path.read_text()))).crack.initial_size
            keys = [flaws.quantile(0.5), flaws.quantile(0.99)]
        return SimpleNamespace(status=status, out=out, err=err, points=keys)

    return run


def likeliest(log_likelihood, family=stats.lognorm, shape=LN_SD):
    """The median and the 99% point."""

    def law(v):
        return family(np.exp(v[0]), scale=np.exp(v[1]))

    start = np.log([shape, MEDIAN])
    best = optimize.minimize(lambda v: -log_likelihood(law(v)), start, method="Nelder-Mead")
    return law(best.x).ppf([0.5, 0.99])


@pytest.mark.parametrize(
    ("dist", "family"), [("lognormal", stats.lognorm), ("weibull", stats.weibull_min)]
)
def test_without_scatter_of_growth_it_is_the_usual_censored_fit(fit, dist, family):
    sizes = np.r_[5.0, SIZES[1:]]
    flaws = flaw_of(sizes.clip(LIMIT, CRITICAL), AGES)
    sides = [sizes < LIMIT, sizes >= CRITICAL]
    expected = likeliest(
        lambda f: np.select(sides, [f.logcdf(flaws), f.logsf(flaws)], f.logpdf(flaws)).sum(), family
    )
    table = TABLE | {"size (in)": ["failed", *TABLE["size (in)"][1:]]}
    assert fit(table, f"--limit {LIMIT} --dist {dist}").points == pytest.approx(expected, rel=3e-3)


def test_a_pod_and_scatter_of_growth_match_a_plain_quadrature(fit):
    rng, ages = np.random.default_rng(2), np.full(200, 50_000.0)
    sizes = grown(FLAWS.rvs(200, rng), ages * np.exp(0.15 * rng.standard_normal(200))).clip(0, 0.9)
    found = rng.random(200) < detection(sizes)
    z, weights = np.polynomial.hermite_e.hermegauss(24)
    spent, weights = ages[0] * np.exp(0.15 * z), weights / weights.sum()
    flaws, edges = flaw_of(sizes[found, None], spent), np.geomspace(1e-5, 1, 1500)
    missed = (1 - detection(grown(np.sqrt(edges[1:] * edges[:-1])[:, None], spent))) @ weights

    def log_likelihood(law):
        cracks = np.log((law.pdf(flaws) * flaws**1.5) @ weights).sum()
        return cracks + (~found).sum() * np.log(np.diff(law.cdf(edges)) @ missed)

    table = {"flights": ages, "size (mm)": np.where(found, 25.4 * sizes, 0)}
    done = fit(table, "--method eddy", material={"rate_factor": SCATTER})
    assert done.points == pytest.approx(likeliest(log_likelihood), rel=5e-3)
    wider = fit(table, "--method eddy --median-growth", material={"rate_factor": SCATTER})
    assert wider.points[1] > 1.02 * done.points[1]


def inspected(rng, sites):
    """Three looks with the POD at each site, which end at its first crack."""
    flaws, factors = FLAWS.rvs(sites, rng), np.exp(0.15 * rng.standard_normal(sites))
    sizes = grown(flaws[:, None], np.outer(factors, LOOKS)).clip(0, 2)
    found = rng.random(sizes.shape) < detection(sizes)
    site, look = np.nonzero(found.cumsum(axis=1) - found == 0)
    return site, LOOKS[look], np.where(found, sizes, 0)[site, look]


def findings_of(case, site, flights, sizes):
    last = np.flatnonzero(np.diff(site, append=-1))
    earlier = {row: list(np.flatnonzero(site == site[row])[:-1]) for row in last}
    count, methods = 1.0 * np.isin(np.arange(site.size), last), [case.inspection[0].pod]
    flags = sizes > 0, sizes > CRITICAL
    return Findings(
        flights, sizes, *flags, 0 * count + 1, count, 0 * site, methods, False, str, earlier
    )


def test_repeated_looks_match_a_plain_quadrature(fit):
    site, flights, sizes = inspected(np.random.default_rng(4), 120)
    sizes, (z, weights) = sizes.clip(0, 0.9), np.polynomial.hermite_e.hermegauss(24)
    found, factors, edges = sizes > 0, np.exp(0.15 * z), np.geomspace(1e-5, 1, 1500)

    def missed(flaws, before):
        looks = [1 - detection(grown(flaws, age * factors)) * (age < before) for age in LOOKS]
        return np.prod(looks, axis=0) * weights

    flaws = flaw_of(sizes[found, None], flights[found, None] * factors)
    before = missed(flaws, flights[found, None]) * flaws**1.5
    never = missed(np.sqrt(edges[1:] * edges[:-1])[:, None], np.inf).sum(axis=1)

    def log_likelihood(law):
        cracks = np.log((law.pdf(flaws) * before).sum(axis=1)).sum()
        return cracks + (120 - found.sum()) * np.log(np.diff(law.cdf(edges)) @ never)

    table = {"tail": site, "site": ["L"] * site.size, "flights": flights, "size": sizes}
    done = fit(table, "--method eddy", material={"rate_factor": SCATTER})
    assert done.points == pytest.approx(likeliest(log_likelihood), rel=0.01)


def test_the_picture_expects_the_cracks_that_were_found():
    case = build_case(sections(material={"rate_factor": SCATTER}))
    findings = findings_of(case, *inspected(np.random.default_rng(5), 1000))
    back, sizes = back_extrapolation(case, LOOKS[-1]), np.array([1e-3, 0.03, 0.08])
    expected = expected_cracks(fit_flaws(findings, back, "lognormal")[1], findings, back, sizes)
    observed = np.sum(findings.size >= sizes[:, None], axis=1)
    assert np.all(abs(observed - expected) < 2.5 * np.sqrt(expected))


def test_every_way_to_write_the_findings_gives_one_fit(fit):
    expected, cells = fit(TABLE).points, TABLE["size (in)"]
    ages, clean = np.unique(AGES[SIZES < LIMIT], return_counts=True)
    cracks = SIZES >= LIMIT
    earlier = {"flights": [*AGES / 2, *AGES], "size": [""] * AGES.size + cells}
    counted = {"flights": [*ages, *AGES[cracks]], "size": ["ND"] * 3 + [c for c in cells if c]}
    ways = [
        (TABLE | {"size (in)": [cell or f"<{LIMIT}" for cell in cells]}, ""),
        (TABLE | {"limit (mil)": [1000 * LIMIT] * AGES.size}, ""),
        (counted | {"count": [*clean, *[1] * cracks.sum()]}, "--limit 0.508mm"),
        (earlier | {"tail": [*range(AGES.size)] * 2, "site": ["L"] * 300}, f"--limit {LIMIT}"),
        ({"Flight hours": 2 * AGES, "size": cells}, f"--limit {LIMIT}"),
        ({"flights": AGES / 1.2**3, "size": cells, "severity": [1.2] * 150}, f"--limit {LIMIT}"),
    ]
    for table, options in ways:
        done = fit(table, options, loading={"hours_per_flight": 2})
        assert done.points == pytest.approx(expected, rel=1e-3), done.err


def test_a_growth_table_serves_as_its_law_does(fit):
    sizes = np.geomspace(1e-3, CRITICAL, 300)
    growth = {"flights": list((1e-3**-0.5 - sizes**-0.5) / PACE), "crack_size": list(sizes)}
    case = sections(growth=growth) | {"material": {"toughness": 80}}
    back = back_extrapolation(build_case(case), AGES.max())
    found = back.log_flaws(AGES, SIZES.clip(LIMIT, 0.9), np.ones(AGES.size))[:, 0]
    assert np.exp(found) == pytest.approx(flaw_of(SIZES.clip(LIMIT, 0.9), AGES), rel=1e-3)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0.003, 0.9), st.floats(10, 1e5), st.floats(0.7, 1.4))
def test_each_engine_inverts_the_closed_form(size, flights, severity):
    for engine in ("master-curve", "ode"):
        case = build_case(sections(growth={"engine": engine}))
        back = back_extrapolation(case, flights, severities=True)
        found = np.exp(back.log_flaws(*np.array([[flights], [size], [severity]])))
        assert found.item() == pytest.approx(flaw_of(size, flights * severity**3), rel=5e-3)


def test_the_parts_have_the_correlations_of_their_inputs():
    case = sections(
        material={"rate_factor": SCATTER, "toughness": SCATTER | {"median": 80}},
        loading={"stress_scale": SCATTER},
    )
    matrix = np.array([[1, 0.7, 0], [0.7, 1, -0.5], [0, -0.5, 1]])
    parts = replace(prepare(build_case(case)).population, correlation=matrix)
    logs = np.log(_parts(parts, [1, 2])[0][:, [history.RATE_FACTOR, history.STRESS_SCALE]])
    assert np.cov(logs.T, ddof=0) == pytest.approx(0.15**2 * matrix[1:, 1:], rel=1e-6)


def test_a_conservative_fragment_has_more_large_flaws(fit):
    assert fit(TABLE, f"--limit {LIMIT} --conservative").points[1] > 1.1 * fit(TABLE).points[1]


@pytest.mark.parametrize(
    ("table", "changes", "doubt"),
    [
        ({"flights": AGES[:9], "size": SIZES[:9] + LIMIT}, {}, "Every site has a crack"),
        (TABLE | {"size (in)": SIZES.clip(0, 0.9)}, {}, "smaller than their detection limit"),
        (TABLE | {"flights": AGES[::-1] ** 2 / 45_000}, {}, "older and the younger sites"),
        (
            TABLE | {"flights": [50, *AGES[1:]], "size (in)": [0.3, *TABLE["size (in)"][1:]]},
            {},
            "too few large",
        ),
        (TABLE, {"loading": {"stress_scale": SCATTER}}, "no scatter of the flaws"),
        (TABLE, SHARED_FLAWS, "its own initial_size"),
    ],
)
def test_doubtful_findings_draw_a_warning(fit, table, changes, doubt):
    assert doubt in fit(table, **changes).err


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (TABLE, "", "say what would have been"),
        (TABLE, "--method visual", "the case has 'Eddy'"),
        (TABLE, "--limit 2", "no crack was found"),
        ({"flights": [9e4] * 4, "size": [0, 0.1, 0.1, 0.2]}, "--limit 0.02", "3 sizes or more"),
        (TABLE | {"flights": 1e4 * AGES}, "--limit 0.02", "even the smallest flaw"),
        ({"hours": AGES, "size": SIZES}, "--limit 0.02", "hours_per_flight"),
        (TABLE | {"tail": [1] * 150}, "--limit 0.02", "must not count twice"),
        (TABLE | {"site": [1] * 150}, "--limit 0.02", "listed twice"),
        (TABLE | {"found": [1] * 150}, "--limit 0.02", "needs a size"),
        (TABLE | {"severity": [110] * 150}, "--limit 0.02", "from 0.2 to 5"),
    ],
)
def test_bad_findings_are_refused_with_the_cause(fit, table, options, cause):
    done = fit(table, options)
    assert done.status == 2
    assert cause in done.err


CORNER = {
    "geometry": {"model": "corner-crack-at-hole", "hole_diameter": 0.25, "thickness": 0.25},
    "material": {"rate_factor": SCATTER},
    "crack": {"aspect_ratio": {"dist": "lognormal", "median": 1.0, "ln_sd": 0.2}},
}
#: The case's changes, the ages, whether a POD censors, and the flaws.
STUDIES = {
    "limit": ({}, AGES, False, FLAWS),
    "few cracks": ({"material": {"rate_factor": SCATTER}}, 0.4 * AGES, False, FLAWS),
    "POD": ({"material": {"rate_factor": SCATTER}}, np.repeat(AGES, 2), True, FLAWS),
    "Weibull": (
        {"material": {"rate_factor": SCATTER}},
        AGES,
        False,
        stats.weibull_min(1.5, 0, 0.007),
    ),
    "repeated looks": ({"material": {"rate_factor": SCATTER}}, AGES, True, FLAWS),
    "corner crack": (CORNER, AGES / 6, False, FLAWS),
}


def simulated(case, rng, ages, flaws):
    """The closed form; a corner crack has none, and is grown forwards by the engine."""
    if not case.geometry.part_through:
        scatter = case.material.rate_factor.is_random * 0.15
        return grown(flaws, ages * np.exp(scatter * rng.standard_normal(ages.size)))
    parts = prepare(case).population
    inputs = parts.inputs(rng.standard_normal((len(parts.variables), ages.size)))
    inputs[:, history.INITIAL_SIZE] = flaws
    nodes, starts = parts.growth.histories(inputs, ages.max())
    cracks = np.split(nodes[[history.FLIGHTS, history.SIZE]], starts[1:], axis=1)
    return np.array([np.interp(age, *crack) for age, crack in zip(ages, cracks, strict=False)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "trials"),
    [("POD", 60), *(pytest.param(name, 400, marks=pytest.mark.thorough) for name in STUDIES)],
)
def test_the_bounds_cover(study, trials):
    changes, ages, has_pod, flaws = STUDIES[study]
    case, rng, ones = build_case(sections(**changes)), np.random.default_rng(3), np.ones(ages.size)
    back = back_extrapolation(case, ages.max())
    pod = case.inspection[0].pod if has_pod else Step(model="step", size=LIMIT)
    family, scale = ("weibull", 1 / 1.5) if study == "Weibull" else ("lognormal", LN_SD)
    held, below, cracks, alarms = [], [], [], []
    for _ in range(trials):
        sizes = simulated(case, rng, ages, flaws.rvs(ages.size, rng))
        found = rng.random(ages.size) < detection(sizes) if has_pod else sizes > LIMIT
        if found.sum() < 3:  # The command refuses these.
            continue
        methods = np.zeros(ages.size, int), [pod]
        findings = Findings(ages, sizes, found, sizes > CRITICAL, ones, ones, *methods, False, str)
        if study == "repeated looks":
            findings = findings_of(case, *inspected(rng, ages.size))
        fitted = fit_flaws(findings, back, family)[1]
        bounds = [[fitted.size_bound(q, p) for p in (0.025, 0.975)] for q in (0.5, 0.999)]
        bounds.append([fitted.scale_bound(p) for p in (0.025, 0.975)])
        truths = [*flaws.ppf([0.5, 0.999]), scale]
        held.append([low < x < high for x, (low, high) in zip(truths, bounds, strict=True)])
        below.append(truths[1] < bounds[1][1])
        cracks.append(findings.found.sum())
        alarms.append(not findings.earlier and fitted.age_test() < 0.01)
    print(f"{study}: {np.mean(cracks):.0f} cracks, {np.mean(held, axis=0)}, {np.mean(alarms)}")
    assert np.mean(held, axis=0) == pytest.approx([0.95] * 3, abs=3 * np.sqrt(0.0475 / trials))
    print(f"The 99.9% point is below its upper bound in {np.mean(below)}")
    assert np.mean(below) > 0.975 - 3 * np.sqrt(0.025 / trials)
    assert np.mean(alarms) < 0.01 + 3 * np.sqrt(0.01 / trials)
