"""The rules of a real quay: for each, a plan made by hand that breaks it and no other."""

import pytest

from experiments import replan
from optimizer import Activity, Plan, check_plan
from optimizer.model.plan import costs_of
from scenarios import InputError
from tests.quays import CALM, IDEAL, call, quay_of

AT_BERTHS = [
    Activity(1, "stand", "", "1", 0, 0),
    Activity(2, "stand", "", "1", 0, 0),
    Activity(3, "stand", "", "2", 0, 0),
    Activity(1, "work", "A", "1", 0, 2),
    Activity(2, "work", "A", "1", 0, 1),
    Activity(3, "work", "B", "2", 0, 2),
]
ALONG = [
    Activity(1, "stand", "", "1", 0, 0).at(10),
    Activity(2, "stand", "", "1", 0, 0).at(190),
    Activity(3, "stand", "", "1", 0, 0).at(600),
    Activity(1, "work", "A", "1", 0, 2).at(0),
    Activity(2, "work", "A", "1", 0, 1).at(0),
    Activity(3, "move", "", "1", 0, 0).at(320),
    Activity(3, "work", "B", "1", 0, 2).at(220),
]
QUICK = CALM | {"planning.evaluations": 300, "control.evaluations": 20}


def at_berths(settings, a=None):
    """Two ships that may lie at either of two berths."""
    calls = [call("A", 0, 150, length=200, draft=14, **a or {}), call("B", length=200, draft=9)]
    return quay_of(calls, IDEAL | {"quay.berths": 2} | settings, 3)


def along(settings, a=None):
    """The same on 600 m of quay."""
    return at_berths({"quay.berths": 1, "quay.length": 600} | settings, a)


def test_the_plans_are_legal():
    """On the continuous quay, cranes 1 and 2 are at A with no move, since they stand within it."""
    assert check_plan(at_berths({}), Plan.of(AT_BERTHS)) == []
    assert check_plan(along({}), Plan.of(ALONG)) == []


@pytest.mark.parametrize(
    ("rule", "settings", "a"),
    [
        ("place", {"quay.berth_length": [150, 300]}, {}),
        ("place", {"quay.berth_depth": [13, 15]}, {}),
        ("place", {"quay.berths": 3}, {"berth": "2/3"}),
        ("1", {"planning.choose_berths": True}, {"berth": "2", "pinned": "yes"}),
        ("reach", {"quay.crane_reach": [{"crane": 2, "berths": ["2"]}]}, {}),
        ("closure", {"quay.closures": [{"berth": "2", "start": 1.5, "end": 9}]}, {}),
        (
            "closure",
            {"quay.closures": [{"berth": "2", "start": 25, "end": 26, "every_hours": 24}]},
            {},
        ),
        ("tide", {"quay.tides": [{"draft_over": 12, "start": 1, "end": 5, "every_hours": 12}]}, {}),
        ("min_cranes", {}, {"min_cranes": 2}),
        ("crew", {"planning.crews": "fixed"}, {}),
        ("not_before", {}, {"not_before": 0.5}),
        ("4", {"quay.crane_factors": [1, 0.9, 1]}, {}),
        ("outage", {"quay.outages": [{"crane": 3, "start": 9, "end": 10, "every_hours": 8}]}, {}),
    ],
)
def test_each_rule_at_berths(rule, settings, a):
    """The plan stays the same, and the scenario gains the rule."""
    assert {one.rule for one in check_plan(at_berths(settings, a), Plan.of(AT_BERTHS))} == {rule}


@pytest.mark.parametrize(
    ("rule", "settings", "a"),
    [
        ("2", {"quay.clearance": 21}, {}),
        ("place", {}, {"position": 5, "pinned": "yes"}),
        ("reach", {"quay.crane_reach": [{"crane": 3, "metres": [0, 500]}]}, {}),
        ("closure", {"quay.closures": [{"metres": [410, 430], "start": 1, "end": 2}]}, {}),
        ("6", {"quay.gantry_speed": 45, "planning.instant_moves": False}, {}),
    ],
)
def test_each_rule_on_a_continuous_quay(rule, settings, a):
    """Likewise."""
    assert {one.rule for one in check_plan(along(settings, a), Plan.of(ALONG))} == {rule}


def test_a_crane_outside_the_stretch_has_to_move():
    """One metre beyond the far end is not at the vessel."""
    rows = [ALONG[1].at(201) if row is ALONG[1] else row for row in ALONG]
    assert {(one.rule, one.crane) for one in check_plan(along({}), Plan.of(rows))} == {("1", 2)}


def test_costs_worked_by_hand():
    """A stays 2 h, is 1 h late, has priority 3 and lies 30 m off: 3 x (2 + 10) + 0.3. B stays 2."""
    scenario = along({"planning.position_weight": 0.01}, {"position": 30, "priority": 3, "due": 1})
    assert costs_of(scenario, Plan.of(ALONG)).cost == pytest.approx(38.3)
    tide = {"quay.tides": [{"draft_over": 12, "start": 0, "end": 1, "every_hours": 12}]}
    scenario = at_berths(
        tide | {"planning.choose_berths": True, "planning.berth_change_weight": 5}, {"berth": "2"}
    )
    assert costs_of(scenario, Plan.of(AT_BERTHS)).cost == 12 + 5 + 2


@pytest.mark.parametrize(
    ("settings", "a", "reason"),
    [
        ({"quay.berth_length": 150}, {}, "too long"),
        ({"quay.berth_depth": [13, 13]}, {}, "too deep"),
        (
            {"quay.berth_depth": [13, 15]},
            {"berth": "1", "pinned": "yes"},
            "too deep for its pinned",
        ),
        ({"quay.crane_reach": [{"crane": 3, "berths": ["1"]}]}, {"berth": "2"}, "too few reach"),
        (
            {"quay.closures": [{"metres": [0, 800], "start": 0, "end": 7, "every_hours": 8}]},
            {},
            "closures",
        ),
        ({"quay.length": 600}, {"berth": "2", "position": 0, "pinned": "yes"}, "pinned both"),
    ],
)
def test_what_cannot_be_served_is_refused_by_ship_and_reason(settings, a, reason):
    """On loading, before any search."""
    with pytest.raises(InputError, match=f"'A' .*{reason}"):
        at_berths(settings, a)


def test_a_ship_may_draw_just_the_depth():
    """A draws 14 m."""
    assert check_plan(at_berths({"quay.berth_depth": [14, 9]}), Plan.of(AT_BERTHS)) == []


def test_a_deep_ship_that_is_alongside_breaks_no_rule_of_the_tide():
    """It came in on the tide, hours before the replan."""
    tides = {"quay.tides": [{"draft_over": 10, "start": 0, "end": 2, "every_hours": 12}]}
    scenario = quay_of([call("A", 0, 900, draft=14)], QUICK | tides | {"quay.berths": 1}, 2)
    result = replan(scenario, 5)
    assert check_plan(result.scenario, result.plan) == []
