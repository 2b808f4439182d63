"""The figures of a run, and when one of them is above another beyond doubt."""

from typing import NamedTuple

import numpy as np

#: Standard errors that count as proof. A normal estimate strays this far once in three million.
ERRORS = 5.0
#: Risks this small rest on the far tails of every input, and are not compared.
NEGLIGIBLE = 1e-14
_FEW_SAMPLES = 20


class Estimate(NamedTuple):
    """Values with their standard errors. A null is 0."""

    value: np.ndarray
    se: np.ndarray
    #: How far the stated 95% bound lies beyond that of a normal estimate: the allowance for skew.
    skew: np.ndarray

    @classmethod
    def of(cls, value, se, upper=0.0):
        value, se, upper = (np.atleast_1d(np.array(x, float)) for x in (value, se, upper))
        value, se = np.nan_to_num(value), np.nan_to_num(se)
        return cls(value, se, np.maximum(np.nan_to_num(upper, nan=1) - value - 1.645 * se, 0.0))

    def at(self, places):
        return Estimate(*(column[places] for column in self))

    def times(self, factor):
        return Estimate(*(column * factor for column in self))

    def plus(self, other):
        return Estimate(*(a + b for a, b in zip(self, other, strict=True)))


class NotAbove(NamedTuple):
    """The claim that `low` is nowhere above `high`, but for sampling and a relative `tolerance`."""

    name: str
    low: Estimate
    high: Estimate
    tolerance: float = 0.01
    errors: float = ERRORS

    def broken(self):
        """The places at which the claim is wrong."""
        sampling = self.errors * np.hypot(self.low.se, self.high.se + self.high.skew)
        allowed = sampling + self.tolerance * self.low.value + NEGLIGIBLE
        return np.flatnonzero(self.low.value - self.high.value > allowed)

    def complaints(self):
        return [
            f"{self.name}[{k}]: {_stated(self.low, k)} is above {_stated(self.high, k)}"
            for k in self.broken()[:1]
        ]

    def sees_factor_two(self):
        return bool(self._replace(high=self.high.times(0.5)).broken().size)


def _stated(estimate, k):
    return f"{estimate.value[k]:.4g} ± {estimate.se[k]:.2g}"


def not_above(low, high, names=None, **allowances):
    """The claims for two runs' estimates: those named, or all that both have."""
    names = [name for name in names or low if name in low and name in high]
    return [NotAbove(name, low[name], high[name], **allowances) for name in names]


def same(first, second, names=None, **allowances):
    claims = not_above(first, second, names, **allowances)
    mirrored = not_above(second, first, names, **allowances)
    return claims + [claim._replace(name=f"second run's {claim.name}") for claim in mirrored]


def estimates_of(analysis, results):
    return _READERS[analysis](results)


def _listed(results, name):
    return Estimate.of(*(results.get(name + end, np.nan) for end in ("", "_se", "_upper")))


def _damage_tolerance(results):
    found, sampling = {}, results["sampling"]
    for name in ("sfpof", "hazard", "ctpof"):
        risk = _listed(results, name)
        if sampling["method"] == "importance-sampling":  # It warns that such an error is unsure.
            few = np.array(sampling["effective_samples"][name], float) < _FEW_SAMPLES
            risk = risk._replace(skew=np.where(few, 1.0, risk.skew))
        found[name] = risk
        found[f"uninspected {name}"] = _listed(results.get("without_inspection", results), name)
    if service := results.get("service"):
        found["expected failures"] = _listed(service, "expected_failures")
        found["new airplane's pof"] = _listed(service["aircraft"][0], "pof").at([-1])
    return found


def _lap_joint(results):
    life, hazard = results["cycles_to_failure"], _listed(results, "hazard")
    if "hazard_upper" not in results:
        hazard = hazard._replace(skew=np.where(hazard.value > 0, hazard.se, 1.0))
    return {
        "pof": _listed(results, "pof"),
        "hazard": hazard,
        "life": Estimate.of(life["mean"], life["mean_se"]),
    }


def _safe_life(results):
    damage, errors = results["damage_per_hour"], results["damage_per_hour_se"]
    found = {f"{stage} damage": Estimate.of(damage[stage], errors[stage]) for stage in damage}
    for name in ("risk", "schedule"):
        rows = [(r["pof"], r["pof_se"], r["pof_bounds"]["0.9"][1]) for r in results.get(name, ())]
        found |= {name: Estimate.of(*zip(*rows, strict=True))} if rows else {}
    if service := results.get("service"):
        found["expected failures"] = _listed(service, "expected_failures")
    return found


def _fleet(results):
    """A count may hide three events. The expected failures are an integral, and hide none."""
    unseen = dict.fromkeys(("cracks_initiated", "cracks_found", "corrosion_found", "cost"), 3)
    means = results["per_fleet"]
    return {
        name: Estimate.of(
            means[name]["mean"],
            means[name]["se"],
            means[name]["mean"] + events / results["replications"],
        )
        for name, events in (unseen | {"expected_failures": 0}).items()
    }


_READERS = {
    "damage-tolerance": _damage_tolerance,
    "lap-joint": _lap_joint,
    "safe-life": _safe_life,
    "fleet": _fleet,
}
