"""What is handed out names the bays, is legal by bay, and adds up."""

import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.random_quays import random_real_quay, with_random_bays
from optimizer import check_plan, optimize
from optimizer.check.bays import violations_by_bay
from optimizer.control.bays import splits_of
from scenarios import load_scenario
from scenarios.schedule.stowage import BayWork

MOVES = {"Aurora": {2: 200, 6: 190, 14: 120, 22: 150, 30: 140}, "Boreal": {6: 90, 18: 110}}
CALLS = "vessel,arrival,berth,moves\nAurora,0,1,800\nBoreal,3,2,200\nCygnus,2,2,150\n"
QUAY = """calls = "calls.csv"
bays = "bays.csv"
planning = { evaluations = 2000 }
control = { evaluations = 10 }
[quay]
cranes = 4
crane_rate = 25
outages = [{ crane = 2, start = 4, end = 7 }, { crane = "all", start = 10, end = 10.5 }]
"""


@pytest.fixture
def quay(quaysim):
    """The command line, beside a quay at which a crane goes down in mid-call."""
    rows = [(name, *pair) for name, own in MOVES.items() for pair in own.items()]
    pd.DataFrame(rows, columns=["vessel", "bay", "moves"]).to_csv("bays.csv", index=False)
    Path("calls.csv").write_text(CALLS)
    Path("quay.toml").write_text(QUAY)

    def command(*words):
        ended = quaysim(*words)
        assert ended.code == 0, ended.err
        return ended

    return command


def by_bay(table, vessel="vessel", bay="bay", moves="moves"):
    """A table's moves, by ship and bay."""
    sums = table.dropna(subset=bay).groupby([vessel, bay])[moves].sum()
    return {name: sums[name].to_dict() for name in sums.index.unique(0)}


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_for_a_random_quay_is_legal_by_bay(seed):
    """With outages, gangs, slow cranes and crews that change."""
    scenario = with_random_bays(random_real_quay(seed), seed)
    for point in optimize(scenario, jobs=1):
        assert check_plan(scenario, point.plan) == []
        splits, spells = splits_of(scenario, point.plan).rows, point.plan.spells()
        for call in (call for call in scenario.calls if call.bays):
            rows, name = splits[call.vessel], call.vessel
            assert sum(row.moves for row in rows) == call.workload
            assert violations_by_bay(scenario.quay, name, call.bays, rows, spells[name]) == []


def test_the_split_the_work_lists_and_the_shift_sheets_have_each_bays_moves(quay):
    """Cygnus has no bays, and is listed as a whole."""
    quay(
        "run", "quay.toml", "--policies", "fixed", "--replications", 2, "--jobs", 1, "--out", "out"
    )
    split = pd.read_csv("out/split.csv")
    lists = pd.concat(map(pd.read_csv, Path("out/work_lists").iterdir()))
    sheets = pd.read_excel("out/timetable.xlsx", None, header=3, engine="calamine")
    shifts = pd.concat(sheet for name, sheet in sheets.items() if name.startswith("Day"))
    assert by_bay(split) == by_bay(lists) == by_bay(shifts, "Ship", "Bay", "Lifts") == MOVES
    assert shifts.groupby("Ship")["Lifts"].sum()["Cygnus"] == 150
    assert "Cygnus" in lists["vessel"].tolist()
    assert split.query("crane == 2 and start < 7 and end > 4").empty
    scenario = load_scenario("quay.toml")
    for name, rows in split.groupby("vessel"):
        work = [BayWork(*row) for row in rows.itertuples(index=False)]
        assert violations_by_bay(scenario.quay, name, scenario.call[name].bays, work) == []
    assert Path("out/report.html").read_text().count('<details class="split">') == 2
    words = "--set", "bays=none", "--jobs", 1, "--out", "out", "--force"
    quay("optimize", "quay.toml", *words)
    assert not Path("out/split.csv").exists()


@pytest.mark.parametrize(
    "status",
    [
        "vessel,status,bay,remaining\nAurora,alongside,02,150\n,,06,190\n,,30,20\n",
        "vessel,status,02,06,14,30\nAurora,alongside,150,190,0,20\n",
    ],
)
def test_a_status_table_gives_the_moves_left_by_bay(quay, status):
    """Bays 02 and 06 then take one crane 13.6 hours. The next morning goes on from that split."""
    quay("optimize", "quay.toml", "--jobs", 1, "--out", "first")
    Path("status.csv").write_text(status)
    quay(
        "replan", "quay.toml", "--plan", "first", "--now", 8, "--status", "status.csv", "--out", "a"
    )
    before = pd.read_csv("a/split.csv").query("vessel == 'Aurora'")
    assert by_bay(before) == {"Aurora": {2: 150, 6: 190, 30: 20}}
    assert before["end"].max() >= 8 + 340 / 25 + 0.5
    quay("replan", "quay.toml", "--plan", "a", "--now", 15, "--out", "b")
    after = pd.read_csv("b/split.csv").query("vessel == 'Aurora'")
    share = ((before["end"] - 15) / (before["end"] - before["start"])).clip(0, 1)
    assert after["moves"].sum() == pytest.approx((share * before["moves"]).sum(), abs=2)
    assert pd.read_csv("b/changes.csv").empty


def test_a_morning_takes_a_table_of_bays_as_its_news(quay):
    """All of Cygnus's moves are in one bay, so it takes one crane six hours."""
    quay("optimize", "quay.toml", "--jobs", 1, "--out", "first")
    Path("new.csv").write_text("vessel,bay,moves\nCygnus,10,150\n")
    words = "--plan", "first", "--now", 1, "--schedule", "new.csv", "--out", "a"
    assert "has 150 moves in 1 bay" in quay("replan", "quay.toml", *words).out
    quay("replan", "quay.toml", "--plan", "a", "--now", 1.5, "--out", "b")
    assert by_bay(pd.read_csv("b/split.csv"))["Cygnus"] == {10: 150}
    line = pd.read_csv("b/timetable.csv").set_index("vessel").loc["Cygnus"]
    assert line["finish"] - line["start"] >= 6


def test_a_users_plan_that_the_bays_do_not_fit_is_said_to_be_so(quay):
    """It has the hours of two cranes, but a third between them takes up the room."""
    Path("calls.csv").write_text("vessel,arrival,berth,moves\nA,0,1,100\n")
    Path("bays.csv").write_text("vessel,bay,moves\nA,2,50\nA,10,50\n")
    rows = [f"{crane},stand,,1,0,0" for crane in range(1, 5)] + ["1,work,A,1,0,2", "3,work,A,1,0,2"]
    Path("mine.csv").write_text("\n".join(["crane,activity,vessel,berth,start,end", *rows]))
    words = "--set", "quay.mooring_minutes=0", "--set", "quay.outages=[]"
    assert "fits the bays of A" in quay("check", "quay.toml", "mine.csv", *words).err


def test_split_writes_its_table_and_a_report_that_can_be_written_again(quay):
    """A name stays text in the page."""
    Path("ship.csv").write_text("vessel,02,06,14\n<b>A,50,25,60\n")
    words = "split", "ship.csv", "--cranes", 2, "--set", "quay.crane_rate=25", "--out", "one"
    result = json.loads(quay(*words, "--json").out)
    assert (result["makespan"], result["one_fewer"]) == pytest.approx((3 + 2 / 60, 5.4 + 6 / 60))
    table, page = pd.read_csv("one/split.csv"), Path("one/report.html").read_text()
    assert list(table) == ["vessel", "task", "bay", "crane", "start", "end", "moves"]
    assert Counter(table.groupby("crane")["moves"].sum()) == Counter([75, 60])
    assert "<b>A" not in page
    Path("one/report.html").unlink()
    quay("report", "one")
    assert Path("one/report.html").read_text() == page
