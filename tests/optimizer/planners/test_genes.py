"""Holds, times, genes and futures: what the evaluator offers beyond its four lists."""

import math
from dataclasses import replace

import numpy as np
import pytest

from optimizer import Block, Gene, Task, check_plan, optimize
from optimizer.model.conversion import plan_of
from optimizer.model.plan import costs_of
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder
from scenarios import Future, draw_future, load_scenario
from sim import simulate
from tests.optimizer.planners.test_planners import small
from tests.quays import IDEAL, scenario_of

PRICES = {"prices": {"ship_hour": 1000, "gang_shift": [2000, 2400, 3000]}}


def two_ships():
    """At one berth with two cranes, A needs two hours and B one."""
    return Task(scenario_of([("A", 0, 1, 200, 2), ("B", 1, 1, 100, 2)], 1, 2, IDEAL))


def test_a_ship_that_is_held_back_starts_no_sooner_and_holds_up_the_next():
    """However long the hold. The times of an earlier solution are still its own."""
    task = two_ships()
    free, held = task.evaluate(), task.evaluate(holds=[100, math.nan])
    assert (list(held.starts), list(held.ends), held.cost) == ([100, 102], [102, 103], 102 + 102)
    assert (list(free.starts), list(free.ends)) == ([0, 2], [2, 3])
    assert held.plan.handling() == {"A": (100, 102), "B": (102, 103)}
    assert task.evaluate_many(holds=[[0, 0], [-5, 4]])[:, 0].tolist() == [2 + 2, 2 + 4]


def test_a_vessel_lets_a_crane_go_as_its_genes_say():
    """A has both cranes for its first half, and then B takes the second."""
    task = Task(scenario_of([("A", 0, 1, 200, 2), ("B", 1, 2, 100, 1)], 2, 2, IDEAL))
    found = task.evaluate_genes(
        [Gene(0, blocks=[Block(0, 1), Block(0, 0, left=0.5)]), Gene(1, blocks=[Block(1, 1)])]
    )
    assert (list(found.starts), list(found.ends), found.crane_moves) == ([0, 1], [3, 3], 1)
    for genes in ([Gene(0)], [Gene(0), Gene(0)], [Gene(0), Gene(1, blocks=[Block(side="pool")])]):
        with pytest.raises(ValueError, match=r"Gene for each|side"):
            task.evaluate_genes(genes)


@pytest.mark.parametrize("settings", [{}, PRICES])
def test_genes_give_every_plan_that_the_built_in_search_comes_to(settings, monkeypatch):
    """On quays with every rule."""
    rows_of, found = Decoder.rows, []

    def noted(decoder, genes):
        found.append((decoder.situation, genes.copy(), rows_of(decoder, genes)))
        return found[-1][-1]

    most_blocks = 0
    for seed in range(12):
        scenario = load_scenario(small(seed), {"planning.evaluations": 1500} | settings)
        found.clear()
        with monkeypatch.context() as patch:
            patch.setattr(Decoder, "rows", noted)
            optimize(scenario, seed=seed, jobs=1)
        assert found
        for situation, genome, rows in found[-4:]:
            task = Task(situation.scenario)
            task._situation = situation
            theirs = task._solution(0, 0, genome.view(GENE))
            ours = task.evaluate_genes(theirs.genes, theirs.gangs)
            most_blocks = max(most_blocks, *(len(gene.blocks) for gene in ours.genes))
            assert ours.plan == plan_of(task.scenario, task._evaluator.jobs, rows), seed
    assert most_blocks > 1


def test_any_genes_make_a_legal_plan_with_the_cost_and_times_that_were_said():
    """Even with values far out of range."""
    planned = 0
    for seed in range(30):
        scenario, random = small(seed), np.random.default_rng(seed)
        task, genes = Task(scenario), []
        for vessel in random.permutation(len(scenario.calls)).tolist():
            blocks = [
                Block(*random.integers(-2, 12, 3), random.choice(["below", "spare"]), left)
                for left in random.uniform(-0.2, 1.2, random.integers(4))
            ]
            place, hold = (
                random.uniform(-1, 1.2 * scenario.rules.last_place),
                random.uniform(-9, 30),
            )
            genes.append(Gene(vessel, place, blocks, hold, *random.integers(-3, 9, 3)))
        if (found := task.evaluate_genes(genes)).cost < math.inf:
            planned += 1
            assert check_plan(scenario, found.plan) == [], seed
            assert found.cost == pytest.approx(costs_of(scenario, found.plan).cost, abs=1e-3), seed
            times = [found.plan.handling()[vessel.name] for vessel in task.vessels]
            assert np.column_stack([found.starts, found.ends]) == pytest.approx(np.array(times))
            assert all(found.starts[gene.vessel] > gene.hold - 1e-6 for gene in genes)
    assert planned >= 20


def test_within_a_future_vessels_keep_their_numbers_and_share_the_budget():
    """A now comes after B, with twice the work. In another future it never comes."""
    task = two_ships()
    late = task.within(Future({"A": 3, "B": 1}, {"A": 2, "B": 1}))
    assert [(one.name, one.ready, one.workload) for one in late.vessels] == [
        ("A", 3, 400),
        ("B", 1, 100),
    ]
    assert list(late.evaluate([0, 1]).ends) == [7, 8]
    found = late.evaluate([1, 0], holds=[4, 0])
    assert (list(found.starts), found.cost, late.check(found)) == ([4, 1], 5 + 1, [])
    assert late.evaluate_genes(found.genes).plan == found.plan
    alone = task.within(Future({"B": 1}, {})).evaluate([0, 1])
    assert (alone.cost, math.isnan(alone.starts[0]), alone.starts[1]) == (1, True, 1)
    assert (task.evaluations, task.front) == (4, [])


def test_a_replan_offers_futures_that_hold_what_is_known_and_not_the_truth():
    """A ship that has given notice comes then in all of them. Any other comes at many times."""
    spreads = []

    class Sampler:
        def plan(self, task, budget, seed):
            for vessel in (one for one in task.vessels if not one.moored):
                times = {future.arrival[vessel.name] for future in task.futures}
                spreads.append(len(times))
                if len(times) > 1:
                    assert truth.arrival[vessel.name] not in times
                else:
                    assert times.pop() == pytest.approx(max(truth.arrival[vessel.name], task.now))
            genes = task.carrying_on.genes
            assert task.within(task.futures[0]).evaluate_genes(genes).cost < math.inf
            return task.carrying_on

    paper = load_scenario("paper", {"planning.evaluations": 500, "control.futures": 6})
    truth = draw_future(paper)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("__main__.Sampler", Sampler, raising=False)
        run = simulate(replace(paper, control=replace(paper.control, planner="__main__:Sampler")))
    assert check_plan(paper, run.trace, truth) == []
    assert min(spreads) == 1 < max(spreads)
