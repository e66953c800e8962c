"""A few quays of the benchmarks' sweep: no hang, no illegal run, and no flood of events."""

import pytest

from benchmarks.sweep import faults_of, most_events
from optimizer import read_plan
from scenarios import load_scenario
from sim import Moor, Move, PolicyError, Wake, simulate
from tests.quays import CALM, FAULTS, scenario_of


class Restless:
    """Asks to be woken again and again."""

    uses_plan = False

    def __init__(self, hours):
        self.hours = hours

    def decide(self, view):
        """Moor whatever waits."""
        return [*map(Moor, view.waiting), Wake(view.now + self.hours)]


class Flighty:
    """Lets its one crane work for a millisecond, and then sends it there and back."""

    uses_plan = False

    def decide(self, view):
        """The ship lies at berth 0."""
        crane, kinds = view.cranes[0], {event.kind for event in view.events}
        if crane.status == "working" and kinds != {"wake"}:
            return [Wake(view.now + 1e-7)]
        if crane.status == "moving" or view.waiting:
            return map(Moor, view.waiting)
        return [Move(0, 1 - crane.berth)]


@pytest.mark.parametrize("seed", [0, 3])
def test_a_week_with_buffers_has_no_fault_in_any_future(seed):
    """Every policy, and two replans from the middle."""
    assert faults_of("Weeks", seed, futures=3) == []


@pytest.mark.parametrize("policy", ["right_shift", "fixed"])
def test_ships_do_not_take_turns_at_the_gangs(policy):
    """Two ships that were both ahead of this plan once swapped gangs every second."""
    folder = FAULTS / "runs" / "gangs-chatter"
    scenario = load_scenario(folder / "s.toml")
    run = simulate(scenario, policy, read_plan(folder / "plan.csv", scenario), replication=9)
    spells = [row.end - row.start for row in run.trace.activities if row.activity == "work"]
    assert run.events < most_events(run)
    assert sum(hours < 5 / 60 for hours in spells) < len(spells) / 20


@pytest.mark.parametrize(
    ("policy", "sign"),
    [(Restless(1e-6), "without letting time pass"), (Flighty(), "next to no work was done")],
)
def test_a_run_that_makes_no_headway_is_stopped(policy, sign):
    """Though in both the clock moves, and a crane works."""
    with pytest.raises(PolicyError, match=f"stalled.*{sign}.*Not served: A"):
        simulate(scenario_of([("A", 0, 1, 500, 1)], 2, 1, CALM), policy)


def test_a_policy_may_look_every_second():
    """That is over 10,000 decisions."""
    run = simulate(scenario_of([("A", 0, 1, 150, 1)], 1, 1, CALM), Restless(1 / 3600))
    assert run.visits[0].finish == 3
