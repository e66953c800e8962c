"""A plan's rows, and the crews and stays that are read back from them."""

import numpy as np
import pytest

from optimizer.kernels.records import ROW, STAND, WORK
from optimizer.model.partial_order.crews import crews_of
from optimizer.model.partial_order.order import partial_order_from_rows
from optimizer.model.situation import Situation
from scenarios import load_scenario


def test_the_work_left_when_a_crane_joins_goes_by_crane_hours():
    """One crane for two hours and then two for two more: a third is done when the second comes."""
    job = Situation.at_start(load_scenario("paper")).jobs[0]
    rows = np.array([(WORK, 0, 0, 0, 0, 0, 4, 0, 0), (WORK, 1, 0, 0, 0, 2, 4, 0, 0)], ROW)
    first, second = crews_of([job], rows)[job.vessel].blocks
    assert (first, second) == ((1, 0, 0), pytest.approx((2 / 3, 0, 1)))


def test_stays_are_in_order_of_mooring_though_one_waits_for_its_crew():
    """A move waits for the moorings before it, and would otherwise miss the later vessel's."""
    scenario = load_scenario("paper", {"quay.cranes": 2})
    situation = Situation.at_start(scenario)
    rows = [(STAND, 0, -1, 0, 0, 0, 0, 0, 0), (STAND, 1, -1, 1, 1, 0, 0, 0, 0)]
    rows += [(WORK, 0, 0, 0, 0, 2, 4, 0, 2), (WORK, 1, 1, 1, 1, 3, 5, 0, 1)]
    order = partial_order_from_rows(situation, situation.jobs[:2], np.array(rows, ROW))
    assert [(stay.berthed, stay.finish) for stay in order.stays] == [(1, 5), (2, 4)]
