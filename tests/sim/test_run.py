"""What a run and a plan count as waits and as crane moves."""

from optimizer import Activity, Plan, check_plan, optimize
from scenarios import load_scenario
from sim import Moor, Move, simulate
from tests.quays import CALM, IDEAL, scenario_of


class ThereAndBack:
    """Sends its crane away and recalls it, before any time has passed."""

    uses_plan = False

    def __init__(self):
        self.targets = [0, 2, 1]

    def decide(self, view):
        """One move a decision."""
        return Move(0, self.targets.pop()) if self.targets else map(Moor, view.waiting)


def test_a_ship_whose_cranes_come_just_in_time_does_not_wait():
    """Not even for the millisecond to which a move's time is rounded."""
    scenario = load_scenario("paper", {"planning.evaluations": 2000})
    plan = optimize(scenario).cheapest.plan
    for replication in range(5):
        for visit in simulate(scenario, "rolling", plan, replication=replication).visits:
            assert visit.waiting == 0 or visit.waiting > 1 / 3600
            assert (visit.waiting > 0) == (visit.start > visit.arrival)


def test_instant_moves_that_end_where_they_began_are_not_counted():
    """Nor are they in the trace."""
    scenario = scenario_of([("A", 0, 1, 50, 1)], 3, 1, CALM | IDEAL)
    run = simulate(scenario, ThereAndBack())
    assert (run.metrics()["crane_moves"], run.trace.crane_moves) == (0, 0)
    assert check_plan(scenario, run.trace, run.future) == []


def test_a_plans_move_to_where_the_crane_is_is_not_counted():
    """The one after it is."""
    rows = [("stand", "1", 0), ("move", "1", 1), ("move", "2", 2)]
    plan = Plan(tuple(Activity(1, kind, "", berth, at, at) for kind, berth, at in rows))
    assert plan.crane_moves == 1
