"""The risk of a crack that grows as a₀ exp(g r N) to a critical size, by quadrature.

ln a₀ and ln r are jointly normal. Each standard normal can be shifted and widened, so that
derivatives can be taken by differences.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import norm

GROWTH, CRITICAL, FLAW, FLAW_LN_SD, RATE_LN_SD = 2.93e-3, 0.5, 0.002, 0.8, 0.15
_Y = np.linspace(-8, 8, 65)[:, None]
_WEIGHTS = norm.pdf(_Y) / norm.pdf(_Y).sum()
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(80)


@dataclass(frozen=True)
class Model:
    rho: float = 0.0
    #: Rows of (flight, a50, ln_sd of the POD, the repair's median and ln_sd or None).
    inspections: tuple = ()
    locations: int = 1
    shares_rate: bool = True
    #: The mean and ln σ of the standard normals of the flaw and the rate.
    initial_size: tuple = (0.0, 0.0)
    rate_factor: tuple = (0.0, 0.0)

    def ctpof(self, flight):
        failed = self.given_rate(flight)
        failed = failed if self.shares_rate else (_WEIGHTS * failed).sum()
        return (_WEIGHTS * -np.expm1(self.locations * np.log1p(-failed * (1 - 1e-15)))).sum()

    def hazard(self, flight):
        before = self.ctpof(flight - 1)
        return (self.ctpof(flight) - before) / (1 - before)

    def derivative(self, measure, flight, name, kind):
        step = 1e-4 * np.eye(2)[("shift", "spread").index(kind)]
        up, down = (getattr(replace(self, **{name: k * step}), measure)(flight) for k in (1, -1))
        return np.log(up / down) / 2e-4

    def given_rate(self, flight):
        mean, sd = self._flaw()
        own = mean + sd * self.rho * _Y, sd * np.sqrt(1 - self.rho**2)
        return self._failed(
            *own, 0, [look for look in self.inspections if look[0] < flight], flight
        )

    def mean_rate_deviate(self, flight):
        """Over the parts that have failed."""
        return self._at_failure(_Y, flight)

    def mean_flaw_deviate(self, flight):
        """Of a location that has failed, with no inspections: E[s | s > the fatal one], by rate."""
        growth = GROWTH * np.exp(RATE_LN_SD * _Y) * flight
        own = np.sqrt(1 - self.rho**2)
        fatal = ((np.log(CRITICAL / FLAW) - growth) / FLAW_LN_SD - self.rho * _Y) / own
        mean = self.rho * _Y + own * np.exp(norm.logpdf(fatal) - norm.logsf(fatal))
        return self._at_failure(mean, flight)

    def _at_failure(self, by_rate, flight):
        failed = self.given_rate(flight) * (1 - 1e-15)
        failed = -np.expm1(self.locations * np.log1p(-failed)) if self.shares_rate else failed
        return (_WEIGHTS * failed * by_rate).sum() / (_WEIGHTS * failed).sum()

    def _flaw(self):
        shift, spread = self.initial_size
        return np.log(FLAW) + FLAW_LN_SD * shift, FLAW_LN_SD * np.exp(spread)

    def _failed(self, mean, sd, start, looks, flight):
        shift, spread = self.rate_factor
        growth = GROWTH * np.exp(RATE_LN_SD * (shift + np.exp(spread) * _Y))

        def pod(k, x):
            time, a50, ln_sd, _ = looks[k]
            return norm.cdf((x + growth * (time - start) - np.log(a50)) / ln_sd)

        def missed(low, high, count, then=lambda x: 1.0):
            low, high = (np.clip(end + 0 * _Y, mean - 9 * sd, mean + 9 * sd) for end in (low, high))
            x = low + (high - low) * (_NODES + 1) / 2
            density = norm.pdf(x, mean, sd) * np.prod([1 - pod(k, x) for k in range(count)], axis=0)
            return (high - low) / 2 * (density * then(x) * _NODE_WEIGHTS).sum(axis=1, keepdims=True)

        times = [*(look[0] for look in looks), flight]
        fatal = [np.inf, *(np.log(CRITICAL) - growth * (time - start) for time in times)]
        total = sum(missed(fatal[k + 1], fatal[k], k) for k in range(len(times)))
        for k, (time, _, _, repair) in enumerate(looks):
            found = missed(-np.inf, fatal[k + 1], k, lambda x, k=k: pod(k, x))
            flaw = (np.log(repair[0]), repair[1]) if repair else self._flaw()
            total = total + found * self._failed(*flaw, time, looks[k + 1 :], flight)
        return total
