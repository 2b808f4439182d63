"""Every geometry against finite elements, closed forms and published fits."""

import csv
import itertools

import numpy as np
import pytest

from tests.crack_growth.cases import betas
from tests.reference import newman_raju
from tests.reference.cracked_plate import hole_betas, strip_beta
from tests.reference.cracked_solid import ANGLES, PARTS, front_betas

EDGE_LIMIT = 1.1215  # K / (S √(πc)) of an edge crack in a half-plane


def hole(**keys):
    return {"model": "through-crack-at-hole", "hole_diameter": 2.0} | keys


def test_the_finite_elements_reproduce_exact_solutions():
    assert strip_beta(1, 0.002, centre=True) == pytest.approx(1.0, rel=1e-3)
    assert strip_beta(1, 0.0005, centre=False) == pytest.approx(EDGE_LIMIT, rel=1e-3)
    # A short crack feels Kirsch's 3 in tension, and Bickley's 8/π² under a cosine pressure.
    expected = EDGE_LIMIT * np.array([3, 8 / np.pi**2])
    assert hole_betas(1000, 2, 500, 0.001, 1) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_centre_and_edge_cracks(share):
    centre = betas({"model": "centre-crack", "width": 2.0}, share)
    assert centre == pytest.approx(strip_beta(2, share, centre=True), rel=0.003)
    edge = betas({"model": "edge-crack", "width": 1.0}, share)
    assert edge == pytest.approx(strip_beta(1, share, centre=False), rel=0.007)


@pytest.mark.parametrize("cracks", [1, 2])
@pytest.mark.parametrize("size", [0.03, 0.6, 6.0])
def test_cracks_at_a_hole_far_from_edges(cracks, size):
    tension, pin = hole_betas(400, 2, 200, size, cracks)
    open_hole = betas(hole(cracks=cracks), size)
    assert open_hole == pytest.approx(tension, rel=0.008)
    loaded = betas(hole(cracks=cracks, width=400.0, bearing_ratio=1.0), size)
    assert loaded - betas(hole(cracks=cracks, width=400.0), size) == pytest.approx(pin, rel=0.015)


@pytest.mark.parametrize(
    ("cracks", "width", "offset", "share"),
    [
        (1, 50.0, 10.0, 0.1),  # The proportions of the example job.
        (1, 50.0, 10.0, 0.8),
        (1, 8.0, 4.0, 0.05),
        (1, 8.0, 4.0, 0.6),
        (2, 8.0, 4.0, 0.6),
        (2, 14.0, 4.0, 0.4),
    ],
)
def test_cracks_at_a_hole_near_an_edge(cracks, width, offset, share):
    size, keys = share * (offset - 1), hole(cracks=cracks, width=width, hole_offset=offset)
    tension, pin = hole_betas(width, 2, offset, size, cracks)
    assert betas(keys, size) == pytest.approx(tension, rel=0.025)
    assert betas(keys | {"bearing_ratio": 1.0}, size) - betas(keys, size) == pytest.approx(
        pin, rel=0.045
    )


def test_long_cracks_at_a_hole_are_one_straight_crack():
    assert betas(hole(cracks=1), 500) == pytest.approx(np.sqrt(0.5 * 502 / 500), rel=1e-3)
    assert betas(hole(cracks=2), 500) == pytest.approx(np.sqrt(501 / 500), rel=1e-3)


def test_published_fits_of_bowies_solution(shared):
    lines = (shared / "data" / "hole_crack_beta_fits.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert len(rows) == 3
    for row in rows:
        c = [float(term) for term in row["coefficients"].split(";")]
        for size in (0.1, 0.3, 1.0, 3.0, 10.0):
            fit = (
                c[0] + c[1] / (c[2] + size) if len(c) == 3 else np.polyval(c[::-1], 1 / (1 + size))
            )
            assert betas(hole(cracks=1 + row["case"].startswith("two")), size) == pytest.approx(
                fit, rel=0.06
            )


ELLIPSES = [(0.2, 0.2), (0.3, 1.5), (0.5, 1.0), (0.9, 0.9), (0.6, 0.4), (0.8, 0.4)]
ENDS = np.array([0, np.pi / 2])


@pytest.mark.parametrize(("a", "c"), ELLIPSES)
def test_part_through_cracks_follow_newman_and_raju(a, c):
    plate = {"width": 12.0, "thickness": 1.0}
    surface = betas({"model": "surface-crack"} | plate, c, a)
    assert surface == pytest.approx(newman_raju.surface_in_plate(a, c, 1, 6, ENDS), rel=1e-9)
    for cracks in (1, 2):
        corner = betas(hole(model="corner-crack-at-hole", cracks=cracks, **plate), c, a)
        # One crack moves the slit off centre, which the correction for edges feels a little.
        expected = newman_raju.corner_at_hole(a, c, 1, 6, 1, ENDS, cracks)
        assert corner == pytest.approx(expected, rel=1e-9 if cracks == 2 else 3e-4)


def test_a_pin_raises_a_corner_crack_as_it_does_a_through_crack():
    corner = hole(model="corner-crack-at-hole", thickness=1.0)
    pin = {"bearing_ratio": 2.0}
    surface, bore = betas(corner | pin, 0.5, 0.4) / betas(corner, 0.5, 0.4)
    assert surface == pytest.approx(betas(hole(**pin), 0.5) / betas(hole(), 0.5))
    near_bore = 0.5 * np.cos(0.85 * np.pi / 2)
    assert bore == pytest.approx(betas(hole(**pin), near_bore) / betas(hole(), near_bore))


@pytest.mark.slow
@pytest.mark.parametrize("radius", [0, 1])
@pytest.mark.parametrize(("aspect", "a"), [(1, 0.2), (0.4, 0.5), (0.25, 0.7), (2, 0.5), (1, 0.8)])
def test_newman_and_raju_against_solid_elements(radius, aspect, a):
    c = a / aspect
    b = max(8 * c, 6) + radius
    if radius:
        along_front = newman_raju.corner_at_hole(a, c, 1, b, radius, ANGLES)
    else:
        along_front = newman_raju.surface_in_plate(a, c, 1, b, ANGLES)
    means = np.sqrt(np.trapezoid(PARTS * along_front**2) / np.trapezoid(PARTS))
    ratios = means / front_betas(a, c, 1, b, radius)
    assert ratios.min() > 0.98
    assert ratios.max() < 1.07


@pytest.mark.slow
@pytest.mark.parametrize(("a", "c"), [(0.4, 0.3), (0.8, 1.6)])
def test_one_corner_crack_and_its_pin_against_solid_elements(a, c):
    open_hole, pinned = (front_betas(a, c, 1, 10, 1, 1, bearing) for bearing in (0.0, 1.0))
    along_front = newman_raju.corner_at_hole(a, c, 1, 10, 1, ANGLES, n=1)
    means = np.sqrt(np.trapezoid(PARTS * along_front**2) / np.trapezoid(PARTS))
    assert means == pytest.approx(open_hole, rel=0.06)
    keys = hole(model="corner-crack-at-hole", thickness=1.0, width=20.0)
    raised = betas(keys | {"bearing_ratio": 1.0}, c, a) / betas(keys, c, a) - 1
    assert raised == pytest.approx((pinned / open_hole - 1)[::2], rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nearness", "shares", "tension_range", "pin_range"),
    [
        (0.1, (0.02, 0.2, 0.5), (-0.5, 1.1), (-3, 7.2)),
        (0.1, (0.7, 0.9), (-4.8, 5), (-7.2, 19)),
        (0.3, (0.02, 0.2, 0.5), (0.3, 4.6), (-1.2, 11)),
        (0.3, (0.7, 0.9), (0, 16), (-2.9, 27)),
        (0.5, (0.02, 0.2, 0.5), (-1.3, 11), (0.1, 13)),
        (0.5, (0.7, 0.9), (4.8, 37), (1, 37)),
    ],
)
def test_the_documented_errors_near_an_edge(nearness, shares, tension_range, pin_range):
    offset = 1 / nearness
    for cracks, centring, share in itertools.product((1, 2), (0.5, 0.35, 0.2, 0.08), shares):
        width, size = offset / centring, share * (offset - 1)
        keys = hole(cracks=cracks, width=width, hole_offset=offset)
        ours = np.diff([0, betas(keys, size), betas(keys | {"bearing_ratio": 1.0}, size)])
        tension, pin = 100 * (ours / hole_betas(width, 2, offset, size, cracks) - 1)
        assert tension_range[0] < tension < tension_range[1]
        assert pin_range[0] < pin < pin_range[1]
