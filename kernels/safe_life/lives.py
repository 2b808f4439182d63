"""The lives of airplanes that fly one usage, and the sums behind their statistics."""

import numpy as np

from pisa_hpc.kernels.bits import add_in_any_order
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.level_scatter import find_scattered_peaks
from pisa_hpc.kernels.quantiles import Cells
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.draws import draw_airplanes, draw_flights, draw_uniforms
from pisa_hpc.kernels.safe_life.layout import UsageTables, fill_row
from pisa_hpc.kernels.safe_life.peak import find_peaks
from pisa_hpc.kernels.safe_life.stages import (
    add_ground_air_ground,
    add_landing,
    add_spectra,
)


@routine
def scale_by_weight(one_g_stress: float, ground_stress: float, tile: Floats) -> None:
    """Weight scales the one-g and the ground stress."""
    for i in range(at.TILE):
        tile[at.ONE_G, i] = one_g_stress * tile[at.WEIGHT, i]
        tile[at.GROUND, i] = ground_stress * tile[at.WEIGHT, i]


@routine
def set_flight_miles(tile: Floats) -> None:
    """The miles of a flight, as the airplane's exceedance factors stretch them."""
    for i in range(at.TILE):
        miles = tile[at.DURATION, i] * tile[at.SPEED, i]
        tile[at.GUST_MILES, i] = miles * tile[at.GUST_FACTOR, i]
        tile[at.MANEUVER_MILES, i] = miles * tile[at.MANEUVER_FACTOR, i]


@inline
def find_flight_peaks(tables: UsageTables, tile: Floats, cells: Cells) -> None:
    """The load factor that gusts and maneuvers together reach once in each flight."""
    peaks, flights = tile[at.PEAK], tile[at.GUST_MILES :]
    if tables.peak_intervals.size:
        find_scattered_peaks(tables.peak_intervals, flights, peaks, cells, tile[at.SCRATCH :])
    else:
        find_peaks(tables.peaks, tile[at.GUST_MILES], tile[at.MANEUVER_MILES], peaks, cells)


@inline
def clear_damage(tile: Floats) -> None:
    for stage in range(at.GUST, at.GAG + 1):
        fill_row(tile, stage, 0.0)


@routine
def apply_miner(tile: Floats) -> None:
    """From the damage of a flight to the damage of an hour, and the life that it gives."""
    per_hour, total = tile[at.SCRATCH], tile[at.SCRATCH + 1]
    for i in range(at.TILE):
        per_hour[i], total[i] = 1.0 / tile[at.DURATION, i], 0.0
    for stage in range(at.GUST, at.GAG + 1):
        damage = tile[stage]
        for i in range(damage.size):
            damage[i] *= per_hour[i]
            total[i] += damage[i]
    hours, flights = tile[at.HOURS], tile[at.FLIGHTS]
    for i in range(hours.size):
        hours[i] = min(tile[at.MINER, i] / total[i], at.LONGEST_LIFE)
        flights[i] = hours[i] * per_hour[i]


@routine
def store(tile: Floats, count: int, out: Floats, offset: int) -> None:
    """Copy out the first `count` airplanes: as many of their last columns as `out` has rows."""
    for row in range(len(out)):
        source, target = tile[at.FLIGHTS + 1 - len(out) + row], out[row, offset : offset + count]
        for i in range(count):
            target[i] = source[i]


@routine
def _add_products(columns: Floats, start: int, stop: int, sums: Floats) -> None:
    hours, flights = columns[at.HOURS, start:stop], columns[at.FLIGHTS, start:stop]
    for column in range(len(sums)):
        x = columns[column, start:stop]
        plain = squared = by_hours = by_flights = 0.0
        for i in range(x.size):
            plain = add_in_any_order(plain, x[i])
            squared = add_in_any_order(squared, x[i] * x[i])
            by_hours = add_in_any_order(by_hours, x[i] * hours[i])
            by_flights = add_in_any_order(by_flights, x[i] * flights[i])
        sums[column, at.SUM] += plain
        sums[column, at.SQUARES] += squared
        sums[column, at.BY_HOURS] += by_hours
        sums[column, at.BY_FLIGHTS] += by_flights


@kernel
def sum_products(columns: Floats) -> Floats:
    """For each column x, the sums of x, x², x hours and x flights."""
    sums = np.zeros((len(columns), 4))
    for first in range(0, columns.shape[1], 1024):
        _add_products(columns, first, min(first + 1024, columns.shape[1]), sums)
    return sums


@kernel
def simulate(
    tables: UsageTables, seed: int, streams: Ints, samples: Ints, out: Floats, offset: int
) -> Floats:
    """Airplanes that each repeat one flight for life.

    Their columns go to `out` from `offset` on, and their `sum_products` are returned.
    """
    tile, sums = np.empty((at.TILE_ROWS, at.TILE)), np.zeros((at.FLIGHTS + 1, 4))
    cells, weight = np.empty(at.TILE, np.uint32), np.empty(at.TILE, np.uint32)
    for first in range(0, samples.size, at.TILE):
        airplanes = samples[first : first + at.TILE]
        draw_uniforms(seed, streams, airplanes, tile)
        draw_airplanes(tables, tile, cells)
        draw_flights(tables, tile, cells, weight)
        scale_by_weight(tables.one_g_stress, tables.ground_stress, tile)
        set_flight_miles(tile)
        find_flight_peaks(tables, tile, cells)
        clear_damage(tile)
        add_spectra(tables, weight, 1.0, tile, cells)
        add_landing(tables.landings, weight, 1.0, tile, cells)
        add_ground_air_ground(tables.curves, 1.0, tile)
        apply_miner(tile)
        _add_products(tile, 0, airplanes.size, sums)
        store(tile, airplanes.size, out, offset + first)
    return sums
