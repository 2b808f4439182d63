"""Cycle-by-cycle crack growth against py-fatigue, on one core.

Both grow a crack through the same two million cycles, all different, by Paris's law. The other
laws, and retardation, have no peer here and are timed alone.

    python -m jobs.benchmarks.crack_growth
"""

from typing import Any

import numpy as np

from jobs.benchmarks.harness import best_seconds, one_core, show
from pisa_hpc.case.load import Source
from pisa_hpc.crack_growth.case import GrowthCase
from pisa_hpc.crack_growth.prepare import prepare_growth
from pisa_hpc.kernels.crack_growth.engines import grow_histories
from pisa_hpc.kernels.crack_growth.history import FLIGHTS, SIZE
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.loads.spectrum import unmarked

CYCLES, INITIAL_MM, C, M = 2_000_000, 1.0, 3e-8, 3.0
PARIS = {"law": "paris", "c": C, "m": M, "toughness": 80.0}


def ours(ranges: Floats, material: dict[str, Any], growth: dict[str, str]) -> tuple[float, float]:
    """Cycles a second, and the last size."""
    sections = {
        "case": {"analysis": "damage-tolerance", "units": "si", "samples": 1},
        "geometry": {"model": "constant-beta"},
        "material": material,
        "crack": {"initial_size": INITIAL_MM},
        "growth": growth,
    }
    spectrum = unmarked(ranges, np.zeros(CYCLES), np.ones(CYCLES), CYCLES)
    plan = prepare_growth(Source(sections).validate(GrowthCase), spectrum)

    def grow() -> Floats:
        nodes, starts = grow_histories(plan.model, plan.nominal[None], CYCLES)
        return nodes[:, : starts[1]]

    history = grow()
    size = float(np.interp(CYCLES, history[FLIGHTS], history[SIZE]))
    return history[FLIGHTS, -1] / best_seconds(grow, repeats=7), size


def peer(ranges: Floats) -> tuple[float, float]:
    """The same from py-fatigue, which works in MPa√mm."""
    import py_fatigue
    from py_fatigue.damage.crack_growth import get_crack_growth
    from py_fatigue.geometry import InfiniteSurface

    counted = py_fatigue.CycleCount(
        count_cycle=np.ones(CYCLES), stress_range=ranges, mean_stress=ranges / 2, unit="MPa"
    )
    curve = py_fatigue.ParisCurve(slope=M, intercept=C * 1e-3 ** (M / 2))

    def grow() -> Any:
        return get_crack_growth(counted, curve, InfiniteSurface(initial_depth=INITIAL_MM))

    return CYCLES / best_seconds(grow, repeats=2), float(grow().crack_depth[-1])


def main() -> None:
    one_core()
    ranges = np.random.default_rng(1).uniform(20, 70, CYCLES)
    by_cycles = {"engine": "cycle-by-cycle"}
    speed, size = ours(ranges, PARIS, by_cycles)
    show("cycle by cycle, Paris", speed, "cycles/s")
    for label, growth in (("", by_cycles), (", Willenborg", {"retardation": "willenborg"})):
        other, _ = ours(0.8 * ranges, {"name": "2024-T3 sheet", "threshold": 1.0}, growth)
        show(f"cycle by cycle, NASGRO{label}", other, "cycles/s")
    peer_speed, peer_size = peer(ranges)
    show("py-fatigue, Paris", peer_speed, "cycles/s")
    show(
        f"difference in the last size, {peer_size:.3f} mm", abs(size / peer_size - 1), at_most=1e-3
    )
    show("speed over py-fatigue", speed / peer_speed, "times", at_least=20)


if __name__ == "__main__":
    main()
