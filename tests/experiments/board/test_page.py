"""The planning board in Chromium, and its server, as the command runs them."""

import http.client
import json
import re
import shutil
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.board import CHROMIUM, a_week, box, carry, press, running, written
from scenarios import load_scenario
from tests.experiments.board.conftest import desk_of, finish

MARKUP = '<img src=x onerror="alert(1)">'
CLIPPED_LABELS = """() => [...document.querySelectorAll(".ship svg:not([display]) text")]
.filter((one) => one.getComputedTextLength() >
one.parentNode[one.hasAttribute("transform") ? "height" : "width"].baseVal.value - 2)
.map((one) => one.textContent).filter(Boolean)"""
TWO_FILES = """() => { const held = new DataTransfer();
for (const name of ["a.csv", "b.csv"]) held.items.add(new File(["a,b"], name)); return held; }"""


@contextmanager
def a_page():
    """Any complaint of the browser's, or a request for another host, fails the test."""
    if not CHROMIUM:
        pytest.skip("there is no Chromium on PATH")
    problems, hosts = [], set()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1280, "height": 768}, timezone_id="Asia/Seoul")
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield page
    assert (problems, hosts) == ([], {"127.0.0.1"})


def told(page):
    """The place and the start that the verdict names, once it has caught up."""
    page.wait_for_timeout(500)
    return page.inner_text("#verdict b")


@pytest.mark.parametrize("is_continuous", [False, True])
def test_a_ship_is_dragged_pinned_replanned_and_saved(quaysim, is_continuous):
    """It is dropped on Ship 9, which has to give way. A reload and a killed server lose nothing."""
    words = written(Path(), a_week(10, is_continuous))
    own_files = {path: path.read_bytes() for path in Path().glob("week*")}
    with a_page() as page:
        with running(*words) as board:
            page.goto(board.address)
            first, target = (box(page, name).bounding_box() for name in ("Ship 4", "Ship 9"))
            assert "Tue 2 Mar" in page.text_content("#axes")
            carry(page, "Ship 4", target["x"] + 20 - first["x"], target["y"] - first["y"])
            expect(page.locator("#verdict")).to_contain_text("Collides with Ship 9")
            verdict = told(page)
            page.mouse.up()
            expect(page.locator("#ship h2")).to_have_text("Ship 4 (pinned)")
            dropped = box(page, "Ship 4").bounding_box()
            assert (dropped["x"], dropped["y"]) == pytest.approx(
                (target["x"] + 20, target["y"]), abs=4
            )
            press(page, "Undo")
            assert box(page, "Ship 4").bounding_box() == pytest.approx(first)
            press(page, "Redo")
            page.reload()
            expect(page.locator(".troubled [data-vessel='Ship 9']")).to_have_count(1)
            press(page, "Replan")
            expect(page.locator(".troubled")).to_have_count(0)
            expect(page.locator("#changes")).to_contain_text("Ship 9")
            expect(page.locator("#changes")).to_contain_text("Promised", timeout=30_000)
        expect(page.locator("#message")).to_contain_text("does not answer")
    desk = desk_of("week.toml", "week-plan.csv", "board")
    assert "Saved" in finish(desk, partial(desk.begin, saves=True))
    assert quaysim("check", "board/scenario.toml", "board/plan.csv").code == 0
    line = pd.read_csv("board/timetable.csv").set_index("vessel").loc["Ship 4"]
    start = load_scenario("board/scenario.toml").timestamp(line["start"])
    assert verdict.endswith(f"{start:%a} {start.day} {start:%b %H:%M}")
    assert verdict.startswith(
        f"{line['position']:.0f} to" if is_continuous else f"berth {line['berth']}"
    )
    assert own_files == {path: path.read_bytes() for path in own_files}


def test_the_keys_and_the_forms_edit_and_names_stay_text(quaysim):
    """The saved folder is a plan for `replan`, whose own folder a board opens in turn."""
    week = a_week(10, False)
    week = replace(week, calls=(replace(week.calls[0], vessel=MARKUP), *week.calls[1:]))
    with a_page() as page, running(*written(Path(), week)) as board:
        page.goto(board.address)
        box(page, MARKUP).focus()
        for key in ("ArrowRight", "ArrowRight", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#ship h2")).to_have_text(f"{MARKUP} (pinned)")
        box(page, "Ship 10").click()
        page.fill("#revise [name=arrival]", "soon")
        page.click("#revise [type=submit]")
        expect(page.locator("#revise [role=alert]")).to_contain_text("soon")
        page.fill("#revise [name=arrival]", "2027-03-03 12:00")
        page.click("#revise [type=submit]")
        expect(page.locator("#ship dl")).to_contain_text("Wed 3 Mar 12:00")
        for form, fields in {
            "add": {"vessel": "Extra", "arrival": "2027-03-03 08:00", "workload": "300"},
            "crane": {"crane": "2", "start": "2027-03-02 00:00", "end": "2027-03-02 09:00"},
        }.items():
            page.click(f"#open-{form}")
            for name, text in fields.items():
                page.fill(f"#{form} [name={name}]", text)
            page.click(f"#{form} [type=submit]")
            expect(page.locator(f"#{form}")).to_be_hidden()
        box(page, "Ship 3").click()
        press(page, "Drop the call")
        press(page, "Save")
        assert page.locator("img").count() == 0
    saved = load_scenario("board/scenario.toml")
    assert (saved.call["Ship 10"].arrival, saved.call["Extra"].workload) == (60, 300)
    assert (saved.call[MARKUP].pinned, "Ship 3" in saved.call) == (True, False)
    assert [(one.crane, one.start, one.end) for one in saved.quay.outages] == [(2, 24, 33)]
    assert (
        quaysim(
            "replan", "board/scenario.toml", "--plan", "board", "--now", 5, "--out", "next"
        ).code
        == 0
    )
    with (
        a_page() as page,
        running("board/scenario.toml", "--plan", "next", "--out", "again") as board,
    ):
        page.goto(board.address)
        carry(page, "Ship 2", 200, 0)
        page.mouse.up()
        expect(page.locator("#ship h2")).to_have_text("Ship 2 (alongside)")
        carry(page, "Extra", 60, 0)
        page.mouse.up()
        press(page, "Save")
        expect(page.locator(".pinned [data-vessel='Extra']")).to_have_count(1)
    assert quaysim("check", "again/scenario.toml", "again/plan.csv").code == 0


def enter(page, selector):
    """Go to a control with Tab alone, press Enter, and wait until the board is at rest."""
    for _ in range(40):
        if page.locator(f"{selector}:focus").count():
            break
        page.keyboard.press("Tab")
    expect(page.locator(selector)).to_be_focused()
    page.keyboard.press("Enter")
    page.wait_for_selector("#save:enabled", timeout=120_000)


def load(page, name, now):
    """Choose an export, and go through the dialog, by the keyboard."""
    with page.expect_file_chooser() as chooser:
        enter(page, "#export")
    chooser.value.set_files(name)
    expect(page.locator("#load")).to_be_visible()
    page.keyboard.type(now)
    page.keyboard.press("Enter")
    expect(page.locator("#preview")).to_contain_text("with a new arrival")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text(f"Took in {name}", timeout=60_000)


def find(page, text):
    """Go to a ship by the keyboard."""
    page.keyboard.press("/")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def test_three_mornings_need_only_the_board_and_give_the_files_of_a_replan(tutorial):
    """All by the keyboard. Monday's pin holds on Wednesday. An export is undone like any edit."""
    with a_page() as page, running("quay.toml", "--out", "board") as board:
        page.goto(board.address)
        box(page, "Lyra").wait_for()
        find(page, "YR")
        for key in ("Shift+ArrowRight", "Control+s"):
            page.keyboard.press(key)
        expect(page.locator("#message")).to_contain_text("Saved", timeout=60_000)
        shutil.copytree("board", "monday")
        load(page, "tuesday.csv", "Tue 06:00")
        page.keyboard.press("Control+z")
        expect(box(page, "Indus")).to_have_count(1)
        enter(page, "#redo")
        enter(page, "#save")
        shutil.copytree("board", "tuesday")
        load(page, "wednesday.csv", "3 Mar 0600")
        with page.expect_download(timeout=60_000) as download:
            enter(page, "#workbook")
        assert download.value.path().read_bytes() == Path("board/timetable.xlsx").read_bytes()
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
    pins = (pd.read_csv(f"{one}/timetable.csv").set_index("vessel") for one in ("monday", "board"))
    first, last = (table.loc["Lyra", ["berth", "start"]].tolist() for table in pins)
    assert first == last
    assert first[1] > 83
    for old, export, now, saved in (
        ("monday", "tuesday", "2027-03-02 06:00", "tuesday"),
        ("tuesday", "wednesday", "2027-03-03 06:00", "board"),
    ):
        words = "--plan", old, "--schedule", f"{export}.csv", "--now", now, "--out", f"by-{export}"
        assert tutorial("replan", "quay.toml", *words).code == 0
        for name in ("plan.csv", "timetable.csv", "news.csv", "changes.csv", "timetable.xlsx"):
            assert Path(f"by-{export}", name).read_bytes() == Path(saved, name).read_bytes(), name


def test_nothing_that_a_hand_does_is_lost_or_taken_amiss(tutorial):
    """Each step is one of the ways in which a move, a key or a typed value could go astray."""
    with a_page() as page, running("quay.toml", "--out", "board") as board:
        page.goto(board.address)
        message, pinned = page.locator("#message"), page.locator(".pinned")
        carry(page, "Lyra", 5, 3)
        page.mouse.up()
        carry(page, "Lyra", 600, 0)
        page.mouse.up()
        expect(message).to_contain_text("outside the chart")
        carry(page, "Aurora", -30, 0)
        page.mouse.up()
        expect(message).to_contain_text("cannot moor before its ETA")
        expect(pinned).to_have_count(0)
        before = box(page, "Mensa").bounding_box()
        carry(page, "Mensa", 20, 0)
        page.mouse.wheel(0, -400)
        page.mouse.up()
        expect(pinned).to_have_count(1)
        assert box(page, "Mensa").bounding_box()["x"] == pytest.approx(before["x"] + 20, abs=3)
        page.keyboard.press("Control+Enter")
        carry(page, "Indus", 20, 0)
        page.mouse.up()
        expect(pinned).to_have_count(2, timeout=60_000)
        for _ in range(10):
            page.keyboard.press("Control+z")
        expect(pinned).to_have_count(0)
        for _ in range(3):
            page.click("#zoom-out")
        assert box(page, "Fornax").bounding_box()["width"] < 50
        find(page, "ORNA")
        expect(box(page, "Fornax")).to_be_focused()
        assert box(page, "Fornax").bounding_box()["width"] > 90
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Tab")
        expect(message).to_contain_text("Fornax stays as it was")
        page.keyboard.press("Tab")
        expect(page.locator("#revise [name=arrival]")).to_be_focused()
        page.fill("#revise [name=due]", "2300")
        page.keyboard.press("Control+s")
        expect(message).to_contain_text("Saved", timeout=60_000)
        expect(page.locator("#revise [name=due]")).to_have_value("2027-03-03 23:00")
        expect(page.locator("#score")).to_contain_text("Crane relocations", timeout=60_000)
        assert page.evaluate(CLIPPED_LABELS) == []
        assert page.eval_on_selector("aside", "one => one.scrollWidth <= one.clientWidth")
        two_files = page.evaluate_handle(TWO_FILES)
        page.dispatch_event("main", "drop", {"dataTransfer": two_files})
        expect(message).to_contain_text("one file at a time")
        page.goto(board.address[:-1])
        assert page.inner_text("body").startswith("This address is of an earlier start.")
    assert load_scenario("board/scenario.toml").call["Fornax"].due == 71


def test_bad_requests_are_refused_and_the_server_goes_on(tmp_path):
    """None of them makes an edit."""
    with running(*written(tmp_path, a_week(4, False))) as board:
        address = urlsplit(board.address)
        token = {"X-Token": address.query.removeprefix("token=")}
        drop = json.dumps({"kind": "Drop", "vessel": "Ship 1"})

        def ask(path, headers, body=None):
            connection = http.client.HTTPConnection(address.netloc, timeout=30)
            with suppress(ConnectionError):
                connection.request("POST" if body else "GET", path, body, headers)
                response = connection.getresponse()
                return response.status, response.read()
            return 400, b""

        assert address.hostname == "127.0.0.1"
        refused = [
            (403, "/", {}),
            (403, "/api/state", {}),
            (403, "/api/edit", {"X-Token": "wrong"}, drop),
            (403, "/api/edit", token | {"Origin": "http://other.example"}, drop),
            (403, "/api/edit", token | {"Host": "other.example"}, drop),
            (403, "/report", {}),
            (403, "/api/workbook", {}),
            (403, "/api/upload", {}, "a,b"),
            (403, "/api/upload", token | {"Origin": "http://other.example"}, "a,b"),
            (413, "/api/upload", token | {"Content-Length": "5000001"}, "a,b"),
            (400, "/api/load", token, '{"now": "5"}'),
            (200, "/api/upload?name=a.csv", token, "a," * 50_000),
            (400, "/api/load", token, '{"now": "5"}'),
            (404, "/../server.py", token),
            (404, "/api/close", token, "{}"),
            (400, "/api/edit", token, "{"),
            (400, "/api/edit", token, "[" * 9000),
            (400, "/api/edit", token, drop + " " * 100_000),
            (
                400,
                "/api/edit",
                token,
                '{"kind": "Pin", "vessel": "Ship 1", "start": NaN, "place": 0}',
            ),
            (400, "/api/edit", token, '{"kind": "Revise", "vessel": "Ship 1", "workload": -1}'),
            (400, "/api/verdict", token, drop),
        ]
        assert [ask(*request)[0] for _, *request in refused] == [status for status, *_ in refused]
        assert json.loads(ask("/api/state", token)[1])["revision"] == 0
        assert len(json.loads(ask("/api/edit", token, drop)[1])["ships"]) == 3
