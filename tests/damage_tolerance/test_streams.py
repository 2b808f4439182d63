"""An input's random numbers do not depend on which other inputs there are."""

import numpy as np

from pisa_hpc.damage_tolerance import streams
from pisa_hpc.damage_tolerance.population import Variable
from pisa_hpc.kernels.crack_growth import history as slots
from pisa_hpc.sampling.inputs import standard_normals


def test_released_streams_keep_their_numbers():
    names = "INITIAL_SIZE ASPECT_RATIO TOUGHNESS RATE_FACTOR STRESS_SCALE YIELD_STRENGTH WIDTH"
    names = [*names.split(), "THICKNESS", "HOLE_DIAMETER", "HOLE_OFFSET"]
    own = [Variable(getattr(slots, name), name, np.zeros(0)).stream for name in names]
    others = [streams.FAILING_REPAIR, streams.FOUND_REPAIR, streams.FAILURE_PLACE]
    assert [*own, *others, streams.SURROGATE_DESIGN] == [*range(13), 100]


def test_every_input_has_a_stream_of_its_own():
    others = [value for value in vars(streams).values() if isinstance(value, int)]
    numbers = [streams.OF_INPUT[slot] for slot in range(slots.INPUT_COUNT)] + others
    assert len(set(numbers)) == len(numbers)


def test_one_more_input_leaves_the_others_as_they_were():
    few, more = standard_normals(7, [0, 4], 10, 60), standard_normals(7, [0, 2, 4], 10, 60)
    assert np.array_equal(few, more[[0, 2]])
    assert not np.isin(more[1], few).any()
