"""A shift's gangs and a ship's bays, on the board and in the mornings after it."""

from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.board import box, press, running
from experiments.board import picture, planning
from optimizer.model.plan import score_of
from scenarios import InputError, load_scenario
from tests.experiments.board.conftest import desk_of
from tests.experiments.board.test_morning import load, save
from tests.experiments.board.test_page import a_page, find

PRICES = '\n[prices]\ncurrency = "EUR"\nship_hour = 1500\ngang_shift = [2000, 2400, 3000]\n'
BAYS = "Vessel,02,06,14,22,30\nHydra,400,380,200,220,200\n"
WEDNESDAY = 54


@pytest.fixture
def priced(tutorial):
    """The tutorial, with prices, and with a table of Hydra's bays beside it."""
    Path("quay.toml").write_text(Path("quay.toml").read_text() + PRICES)
    Path("hydra.csv").write_text(BAYS)
    return tutorial


def drawn(desk):
    """What the page gets."""
    return picture.picture(desk._journal.draft, desk._journal.saved)


def shift_of(desk, start):
    """Its cell in the strip."""
    return next(one for one in drawn(desk)["limits"]["shifts"] if one["start"] == start)


def test_a_shifts_gangs_stand_in_the_saved_plan_and_in_the_next_morning(priced):
    """The strip's costs are those of the score, and of `gangs.csv`."""
    desk = desk_of("quay.toml", None, "board")
    assert shift_of(desk, WEDNESDAY)["gangs"] > 2
    desk.edit({"kind": "OrderGangs", "start": WEDNESDAY, "gangs": 2})
    assert shift_of(desk, WEDNESDAY)["text"].startswith("2 gangs, as ordered, for 4,000 EUR")
    assert any("too few gangs" in str(one["problems"]) for one in drawn(desk)["ships"])
    desk.edit({"kind": "OrderGangs", "start": WEDNESDAY + 56, "gangs": 8})
    save(desk)
    draft, table = desk._journal.draft, pd.read_csv("board/gangs.csv").set_index("start")
    assert table["gangs"][[WEDNESDAY, WEDNESDAY + 56]].tolist() == [2, 8]
    parts = planning.outlook(draft, 0).parts
    assert parts["Gangs"] == (table["gangs"] * table["price"]).sum()
    assert sum(parts.values()) == pytest.approx(score_of(draft.left, draft.plan))
    assert "2027-03-03 06:00" in Path("board/scenario.toml").read_text().split("gangs")[1]
    assert priced("check", "board/scenario.toml", "board/plan.csv").code == 0
    words = "--plan", "board", "--schedule", "tuesday.csv", "--now", "Tue 07:00", "--out", "next"
    assert priced("replan", "quay.toml", *words).code == 0
    assert pd.read_csv("next/gangs.csv").set_index("start")["gangs"][WEDNESDAY] == 2
    again = desk_of("quay.toml", "next", "again")
    on_duty = shift_of(again, 30)["gangs"]
    again.edit({"kind": "OrderGangs", "start": WEDNESDAY})
    again.edit({"kind": "OrderGangs", "start": 30, "gangs": 1})
    save(again)
    assert shift_of(again, WEDNESDAY)["gangs"] > 2
    assert shift_of(again, 30)["gangs"] == on_duty > 1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"start": 7, "gangs": 2}, "not on the board"),
        ({"start": 6, "gangs": 9}, "at most 8"),
        ({"start": 22, "gangs": 5}, "at most 4.*quay.gangs"),
        ({"start": 6}, "No gangs are ordered"),
    ],
)
def test_an_order_that_cannot_be_is_refused(tutorial, fields, words):
    """The scenario allows four gangs at night."""
    nights = "cranes = 8\ngangs = [{ most = 4, start = 22, end = 30, every_hours = 24 }]"
    Path("quay.toml").write_text(Path("quay.toml").read_text().replace("cranes = 8", nights))
    with pytest.raises(InputError, match=words):
        desk_of("quay.toml", None, "board").edit({"kind": "OrderGangs", **fields})


def test_a_table_of_bays_that_disagrees_is_asked_about_and_changes_nothing(tutorial):
    """Its answer is typed on the board. The bays outlast the next export."""
    desk = desk_of("quay.toml", None, "board")
    Path("hydra.csv").write_text(BAYS.replace("400", "500"))
    with pytest.raises(InputError, match=r"hydra\.csv.*1,500 moves.*input\.bay_totals"):
        load(desk, "hydra.csv", now="Mon 06:00")
    assert desk._journal.neighbours == ("", "")
    load(desk, "hydra.csv", now="Mon 06:00", answers='input.bay_totals = "calls"')
    load(desk, "tuesday.csv", now="Tue 06:00")
    shown = desk.bays({"vessel": "Hydra"})
    assert sum(moves for _, moves in shown["profile"]) == 1400
    assert sum(moves for *_, moves in shown["cranes"]) == 1400
    save(desk)
    assert pd.read_csv("board/split.csv")["moves"].sum() == 1400
    assert load_scenario("board/scenario.toml").call["Hydra"].stowage.moves == 1400


def test_the_page_shows_bays_and_orders_gangs_by_hand_and_by_key(priced):
    """The table of bays is loaded as an export is."""
    with a_page() as page, running("quay.toml", "--out", "board") as board:
        page.goto(board.address)
        box(page, "Hydra").wait_for()
        page.get_by_label("Load export").set_input_files("hydra.csv")
        expect(page.locator("#load")).to_be_visible()
        page.keyboard.press("Enter")
        expect(page.locator("#preview")).to_contain_text("1,400 moves in 5 bays")
        page.keyboard.press("Enter")
        expect(page.locator("#message")).to_contain_text("Took in hydra.csv", timeout=60_000)
        find(page, "hyd")
        expect(page.locator("#bays")).to_contain_text("The long crane is")
        press(page, "Show all")
        page.locator(".shift").nth(3).click()
        page.keyboard.type("1")
        page.keyboard.press("Enter")
        expect(page.locator(".shift.ordered")).to_have_count(1)
        page.get_by_role("button", name="Order gangs").press("Enter")
        for key in ("ArrowDown", "Tab", "7", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#message")).to_contain_text("Ordered 7 gangs")
        press(page, "Save")
    assert pd.read_csv("board/gangs.csv").query("ordered > 0")["gangs"].tolist() == [7, 1]
