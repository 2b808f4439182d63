"""A limit is met by the upper bound of a risk, and not by its estimate."""

import numpy as np
import pytest

from pisa_hpc.planning.fleet_goal import Bounded, FleetRisk, Limits
from pisa_hpc.planning.goal import Assessment, Goal
from pisa_hpc.planning.subject import RiskCurve

#: Of a risk of 1e-7 ± 10%, whose bound is near 1.18e-7.
VERDICTS = [(1.25e-7, True), (1.1e-7, None), (0.9e-7, None), (0.8e-7, False)]
VALUE, SE, UPPER = np.array([[1e-7], [1e-8], [1.18e-7]])


@pytest.mark.parametrize(("limit", "verdict"), VERDICTS)
@pytest.mark.parametrize("measure", ["per-flight", "per-interval", "cumulative"])
def test_of_a_part(measure, limit, verdict):
    assessed = Assessment((), np.array([1000]), RiskCurve(VALUE, SE, VALUE, SE))
    assert assessed.verdict(Goal(limit, measure, 1000, 20)) is verdict


@pytest.mark.parametrize(("limit", "verdict"), VERDICTS)
def test_of_each_airplane_and_of_the_fleet(limit, verdict):
    risk = Bounded(VALUE, SE, UPPER)
    found = FleetRisk({"hazard": risk}, {}, risk, [])
    assert Limits(limit, "per-flight", "hazard", None).verdict(found) is verdict
    assert Limits(None, "per-flight", "hazard", limit).verdict(found) is verdict
