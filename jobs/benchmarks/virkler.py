"""Virkler's 68 replicate tests: fit half of the specimens, and predict the others' lives.

Paris's law is fitted with one exponent and a lognormal coefficient. The data (Virkler, Hillberry
and Goel, 1979) are not redistributed: they are read from ../shared/data.

    python -m jobs.benchmarks.virkler
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from jobs.benchmarks.harness import SHARED, show
from pisa_hpc.case.load import Source
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.prepare import prepare_growth
from pisa_hpc.kernels.crack_growth.history import FLIGHTS, SIZE
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.spectrum import unmarked

DATA = Path("data", "virkler_2024T3_a_N.csv")
RANGE_MPA, RATIO, WIDTH_MM = 48.28, 0.2, 152.4
EXPONENTS = np.arange(2.0, 4.0, 0.01)
_UNIT_C = 1e-7


class Fit(NamedTuple):
    m: float
    median_c: float
    ln_sd: float
    #: Mean and standard deviation of the cycles to each size.
    mean: Floats
    sd: Floats


def read(shared: Path) -> tuple[Floats, Floats]:
    """The half-lengths, and the cycles to reach them, by size and specimen."""
    rows = [line for line in (shared / DATA).read_text().splitlines() if line[0].isdigit()]
    table = np.loadtxt(rows, delimiter=",")
    return table[:, 0], table[:, 1:]


def master_cycles(sizes: Floats, m: float) -> Floats:
    """The cycles from the first size to each, from the master curve with c = `_UNIT_C`."""
    sections = {
        "case": {"analysis": "damage-tolerance", "units": "si", "samples": 1},
        "geometry": {"model": "centre-crack", "width": WIDTH_MM},
        "material": {"law": "paris", "c": _UNIT_C, "m": m, "toughness": 80.0},
        "crack": {"initial_size": float(sizes[0])},
    }
    high = np.array([RANGE_MPA / (1 - RATIO)])
    plan = prepare_growth(
        Source(sections).validate(GrowthCase), unmarked(high, RATIO * high, np.ones(1), 1)
    )
    assert plan.master is not None
    cycles = np.interp(sizes, plan.master[SIZE], plan.master[FLIGHTS])
    return cycles - cycles[0]


def fit(curves: Floats, cycles: Floats) -> Fit:
    """Least squares on cycles: a coefficient for each specimen, and the best of `EXPONENTS`."""
    paces = curves @ cycles / (curves**2).sum(axis=1)[:, None]
    best = np.argmax((paces * (curves @ cycles)).sum(axis=1))
    centre, spread = np.log(paces[best]).mean(), np.log(paces[best]).std(ddof=1)
    mean = curves[best] * np.exp(centre + spread**2 / 2)
    sd = mean * np.sqrt(np.expm1(spread**2))
    return Fit(EXPONENTS[best], _UNIT_C / np.exp(centre), spread, mean, sd)


def errors(fitted: Fit, cycles: Floats, row: int) -> tuple[float, float]:
    """The relative errors of the mean and of the standard deviation, at one size."""
    return fitted.mean[row] / cycles[row].mean() - 1, fitted.sd[row] / cycles[row].std(ddof=1) - 1


def main() -> None:
    if not (SHARED / DATA).exists():
        print(f"Skipped: {SHARED / DATA} is absent.")
        return
    sizes, cycles = read(SHARED)
    curves = np.array([master_cycles(sizes, m) for m in EXPONENTS])
    fitted, others = fit(curves, cycles[:, ::2]), cycles[:, 1::2]
    print(
        f"Odd specimens: m = {fitted.m:.2f}, c = {fitted.median_c:.3g}, ln sd = {fitted.ln_sd:.4f}"
    )
    for row in np.searchsorted(sizes, [13, 20, 30, 49.8]):
        mean, sd = errors(fitted, others, row)
        measured = f"{others[row].mean():,.0f} ± {others[row].std(ddof=1):,.0f}"
        predicted = f"{fitted.mean[row]:,.0f} ± {fitted.sd[row]:,.0f}"
        print(f"Even specimens, to {sizes[row]:g} mm: {measured} cycles; predicted {predicted}")
        show("  error of the mean", 100 * mean, "%")
        show("  error of the standard deviation", 100 * sd, "%")
    random = np.random.default_rng(1)
    halves = (np.split(random.permutation(cycles, axis=1), 2, axis=1) for _ in range(1000))
    spread = np.array([errors(fit(curves, first), second, -1) for first, second in halves])
    for name, column in zip(("mean", "standard deviation"), 100 * spread.T, strict=True):
        low, middle, high = np.percentile(column, [5, 50, 95])
        print(f"1,000 random halves, error of the {name}: {middle:.1f}% ({low:.1f} to {high:.1f})")


if __name__ == "__main__":
    main()
