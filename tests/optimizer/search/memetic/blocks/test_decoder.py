"""The block genome's decoder, where ships lie end to end or beside another's crane."""

import numpy as np
import pytest

from benchmarks.made_up import made_up
from optimizer import check_plan, optimize
from optimizer.model.conversion import plan_of
from optimizer.model.plan import Activity, Plan
from optimizer.model.situation import Situation
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.evolution import Evolution
from tests.quays import call, quay_of


@pytest.mark.parametrize("rank", [0, 1])
def test_a_moored_ship_is_not_worked_by_a_crane_that_stops_beside_it_for_another(rank):
    """If C outranks B, the crane waits at 150 m for C, which waits for B to leave 0 to 200 m."""
    calls = [
        call(name, at, 200, length=200, position=place, pinned="yes")
        for name, at, place in (("A", 0, 400), ("B", 1, 0), ("C", 2, 50))
    ]
    settings = {"quay.length": 600, "quay.mooring_minutes": 60, "planning.crews": "fixed"}
    decoder = Decoder(Situation.at_start(quay_of(calls, settings, 1)))
    genome = decoder.simple_plans()[0].genes.view(GENE).copy()
    genome["hold"], genome["rank"] = (0, 1, 1), (0, 0, rank)
    assert (decoder.completed(genome).cost == np.inf) == bool(rank)


@pytest.mark.parametrize(("minutes", "is_legal"), [(15, True), (5, False)])
def test_a_crane_at_the_common_end_may_go_with_one_ship_and_then_move_to_the_other(
    minutes, is_legal
):
    """Crane 1 stands at 200 m. From B's centre at 300 m to A's at 100 m takes 10 + 5 minutes."""
    calls = [call(name, length=200, position=at) for name, at in (("A", 0), ("B", 200))]
    moves = {"quay.move_setup_minutes": 10, "quay.gantry_speed": 40, "quay.crane_rate": 50}
    scenario = quay_of(
        calls, moves | {"quay.length": 400, "quay.clearance": 0, "quay.mooring_minutes": 60}, 2
    )
    rows = [
        Activity(1, "stand", "", "1", 0, 0).at(200),
        Activity(2, "stand", "", "1", 0, 0).at(300),
        Activity(1, "move", "", "1", 0.5, 0.5 + minutes / 60).at(100),
        Activity(1, "work", "A", "1", 1, 3).at(0),
        Activity(2, "work", "B", "1", 1, 3).at(200),
    ]
    assert [one.rule for one in check_plan(scenario, Plan.of(rows))] == ["6"] * (not is_legal)


@pytest.mark.parametrize(("place", "is_legal"), [(0, True), (300, True), (150, False)])
def test_a_crane_that_works_neither_is_found_at_the_centre_of_either(place, is_legal):
    """Crane 2 goes from 200 m to 100 m or 300 m. C lies over one of those later, or between."""
    calls = [call(name, length=200, position=at) for name, at in (("A", 0), ("B", 200))]
    calls.append(call("C", 3, length=100, position=place))
    settings = {"quay.length": 400, "quay.clearance": 0, "quay.crane_rate": 50}
    scenario = quay_of(calls, settings | {"quay.mooring_minutes": 0}, 3)
    rows = [Activity(crane, "stand", "", "1", 0, 0).at(100 * crane) for crane in (1, 2, 3)]
    rows += [
        Activity(1, "work", "A", "1", 0, 2).at(0),
        Activity(3, "work", "B", "1", 0, 2).at(200),
        Activity(2, "work", "C", "1", 3, 5).at(place),
    ]
    assert (not check_plan(scenario, Plan.of(rows))) == is_legal


@pytest.mark.parametrize(
    ("seed", "ships", "setup", "speed", "period", "mooring"),
    [(0, 40, 30, 45, 5, 45), (80, 40, 10, 45, 15, 45), (209, 20, 0, 10, 15, 0)],
)
def test_every_plan_on_the_way_is_legal(monkeypatch, seed, ships, setup, speed, period, mooring):
    """Not only those that a search ends with. These weeks have no clearance between ships."""
    settings = {
        "quay.move_setup_minutes": setup,
        "quay.gantry_speed": speed,
        "quay.mooring_minutes": mooring,
        "planning.period_minutes": period,
        "planning.evaluations": 40_000,
    }
    scenario, select, broken = made_up(seed, ships, 10, False, settings), Evolution._select, []

    def checked(search, newcomers):
        decoder = search.decoder
        for rows in (decoder.rows(one.genes) for one in newcomers if one.cost < float("inf")):
            broken.extend(check_plan(scenario, plan_of(scenario, decoder.jobs, rows)))
        select(search, newcomers)

    monkeypatch.setattr(Evolution, "_select", checked)
    for goal in ("time", "both"):
        optimize(scenario, goal=goal, seed=seed, jobs=1)
    assert not broken
