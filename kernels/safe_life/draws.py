"""The random inputs of a tile of airplanes."""

import numpy as np

from pisa_hpc.kernels.bits import float_to_bits
from pisa_hpc.kernels.copula import correlate_uniforms
from pisa_hpc.kernels.jit import Floats, Ints, inline, kernel, routine
from pisa_hpc.kernels.level_scatter import exponent
from pisa_hpc.kernels.philox_lanes import lane_uniforms
from pisa_hpc.kernels.quantiles import Cells, look_up
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.layout import Discrete, LevelScatter, UsageTables, fill_row


@kernel
def group_by_usage(
    seed: int, stream: int, start: int, stop: int, limits: Floats
) -> tuple[Ints, Ints]:
    """The samples, those of each usage together, and where each usage's samples end.

    `limits` are 0 and the cumulative shares. Four samples in a row share one Philox block.
    """
    blocks = np.arange(start >> 2, stop + 3 >> 2)
    picks = np.empty((4, blocks.size))
    _draw_block(seed, blocks, at.USAGE_PURPOSE, stream, picks)
    for lane in range(4):  # Those of the end blocks' samples that are out of range join no usage.
        for sample in ((start & ~3) + lane, (stop - 1 & ~3) + lane):
            if blocks.size and not start <= sample < stop:
                picks[lane, (sample >> 2) - blocks[0]] = 1.0
    samples, ends = np.empty(stop - start + 1, np.int64), np.empty(limits.size - 1, np.int64)
    count = np.uint64(0)
    for usage in range(ends.size):
        low, high = float_to_bits(limits[usage]), float_to_bits(limits[usage + 1])
        for lane in range(4):
            bits, sample = picks[lane].view(np.int64), (start & ~3) + lane
            for k in range(bits.size):  # No branch: it would be guessed wrong half the time.
                samples[count] = sample + 4 * k
                count += np.uint64(np.uint64(bits[k] - low) < np.uint64(high - low))
        ends[usage] = count
    return samples[:-1], ends


@routine
def _draw_block(seed: int, samples: Ints, purpose: int, stream: int, block: Floats) -> None:
    a, b, c, d = block[0], block[1], block[2], block[3]
    for i in range(samples.size):
        a[i], b[i], c[i], d[i] = lane_uniforms(seed, samples[i], purpose, stream)


@routine
def draw_uniforms(seed: int, streams: Ints, samples: Ints, tile: Floats) -> None:
    """A uniform for each input of each sample, and 1/2 past the samples.

    `streams` says which set of draws each input takes. A Philox block serves four inputs.
    """
    block, drawn = tile[at.SCRATCH :], (-1, -1)
    for row in range(at.USAGE):
        purpose, stream = at.PURPOSES[row], streams[row]
        if stream == at.FIXED or samples.size < at.TILE:
            fill_row(tile, row, 0.5)
        if stream != at.FIXED:
            if (purpose, stream) != drawn:
                drawn = purpose, stream
                _draw_block(seed, samples, purpose, stream, block)
            source, target = block[at.LANES[row]], tile[row]
            for i in range(samples.size):
                target[i] = source[i]


@routine
def _draw_level(level: LevelScatter, deviates: Floats, exponents: Floats, cells: Cells) -> None:
    look_up(level.deviate, deviates, cells)
    for i in range(deviates.size):
        exponents[i] = exponent(level.v, deviates[i])


@inline
def draw_airplanes(tables: UsageTables, tile: Floats, cells: Cells) -> None:
    """Turn uniforms into what an airplane keeps for life: its material and its load scatter."""
    correlate_uniforms(tables.correlated, tile)
    look_up(tables.miner_index, tile[at.MINER], cells)
    look_up(tables.deviate, tile[at.DEVIATE], cells)
    look_up(tables.gust_factor, tile[at.GUST_FACTOR], cells)
    look_up(tables.maneuver_factor, tile[at.MANEUVER_FACTOR], cells)
    look_up(tables.taxi_factor, tile[at.TAXI_FACTOR], cells)
    _draw_level(tables.gust_level, tile[at.GUST_DEVIATE], tile[at.GUST_EXPONENT], cells)
    _draw_level(tables.maneuver_level, tile[at.MANEUVER_DEVIATE], tile[at.MANEUVER_EXPONENT], cells)
    _draw_level(tables.taxi_level, tile[at.TAXI_DEVIATE], tile[at.TAXI_EXPONENT], cells)


@routine
def _choose(choice: Discrete, given: Cells, values: Floats, chosen: Cells) -> None:
    """Replace uniforms by options, each drawn with the shares of its row `given`."""
    options, limits, guide = choice
    if options.size == 1:
        for i in range(values.size):
            values[i], chosen[i] = options[0], 0
        return
    for i in range(values.size):
        chosen[i] = given[i] * at.GUIDE + np.int32(values[i] * at.GUIDE)
    for i in range(values.size):
        option = np.uint64(guide[chosen[i]])
        if option == at.UNDECIDED:
            option = np.uint64(0)
            while values[i] >= limits[given[i], option]:
                option += np.uint64(1)
        values[i], chosen[i] = options[option], option


@inline
def draw_flights(tables: UsageTables, tile: Floats, cells: Cells, weight: Cells) -> None:
    """Turn uniforms into a sink rate, a duration and, given that, a speed and a weight."""
    look_up(tables.sink_rate, tile[at.SINK_RATE], cells)
    for i in range(at.TILE):
        weight[i] = 0
    _choose(tables.hours, weight, tile[at.DURATION], cells)
    _choose(tables.speeds, cells, tile[at.SPEED], weight)
    _choose(tables.weights, cells, tile[at.WEIGHT], weight)
