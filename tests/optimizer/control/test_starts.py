"""What a replan in a run starts from."""

from dataclasses import replace

import pytest

from benchmarks.commands import write_weeks
from optimizer import optimize
from optimizer.control import starts
from optimizer.control.evolving import Effort
from optimizer.control.replanning import Replanning
from optimizer.control.revision import revise
from optimizer.model.partial_order.order import partial_order_of
from optimizer.model.situation import Situation
from optimizer.search.memetic.decoder import Decoder
from scenarios import load_scenario
from tests.quays import IDEAL, scenario_of


def test_with_the_last_replans_genes_none_of_its_gain_is_lost(tmp_path):
    """Gangs are few at night, and a plan's rows do not say which ship has first call on them."""
    week = load_scenario(write_weeks(tmp_path / "week", 1), {"planning.evaluations": 300})
    situation = Situation.at_start(week)
    first = partial_order_of(situation, optimize(week).cheapest.plan)
    found = revise(situation, first, Effort(20_000))

    def carrying_on(order):
        return Replanning(situation, order, is_off_the_clock=True).score_of_carrying_on

    reached = carrying_on(first) - found.gain
    assert carrying_on(found.partial_order) <= reached + 1e-6
    assert carrying_on(replace(found.partial_order, genes={})) > reached + 0.1


def test_a_plan_rejoins_another_where_that_is_the_better():
    """Each has one of two ships of two hours at the wrong berth, which costs five hours."""

    def scenario(berths, settings=IDEAL):
        calls = [("A", 0, berths[0], 100, 1), ("B", 50, berths[1], 100, 1)]
        return scenario_of(calls, 2, 2, settings | {"planning.move_weight": 0})

    choosing = {"planning.choose_berths": True, "planning.berth_change_weight": 5}
    situation = Situation.at_start(scenario((1, 2), IDEAL | choosing))
    own, other = (
        partial_order_of(situation, optimize(scenario(berths)).cheapest.plan)
        for berths in ((1, 1), (2, 2))
    )
    decoder = Decoder(situation)
    plans = starts.rejoining(decoder, decoder.carrying_on(own), other)
    assert list(map(decoder.score, plans)) == pytest.approx([9, 4])
