"""The checker, on a plan made by hand and on that plan with one thing wrong."""

import pytest

from optimizer import Activity, Plan, check_plan
from scenarios import on_schedule
from tests.quays import scenario_of

CALLS = [("A", 0, 1, 100, 2), ("B", 1, 2, 150, 2), ("C", 0, 1, 50, 1)]
SETTINGS = {"quay.move_setup_minutes": 20, "quay.gantry_speed": 40, "planning.period_minutes": 30}
LEGAL = {
    "stand 1": (1, "stand", "", "1", 0, 0),
    "stand 2": (2, "stand", "", "1", 0, 0),
    "stand 3": (3, "stand", "", "2", 0, 0),
    "A by 1": (1, "work", "A", "1", 0, 1),
    "A by 2": (2, "work", "A", "1", 0, 1),
    "C by 1": (1, "work", "C", "1", 1, 2),
    "move": (2, "move", "", "2", 1, 1.5),
    "B by 2": (2, "work", "B", "2", 1.5, 3),
    "B by 3": (3, "work", "B", "2", 1.5, 3),
}
PAUSED = {"C by 1": (1, "work", "C", "1", 1, 1.5), "C": (1, "work", "C", "1", 2, 2.5)}
STAYS = {"move": None, "B by 2": None, "B by 3": (3, "work", "B", "2", 1, 4)}


def check(changes=None, settings=None, trace=False):
    """The violations of the legal plan with some rows changed, added or (None) removed."""
    scenario = scenario_of(CALLS, 2, 3, SETTINGS | (settings or {}))
    rows = [Activity(*row) for row in (LEGAL | (changes or {})).values() if row]
    return check_plan(scenario, Plan.of(rows), on_schedule(scenario) if trace else None)


@pytest.mark.parametrize("trace", [False, True])
def test_a_legal_plan_passes(trace):
    """400 m at 40 m a minute and 20 minutes of set-up are the half hour that the move is given."""
    assert check(trace=trace) == []


@pytest.mark.parametrize(
    ("changes", "settings", "expected"),
    [
        ({"B by 3": (3, "work", "B", "2", 0.5, 2)}, {}, ("1", "B", 3, 0.5)),
        ({"move": None}, {}, ("1", "B", 2, 1.5)),
        ({"C by 1": (3, "work", "C", "2", 3, 4)}, {}, ("1", "C", 3, 3)),
        ({}, {"quay.mooring_minutes": 1}, ("1", "A", 1, 0)),
        ({}, {"quay.mooring_minutes": 1}, ("2", "C", None, pytest.approx(1 - 1 / 60))),
        ({"C by 1": (1, "work", "C", "1", 0.5, 1.5)}, {}, ("2", "C", None, 0.5)),
        ({"move": (2, "move", "", "2", 0.5, 1)}, {}, ("3", None, 2, 0.5)),
        (
            {"1 too": (1, "move", "", "2", 2, 2.5), "B": (1, "work", "B", "2", 2.5, 3)},
            {},
            ("3", "B", 1, 2.5),
        ),
        ({"B by 3": (3, "work", "B", "2", 1.5, 2.5)}, {}, ("4", "B", None, 3)),
        ({}, {"quay.interference": 0.9}, ("4", "A", None, 1)),
        ({"C by 1": None}, {}, ("4", "C", None, 0)),
        ({"back": (3, "move", "", "1", 3, 3.5)}, {}, ("5", None, 2, 3)),
        ({"stand 1": (1, "stand", "", "2", 0, 0)}, {}, ("5", None, 1, 0)),
        ({}, {"quay.gantry_speed": 39}, ("6", None, 2, 1)),
        (
            {"C by 1": (1, "work", "C", "1", 1, 1.5), "C": (1, "work", "C", "1", 2, 2.5)},
            {},
            ("7", "C", None, 1.5),
        ),
        ({"C by 1": (1, "work", "C", "1", 1, 2.1)}, {}, ("period", "C", 1, 2.1)),
        ({"stand 3": None}, {}, ("start", None, 3, 0)),
        ({}, {"quay.start_berths": [1, 2, 2]}, ("start", None, 2, 0)),
        ({}, {"quay.outages": [{"crane": 3, "start": 2, "end": 9}]}, ("outage", "B", 3, 1.5)),
    ],
)
def test_each_broken_rule_is_named_with_vessel_crane_and_time(changes, settings, expected):
    """One fault at a time."""
    assert expected in [
        (one.rule, one.vessel, one.crane, one.time) for one in check(changes, settings)
    ]


def test_a_trace_may_stall_but_not_overwork():
    """Rule 7 is for plans alone, and only a plan may hold a vessel that is done."""
    stalled = {"C by 1": (1, "work", "C", "1", 1, 1.5), "C": (1, "work", "C", "1", 2, 2.5)}
    overworked = {"C by 1": (1, "work", "C", "1", 1, 3)}
    assert check(stalled, trace=True) == check(overworked) == []
    assert [one.rule for one in check(overworked, trace=True)] == ["4"]


def test_a_crane_cannot_leave_a_fixed_start_before_the_quay_opens():
    """The run could not do so either."""
    early = {"stand 3": (3, "stand", "", "1", 0, 0), "early": (3, "move", "", "2", -1, -0.5)}
    assert [one.rule for one in check(early, {"quay.start_berths": [1, 1, 1]})] == ["start"]


def test_instant_moves_excuse_a_plan_but_not_a_trace():
    """The simulation always delays moves."""
    instant, settings = {"move": (2, "move", "", "2", 1, 1)}, {"planning.instant_moves": True}
    assert check(instant, settings) == []
    assert [one.rule for one in check(instant, settings, trace=True)] == ["6"]


@pytest.mark.parametrize(
    ("changes", "outages", "broken"),
    [
        ({}, [(1, 1.5, 2)], []),
        ({}, [(1, 1.6, 1.7)], []),
        ({"C": (1, "work", "C", "1", 2.5, 3)}, [(1, 1.5, 2)], ["7"]),
        ({}, [(3, 3, 4)], ["7"]),
        (STAYS, [(1, 1.5, 2)], ["7"]),
        (STAYS, [(1, 1.5, 2), (2, 1.5, 2)], []),
    ],
)
def test_a_plan_pauses_only_while_the_cranes_at_the_vessel_are_down(changes, outages, broken):
    """For the periods that the outage touches and no longer; and not beside an idle crane."""
    stops = [dict(zip(("crane", "start", "end"), stop, strict=True)) for stop in outages]
    assert [one.rule for one in check(PAUSED | changes, {"quay.outages": stops})] == broken
