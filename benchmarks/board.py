"""The planning board in Chromium: how soon it is up, and how soon it answers."""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measures import Table
from experiments.board.draft import A_MOMENT, Draft
from experiments.board.edits import Pin
from experiments.board.planning import replanned
from experiments.board.stays import quayside
from experiments.storage.plans import write_plan
from experiments.storage.scenario_file import scenario_text
from optimizer import optimize
from scenarios import Scenario, load_scenario

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_FRAMES = """() => { window.frames_ = []; let last = performance.now();
const tick = (now) => { frames_.push(now - last); last = now; requestAnimationFrame(tick); };
requestAnimationFrame(tick); }"""
_VERDICTS = """() => performance.getEntriesByType("resource")
.filter((one) => one.name.endsWith("verdict")).map((one) => one.duration)"""


class Board(NamedTuple):
    """A running command, and the address that it printed."""

    process: "subprocess.Popen[str]"
    address: str


@contextmanager
def running(*words: object) -> Iterator[Board]:
    """`quaysim board`, which is killed at the end."""
    program = [sys.executable, "-c", "from experiments.cli.main import main; main()"]
    arguments = [*program, "board", "--no-browser", *map(str, words)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Board(process, process.stdout.readline().strip() if process.stdout else "")
        finally:
            process.kill()


def a_week(calls: int, is_continuous: bool, seed: int = 0) -> Scenario:
    """On a quay that is about two thirds full, with dates, breaks, a closure and tides."""
    draw, berths = np.random.default_rng(seed), max(round(calls / 17), 2)
    hours = np.sort(draw.uniform(0, 168 * min(calls / 34, 1), calls)).round(1)
    arrivals = pd.Timestamp("2027-03-01") + pd.to_timedelta(hours, "h").round("min")
    workloads = draw.integers(200, 1100, calls)
    table = {
        "vessel": [f"Ship {number}" for number in range(1, calls + 1)],
        "arrival": arrivals,
        "due": arrivals + pd.to_timedelta((4 + workloads / 60).round(), "h"),
        "workload": workloads,
        "length": (140 + workloads / 6).round(),
        "draft": np.where(workloads > 1050, 15, 11),
        "max_cranes": 3,
    }
    settings: dict[str, Any] = {
        "quay.berths": berths,
        "quay.berth_length": 350,
        "quay.crane_rate": 35,
        "quay.tides": [{"draft_over": 14, "start": 2, "end": 8, "every_hours": 12.4}],
        "quay.closures": [{"berth": "2", "start": 30, "end": 36}],
        "planning.evaluations": 50 * calls,
    }
    settings |= {"quay.length": 350 * berths} if is_continuous else {}
    return load_scenario(pd.DataFrame(table), settings, cranes=3 * berths - 1)


def written(folder: Path, scenario: Scenario) -> list[object]:
    """The words that open a scenario and a plan for it, which are written to a folder."""
    source, plan = folder / "week.toml", folder / "week-plan.csv"
    source.write_text(scenario_text(scenario, folder / "calls", "A week"), encoding="utf-8")
    write_plan(plan, scenario, optimize(scenario, jobs=1).cheapest.plan)
    return [source, "--plan", plan, "--out", folder / "board"]


def box(page: Any, name: str) -> Any:
    """A ship on the page."""
    return page.locator(f"[data-vessel={json.dumps(name)}]")


def carry(page: Any, name: str, across: float, down: float, steps: int = 5) -> None:
    """Take hold of a ship and move it by so many pixels, without letting go."""
    own = box(page, name).bounding_box()
    x, y = own["x"] + own["width"] / 2, own["y"] + own["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=steps)


def press(page: Any, button: str) -> None:
    """And wait until the board is at rest."""
    page.get_by_role("button", name=button).click()
    page.wait_for_selector("#save:enabled", timeout=120_000)


def _measured(page: Any, address: str) -> Iterator[str]:
    began = time.perf_counter()
    page.goto(address)
    box(page, "Ship 200").wait_for()
    yield f"{time.perf_counter() - began:.2f} s"
    page.wait_for_selector("#score table", timeout=120_000)
    yield f"{time.perf_counter() - began:.1f} s"
    page.evaluate(_FRAMES)
    replans = []
    for name in ("Ship 40", "Ship 100", "Ship 160"):
        carry(page, name, 40, 0, steps=60)
        page.mouse.up()
        began = time.perf_counter()
        press(page, "Replan")
        replans.append(time.perf_counter() - began)
    frames, verdicts = page.evaluate("frames_"), page.evaluate(_VERDICTS)
    yield f"{np.mean(np.array(frames) < 25):.0%}"
    yield "{:.0f}, {:.0f}, {:.0f} ms".format(*np.percentile(verdicts, [50, 95, 100]))
    yield f"{max(replans):.1f} s"


def speeds() -> Table:
    """A week of 200 calls. Three ships are dragged, each with a replan after it."""
    from playwright.sync_api import sync_playwright

    yield (
        "Quay",
        "Command to address",
        "Page up",
        "First promises",
        "Frames on time",
        "Verdict: median, 95%, worst",
        "Slowest replan",
    )
    for name, is_continuous in (("Berths", False), ("Continuous", True)):
        with tempfile.TemporaryDirectory() as folder:
            words = written(Path(folder), a_week(200, is_continuous))
            began = time.perf_counter()
            with running(*words) as board, sync_playwright() as playwright:
                ready = f"{time.perf_counter() - began:.1f} s"
                browser = playwright.chromium.launch(executable_path=CHROMIUM)
                page = browser.new_page(viewport={"width": 1920, "height": 1080})
                page.add_init_script("performance.setResourceTimingBufferSize(10000)")
                yield name, ready, *_measured(page, board.address)


def in_port(draft: Draft, name: str) -> tuple[float, float]:
    """From a ship's arrival until a crane that worked it could be anywhere else."""
    scenario = draft.scenario
    trip = scenario.quay.move_hours(0, scenario.rules.last_place) + scenario.planning.period_hours
    gone = draft.lines[name].departure + scenario.planning.buffer_hours
    return scenario.call[name].arrival, gone + trip


def beyond_reach(before: Draft, now: Draft, edited: str) -> set[str]:
    """The ships that changed, though no chain of changed ships in port together leads to them."""
    old, new = before.plan.spells(), now.plan.spells()
    changed = {name for name in old if old[name] != new.get(name)} - {edited}
    hours = {
        name: [in_port(one, name) for one in (before, now) if name in one.lines]
        for name in {*changed, edited}
    }
    reached = [edited]
    for name in reached:
        for other in sorted(changed):
            if any(a < d and c < b for a, b in hours[name] for c, d in hours[other]):
                reached.append(other)
                changed.remove(other)
    return changed


def is_barred(draft: Draft, name: str) -> bool:
    """Whether the tide, a closure or another pin is in a pin's way, with every ship at full speed.

    Then no plan keeps them all. This does not ask the board for its reasons.
    """
    rules, calls, buffer = draft.left.rules, draft.left.call, draft.left.planning.buffer_hours

    def shortest_stay(vessel: str) -> tuple[float, float]:
        start, call = draft.pins[vessel].start, calls[vessel]
        gone = rules.departure(call, start + rules.fastest_handling(call))
        return start - rules.mooring_hours, gone + buffer

    call, place, (moors, gone) = calls[name], draft.pins[name].place, shortest_stay(name)
    hours = rules.fastest_handling(call) + 2 * rules.mooring_hours
    if rules.first_mooring(call, place, moors, hours) > moors + A_MOMENT:
        return True
    for other, pin in draft.pins.items():
        (since, until), ends = (
            shortest_stay(other),
            (pin.place, pin.place + rules.span(calls[other])),
        )
        if other != name and since < gone and moors < until and rules.clashes(call, place, ends):
            return True
    return False


def _moved_at_random(seed: int, count: int) -> tuple[int, int, int]:
    """The pins of five moves add up."""
    nights = [{"most": 3, "start": 22, "end": 30, "every_hours": 24}]
    scenario = load_scenario(
        a_week(34, True, seed), {"quay.gangs": nights, "planning.evaluations": 50_000}
    )
    first = draft = Draft.of(scenario, optimize(scenario, jobs=1).cheapest.plan)
    draw, strays, missed, unexplained = random.Random(seed), 0, 0, 0
    for number in range(count):
        before = draft if number % 5 else first
        call = draw.choice(scenario.calls)
        start = before.lines[call.vessel].start + draw.choice([0, 1, 4, 12]) * draw.random()
        place = draw.uniform(*draw.choice(scenario.rules.ranges(call)))
        edited = Pin(call.vessel, start, place).apply(before)[0]
        draft = edited.with_plan(replanned(edited))
        strays += len(beyond_reach(before, draft, call.vessel))
        new = quayside(draft).missed_pins.keys() - quayside(before).missed_pins.keys()
        missed += len(new)
        unexplained += sum(not is_barred(draft, name) for name in new)
    return strays, missed, unexplained


def random_moves(count: int = 100, seed: int = 0) -> Table:
    """On a continuous quay with tides, a closure and gangs."""
    yield "Pins set", "Ships changed beyond reach", "Pins said not to hold", "Of those, not proven"
    yield count, *_moved_at_random(seed, count)
