"""The move rule `changeover`: by hand, in the checker, the search, a run and a replan."""

from dataclasses import replace

import pandas as pd
import pytest

from experiments import replan
from experiments.board import planning
from experiments.board.edits import Pin, Revise
from experiments.board.opening import open_plan
from optimizer import Plan, check_plan, optimize, read_plan
from optimizer.control.progress import as_planned, check_from_the_middle
from optimizer.model.explanation import waits_for
from optimizer.model.futures import PLANNING_SAMPLE
from optimizer.model.plan import costs_of
from scenarios import InputError, draw_future, load_scenario
from scenarios.storing import as_settings
from sim import simulate
from sim.followable import held_vessels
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
    run = simulate(one_crane(), "fixed", plan=plan)
    assert starts(run.trace) == pytest.approx(STARTS, abs=1e-4)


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


@pytest.mark.parametrize("name", ["", "plan.csv"])
def test_a_replan_hands_a_changeover_on_to_the_next(tmp_path, name):
    """By its folder or its file. C comes early, and still waits the 45 minutes from 5.25 h."""
    scenario = scenario_of([*IN_TURN[:2], ("C", 20, 3, 100, 1)], 3, 1, RULE | CALM)
    replan(scenario, 5.5, plan=optimize(scenario).cheapest.plan, out=tmp_path)
    early = pd.DataFrame({"vessel": ["C"], "status": ["waiting"], "arrival": [5.5]})
    second = replan(scenario, 5.75, early, tmp_path / name)
    assert starts(second.plan) == {"C": 6}
    assert waits_for(second.scenario, second.plan) == {"C": "cranes"}


def test_the_checker_times_a_replans_first_changeover_from_before_it(tmp_path):
    """A planner has brought B forward by ten minutes. A crane that stays on its ship needs none."""
    scenario, old = one_crane(), optimize(one_crane()).cheapest.plan
    for now, expected in ((2, ["changeover"]), (3, [])):
        replan(scenario, now, plan=old, out=tmp_path / str(now))
        plan = read_plan(tmp_path / str(now) / "plan.csv", scenario)
        rows = (
            row._replace(start=row.start - 1 / 6, end=row.end - 1 / 6)
            if row.vessel == "B" and row.start > now
            else row
            for row in plan.activities
        )
        broken = check_from_the_middle(
            as_planned(scenario, plan), replace(plan, activities=tuple(rows))
        )
        assert [one.rule for one in broken] == expected


@pytest.mark.parametrize("entry", ['[2, "stand", "", "1", 0, 0]', '[1, "stand", "", "1", 0]'])
def test_a_damaged_record_of_last_work_is_refused(entry):
    """There is no second crane, and the other has no end."""
    row = {"crane": 1, "activity": "stand", "vessel": "", "berth": "1", "start": 0, "end": 0}
    with pytest.raises(InputError, match="is not as `replan` wrote it"):
        read_plan(pd.DataFrame([row | {"status_at_start": f"[{entry}]"}]), one_crane())


def test_the_board_keeps_a_changeover_that_is_under_way(tmp_path):
    """C is edited to come at the present, when half an hour of the crane's 45 minutes is left."""
    scenario = scenario_of([*IN_TURN[:2], ("C", 20, 3, 100, 1)], 3, 1, RULE | CALM)
    replan(scenario, 5.5, plan=optimize(scenario).cheapest.plan, out=tmp_path)
    draft, _ = Pin("C", 5.5, 2).apply(
        Revise("C", arrival=5.5).apply(open_plan(scenario, tmp_path))[0]
    )
    assert starts(planning.replanned(draft, 7500)) == {"C": 6}


def test_a_wait_for_a_changeover_is_not_taken_for_slack():
    """Only an hour that is added to it is."""
    plan = optimize(one_crane()).cheapest.plan
    assert held_vessels(one_crane(), plan) == {}
    rows = [
        row._replace(start=row.start + 1, end=row.end + 1) if row.vessel == "C" else row
        for row in plan.activities
    ]
    assert held_vessels(one_crane(), Plan.of(rows)) == pytest.approx({"C": 1})


def test_the_rollout_model_waits_as_simpy_does():
    """A robust plan's objective is its mean cost in the futures that its search drew."""
    scenario = one_crane({"planning.objective": "mean", "planning.futures": 4})
    (point,) = optimize(scenario, goal="time")
    futures = (draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(4))
    runs = (simulate(scenario, "fixed", plan=point.plan, future=one) for one in futures)
    assert point.objective == pytest.approx(sum(run.metrics()["cost"] for run in runs) / 4, 1e-4)


def test_the_rule_is_stored_and_needs_fixed_crews():
    """Flexible crews are refused with the setting to change."""
    scenario = one_crane()
    assert load_scenario(as_settings(scenario)) == scenario
    with pytest.raises(InputError, match=r'Set planning\.crews to "fixed"'):
        one_crane({"planning.crews": "flexible"})
