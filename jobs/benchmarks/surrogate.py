"""The Kriging surrogate on the paper's example: its evaluations, and its error in the risk.

python -m jobs.benchmarks.surrogate [SAMPLES]

The direct run grows every crack cycle by cycle, at the same sampled parts, so that the difference
is the surrogate's alone. 3,500 of them take about two minutes; the default is 700.
"""

import sys
import time
from dataclasses import replace

from jobs.benchmarks.harness import JOBS, one_core, show
from pisa_hpc.case.load import load_case
from pisa_hpc.damage_tolerance.problem import prepare
from pisa_hpc.damage_tolerance.sampling import estimate
from pisa_hpc.damage_tolerance.surrogate import Trainer
from pisa_hpc.engine.core import Engine
from pisa_hpc.kernels.risk.repair_chain import INSPECTED, SINGLE_FLIGHT


def main(samples: int = 700) -> None:
    case, engine = load_case(JOBS / "damage_tolerance_hole.toml"), Engine()
    problem = prepare(case)
    direct = problem.risk(case.output.flights)
    trainer = Trainer(engine, problem, case.surrogate, direct)
    trained = trainer.train(direct)
    results = trainer.results(trained)
    show("Surrogate: evaluations", results["evaluations"], at_most=98)
    show("Surrogate: largest held-out error", 100 * results["validation"]["max_error"], "%")
    sfpof = []
    for name, risk in (
        ("surrogate", trained.risk),
        ("direct", direct),
    ):
        began = time.process_time()
        found = estimate(engine, risk, replace(trained.task, integrand=risk), samples)
        show(f"Sampling, {name}", samples / (time.process_time() - began), "samples/s")
        sfpof.append(found.inspected["sfpof"].value)
    stated = trained.error.variance[direct.columns[INSPECTED, :, SINGLE_FLIGHT]] ** 0.5
    for flight, error, emulated, exact in zip(case.output.flights, stated, *sfpof, strict=True):
        show(
            f"SFPOF error at flight {flight:,} (of {exact:.3g})", 100 * (emulated / exact - 1), "%"
        )
        show("  the standard error stated for the surrogate", 100 * error / emulated, "%")


if __name__ == "__main__":
    one_core()
    main(*map(int, sys.argv[1:]))
