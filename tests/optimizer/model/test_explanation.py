"""What holds each ship up: in cases worked by hand, and against the checker on random quays."""

import itertools
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.random_quays import random_real_quay
from experiments import replan
from optimizer import Activity, Plan, check_plan, optimize
from optimizer.model.explanation import Cause, Wait, explain, waits_for
from optimizer.model.plan import stays_of
from scenarios import load_scenario
from tests.quays import CALM, FAULTS, call, quay_of

HOURLY = CALM | {"planning.period_minutes": 60}
TIDES = {"quay.tides": [{"draft_over": 12, "start": 4, "end": 9, "every_hours": 12}]}
CLOSED = {"quay.closures": [{"berths": [1], "start": 1, "end": 4}]}
PORT_CLOSED = {"quay.closures": [{"berth": "all", "start": 1, "end": 4}]}
NO_GANGS = {"quay.gangs": [{"most": 0, "start": 1, "end": 4}]}
BUFFER = {"planning.buffer_hours": 3}
BEHIND_A = Wait(Cause.SHIP_AHEAD, 0, 1, "A")


def out(*spans):
    """Outages of crane 2."""
    return {"quay.outages": [{"crane": 2, "start": start, "end": end} for start, end in spans]}


def plan_of(stands, *rows):
    """From the berth of each crane, and rows of crane, vessel ("" to move), berth, start, end."""
    first = [Activity(at, "stand", "", str(berth), 0, 0) for at, berth in enumerate(stands, 1)]
    rest = [
        Activity(crane, "work" if vessel else "move", vessel, str(berth), start, end)
        for crane, vessel, berth, start, end in rows
    ]
    return Plan.of(first + rest)


def explained(scenario, plan):
    """The waits of B, to the second, and their words. The plan has to be legal."""
    assert check_plan(scenario, plan) == []
    waits = explain(scenario, plan)["B"]
    rounded = [one._replace(since=round(one.since, 4), until=round(one.until, 4)) for one in waits]
    return rounded, waits_for(scenario, plan)["B"]


@pytest.mark.parametrize(
    ("settings", "own", "start", "waits", "words"),
    [
        ({}, {}, 1, [BEHIND_A], "the ship ahead (A)"),
        ({}, {"arrival": 1}, 1, [], ""),
        ({}, {"arrival": 1.5}, 2, [Wait(Cause.PERIOD, 1.5, 2)], ""),
        ({}, {"arrival": 2}, 4, [Wait(Cause.PLAN, 2, 4)], "its planned start"),
        ({}, {"not_before": 4}, 4, [Wait(Cause.NOT_BEFORE, 0, 4)], "its earliest start"),
        (
            BUFFER,
            {},
            4,
            [BEHIND_A, Wait(Cause.BUFFER, 1, 4, "A")],
            "the ship ahead (A), then the buffer",
        ),
        (BUFFER, {"arrival": 2}, 4, [Wait(Cause.BUFFER, 2, 4, "A")], "the buffer"),
        (
            TIDES,
            {"draft": 14},
            4,
            [BEHIND_A, Wait(Cause.TIDE, 1, 4)],
            "the ship ahead (A), then the tide",
        ),
        (TIDES, {"draft": 14, "arrival": 2}, 4, [Wait(Cause.TIDE, 2, 4)], "the tide"),
        (CLOSED, {"arrival": 2}, 4, [Wait(Cause.PLACE_CLOSED, 2, 4)], "a closure"),
        (
            {"quay.closures": [{"berths": [1], "start": 2.5, "end": 4}]},
            {"arrival": 2},
            4,
            [Wait(Cause.PLACE_CLOSED, 2, 4)],
            "a closure",
        ),
        (PORT_CLOSED, {"arrival": 2}, 4, [Wait(Cause.PORT_CLOSED, 2, 4)], "a closure"),
        (NO_GANGS, {"arrival": 2}, 4, [Wait(Cause.GANGS, 2, 4)], "gangs"),
        (out((0, 4)), {"arrival": 2}, 4, [Wait(Cause.OUTAGE, 2, 4, crane=2)], "cranes"),
        (out((2.5, 3)), {"arrival": 2}, 3, [Wait(Cause.OUTAGE, 2, 3, crane=2)], "cranes"),
        (
            TIDES | out((3, 10)),
            {"draft": 14, "arrival": 2},
            16,
            [Wait(Cause.TIDE, 2, 4), Wait(Cause.OUTAGE, 4, 10, crane=2), Wait(Cause.TIDE, 10, 16)],
            "cranes, then the tide",
        ),
    ],
)
def test_a_wait_at_one_berth_has_its_cause(settings, own, start, waits, words):
    """A has the berth until hour 1, with crane 1. Crane 2 then works B for an hour."""
    calls = [call("A", 0, 50, berth=1), call("B", **{"arrival": 0, "workload": 50} | own, berth=1)]
    plan = plan_of([1, 1], (1, "A", 1, 0, 1), (2, "B", 1, start, start + 1))
    assert explained(quay_of(calls, HOURLY | settings, 2), plan) == (waits, words)


def two_berths(settings, cranes=1, workload=50):
    """A takes a crane for two hours at berth 1, and B lies at berth 2. A move takes 30 minutes."""
    calls = [call("A", 0, 100, berth=1), call("B", 0, workload, berth=2)]
    moves = {"quay.move_setup_minutes": 30, "quay.gantry_speed": "inf"}
    return quay_of(calls, CALM | moves | settings, cranes)


def test_a_wait_for_a_crane_names_it_and_the_ship_that_has_it():
    """Mooring takes an hour, so B waits outside until an hour before the crane is there."""
    plan = plan_of([1], (1, "A", 1, 1, 3), (1, "", 2, 3, 3.5), (1, "B", 2, 3.5, 4.5))
    scenario = two_berths({"quay.mooring_minutes": 60})
    outside = [Wait(Cause.CRANE_AT_WORK, 0, 2, "A", 1), Wait(Cause.CRANE_MOVE, 2, 2.5, crane=1)]
    assert explained(scenario, plan) == (outside, "cranes")


def test_a_ship_that_moors_early_waits_for_its_crane_at_its_berth():
    """It moors from 0 to 1."""
    plan = plan_of([1], (1, "A", 1, 1, 3), (1, "", 2, 3, 3.5), (1, "B", 2, 3.5, 4.5))
    rows = [row._replace(berthed=0) if row.vessel == "B" else row for row in plan.activities]
    scenario = two_berths({"quay.mooring_minutes": 60, "planning.crews": "fixed"})
    alongside = [Wait(Cause.CRANE_AT_WORK, 1, 3, "A", 1), Wait(Cause.CRANE_MOVE, 3, 3.5, crane=1)]
    assert explained(scenario, Plan.of(rows)) == (alongside, "cranes")


def test_a_crane_that_sets_off_late_accounts_only_for_its_travel():
    """It idles for two hours after A."""
    plan = plan_of([1], (1, "A", 1, 0, 2), (1, "", 2, 4, 4.5), (1, "B", 2, 4.5, 5.5))
    waits, words = explained(two_berths({}), plan)
    assert waits[1:] == [Wait(Cause.CRANE_MOVE, 2, 2.5, crane=1), Wait(Cause.PLAN, 2.5, 4.5)]
    assert words == "cranes, then its planned start"


def test_a_changeover_follows_the_work_on_the_other_ship():
    """The move itself takes no time."""
    scenario = two_berths({"quay.move_rule": "changeover", "planning.crews": "fixed"})
    plan = plan_of([1], (1, "A", 1, 0, 2), (1, "", 2, 2, 2), (1, "B", 2, 2.5, 3.5))
    waits = [Wait(Cause.CRANE_AT_WORK, 0, 2, "A", 1), Wait(Cause.CHANGEOVER, 2, 2.5, "A", 1)]
    assert explained(scenario, plan) == (waits, "cranes")


@pytest.mark.parametrize(
    ("crews", "cause"), [("fixed", Cause.CRANE_AT_WORK), ("flexible", Cause.FULLER_CREW)]
)
def test_only_a_fixed_crew_has_to_wait_for_its_last_crane(crews, cause):
    """Crane 2 stands at B all along."""
    both = [(crane, "B", 2, 2.5, 3.5) for crane in (1, 2)]
    plan = plan_of([1, 2], (1, "A", 1, 0, 2), (1, "", 2, 2, 2.5), *both)
    waits, words = explained(two_berths({"planning.crews": crews}, 2, 100), plan)
    assert (waits[0], words) == (Wait(cause, 0, 2, "A", 1), "cranes")


def test_a_ship_waits_for_the_gang_that_another_has():
    """Its own crane is idle."""
    plan = plan_of([1, 2], (1, "A", 1, 0, 2), (2, "B", 2, 2, 3))
    scenario = two_berths({"quay.gangs": [{"most": 1}]}, cranes=2)
    assert explained(scenario, plan) == ([Wait(Cause.GANGS, 0, 2)], "gangs")


def test_a_ship_waits_for_one_that_is_finished_but_has_not_left():
    """On a quay with room for one of them, A unmoors from 2 until 3."""
    calls = [call("A", 0, 100, length=300), call("B", 1, 100, length=300)]
    settings = CALM | {"quay.length": 400, "quay.mooring_minutes": 60, "planning.evaluations": 200}
    table = replan(quay_of(calls, settings, 2), 2.5).timetable
    assert table[["vessel", "start", "waits_for"]].values.tolist() == [
        ["B", 4, "the ship ahead (A)"]
    ]


def test_a_morning_replan_says_that_a_ship_waits_for_the_buffer(quaysim):
    """Ibis comes three hours late, and Jacana follows it at the one berth."""
    folder = FAULTS / "mornings" / "buffer"
    words = "replan", folder / "quay.toml", "--set", "uncertainty=none", "--now"
    quaysim(*words, "2027-03-01 04:00", "--out", "a")
    news = "--plan", "a", "--schedule", folder / "new.csv"
    said = quaysim(*words, "2027-03-01 05:00", *news, "--out", "b").out
    assert "it waits for the ship ahead (Ibis), then the buffer" in " ".join(said.split())


def a_period_earlier(scenario, plan, vessel):
    """A plan in which one ship moors and is worked a period sooner."""
    period = scenario.planning.period_hours

    def earlier(row):
        berthed = None if row.berthed is None else row.berthed - period
        return row._replace(start=row.start - period, end=row.end - period, berthed=berthed)

    return Plan.of([earlier(row) if row.vessel == vessel else row for row in plan.activities])


def test_every_wait_on_a_random_quay_is_accounted_for():
    """The waits fill the time up to each start. Where all are forced, the checker agrees."""
    hours = Counter()
    for seed in range(60):
        settings = {"planning.evaluations": 1000, "planning.objective": "nominal"}
        scenario = load_scenario(random_real_quay(seed), settings)
        planning = replace(scenario.planning, buffer_hours=[0, 0, 1.5][seed % 3])
        scenario = replace(scenario, planning=planning)
        plan = optimize(scenario).cheapest.plan
        stays, mooring = stays_of(scenario, plan), scenario.quay.mooring_hours
        for name, waits in explain(scenario, plan).items():
            stay, arrival = stays[name], scenario.call[name].arrival
            spans = sorted(
                [(stay.moors, stay.moors + mooring), *((one.since, one.until) for one in waits)]
            )
            edges = [arrival, *itertools.chain(*spans), stay.start]
            assert edges[::2] == pytest.approx(edges[1::2], abs=1e-3), (seed, name)
            for wait in waits:
                hours[wait.cause] += wait.until - wait.since
                if wait.cause is Cause.SHIP_AHEAD:
                    assert wait.until == pytest.approx(stays[wait.other].departure, abs=1e-3)
                if wait.cause is Cause.CRANE_AT_WORK:
                    assert wait.crane in {row.crane for row in plan.spells()[wait.other]}
            if not {Cause.PLAN, Cause.FULLER_CREW} & {wait.cause for wait in waits}:
                assert check_plan(scenario, a_period_earlier(scenario, plan, name)), (seed, name)
    assert set(hours) == set(Cause)
    assert hours[Cause.PLAN] < 0.02 * hours.total()
