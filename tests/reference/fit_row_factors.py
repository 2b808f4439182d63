"""Fit the coefficients of kernels/lap_joint/factors.py: python -m tests.reference.fit_row_factors

Each factor is fitted by least squares, in relative error, to the elasticity solution of
cracked_row.py. The script prints the fit beside the coefficients in use.
"""

from itertools import product

import numpy as np
from scipy.optimize import least_squares

from pisa_hpc.kernels.lap_joint import factors
from tests.reference.cracked_row import stress_intensity

#: Cracks at a hole of unit radius: the one whose K is wanted, and the one opposite.
SIZES = (0.01, 0.03, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
OPPOSITE = (0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
#: A crack in a strip: its centre over the width, and the part of the way to the nearer edge.
CENTRES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.45, 0.5)
REACHES = (0.2, 0.4, 0.6, 0.75, 0.85)


def hole_errors():
    """Two functions, for tension and for pressure, from coefficients to relative errors of K."""
    size, opposite = np.array(list(product(SIZES, OPPOSITE))).T
    k = [
        stress_intensity([0.0], 1.0, [[b, a]], nodes=80)[:, 0, 1]
        for a, b in zip(size, opposite, strict=True)
    ]
    tension, pressure = np.transpose(k) / np.sqrt(np.pi * size)
    ahead, back = 1 + size, 1 + opposite
    half = (ahead + back) / 2

    def errors(factor, arm, exact):
        points = np.column_stack([1 / ahead, 1 / back, np.sqrt(arm / half)])
        return lambda fit: np.array([factor(*point, tuple(fit)) for point in points]) / exact - 1

    return (
        errors(factors.hole_in_tension, ahead, tension),
        errors(factors.hole_under_pressure, back, pressure),
    )


def edge_errors():
    """The factor is what a strip's K has beyond that of mirror images."""
    cracks, exact = [], []
    for centre, reach in product(CENTRES, REACHES):
        half = reach * centre
        radius = 0.02 * half
        flaws = np.full((1, 2), half - radius)
        k = stress_intensity([centre], radius, [flaws[0]], width=1.0, nodes=40)[0, 0]
        cracks.append((centre, half))
        exact.append(k / with_images_alone(centre, half))
    return lambda fit: np.ravel(
        np.array([factors.free_edges(*crack, 1.0, tuple(fit)) for crack in cracks]) / exact - 1
    )


def with_images_alone(centre, half):
    """The exact K of a crack in a strip of unit width that is mirrored in both edges without end.

    Its stress function is (cos πx - c) / √((cos πx - cos πa)(cos πx - cos πb)), for tips at a and
    b, with the c that closes the crack.
    """
    angles = np.pi * np.array([centre - half, centre + half])
    middle, spread = np.cos(angles).mean(), np.ptp(np.cos(angles))
    nodes = middle + spread / 2 * np.cos(np.pi * (np.arange(200) + 0.5) / 200)
    closing = np.average(nodes, weights=1 / np.sqrt(1 - nodes**2))
    return np.abs(np.cos(angles) - closing) * np.sqrt(2 / (spread * np.sin(angles)))


def fits():
    """For each factor: its name, and the coefficients in use and fitted, each with its errors."""
    used = factors.TENSION_FIT, factors.PRESSURE_FIT, factors.FREE_EDGE_FIT
    names = "hole in tension", "hole under pressure", "free edges"
    for name, errors, in_use in zip(names, (*hole_errors(), edge_errors()), used, strict=True):
        fitted = least_squares(errors, np.full(len(in_use), 0.5)).x
        yield name, (np.array(in_use), errors(in_use)), (fitted, errors(fitted))


if __name__ == "__main__":
    for name, *both in fits():
        print(name)
        for label, (coefficients, errors) in zip(("in use", "fitted"), both, strict=True):
            rms, worst = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
            print(f"  {label}: {rms:.2%} rms, {worst:.2%} at most; {coefficients.round(3)}")
