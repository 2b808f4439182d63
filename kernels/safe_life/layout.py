"""What the safe-life kernels read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisa_hpc.kernels import level_scatter, sn
from pisa_hpc.kernels.copula import CorrelatedRows
from pisa_hpc.kernels.jit import Floats, routine
from pisa_hpc.kernels.quantiles import Quantiles
from pisa_hpc.kernels.safe_life.peak import PeakTable
from pisa_hpc.kernels.sn import Curves

#: The quantities of an airplane, a row each, the drawn ones first. Damage by stage is per hour.
# fmt: off
COLUMNS = (
    "miner_index", "sn_deviate", "gust_factor", "maneuver_factor",
    "duration", "speed", "weight", "sink_rate", "taxi_factor",
    "gust_deviate", "maneuver_deviate", "taxi_deviate", "one_g_stress", "ground_stress",
    "gust", "maneuver", "taxi", "landing", "gag", "hours_to_failure", "flights_to_failure",
)
(
    MINER, DEVIATE, GUST_FACTOR, MANEUVER_FACTOR,
    DURATION, SPEED, WEIGHT, SINK_RATE, TAXI_FACTOR,
    GUST_DEVIATE, MANEUVER_DEVIATE, TAXI_DEVIATE, ONE_G, GROUND,
    GUST, MANEUVER, TAXI, LANDING, GAG, HOURS, FLIGHTS,
) = range(len(COLUMNS))
# fmt: on
#: The last random input, which has no row, picks the airplane's usage.
USAGE = TAXI_DEVIATE + 1
INPUTS, STAGES, LIVES = (*COLUMNS[:USAGE], "usage"), COLUMNS[GUST:HOURS], COLUMNS[HOURS:]
#: Each input's random numbers: a Philox purpose, and which of its four uniforms. Results depend on
#: these numbers, so none may change. A new input takes a pair that is free.
STREAMS = {
    "miner_index": (0, 0),
    "sn_deviate": (0, 1),
    "gust_factor": (0, 2),
    "maneuver_factor": (0, 3),
    "duration": (1, 0),
    "speed": (1, 1),
    "weight": (1, 2),
    "sink_rate": (1, 3),
    "taxi_factor": (2, 0),
    "gust_deviate": (2, 1),
    "maneuver_deviate": (2, 2),
    "taxi_deviate": (2, 3),
}
#: The purpose whose four uniforms pick the usages of four samples in a row.
USAGE_PURPOSE = 9
#: The same as `STREAMS`, by row.
PURPOSES, LANES = zip(*(STREAMS[name] for name in COLUMNS[:USAGE]), strict=True)
#: The sums that are kept of each column x: of x, x², x times hours and x times flights to failure.
SUM, SQUARES, BY_HOURS, BY_FLIGHTS = range(4)
#: A tile holds the columns of `TILE` airplanes, then these rows of working space. It stays in the
#: processor's nearest caches, and every step is a short loop along its rows. The first four are
#: the flights as `level_scatter` reads them.
GUST_MILES, MANEUVER_MILES, GUST_EXPONENT, MANEUVER_EXPONENT = range(len(COLUMNS), len(COLUMNS) + 4)
TAXI_EXPONENT, PEAK, MAXIMUM, MINIMUM, SCRATCH = range(len(COLUMNS) + 4, len(COLUMNS) + 9)
TILE_ROWS, TILE = SCRATCH + max(sn.SCRATCH_ROWS, level_scatter.SCRATCH_ROWS), 240
#: The life, in hours, of an airplane that takes no damage or next to none.
LONGEST_LIFE = 1e12
#: In ft/s, the end of the table of landings; past it, their last lines run on.
HARDEST_LANDING = 64.0
#: The index, among the sets of draws, of an input that does not vary and is not drawn.
FIXED = -1
#: The equal parts of (0, 1) that guide a choice, and the mark of one that holds several options.
GUIDE, UNDECIDED = 1024, 255
#: The equal steps of a table over the S-N deviate or the sink rate.
STEPS = 1280


class Discrete(NamedTuple):
    """Options, whose shares may depend on a row that was chosen before."""

    options: Floats
    limits: Floats  # cumulative shares, by row
    guide: NDArray[np.uint8]  # the option, by row and part


class LevelScatter(NamedTuple):
    """The `level_scatter` v of a curve, which raises its exceedances to the power k = 1 + v z."""

    v: float
    deviate: Quantiles  # z, or the constant 0 where v is 0
    #: ln of the curve's damage over that at k = 1: by weight, by equal steps of the S-N deviate
    #: between its limits, and by equal steps of k.
    log_ratios: Floats
    first_exponent: float
    exponent_step: float


class UsageTables(NamedTuple):
    """A detail in one usage, with all that does not depend on the airplane tabulated."""

    curves: Curves
    one_g_stress: float
    ground_stress: float
    hours: Discrete
    speeds: Discrete
    weights: Discrete
    miner_index: Quantiles
    deviate: Quantiles
    gust_factor: Quantiles
    maneuver_factor: Quantiles
    taxi_factor: Quantiles
    sink_rate: Quantiles
    gust_level: LevelScatter
    maneuver_level: LevelScatter
    taxi_level: LevelScatter
    #: By weight and step of the S-N deviate, an intercept and a slope for each of: the damage of a
    #: mile's gusts, of a mile's maneuvers and of a flight's taxiing.
    spectra: Floats
    #: By weight and step of the sink rate, the same for: the median and the spread of ln N of the
    #: impact, and those of the rebound. Both tables are flat.
    landings: Floats
    peaks: PeakTable
    #: Serves in place of `peaks` where gusts or maneuvers have level scatter; else it is empty.
    peak_intervals: Floats
    correlated: CorrelatedRows


@routine
def fill_row(tile: Floats, row: int, value: float) -> None:
    """Give every airplane of a tile the same value."""
    for i in range(TILE):
        tile[row, i] = value
