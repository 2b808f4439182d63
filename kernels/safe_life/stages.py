"""The damage that each stage of a flight adds to a tile of airplanes (SMART|LD, Eqs. 5 to 9).

`count` is the number of such flights, or their share in an average.
"""

import numpy as np

from pisa_hpc.kernels.jit import Floats, inline, routine
from pisa_hpc.kernels.landing import landing_minimum
from pisa_hpc.kernels.quantiles import Cells
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.layout import LevelScatter, UsageTables
from pisa_hpc.kernels.sn import (
    DEVIATE_LIMIT,
    MEDIAN_ROW,
    SPREAD_ROW,
    Curves,
    cycle_damage,
    read_life,
)
from pisa_hpc.kernels.vector import exp


@inline
def _locate(x: Floats, low: float, high: float, weight: Cells, lines: int, cells: Cells) -> None:
    """Where each airplane's `lines` begin, in a table by weight and equal step of x."""
    for i in range(at.TILE):
        step = np.int32(min((x[i] - low) * (at.STEPS / (high - low)), at.STEPS - 1.0))
        cells[i] = 2 * lines * (weight[i] * at.STEPS + step)


@inline
def _line(table: Floats, cell: np.uint32, line: int, x: float) -> float:
    place = np.uint64(cell) + np.uint64(2 * line)
    return table[place] + table[place + np.uint64(1)] * x


@routine
def _apply_level_scatter(
    level: LevelScatter, weight: Cells, exponents: Floats, tile: Floats, damage: Floats
) -> None:
    """Scale a curve's damage to each airplane's exponent, by bilinear interpolation."""
    if level.v == 0.0:
        return
    table, deviates, log_ratio = level.log_ratios, tile[at.DEVIATE], tile[at.SCRATCH + 3]
    rows, columns = table.shape[1] - 1, table.shape[2] - 1
    per_deviate, per_exponent = rows / (2.0 * DEVIATE_LIMIT), 1.0 / level.exponent_step
    for i in range(damage.size):
        y = (deviates[i] + DEVIATE_LIMIT) * per_deviate
        x = (exponents[i] - level.first_exponent) * per_exponent
        row, column = np.uint32(min(y, rows - 1.0)), np.uint32(min(x, columns - 1.0))
        w, next_row, next_column = weight[i], row + np.uint32(1), column + np.uint32(1)
        low, high = table[w, row, column], table[w, next_row, column]
        low += (x - column) * (table[w, row, next_column] - low)
        high += (x - column) * (table[w, next_row, next_column] - high)
        log_ratio[i] = low + (y - row) * (high - low)
    for i in range(damage.size):
        damage[i] *= exp(log_ratio[i])


@routine
def add_spectra(
    tables: UsageTables, weight: Cells, count: float, tile: Floats, cells: Cells
) -> None:
    """Gusts, maneuvers and taxiing: each a whole exceedance curve, times the exposure to it."""
    gust, maneuver, taxi = tile[at.SCRATCH], tile[at.SCRATCH + 1], tile[at.SCRATCH + 2]
    spectra, deviate = tables.spectra, tile[at.DEVIATE]
    _locate(deviate, -DEVIATE_LIMIT, DEVIATE_LIMIT, weight, 3, cells)
    for i in range(at.TILE):
        cell, x = cells[i], deviate[i]
        gust[i], maneuver[i] = _line(spectra, cell, 0, x), _line(spectra, cell, 1, x)
        taxi[i] = _line(spectra, cell, 2, x)
    _apply_level_scatter(tables.gust_level, weight, tile[at.GUST_EXPONENT], tile, gust)
    _apply_level_scatter(tables.maneuver_level, weight, tile[at.MANEUVER_EXPONENT], tile, maneuver)
    _apply_level_scatter(tables.taxi_level, weight, tile[at.TAXI_EXPONENT], tile, taxi)
    _add_product(count, tile[at.GUST_MILES], gust, tile[at.GUST])
    _add_product(count, tile[at.MANEUVER_MILES], maneuver, tile[at.MANEUVER])
    _add_product(count, tile[at.TAXI_FACTOR], taxi, tile[at.TAXI])


@routine
def _add_product(count: float, exposure: Floats, damage: Floats, total: Floats) -> None:
    for i in range(total.size):
        total[i] += count * exposure[i] * damage[i]


@routine
def add_landing(landings: Floats, weight: Cells, count: float, tile: Floats, cells: Cells) -> None:
    """The landing impact and its rebound."""
    impact, rebound, damage = tile[at.SCRATCH], tile[at.SCRATCH + 1], tile[at.LANDING]
    sink_rate, deviates = tile[at.SINK_RATE], tile[at.DEVIATE]
    _locate(sink_rate, 0.0, at.HARDEST_LANDING, weight, 4, cells)
    for i in range(at.TILE):
        cell, x, deviate = cells[i], sink_rate[i], deviates[i]
        impact[i] = _line(landings, cell, 0, x) + deviate * _line(landings, cell, 1, x)
        rebound[i] = _line(landings, cell, 2, x) + deviate * _line(landings, cell, 3, x)
    for i in range(damage.size):
        damage[i] += count * (cycle_damage(impact[i]) + cycle_damage(rebound[i]))


@routine
def add_ground_air_ground(curves: Curves, count: float, tile: Floats) -> None:
    """The cycle from the landing minimum to the once-a-flight peak."""
    maximum, minimum = tile[at.MAXIMUM], tile[at.MINIMUM]
    for i in range(at.TILE):
        peak = tile[at.ONE_G, i] * tile[at.PEAK, i]
        landing = landing_minimum(tile[at.GROUND, i], tile[at.SINK_RATE, i])
        maximum[i], minimum[i] = max(peak, landing), min(peak, landing)
    read_life(curves, maximum, minimum, tile[at.SCRATCH :])
    median, spread = tile[at.SCRATCH + MEDIAN_ROW], tile[at.SCRATCH + SPREAD_ROW]
    damage = tile[at.GAG]
    for i in range(damage.size):
        damage[i] += count * cycle_damage(median[i] + tile[at.DEVIATE, i] * spread[i])
