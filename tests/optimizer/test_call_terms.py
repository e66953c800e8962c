"""Calls with their own handling hours and weights, and a horizon for plans."""

import pytest

from optimizer import check_plan, optimize
from scenarios import InputError, load_scenario, on_schedule
from sim import simulate
from tests.quays import CALM, IDEAL, call, objectives, quay_of

SMALL = IDEAL | CALM | {"planning.evaluations": 4000, "quay.berths": 1}


def own(vessel, arrival=0, **fields):
    """A call whose most cranes follow from its hours."""
    return {"vessel": vessel, "arrival": arrival, "workload": 100, "berth": 1} | fields


@pytest.mark.parametrize("crews", ["flexible", "fixed"])
@pytest.mark.parametrize(("cranes", "hours"), [(2, 22), (3, 15), (4, 11), (9, 11)])
def test_a_call_takes_the_hours_that_are_listed_for_its_crew(crews, cranes, hours):
    """In a plan and under every policy, whatever the rate and the interference."""
    calls = [own("A", min_cranes=2, hours_by_cranes="22/15/11")]
    scenario = quay_of(calls, SMALL | {"quay.interference": 0.5, "planning.crews": crews}, cranes)
    point = optimize(scenario).cheapest
    assert point.cost == hours
    for policy in ("fixed", "rolling", "fcfs", "dedicated"):
        run = simulate(scenario, policy, point.plan)
        assert run.metrics()["cost"] == pytest.approx(hours)
        assert check_plan(scenario, run.trace, on_schedule(scenario)) == []


def test_half_a_least_crew_works_at_half_its_pace():
    """One of two cranes is down for 4 hours, which loses 2."""
    outage = {"quay.outages": [{"crane": 1, "start": 1, "end": 5}]}
    scenario = quay_of([own("A", min_cranes=2, hours_by_cranes="10")], SMALL | outage, 2)
    assert optimize(scenario).cheapest.cost == 12
    assert simulate(scenario, "fcfs").metrics()["cost"] == pytest.approx(12)


def test_work_that_exactly_fills_its_periods_takes_no_more():
    """A crane at 0.7 does 35 an hour, though 0.7 is no whole number of the search's units."""
    scenario = quay_of([own("A", workload=70)], SMALL | {"quay.crane_factors": [0.7]}, 1)
    assert optimize(scenario).cheapest.cost == 2


@pytest.mark.parametrize("objective", ["nominal", "mean"])
def test_weights_decide_who_waits(objective):
    """The long call goes first. It is 5 hours in port and 1 late, and the other waits 5."""
    calls = [
        own("Long", workload=200, due=4, waiting_weight=9, handling_weight=2, late_weight=7),
        own(
            "Short", workload=50, due=None, waiting_weight=0.5, handling_weight=0, late_weight=None
        ),
    ]
    settings = {"quay.mooring_minutes": 30, "planning.period_minutes": 30, "planning.futures": 2}
    scenario = quay_of(calls, SMALL | settings | {"planning.objective": objective}, 1)
    point, truth = optimize(scenario).cheapest, 5 * 2 + 1 * 7 + 5 * 0.5
    assert (point.cost, point.objective) == pytest.approx((truth, truth))
    assert simulate(scenario, "fixed", point.plan).metrics()["cost"] == pytest.approx(truth)


@pytest.mark.parametrize("algorithm", ["memetic", "exact"])
@pytest.mark.parametrize("crews", ["flexible", "fixed"])
def test_a_horizon_is_kept_even_where_that_costs_more(algorithm, crews):
    """Waiting an hour for the short call costs 1 + 12, and ends at 12. Else it is 10 + 10."""
    calls = [call("Long", 0, 500, berth=1), call("Short", 1, 50, berth=1)]
    scenario = quay_of(calls, SMALL | {"planning.crews": crews}, 1)
    assert objectives(optimize(scenario, algorithm)) == [[13, 0]]
    bounded = load_scenario(scenario, {"planning.horizon_hours": 11})
    assert objectives(optimize(bounded, algorithm)) == [[20, 0]]
    assert [one.rule for one in check_plan(bounded, optimize(scenario).cheapest.plan)] == [
        "horizon"
    ]
    with pytest.raises(InputError, match="no plan was found that is done by"):
        optimize(load_scenario(scenario, {"planning.horizon_hours": 10}), algorithm)


def test_algorithms_that_count_crane_periods_say_what_they_ignore(caplog):
    """With flexible crews, exact is one of them."""
    scenario = quay_of([own("A", hours_by_cranes="5 3", waiting_weight=2)], IDEAL, 2)
    assert optimize(scenario, "exact").cheapest.cost == 1
    assert "hours_by_cranes, weights for waiting and handling" in caplog.text


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"hours_by_cranes": "5 or 3"}, "row 1, column 'hours_by_cranes': '5 or 3' is not a list"),
        ({"hours_by_cranes": "5 0"}, "is not a list of hours"),
        ({"hours_by_cranes": "5 3", "max_cranes": 3}, "lists only 2"),
        ({"late_weight": -1}, "is negative"),
    ],
)
def test_terms_that_make_no_sense_are_refused(fields, words):
    """By row or by ship."""
    with pytest.raises(InputError, match=words):
        quay_of([own("A", **fields)], {}, 4)
