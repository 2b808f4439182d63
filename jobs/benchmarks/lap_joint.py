"""The speed of the lap-joint analysis on one core: python -m jobs.benchmarks.lap_joint"""

import time
from functools import partial

import numpy as np

from jobs.benchmarks import lap_joint_numpy
from jobs.benchmarks.harness import JOBS, best_seconds, one_core, show
from pisa_hpc.case.load import load_case
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.distributions import values_at
from pisa_hpc.kernels.lap_joint import lives, streams
from pisa_hpc.kernels.site_mixture import draw
from pisa_hpc.lap_joint.prepare import joint_of
from pisa_hpc.lap_joint.solve import solve
from pisa_hpc.lap_joint.tasks import Panels
from pisa_hpc.sampling.failure_ages import AgeGrid

JOB = JOBS / "lap_joint_panel.toml"


def throughput(count=8160):
    """The whole of plain Monte Carlo: draws, growth, crack sizes at four ages, and every tally."""
    outputs = lives.Outputs(1.27, np.array([3e4, 4e4, 5e4, 6e4]))
    grid = AgeGrid.of(np.geomspace(2e4, 1e5, 800))
    panels = Panels(joint_of(load_case(JOB)), 1, outputs, grid, 6e4)
    rate = count / best_seconds(lambda: Engine().sample(panels, count))
    show("Panels of 15 holes", rate, "panels/s", at_least=10_000)


def against_numpy(count=500):
    case = load_case(JOB)
    joint = joint_of(case)
    shared, sites, _ = draw(joint.space.standard(), 1, 0, count)
    flaws = values_at(joint.inputs.flaw, sites.ravel()).reshape(count, -1, 2).transpose(2, 0, 1)
    c = values_at(joint.inputs.paris_c, shared[:, streams.PANEL_C].copy())
    toughness = values_at(joint.inputs.toughness, shared[:, streams.TOUGHNESS].copy())
    strengths = case.loading.max_stress.nominal, case.material.yield_strength.nominal
    samples = np.arange(count)
    exact = joint_of(load_case(JOB, ["solver.tolerance=1e-6"])).lives(shared, sites, 1, samples)

    def rate(name, work):
        speed = count / best_seconds(work, repeats=2)
        show(f"{name}, lives alone", speed, "panels/s")
        show(f"{name}, mean size of the error", 100 * np.abs(work() / exact - 1).mean(), "%")
        return speed

    baseline = partial(lap_joint_numpy.lives, joint.panel, flaws, c, toughness, *strengths)
    kernel = rate("Kernel", lambda: joint.lives(shared, sites, 1, samples))
    equal = rate("NumPy", partial(baseline, stride=0.15))
    show("Speed over NumPy's, at equal accuracy", kernel / equal, "times", at_least=20)
    coarse = rate("NumPy with coarse steps", partial(baseline, stride=0.6))
    show("Speed over NumPy's with coarse steps", kernel / coarse, "times")


def cost_of_a_step(holes):
    joint = joint_of(load_case(JOB, [f"geometry.holes={holes}"]))
    shared, sites, _ = draw(joint.space.standard(), 1, 0, 15_000 // holes)

    def steps():
        return joint.simulate(shared, sites, 1, 0, lives.LIFE_ONLY)[0][:, lives.STEPS].sum()

    show(f"A step with {holes} holes", 1e9 * best_seconds(steps) / steps() / holes, "ns a hole")


def threshold():
    """A whole run, its pilot included."""
    case = load_case(JOB, ["case.samples=10000"])
    began = time.process_time()
    results = solve(case, Engine()).results
    show("The age at a risk of 1e-7", time.process_time() - began, "s", at_most=30)
    error = 100 * 1.96 * results["threshold_cycles_se"] / results["threshold_cycles"]
    show("Its 95% half-width", error, "%", at_most=1)


if __name__ == "__main__":
    one_core()
    throughput()
    against_numpy()
    for row in (15, 60, 240, 960):
        cost_of_a_step(row)
    threshold()
