"""The compiled code on budgets so small that `make coverage` can run it as plain Python."""

import numpy as np
import pytest

from benchmarks.random_quays import random_quay
from optimizer import check_plan, optimize
from optimizer.kernels.random_numbers import new_stream
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.beam.searching import Beams, BeamTask
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.params import FITTED
from scenarios import Quay, Scenario, draw_future, generate_calls, load_scenario
from sim import simulate
from tests.quays import IDEAL, call, quay_of

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")
SMALL = {"planning.evaluations": 200, "control.evaluations": 3}


@pytest.mark.parametrize("seed", range(24))
def test_plans_and_replans_are_legal(seed):
    """On hard quays, for every objective."""
    scenario = load_scenario(random_quay(seed, 10), SMALL)
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, seed)
    assert (
        check_plan(scenario, simulate(scenario, "rolling", plan, future=future).trace, future) == []
    )


@pytest.mark.parametrize("days", [1, 12])
def test_decoding_only_what_changed_gives_the_cost_of_decoding_everything(days):
    """After a hot run of many accepted changes, on a horizon short and long."""
    quay = Quay(("1", "2", "3", "4"), 9, (400,) * 4, mooring_minutes=20)
    decoder = Decoder(
        Situation.at_start(Scenario("traffic", quay, generate_calls(quay, days, 0.6)))
    )
    run = AnnealingRun(1500, 0.5, 0.0, 1.0, 1.0, 1.0, 0.0, 0, len(decoder.jobs) - 1)
    first = decoder.simple_plans()[0]
    end = decoder.improve(first.genes, run, decoder.new_archive(0), new_stream(days))
    assert end.objectives() != first.objectives()
    assert decoder.assess(end.genes).objectives() == pytest.approx(end.objectives())


@pytest.mark.parametrize("seed", range(6))
def test_a_narrow_beam_serves_every_vessel(seed):
    """On hard quays."""
    decoder = Decoder(Situation.at_start(random_quay(seed, 10)))
    task = BeamTask(decoder.simple_plans()[0].genes, 1.0, 3, 10**6, FITTED.beam.most, 0)
    plans, _ = Beams(decoder, FITTED.beam).search(decoder, task, np.zeros(0))
    assert plans
    assert all(plan.cost < np.inf for plan in plans)


def test_fixed_crews_are_packed_round_tides_and_closures():
    """The plan passes the checker."""
    rules = {
        "quay.length": 500,
        "quay.tides": [{"draft_over": 12, "start": 2, "end": 4, "every_hours": 12}],
        "quay.closures": [{"metres": [0, 100], "start": 0, "end": 6}],
        "planning.crews": "fixed",
        "planning.position_weight": 0.01,
    }
    calls = [
        call(f"V{at}", at, 300, length=150, draft=11 + at % 3, position=40 * at) for at in range(7)
    ]
    scenario = quay_of(calls, IDEAL | SMALL | rules, 4)
    assert check_plan(scenario, optimize(scenario, goal="time").cheapest.plan) == []


def test_the_papers_algorithm_gives_legal_plans():
    """Two generations, from fixed starting berths."""
    settings = {"planning.evaluations": 300, "quay.start_berths": [1] * 5 + [3] * 5}
    front = optimize(load_scenario("paper", settings), "paper")
    assert [check_plan(front.scenario, point.plan) for point in front] == [[]] * len(front)
