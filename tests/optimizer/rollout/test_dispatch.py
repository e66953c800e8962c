"""The rollout model runs `dispatch` as the simulator does, with all of a quay's rules and noise."""

import pytest

from benchmarks.agreement import in_a_run, in_a_season, with_calls_added_and_dropped
from benchmarks.random_quays import random_quay, random_real_quay, random_week


@pytest.mark.parametrize("seed", [*range(100), 312, 475])
def test_each_ship_leaves_when_it_does_in_simpy_on_a_real_quay(seed):
    """And the score is the same. On 312 cranes could go to and fro, and on 475 a ship slips in."""
    quick, slow = in_a_run(random_real_quay(seed), seed)
    assert quick == pytest.approx(slow, rel=1e-6)


@pytest.mark.parametrize("quay", [random_quay, random_week, with_calls_added_and_dropped])
@pytest.mark.parametrize("seed", range(5))
def test_each_ship_leaves_when_it_does_in_simpy_on_other_quays(quay, seed):
    """A plain quay takes another path through the simulator, and news changes what is expected."""
    quick, slow = in_a_run(quay(seed), seed)
    assert quick == pytest.approx(slow, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_each_ship_of_a_season_leaves_when_it_does_in_simpy(seed):
    """Its ships are copies of a few calls, so the rule meets many ties."""
    quick, slow = in_a_season(random_real_quay(seed), seed)
    assert quick == pytest.approx(slow, rel=1e-6)
