"""The three algorithms against proven fronts, brute force and the checker."""

import _thread
import random
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings

from optimizer import IllegalPlanError, Plan, check_plan, optimize
from optimizer.kernels.random_numbers import new_stream
from optimizer.model.published import SOLUTIONS, TABLE_6, faults_of, faults_of_table_6
from optimizer.model.situation import Situation
from optimizer.paper.moga import AdaptiveWeights
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.boundaries.decoder import BoundaryDecoder
from scenarios import InputError, load_scenario, on_schedule
from sim import simulate
from tests.optimizer.brute_force import true_front
from tests.quays import FRONTS, IDEAL, REAL_MOVES, case, objectives, scenario_of, scenarios

PROVEN = [name for name, entry in FRONTS.items() if entry["proven"]]


def covers(front, points):
    """Whether each of the points is matched or beaten by one of the front."""
    return all(
        any(cost <= other and moves <= most for cost, moves in front) for other, most in points
    )


@pytest.mark.parametrize("name", PROVEN)
@pytest.mark.parametrize("seed", range(3))
def test_memetic_finds_the_proven_front(name, seed):
    """All of it, and nothing better."""
    front = optimize(case(name), seed=seed)
    assert objectives(front) == FRONTS[name]["front"]
    assert front.lower_bound <= front.points[0].cost


def test_the_papers_front_is_dominated_and_its_picks_are_marked():
    """By hand: (28, 3) is nearest to (24, 0), and 24 + 0.3 x 12 is the least sum."""
    front = optimize(load_scenario("paper"))
    assert covers(objectives(front), [(hours - 1, moves) for hours, moves, _ in TABLE_6])
    assert (front.compromise.name, front.cheapest.name) == ("moves-3", "moves-12")


@pytest.mark.parametrize("name", PROVEN)
def test_the_papers_algorithm_never_beats_a_proven_front(name):
    """And it runs its 500 generations of 150."""
    front = optimize(case(name), "paper")
    assert covers(FRONTS[name]["front"], objectives(front))
    assert front.evaluations == 150 * 501


def test_the_papers_three_experiments_pull_apart():
    """Each single objective is best on itself, and as good as the paper's own result."""
    scenario = load_scenario("paper")
    (time,), (moves,) = (optimize(scenario, "paper", goal=goal) for goal in ("time", "moves"))
    assert time.cost <= 25 < moves.cost
    assert moves.crane_moves <= 6 < time.crane_moves


def test_adaptive_weights_follow_equations_18_to_21():
    """By hand: the least are (20, 2), the means (25, 4), and both are remembered."""
    weigh = AdaptiveWeights()
    assert weigh(np.array([[20.0, 6], [30, 2]])) == pytest.approx([4 / 4 * 6, 10 / 25 * 30])
    assert weigh(np.array([[40.0, 10]])) == pytest.approx([20 / 25 * 40 + 8 / 4 * 10])


def test_the_published_tables_are_faulted_from_their_data():
    """Vessel 11 is short of work twice, one sum is wrong, and so is one distance."""
    time, moves, both = (" ".join(faults_of(one, load_scenario("paper"))) for one in SOLUTIONS)
    assert "vessel 11 has at most 4 cranes for 1 h" in time
    assert "add up to 33 h" in moves
    assert "300 of its 350" in both
    assert "sequences make" not in time + moves + both
    assert faults_of_table_6() == [
        "The distance of (26, 13) from the ideal point (26, 6) is 7, not 5."
    ]


def tiny(seed):
    """A case small enough for brute force."""
    draw = random.Random(seed)
    berths, cranes = draw.randint(2, 3), draw.randint(1, 3)
    calls = [
        (
            f"V{v}",
            draw.choice([0, 0.5, 1, 2, 3]),
            draw.randint(1, berths),
            draw.choice([40, 100, 150]),
            draw.randint(1, 3),
            draw.choice([None, 3]),
        )
        for v in range(draw.randint(2, 4))
    ]
    starts = draw.choice([None, sorted(draw.choices(range(1, berths + 1), k=cranes))])
    return scenario_of(calls, berths, cranes, IDEAL | {"quay.start_berths": starts})


@pytest.mark.parametrize("seed", range(25))
def test_the_algorithms_agree_with_brute_force(seed):
    """Exact proves the true front, memetic finds it, and the paper's does not beat it."""
    scenario = tiny(seed)
    truth, exact = true_front(scenario), optimize(scenario, "exact")
    assert objectives(exact) == truth
    assert all(point.status == "proven" and point.bound == point.cost for point in exact)
    assert objectives(optimize(scenario)) == truth
    assert covers(
        truth,
        objectives(optimize(load_scenario(scenario, {"planning.evaluations": 3000}), "paper")),
    )


def test_exact_proves_the_papers_front():
    """The front that a dynamic programme also finds."""
    front = optimize(load_scenario("paper"), "exact")
    assert objectives(front) == FRONTS["paper"]["front"]
    assert {point.status for point in front} == {"proven"}


def test_exact_cut_short_claims_only_what_is_true():
    """No bound is above the true cost, and nothing off the true front is called proven."""
    truth, front = FRONTS["day-2"]["front"], optimize(case("day-2"), "exact", time_limit=1)
    assert any(point.status != "proven" for point in front)
    for point in front:
        assert point.bound <= min(cost for cost, moves in truth if moves <= point.crane_moves)
        assert point.status != "proven" or [point.cost, point.crane_moves] in truth


def test_exact_without_its_extra_says_how_to_install_it(monkeypatch):
    """As it would be without OR-Tools."""
    monkeypatch.setitem(sys.modules, "optimizer.exact.search", None)
    with pytest.raises(InputError, match=r"pip install .*\[exact\]"):
        optimize(load_scenario("paper"), "exact")


def test_idealised_algorithms_say_what_they_ignore(caplog):
    """Mooring and move delays are not in the paper's model."""
    scenario = case("paper", REAL_MOVES | {"quay.mooring_minutes": 30, "planning.evaluations": 300})
    assert optimize(scenario, "paper").scenario.quay.mooring_minutes == 0
    assert "ignores this scenario's move delays, mooring time" in caplog.text


@settings(max_examples=120)
@given(scenarios())
def test_every_plan_is_legal_and_costs_what_the_search_said(scenario):
    """The search's own arithmetic agrees with the cost read from the rows, and with the bound."""
    front = optimize(scenario)
    assert all(check_plan(scenario, point.plan) == [] for point in front)
    assert np.array(objectives(front))[::-1] == pytest.approx(
        np.array(front.history[-1].front), abs=1e-4
    )
    assert front.lower_bound <= front.points[0].cost + 1e-6


@settings(max_examples=30)
@given(scenarios({"planning.evaluations": 600}))
def test_the_papers_plans_are_legal_on_the_idealised_quay(scenario):
    """At any period, and from fixed starting berths."""
    front = optimize(scenario, "paper")
    assert all(check_plan(front.scenario, point.plan) == [] for point in front)
    assert np.array(objectives(front))[::-1] == pytest.approx(
        np.array(front.history[-1].front), abs=1e-4
    )


def test_the_same_seed_gives_the_same_plans():
    """A set budget is spent exactly, and another seed searches differently."""
    scenario = case("three-days", {"planning.evaluations": 20_000})
    first, again, other = (optimize(scenario, seed=seed) for seed in (1, 1, 2))
    assert first.points == again.points != other.points
    assert first.evaluations == 20_000


def test_a_warm_start_is_kept_and_searched_from():
    """With almost no budget, the search itself already holds the plan it was given."""
    best = optimize(case("day-4", REAL_MOVES | {"planning.evaluations": 50_000})).points[0]
    hurried = case("day-4", REAL_MOVES | {"planning.evaluations": 10})
    assert optimize(hurried).points[0].cost > best.cost
    assert (best.cost, best.crane_moves) in optimize(hurried, warm_start=[best.plan]).history[
        0
    ].front
    with pytest.raises(IllegalPlanError):
        optimize(hurried, warm_start=[Plan(best.plan.activities[:-3])])


def test_crossover_joins_the_best_spells_of_its_parents():
    """Two like days far apart, each improved in one parent: a child has both gains."""
    day = [("A", 0, 1, 200, 4), ("B", 1, 2, 200, 4), ("C", 2, 1, 200, 4)]
    calls = day + [(name * 2, hour + 50, *rest) for name, hour, *rest in day]
    decoder = BoundaryDecoder(Situation.at_start(scenario_of(calls, 2, 4, IDEAL)))
    plain, stream = decoder.plain(), new_stream(0)
    parents = [
        decoder.improve(
            plain.genes,
            AnnealingRun(3000, 0.05, 0.0, 0.1, 0.01, 0.01, 0.0, low, low + 1),
            decoder.new_archive(0),
            stream,
        )
        for low in (0, 4)
    ]
    children = [decoder.hours(one.cost) for one in decoder.offspring(parents, 20, stream)]
    assert min(children) == 6 < min(decoder.hours(parent.cost) for parent in parents)


def test_a_large_terminals_front_dominates_first_come_first_served():
    """Even on a small budget, and though plans lose time to their periods."""
    scenario = load_scenario("large-terminal", {"planning.evaluations": 500_000})
    baseline = simulate(scenario, "fcfs", future=on_schedule(scenario)).metrics()
    assert covers(objectives(optimize(scenario)), [(baseline["cost"], baseline["crane_moves"])])


def test_an_interrupt_ends_a_long_compiled_run():
    """The run would take days. Afterwards no thread is left running it."""
    decoder = BoundaryDecoder(Situation.at_start(case("day-5")))
    plain, threads = decoder.plain(), threading.active_count()
    run = AnnealingRun(1, 0.05, 0.0, 0.1, 0.1, 0.1, 0.0, 0, 10)
    decoder.improve(plain.genes, run, decoder.new_archive(0), new_stream(0))
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        decoder.improve(
            plain.genes, run._replace(evaluations=10**12), decoder.new_archive(0), new_stream(0)
        )
    for thread in threading.enumerate()[threads:]:
        thread.join(30)
    assert threading.active_count() <= threads


def test_a_model_that_cp_sat_refuses_is_not_taken_for_a_time_out(monkeypatch):
    """Its objective is made to overflow."""
    from optimizer.exact.model import QuayModel

    build = QuayModel.__init__

    def overflowing(self, *arguments):
        build(self, *arguments)
        self.cost += 2**61 * self.model.new_int_var(0, 2**20, "")

    monkeypatch.setattr(QuayModel, "__init__", overflowing)
    with pytest.raises(InputError, match="CP-SAT refuses"):
        optimize(tiny(0), "exact")
