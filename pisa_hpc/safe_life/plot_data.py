"""What the report draws beyond the results: the S-N curve, and some samples of each usage."""

import numpy as np

from pisa_hpc.engine.task import Arrays
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.materials.sn_curves import SnCurves
from pisa_hpc.safe_life.case import Case
from pisa_hpc.safe_life.sensitivity import STUDIED, columns_of

_POINTS = 1200


def plot_data(
    case: Case, curves: SnCurves, rows: Arrays, units: dict[str, str]
) -> tuple[Arrays, dict[str, str]]:
    """The arrays, and their units, given those of the columns."""
    arrays = _sn_curves(case, curves)
    their_units = dict.fromkeys(("sn/stress", "sn/mean"), units["one_g_stress"])
    for k in range(count := len(case.flown_usages())):
        for name, values in zip(STUDIED, columns_of(rows, k), strict=True):
            if name not in units:
                continue
            values = values[: _POINTS // count]
            unlimited = name in at.LIVES and values >= at.LONGEST_LIFE
            arrays[f"scatter/{k}/{name}"] = np.where(unlimited, np.nan, values)
            their_units[f"scatter/{k}/{name}"] = units[name]
    return arrays, their_units


def _sn_curves(case: Case, curves: SnCurves) -> Arrays:
    """At zero mean stress, and at that of level flight."""
    one_g = case.flown_usages()[0].one_g_stress
    means, stress = np.array([0.0, one_g]), one_g * np.geomspace(0.03, 10, 160)
    lives, spreads = zip(*(curves.log10_life(m + stress, m - stress) for m in means), strict=True)
    arrays = {
        "mean": means,
        "stress": stress,
        "log10_life": np.array(lives),
        "spread": np.array(spreads),
    }
    return {f"sn/{name}": values for name, values in arrays.items()}
