"""The search where gangs have a price, and fronts on another axis."""

import itertools
import json

import pandas as pd
import pytest

from benchmarks.agreement import difference, in_a_run, with_prices
from benchmarks.gangs import short_stints
from benchmarks.sweep import faults_of
from optimizer import check_plan, optimize
from optimizer.check.prices import checked_score
from optimizer.model.plan import order_of
from scenarios import InputError, Term, load_scenario
from tests.quays import CALM, CASES, IDEAL, call, case, quay_of

OPTIMA = json.loads((CASES / "gang-orders.json").read_text())
PRICES = {"prices.ship_hour": 10, "prices.late_hour": 5000, "prices.gang_shift": 2000}
BRIEF = {"planning.evaluations": 20_000}


def one_ship(settings=None, due=30):
    """It comes as a shift begins, with 40 crane-hours of work."""
    ship = call("A", 6, 2000, berth=1, max_cranes=5, due=due)
    return quay_of([ship], CALM | IDEAL | PRICES | BRIEF | (settings or {}), 5)


def gangs(scenario):
    """The recommended plan's order, from hour 6."""
    return [one.gangs for one in order_of(scenario, optimize(scenario).cheapest.plan)[1:]]


@pytest.mark.parametrize("name", OPTIMA)
def test_the_gang_order_is_near_the_proven_optimum_and_not_below(name):
    """The checker prices each plan too."""
    scenario = case(name)
    best = optimize(scenario).cheapest
    assert checked_score(scenario, best.plan) == best.score
    assert 1 <= best.score / OPTIMA[name]["cost"] <= 1.01


def test_dear_shifts_are_left_out_unless_the_ship_would_be_late():
    """One shift of five gangs does all the work."""
    wages = {"prices.gang_shift": [3000, 3000, 1000]}
    assert gangs(one_ship(wages)) == [0, 0, 5]
    assert sum(gangs(one_ship(wages, due=22))) == 5


def test_gangs_that_are_ordered_are_used_and_paid_for():
    """Three are ordered for the dearest shift, and two for a shift after the ship has gone."""
    orders = [
        {"most": most, "start": start, "end": start + 8, "ordered": True}
        for most, start in ((3, 6), (2, 38))
    ]
    scenario = one_ship({"prices.gang_shift": [9000, 2000, 3000], "quay.gangs": orders})
    assert gangs(scenario) == [3, 2, 0, 0, 2]
    assert optimize(scenario).cheapest.score == 3 * 9000 + 2 * 2000 + 2 * 2000 + 16 * 10


@pytest.mark.parametrize("kind", ["waiting", "late"])
def test_a_term_that_repeats_a_weight_gives_that_weights_plans(kind):
    """The whole front is the same."""
    plain = case("rush-1", BRIEF)
    weights = {"vessels": {name: {"waiting_weight": 4} for name in plain.call}}
    weighted = load_scenario(plain, weights if kind == "waiting" else {"planning.late_weight": 13})
    term = Term(**{kind: lambda call, hours: 3 * hours}, name="again")
    fronts = map(optimize, (weighted, load_scenario(plain, {"planning.terms": [term]})))
    first, second = ([(one.cost, one.plan) for one in front] for front in fronts)
    assert first == second


def test_a_step_in_a_contract_changes_who_goes_first():
    """The long call goes second, unless an hour's wait costs it a lump sum."""
    calls = [call("short", 0, 100, berth=1), call("long", 0, 400, berth=1)]
    lump = Term(waiting=lambda call, hours: 50 * (call.vessel == "long" and hours > 0.5), name="x")
    for terms, first in (([], "short"), ([lump], "long")):
        scenario = quay_of(calls, CALM | IDEAL | BRIEF | {"planning.terms": terms}, 2)
        assert optimize(scenario).cheapest.plan.handling()[first][0] == 0


@pytest.mark.parametrize("seed", range(3))
def test_no_crane_opens_a_real_ship_for_a_few_minutes(seed):
    """Ships are dear and moves are free, so that short stints would pay."""
    arrivals = pd.date_range("2027-03-01 05:10", periods=8, freq="313min")
    calls = [
        call(f"S{number}", str(time), 430 + 370 * (number % 4), berth=1 + number % 3, max_cranes=4)
        for number, time in enumerate(arrivals)
    ]
    settings = PRICES | BRIEF | {"prices.ship_hour": 1500, "prices.crane_move": 0}
    scenario = quay_of(calls, settings, 6)
    assert short_stints(scenario, optimize(scenario, seed=seed).cheapest.plan) == []


def test_a_front_against_gang_shifts_runs_from_the_fewest_to_the_fastest():
    """The ship comes mid-shift. Five gang-shifts do its work, but ten do it soonest."""
    ship = call("A", 10, 2000, berth=1, max_cranes=5)
    scenario = quay_of([ship], CALM | IDEAL | PRICES | BRIEF | {"prices.crane_move": 0}, 5)
    front = optimize(scenario, against="gang_shifts")
    assert (front[0].name, front[0].cost) == ("gangs-10", 80)
    assert (front[-1].name, front[-1].cost, front.cheapest) == ("gangs-5", 120, front[-1])
    for more, fewer in itertools.pairwise(front):
        assert more.cost < fewer.cost and more.gang_shifts > fewer.gang_shifts
        assert more.score == more.cost + 2000 * more.gang_shifts
        assert check_plan(scenario, more.plan) == []


def test_a_front_against_a_term_has_both_orders_of_two_ships():
    """Whichever goes second waits for the other: 1 hour at 9 tonnes, or 4 hours at 1."""
    calls = [call("short", 0, 100, berth=1), call("long", 0, 400, berth=1)]
    co2 = Term(waiting=lambda call, hours: hours * (9 if call.vessel == "long" else 1), name="CO2")
    scenario = quay_of(calls, CALM | IDEAL | BRIEF | {"planning.terms": [co2]}, 2)
    table = optimize(scenario, against="co2").to_frame()
    assert table[["plan", "cost", "CO2", "score"]].to_numpy().tolist() == [
        ["term-2", 6, 9, 15],
        ["term-1", 9, 4, 13],
    ]


@pytest.mark.parametrize(("axis", "words"), [("gang_shifts", "prices"), ("CO2", "planning.terms")])
def test_an_axis_that_a_scenario_lacks_is_refused(axis, words):
    """The message says what it needs."""
    with pytest.raises(InputError, match=words):
        optimize(case("paper"), against=axis)


@pytest.mark.parametrize("seed", range(4))
def test_plans_runs_and_replans_of_random_priced_quays_pass_the_checker_and_its_prices(seed):
    """Under every policy."""
    assert faults_of("Prices", seed) == []


@pytest.mark.parametrize("seed", range(12))
def test_the_rule_orders_the_same_gangs_in_the_rollouts_as_in_simpy(seed):
    """On random priced quays, with all their noise."""
    assert difference(in_a_run(with_prices(seed), seed)) < 1e-4


def test_the_cores_change_no_priced_plan():
    """Plans end in different shifts, and each thread keeps the gangs of the last that it saw."""
    settings = {"planning.evaluations": 300_000, "prices.late_hour": 0, "prices.ship_hour": 30}
    fronts = [optimize(case("gangs-2", settings), jobs=jobs) for jobs in (1, 3)]
    assert [point.plan for point in fronts[0]] == [point.plan for point in fronts[1]]
