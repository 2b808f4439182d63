"""The Kriging surrogate on the paper's example: its evaluations, and its error in the risk.

python -m jobs.benchmarks.surrogate [SAMPLES]

The direct run grows every crack cycle by cycle, at the same sampled parts, so that the difference
is the surrogate's alone. All 3,500 of the job's take about two minutes; the default is 700.
"""

import sys
import time
from dataclasses import replace

from jobs.benchmarks.harness import JOBS, one_core, show
from pisa_hpc.case.load import load_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.sampling import estimate
from pisa_hpc.damage_tolerance.surrogate import train
from pisa_hpc.engine.core import Engine


def main(samples: int = 700) -> None:
    case, engine = load_case(JOBS / "damage_tolerance_hole.toml"), Engine()
    problem = prepare(case)
    direct = problem.risk(case.output.flights)
    trained = train(engine, problem, case.surrogate, direct)
    show("Surrogate: evaluations", trained.results["evaluations"], at_most=98)
    show("Surrogate: largest held-out error", 100 * trained.results["validation"]["max_error"], "%")
    sfpof = []
    for name, risk in (
        ("surrogate", trained.problem.risk(case.output.flights)),
        ("direct", direct),
    ):
        began = time.process_time()
        found = estimate(engine, risk, replace(trained.task, integrand=risk), samples)
        show(f"Sampling, {name}", samples / (time.process_time() - began), "samples/s")
        sfpof.append(found.inspected["sfpof"].value)
    for flight, emulated, exact in zip(case.output.flights, *sfpof, strict=True):
        show(
            f"SFPOF error at flight {flight:,} (of {exact:.3g})", 100 * (emulated / exact - 1), "%"
        )


if __name__ == "__main__":
    one_core()
    main(*map(int, sys.argv[1:]))
