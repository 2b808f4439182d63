"""Check one seed: generate its case, run it, and make the comparisons that fall to it."""

import time
import traceback
from dataclasses import asdict, dataclass, field

import tomli_w

from pisa_hpc.damage_tolerance.warnings import SAMPLES_WITH_INSPECTIONS
from tests.crosscheck.compare import damage_tolerance, fleet, lap_joint, safe_life
from tests.crosscheck.generate.cases import analysis_of, generate
from tests.crosscheck.generate.draws import Draws
from tests.crosscheck.trial import Trial, changed

COMPARISONS = {
    "damage-tolerance": damage_tolerance.COMPARISONS,
    "lap-joint": lap_joint.COMPARISONS,
    "safe-life": safe_life.COMPARISONS,
    "fleet": fleet.COMPARISONS,
}
EVERY_CASE = "invariants of every run"


@dataclass
class Verdict:
    """Of one comparison on one case."""

    seed: int
    comparison: str
    complaints: list = field(default_factory=list)
    #: Whether it would have complained, had one of the two runs been wrong by a factor of two.
    sharp: bool = False
    seconds: float = 0.0
    #: The cases that were run, each with its request for a plan, if any.
    used: list = field(default_factory=list)

    def report(self, folder):
        """Write the cases into `folder`, and say what went wrong and how to see it again."""
        lines = [f"Seed {self.seed}, {analysis_of(self.seed)}, {self.comparison}:"]
        lines += self.complaints
        folder.mkdir(parents=True, exist_ok=True)
        for number, (case, request) in enumerate(self.used, 1):
            path = folder / f"{self.seed}-{self.comparison.replace(' ', '-')}-{number}.toml"
            path.write_text(tomli_w.dumps(case), encoding="utf-8")
            lines.append(_command(path, request))
        return "\n  ".join([*lines, f"python -m tests.crosscheck --first {self.seed} --cases 1"])


def _command(path, request):
    if request is None:
        return f"pisa-hpc {path}"
    given = {key: value for key, value in asdict(request).items() if value is not None}
    flags = (f"--{key.replace('_', '-')} {value}" for key, value in given.items())
    return f"pisa-hpc plan {path} {' '.join(flags)}"


def check(seed, every_comparison=False, without=()):
    """The verdicts on a seed's case. Where the case itself fails, nothing is compared."""
    began = time.process_time()
    try:
        trial = Trial(generate(seed))
    except Exception:
        return [Verdict(seed, EVERY_CASE, [traceback.format_exc(limit=-4)])]
    verdicts = [judge(seed, trial, EVERY_CASE, _own_run)]
    verdicts[0].seconds = time.process_time() - began
    if verdicts[0].complaints:
        return verdicts
    for name, (claims, share) in COMPARISONS[trial.analysis].items():
        if name not in without and (every_comparison or Draws(f"{name} for {seed}").chance(share)):
            verdict = judge(seed, trial, name, claims)
            if verdict and _was_warned_of(verdict):
                advised = changed(generate(seed), case={"samples": SAMPLES_WITH_INSPECTIONS})
                verdict = judge(seed, Trial(advised), name, claims)
            verdicts.append(verdict)
    return [verdict for verdict in verdicts if verdict]


def _was_warned_of(verdict):
    """Whether only risks after inspections differ, in runs that asked for more samples for them."""
    if analysis_of(verdict.seed) != "damage-tolerance" or not verdict.complaints:
        return False
    inspected = all(" is above " in x and "uninspected" not in x for x in verdict.complaints)
    return inspected and all(
        case.get("inspection")
        and case["risk"].get("method") != "monte-carlo"
        and case["case"]["samples"] < SAMPLES_WITH_INSPECTIONS
        for case, _ in verdict.used
    )


def _own_run(trial):
    trial.results(trial.case)
    return []


def judge(seed, trial, name, claims_of):
    """None where the comparison does not apply."""
    began, verdict = time.process_time(), Verdict(seed, name)
    trial.draws, trial.used = Draws(f"variants of {seed} for {name}"), []
    try:
        claims = claims_of(trial)
    except Exception:
        verdict.complaints = [traceback.format_exc(limit=-4)]
    else:
        if not claims and name != EVERY_CASE:
            return None
        verdict.complaints = [line for claim in claims for line in claim.complaints()]
        verdict.sharp = any(claim.sees_factor_two() for claim in claims)
    if verdict.complaints:
        verdict.used = [run for k, run in enumerate(trial.used) if run not in trial.used[:k]]
    verdict.seconds = time.process_time() - began
    return verdict
