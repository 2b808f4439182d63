"""Service reports of a made-up fleet, drawn defect by defect from known rates."""

import numpy as np

from pisa_hpc.fleet.service_reports.reading import Finds

ELEMENTS = 50
#: The hours of 200 aircraft at the end of the record.
AGES = np.linspace(2000, 40_000, 200).round()
CRACK_HOURS, DEPTH_RATE = 2500.0, 1e-5


def steady_starts(rng, rate, after=0.0, ages=AGES):
    """The age of each defect's aircraft today, and its age when the defect started."""
    today = np.repeat(ages, rng.poisson(rate * ELEMENTS * np.maximum(ages - after, 0)))
    return today, rng.uniform(after, today)


def rising_starts(rng, first, second, age):
    return np.hstack([steady_starts(rng, first), steady_starts(rng, second - first, age)])


def weibull_starts(rng, probability, scale, shape, ages=AGES):
    today = np.repeat(ages, rng.binomial(ELEMENTS, probability, ages.size))
    return today, scale * rng.weibull(shape, today.size)


def found(rng, today, starts, corrosion=False, unsized=0.0, scatter=0.0):
    """Those that a check finds, up to 8,000 hours later, before the record ends.

    `scatter` is the standard deviation of the logarithm of their growth rates.
    """
    delays = rng.uniform(0, 8000 if corrosion else 4000, starts.size)
    grown = delays * rng.lognormal(0, scatter, starts.size) if scatter else delays
    sizes = DEPTH_RATE * grown if corrosion else 0.1 * 10 ** (grown / CRACK_HOURS)
    sizes[rng.random(starts.size) < unsized] = np.nan
    seen = starts + delays <= today
    return Finds(np.full(seen.sum(), "spar"), (starts + delays)[seen], sizes[seen])
