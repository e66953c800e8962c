"""The policy `dedicated`, in cases that are worked by hand."""

import pytest

from scenarios import load_scenario
from sim import simulate
from tests.quays import CALM, call, quay_of, scenario_of


def test_on_a_continuous_quay_dedicated_brings_ships_to_the_cranes():
    """All four stand in the last berth, and the ship needs no move to have them."""
    settings = CALM | {"quay.length": 1200, "quay.berths": 3, "quay.start_berths": [3] * 4}
    run = simulate(quay_of([call("A", 0, 400, length=200, max_cranes=4)], settings, 4), "dedicated")
    assert (run.trace.crane_moves, run.visits[0].finish) == (0, pytest.approx(2))


def test_dedicated_takes_the_best_split_and_moves_only_if_it_must():
    """By hand, 3 and 1 give 2 + 1 hours, and 2 and 2 give 3 + 0.5. One crane must serve both."""
    calls = [("A", 0, 1, 300, 4), ("B", 0, 2, 50, 4)]
    four, one = (
        simulate(scenario_of(calls, 2, cranes, CALM), "dedicated").metrics() for cranes in (4, 1)
    )
    assert (four["cost"], four["crane_moves"], one["crane_moves"]) == (3, 0, 1)


@pytest.mark.parametrize("outages", [[], [{"crane": 4, "start": 0, "end": 1}]])
def test_dedicated_takes_up_its_split_from_any_start(outages):
    """Also when a crane that is down bars the way at first. The delay is all that it loses."""
    free = load_scenario("paper", {"quay.outages": outages})
    bound = load_scenario(free, {"quay.start_berths": [1] * 8 + [2, 3]})
    ours, ideal = (simulate(one, "dedicated").metrics() for one in (bound, free))
    assert 0 < ours["crane_moves"] <= 8
    assert ours["cost"] <= ideal["cost"] + 1
