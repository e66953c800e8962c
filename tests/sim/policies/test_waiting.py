"""Waits that pay: for a fuller crew, and for a ship that is about to come."""

import pytest

from optimizer import optimize
from scenarios import load_scenario
from sim import simulate
from tests.quays import CALM, FAULTS, call, quay_of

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


@pytest.mark.parametrize("lookahead", [None, 235])
def test_frozen_hours_do_not_undo_a_wait_that_the_first_plan_has(lookahead):
    """VG lets VA go first. When VC comes, the controller sees neither of them, or only VG."""
    settings = {"control.frozen_hours": 2, "control.lookahead_hours": lookahead}
    scenario = load_scenario(RUNS / "frozen-wait" / "s.toml", settings)
    plan = optimize(scenario).cheapest.plan
    for policy in ("fixed", "rolling"):
        assert simulate(scenario, policy, plan).metrics()["score"] == pytest.approx(55.8, abs=0.05)
