"""Other people's planners, and the evaluator that they are given."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import Activity, Plan, PlannerError, Task, check_plan, optimize
from optimizer.model.plan import costs_of
from scenarios import InputError, load_scenario
from sim import PolicyError, simulate
from tests.planners import ByHand, Forgetful, Shuffler
from tests.quays import FRONTS, IDEAL, case, scenario_of


def small(seed, planner="memetic"):
    """A random quay of either kind, with small budgets."""
    scenario = (random_real_quay if seed % 3 else random_quay)(seed)
    return replace(
        scenario,
        planning=replace(
            scenario.planning, objective="nominal", evaluations=10, horizon_hours=None
        ),
        control=replace(
            scenario.control, frozen_hours=0, evaluations=1, futures=4, planner=planner
        ),
    )


def test_the_evaluator_gives_the_costs_worked_by_hand():
    """One berth each, or both at one; a crane does 50 an hour."""
    calls = [("A", 0, 1, 200, 2), ("B", 0, 1, 100, 2)]
    task = Task(scenario_of(calls, 2, 2, IDEAL | {"planning.choose_berths": True}))
    assert task.evaluate([0, 1], [0, 0]).cost == 2 + 3
    assert task.evaluate([1, 0], [0, 0]).cost == 1 + 3
    assert task.evaluate([1, 0], [0, 1], [1, 1]).cost == 4 + 2
    both = task.evaluate([1, 0], [0, 1], [2, 1])
    assert (both.cost, both.crane_moves, both.score) == (3 + 2, 1, 5.3)
    assert task.evaluate_many([[0, 1], [1, 0]], np.zeros((2, 2))).tolist() == [[5, 0], [4, 0]]
    assert task.evaluations == 6
    assert [(one.cost, one.crane_moves) for one in task.front] == [(4, 0)]


def test_cranes_start_where_the_planner_stands_them():
    """A has 4 crane-hours of work at the first berth, and B has 3 at the second."""
    calls = [("A", 0, 1, 200, 4), ("B", 0, 2, 150, 4)]
    task, starts = Task(scenario_of(calls, 2, 4, IDEAL)), [[0, 1, 1, 1], [1, 0, 1, 0], [0, 0, 0, 9]]
    by_itself = task.evaluate(cranes=[1, 1])
    found = [task.evaluate(cranes=[1, 1], start=start) for start in starts]
    assert [(one.cost, one.crane_moves) for one in found] == [(4 + 1, 0), (2 + 2, 0), (2 + 3, 0)]
    assert task.evaluate_many(cranes=np.ones((3, 2)), start=starts)[:, 0].tolist() == [5, 4, 5]
    stands = [row.berth for row in found[0].plan.activities if row.activity == "stand"]
    assert stands == ["1", "2", "2", "2"]
    assert task.evaluate(cranes=[1, 1]).plan == by_itself.plan


@pytest.mark.parametrize("start", [[0], [0, math.nan], [[0, 0]]])
def test_a_start_needs_a_place_for_each_crane(start):
    """None is guessed."""
    with pytest.raises(ValueError, match="start should"):
        Task(scenario_of([("A", 0, 1, 9, 2)], 1, 2)).evaluate(start=start)


def test_a_start_that_the_scenario_overrules_is_pointed_out(caplog):
    """Both cranes stand at the second berth, so they have to be fetched."""
    task = Task(scenario_of([("A", 0, 1, 200, 2)], 2, 2, IDEAL | {"quay.start_berths": [2, 2]}))
    assert [task.evaluate(start=[0, 0]).crane_moves for _ in range(2)] == [2, 2]
    assert caplog.text.count("changes nothing") == 1


@pytest.mark.parametrize("first", [0, 40])
def test_any_choices_make_a_legal_plan_that_costs_what_was_said(first):
    """On quays with every rule, and with places and counts that are out of range."""
    lost = 0
    for seed in range(first, first + 40):
        scenario, random = small(seed), np.random.default_rng(seed)
        task, count = Task(scenario), len(scenario.calls)
        beyond = 1.2 * scenario.rules.last_place
        for start in (None, random.uniform(-1, beyond, scenario.quay.cranes), None):
            places = random.uniform(-1, beyond, count)
            places[random.random(count) < 0.3] = random.choice([math.nan, math.inf])
            order, cranes = random.permutation(count), random.integers(-1, 9, count)
            found = task.evaluate(order, places, cranes, start)
            if found.cost == math.inf:
                lost += 1
                continue
            assert check_plan(scenario, found.plan) == [], seed
            assert found.cost == pytest.approx(costs_of(scenario, found.plan).cost, abs=1e-3), seed
            assert found.crane_moves == found.plan.crane_moves
    assert lost <= 1


@pytest.mark.parametrize("order", [[0, 0], [0], [0, 2], [0.5, 1], [-1, 0]])
def test_an_order_that_is_no_order_never_reaches_compiled_code(order):
    """Where it would read past its arrays."""
    with pytest.raises(ValueError, match="order should"):
        Task(scenario_of([("A", 0, 1, 9, 2), ("B", 0, 1, 9, 2)], 1, 2)).evaluate(order)


def test_a_planner_is_held_to_its_budget_and_never_beats_the_proven_front():
    """Even one that never stops, and swallows exceptions."""

    class Endless:
        def plan(self, task, budget, seed):
            while True:
                try:
                    Shuffler().plan(task, 7, task.evaluations)
                except Exception:
                    continue

    front = optimize(case("paper", {"planning.evaluations": 500}), Endless)
    assert (front.algorithm, front.evaluations) == ("Endless", 500)
    assert front.history[-1].front == tuple((one.cost, one.crane_moves) for one in front)[::-1]
    for point in front:
        assert any(
            cost <= point.cost and moves <= point.crane_moves
            for cost, moves in FRONTS["paper"]["front"]
        )


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (Forgetful.plan, r"its plan 2 of 2 is not legal:\n  Rule 4 .* never worked"),
        (lambda *_: 1 / 0, r"raised ZeroDivisionError: .* line \d+ of .*test_planners"),
        (lambda _, task, *__: task.evaluate([0]), r"order should have .* of .*test_planners"),
        (lambda *_: [], "gave no plan"),
        (lambda *_: [[0, 1]], "neither a Plan"),
        (lambda *_: Plan((Activity(0, "stand", "", "1", 0, 0),)), "cranes are 1 to 10"),
    ],
)
def test_a_bad_planner_is_named_with_its_fault(plan, message):
    """And never with a traceback of ours."""
    with pytest.raises(PlannerError, match=f"(?s)planner Mine.*{message}"):
        optimize(case("paper"), type("Mine", (), {"plan": plan}))


def test_a_bad_plan_in_the_controller_is_named_too():
    """With the time of the replan."""
    scenario = case("paper", {"control.planner": Forgetful})
    with pytest.raises(
        PolicyError, match=r"(?s)in the replan at .* tests.planners:Forgetful.*Rule 4"
    ):
        simulate(scenario, plan=Task(scenario).evaluate().plan)


@pytest.mark.parametrize("planner", ["paper", "tests.planners:Shuffler", "tests.planners:ByHand"])
def test_any_planner_replans_any_quay_legally(planner):
    """By hand, each plan of the evaluator from the middle of a run has to pass the checker too."""
    replans = 0
    for seed in range(12):
        scenario = small(seed, planner)
        if planner == "paper":
            scenario = replace(scenario, planning=replace(scenario.planning, period_minutes=30))
        run = simulate(scenario, "rolling", optimize(scenario, ByHand).cheapest.plan, seed=seed)
        assert check_plan(scenario, run.trace, run.future) == [], seed
        replans += len(run.replans)
    assert replans > 50


def test_the_controller_follows_the_planner_that_it_is_given():
    """A planner that serves the last first is not rescued, and the paper's does sensibly."""

    class Backwards:
        def plan(self, task, budget, seed):
            return task.evaluate(range(len(task.vessels))[::-1])

    globals()["Backwards"], plan = Backwards, optimize(load_scenario("paper")).cheapest.plan
    scores = [
        simulate(
            load_scenario("paper", {"control.planner": one, "control.futures": 0}), plan=plan
        ).metrics()["score"]
        for one in ("memetic", "paper", Backwards)
    ]
    assert scores[0] < scores[1] < 1.4 * scores[0] < scores[2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"control.planner": "papr"}, "Did you mean 'paper'"),
        ({"control.planner": "tests.planners:random"}, "has no method plan"),
        ({"control.planner": "paper", "control.frozen_hours": 1}, "only the memetic planner"),
        ({"control.planner": Shuffler()}, "stored by its name"),
    ],
)
def test_a_planner_that_cannot_be_used_is_refused(settings, message):
    """Before the run begins."""
    with pytest.raises(InputError, match=message):
        simulate(case("paper", settings), plan=Task(case("paper")).evaluate().plan)


def test_crane_counts_given_as_places_are_pointed_out(caplog):
    """Once, and not for the places that the vessels have."""
    task = Task(case("paper"))
    task.evaluate(*task.last_choices)
    assert not caplog.text
    assert task.evaluate(None, [2] * 11) == task.evaluate(None, [3] * 11)
    assert caplog.text.count("change nothing") == 1


def test_a_newcomers_slips_are_told_in_their_own_terms(caplog):
    """A forgotten seed, one plan for many, berths by name or from 1, and a solution for a plan."""
    task = Task(case("paper"))
    with pytest.raises(InputError, match=r"cannot be called as plan\(task, budget, seed\)"):
        optimize(case("paper"), type("Mine", (), {"plan": lambda self, task, budget: None}))
    with pytest.raises(ValueError, match="a row for each plan"):
        task.evaluate_many(list(range(11)))
    with pytest.raises(ValueError, match="berths go by their numbers"):
        task.evaluate(start=["B1"] * 10)
    assert task.check(task.evaluate(start=[1, 1, 1, 2, 2, 2, 3, 3, 3, 3])) == []
    assert "Berths count from 0" in caplog.text


def test_a_planners_method_may_be_static():
    """It then has no self to count."""
    planner = type("Mine", (), {"plan": staticmethod(lambda task, budget, seed: task.evaluate())})
    assert len(optimize(case("paper"), planner)) == 1


def test_a_decorator_may_supply_a_methods_other_arguments():
    """Policies go through the same check, and those that worked must not be refused."""

    def plan(self, task, budget, seed, cranes):
        return task.evaluate(cranes=cranes)

    method = functools.wraps(plan)(lambda *given: plan(*given, [2] * 11))
    assert optimize(case("paper"), type("Mine", (), {"plan": method})).cheapest.crane_moves == 0
