"""What a run and a plan count: waits, moves and evaluations."""

import pytest

from experiments import replan, write_report
from optimizer import Activity, Plan, check_plan, optimize
from scenarios import load_scenario
from sim import Moor, Move, simulate
from tests.quays import CALM, IDEAL, call, quay_of, scenario_of

QUICK = CALM | {"planning.evaluations": 300, "control.evaluations": 20}


def test_a_ship_whose_cranes_come_just_in_time_does_not_wait():
    """Not even for the millisecond to which a move's time is rounded."""
    scenario = load_scenario("paper", {"planning.evaluations": 2000})
    plan = optimize(scenario).cheapest.plan
    for replication in range(5):
        for visit in simulate(scenario, "rolling", plan, replication=replication).visits:
            assert visit.waiting == 0 or visit.waiting > 1 / 3600
            assert (visit.waiting > 0) == (visit.start > visit.arrival)


class ThereAndBack:
    """Sends its crane away and recalls it, before any time has passed."""

    uses_plan = False

    def __init__(self):
        self.targets = [0, 2, 1]

    def decide(self, view):
        """One move a decision."""
        return Move(0, self.targets.pop()) if self.targets else map(Moor, view.waiting)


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


class Thrifty:
    """Tries three plans, whatever its budget."""

    def plan(self, task, budget, seed):
        """All in order of arrival."""
        for _ in range(3):
            task.evaluate(range(len(task.vessels)))
        return task.front


def test_a_replan_logs_the_evaluations_that_it_used():
    """Its budget is 20 for each vessel."""
    calls = [("A", 0, 1, 100, 2), ("B", 1, 1, 100, 2)]
    scenario = scenario_of(calls, 1, 2, QUICK | {"control.planner": Thrifty})
    assert {one.evaluations for one in simulate(scenario, "rolling").replans} == {3}


def test_a_front_is_a_sequence_too():
    """Names still work."""
    front = optimize(load_scenario("paper", {"planning.evaluations": 2000}))
    assert (front[0], front[-1], front[1:]) == (front.points[0], front.points[-1], front.points[1:])
    assert front[front[0].name] == front[0]


def test_a_deep_ship_that_is_alongside_breaks_no_rule_of_the_tide():
    """It came in on the tide, hours before the replan."""
    tides = {"quay.tides": [{"draft_over": 10, "start": 0, "end": 2, "every_hours": 12}]}
    scenario = quay_of([call("A", 0, 900, draft=14)], QUICK | tides | {"quay.berths": 1}, 2)
    result = replan(scenario, 5)
    assert check_plan(result.scenario, result.plan) == []


@pytest.mark.parametrize("algorithm", ["exact", "paper"])
@pytest.mark.parametrize(
    "rule",
    [
        {"quay.closures": [{"berth": "1", "start": 0, "end": 5}]},
        {"quay.closures": [{"berth": "all", "start": 0, "end": 5}]},
        {"quay.gangs": 1},
        {"quay.crane_factors": [2, 2]},
    ],
)
def test_a_plan_that_ignores_a_rule_is_marked(algorithm, rule):
    """With fast cranes it is legal, but nothing is proven of it."""
    pytest.importorskip("ortools")
    scenario = scenario_of([("A", 0, 1, 100, 2)], 1, 2, CALM | IDEAL | {"planning.evaluations": 1})
    assert optimize(scenario, "exact")[0].status == "proven"
    assert optimize(load_scenario(scenario, rule), algorithm)[0].status == "idealised"


def test_the_files_and_the_report_say_so(quaysim, tmp_path):
    """Before the plan is recommended."""
    pytest.importorskip("ortools")
    (tmp_path / "calls.csv").write_text("vessel,arrival,berth,workload\nA,0,1,100\n")
    closure = "quay.closures=[{berth='1',start=0,end=5}]"
    flags = "--cranes", 2, "--set", closure, "--algorithm", "exact", "--out", "out"
    assert quaysim("optimize", "calls.csv", *flags).code == 0
    assert "idealised" in (tmp_path / "out" / "front.csv").read_text()
    page = write_report(tmp_path / "out").read_text(encoding="utf-8")
    assert page.index("ignores this scenario") < page.index("Start from plan")
