"""Prices, shifts and users' terms, as they are read."""

import math

import pytest

from scenarios import InputError, Term, load_scenario
from scenarios.quay.costs import Usage
from scenarios.storing import as_settings
from tests.quays import CALM, call, quay_of

WAGES = {"prices.ship_hour": 100, "prices.gang_shift": [2000, 2400, 3000]}


def priced(settings, **fields):
    """One call, with some settings."""
    return quay_of([call("A", berth=1, **fields)], CALM | settings, 4)


def test_each_shift_has_its_own_price_and_the_weekend_its_factor():
    """Hour 0 is a Monday's midnight. A night shift is of the day on which it begins."""
    roster = priced(WAGES | {"prices.weekend": 1.5}).rules.roster
    assert [(one.start, one.end, one.price) for one in roster.between(0, 23)] == [
        (-2, 6, 4500),
        (6, 14, 2000),
        (14, 22, 2400),
        (22, 30, 3000),
    ]
    assert [one.price for one in roster.between(119, 130)] == [3000, 3000]


def test_prices_go_with_the_shifts_as_they_are_listed():
    """They need not be in the order of the day."""
    settings = WAGES | {"quay.shifts": "22:00, 6:00,14"}
    assert priced(settings).rules.roster.at(7).price == 2400


def test_a_shift_keeps_to_the_clock_when_that_changes(read):
    """The night on which summer time begins has seven hours."""
    settings = WAGES | {"input.time_zone": "Europe/Berlin"}
    scenario = read("Vessel,ETA,TEU,Berth\nA,2027-03-27 20:00,100,1\n", settings)
    assert [one.end - one.start for one in scenario.rules.roster.between(20, 31)] == [8, 7, 8]


def test_the_prices_that_are_left_out_go_by_the_weights():
    """A priority multiplies them."""
    scenario = priced({"prices.ship_hour": 100, "planning.move_weight": 0.5}, due=1, priority=2)
    stay = Usage(arrival=0, waiting=1, departure=3, place=0)
    cost = scenario.rules.cost(scenario.calls[0], stay)
    assert (cost.waiting, cost.handling, cost.lateness) == (200, 400, 2 * 2 * 10 * 100)
    assert scenario.rules.move_price == 50


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prices.gang_shift": 2000}, "ship_hour"),
        ({"prices.ship_hour": 0}, "ship_hour"),
        (WAGES | {"prices.late_hour": -1}, "late_hour"),
        (WAGES | {"quay.shifts": ["6:00", "18:00"]}, "one for each of the 2"),
        ({"quay.shifts": ["6:00", "06:00"]}, "each once"),
        ({"planning.terms": ["math:pi"]}, "is no Term"),
        ({"planning.terms": ["nowhere:CO2"]}, "cannot be loaded"),
        ({"planning.terms": [Term(waiting=lambda call, hours: -hours, name="x")]}, "from 0"),
        ({"planning.terms": [Term(late=lambda call, hours: 1 / hours, name="x")]}, "ZeroDivision"),
        ({"planning.terms": [Term(name="x")]}, "costs nothing"),
    ],
)
def test_a_bad_price_or_term_is_named(settings, words):
    """As the scenario is read."""
    with pytest.raises(InputError, match=words):
        priced(settings)


@pytest.mark.parametrize("hours", [0, 0.3, 2, 2.001, 5.99, 6, 47.3, 300])
def test_a_term_costs_what_its_functions_say_on_both_sides_of_a_step(hours):
    """To within the table's 0.01%."""
    term = Term(
        waiting=lambda call, hours: call.workload * hours**1.7,
        late=lambda call, hours: 500 * math.ceil(hours / 2),
        place=lambda call, place: 7,
        name="mine",
    )
    scenario = priced({"planning.terms": [term]}, due=10)
    ship, stay = scenario.calls[0], Usage(arrival=0, waiting=hours, departure=10 + hours, place=0)
    expected = term.waiting(ship, hours) + term.late(ship, hours) + 7
    assert scenario.rules.cost_by_terms(ship, stay)["term mine"] == pytest.approx(expected, 2e-4)


def test_a_stored_scenario_has_its_terms_without_their_code():
    """It was given as an object, which no file can hold."""
    term = Term(waiting=lambda call, hours: hours**2, name="square")
    stored = load_scenario(as_settings(priced({"planning.terms": [term]})))
    stay = Usage(arrival=0, waiting=3, departure=3, place=0)
    assert sum(stored.rules.cost(stored.calls[0], stay)) == pytest.approx(3 + 9, 1e-4)


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"prices.late_hour": 5.000}, "late_hour is 5, far below"),
        ({"prices.weekend": 50}, "50 times as dear"),
        (
            {"quay.gangs": [{"most": 12, "start": 6, "end": 14, "ordered": True}]},
            "12 gangs ordered",
        ),
    ],
)
def test_a_likely_slip_in_the_prices_is_named(caplog, slip, said):
    """The same prices without it pass in silence."""
    prices = {"prices.ship_hour": 300, "prices.late_hour": 5000, "prices.weekend": 1.5}
    load_scenario("paper", prices)
    assert not caplog.text
    load_scenario("paper", prices | slip)
    assert said in caplog.text
