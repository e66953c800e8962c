"""The move rule `changeover`: by hand, in the checker, the search, a run and a replan."""

from dataclasses import replace

import pytest

from experiments import replan
from experiments.storage.waits import waits_for
from optimizer import check_plan, optimize
from optimizer.model.futures import PLANNING_SAMPLE
from optimizer.model.plan import costs_of
from scenarios import InputError, draw_future, load_scenario
from scenarios.storing import as_settings
from sim import simulate
from sim.simulator import POLICIES
from tests.quays import CALM, scenario_of

RULE = {
    "quay.move_rule": "changeover",
    "quay.move_setup_minutes": 15,
    "quay.gantry_speed": 400 / 15,
    "planning.crews": "fixed",
    "planning.evaluations": 2000,
}
IN_TURN = [("A", 0, 1, 100, 1), ("B", 1, 1, 150, 1), ("C", 5, 3, 100, 1)]
STARTS = {"A": 0, "B": 2.25, "C": 5.25 + 0.25 + 0.5}
"""The first needs nothing, the second the set-up alone, and the third 800 m of travel too."""


def one_crane(more=CALM):
    """It has to serve all three ships."""
    return scenario_of(IN_TURN, 3, 1, RULE | more)


def starts(plan):
    """When work on each vessel begins."""
    return {name: start for name, (start, _) in plan.handling().items()}


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_waits_for_the_changeovers_and_no_longer(policy):
    """The trace passes the checker."""
    run = simulate(one_crane(), policy)
    assert starts(run.trace) == pytest.approx(STARTS, abs=1e-4)
    assert check_plan(one_crane(), run.trace, run.future) == []


def test_a_plan_allows_for_them_unless_its_moves_are_instant():
    """The checker tells the two apart."""
    assert starts(optimize(one_crane()).cheapest.plan) == pytest.approx(STARTS)
    instant = one_crane(CALM | {"planning.instant_moves": True})
    plan = optimize(instant).cheapest.plan
    assert starts(plan) == {"A": 0, "B": 2, "C": 5}
    broken = check_plan(one_crane(), plan)
    assert [(one.rule, one.vessel) for one in broken] == [("changeover", "B"), ("changeover", "C")]
    assert starts(simulate(instant, "fixed", plan=plan).trace) == pytest.approx(STARTS, abs=1e-4)


def test_the_timetable_says_that_a_ship_waits_for_cranes():
    """And not for its planned start."""
    waits = waits_for(one_crane(), optimize(one_crane()).cheapest.plan)
    assert waits == {"A": "", "B": "the ship ahead (A), then cranes", "C": "cranes"}


def test_an_idle_crane_is_never_in_the_way_and_a_fresh_one_starts_at_once():
    """B takes the crane that A has not used, though both have to go to its berth."""
    scenario = scenario_of([("A", 0, 3, 100, 1), ("B", 2, 1, 100, 1)], 3, 2, RULE | CALM)
    assert costs_of(scenario, optimize(scenario, goal="time").points[0].plan).cost == 4


def test_a_replan_counts_a_changeover_from_the_work_before_it():
    """Six minutes after A is done, nine are left."""
    plan = replan(one_crane(), 2.1, plan=optimize(one_crane()).cheapest.plan).plan
    assert starts(plan)["B"] == pytest.approx(2.25)


def test_the_rollout_model_waits_as_simpy_does():
    """A robust plan's objective is its mean cost in the futures that its search drew."""
    scenario = one_crane({"planning.objective": "mean", "planning.futures": 4})
    (point,) = optimize(scenario, goal="time")
    futures = (draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(4))
    runs = (simulate(scenario, "fixed", plan=point.plan, future=one) for one in futures)
    assert point.objective == pytest.approx(sum(run.metrics()["cost"] for run in runs) / 4, 1e-4)


def test_the_rule_is_stored_and_needs_fixed_crews():
    """A scenario without it is stored as it always was."""
    scenario = one_crane()
    assert load_scenario(as_settings(scenario)) == scenario
    plain = replace(scenario, quay=replace(scenario.quay, move_rule="travel"))
    assert "move_rule" not in as_settings(plain)["quay"]
    with pytest.raises(InputError, match=r'Set planning\.crews to "fixed"'):
        one_crane({"planning.crews": "flexible"})
