"""Seeded choices, and random inputs in every form that a case may give them."""

import math
import random

#: The parameters of a distribution that have the unit of its values.
_DIMENSIONED = ("mean", "sd", "median", "scale", "location", "low", "high", "values")


class Draws(random.Random):
    """Numbers have four digits, so that a written case reads like one that was typed."""

    def chance(self, p):
        return self.random() < p

    def one_of(self, *choices):
        return self.choice(choices)

    def between(self, low, high):
        return short(self.uniform(low, high))

    def spread(self, low, high):
        """Uniform in the logarithm."""
        return short(low * (high / low) ** self.random())

    def above_one(self, most):
        """Often so near to 1 that the change which it makes cannot hide a fault."""
        return 1 + (most - 1) * self.spread(0.01, 1)

    def some(self, p=0.3, /, **keys):
        """Each key with the chance `p`."""
        return {key: value for key, value in keys.items() if self.chance(p)}

    def shares(self, count):
        cuts = sorted(self.sample(range(1, 20), count - 1))
        return [(high - low) / 20 for low, high in zip([0, *cuts], [*cuts, 20], strict=True)]

    def scattered(self, centre, cov, p=1.0):
        """With the chance `p` a distribution about `centre`, of roughly that coefficient of
        variation; otherwise the number."""
        if not self.chance(p):
            return short(centre)
        cov = short(cov * self.uniform(0.5, 1.2))
        forms = _skewed(cov) + (_narrow(cov) if cov < 0.3 else [])
        return scaled(self.choice(forms), centre, short)


def _skewed(cov):
    steps = [math.exp(cov * z) for z in (-2.5, -1, 0, 1, 2, 3.5)]
    return [
        {"dist": "lognormal", "median": 1, "ln_sd": cov},
        {"dist": "lognormal", "median": 1, "log10_sd": short(cov / 2.3)},
        {"dist": "lognormal", "mean": 1, "sd": cov},
        {"dist": "weibull", "scale": 1, "shape": short(1 / cov)},
        {"dist": "weibull", "scale": min(2 * cov, 1), "shape": 2, "location": max(1 - 2 * cov, 0)},
        {"dist": "table", "values": steps, "cumulative": [0, 0.16, 0.5, 0.84, 0.98, 1]},
        {"dist": "table", "values": steps, "probabilities": [0.05, 0.25, 0.4, 0.25, 0.049, 0.001]},
    ]


def _narrow(cov):
    return [
        {"dist": "normal", "mean": 1, "sd": cov},
        {"dist": "normal", "mean": 1, "sd": cov / 2},
        {"dist": "gumbel", "location": 1, "scale": 0.7 * cov},
        {"dist": "gev", "location": 1, "scale": 0.7 * cov, "shape": -0.15},
        {"dist": "gev", "location": 1, "scale": 0.6 * cov, "shape": 0.05},
        {"dist": "uniform", "low": 1 - 1.7 * cov, "high": 1 + 1.7 * cov},
    ]


def short(number):
    return float(f"{number:.4g}")


def scaled(value, factor, rounded=float):
    """A number, a list or a distribution, times `factor`."""
    if isinstance(value, dict):
        keys = value.keys() & _DIMENSIONED
        return value | {key: scaled(value[key], factor, rounded) for key in keys}
    if isinstance(value, list):
        return [scaled(entry, factor, rounded) for entry in value]
    return rounded(value * factor)


def ages(draws, life, low, high, count):
    """At most `count` rising whole ages, from `low` to `high` times `life`."""
    return sorted({max(round(life * draws.uniform(low, high)), 1) for _ in range(count)})
