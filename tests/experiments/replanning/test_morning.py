"""The morning routine: yesterday's folder and today's export."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.mornings import chain, continuous_days, daily_exports, misplaced
from benchmarks.series import SERIES
from experiments import replan, status_table, write_report
from optimizer import optimize
from scenarios import InputError, load_scenario
from tests.conftest import run_command
from tests.quays import CALM, FAULTS, call, quay_of, scenario_of

QUICK = {"control.evaluations": 10, "planning.evaluations": 20_000}
HURRY = [word for pair in QUICK.items() for word in ("--set", "{}={}".format(*pair))]
SIX = "2026-03-03 06:00"
TUESDAYS_NEWS = [
    ["Birch Sound", "207W", "workload", 2000, 2900],
    ["Cedar Point", "330N", "arrival", 26, 39],
    ["Dune Harbour", "412S", "arrival", 44, 53],
    ["Elm Reach", "518E", "dropped", 58, -1],
    ["Fir Island", "623W", "added", -1, 66],
]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """The files, and Monday's plan."""
    folder = shutil.copytree(FAULTS / "morning", tmp_path_factory.mktemp("morning") / "files")
    assert (
        run_command("optimize", folder / "quay.toml", *HURRY, "--out", folder / "monday").code == 0
    )
    return folder


@pytest.fixture
def morning(planned, quaysim):
    """`quaysim replan`, in a copy of that folder."""
    shutil.copytree(planned, ".", dirs_exist_ok=True)

    def command(*words, plan="monday", now=SIX, out="new"):
        return quaysim(
            "replan", "quay.toml", *HURRY, "--plan", plan, "--now", now, *words, "--out", out
        )

    return command


def news(folder="new"):
    """The rows of a folder's news, with -1 for an empty cell."""
    return pd.read_csv(f"{folder}/news.csv").iloc[:, :5].fillna(-1).values.tolist()


def lines(column, folder="new"):
    """A column of a folder's timetable, by vessel."""
    return pd.read_csv(f"{folder}/timetable.csv").set_index("vessel")[column].to_dict()


def edited(name, old, new, source="tuesday.csv"):
    """An export with one change."""
    assert old in Path(source).read_text()
    Path(name).write_text(Path(source).read_text().replace(old, new))
    return name


def carrier(change):
    """The carrier's schedule, after a change to Cedar Point's call at Hamburg."""
    data = json.loads(Path("tuesday-ovs.json").read_text())
    change(data[0]["vesselSchedules"][0]["transportCalls"][1])
    Path("ovs.json").write_text(json.dumps(data))
    return "--schedule", "ovs.json"


def stamp(event, kind, time):
    """A change that adds a timestamp on Tuesday."""
    entry = {
        "eventTypeCode": event,
        "eventClassifierCode": kind,
        "eventDateTime": f"2026-03-03T{time}",
    }
    return lambda own: own["timestamps"].append(entry)


def by_call(rows):
    """A table's rows by ship and voyage."""
    return {(row.Vessel, row.Voyage): row for row in rows.itertuples()}


@pytest.mark.parametrize("way", ["--schedule", "--set", "overwritten", "moved away", "bare plan"])
def test_tuesdays_export_is_news_however_it_is_given(morning, way):
    """The news comes first. Alder Bay's second call keeps its name."""
    words = {"--set": ["--set", "calls=tuesday.csv"], "overwritten": []}
    if way == "overwritten":
        shutil.copy("tuesday.csv", "monday.csv")
    if way == "moved away":
        Path("monday.csv").unlink()
    plan = (
        shutil.copy(next(Path("monday/plans").glob("*-8.csv")), "plan.csv")
        if way == "bare plan"
        else "monday"
    )
    ended = morning(*words.get(way, ["--schedule", "tuesday.csv"]), plan=plan)
    assert news() == TUESDAYS_NEWS
    said = " ".join(ended.out.split())
    assert said.startswith("News:")
    for text in (
        "Alder Bay 101E",
        "is dropped",
        "is added",
        "13.0 h later",
        "9.0 h later",
        "900 more",
    ):
        assert text in said[: said.index("The plan:")]
    assert lines("voyage")["Alder Bay (2)"] == "102W"
    assert sorted(lines("arrival").values()) == [22, 39, 53, 66, 104]
    assert "Warning" not in ended.err


def test_later_news_wins_and_more_work_takes_longer(morning):
    """Monday night's status had Cedar Point at noon. Birch Sound's 900 more take 8 hours."""
    Path("status.csv").write_text("vessel,status,arrival\nCedar Point,expected,2026-03-03 12:00\n")
    morning("--status", "status.csv", now="2026-03-02 23:00", out="night")
    assert news("night") == [["Cedar Point", "330N", "arrival", 26, 36]]
    assert lines("finish_timestamp", "night")["Birch Sound"] == "2026-03-03 15:55:00"
    morning("--schedule", "tuesday.csv", plan="night")
    assert ["Cedar Point", "330N", "arrival", 36, 39] in news()
    assert lines("finish_timestamp")["Birch Sound"] == "2026-03-03 23:55:00"
    both = "--schedule", "tuesday.csv", "--status", "status.csv"
    assert "only what it said before" in morning(*both, plan="night", out="again").err
    assert lines("arrival", "again")["Cedar Point"] == 39
    morning(*both, out="both")
    assert lines("arrival", "both")["Cedar Point"] == 36


def test_dates_keep_their_meaning_when_the_export_begins_a_day_later(morning):
    """So does an outage that is given by date, and Python agrees with the command."""
    edited("later.csv", "Birch Sound,207W,2026-03-02 22:00,2,2900\n", "")
    outage = {
        "quay.outages": [{"crane": 8, "start": "2026-03-03 14:00", "end": "2026-03-03 20:00"}]
    }
    scenario = load_scenario("quay.toml", QUICK | outage | {"calls": "later.csv"})
    result = replan(scenario, SIX, plan="monday")
    assert [row[4:6] for row in result.plan.activities if row.activity == "down"] == [(38, 44)]
    assert "still planned for: Birch Sound" in morning("--schedule", "later.csv").err
    assert lines("arrival") == result.timetable.set_index("vessel")["arrival"].to_dict()
    assert lines("finish_timestamp")["Birch Sound"] == "2026-03-03 15:55:00"


def test_a_ship_that_slips_past_now_is_expected_though_the_plan_has_it_gone(morning):
    """Even if a replan in between had it gone too."""
    morning(now="2026-03-02 23:00", out="night")
    edited("slipped.csv", "101E,2026-03-02 04:00", "101E,2026-03-03 09:00", "monday.csv")
    for plan in ("monday", "night"):
        morning("--schedule", "slipped.csv", plan=plan, out=f"after-{plan}")
        assert lines("start", f"after-{plan}")["Alder Bay"] >= 33
        assert news(f"after-{plan}") == [["Alder Bay", "101E", "arrival", 4, 33]]


def test_the_present_is_the_old_plan_followed_with_the_news():
    """Two cranes do 100 an hour. As planned, A is worked from 0 to 4, and B from 4 to 6."""
    rows = [("A", 0, 1, 400, 2), ("B", 3, 1, 200, 2), ("C", 20, 1, 100, 2)]
    scenario = scenario_of(rows, 1, 2, CALM | QUICK)
    plan = optimize(scenario).cheapest.plan

    def at_five(*first):
        export = pd.DataFrame(
            [("A", *first, 2), *rows[1:]], columns=["vessel", "arrival", "berth", "teu", "cranes"]
        )
        table = status_table(scenario, 5, plan, schedule=export).set_index("vessel")
        return [tuple(table.loc[name, ["status", "remaining"]]) for name in "AB"]

    assert at_five(0, 1, 650) == [("alongside", 150), ("waiting", None)]
    assert at_five(2, 1, 400) == [("alongside", 100), ("waiting", None)]
    assert at_five(0.5, 1, 400) == [("gone", None), ("alongside", 150)]
    assert at_five(4.5, 1, 400) == [("waiting", None), ("alongside", 100)]
    assert at_five(9, 1, 400) == [("expected", None), ("alongside", 100)]


def test_the_folder_carries_the_calls_on(morning, quaysim):
    """The scenario still names Monday's table. A dropped call comes back, with its name."""
    morning("--schedule", "tuesday.csv", out="tue")
    for out, words in (("again", ["--schedule", "tuesday.csv"]), ("noon", [])):
        morning(*words, plan="tue", now="Tue 12:00", out=out)
        assert news(out) == []
        assert pd.read_csv(f"{out}/changes.csv").empty
    assert "obeys every rule" in quaysim("check", "quay.toml", "noon/plan.csv").out
    back = "Elm Reach,518E,2026-03-05 10:00,3,0\nAlder Bay,103E,2026-03-11 08:00,1,5\nFir Island"
    morning("--schedule", edited("wed.csv", "Fir Island", back), plan="noon", now="Wed 06:00")
    assert [row[:3] for row in news()] == [
        ["Elm Reach", "518E", "added"],
        ["Alder Bay (3)", "103E", "added"],
    ]
    assert lines("finish")["Elm Reach"] - lines("start")["Elm Reach"] == pytest.approx(
        600 / 112, abs=0.1
    )
    page = Path("new/report.html").read_text("utf-8")
    assert page.index("The news") < page.index("What has changed")
    assert write_report("new").read_text("utf-8") == page


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("", "is empty"),
        ("Vessel,Voyage,ETA,Berth,Moves\n", "no rows"),
        ("Vessel,Voyage,ETA,Berth,Moves\nOak,1E,2026-03-04 04:00,1,500\n", "none of the 6 calls"),
        (
            "Vessel,ETA,Berth,Moves\nDune Harbour,2026-02-24 20:00,1,7\nElm Reach,2026-02-25 "
            "10:00,3,6\n",
            "the right time",
        ),
        ("Vessel,Voyage,ETA,Berth,Moves\nBirch Sound,207W,2026-03-02 22:00,2,2900\n", "it lacks 3"),
        ("Vessel,Voyage,ETA,Berth,Moves\nOak,1E,2026-03-04 04:00,1,0\n", "row 2, column 'Moves'"),
    ],
)
def test_a_wrong_file_is_questioned_and_nothing_is_written(morning, text, why):
    """Empty, another terminal's, last week's, cut short, or with a new call that has no work."""
    Path("wrong.csv").write_text(text)
    ended = morning("--schedule", "wrong.csv", "--force")
    assert ended.code == 2
    assert why in ended.err
    assert not Path("new").exists()


def test_where_the_cranes_began_is_not_where_they_stand_each_morning(morning):
    """The scenario still has Monday's `start_berths`."""
    with Path("quay.toml").open("a") as file:
        file.write("start_berths = [1, 1, 1, 1, 1, 1, 1, 1]\n")
    assert run_command("optimize", "quay.toml", *HURRY, "--out", "first").code == 0
    morning("--schedule", "tuesday.csv", plan="first", out="tue")
    assert "Warning" not in morning(plan="tue", now="Tue 16:00").err
    assert pd.read_csv("new/changes.csv").empty


def test_a_planners_slips_are_named(morning):
    """A wrong day, a file that breaks off, a new voyage number and a new crane limit."""
    assert "the right time?" in morning("--schedule", "tuesday.csv", now="2026-04-03 06:00").err
    Path("torn.csv").write_text(Path("tuesday.csv").read_text().replace("\n", ",x\n")[:-5])
    assert "breaks off" in morning("--schedule", "torn.csv").err
    ended = morning("--schedule", edited("other.csv", "412S", "413S"), now="2026-03-05 06:00")
    assert "Dune Harbour 413S (not 412S)" in ended.err
    assert "began 3.2 days before" in ended.err
    pd.read_csv("monday.csv").assign(Cranes=3).to_csv("limits.csv", index=False)
    assert "max_cranes of Alder Bay (3)" in morning("--schedule", "limits.csv", out="few").err


def test_an_older_list_is_questioned_and_the_old_folder_is_never_replaced(morning):
    """Whoever insists gets the older list."""
    before = {path: path.read_bytes() for path in Path("monday").rglob("*") if path.is_file()}
    assert "holds the old plan" in morning("--schedule", "tuesday.csv", "--force", out="monday").err
    morning("--schedule", "tuesday.csv", out="tue")
    assert "taken in before the last one" in morning("--schedule", "monday.csv", plan="tue").err
    morning("--schedule", "monday.csv", "--accept-schedule", plan="tue")
    assert ["Fir Island", "623W", "dropped", 66, -1] in news()
    assert {
        path: path.read_bytes() for path in Path("monday").rglob("*") if path.is_file()
    } == before


def test_a_column_that_the_export_lacks_is_named_and_its_values_stand(morning):
    """Or every ship would lose its berth."""
    pd.read_csv("monday.csv").drop(columns="Berth").to_csv("bare.csv", index=False)
    assert "no column for the berth" in morning("--schedule", "bare.csv").err
    assert news() == []


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda own: None, ["arrival", 26, 39]),
        (stamp("ARRI", "ACT", "04:00:00+01:00"), ["arrival", 26, 28]),
        (lambda own: own.update(statusCode="BLNK"), ["dropped", 26, -1]),
        (lambda own: own.update(statusCode="OMIT", statusCodes=["ROTC"]), ["arrival", 26, 39]),
        (lambda own: own.update(carrierImportVoyageNumber="9999R"), ["arrival", 26, 39]),
        (
            lambda own: own.update(
                carrierImportVoyageNumber="329S", carrierExportVoyageNumber="330N"
            ),
            ["arrival", 26, 39],
        ),
    ],
)
def test_a_carriers_schedule_is_news_of_its_own_calls_at_this_port(morning, change, told):
    """The other carriers' calls stand."""
    assert "taken to be DEHAM" in morning(*carrier(change)).err
    assert news() == [["Cedar Point", "330N", *told], TUESDAYS_NEWS[3]]
    assert {"Birch Sound", "Dune Harbour", "Alder Bay (2)"} <= set(lines("start"))


def test_a_carriers_new_call_needs_a_workload_and_its_faults_have_a_path(morning):
    """Its port is asked for where the calls do not show it."""
    new = carrier(lambda own: own.update(carrierImportVoyageNumber="331S"))
    assert "not planned, for lack of a workload: Cedar Point 331S" in morning(*new).err
    morning(*new, "--set", "input.default_workload=300", out="added")
    assert ["Cedar Point (2)", "331S", "added", -1, 39] in news("added")
    assert "no call at 'BEANR'" in morning(*new, "--set", "input.port=BEANR").err
    ended = morning(*carrier(stamp("ARRI", "ACT", "04:00")))
    assert "[0].vesselSchedules[0].transportCalls[1].timestamps[3].eventDateTime is" in ended.err
    Path("far.json").write_text(Path("tuesday-ovs.json").read_text().replace("2026-03", "2026-05"))
    assert "Set input.port" in morning("--schedule", "far.json").err


def test_a_carriers_times_are_turned_to_the_terminals_clock(morning):
    """03:00 UTC is 04:00 in Hamburg, whether the zone is set or is that of the port's country."""
    words = carrier(stamp("ARRI", "ACT", "03:00:00Z"))
    morning(*words, out="naive")
    assert news("naive")[0][2:] == ["arrival", 26, 28]
    morning(*words, "--set", "input.time_zone=Europe/Berlin")
    assert news()[0][2:] == ["arrival", 26, 28]


def test_a_position_that_a_status_gives_an_expected_ship_is_used():
    """It was only a wish, which costs nothing to ignore by default."""
    calls = [call("A", length=200), call("B", length=200, arrival=9)]
    scenario = quay_of(calls, CALM | QUICK | {"quay.length": 900}, 2)
    table = pd.DataFrame({"vessel": ["B"], "status": "expected", "position": [555]})
    first = replan(scenario, 1, table, optimize(scenario).cheapest.plan)
    assert first.plan.places(scenario.quay)["B"] == 555
    assert replan(scenario, 2, plan=first, broken={1: 3}).plan.places(scenario.quay)["B"] == 555


@pytest.mark.parametrize(("penalty", "berth"), [(0, "2"), (1.5, "2"), (2.5, "1")])
def test_a_ship_moves_if_that_gains_more_than_the_price(penalty, berth):
    """A has two hours more to do, for which B would wait. The answer says what staying costs."""
    settings = CALM | QUICK | {"planning.choose_berths": True, "planning.move_weight": 0}
    settings |= {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf"}
    rows = [("A", 0, 1, 400, 2), ("B", 4, 1, 400, 2)]
    plan = optimize(
        scenario_of(rows, 2, 4, settings | {"planning.berth_change_weight": 9})
    ).cheapest.plan
    scenario = scenario_of(rows, 2, 4, settings | {"control.place_change_penalty": penalty})
    result = replan(
        scenario, 3, pd.DataFrame({"vessel": ["A"], "status": "alongside", "remaining": 300}), plan
    )
    assert result.timetable.set_index("vessel")["berth"]["B"] == berth
    assert result.score - result._freely.score == pytest.approx(2 * (berth == "1"))
    why = "its old place is needed for A" if berth == "2" else "it waits for the ship ahead (A)"
    assert why in result._reasons["B"]


@pytest.mark.parametrize("seed", [20, 21])
def test_one_late_ship_moves_only_those_in_its_way(seed):
    """A free replan moves others too. A second replan then changes nothing."""
    budgets = {"planning.evaluations": 100_000, "control.evaluations": 60}
    scenario = load_scenario(continuous_days(seed), QUICK | budgets)
    late, old = (
        sorted(scenario.calls, key=lambda one: one.arrival)[2],
        optimize(scenario).cheapest.plan,
    )
    status = pd.DataFrame(
        {"vessel": [late.vessel], "status": "expected", "arrival": late.arrival + 6}
    )
    result = replan(scenario, late.arrival - 1, status, old)
    before, after = old.places(scenario.quay), result.plan.places(scenario.quay)
    moved = {name for name in after if abs(after[name] - before[name]) > 10} - {late.vessel}
    start, finish = old.handling()[late.vessel]
    assert all(
        scenario.call[name].arrival < finish + 6 and old.handling()[name][1] > start
        for name in moved
    )
    assert result._freely.places_changed > len(moved)
    assert replan(scenario, late.arrival + 1, plan=result, seed=1).changes.empty


@pytest.mark.parametrize("name", SERIES)
def test_fifteen_real_mornings_in_a_chain(real, name):
    """Against the plain differences between each export and what the ones before had listed.

    Each ship that an export shows alongside is planned there.
    """
    whole = pd.read_csv(real / "series" / f"{name}.csv", parse_dates=["ETB"])
    last = by_call(whole[whole["As of"] == whole["As of"].min()])
    known, dropped, names, count = dict(last), set(), {}, 0
    for morning in chain(name, QUICK | {"control.evaluations": 3}):
        assert misplaced(morning)[1] == 0
        now, export, result = morning
        rows, count = by_call(export), count + 1
        gone = {key for key, row in last.items() if key not in rows and now < row.ETB}
        expected = {(*key, "dropped") for key in gone}
        for key, row in rows.items():
            was = None if key in dropped else known.get(key)
            kinds = {
                "added": not was,
                "arrival": was and was.ETB != row.ETB,
                "berth": was and was.Berth != row.Berth,
            }
            work = row.Moves or (known[key].Moves if key in known else 0)
            kinds["workload"] = was and (was.Moves or 1000) != (work or 1000)
            expected |= {(*key, kind) for kind, holds in kinds.items() if holds}
            known[key] = row._replace(Moves=work)
        told = {
            (re.sub(r" \(\d+\)$", "", one[0]), *one[1:3]) for one in result.news.values.tolist()
        }
        assert told == expected
        dropped, last = (dropped | gone) - set(rows), rows
        worked = {
            (re.sub(r" \(\d+\)$", "", one.vessel), one.voyage): one.vessel
            for one in result.timetable.itertuples()
        }
        assert {key for key, row in rows.items() if now < row.ETB} <= set(worked)
        assert not dropped & set(worked)
        assert all(names.setdefault(key, own) == own for key, own in worked.items())
    assert count == 15


def test_the_record_stops_growing_and_never_gives_a_name_twice():
    """Every seventh export of a made-up terminal, whose ships call each week."""
    (_, first), *later = daily_exports(141, calls_a_day=1)
    scenario = load_scenario(first, QUICK | CALM | {"planning.evaluations": 200}, cranes=12)
    result, sizes, names = None, [], {}
    for now, export in later[6::7]:
        result = replan(scenario, now, plan=result, schedule=export, accept_schedule=True)
        record = result.plan.known.record
        sizes.append(
            (len(record.entries), len(record.promised), len(result.plan.known.scenario.calls))
        )
        assert all(
            names.setdefault(one.vessel, one.voyage) == one.voyage for one in result.scenario.calls
        )
    assert sizes[-1] == sizes[-5] > sizes[2]


def test_another_real_terminals_list_is_questioned(real):
    """Although its ships, voyages and berths have been given the same names."""
    ours, theirs = (pd.read_csv(real / "series" / f"{name}.csv") for name in ("hpnt", "dgt"))
    ours, theirs = (
        rows[rows["As of"].str.startswith(day)]
        for rows, day in ((ours, "2026-07-14"), (theirs, "2026-07-15"))
    )
    scenario = load_scenario(real / "series" / "hpnt.toml", QUICK | {"calls": ours})
    with pytest.raises(InputError, match="the right file"):
        replan(scenario, "2026-07-15 09:00", schedule=theirs.assign(Berth="T1"))


def test_a_status_does_not_bring_back_a_cancelled_call_in_silence(morning):
    """Elm Reach comes on another voyage, and a status row without one names the old call."""
    Path("status.csv").write_text("vessel,status,arrival\nElm Reach,expected,2026-03-04 12:00\n")
    renumbered = edited("renumbered.csv", "518E", "519E", "monday.csv")
    ended = morning("--schedule", renumbered, "--status", "status.csv")
    assert ended.code and "Did you mean 'Elm Reach (2)'?" in ended.err
    ended = morning("--schedule", "tuesday.csv", "--status", "status.csv")
    assert "on the word of the status table: Elm Reach" in ended.err
    assert "Elm Reach" in lines("start")


def test_work_that_an_export_leaves_in_doubt_is_named(morning):
    """Birch Sound's new work would be done by Wednesday morning, and Dune Harbour's is left out."""
    later = pd.read_csv("tuesday.csv")
    later.loc[later["Vessel"] == "Birch Sound", "ETD"] = "2026-03-04 20:00"
    later.loc[later["Vessel"] == "Dune Harbour", "Moves"] = 0
    later.to_csv("later.csv", index=False)
    ended = morning("--schedule", "later.csv", now="2026-03-04 04:00")
    assert "taken to have done it and gone: Birch Sound" in ended.err
    assert "gives no work for Dune Harbour" in ended.err


def test_an_export_drops_a_call_that_it_marks_and_none_that_lies_beyond_its_end(morning):
    """The last ship of the week may be cancelled, or the file may end before it."""
    header, *rows = Path("monday.csv").read_text().splitlines()
    last = max(rows, key=lambda row: re.search(r"2026-\S+ \S+", row)[0])
    others = [row for row in rows if row != last]
    Path("short.csv").write_text("\n".join([header, *others]))
    ended = morning("--schedule", "short.csv")
    assert (ended.code, news(), "says nothing of them" in ended.err) == (0, [], True)
    Path("marked.csv").write_text("\n".join([f"{header},Status", *others, f"{last},Cancelled"]))
    assert morning("--schedule", "marked.csv", plan="new", out="next").code == 0
    assert [row[2] for row in news("next")] == ["dropped"]


@pytest.mark.parametrize(
    ("old", "new", "setting"),
    [("ETA", "ETA (UTC)", "input.time_zone"), ("Moves", "TEU", "columns.workload")],
)
def test_an_export_in_another_zone_or_unit_is_asked_about(morning, old, new, setting):
    """Each call would else be news."""
    ended = morning("--schedule", edited("other.csv", old, new))
    assert (ended.code, setting in ended.err) == (2, True)
