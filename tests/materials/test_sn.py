import csv
import itertools
from typing import get_args

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pisa_hpc.case.load import Source
from pisa_hpc.case.model import Model
from pisa_hpc.errors import InputError
from pisa_hpc.kernels.sn import log_lives
from pisa_hpc.materials.sn import SnModel
from pisa_hpc.materials.sn_curves import build_curves
from pisa_hpc.materials.sn_library import EQUATIONS
from pisa_hpc.materials.ssf import Severity

LINE = {"tested": [10, 40], "log10_sd": 0.2, "a": 11.0, "b": -4.5}
EQUATION = {"model": "equivalent-stress", "a1": 9.4, "a2": -3.6, "a3": 0.7, "a4": 2.0}
TABLE = {
    "model": "table",
    "mean_stress": [10, 0, 0, 10],
    "alternating_stress": [2, 40, 4, 20],
    "cycles": [1e7, 1e3, 1e7, 1e3],
}
JOINT = {
    "reference": 3,
    "kt_gross": 3,
    "kt_bearing": 1.4,
    "load_transfer": 0.3,
    "width": 1.5,
    "diameter": 0.25,
}


class Detail(Model):
    sn: SnModel
    ssf: Severity | None = None


def detail(sn, ssf=None, units="us"):
    return Source({"sn": sn, "ssf": ssf}).validate(Detail, units)


def log10_life(sn, maximum, minimum, ssf=None, units="us"):
    made = detail(sn, ssf, units)
    return build_curves(made.sn, made.ssf, units).log10_life(*np.atleast_1d(maximum, minimum))[0]


def lines(*curves, **keys):
    return {"model": "e739", "curve": [LINE | curve for curve in curves], **keys}


def test_the_library_holds_the_handbook_rows(shared):
    text = (shared / "data" / "milhdbk5j_sn_equations.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in text if line[0] != "#"))
    assert len(rows) == sum(map(len, EQUATIONS.values()))
    for row in rows:
        a, b, c, p, sd = (float(row[k]) for k in ("A", "B", "C_ksi", "P", "std_error_log10_life"))
        assert EQUATIONS[row["material"]][float(row["Kt"])] == (a, -b, p, c, sd)


def test_harmless_cycles_under_equivalent_stress():
    assert (log10_life(EQUATION, [0, -1, 5, 2], [-30, -30, 5, 0]) > 1e3).all()


def test_a_table_is_linear_in_logarithms_and_in_mean_stress():
    mean, amplitude = np.array([(0, 4), (10, 20), (5, 4), (-9, 4), (30, 2), (10, 0.2)]).T
    at_four = 7 - 4 * np.log10(2)
    expected = [7, 3, (7 + at_four) / 2, 7, 7, 11]
    assert log10_life(TABLE, mean + amplitude, mean - amplitude) == pytest.approx(expected)


@pytest.mark.parametrize("stress", ["maximum", "alternating"])
@pytest.mark.parametrize(
    ("test", "minimum"),
    [({"mean_stress": 6}, -8), ({"mean_stress": -3}, -26), ({"stress_ratio": 0.1}, 2)],
)
def test_a_fitted_curve_gives_its_own_tests_back(stress, test, minimum):
    s = 20 if stress == "maximum" else (20 - minimum) / 2
    assert log10_life(lines(test, stress=stress), 20, minimum) == pytest.approx(
        11 - 4.5 * np.log10(s)
    )


def test_constants_in_psi_serve_a_case_in_mpa():
    sn = lines({"mean_stress": "6 ksi", "tested": [1e4, 4e4], "a": 11 + 13.5}, stress_unit="psi")
    found = log10_life(sn, 20 * 6.894757, -8 * 6.894757, units="si")
    assert found == pytest.approx(11 - 4.5 * np.log10(20))
    assert detail(detail(sn, units="si").dump()["sn"], units="si") == detail(sn, units="si")


@given(st.lists(st.floats(-40, 40), min_size=3, max_size=3))
def test_a_polynomial_never_turns_back_outside_its_tests(higher):
    coefficients = [5.0, -4.0, *higher]
    ends = np.polynomial.polynomial.polyval([-0.3, 0.3], coefficients)
    assume(ends[1] < ends[0] - 0.1)
    curve = {"stress_ratio": 0, "tested": [10, 10**1.6], "log10_sd": 0.1, "centre": 1.3}
    sn = {"model": "polynomial", "curve": [curve | {"coefficients": coefficients}]}
    for stress, end in (
        (np.geomspace(10, 0.01, 50), ends[0]),
        (np.geomspace(10**1.6, 500, 50), ends[1]),
    ):
        lives = log10_life(sn, stress, 0 * stress)
        assert lives[0] == pytest.approx(end)
        assert (np.diff(lives) / np.diff(stress) < 0).all()


def test_a_polynomial_that_rises_within_its_tests_is_warned_of():
    curve = {"mean_stress": 3, "tested": [10, 40], "log10_sd": 0.1, "centre": 1.3}
    for square, count in ((1.0, 0), (9.0, 1)):
        sn = {"model": "polynomial", "curve": [curve | {"coefficients": [5, -4, square]}]}
        assert len(detail(sn).sn.warnings()) == count


def test_equation_28():
    ssf = detail(EQUATION, JOINT | {"alpha": 0.9, "beta": 0.75, "theta": 1.2}).ssf
    assert ssf.factor(5.0) == pytest.approx(0.9 * 0.75 * (1.4 * 1.2 * 0.3 * 6 + 3 * 0.7))


def test_the_papers_ssf_ratio_scales_the_maximum_stress():
    ssf, sn = {"reference": 3, "value": 2.6}, lines({"mean_stress": 6})
    assert detail(sn, ssf).ssf.ratio(5.0) == pytest.approx(1.15, abs=0.005)
    scaled = 20 * 3 / 2.6
    assert log10_life(sn, scaled, 12 - scaled, ssf) == pytest.approx(log10_life(sn, 20, -8))


@pytest.mark.parametrize(
    ("sn", "cycle"),
    [
        (EQUATION, lambda s: (s, 0 * s)),
        (TABLE, lambda s: (10 + s, 10 - s)),
        (lines({"mean_stress": 3}), lambda s: (s, 6 - s)),
    ],
)
def test_an_ssf_by_life_scales_each_stress_by_the_ratio_at_its_life(sn, cycle):
    beta = {"cycles": [1e4, 1e5, 1e7], "values": [0.95, 0.85, 0.7]}
    stress = np.geomspace(3.5, 60, 40)
    lives = log10_life(sn, *cycle(stress))
    scaled = stress / np.interp(lives, [4, 5, 7], beta["values"])
    ssf = {"reference": 3, "kt_gross": 3, "beta": beta}
    assert log10_life(sn, *cycle(scaled), ssf) == pytest.approx(lives, abs=2e-5)


def test_an_ssf_that_folds_the_curve_is_refused():
    ssf = {"reference": 3, "kt_gross": 3, "beta": {"cycles": [1e5, 2e5], "values": [1, 0.5]}}
    with pytest.raises(InputError, match="gains strength with life"):
        log10_life(EQUATION, 10, 0, ssf)


@pytest.mark.parametrize(
    ("sn", "ssf", "message"),
    [
        (EQUATION | {"a2": 3.6}, None, "sn.a2"),
        (EQUATION | {"material": "2024-T3", "kt": 4}, None, "one or the other"),
        ({"model": "equivalent-stress", "material": "2024-T3", "kt": 3}, None, "one of 1, 1.5"),
        ({"model": "equivalent-stress", "material": "2024T3"}, None, "did you mean '2024-T3'"),
        (TABLE | {"cycles": [1e3, 1e3, 1e7, 1e7]}, None, "at mean stress 10, life should fall"),
        (TABLE | {"mean_stress": [10, 0, 0, 5]}, None, "a curve needs two"),
        (lines({}), None, "either the `mean_stress` or the `stress_ratio`"),
        (lines({"stress_ratio": 1}), None, "less than 1"),
        (lines({"mean_stress": 3}, {"mean_stress": 3}), None, "of its own"),
        (lines({"mean_stress": 12}), None, "not above its mean stress"),
        (lines({"mean_stress": 3000}), None, "psi"),
        (lines({"mean_stress": 3}, scatter="band"), None, "needs the specimens"),
        (lines({"mean_stress": 3, "log_stress_mean": 4.3}), None, "for another unit"),
        (EQUATION, JOINT | {"diameter": 2}, "less than the width"),
        (EQUATION, JOINT | {"value": 2}, "no effect beside `value`"),
        (
            EQUATION,
            {"reference": 3, "kt_gross": 3, "load_transfer": 0.3},
            "kt_bearing: is required",
        ),
        (EQUATION, JOINT | {"beta": -1}, "ssf.beta: should be"),
    ],
)
def test_nonsense_is_refused(sn, ssf, message):
    with pytest.raises(InputError, match=message):
        detail(sn, ssf)


def every_kind():
    """Each model, with each kind of scatter and of stress that the case format has for it."""
    band = {"specimens": 12, "log_stress_mean": 1.3, "log_stress_sum_squares": 0.5}
    polynomial = {"tested": [10, 40], "log10_sd": 0.2, "centre": 0.0, "coefficients": [11.0, -4.5]}
    examples = {
        "equivalent-stress": EQUATION,
        "table": TABLE,
        "e739": lines({"mean_stress": 5.0} | band),
        "polynomial": {"model": "polynomial", "curve": [polynomial | {"mean_stress": 5.0}]},
    }
    for model in get_args(get_args(SnModel)[0]):
        choices = {
            key: get_args(field.annotation)
            for key, field in model.model_fields.items()
            if key in ("model", "scatter", "stress")
        }
        for values in itertools.product(*choices.values()):
            keys = dict(zip(choices, values, strict=True))
            yield pytest.param(examples[keys["model"]] | keys, id=" ".join(values))


@pytest.mark.parametrize("sn", list(every_kind()))
def test_every_kind_of_model_scatter_and_stress_has_its_own_formula(sn):
    """A cycle from -15 to 25 has an amplitude of 20 about a mean of 5."""
    by_stress = {"maximum": 11 - 4.5 * np.log10(25), "alternating": 11 - 4.5 * np.log10(20)}
    by_model = {
        "equivalent-stress": 9.4 - 3.6 * np.log10(25 * 1.6**0.7 - 2),
        "table": 3 + 2 * np.log10(2),
    }
    life = by_stress[sn["stress"]] if "stress" in sn else by_model[sn["model"]]
    leverage = 1 / 12 + ((11 - life) / 4.5 - 1.3) ** 2 / 0.5
    variance = {"none": 0, "specimen": 1, "band": leverage, "both": 1 + leverage}
    found = build_curves(detail(sn).sn).log10_life([25.0], [-15.0])
    assert np.ravel(found) == pytest.approx(
        [life, 0.2 * variance[sn.get("scatter", "none")] ** 0.5], rel=1e-3
    )


def test_an_unknown_kind_is_an_error():
    made = detail(lines({"mean_stress": 5.0})).sn
    for key in ("scatter", "stress"):
        with pytest.raises(KeyError, match="new"):
            build_curves(made.model_copy(update={key: "new"}))
    with pytest.raises(AssertionError):
        build_curves(Detail)
    with pytest.raises(ValueError, match="unknown measure"):
        log_lives(build_curves(made).packed._replace(measure=3), np.ones(1), np.zeros(1))
