"""What each finding says of the flaw that its site began with."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.damage_tolerance.eifs.back_extrapolation import BackExtrapolation
from pisa_hpc.damage_tolerance.eifs.findings import Findings
from pisa_hpc.damage_tolerance.eifs.looks import Looks, below
from pisa_hpc.errors import InputError
from pisa_hpc.fit.flaws import Evidence
from pisa_hpc.kernels.jit import Floats, Ints

#: A measured size stands for all within this share of it.
_PRECISION = 0.01
#: The width of a cell of ln(flaw size), and the most cells.
_CELL, _MOST_CELLS = 0.01, 1500
_LEAST_SCALE = 0.02
#: The chance of missing a crack that the case rules out, where it was later found.
_DOUBT = 1e-3


class Cracks(NamedTuple):
    """The cracks that were found."""

    rows: Ints
    #: ln of the least and greatest flaws that each can have had: (cracks, parts).
    least: Floats
    most: Floats

    @property
    def past_growth(self) -> NDArray[np.bool_]:
        """Those that say only "at least so large", as one does that the case never grows to."""
        return np.isposinf(self.most[:, 0])


def cracks_found(findings: Findings, back: BackExtrapolation) -> Cracks:
    rows, end = np.flatnonzero(findings.found), back.end
    flights, size, severity = findings.flights[rows], findings.size[rows], findings.severity[rows]
    sizes = np.minimum(np.concatenate([size * (1 - _PRECISION), size * (1 + _PRECISION)]), end)
    least, most = np.split(back.log_flaws(np.tile(flights, 2), sizes, np.tile(severity, 2)), 2)
    broken = np.isfinite(least) & (most <= least + 1e-12)
    is_past = (size * (1 + _PRECISION) >= end) | (broken.mean(axis=1) >= 0.5)
    most[is_past | findings.at_least[rows]] = np.inf
    return Cracks(rows, least, np.maximum(least, most))


def evidence(findings: Findings, cracks: Cracks, back: BackExtrapolation) -> Evidence:
    looks = Looks(findings, np.flatnonzero(~findings.found), back)
    edges = _edges([cracks.least, cracks.most, *looks.flaws])
    chances = []
    for row, least, most in zip(cracks.rows, cracks.least, cracks.most, strict=True):
        weights = looks.missed_flaws(looks.history(row)[:-1], least) + _DOUBT
        weights /= weights.max()
        chances.append(below(edges, most, weights) - below(edges, least, weights))
    clean = looks.by_history(np.flatnonzero(~findings.found & (findings.count > 0)))
    chances += looks.missed_cells(list(clean), edges)
    sites = [*cracks.rows[:, None], *clean.values()]
    table = np.array(chances)
    table[table < 1e-13] = 0.0  # Rounding errors.
    if not (possible := table.any(axis=1)).all():
        raise InputError(
            f"{findings.where(sites[int(np.argmin(possible))][0])}: under the case's growth, even "
            "the smallest flaw would be larger than this by then; check the growth law, the "
            "stresses and the units"
        )
    counts = np.array([findings.count[rows].sum() for rows in sites])
    ages = np.array([findings.flights[rows[0]] for rows in sites])
    measured = findings.count[cracks.rows[~cracks.past_growth]].sum()
    return Evidence(edges, table, counts, ages, measured, _least_scale(cracks))


def _least_scale(cracks: Cracks) -> float:
    """The parts stand for the scatter of growth only in steps, which narrower flaws would show."""
    flaws = cracks.least.clip(np.quantile(cracks.least, 0.2, axis=1, method="lower")[:, None], None)
    spreads = flaws[np.isfinite(flaws).all(axis=1)].std(axis=1)
    return float(np.clip(0.25 * np.median(spreads), _LEAST_SCALE, 1.0)) if spreads.size else 1.0


def _edges(flaws: list[Floats]) -> Floats:
    known = np.concatenate([each[np.isfinite(each)] for each in flaws])
    low, high = (known.min() - _CELL, known.max() + _CELL) if known.size else (0.0, 1.0)
    return np.linspace(low, high, min(math.ceil((high - low) / _CELL), _MOST_CELLS) + 1)
