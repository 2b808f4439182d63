"""The picture of a fit: the cracks that it expects beside those found, and the flaws."""

from functools import lru_cache

import numpy as np

from pisa_hpc.damage_tolerance.eifs.back_extrapolation import BackExtrapolation
from pisa_hpc.damage_tolerance.eifs.evidence import Cracks
from pisa_hpc.damage_tolerance.eifs.findings import Findings
from pisa_hpc.damage_tolerance.eifs.looks import Looks
from pisa_hpc.fit.flaws import FlawFit, share_above, title
from pisa_hpc.fit.panels import side_by_side
from pisa_hpc.fit.regression import TAILS
from pisa_hpc.kernels.jit import Floats
from pisa_hpc.report.parts import Axis, Drawing, Line, Marks, Plot, Points

_SHARES = np.array([0.1, 0.5, 0.9, 0.99, 0.999, 0.9999])
#: Of (ln size − location) / scale: they cut all but a negligible share of the flaws into cells.
_SCORES = {"lognormal": np.linspace(-5, 7, 300), "weibull": np.linspace(-12, 3.3, 300)}


def eifs_figure(
    fit: FlawFit, findings: Findings, cracks: Cracks, back: BackExtrapolation, unit: str
) -> Drawing:
    sizes, counts = observed_cracks(findings, back.end)
    shown = np.geomspace(sizes[0] / 1.5, min(1.5 * sizes[-1], back.end), 40)
    found = Plot(
        "findings",
        "Cracks found",
        Axis("Crack size", unit, "log"),
        Axis("Cracks found of at least this size", scale="log", limits=(0.2, None)),
        [
            Points(sizes, counts, "Found", colour="grey"),
            Line(shown, expected_cracks(fit, findings, back, shown), "Expected", colour=2),
        ],
    )
    flaws = _flaws(fit, cracks, unit)
    return side_by_side(flaws.name, flaws.title, found, flaws)


def expected_cracks(
    fit: FlawFit, findings: Findings, back: BackExtrapolation, sizes: Floats
) -> Floats:
    """How many cracks of at least each size these looks would find, given the misses before."""
    looks = Looks(findings, np.arange(findings.size.size), back, sizes)
    edges = fit.location + fit.scale * _SCORES[fit.family]
    cells = -np.diff(np.r_[1.0, share_above(fit.family, _SCORES[fit.family]), 0.0])
    missed = lru_cache(256)(lambda place: looks.missed_by_part(place, edges))
    expected = np.zeros(sizes.size)
    for history, rows in looks.by_history(np.flatnonzero(findings.count)).items():
        unfound = cells[None, :]
        for place in history:
            reach, seen = (
                _share_larger(unfound, edges, flaws[place])
                for flaws in (looks.reaching, looks.flaws)
            )
            found = np.minimum.outer(reach, seen) @ looks.pools[place].shares
            expected += findings.count[rows].sum() * found
            unfound = unfound * missed(place)
    return expected


def _share_larger(cells: Floats, edges: Floats, flaws: Floats) -> Floats:
    """Of flaws spread over (parts, cells), the share above each row of `flaws` (sizes, parts)."""
    above = np.cumsum(cells[:, ::-1], axis=1)[:, ::-1]
    total = max(above[:, 0].mean(), 1e-300)
    above = np.broadcast_to(above[:, 1:], (flaws.shape[1], edges.size))
    place = np.clip((flaws - edges[0]) / (edges[1] - edges[0]), 0, edges.size - 1.001)
    cell, parts = place.astype(np.int64), np.arange(flaws.shape[1])
    low, high = above[parts, cell], above[parts, cell + 1]
    return (low + (place - cell) * (high - low)).mean(axis=1) / total


def observed_cracks(findings: Findings, end: float) -> tuple[Floats, Floats]:
    """The distinct sizes that were found, rising, and how many cracks were at least so large."""
    sizes, place = np.unique(np.minimum(findings.size[findings.found], end), return_inverse=True)
    counts = np.bincount(place, findings.count[findings.found]).astype(float)
    return sizes, np.cumsum(counts[::-1])[::-1]


def _flaws(fit: FlawFit, cracks: Cracks, unit: str) -> Plot:
    sizes = np.array([fit.size_at(share) for share in _SHARES])
    bounds = np.array([[fit.size_bound(share, p) for share in _SHARES] for p in TAILS])
    bounds[(bounds < sizes[0] / 30) | (bounds > sizes[-1] * 30)] = np.nan
    flaws = np.exp(np.median(cracks.least, axis=1))
    return Plot(
        "eifs",
        "Equivalent initial flaw size",
        Axis("Initial flaw size", unit, "log"),
        Axis("Share that is smaller", scale="normal"),
        [
            Line(sizes, _SHARES, f"Fitted {title(fit.family)}", colour=0),
            *(Line(bound, _SHARES, "95% bounds", colour=0, style="dashed") for bound in bounds),
            Marks([flaws.min(), flaws.max()], "Range of the cracks, back-extrapolated", colour=1),
        ],
    )
