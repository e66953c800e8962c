"""Sketches alone, against cases worked by hand and the checker."""

import math
import random
from dataclasses import replace

import pytest

from benchmarks.congested import congested
from benchmarks.random_quays import random_real_quay
from optimizer import check_plan
from optimizer.model.budget import Budget
from optimizer.model.conversion import plan_of
from optimizer.model.situation import Situation
from optimizer.search.memetic.beam.searching import Beams, has_lanes
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.params import FITTED
from optimizer.search.memetic.sketch.sketching import Sketches
from optimizer.search.team import Team
from scenarios import InputError, load_scenario
from tests.quays import IDEAL, call, quay_of, scenario_of


def sketched(scenario, evaluations=4000, seed=0, jobs=1):
    """Cost and moves of the plan, which passes the checker, with no run after it."""
    decoder, budget = Decoder(Situation.at_start(scenario)), Budget()
    sketches = Sketches(Beams(decoder, FITTED.beam).course, FITTED.sketch, random.Random(seed))
    start = 0.3 / decoder.unit, min(decoder.simple_plans(), key=decoder.score)
    with Team(decoder.twin, jobs, budget) as team:
        (plan,) = sketches.search(decoder, team, budget, [start], evaluations)
    assert budget.spent <= evaluations
    if plan.cost < math.inf:
        assert not check_plan(scenario, plan_of(scenario, decoder.jobs, decoder.rows(plan.genes)))
    return decoder.hours(plan.cost), plan.moves


def test_a_sketch_serves_a_ship_with_priority_first():
    """The long one takes four hours, and counts five times. The short one then leaves at 5."""
    calls = [call("Short", 0, 50, berth=1), call("Long", 0, 200, berth=1, priority=5)]
    assert sketched(quay_of(calls, IDEAL, 1))[0] == pytest.approx(5 * 4 + 5)


@pytest.mark.parametrize(("fee", "cost"), [(0.5, 2 + 2 + 0.5), (3, 2 + 4)])
def test_a_sketch_weighs_what_another_berth_costs(fee, cost):
    """Two ships want one berth. The second either pays to lie elsewhere, or waits two hours."""
    settings = {"planning.choose_berths": True, "planning.berth_change_weight": fee}
    scenario = scenario_of([("A", 0, 1, 100, 1), ("B", 0, 1, 100, 1)], 2, 2, IDEAL | settings)
    assert sketched(scenario)[0] == cost


def test_a_sketch_gives_scarce_gangs_to_one_ship_at_a_time():
    """With a gang each, both would leave at 4. With both gangs in turn, they leave at 2 and 4."""
    calls = [("A", 0, 1, 200, 2), ("B", 0, 2, 200, 2)]
    assert sketched(scenario_of(calls, 2, 4, IDEAL | {"quay.gangs": 2})) == (2 + 4, 0)


def test_a_sketch_lets_a_ship_go_ahead_of_one_that_has_no_water():
    """The deep one is quicker, but cannot moor until hour 3. The other leaves then, and it at 4."""
    tide = {"draft_over": 12, "start": 3, "end": 9, "every_hours": 12}
    calls = [call("Deep", 0, 50, berth=1, draft=14), call("Flat", 0, 150, berth=1, draft=9)]
    assert sketched(quay_of(calls, IDEAL | {"quay.tides": [tide]}, 1))[0] == 3 + 4


def test_sketches_alone_plan_a_congested_week_better_than_any_rule_and_alike_on_two_cores():
    """The best simple rule scores 373 here, and the best plan known 291."""
    settings = {"planning.choose_berths": True, "quay.mooring_minutes": 15}
    week = load_scenario(congested(20, 60, hourly=False), settings)
    cost, moves = sketched(week, 200_000)
    assert cost + 0.3 * moves < 320
    assert sketched(week, 200_000, jobs=2) == (cost, moves)


def test_sketches_make_legal_plans_on_most_real_quays_of_berths():
    """They know nothing of outages, nor that a stay must end before a closure."""
    costs = []
    for seed in range(80):
        scenario = random_real_quay(seed)
        scenario = replace(scenario, planning=replace(scenario.planning, evaluations=None))
        if has_lanes(Situation.at_start(scenario)):
            try:
                costs.append(sketched(scenario, 1000)[0])
            except InputError:
                continue
    assert sum(cost < math.inf for cost in costs) > 0.8 * len(costs) > 10
