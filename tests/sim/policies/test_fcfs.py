"""The policy `fcfs`, in cases that are worked by hand."""

import pytest

from scenarios import load_scenario
from sim import simulate
from tests.quays import CALM, FAULTS, call, quay_of, scenario_of

RUNS = FAULTS / "runs"


def test_fcfs_waits_for_a_fuller_crew():
    """Small's three cranes take 19 minutes to come, and four do Big in 15 hours."""
    small, big = simulate(load_scenario(RUNS / "crew-of-one" / "s.toml"), "fcfs").visits
    assert (big.start - small.finish, big.finish - big.start) == pytest.approx(
        (0.315, 15), abs=1e-3
    )


@pytest.mark.parametrize("quay", [{"quay.berths": 2}, {"quay.berths": 2, "quay.length": 800}])
@pytest.mark.parametrize(("workload", "waits"), [(1000, True), (200, False)])
def test_but_only_if_that_ends_the_stay_sooner(quay, workload, waits):
    """One crane is spare, and three more are at 6. Alone it takes 20 hours, or 4."""
    calls = [
        call("First", 0, 900, berth=2, max_cranes=3, length=200),
        call("Second", 1, workload, berth=1, max_cranes=4, length=200),
    ]
    settings = CALM | quay | {"planning.crews": "fixed", "quay.start_berths": [1, 2, 2, 2]}
    second = simulate(quay_of(calls, settings, 4), "fcfs").visits[1]
    assert second.finish == pytest.approx(11.315 if waits else 5, abs=1e-3)


def test_fcfs_fills_the_earlier_vessel_from_the_nearest_spares():
    """A takes berth 2's crane before berth 3's, and B gets only what is left."""
    calls = [("A", 0, 1, 1000, 2), ("B", 1, 3, 100, 3)]
    run = simulate(scenario_of(calls, 3, 3, CALM | {"quay.start_berths": [1, 2, 3]}), "fcfs")
    assert [
        (row.crane, row.berth, row.start) for row in run.trace.activities if row.activity == "move"
    ] == [(2, "1", 0)]
    assert run.visits[1].finish == 3
