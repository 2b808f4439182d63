"""The chance that a look at a site misses its crack, by the flaw that the site began with."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from pisa_hpc.damage_tolerance.eifs.back_extrapolation import BackExtrapolation
from pisa_hpc.damage_tolerance.eifs.findings import Findings
from pisa_hpc.inspection.pod import Curve
from pisa_hpc.kernels import pod
from pisa_hpc.kernels.jit import Floats, Ints

#: Where the looks have more ages than this, those within 2% in age and 0.5% in stress are pooled.
_MOST_AGES = 40
#: The edges of the normal scores at which a POD curve is cut into detection limits.
_SCORES = np.r_[-np.inf, np.linspace(-3.2, 3.2, 33), np.inf]

#: The pools of a site's looks, by rising age.
History = tuple[int, ...]


class Pool(NamedTuple):
    """Looks that are alike. Each had one of `limits`, with the chances `shares`."""

    rows: Ints
    flights: float
    severity: float
    limits: Floats
    shares: Floats


class Looks:
    """Those of `rows`, in pools."""

    def __init__(
        self, findings: Findings, rows: Ints, back: BackExtrapolation, sizes: Floats | None = None
    ) -> None:
        self.pools, self._earlier = list(_pools(findings, rows, back.end)), findings.earlier
        self._pool_of = np.full(findings.size.size, -1)
        for place, pool in enumerate(self.pools):
            self._pool_of[pool.rows] = place
        #: For each pool, ln of the flaws that reach its limits by its age: (limits, parts).
        self.flaws = _log_flaws_at(back, self.pools, [pool.limits for pool in self.pools])
        #: Likewise of those that reach `sizes`.
        self.reaching = (
            [] if sizes is None else _log_flaws_at(back, self.pools, [sizes] * len(self.pools))
        )

    def history(self, row: int) -> History:
        return tuple(self._pool_of[[*self._earlier.get(row, ()), row]].tolist())

    def by_history(self, rows: Ints) -> dict[History, list[int]]:
        """`rows` are last looks."""
        sites: dict[History, list[int]] = {}
        for row in rows.tolist():
            sites.setdefault(self.history(row), []).append(row)
        return sites

    def missed_flaws(self, history: History, flaws: Floats) -> Floats:
        """The chance that all those looks miss, for one ln(flaw) in each part."""
        misses = (self.pools[k].shares @ (flaws < self.flaws[k]) for k in history)
        return math.prod(misses, start=np.ones(flaws.size))

    def missed_by_part(self, place: int, edges: Floats) -> Floats:
        """The chance that a look of that pool misses: (parts, cells of flaw size)."""
        shares = self.pools[place].shares[:, None]
        return _below_by_row(edges, self.flaws[place].T, shares.T)

    def missed_cells(self, histories: Sequence[History], edges: Floats) -> list[Floats]:
        """For each history, the chance that all its looks miss a flaw of each cell."""
        by_part = lru_cache(64)(lambda place: self.missed_by_part(place, edges))
        return [
            math.prod(map(by_part, history[1:]), start=by_part(history[0])).mean(axis=0)
            if len(history) > 1
            else below(edges, self.flaws[history[0]], self.pools[history[0]].shares[:, None])
            for history in histories
        ]


def below(edges: Floats, flaws: Floats, shares: Floats) -> Floats:
    """For a flaw in each cell, the chance that it is below one of `flaws`. Their last axis is the
    equally likely parts, and each has the weight `shares`."""
    weights = np.broadcast_to(shares / flaws.shape[-1], flaws.shape)
    return _below_by_row(edges, flaws.reshape(1, -1), weights.reshape(1, -1))[0]


def _below_by_row(edges: Floats, flaws: Floats, weights: Floats) -> Floats:
    """The sum of the weights of a row's flaws that lie above each cell: (rows, cells)."""
    length = edges.size + 1
    place = np.clip((flaws - edges[0]) / (edges[1] - edges[0]), -1, length - 1) + 1
    cell = np.minimum(place.astype(np.int64), length - 1)
    past, cell = place - cell, cell + (length + 1) * np.arange(len(flaws))[:, None]
    at_edges = sum(
        np.bincount((cell + k).ravel(), (weights * share).ravel(), len(flaws) * (length + 1))
        for k, share in enumerate((1 - past, past))
    )
    descending = np.reshape(at_edges, (len(flaws), -1))[:, :0:-1]
    return np.cumsum(descending, axis=1, dtype=float)[:, ::-1]


def _pools(findings: Findings, rows: Ints, end: float) -> Iterator[Pool]:
    """The looks of `rows`, by age, severity and method. A crack of size `end` is never missed."""
    flights, severity = findings.flights[rows], findings.severity[rows]
    count = np.maximum(findings.count[rows], 1)
    keys = np.log([flights, severity])
    if np.unique(keys, axis=1).shape[1] > _MOST_AGES:
        keys = np.round(keys / [[0.02], [0.005]])
    _, pool = np.unique([*keys, findings.method[rows]], axis=1, return_inverse=True)
    limits = [_limits(curve, end) for curve in findings.methods]
    for members in (pool.ravel() == k for k in range(pool.max(initial=-1) + 1)):
        means = np.average([flights[members], severity[members]], axis=1, weights=count[members])
        yield Pool(rows[members], *means, *limits[findings.method[rows[members][0]]])


def _limits(curve: Curve, end: float) -> tuple[Floats, Floats]:
    """A POD curve is the distribution of the least size that a look would find."""
    packed = curve.packed()
    top = pod.curve(packed, np.array([end]))[0][0]
    edges = special.ndtr(_SCORES)
    low, high = np.full(edges.size - 1, 1e-12 * end), np.full(edges.size - 1, end)
    for _ in range(40):
        middle = np.sqrt(low * high)
        found = pod.curve(packed, middle)[0] >= top * (edges[1:] + edges[:-1]) / 2
        low, high = np.where(found, low, middle), np.where(found, middle, high)
    limits, place = np.unique(np.append(high, end), return_inverse=True)
    shares = np.bincount(place, np.append(top * np.diff(edges), 1 - top)).astype(float)
    return limits[shares > 1e-9], shares[shares > 1e-9]


def _log_flaws_at(back: BackExtrapolation, sites: list[Pool], sizes: list[Floats]) -> list[Floats]:
    """For each pool, ln of the flaws that have its `sizes` by its age: (sizes, parts)."""
    if not sites:
        return []
    counts = [each.size for each in sizes]
    flights, severity = np.repeat([(p.flights, p.severity) for p in sites], counts, axis=0).T
    return np.split(
        back.log_flaws(flights, np.concatenate(sizes), severity), np.cumsum(counts)[:-1]
    )
