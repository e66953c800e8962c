"""With no news, a replan changes nothing and gains nothing."""

import random
from dataclasses import replace

import pytest

from benchmarks.random_quays import random_real_quay, with_random_bays
from experiments import replan
from optimizer import optimize
from optimizer.control.bays import splits_of
from scenarios import load_scenario
from tests.quays import FAULTS, scenario_of


def assert_unchanged(result):
    """Nor is there another plan behind the timetable."""
    assert result.changes.empty
    assert result.gain == 0
    assert result.plan.activities == result.carrying_on.activities


def two_replans(scenario, seed):
    """Of a quick plan, which a search could better. The second is of the first."""
    draw = random.Random(seed)
    real = replace(scenario.planning, objective="nominal", evaluations=100, instant_moves=False)
    scenario = replace(scenario, planning=real)
    plan = optimize(scenario, jobs=1).cheapest.plan
    last_start = max(start for start, _ in plan.handling().values())
    for now in sorted(round(draw.uniform(0, last_start), 2) for _ in range(2)):
        plan = replan(scenario, now, plan=plan)
        yield plan


@pytest.mark.parametrize("seed", range(24))
def test_on_any_quay_and_at_any_time(seed):
    """Each replan leaves the plan as it was."""
    for result in two_replans(random_real_quay(seed), seed):
        assert_unchanged(result)


@pytest.mark.parametrize(
    "stop",
    [
        {"quay.outages": [{"crane": "all", "start": 2.2, "end": 2.5}]},
        {"quay.gangs": [{"most": 0, "start": 2.2, "end": 2.5}]},
    ],
)
def test_a_rest_of_whole_hours_stands_in_a_replan_by_the_minute(stop):
    """The plan rests from 2 to 3 for a stop of 18 minutes."""
    scenario = scenario_of([("A", 0, 1, 400, 2)], 1, 2, stop | {"planning.period_minutes": 60})
    result = replan(scenario, 1.1, plan=optimize(scenario, jobs=1).cheapest.plan)
    assert_unchanged(result)
    assert result.plan.handling()["A"][1] == 5


def test_a_ship_that_is_half_done_keeps_the_cranes_of_its_whole_size():
    """Its crane intensity goes by all its 4,000 moves, and not by those that are left."""
    scenario = load_scenario(FAULTS / "mornings" / "no-news-slows" / "quay.toml")
    first = replan(scenario, "2027-03-01 05:00")
    assert_unchanged(replan(scenario, "2027-03-02 04:00", plan=first))


def test_carrying_on_scores_what_the_old_plan_does():
    """With fixed crews, gangs, breaks and a closure."""
    scenario = load_scenario(FAULTS / "mornings" / "false-gain" / "s.toml")
    point = optimize(scenario, jobs=1).cheapest
    result = replan(scenario, 1, plan=point.plan)
    assert_unchanged(result)
    assert result.score == pytest.approx(point.cost + 0.3 * point.crane_moves)


@pytest.mark.parametrize("seed", range(8))
def test_also_with_bays_that_are_half_done(seed):
    """Every ship's bays still fit, each time."""
    for plan in two_replans(with_random_bays(random_real_quay(seed), seed), seed):
        assert_unchanged(plan)
        assert not splits_of(plan.scenario, plan.plan).misfits
