"""The limit on gangs: by hand, against brute force, and on random quays."""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.random_quays import random_gangs, random_real_quay
from experiments import replan
from optimizer import check_plan, optimize
from optimizer.model.explanation import waits_for
from optimizer.model.plan import costs_of
from scenarios import InputError, load_scenario, on_schedule
from scenarios.storing import as_settings
from sim import Moor, PolicyError, Staff, simulate
from sim.simulator import POLICIES, Simulator
from tests.optimizer.brute_force import true_front
from tests.quays import CALM, IDEAL, call, objectives, quay_of, scenario_of

QUICK = CALM | IDEAL | {"planning.evaluations": 3000}
NIGHT = {"quay.gangs": [{"most": 2, "start": 1, "end": 4, "every_hours": 24}]}
TWO = [("A", 0, 1, 500, 2), ("B", 1, 2, 100, 2)]


def two_ships(more=NIGHT):
    """Each has two cranes of its own."""
    return scenario_of(TWO, 2, 4, QUICK | {"quay.start_berths": [1, 1, 2, 2]} | more)


def finishes(run):
    """In the order of the calls."""
    return [round(visit.finish, 4) for visit in run.visits]


def most_over(scenario, plan):
    """By how many the cranes at work ever exceed the gangs. It shares nothing with the product."""
    rows = [row for row in plan.activities if row.activity == "work"]
    times = {time for row in rows for time in (row.start, row.end)}
    times |= {
        edge + repeat * (one.every_hours or 0)
        for one in scenario.quay.gangs
        for edge in (one.start, one.end)
        for repeat in range(-9, 200)
    }

    def holds(one, time):
        since = (time - one.start) % one.every_hours if one.every_hours else time - one.start
        return 0 <= since < one.end - one.start

    middles = [(a + b) / 2 for a, b in itertools.pairwise(sorted(times)) if b - a > 1e-5]
    return max(
        sum(row.start < time < row.end for row in rows) - one.most
        for time in middles
        for one in scenario.quay.gangs
        if holds(one, time)
    )


class Even:
    """One gang for each ship."""

    uses_plan = False

    def __init__(self, gangs=None):
        self.gangs = gangs or {"B": 1, "A": 1}

    def decide(self, view):
        """Moor whatever waits."""
        assert view.gangs == (2 if 1 <= view.now < 4 else 4)
        return [*map(Moor, view.waiting), Staff(self.gangs)]


@pytest.mark.parametrize("policy", POLICIES)
def test_the_latest_ship_rests_unless_the_policy_chooses(policy):
    """By arrival, B waits for the morning. It is better done first, which costs A an hour."""
    by_arrival = policy in ("fcfs", "dedicated")
    assert finishes(simulate(two_ships(), policy)) == ([5, 5] if by_arrival else [6, 2])


def test_a_users_policy_shares_the_gangs():
    """B has one from 1 to 3. A has done 200 by then, and does the rest with two."""
    assert finishes(simulate(two_ships(), Even())) == [6, 3]
    with pytest.raises(PolicyError, match="a number of gangs by vessel"):
        simulate(two_ships(), Even({"C": 1}))


@pytest.mark.parametrize("seed", range(4))
def test_the_front_is_that_of_brute_force(seed):
    """Three ships, three cranes, and one or two gangs for some hours."""
    draw = random.Random(seed)
    calls = [
        (name, draw.randint(0, 2), 1 + at % 2, 50 * draw.randint(2, 5), 2)
        for at, name in enumerate("ABC")
    ]
    most, start, end = 1 + seed % 2, draw.randint(0, 2), draw.randint(4, 6)
    limit = {"quay.gangs": [{"most": most, "start": start, "end": end}]}
    scenario = scenario_of(calls, 2, 3, QUICK | limit | {"planning.evaluations": 20_000})
    truth = true_front(scenario, lambda hour: most if start <= hour < end else 3)
    assert objectives(optimize(scenario)) == truth != true_front(scenario)


@pytest.mark.parametrize("seed", range(100, 112))
def test_no_plan_and_no_run_has_more_cranes_at_work_than_gangs(seed):
    """And on schedule, keeping to a plan is no worse than it promised."""
    quay, draw = random_real_quay(seed), random.Random(seed)
    least = max(one.min_cranes for one in quay.calls)
    limits = [
        one for one in random_gangs(draw, quay.quay.cranes) if "end" in one or one["most"] >= least
    ]
    limits.append({"most": max(quay.quay.cranes // 2, least)})
    settings = {"planning.objective": "nominal", "planning.instant_moves": False}
    scenario = load_scenario(quay, settings | {"quay.gangs": limits})
    plan = optimize(scenario, seed=seed).cheapest.plan
    assert most_over(scenario, plan) <= 0
    for policy in (one for one in POLICIES if one != "hindsight"):
        run = simulate(scenario, policy, plan, seed=seed)
        assert most_over(scenario, run.trace) <= 0
        assert check_plan(scenario, run.trace, run.future) == []
    kept = Simulator(scenario, "fixed", plan).run(on_schedule(scenario))
    assert kept.metrics()["time_in_port"] <= 1.02 * costs_of(scenario, plan).time_in_port


def test_the_checker_names_the_limit_and_excuses_only_the_rests_that_it_forces():
    """Each plan is legal on its own quay alone."""
    free, short = two_ships({}), two_ships()
    hasty, patient = (optimize(one).cheapest.plan for one in (free, short))
    assert {one.rule for one in check_plan(short, hasty)} == {"gangs"}
    assert [one.rule for one in check_plan(free, patient)] == ["7"]


def test_a_ship_waits_for_gangs_and_a_replan_keeps_to_them():
    """No gang works the first three hours."""
    scenario = two_ships({"quay.gangs": [{"most": 0, "start": 0, "end": 3}, {"most": 3}]})
    plan = optimize(scenario).cheapest.plan
    assert waits_for(scenario, plan) == {"A": "gangs", "B": "gangs"}
    assert most_over(scenario, replan(scenario, 2, plan=plan).plan) == 0
    assert load_scenario(as_settings(scenario)) == scenario


@pytest.mark.parametrize("limit", [10, [{"most": 1, "start": 5000, "end": 5010}]])
def test_a_limit_that_cannot_bind_changes_no_run(limit):
    """Not even which search the controller uses."""
    free = load_scenario("paper", {"planning.evaluations": 2000})
    limited, plan = load_scenario(free, {"quay.gangs": limit}), optimize(free).cheapest.plan
    for policy in ("fixed", "rolling", "dispatch"):
        assert simulate(limited, policy, plan).visits == simulate(free, policy, plan).visits


def test_a_limit_that_the_best_plans_keep_anyway_changes_none():
    """It could bind, since the two ships might be there together."""
    calls = [("A", 0, 1, 100, 2), ("B", 9, 2, 300, 3)]
    free, limited = (scenario_of(calls, 2, 5, QUICK | more) for more in ({}, {"quay.gangs": 3}))
    assert limited.gangs_may_bind
    assert [one.plan for one in optimize(limited)] == [one.plan for one in optimize(free)]


def test_a_planner_that_lacks_the_rule_says_so(caplog):
    """The paper's has no gangs."""
    scenario = two_ships()
    optimize(replace(scenario, planning=replace(scenario.planning, evaluations=200)), "paper")
    assert "ignores this scenario's gangs" in caplog.text


@pytest.mark.parametrize(
    ("gangs", "message"),
    [
        (1, "vessel 'Big' needs 2 gangs at once"),
        ([{"most": 1, "start": at, "end": at + 12, "every_hours": 24} for at in (6, 18)], "'Big'"),
        (0, "vessel 'Small' needs 1 gang"),
        ([{"most": 2, "start": 3}], "needs a start and an end"),
        (-1, "quay.gangs.most"),
    ],
)
def test_a_limit_that_leaves_a_ship_unworkable_is_refused(gangs, message):
    """By its name."""
    calls = [call("Big", min_cranes=2), call("Small", min_cranes=1)]
    with pytest.raises(InputError, match=message):
        quay_of(calls, {"quay.berths": 2, "quay.gangs": gangs}, 4)
