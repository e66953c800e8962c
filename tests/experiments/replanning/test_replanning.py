"""Replanning a real quay: the status table, the new plan, its changes, promises and workbook."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from benchmarks.moments import status_in
from benchmarks.random_quays import random_quay, random_real_quay
from experiments import replan, status_table, write_report
from experiments.storage.shifts import tasks_by_shift
from optimizer import Activity, Plan, check_plan, optimize, read_plan
from optimizer.control.progress import check_from_the_middle
from scenarios import InputError, draw_future, load_scenario
from sim import simulate
from sim.simulator import Simulator
from tests.quays import CALM, FAULTS, call, quay_of, scenario_of

WEEK, QUICK = FAULTS / "week.toml", {"control.evaluations": 10}
INSTANT = {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf"}
CALLS = [("A", 0, 1, 400, 2), ("B", 3, 1, 200, 2), ("C", 5, 1, 100, 2), ("D", 0, 2, 300, 1)]


def status(*rows):
    """A status table from rows of vessel, status, arrival, berth and remaining."""
    columns = ["vessel", "status", "arrival", "berth", "remaining"]
    return pd.DataFrame([(*row, None, None, None)[:5] for row in rows], columns=columns)


def times(result):
    """The start and finish of each vessel."""
    return {name: pytest.approx(span) for name, span in result.plan.handling().items()}


@pytest.fixture(scope="module")
def small():
    """Two cranes work A from 0 to 4, B to 6 and C to 7. The third works D from 0 to 6."""
    scenario = scenario_of(CALLS, 2, 3, CALM | QUICK | {"planning.move_weight": 9})
    plan = optimize(scenario).cheapest.plan
    assert plan.handling() == {"A": (0, 4), "B": (4, 6), "C": (6, 7), "D": (0, 6)}
    return scenario, plan


@pytest.fixture(scope="module")
def week():
    """A week with dates, and its plan."""
    scenario = load_scenario(WEEK, QUICK | {"planning.evaluations": 60_000})
    return scenario, optimize(scenario).cheapest.plan


def test_a_ship_that_moors_round_a_resting_crane_has_not_moved_it(caplog):
    """The crane stands at 50 m, and counts as at the ship's centre from hour 1."""
    calls = pd.DataFrame({"vessel": ["A"], "arrival": 1, "teu": 100, "length": 200})
    rest = {"quay.length": 400, "quay.outages": [{"crane": 1, "start": 0.5, "end": 2}]}
    rows = [
        Activity(1, "stand", "", "1", 0, 0).at(50),
        Activity(1, "work", "A", "1", 2, 4).at(0, 1),
    ]
    replan(load_scenario(calls, rest, cranes=1), 1.5, plan=Plan.of(rows))
    assert caplog.text == ""


@pytest.mark.parametrize("seed", [2, 4, 6, 18])
def test_a_plan_that_is_followed_exactly_is_replanned_without_a_warning(caplog, seed):
    """On continuous quays that say where their cranes start."""
    scenario = load_scenario(random_real_quay(seed), {"planning.evaluations": 300})
    plan = optimize(scenario).cheapest.plan
    assert scenario.quay.length
    assert scenario.quay.start_berths
    caplog.clear()
    for start, _ in plan.handling().values():
        replan(scenario, start, plan=plan)
    assert caplog.text == ""


def test_the_status_table_is_as_the_old_plan_has_it(small):
    """At hour 3.5."""
    assert status_table(small[0], 3.5, small[1]).values.tolist() == [
        ["A", "alongside", 0, "1", 50],
        ["D", "alongside", 0, "2", 125],
        ["B", "waiting", 3, None, None],
        ["C", "expected", 5, None, None],
    ]


def test_when_nothing_has_happened_nothing_changes(small):
    """With no table, and with the one that is written."""
    scenario, plan = small
    for table in (None, status_table(scenario, 3.5, plan)):
        result = replan(scenario, 3.5, table, plan)
        assert (result.gain, len(result.changes)) == (0, 0)
        assert times(result) == {"A": (3.5, 4), "B": (4, 6), "C": (6, 7), "D": (3.5, 6)}


def test_a_late_ship_is_passed_and_the_gain_is_over_waiting_for_it(small):
    """Kept in order, C would wait for B until 14: 9 hours that it is spared."""
    result = replan(small[0], 2, status(("B", "expected", 12)), small[1])
    assert times(result) == {"A": (2, 4), "B": (12, 14), "C": (5, 6), "D": (2, 6)}
    assert result.gain == pytest.approx(9)
    assert result.changes.query("field in ('arrival', 'departure')").values.tolist() == [
        ["C", "departure", 7, 6],
        ["B", "arrival", 3, 12],
        ["B", "departure", 6, 14],
    ]


@pytest.mark.parametrize(
    ("setting", "start"),
    [({}, 4), ({"control.frozen_hours": 3}, 5.5), ({"control.change_penalty": 5}, 5.5)],
)
def test_a_freeze_or_a_penalty_keeps_the_old_order(setting, start):
    """A quick ship has come early. Serving it first would save an hour and a half."""
    calls = [("A", 0, 1, 400, 2), ("B", 3, 1, 150, 2), ("C", 9, 1, 25, 2)]
    scenario = scenario_of(calls, 1, 2, CALM | QUICK | {"control.notice_hours": 0} | setting)
    old = optimize(scenario_of([*calls[:2], ("C", 5.5, 1, 25, 2)], 1, 2, CALM)).cheapest.plan
    result = replan(scenario, 3.5, status(("C", "waiting", 3.4)), old)
    assert result.plan.handling()["C"][0] == pytest.approx(start)


def test_a_broken_crane_does_nothing_and_is_not_passed(small):
    """A has only crane 1 for its last 200, since crane 3 is beyond crane 2 and busy."""
    result = replan(small[0], 2, plan=small[1], broken={2: 30})
    assert [row[1] for row in result.plan.activities if row.crane == 2] == ["stand", "down"]
    assert times(result)["A"] == (2, 6)
    assert check_plan(result.scenario, result.plan) == []


def test_a_fixed_crew_works_on_without_its_broken_crane():
    """The one that is left does the last 200 alone."""
    calls = [call("A", workload=400, berth=1, min_cranes=2)]
    scenario = quay_of(calls, CALM | QUICK | {"planning.crews": "fixed"}, 2)
    rows = [
        (crane, kind, "A", 1, 0, end)
        for crane in (1, 2)
        for kind, end in (("stand", 0), ("work", 4))
    ]
    old = pd.DataFrame(rows, columns=["crane", "activity", "vessel", "berth", "start", "end"])
    assert times(replan(scenario, 2, plan=old, broken=2)) == {"A": (2, 6)}


def test_ships_alongside_stay_and_others_are_sent_to_another_berth():
    """A turns out to have all its work left, so B goes to the free berth."""
    settings = (
        CALM | QUICK | INSTANT | {"planning.choose_berths": True, "planning.berth_change_weight": 1}
    )
    scenario = scenario_of([("A", 0, 1, 400, 2), ("B", 4, 1, 200, 2)], 2, 4, settings)
    result = replan(
        scenario, 3, status(("A", "alongside", 0, 1, 400)), optimize(scenario).cheapest.plan
    )
    assert result.timetable[["vessel", "berth", "start"]].values.tolist() == [
        ["A", "1", 3],
        ["B", "2", 4],
    ]


def test_a_berth_is_not_kept_for_a_ship_that_may_not_come():
    """At its ETA the small ship would be worth waiting for."""
    calls = [("big", 0, 1, 800, 2), ("small", 2.5, 1, 50, 2)]
    starts = []
    for sd in (0, 4):
        noise = {"uncertainty.arrival": {"mean": 0, "sd": sd}, "control.notice_hours": 0}
        starts.append(replan(scenario_of(calls, 1, 2, QUICK | noise), 0).plan.handling()["big"][0])
    assert starts == [3, 0]


def test_the_plan_passes_what_was_reported_on_to_the_next_replan(small, tmp_path):
    """Through its file alone: the new ETA, the work left, and a call that was cancelled."""
    scenario, plan = small
    table = status(("B", "expected", 12), ("C", "cancelled"), ("A", "alongside", 0, 1, 400))
    first = replan(scenario, 2, table, plan, out=tmp_path / "first")
    copy = (tmp_path / "first" / "plan.csv").rename(tmp_path / "copy.csv")
    assert read_plan(copy, scenario) == first.plan
    assert status_table(scenario, 5, copy).values.tolist() == [
        ["A", "alongside", 0, "1", 100],
        ["D", "alongside", 0, "2", 50],
        ["C", "gone", 5, None, None],
        ["B", "expected", 12, None, None],
    ]
    assert replan(scenario, 5, plan=copy).changes.empty
    with pytest.raises(InputError, match="begins at hour 2"):
        replan(scenario, 1, plan=copy)
    with pytest.raises(InputError, match="from `quaysim replan`"):
        simulate(scenario, "fixed", first.plan)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([("Z", "gone")], "row 2, column 'vessel': 'Z' is not a vessel"),
        ([("A", "gone"), ("A", "waiting")], "row 3, column 'vessel': 'A' is in row 2 too"),
        ([("A", "alongsde")], "row 2, column 'status'.*Did you mean 'alongside'"),
        ([("B", "waiting", 9)], "row 2, column 'arrival': '9' is after hour 4.5"),
        ([("C", "expected", 1)], "row 2, column 'arrival': '1' is before hour 4.5"),
        ([("B", "alongside", 3, 1, 900)], "row 2, column 'remaining'.*more than its workload, 200"),
        ([("B", "alongside", 3, 1, -5)], "row 2, column 'remaining'.*negative"),
        ([("B", "alongside", 3, 1, 0.5)], "row 2, column 'remaining'.*looks like a share"),
        ([("B", "waiting", 3, 1, 20)], "row 2, column 'remaining'.*but the ship is waiting"),
        ([("B", "gone", 3, 1, 20)], "row 2, column 'remaining'.*a ship that is gone"),
        ([("A", "alongside")], "row 2, column 'remaining'.*how much work remains"),
        ([("B", "alongside", 3, 7)], "row 2, column 'berth': '7' is not one of the berths"),
        (
            [("B", "alongside"), ("D", "alongside", 0, 1)],
            "row 3.*puts D where B is alongside .row 2",
        ),
    ],
)
def test_a_status_that_contradicts_itself_is_refused_by_row(small, tmp_path, rows, fault):
    """Nothing is written."""
    status(*rows).to_csv(tmp_path / "status.csv", index=False, float_format="%g")
    with pytest.raises(InputError, match=fault):
        replan(small[0], 4.5, tmp_path / "status.csv", small[1], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_ship_left_out_gives_way_to_one_that_is_listed(small, caplog):
    """The old plan has B at the berth by now, but A is still there."""
    result = replan(small[0], 4.5, status(("A", "alongside", 0, 1, 50)), small[1])
    assert "old plan has B, which is taken to be waiting" in caplog.text
    assert result.scenario.call["B"].workload == 200
    assert times(result)["A"] == (4.5, 5)


def test_on_a_continuous_quay_ships_lie_where_the_table_says():
    """The cranes in a ship's stretch are at it, and two that overlap are refused."""
    calls = [call("A", length=200), call("B", length=200, arrival=1)]
    scenario = quay_of(calls, CALM | QUICK | {"quay.length": 500, "planning.evaluations": 500}, 2)
    table = pd.DataFrame(
        {"vessel": ["A", "B"], "status": "alongside", "position": [10, 290], "remaining": 50}
    )
    assert replan(scenario, 1.5, table).plan.places(scenario.quay) == {"A": 10, "B": 290}
    for position, fault in ((200, "puts B where A is"), (400, "does not fit")):
        with pytest.raises(InputError, match=fault):
            replan(scenario, 1.5, table.assign(position=[10, position]))


@pytest.mark.parametrize("seed", range(10))
def test_replans_from_the_middle_of_hard_runs_are_legal(seed):
    """Nothing is in the past, and each ship alongside is where it was."""
    scenario = load_scenario(
        (random_quay, random_real_quay)[seed % 2](seed, 8),
        QUICK | {"planning.objective": "nominal"},
    )
    plan = optimize(load_scenario(scenario, {"planning.evaluations": 300})).cheapest.plan
    run = simulate(scenario, "dispatch", seed=seed)
    now = (run.visits[0].start + run.visits[0].finish) // (1 / 6) / 12
    result = replan(scenario, now, status_in(run, now), plan)
    assert min(row.start for row in result.plan.activities) >= now - 1e-6
    there = {one.vessel for one in run.visits if one.berthed < now < one.finish}
    assert {name: result.plan.places(scenario.quay)[name] for name in there} == {
        name: run.places[name] for name in there
    }
    assert {one.rule for one in check_plan(result.scenario, result.plan)} <= {"tide", "closure"}


def test_a_time_may_be_a_date_a_weekday_or_hours(week):
    """Wednesday 14:00 is hour 62. One between periods waits for the next."""
    for now in ("Wed 14:00", "2027-03-03 14:00", pd.Timestamp("2027-03-03 13:57"), 62):
        assert replan(week[0], now, plan=week[1]).plan.since == 62
    for now, fault in (
        ("14:00", "is not a time"),
        ("soon", "is not a time"),
        (900, "nothing to plan"),
    ):
        with pytest.raises(InputError, match=fault):
            replan(week[0], now, plan=week[1])


def test_a_planners_slips_in_a_dated_table(week, caplog):
    """Days are settled by the week. A second call and a share are refused, and a far ETA named."""
    scenario, plan = week

    def told(*row):
        return replan(scenario, 62, status(row), plan).scenario.call[row[0]].arrival

    for eta in ("Thu 01:00", "04/03/2027 01:00", "3/4/2027 01:00"):
        assert told("Skua Feeder", "expected", eta) == 73
    with pytest.raises(InputError, match=r"Did you mean 'Kestrel Bay \(2\)'"):
        told("Kestrel Bay", "expected", "2027-03-05 19:00")
    with pytest.raises(InputError, match=r"'50%' is a share. Give the work left[^.]*\.$"):
        told("Halcyon Titan", "alongside", None, None, "50%")
    told("Skua Feeder", "expected", "2027-04-03 01:00")
    assert "30 days from when it was last expected" in caplog.text


def test_without_news_the_next_replan_changes_nothing(week, caplog):
    """Not even which crane works which ship. The same table again is no news either."""
    scenario, table = (
        load_scenario(week[0], {"control.evaluations": 100}),
        status(("Halcyon Titan", "alongside", None, None, 1500)),
    )
    first = replan(scenario, 62, table, week[1], broken={5: 80})
    assert replan(scenario, 70, plan=first.plan, broken={5: 80}).changes.empty
    assert replan(week[0], 70, table, first.plan).changes.empty
    assert "no work done on Halcyon Titan since the last table" in caplog.text


def test_a_freeze_sends_no_crane_off_to_a_ship_that_is_not_coming():
    """The old plan has A give up a crane at hour 2, for B."""
    calls, settings = [("A", 0, 1, 600, 2), ("B", 2, 2, 50, 1)], CALM | QUICK | INSTANT
    old = optimize(scenario_of(calls, 2, 2, settings)).cheapest.plan
    assert old.handling()["B"] == (2, 3)
    frozen = scenario_of(calls, 2, 2, settings | {"control.frozen_hours": 4})
    assert times(replan(frozen, 1, status(("B", "expected", 20)), old))["A"] == (1, 6)


def test_a_replans_promises_hold_in_fresh_futures(week):
    """From the start, so that the SimPy model can run the same days."""
    scenario, plan = week
    result = replan(scenario, 0, plan=plan)
    promised = result.timetable.set_index("vessel")["departure_p90"]
    simulator = Simulator(scenario, "fixed", result.plan)
    runs = (simulator.run(draw_future(scenario, 5, number)) for number in range(150))
    kept = [visit.departure <= promised[visit.vessel] for run in runs for visit in run.visits]
    assert 0.88 < np.mean(kept) < 0.94


def test_a_ships_chance_of_being_late_is_that_of_its_handling_time(tmp_path):
    """Due after 4.4 hours for 4 of work: late if its factor, even from 0.7 to 1.3, is over 1.1."""
    noise = {"uncertainty.handling": {"distribution": "uniform", "low": 0.7, "high": 1.3}}
    scenario = quay_of(
        [call("A", 0, 400, berth=1, due=4.4)], QUICK | noise | {"uncertainty.arrival": "none"}, 2
    )
    replan(scenario, 0, plan=optimize(scenario).cheapest.plan, out=tmp_path)
    page = write_report(tmp_path).read_text("utf-8")
    said = re.search(r"chance of being late: \D*\((\d+)%\)", page)[1]
    assert int(said) == pytest.approx(100 / 3, abs=3)
    assert f"<td>{said}%</td>" in page


def test_each_shift_has_its_part_of_the_work(small):
    """A's 400 lifts are 50 an hour for each of two cranes, and the shift changes at 3."""
    shifts = tasks_by_shift(*small, (3, 15))
    assert list(shifts) == [(-9, 3), (3, 15)]
    first, second = (
        [(row.crane, row.vessel, row.start, row.end, lifts) for row, lifts, _ in own]
        for own in shifts.values()
    )
    assert first == [(1, "A", 0, 3, 150), (2, "A", 0, 3, 150), (3, "D", 0, 3, 150)]
    assert second[:3] == [(1, "A", 3, 4, 50), (1, "B", 4, 6, 100), (1, "C", 6, 7, 50)]


def test_wednesday_afternoon(quaysim):
    """One edited table and one command. The plan passes `check`, and the next replan takes it."""
    hurry = ["--set", "planning.evaluations=60000", "--set", "control.evaluations=10"]
    assert quaysim("optimize", WEEK, *hurry, "--out", "monday").code == 0
    told = ["replan", WEEK, *hurry, "--now", "Wed 14:00", "--plan", "monday"]
    assert quaysim(*told, "--write-status", "status.csv").code == 0
    assert "is there already" in quaysim(*told, "--write-status", "status.csv").err
    text = Path("status.csv").read_text().replace("2027-03-03 16:00", "2027-03-04 01:00")
    Path("status.csv").write_text(re.sub(r"(Halcyon Titan,alongside.*,)\d+", r"\g<1>1500", text))
    told += ["--status", "status.csv", "--broken", "5=Thu 08:00", "--shifts", "6:00,18:00"]
    ended = quaysim(*told, "--out", "wed")
    assert "Skua Feeder: arrives 9.0 h later (Thu 4 Mar 01:00)" in ended.out
    assert "Crane 5 is down until Thu 4 Mar 08:00" in " ".join(ended.out.split())
    plan = pd.read_csv("wed/plan.csv")
    assert plan["start"].min() == 62
    assert plan.query("crane == 5 and activity in ('work', 'move')")["start"].min() >= 80
    assert "obeys every rule" in quaysim("check", WEEK, "wed/plan.csv").out
    book = CalamineWorkbook.from_path("wed/timetable.xlsx")
    assert "already being worked" in book.get_sheet_by_index(0).to_python()[2][0]
    assert book.sheet_names[:3] == ["Timetable", "Wed 3 Mar 0600", "Wed 3 Mar 1800"]
    rows = [
        row for name in book.sheet_names[1:] for row in book.get_sheet_by_name(name).to_python()
    ]
    assert sum(row[5] for row in rows if row[1] == "Halcyon Titan") == 1500
    page = Path("wed/report.html").read_text("utf-8")
    assert write_report("wed").read_text("utf-8") == page
    assert "a different experiment" in quaysim(*told, "--out", "monday").err
    ended = quaysim(
        "replan", WEEK, *hurry, "--now", "Wed 22:00", "--plan", "wed/plan.csv", "--json"
    )
    assert "Crane 5 is down until Thu 4 Mar 08:00" in ended.out
    lines = {line["vessel"]: line for line in json.loads(ended.out)["timetable"]}
    assert lines["Skua Feeder"]["arrival"] == 73


@pytest.mark.painted
def test_names_stay_text_in_every_file(quaysim):
    """In the status workbook, the shifts and the page."""
    name = "=1+1<b>"
    Path("calls.csv").write_text(f"vessel,arrival,berth,teu\n{name},0,1,400\nB,9,1,100\n")
    told = ["replan", "calls.csv", "--cranes", 2, "--now", 1, "--set", "control.evaluations=5"]
    quaysim(*told, "--write-status", "status.xlsx")
    assert quaysim(*told, "--status", "status.xlsx", "--broken", 1, "--out", "out").code == 0
    for path, sheet, cell in (("status.xlsx", 0, (1, 0)), ("out/timetable.xlsx", 0, (4, 0))):
        rows = CalamineWorkbook.from_path(path).get_sheet_by_index(sheet).to_python()
        assert rows[cell[0]][cell[1]] == name
    assert name not in Path("out/report.html").read_text("utf-8")
    assert f"\n'{name}," in Path("out/timetable.csv").read_text("utf-8")


def test_the_report_parts_the_finer_plan_from_replanning(quaysim):
    """Without noise, replanning has next to nothing to add to a plan by the minute."""
    calm = ["--set", "uncertainty=none", "--replications", 2, "--jobs", 1]
    ended = quaysim("run", "paper", *calm, "--out", "out")
    saved = pd.read_csv("out/finer_plan.csv").set_index("saving")["difference"]
    scores = pd.read_csv("out/summary.csv").query("metric == 'score'").set_index("policy")["mean"]
    assert saved.sum() == pytest.approx(scores["fixed"] - scores["rolling"], abs=1e-4)
    assert saved["finer plan"] > max(1, 10 * abs(saved["replanning"]))
    assert ended.code == 0
    assert "Finer plan</dt><dd>Part of what replanning saves" in Path("out/report.html").read_text()
    assert "dispatch" in scores
    assert CalamineWorkbook.from_path("out/timetable.xlsx").sheet_names[1:3] == [
        "Day 0 2200",
        "Day 1 0600",
    ]


def test_what_was_warned_of_heads_the_report_too(tmp_path):
    """A manager reads the page, and not the terminal."""
    scenario = load_scenario("paper", {"planning.evaluations": 500, "control.evaluations": 5})
    first = replan(scenario, 8, broken=2)
    replan(scenario, 10, plan=first.plan, out=tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.index("Crane 2 is down until further notice") < page.index("<dt>Now")


@pytest.mark.parametrize("given", ["monday", "monday/plans/moves-0.csv"])
def test_a_setting_of_the_old_plan_that_is_forgotten_is_named(quaysim, given):
    """Or ships would be sent back to the table's berths, as if that were a gain."""
    Path("calls.csv").write_text("vessel,arrival,berth,teu\nA,0,1,400\nB,1,1,400\nC,9,2,50\n")
    scenario = ["calls.csv", "--cranes", 4, "--set", "control.evaluations=10"]
    meals = "quay.outages=[{crane='all', start='3:00', end='3:30', every_hours=24}]"
    own = ["--set", "planning.choose_berths=true", "--set", meals]
    hurry = ["--set", "planning.evaluations=5000"]
    assert quaysim("optimize", *scenario, *own, *hurry, "--out", "monday").code == 0
    again = ["replan", *scenario, "--now", 0.5, "--plan", given, "--broken", "1=2"]
    assert "choose_berths" not in quaysim(*again, *own, "--out", "same").out
    named = "planning.choose_berths is now false, and was true."
    assert quaysim(*again, "--out", "other").out.startswith(f"Settings: {named}")
    assert named in Path("other/report.html").read_text("utf-8")
    assert "can no longer be kept to" in Path("other/report.html").read_text("utf-8")
    assert "can no longer be kept to" not in Path("same/report.html").read_text("utf-8")
    assert "Settings" not in quaysim("replan", *scenario, *own, "--now", 1, "--plan", "same").out
    sheets = CalamineWorkbook.from_path("same/timetable.xlsx")
    rows = [
        row for name in sheets.sheet_names for row in sheets.get_sheet_by_name(name).to_python()
    ]
    assert {row[0] for row in rows if row[1] == "(Out of service)"} == {1}
    assert {row[0] for row in rows if row[1] == "(Break)"} == {1, 2, 3, 4}


def test_on_a_continuous_quay_a_stored_plan_can_be_carried_on(quaysim):
    """Its places survive the file, and a planned outage may grow."""
    quaysim("generate", "--length", 900, "--cranes", 8, "--days", 1, "--out", "open")
    words = [
        "open/scenario.toml",
        "--set",
        "planning.evaluations=9000",
        "--set",
        "control.evaluations=5",
    ]
    words += ["--set", "quay.outages=[{crane=1, start=12, end=13}]"]
    assert quaysim("optimize", *words, "--out", "first").code == 0
    ended = quaysim("replan", *words, "--now", 6, "--plan", "first", "--broken", "1=14")
    assert "Carrying on with the old plan's berths" in " ".join(ended.out.split())
    assert "is new: crane 1 out of service from hour 6 until hour 14" in ended.out


def test_a_ship_that_waits_for_the_tide_is_not_forgotten(tmp_path):
    """A is finished at 2 and due at 3, but cannot leave until 6."""
    tides = {"quay.tides": [{"draft_over": 12, "start": 0, "end": 1, "every_hours": 6}]}
    calls = [call("A", 0, 200, berth=1, due=3, draft=14), call("B", 1, 100, berth=1, draft=9)]
    scenario = quay_of(calls, CALM | QUICK | tides | {"planning.evaluations": 500}, 2)
    replan(scenario, 4, plan=optimize(scenario).cheapest.plan, out=tmp_path)
    page = write_report(tmp_path).read_text("utf-8")
    assert "still at the quay: A, until hour 6" in page
    assert "Late even if all goes to plan: A by 3.0 h" in page


def test_a_ship_that_has_moored_early_is_not_passed_by_the_old_plan(small, tmp_path):
    """C came at 3 and took A's berth, so B cannot be worked there first, as was planned."""
    scenario, plan = small
    result = replan(scenario, 4, status(("A", "gone"), ("C", "alongside", 3, "1", 100)), plan)
    assert times(result) == {"C": (4, 5), "B": (5, 7), "D": (4, 6)}
    swap = {"B": (4, 6), "C": (6, 7)}
    rows = (
        row._replace(start=swap[row.vessel][0], end=swap[row.vessel][1])
        if row.vessel in swap
        else row
        for row in result.plan.activities
    )
    (broken,) = check_from_the_middle(result.scenario, replace(result.plan, activities=tuple(rows)))
    assert (broken.rule, broken.vessel) == ("2", "B")


def test_a_ship_that_is_slow_to_leave_is_not_passed_by_the_old_plan():
    """A should have gone at 3, but is only now unmooring, so B cannot moor until 4."""
    calls = [("A", 0, 1, 100, 2), ("B", 1, 1, 200, 2)]
    scenario = scenario_of(calls, 1, 2, CALM | QUICK | {"quay.mooring_minutes": 60})
    plan = optimize(scenario).cheapest.plan
    assert plan.handling() == {"A": (1, 2), "B": (4, 6)}
    told = status(("A", "alongside", None, "1", 0), ("B", "waiting"))
    assert times(replan(scenario, 3, told, plan)) == {"B": (5, 7)}
