"""Each random input keeps its own numbers, whatever inputs are added."""

import numpy as np
import pytest

from pisa_hpc.kernels.philox_lanes import lane_uniforms
from pisa_hpc.kernels.safe_life import layout as at
from pisa_hpc.kernels.safe_life.draws import draw_uniforms
from pisa_hpc.loads import flights

RELEASED = {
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


def drawn(streams):
    tile = np.zeros((at.TILE_ROWS, at.TILE))
    draw_uniforms(7, streams, np.array([11]), tile)
    return tile[:, 0]


@pytest.mark.parametrize("name", RELEASED)
def test_an_input_has_its_released_numbers_alone_and_among_all(name):
    (purpose, lane), row = RELEASED[name], at.INPUTS.index(name)
    alone = np.where(np.arange(len(at.INPUTS)) == row, 0, at.FIXED)
    expected = lane_uniforms(7, 11, purpose, 0)[lane]
    assert drawn(alone)[row] == drawn(np.zeros_like(alone))[row] == expected


def test_no_two_inputs_share_their_numbers():
    assert len(set(at.STREAMS.values())) == len(at.INPUTS) - 1
    assert at.USAGE_PURPOSE == 9
    assert at.USAGE_PURPOSE not in at.PURPOSES


def test_the_flights_of_a_spectrum_keep_their_released_numbers():
    names = ["USAGE", "PROFILE", "SINK_RATE", "CYCLE_ORDER", "FLIGHT_ORDER", "PHASE"]
    purposes = [getattr(flights, f"_{name}") for name in names]
    purposes += [flights._SCATTER[stage] for stage in ("gust", "maneuver", "taxi")]
    purposes += [flights._LEVEL_SCATTER[stage] for stage in ("gust", "maneuver", "taxi")]
    assert purposes == list(range(1000, 1012))
