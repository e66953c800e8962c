"""The packing of fixed crews, against the decoder, the exact solver and brute force."""

import itertools
import random

import numpy as np
import pytest

from benchmarks.congested import congested
from benchmarks.made_up import made_up
from benchmarks.random_quays import random_real_quay
from optimizer import optimize
from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import zeros
from optimizer.model.budget import Budget
from optimizer.model.situation import Situation
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.packing.annealing import pack
from optimizer.search.memetic.packing.encoding import genome_of, new_board, packing_of
from optimizer.search.memetic.packing.islands import Islands
from optimizer.search.memetic.packing.layout import Choice, PackingRun
from optimizer.search.memetic.params import FITTED
from optimizer.search.team import Team
from scenarios import load_scenario
from tests.quays import IDEAL, REAL_MOVES, call, quay_of, scenario_of

CHANGEOVERS = REAL_MOVES | {"quay.move_rule": "changeover"}


def boxes(seed, count, settings=None):
    """A crowded continuous quay with fixed crews, and calls that have their own terms."""
    draw = random.Random(seed)
    calls = [
        call(
            f"V{number}",
            arrival := draw.randint(0, 2 * count),
            max_cranes=3,
            due=arrival + draw.randint(3, 9),
            length=10 * draw.randint(8, 30),
            position=10 * draw.randint(0, 60),
            hours_by_cranes=" ".join(str(-(-work // crew)) for crew in (1, 2, 3)),
            waiting_weight=draw.choice([5, 10]),
            handling_weight=draw.choice([0, 2, 12]),
            late_weight=20,
            position_weight=draw.choice([0.1, 0.2]),
        )
        for number, work in enumerate(draw.choices(range(3, 15), k=count))
    ]
    rules = {"quay.length": 700, "quay.clearance": 10, "planning.crews": "fixed"}
    return quay_of(calls, IDEAL | rules | (settings or {}), 6)


@pytest.mark.parametrize(
    "scenario",
    [
        congested(0, 22),
        load_scenario(congested(3, 30, False), {"planning.choose_berths": True}),
        congested(1, 130),
        boxes(0, 14, REAL_MOVES),
        random_real_quay(3),
    ],
    ids=["hourly", "chosen berths", "long", "fixed crews", "mixed rules"],
)
def test_the_number_of_cores_changes_no_plan(scenario):
    """Nor the evaluations after which each was found."""
    scenario = load_scenario(
        scenario, {"planning.evaluations": 60_000, "planning.objective": "nominal"}
    )
    one, three = (optimize(scenario, jobs=jobs) for jobs in (1, 3))
    assert one.points == three.points
    assert [(step[0], step[2]) for step in one.history] == [
        (step[0], step[2]) for step in three.history
    ]
    assert one.evaluations == three.evaluations == 60_000


@pytest.mark.parametrize("moves", [{}, CHANGEOVERS])
@pytest.mark.parametrize("seed", range(6))
def test_a_packing_costs_what_the_decoder_finds(seed, moves):
    """After a hot run, with its pushes, slides and ejections; in half the cases, with reach."""
    reach = [{"crane": [1, 2], "metres": [0, 400]}, {"crane": 6, "metres": [300, 700]}]
    decoder = Decoder(
        Situation.at_start(boxes(seed, 25, {"quay.crane_reach": reach * (seed % 2)} | moves))
    )
    packing, choices = packing_of(decoder), zeros(Choice, 25)
    board, run = new_board(packing, decoder.workspace.change), PackingRun(300, 0, 24, 2.0, 1.0)
    cost = pack(packing, board, choices, run, new_stream(seed))
    assert pack(packing, board, choices, run._replace(evaluations=0), new_stream(0)) <= cost + 1e-6
    cost = pack(packing, board, choices, run._replace(evaluations=0), new_stream(0))
    decoded = decoder.hours(decoder.completed(genome_of(decoder, packing, board)).cost)
    assert decoded == pytest.approx((cost + packing.ships["least_cost"].sum()) * decoder.unit)


@pytest.mark.parametrize("seed", range(4))
def test_packing_finds_what_exact_proves_and_the_bound_is_below_it(seed):
    """Seven calls with their own hours and weights."""
    scenario = boxes(seed, 7)
    proven = optimize(scenario, "exact", goal="time")
    assert proven.gap == 0
    found = optimize(load_scenario(scenario, {"planning.evaluations": 20_000}), goal="time")
    assert found.points[0].cost == pytest.approx(proven.points[0].cost)
    assert 0 < found.lower_bound <= found.points[0].cost


@pytest.mark.parametrize("seed", range(4))
def test_packing_with_changeovers_finds_what_trying_everything_does(seed):
    """Every order of four ships at two berths, with every block of the three cranes."""
    draw = random.Random(seed)
    calls = [
        (f"V{n}", draw.randint(0, 3), draw.randint(1, 2), 50 * draw.randint(1, 5), 2)
        for n in range(4)
    ]
    rule = {"quay.move_setup_minutes": 30, "quay.gantry_speed": 400 / 30, "planning.crews": "fixed"}
    scenario = scenario_of(calls, 2, 3, CHANGEOVERS | rule | {"planning.evaluations": 20_000})

    def cost(order, blocks):
        done = []
        for (_, arrival, berth, work, _), block in zip(order, blocks, strict=True):
            starts = [arrival]
            for place, other, end, _ in done:
                if set(block) & set(other):
                    starts.append(end + 0.5 + 0.5 * abs(berth - place))
                elif place == berth or (place < berth) != (other < block):
                    starts.append(end)
            done.append((berth, block, max(starts) + work / 50 / len(block), arrival))
        return sum(end - arrival for *_, end, arrival in done)

    every = itertools.product([(0,), (1,), (2,), (0, 1), (1, 2)], repeat=4)
    least = min(itertools.starmap(cost, itertools.product(itertools.permutations(calls), every)))
    assert optimize(scenario, goal="time").points[0].cost == pytest.approx(least)


def test_a_ship_moors_while_its_crew_finishes_the_last_one():
    """A is worked from 1 to 3. The cranes then need a quarter of an hour to get to B."""
    calls = [
        call(name, at, 200, length=100, position=place, pinned="yes", min_cranes=2)
        for name, at, place in (("A", 0, 0), ("B", 1, 225))
    ]
    settings = {"quay.length": 400, "quay.mooring_minutes": 60, "planning.crews": "fixed"}
    scenario = quay_of(calls, settings | {"planning.evaluations": 2000}, 2)
    assert optimize(scenario, goal="time").points[0].plan.handling()["B"] == (3.25, 5.25)


def test_noise_gets_a_packing_out_of_a_deep_trap():
    """With little noise most runs end above 130,000, and the islands then agree on that."""
    settings = {"planning.evaluations": 150_000}
    assert optimize(made_up(1, 30, 6, False, settings), goal="time").points[0].cost < 120_000


def test_shadow_prices_on_the_cranes_lead_short_runs_to_cheaper_packings():
    """On a week that is short of cranes."""
    decoder = Decoder(Situation.at_start(made_up(9, 45, 8, False)))
    priced, run = packing_of(decoder), PackingRun(1000, 0, 44, 0.55, 0.3)

    def mean_cost(packing):
        board = new_board(packing, decoder.workspace.change)
        streams = map(new_stream, range(20))
        return np.mean([pack(packing, board, zeros(Choice, 45), run, one) for one in streams])

    assert mean_cost(priced) < 0.98 * mean_cost(priced._replace(crane_costs=0 * priced.crane_costs))


def test_islands_that_agree_begin_anew_and_the_best_of_them_is_kept():
    """No run gains anything here. The first 32 new packings cost 2, the next 1 and the rest 3."""
    decoder = Decoder(Situation.at_start(boxes(0, 7)))
    islands, budget = Islands(decoder), Budget(1_000_000)
    costs = itertools.chain([2] * 32, [1] * 32, itertools.repeat(3))

    def standing_still(tool, task):
        choices = task.choices.copy()
        if not choices["crew"].any():
            choices["crew"], choices["begin"] = 1, next(costs)
        return islands.none._replace(cost=choices["begin"].max(), choices=choices)

    islands._pack, islands.plans = standing_still, lambda packed: [packed.cost]
    with Team(decoder.twin, 1, budget) as team:
        *gains, last = islands.run(team, budget, 0.5, random.Random(0), FITTED.packing)
    assert gains == [[2], [1]]
    assert last[0] == 1
    assert 490_000 < budget.spent <= 500_000
