"""The beam search alone, against known fronts and cases worked by hand."""

import numpy as np
import pytest

from benchmarks.measures import CHOSEN_FRONTS
from benchmarks.random_quays import random_real_quay
from optimizer import check_plan
from optimizer.model.conversion import plan_of
from optimizer.model.situation import Situation
from optimizer.search.memetic.beam.searching import Beams, BeamTask, has_lanes
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.params import FITTED, Guesses
from tests.quays import FRONTS, IDEAL, call, case, quay_of, scenario_of


def best_of_a_beam(scenario, price=0.1, width=20):
    """The best of three, with no run after them. The plan passes the checker."""
    decoder = Decoder(Situation.at_start(scenario))
    guesses = Guesses(6, ahead=4, scarcity=0, crew=1, work_weight=0.4, lack_price=0.5, caution=1)
    beams, first, plans = Beams(decoder, FITTED.beam), decoder.simple_plans()[0].genes, []
    for seed in range(3):
        task = BeamTask(first, price, width, 10**9, guesses._replace(ahead=2 + seed), seed)
        plans += beams.search(decoder, task, np.zeros(0))[0]
    best = min(plans, key=lambda plan: plan.objectives())
    assert not check_plan(scenario, plan_of(scenario, decoder.jobs, decoder.rows(best.genes)))
    return [decoder.hours(best.cost), best.moves]


@pytest.mark.parametrize("name", ["paper", "day-1", "day-2", "rush-1"])
def test_a_beam_alone_reaches_the_cheapest_end_of_a_known_front(name):
    """Three of the four are proven."""
    assert best_of_a_beam(case(name), 0.03, 300) == FRONTS[name]["front"][0]


@pytest.mark.parametrize("name", ["paper", "day-2", "day-4", "three-days"])
def test_a_beam_that_chooses_the_berths_does_so_too(name):
    """Annealing alone needs millions of evaluations for the last, and can still miss it."""
    chosen = case(name, {"planning.choose_berths": True})
    assert best_of_a_beam(chosen, 0.05, 1000) == CHOSEN_FRONTS[name]["front"][0]


@pytest.mark.parametrize(("fee", "cost"), [(0.5, 2 + 2 + 0.5), (3, 2 + 4)])
def test_a_beam_weighs_what_another_berth_costs(fee, cost):
    """Two ships want one berth. The second either pays to lie elsewhere, or waits two hours."""
    settings = {"planning.choose_berths": True, "planning.berth_change_weight": fee}
    scenario = scenario_of([("A", 0, 1, 100, 1), ("B", 0, 1, 100, 1)], 2, 2, IDEAL | settings)
    assert best_of_a_beam(scenario)[0] == cost


def test_a_beam_works_round_a_crane_that_is_down():
    """Crane 2 cannot go until hour 3, and crane 1 cannot pass it. B is then done by 5, not 7."""
    settings = {"quay.start_berths": [1, 1], "quay.outages": [{"crane": 2, "start": 0, "end": 3}]}
    scenario = scenario_of([("A", 0, 1, 100, 2), ("B", 0, 2, 200, 2)], 2, 2, IDEAL | settings)
    assert best_of_a_beam(scenario) == [2 + 5, 2]


def test_a_beam_serves_a_ship_with_priority_first():
    """The long one takes four hours, and counts five times. The short one then leaves at 5."""
    calls = [call("Short", 0, 50, berth=1), call("Long", 0, 200, berth=1, priority=5)]
    assert best_of_a_beam(quay_of(calls, IDEAL, 1))[0] == pytest.approx(5 * 4 + 5)


def test_a_beam_gives_scarce_gangs_to_one_ship_at_a_time():
    """With a gang each, both would leave at 4. With both gangs in turn, they leave at 2 and 4."""
    scenario = scenario_of(
        [("A", 0, 1, 200, 2), ("B", 0, 2, 200, 2)], 2, 4, IDEAL | {"quay.gangs": 2}
    )
    assert best_of_a_beam(scenario) == [2 + 4, 0]


def test_a_beam_lets_a_ship_go_ahead_of_one_that_has_no_water():
    """The deep one is quicker, but cannot moor until hour 3. The other leaves then, and it at 4."""
    tide = {"draft_over": 12, "start": 3, "end": 9, "every_hours": 12}
    calls = [call("Deep", 0, 50, berth=1, draft=14), call("Flat", 0, 150, berth=1, draft=9)]
    assert best_of_a_beam(quay_of(calls, IDEAL | {"quay.tides": [tide]}, 1))[0] == 3 + 4


def test_beams_make_legal_plans_on_nearly_all_real_quays_of_berths():
    """A narrow one can run out of ways on, as when a crane that it needs is out of reach."""
    quays = [one for one in map(random_real_quay, range(80)) if has_lanes(Situation.at_start(one))]
    failed = 0
    for scenario in quays:
        try:
            best_of_a_beam(scenario, 1.0, 10)
        except ValueError:  # There was no plan to take the best of.
            failed += 1
    assert failed <= len(quays) // 10 > 1
