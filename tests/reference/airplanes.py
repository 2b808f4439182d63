"""Airplanes flown flight by flight, with every location, peak stress and inspection drawn.

It is written from the definitions, and reads a case as plain data. Findings are matched by keeping
the airplanes that happened to have as many finds, weighted by the density of the measured sizes.
"""

import itertools

import numpy as np
from scipy import stats

from tests.damage_tolerance.cases import detection, frozen


def paris(case):
    """Growth at m = 2 and β = 1: size and K per unit stress, by (cracks, flights from 0)."""
    loading = case["loading"]
    pace = loading["cycles_per_flight"] * case["material"]["c"] * np.pi * loading["max_stress"] ** 2

    def grow(inputs, flights):
        rate = pace * inputs["rate_factor"] * inputs["stress_scale"] ** 2
        size = inputs["initial_size"][:, None] * np.exp(rate[:, None] * np.arange(flights + 1))
        return size, np.sqrt(np.pi * size)

    return grow


class Simulation:
    def __init__(self, case, count, seed, severity=1.0, grow=None):
        self.case, self.random = case, np.random.default_rng(seed)
        self.shape = count, case.get("locations", {}).get("count", 1)
        self.grow, self.methods = grow or paris(case), case.get("inspection", [])
        given = case["material"] | case["crack"] | case["loading"]
        names = ("initial_size", "toughness", "rate_factor", "stress_scale")
        shared = case.get("locations", {}).get("shared", [])
        self.inputs = {
            name: self.draw(given.get(name, 1.0), (count, 1) if name in shared else self.shape)
            * np.ones(self.shape)
            for name in names
        }
        self.inputs["stress_scale"] *= severity
        self.weights, self.finds = np.ones(count), []

    def draw(self, given, shape):
        return frozen(given).ppf(self.random.random(shape))

    def fly(self, flights, future=(), past=()):
        """Whether each airplane's peak exceeds its strength, by (airplanes, flights from 1).

        `future` has (flight, method) and `past` has (flight, method, measured sizes).
        """
        self.size, self.k = np.zeros((2, *self.shape, flights + 1))
        self.etas = np.zeros((len(self.methods), *self.shape))
        self.had_find = np.zeros(self.shape, bool)
        self.start(np.ones(self.shape, bool), self.inputs["initial_size"].ravel(), 0)
        peaks = self.draw(self.case["loading"]["peak_stress"], (self.shape[0], flights))
        severity = np.zeros_like(peaks)
        before = 0
        for flight, method, *measured in [*sorted([*past, *future]), (flights, None)]:
            span = slice(before + 1, flight + 1)
            per_k = (self.inputs["stress_scale"] / self.inputs["toughness"])[..., None]
            critical = self.size[..., span] >= self.case["crack"].get("critical_size", np.inf)
            worst = np.where(critical, np.inf, per_k * self.k[..., span]).max(axis=1)
            severity[:, before:flight], before = worst, flight
            if method is not None:
                self.inspect(flight, method, *measured)
        return peaks * severity > 1

    def start(self, where, sizes, flight):
        inputs = {name: values[where] for name, values in self.inputs.items()}
        grown = self.grow(inputs | {"initial_size": sizes}, self.size.shape[2] - 1 - flight)
        self.size[where, flight:], self.k[where, flight:] = grown
        self.etas[:, where] = self.random.standard_normal((len(self.methods), where.sum()))

    def inspect(self, flight, number, measured=None):
        method, size = self.methods[number], self.size[..., flight]
        rho, noise = method.get("persistence", 0.0), self.random.standard_normal(self.shape)
        level = stats.norm.cdf(np.sqrt(rho) * self.etas[number] + np.sqrt(1 - rho) * noise)
        found = level < detection(method["pod"])(size)
        if measured is None:
            found &= self.random.random((self.shape[0], 1)) < method.get("probability", 1.0)
        else:
            self.weights *= self.agreement(found, size, measured)
        self.finds.append(found.sum(axis=1))
        self.had_find |= found
        if self.case.get("risk", {}).get("permanent_repair"):
            self.size[found, flight:] = self.k[found, flight:] = 0.0
        else:
            repair = method.get("repair_size", self.case["crack"]["initial_size"])
            self.start(found, self.draw(repair, found.sum()), flight)

    def agreement(self, found, size, measured):
        """Where an airplane has several locations, each find is at a new one."""
        agrees = found.sum(axis=1) == len(measured)
        if self.shape[1] > 1:
            agrees &= ~(found & self.had_find).any(axis=1)
        weights, ln_sd = 1.0 * agrees, self.case["service"]["findings"].get("size_ln_sd")
        if measured:
            true = size[found & agrees[:, None]].reshape(-1, len(measured))
            weights[agrees] = sum(
                stats.norm.pdf(np.log(np.array(order) / true) / ln_sd).prod(axis=1)
                for order in itertools.permutations(measured)
            )
        return weights


def mean(values, weights):
    """With its standard error."""
    value = weights @ values / weights.sum()
    return value, np.sqrt(weights**2 @ (values - value) ** 2) / weights.sum()
