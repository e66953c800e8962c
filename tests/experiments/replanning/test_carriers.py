"""A carrier's schedule speaks only of the calls near its own dates, and by the port's clock."""

import json

import pytest

from experiments import replan
from optimizer import optimize
from scenarios import InputError, load_scenario
from tests.quays import CALM, FAULTS

FILES = FAULTS / "carrier"
SETTINGS = CALM | {"input.port": "DEHAM", "planning.evaluations": 200, "control.evaluations": 2}


def replanned(schedule, table="calls", now="06:00", plan=None, settings=None):
    """Aurora is listed for 08:00, and Boreal for 12:00."""
    scenario = load_scenario(FILES / f"{table}.csv", SETTINGS | (settings or {}), cranes=6)
    plan = plan or optimize(scenario, jobs=1).cheapest.plan
    return replan(scenario, f"2027-03-03 {now}", plan=plan, schedule=schedule)


def edited(name, *pairs):
    """A file's data, with some of its text replaced."""
    text = (FILES / f"{name}.json").read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return json.loads(text)


@pytest.mark.parametrize(
    ("name", "table", "arrival"),
    [
        ("next-rotation", "no-voyages", 8),
        ("next-omitted", "no-voyages", 8),
        ("last-rotation", "no-voyages", 8),
        ("blank-sailing", "no-voyages", 11),
        ("shared-voyage", "calls", 8),
        ("pilot-and-berth", "calls", 13),
        ("pilot-elsewhere", "calls", 9),
        ("at-the-pilot", "calls", 5),
        ("two-offsets", "calls", 8),
        ("long-term-plan", "calls", 8),
        ("dummy-voyage", "calls", 38),
    ],
)
def test_todays_call_is_changed_only_by_word_of_itself(name, table, arrival):
    """No call is added or lost, even with a workload for new ones."""
    result = replanned(FILES / f"{name}.json", table, settings={"input.default_workload": 500})
    assert {one.vessel: one.arrival for one in result.scenario.calls} == {
        "Aurora": arrival,
        "Boreal": 12,
    }
    assert len(result.news) == (arrival != 8)


@pytest.mark.parametrize(
    "data",
    [
        edited("next-omitted", ("2027-04-07", "2027-03-10")),
        edited("last-rotation", ("2027-01-27", "2027-02-28")),
    ],
)
def test_a_weekly_ships_other_call_does_not_end_todays(data):
    """With no voyage to tell them apart."""
    assert replanned(data, "no-voyages").news.empty


def test_a_ship_that_has_only_a_departure_is_gone():
    """The old plan has it alongside."""
    result = replanned(FILES / "only-departed.json", now="11:00")
    assert [one.vessel for one in result.scenario.calls] == ["Boreal"]
    assert result.news.empty


def test_a_neighbours_terminal_is_not_remembered_as_ours():
    """The next file has the call at another, and is still heard."""
    first = replanned(FILES / "neighbour.json")
    later = replanned(FILES / "pilot-elsewhere.json", now="06:30", plan=first)
    assert later.scenario.call["Aurora"].arrival == 9


def test_partners_on_one_ship_do_not_undo_each_other():
    """The first service repeats itself after the second has had news."""
    first = replanned(FILES / "pilot-elsewhere.json")
    second = replanned(edited("pilot-and-berth", ("FE1", "AE7")), plan=first)
    again = replanned(FILES / "pilot-elsewhere.json", plan=second)
    assert again.scenario.call["Aurora"].arrival == 13


def test_a_time_in_utc_is_asked_about_where_the_country_has_several_zones():
    """A local one is read."""
    settings, port = {"input.port": "USORF"}, ("DEHAM", "USORF")
    local = edited("neighbour", port, ("08:00:00+01:00", "10:00:00-05:00"))
    assert replanned(local, settings=settings).scenario.call["Aurora"].arrival == 10
    with pytest.raises(InputError, match=r"input\.time_zone"):
        replanned(edited("neighbour", port, ("+01:00", "Z")), settings=settings)
