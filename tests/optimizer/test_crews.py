"""A plan's crews, read back from its rows."""

import numpy as np
import pytest

from optimizer.kernels.records import ROW, WORK
from optimizer.model.partial_order.crews import crews_of
from optimizer.model.situation import Situation
from scenarios import load_scenario


def test_the_work_left_when_a_crane_joins_goes_by_crane_hours():
    """One crane for two hours and then two for two more: a third is done when the second comes."""
    job = Situation.at_start(load_scenario("paper")).jobs[0]
    rows = np.array([(WORK, 0, 0, 0, 0, 0, 4, 0, 0), (WORK, 1, 0, 0, 0, 2, 4, 0, 0)], ROW)
    first, second = crews_of([job], rows)[job.vessel].blocks
    assert (first, second) == ((1, 0, 0), pytest.approx((2 / 3, 0, 1)))
