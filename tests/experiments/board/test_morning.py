"""What the planner does on the board stands in the next morning, and in every other command."""

import json
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from experiments.board import planning
from experiments.board.edits import Pin
from experiments.board.morning import Load, Mark
from experiments.board.stays import quayside
from experiments.board.typed import as_typed, time_meant
from optimizer.model.plan import stays_of
from scenarios import InputError, load_scenario
from tests.experiments.board.conftest import desk_of, finish
from tests.quays import FAULTS

TUESDAY, WEDNESDAY = "2027-03-02 06:00", "2027-03-03 06:00"
EDITS = [
    {"kind": "Pin", "vessel": "Lyra", "start": 84, "place": 1},
    {"kind": "Pin", "vessel": "Hydra", "start": 66, "place": 2},
    {"kind": "Revise", "vessel": "Mensa", "max_cranes": 2, "arrival": "Thu 18:00"},
    {"kind": "Revise", "vessel": "Fornax", "workload": 1200},
    {"kind": "Add", "vessel": "Orion", "arrival": "5 Mar 14:00", "workload": 400},
    {"kind": "Drop", "vessel": "Norma"},
    {"kind": "TakeOut", "crane": 8, "start": "now", "end": "Thu 08:00"},
]


def save(desk):
    """Press Save."""
    said = finish(desk, partial(desk.begin, saves=True))
    assert "Saved" in said, said
    return said


def load(desk, name, **fields):
    """Load an export."""
    desk.upload(name, Path(name).read_bytes())
    return finish(desk, partial(desk.take_in, Load, fields))


def lines(folder):
    """A folder's timetable, by vessel."""
    return pd.read_csv(f"{folder}/timetable.csv").set_index("vessel")


@pytest.fixture
def replan(tutorial):
    """`quaysim replan`, once Tuesday's board has been edited and saved. Returns its JSON."""

    def command(plan, now, *words, source="quay.toml", out="next"):
        ended = tutorial(
            "replan", source, "--plan", plan, "--now", now, *words, "--out", out, "--json"
        )
        assert ended.code == 0, ended.err
        return json.loads(ended.out)

    assert tutorial("optimize", "quay.toml", "--jobs", 1, "--out", "monday").code == 0
    command("monday", TUESDAY, "--schedule", "tuesday.csv", out="tuesday")
    desk = desk_of("quay.toml", "tuesday", "board")
    for edit in EDITS:
        desk.edit(edit)
    save(desk)
    return command


def assert_the_edits_stand(folder):
    """But for Hydra's pin, which Wednesday's export makes impossible."""
    own, plan = lines(folder), pd.read_csv(f"{folder}/plan.csv")
    assert own.loc["Lyra", ["berth", "start"]].tolist() == [2, 84]
    assert own.loc["Mensa", ["arrival", "cranes"]].tolist() == [90, 2]
    assert ("Orion" in own.index, "Norma" in own.index) == (True, False)
    assert load_scenario(f"{folder}/manifest.json").call["Fornax"].workload == 1200
    assert plan.query("crane == 8 and activity == 'down'")["end"].tolist() == [80]


def test_the_edits_stand_whatever_is_said_again(replan):
    """Under the first scenario or the saved one, with no export, the same one, or the next."""
    for at, source in enumerate(("quay.toml", "board/scenario.toml")):
        for out, words in ((f"none-{at}", ()), (f"same-{at}", ("--schedule", "tuesday.csv"))):
            result = replan("board", "Tue 07:00", *words, source=source, out=out)
            assert (result["news"], result["changes"], result["gain"]) == ([], [], 0)
        out = f"wednesday-{at}"
        result = replan(
            f"none-{at}", WEDNESDAY, "--schedule", "wednesday.csv", source=source, out=out
        )
        assert {one["vessel"] for one in result["news"]} == {"Hydra"}
        assert "Hydra was pinned to start at Wed 3 Mar 18:00" in result["answer"][0]
        assert replan(out, "Wed 07:00", source=source, out=f"later-{at}")["news"] == []
        assert_the_edits_stand(f"later-{at}")
    saved = lines("board")
    assert (saved["departure_p90"] >= saved["departure"]).all()


def test_every_command_goes_on_from_the_boards_folder(replan, tutorial):
    """And a replan goes on from theirs. `report` writes the workbook again."""
    Path("board/timetable.xlsx").unlink()
    few = "--policies", "fixed", "--replications", 2
    for words in (("optimize", "--out", "afresh"), ("run", *few, "--out", "ran")):
        ended = tutorial(*words, "quay.toml", "--plan", "board", "--jobs", 1)
        assert ended.code == 0, ended.err
        result = replan(words[-1], "Tue 07:00", out=f"after-{words[-1]}")
        assert result["news"] == []
        assert_the_edits_stand(f"after-{words[-1]}")
    assert (
        tutorial("report", "board").code
        == tutorial("check", "quay.toml", "board/plan.csv").code
        == 0
    )
    assert Path("board/timetable.xlsx").exists()
    assert 'arrival = "2027-03-04 18:00"' in Path("board/scenario.toml").read_text()


def test_a_saved_pin_is_freed_and_an_added_call_is_the_exports_once_that_lists_it(replan):
    """The export's row has a voyage, and another time."""
    desk = desk_of("board/scenario.toml", "board", "second")
    desk.edit({"kind": "Unpin", "vessel": "Lyra"})
    with Path("wednesday.csv").open("a") as file:
        file.write("Orion,5W,Coastal,2027-03-05 22:00,3,450,2027-03-06 12:00\n")
    load(desk, "wednesday.csv", now="Wed 06:00")
    calls = desk._journal.draft.scenario.call
    assert (calls["Lyra"].not_before, calls["Lyra"].pinned) == (None, False)
    assert [(name, one.arrival) for name, one in calls.items() if "Orion" in name] == [
        ("Orion", 118)
    ]


def test_the_saved_scenario_reads_the_next_export_as_the_first_did(quaysim):
    """Its headers are Dutch, and its dates have the day first."""
    shutil.copytree(FAULTS / "mornings" / "own-columns", ".", dirs_exist_ok=True)
    save(desk_of("quay.toml", None, "board"))
    words = "--plan", "board", "--schedule", "sun.csv", "--now", "2027-03-28 06:00", "--json"
    ended = quaysim("replan", "board/scenario.toml", *words, "--set", "control.evaluations=5")
    news = json.loads(ended.out)["news"]
    assert [(one["vessel"], one["after"] - one["before"]) for one in news] == [
        ("Hamburg Express", 3)
    ]


def test_a_changed_table_is_news_when_the_board_is_started_again(tutorial):
    """The edits stand, and the news can be undone. So it is with another number of cranes."""
    desk_of("quay.toml", None, "board").edit(EDITS[0])
    Path("monday.csv").write_text(Path("monday.csv").read_text().replace(",1100,", ",1500,"))
    desk = desk_of("quay.toml", None, "board")
    draft = desk._journal.draft
    assert (draft.scenario.call["Mensa"].workload, [*draft.pins]) == (1500, ["Lyra"])
    assert "1 with a new workload" in desk._message[0]
    assert not desk_of("quay.toml", None, "board")._message[0]
    Path("quay.toml").write_text(Path("quay.toml").read_text().replace("cranes = 8", "cranes = 7"))
    desk = desk_of("quay.toml", None, "board")
    save(desk)
    assert (pd.read_csv("board/plan.csv")["crane"].max(), lines("board")["start"]["Lyra"]) == (
        7,
        84,
    )
    desk.go(-1)
    desk.go(-1)
    assert desk._journal.draft.scenario.call["Mensa"].workload == 1100


def test_a_status_a_closure_and_its_end_are_taken_and_old_mornings_are_let_go(tutorial):
    """A ship's hours alongside are no waiting. The board opens again as it was left."""
    desk = desk_of("quay.toml", None, "board")
    load(desk, "tuesday.csv", now=TUESDAY)
    load(desk, "wednesday.csv", now=WEDNESDAY)
    mark = {"vessel": "Eridani", "now": "now", "status": "alongside", "remaining": 900}
    finish(desk, partial(desk.take_in, Mark, mark))
    assert desk._journal.draft.alongside["Eridani"].remaining == 900
    assert planning.outlook(desk._journal.draft, 0).parts["Waiting"] < 10
    desk.edit({"kind": "Close", "start": "Thu 0700", "end": "2000"})
    save(desk)
    work = pd.read_csv("board/plan.csv").query("activity == 'work'")
    assert work.query("start < 92 and end > 79").empty
    desk.edit({"kind": "End", "what": "all", "start": 79})
    save(desk)
    assert not pd.read_csv("board/plan.csv").query("activity == 'work' and 79 < start < 92").empty
    assert len([*Path("board/store/board").glob("morning-*")]) == 2
    assert desk_of("quay.toml", None, "board")._journal.draft.plan == desk._journal.draft.plan
    assert tutorial("check", "board/scenario.toml", "board/plan.csv").code == 0


def test_ships_that_have_gone_are_no_gain_in_the_score(tutorial):
    """After an export, a pin's cost is shown against the plan as that was taken in."""
    desk = desk_of("quay.toml", None, "board")

    def score():
        finish(desk, desk.pulse)
        _, now, before = desk.risks()["parts"][-1]
        return desk.risks()["baseline"], round(now - before)

    load(desk, "tuesday.csv", now=TUESDAY)
    assert score() == ("Taken in", 0)
    norma = quayside(desk._journal.draft).stays["Norma"]
    desk.edit({"kind": "Pin", "vessel": "Norma", "start": norma.start + 2, "place": norma.place})
    assert score() == ("Taken in", 2)
    save(desk)
    assert score() == ("Saved", 0)


def test_a_wrong_or_damaged_file_changes_nothing_and_a_question_can_be_answered(tutorial):
    """The file's name is only shown. The answer holds for the next file too."""
    desk, text = desk_of("quay.toml", None, "board"), Path("tuesday.csv").read_text()
    before = {*Path().rglob("*")}
    for name, content in (("../../a.xlsx", b"PK\x03\x04broken"), ("b.csv", b""), ("c.json", b"[{")):
        desk.upload(name, content)
        with pytest.raises(InputError, match=name):
            desk.preview({"now": TUESDAY})
    desk.upload("other.csv", b"Vessel,ETA,Berth,Moves\nOak,2027-03-05 10:00,1,500\n")
    assert "Is other.csv the right file?" in desk.preview({"now": TUESDAY})["doubt"]
    assert {*Path().rglob("*")} - before == {Path("board/store/board/upload.csv")}
    assert desk._revision == 0
    Path("own.csv").write_text(text.replace("ETA", "Komt"))
    with pytest.raises(InputError, match=r"columns\.arrival"):
        load(desk, "own.csv", now=TUESDAY)
    assert "1 dropped" in load(desk, "own.csv", now=TUESDAY, answers='columns.arrival = "Komt"')
    assert "No call has" in load(desk_of("quay.toml", None, "board"), "own.csv", now=TUESDAY)


def test_times_are_read_as_a_person_means_them(tutorial):
    """Near Wednesday noon."""
    draft = desk_of("quay.toml", None, "board")._journal.draft
    for text in ("1400", "14:00", "14", "2 pm", "Wed 14:00", "3 Mar 14:00", "2027-03-03 14:00"):
        assert as_typed(draft.scenario, time_meant(text, draft, "ETA", 60)) == "2027-03-03 14:00"
    assert time_meant("0600", draft, "The end", 60, is_after=True) == 78
    for text in ("2026-03-03 14:00", "2500", "soon"):
        with pytest.raises(InputError):
            time_meant(text, draft, "ETA", 60)


def test_two_pins_share_the_gangs_and_a_pin_holds_once_its_way_is_clear(tmp_path):
    """There are five gangs at night. Then Pavo is put on Norma, and Norma is moved away."""
    desk = desk_of(FAULTS / "board" / "two-pins.toml", None, tmp_path)

    def missed_after(*pins):
        for vessel, start, place in pins:
            desk.edit({"kind": "Pin", "vessel": vessel, "start": start, "place": place})
        finish(desk, partial(desk.begin, saves=False))
        return [*quayside(desk._journal.draft).missed_pins]

    assert missed_after(("Norma", 24, 0), ("Pavo", 24, 2)) == []
    assert missed_after(("Pavo", 25, 0)) == ["Pavo"]
    assert desk._message[0].startswith("These pins cannot hold: Pavo")
    assert missed_after(("Norma", 24, 1)) == []
    assert desk._journal.draft.plan.handling()["Pavo"][0] == 25


@pytest.mark.parametrize(
    "pin", [Pin("Fornax", 32.5, 636), Pin("Quasar", 102.5, 107), Pin("Cygnus", 19, 376)]
)
def test_a_move_changes_no_ship_that_comes_later_and_is_not_held_up(pin, tmp_path):
    """The cranes then stand elsewhere, which is no reason to move a ship by a few metres."""
    folder = FAULTS / "board"
    draft = desk_of(folder / "quay.toml", folder / "quay-plan.csv", tmp_path)._journal.draft
    edited, _ = pin.apply(draft)
    old, new = stays_of(draft.left, draft.plan), stays_of(edited.left, planning.replanned(edited))
    later = [name for name, stay in old.items() if stay.moors > pin.start + 18]
    assert later
    for name in later:
        assert (new[name].place, new[name].start, new[name].departure) == pytest.approx(
            (old[name].place, old[name].start, old[name].departure), abs=0.01
        )
