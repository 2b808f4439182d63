"""Each random input has a stream of its own, which no other input can move."""

import numpy as np
import pytest
from scipy.special import ndtri

from pisa_hpc.kernels import site_mixture
from pisa_hpc.kernels.lap_joint import streams
from pisa_hpc.kernels.philox import uniforms
from pisa_hpc.sampling.site_mixture import Space


def test_the_numbers_are_those_of_the_first_release():
    shared = streams.PANEL_C, streams.TOUGHNESS, streams.YIELD_STRENGTH, streams.STRESS
    assert shared == (0, 1, 2, 3)
    assert (streams.FLAW, streams.CRACK_C) == (0, 1)
    assert (site_mixture.PURPOSES, streams.VISIT, streams.DETECTION) == (16, 16, 17)
    assert streams.REPAIR == 18
    shared, sites, _ = site_mixture.draw(Space((1,) * 4, (1, 1), 4).standard(), 7, 5, 1)
    for purpose, values in enumerate([*shared, *sites[0]], start=1):
        assert values == pytest.approx(ndtri(uniforms(7, 5, purpose, 0, 0)), rel=1e-12)


def test_a_new_input_leaves_the_others_as_they_were():
    old = Space.of({0: 1, 1: -1, 3: 1}, {0: 1}, sites=6)
    new = Space.of({5: 1, 0: 1, 1: -1, 2: 1, 3: 1}, {2: 1, 0: 1}, sites=6)
    shared, sites, _ = site_mixture.draw(old.standard(), 1, 0, 50)
    more_shared, more_sites, _ = site_mixture.draw(new.standard(), 1, 0, 50)
    assert np.array_equal(more_shared[:, :4], shared)
    assert np.array_equal(more_sites[:, :1], sites)
