"""A replan can say any plan exactly, and pays the prices of its commitments."""

import math
from dataclasses import replace

import pytest

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import Activity, Plan, check_plan, optimize
from optimizer.control.evolving import Effort
from optimizer.control.reach import reach_of
from optimizer.control.replanning import Replanning
from optimizer.model.commitment import Commitment
from optimizer.model.conversion import plan_of
from optimizer.model.partial_order.order import partial_order_of
from optimizer.model.plan import score_of
from optimizer.model.situation import Situation
from tests.quays import IDEAL, case, scenario_of

KEPT = Commitment(change_price=1000, is_out_of_reach=True)


def replanning(scenario, plan, commitments=None, then=None):
    """From the start, with every ship kept to the plan unless it has another commitment."""
    old = partial_order_of(Situation.at_start(then or scenario), plan)
    situation = Situation.at_start(scenario)
    told = situation.with_commitments(lambda job: (commitments or {}).get(job.vessel, KEPT))
    return Replanning(told, old)


def until_the_last_work(plan):
    """A move after that is of no use, and a replan leaves it out."""
    last = max(finish for _, finish in plan.handling().values())
    rows = (row for row in plan.activities if row.start < last)
    return sorted(row._replace(start=round(row.start, 6), end=round(row.end, 6)) for row in rows)


def assert_said_exactly(scenario, plan):
    """Row for row, and at the plan's own score."""
    again = replanning(scenario, plan)
    said = plan_of(scenario, *again.carrying_on)
    assert until_the_last_work(said) == until_the_last_work(plan)
    assert again.score_of_carrying_on == pytest.approx(score_of(scenario, said))


@pytest.mark.parametrize("seed", range(24))
def test_any_plan_of_a_search_is_said_exactly(seed):
    """On quays with every rule, and on plain ones, whose plans another genome makes."""
    scenario = random_real_quay(seed) if seed % 3 else random_quay(seed, 12)
    quick = replace(scenario.planning, objective="nominal", evaluations=300)
    scenario = replace(scenario, planning=quick)
    for point in list(optimize(scenario, jobs=1))[:3]:
        assert_said_exactly(scenario, point.plan)


def test_the_papers_plans_are_said_exactly():
    """They move cranes in ways that neither genome would."""
    scenario = case("day-1", {"planning.evaluations": 300})
    for point in optimize(scenario, algorithm="paper", jobs=1):
        assert_said_exactly(scenario, point.plan)


def test_a_wasteful_plan_made_by_hand_is_said_exactly():
    """It starts late, idles a crane, changes crews five times, strolls, and holds a done ship."""
    scenario = scenario_of([("A", 0, 1, 400, 2)], 2, 2, {"quay.start_berths": [1, 1]})
    rows = [
        Activity(1, "stand", "", "1", 0, 0),
        Activity(2, "stand", "", "1", 0, 0),
        Activity(2, "move", "", "2", 0, 1),
        Activity(2, "move", "", "1", 1, 2),
        Activity(1, "work", "A", "1", 1, 9),
        *(Activity(2, "work", "A", "1", hour, hour + 1) for hour in (2, 4, 6)),
    ]
    plan = Plan.of(rows)
    assert not check_plan(scenario, plan)
    assert_said_exactly(scenario, plan)


@pytest.fixture(scope="module")
def three_ships():
    """One crane works each for two hours: A at berth 1, and much later B there and C at berth 2."""
    calls = [("A", 0, 1, 100, 1), ("B", 10, 1, 100, 1), ("C", 20, 2, 100, 1)]
    scenario = scenario_of(calls, 2, 1, {"planning.choose_berths": True, "quay.start_berths": [1]})
    rows = [
        Activity(1, "stand", "", "1", 0, 0),
        Activity(1, "work", "A", "1", 0, 2),
        Activity(1, "work", "B", "1", 13, 15),
        Activity(1, "move", "", "2", 19, 19.5),
        Activity(1, "work", "C", "2", 20, 22),
    ]
    return scenario, Plan.of(rows)


def found(scenario, plan, commitments, then=None):
    """The plan of a short search."""
    best = replanning(scenario, plan, commitments, then).search(Effort(2000))
    new = plan_of(scenario, *best.plan)
    assert not check_plan(scenario, new)
    return new


@pytest.mark.parametrize(
    ("commitment", "start"),
    [
        (Commitment(start=13, start_price=0.9), 10),
        (Commitment(start=13, start_price=1.1), 13),
        (Commitment(change_price=2.9), 10),
        (Commitment(change_price=3.1), 13),
    ],
)
def test_a_start_changes_only_if_that_gains_more_than_its_price(three_ships, commitment, start):
    """B waits three hours for nothing."""
    assert found(*three_ships, {"B": commitment}).handling()["B"][0] == start


@pytest.mark.parametrize(("price", "berth"), [(0.2, "1"), (0.4, "2")])
def test_a_place_changes_only_if_that_gains_more_than_its_price(three_ships, price, berth):
    """At berth 1, C would save the crane a move, which costs 0.3."""
    new = found(*three_ships, {"C": Commitment(place=1, place_price=price)})
    assert new.spells()["C"][0].berth == berth


def test_a_crane_that_is_left_elsewhere_is_fetched_in_time(three_ships):
    """A has to lie at berth 2 now. The old plan has no move back, and B still starts at 13."""
    then, plan = three_ships
    calls = (replace(then.calls[0], berth="2", pinned=True), *then.calls[1:])
    new = found(replace(then, calls=calls), plan, {"A": Commitment()}, then)
    assert new.spells()["A"][0].berth == "2"
    assert [new.spells()[name] for name in "BC"] == [plan.spells()[name] for name in "BC"]


def test_news_reaches_the_ships_in_its_way_and_those_that_share_its_cranes():
    """A takes twice as long. B is next at its berth, C is worked meanwhile, and D comes later."""
    calls = [("A", 0, 1, 100, 1), ("B", 3, 1, 100, 1), ("C", 1, 2, 100, 1), ("D", 9, 2, 100, 1)]
    then = scenario_of(calls, 2, 2, IDEAL | {"quay.start_berths": [1, 2]})
    old = partial_order_of(Situation.at_start(then), optimize(then, jobs=1).cheapest.plan)
    now = replace(then, calls=(replace(then.calls[0], workload=200), *then.calls[1:]))
    assert reach_of(Situation.at_start(now), then, old, {"A"}) == ({"A", "B"}, {"C"})
    assert reach_of(Situation.at_start(then), then, old, set()) == (set(), set())


def test_a_plan_is_given_up_where_its_rest_is_no_longer_forced():
    """The crane's break has been called off, so the ship is worked straight through."""
    stop = {"quay.outages": [{"crane": 1, "start": 1, "end": 3}]}
    then, now = (scenario_of([("A", 0, 1, 100, 1)], 1, 1, own) for own in (stop, {}))
    again = replanning(now, optimize(then, jobs=1).cheapest.plan, then=then)
    assert again.pushed_off() == {"A": pytest.approx(2)}
    assert math.isfinite(again.score_of_carrying_on)
    assert not check_plan(now, plan_of(now, *again.carrying_on))
