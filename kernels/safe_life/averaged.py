"""Airplanes whose duration, speed, weight and sink rate are drawn again for every flight.

Over the thousands of flights of a life the damage of a flight averages to its expectation, which is
summed here over the flight matrices and a Gauss rule for the sink rate.
"""

from typing import NamedTuple

import numpy as np

from pisa_hpc.kernels.jit import Floats, Ints, kernel, routine
from pisa_hpc.kernels.quantiles import Cells
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.draws import draw_airplanes, draw_uniforms
from pisa_hpc.kernels.safe_life.layout import UsageTables, fill_row
from pisa_hpc.kernels.safe_life.lives import (
    apply_miner,
    clear_damage,
    find_flight_peaks,
    scale_by_weight,
    set_flight_miles,
    store,
)
from pisa_hpc.kernels.safe_life.stages import (
    add_ground_air_ground,
    add_landing,
    add_spectra,
)
from pisa_hpc.kernels.vector import total

#: The first of `FlightAverage.means`.
MEAN_DURATION = 0


class FlightAverage(NamedTuple):
    """The flights of a usage, as weights of a sum."""

    shares: Floats  # by duration, speed and weight
    shares_by_weight: Floats
    miles_by_weight: Floats  # the mean length of a flight at each weight
    sink_rates: Floats
    sink_shares: Floats
    means: Floats  # of duration, speed, weight and sink rate


@routine
def _add_spectra_and_landings(
    tables: UsageTables, average: FlightAverage, tile: Floats, weight: Cells, cells: Cells
) -> None:
    """The stages whose damage, at one weight, is that of the mean flight."""
    for w in range(tables.weights.options.size):
        share = average.shares_by_weight[w]
        for i in range(at.TILE):
            weight[i] = w
        fill_row(tile, at.DURATION, 1.0)
        fill_row(tile, at.SPEED, average.miles_by_weight[w])
        set_flight_miles(tile)
        add_spectra(tables, weight, share, tile, cells)
        for s in range(average.sink_rates.size):
            fill_row(tile, at.SINK_RATE, average.sink_rates[s])
            add_landing(tables.landings, weight, share * average.sink_shares[s], tile, cells)


@routine
def _add_flights_of_one_length(
    tables: UsageTables, average: FlightAverage, shares: Floats, tile: Floats
) -> None:
    """The ground-air-ground cycles to the peak in the tile, with `shares` by weight."""
    for w in range(shares.size):
        if shares[w] > 0.0:
            fill_row(tile, at.WEIGHT, tables.weights.options[w])
            scale_by_weight(tables.one_g_stress, tables.ground_stress, tile)
            for s in range(average.sink_rates.size):
                fill_row(tile, at.SINK_RATE, average.sink_rates[s])
                add_ground_air_ground(tables.curves, shares[w] * average.sink_shares[s], tile)


@kernel
def simulate_averaged(
    tables: UsageTables, average: FlightAverage, seed: int, streams: Ints, samples: Ints
) -> Floats:
    """The columns of the airplanes; those that describe a flight hold their means."""
    out = np.empty((at.FLIGHTS + 1, samples.size))
    tile = np.empty((at.TILE_ROWS, at.TILE))
    cells, weight = np.empty(at.TILE, np.uint32), np.empty(at.TILE, np.uint32)
    for first in range(0, samples.size, at.TILE):
        airplanes = samples[first : first + at.TILE]
        draw_uniforms(seed, streams, airplanes, tile)
        draw_airplanes(tables, tile, cells)
        clear_damage(tile)
        _add_spectra_and_landings(tables, average, tile, weight, cells)
        for d in range(tables.hours.options.size):
            for v in range(tables.speeds.options.size):
                if total(average.shares[d, v]) > 0.0:
                    fill_row(tile, at.DURATION, tables.hours.options[d])
                    fill_row(tile, at.SPEED, tables.speeds.options[v])
                    set_flight_miles(tile)
                    find_flight_peaks(tables, tile, cells)
                    _add_flights_of_one_length(tables, average, average.shares[d, v], tile)
        for k in range(average.means.size):
            fill_row(tile, at.DURATION + k, average.means[k])
        scale_by_weight(tables.one_g_stress, tables.ground_stress, tile)
        apply_miner(tile)
        store(tile, airplanes.size, out, first)
    return out
