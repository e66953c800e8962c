"""The beam search alone, against known fronts."""

import pytest

from benchmarks.measures import CHOSEN_FRONTS
from optimizer.model.situation import Situation
from optimizer.search.memetic.genomes import decoder_for
from tests.quays import FRONTS, IDEAL, case, scenario_of


@pytest.mark.parametrize("name", ["paper", "day-1", "day-2", "rush-1"])
def test_a_beam_alone_reaches_the_cheapest_end_of_a_known_front(name):
    """With no run after it. Three of the four are proven."""
    decoder = decoder_for(Situation.at_start(case(name)))
    plans = [
        plan
        for seed in range(3)
        for plan in decoder.rebuilt(decoder.plain().genes, 0.03, 200, 10**9, seed)[0]
    ]
    cost, moves = min(plan.objectives() for plan in plans)
    assert [decoder.hours(cost), moves] == FRONTS[name]["front"][0]


@pytest.mark.parametrize("name", ["paper", "day-2", "day-4", "three-days"])
def test_a_beam_that_chooses_the_berths_does_so_too(name):
    """Annealing alone needs millions of evaluations for the last, and can still miss it."""
    known = CHOSEN_FRONTS[name]["front"]
    decoder = decoder_for(Situation.at_start(case(name, {"planning.choose_berths": True})))
    plans, _ = decoder.rebuilt(decoder.plain().genes, 0.05, 1000, 10**9, 0)
    cost, moves = min(plan.objectives() for plan in plans)
    assert [decoder.hours(cost), moves] == known[0]


@pytest.mark.parametrize(("fee", "cost"), [(0.5, 2 + 2 + 0.5), (3, 2 + 4)])
def test_a_beam_weighs_what_another_berth_costs(fee, cost):
    """Two ships want one berth. The second either pays to lie elsewhere, or waits two hours."""
    settings = {"planning.choose_berths": True, "planning.berth_change_weight": fee}
    scenario = scenario_of([("A", 0, 1, 100, 1), ("B", 0, 1, 100, 1)], 2, 2, IDEAL | settings)
    decoder = decoder_for(Situation.at_start(scenario))
    plans, _ = decoder.rebuilt(decoder.plain().genes, 0.1, 20, 10**9, 0)
    assert decoder.hours(plans[0].cost) == cost


def test_a_beam_works_round_a_crane_that_is_down():
    """Crane 2 cannot go until hour 3, and crane 1 cannot pass it. B is then done by 5, not 7."""
    settings = {"quay.start_berths": [1, 1], "quay.outages": [{"crane": 2, "start": 0, "end": 3}]}
    scenario = scenario_of([("A", 0, 1, 100, 2), ("B", 0, 2, 200, 2)], 2, 2, IDEAL | settings)
    decoder = decoder_for(Situation.at_start(scenario))
    plans, _ = decoder.rebuilt(decoder.plain().genes, 0.1, 20, 10**9, 0)
    assert (decoder.hours(plans[0].cost), plans[0].moves) == (2 + 5, 2)
