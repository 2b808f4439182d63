"""Which rows of a table of findings are looks at the same site, and so at the same flaw."""

import numpy as np

from pisa_hpc.case.table_file import TableFile
from pisa_hpc.fit.cells import refuse_rows
from pisa_hpc.kernels.jit import Floats

TAILS = ("tail", "aircraft", "airplane", "tail_number", "specimen")
_SITES = ("site", "location", "hole")


def looks_by_site(table: TableFile, flights: Floats) -> list[list[int]]:
    """The rows of each site, by rising age. A row that names no site is a site of its own."""
    tails = table.text(*TAILS) if table.has(*TAILS) else [""] * len(table)
    if not table.has(*_SITES):
        _refuse_second_looks(table, tails, flights)
        return [[row] for row in range(len(table))]
    names, twice = table.text(*_SITES), np.zeros(len(table), bool)
    sites: dict[tuple[str, str | int], list[int]] = {}
    for row in np.argsort(flights, kind="stable").tolist():
        rows = sites.setdefault((tails[row], names[row] or row), [])
        twice[row] = bool(rows) and flights[rows[-1]] == flights[row]
        rows.append(row)
    cause = (
        "this site is listed twice at one age. Name each airplane in a column tail; or, if every "
        "row is another site, --ignore the column of sites"
    )
    refuse_rows(table, twice, cause)
    if len(sites) < len(table) and not any(tails):
        table.warn("Rows with one site are taken to be of one airplane; add a column tail if not.")
    return list(sites.values())


def _refuse_second_looks(table: TableFile, tails: list[str], flights: Floats) -> None:
    first_age = dict(zip(reversed(tails), flights[::-1], strict=True))
    again = [bool(tail) and first_age[tail] != n for tail, n in zip(tails, flights, strict=True)]
    cause = (
        "this airplane or specimen is also listed at another age, and a site must not count "
        "twice. Add a column site. Or, if each has one site, give --column site=COLUMN; if every "
        "row is another site, --ignore COLUMN"
    )
    refuse_rows(table, np.array(again), cause)
