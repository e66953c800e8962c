"""The searches on a real quay, against brute force and against each other's proofs."""

import itertools
import json
import math
import random
from dataclasses import replace

import pytest

from optimizer import optimize
from scenarios import InputError
from tests.optimizer.brute_force import true_front
from tests.quays import CASES, IDEAL, call, case, objectives, quay_of

SEARCH = IDEAL | {"planning.evaluations": 150_000}


def tiny(seed, **more):
    """Three or four calls. Each value in `more` is a list to draw from."""
    draw = random.Random(seed)
    return [
        call(
            f"V{number}", draw.randint(0, 2), 50 * draw.randint(1, 4), max_cranes=draw.randint(2, 3)
        )
        | {name: draw.choice(values) for name, values in more.items()}
        for number in range(3 + seed % 2)
    ]


def best_over_berths(scenario):
    """The brute-force front over every way of giving the calls berths."""
    best = {}
    for berths in itertools.product(scenario.quay.berths, repeat=len(scenario.calls)):
        calls = tuple(
            replace(one, berth=at) for one, at in zip(scenario.calls, berths, strict=True)
        )
        fee = sum(one.berth != at for one, at in zip(scenario.calls, berths, strict=True))
        for cost, moves in true_front(replace(scenario, calls=calls)):
            best[moves] = min(
                best.get(moves, math.inf), cost + fee * scenario.planning.berth_change_weight
            )
    return [
        [cost, moves]
        for moves, cost in sorted(best.items(), reverse=True)
        if all(cost < best[fewer] for fewer in best if fewer < moves)
    ]


def least_cost_with_fixed_crews(scenario):
    """Every order, crew and place on a 100 m grid, each vessel starting as soon as it can."""
    quay, best = scenario.quay, math.inf

    def place(waiting, boxes, cost):
        nonlocal best
        best = best if waiting else min(best, cost)
        for one in waiting if cost < best else ():
            crews = itertools.combinations(range(quay.cranes + 1), 2)
            for low, (first, stop) in itertools.product(
                range(0, int(quay.length - one.length) + 1, 100), crews
            ):
                high = low + one.length
                if stop - first <= one.max_cranes:
                    ends = [
                        end
                        for a, b, c, d, end in boxes
                        if not ((b <= low and d <= first) or (high <= a and stop <= c))
                    ]
                    end = max([one.arrival, *ends]) + math.ceil(one.workload / 50 / (stop - first))
                    extra = one.priority * (end - one.arrival) + abs(low - one.position) * 0.004
                    place(waiting - {one}, [*boxes, (low, high, first, stop, end)], cost + extra)

    place(frozenset(scenario.calls), [], 0)
    return best


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_chosen_berths_agree_with_brute_force(seed):
    """The whole front, with and without a price for another berth."""
    settings = {
        "quay.berths": 2,
        "planning.choose_berths": True,
        "planning.berth_change_weight": 0.25 * seed,
    }
    scenario = quay_of(tiny(seed, berth=[1, 1, 2]), SEARCH | settings, 3)
    truth = best_over_berths(scenario)
    assert objectives(optimize(scenario, "exact")) == truth
    assert objectives(optimize(scenario)) == truth


@pytest.mark.parametrize("seed", range(6))
def test_a_continuous_quay_agrees_with_brute_force(seed):
    """Moves are free to the brute force, so it knows the cheap end; exact proves the rest."""
    calls = tiny(seed, length=[100, 200], position=[0, 100, 200], priority=[1, 2])
    settings = {
        "quay.length": 400,
        "quay.clearance": 0,
        "planning.crews": "fixed",
        "planning.position_weight": 0.004,
    }
    scenario = quay_of(calls, SEARCH | settings, 3)
    proven, found = optimize(scenario, "exact"), optimize(scenario)
    assert {point.status for point in proven} == {"proven"}
    assert proven.points[0].cost == pytest.approx(least_cost_with_fixed_crews(scenario))
    assert found.points[0].cost == pytest.approx(proven.points[0].cost)
    for point in found:
        assert any(
            one.cost <= point.cost + 1e-6 and one.crane_moves <= point.crane_moves for one in proven
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("crews", ["flexible", "fixed"])
def test_the_search_finds_what_exact_proves_under_mixed_rules(seed, crews):
    """Allowed berths, reach, least cranes, priority and not_before together."""
    calls = tiny(
        seed, berth=[1, 2, "2/3"], min_cranes=[1, 2], priority=[1, 3], not_before=[None, 2]
    )
    settings = {
        "quay.berths": 3,
        "quay.crane_reach": [{"crane": 1, "berths": [1, 2]}],
        "planning.crews": crews,
    }
    scenario = quay_of(calls, SEARCH | settings, 4)
    assert objectives(optimize(scenario)) == objectives(optimize(scenario, "exact"))


def test_the_search_finds_the_papers_proven_front_with_chosen_berths():
    """All four points."""
    proven = json.loads((CASES / "fronts-chosen-berths.json").read_text())["paper"]["front"]
    assert objectives(optimize(case("paper", {"planning.choose_berths": True}))) == proven


def test_paper_and_exact_say_what_they_ignore(caplog):
    """Or refuse, where they could only mislead."""
    tides = [{"draft_over": 12, "start": 0, "end": 1, "every_hours": 12}]
    calls = tiny(1, length=[100, 200], draft=[14], priority=[2])
    scenario = quay_of(
        calls, IDEAL | {"quay.length": 500, "quay.tides": tides, "planning.evaluations": 300}, 3
    )
    assert optimize(scenario, "paper").scenario.quay.berths == ("1", "2")
    assert all(word in caplog.text for word in ("tides", "continuous quay", "priorities"))
    with pytest.raises(InputError, match="needs fixed crews"):
        optimize(scenario, "exact")
