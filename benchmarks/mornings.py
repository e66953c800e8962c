"""The morning routine: chains of real exports, one late ship, and the time that a morning takes."""

import itertools
import logging
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measures import REAL, Table, on_real_files
from benchmarks.series import SERIES
from experiments import Replanned, replan
from optimizer import optimize
from scenarios import Quay, Scenario, generate_calls, load_scenario
from scenarios.traffic import with_sizes

_SOON = pd.Timedelta(days=3)
_CALL = ["Vessel", "Voyage"]


class Morning(NamedTuple):
    """One export, and the replan that took it in."""

    now: pd.Timestamp
    export: pd.DataFrame
    result: Replanned


def exports_of(name: str) -> dict[pd.Timestamp, pd.DataFrame]:
    """The editions of a real series, each as the table that a planner would get."""
    rows = pd.read_csv(REAL / "series" / f"{name}.csv", parse_dates=["As of", "ETB", "ETD"])
    return {pd.Timestamp(str(now)): own.drop(columns="As of") for now, own in rows.groupby("As of")}


def chain(name: str, settings: dict[str, Any], seed: int = 0) -> Iterator[Morning]:
    """The first edition is planned. Each later one is taken in after the replan before it."""
    (_, first), *later = exports_of(name).items()
    own = {"calls": first, "columns.as_of": []} | settings
    scenario = load_scenario(REAL / "series" / f"{name}.toml", own)
    plan: Any = optimize(scenario, seed=seed, jobs=1).cheapest.plan
    for now, export in later:
        plan = replan(scenario, now, plan=plan, schedule=export, seed=seed)
        yield Morning(now, export, plan)


def _changed(days: list[tuple[pd.Timestamp, pd.DataFrame]]) -> float:
    """Of the calls that are in two lists running and due within three days, those that moved."""
    moved = []
    for (_, before), (now, after) in itertools.pairwise(days):
        both = after.merge(before, on=_CALL, suffixes=("", " before"))
        soon = both[(both["ETB"] > now) & (both["ETB"] <= now + _SOON)]
        moved += list(soon["Berth"] != soon["Berth before"])
    return fmean(moved)


def _as_planned(morning: Morning) -> pd.DataFrame:
    table, scenario = morning.result.timetable, morning.result.scenario
    ships = table["vessel"].str.replace(r" \(\d+\)$", "", regex=True)
    arrivals = pd.to_datetime(table["arrival"].map(scenario.timestamp))
    return pd.DataFrame(
        {"Vessel": ships, "Voyage": table["voyage"], "ETB": arrivals, "Berth": table["berth"]}
    )


def misplaced(morning: Morning) -> tuple[int, int]:
    """How many ships the export shows alongside, and how many of those the plan has elsewhere."""
    export = morning.export
    there = export[(export["ETB"] <= morning.now) & (export["ETD"] > morning.now)]
    both = there.merge(_as_planned(morning), how="left", on=_CALL, suffixes=("", " planned"))
    return len(there), int((both["Berth"] != both["Berth planned"]).sum())


class _Steadiness(NamedTuple):
    """Of one chain: the shares of berths changed, and the hours in port."""

    cranes: int
    by_terminal: float
    changed: float
    hours: float
    hours_if_free: float
    alongside: int
    misplaced: int


def _steadiness(name: str, share: float, seed: int) -> _Steadiness:
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    cranes = round(share * load_scenario(REAL / "series" / f"{name}.toml").quay.cranes)
    settings = {"quay.cranes": cranes, "planning.evaluations": 200_000}
    mornings = list(chain(name, settings | {"control.place_change_penalty": 1}, seed))
    tables = (one.result.timetable for one in mornings)
    return _Steadiness(
        cranes,
        _changed([(one.now, one.export) for one in mornings]),
        _changed([(one.now, _as_planned(one)) for one in mornings]),
        sum((table["departure"] - table["arrival"]).sum() for table in tables),
        sum(free.time_in_port for one in mornings if (free := one.result._freely)),
        *map(sum, zip(*map(misplaced, mornings), strict=True)),
    )


@on_real_files
def chains() -> Table:
    """Fifteen mornings of each real series.

    One chain says little, since each plan shapes the next. So these are means over three seeds.
    """
    yield (
        "Series",
        "Cranes",
        "Berths changed: by the terminal",
        "by quaysim",
        "with its worst seed",
        "Hours in port over a free replan",
        "Ships alongside that are misplaced",
    )
    for name, share in itertools.product(SERIES, (1, 2 / 3)):
        with ProcessPoolExecutor() as pool:
            own = pd.DataFrame(pool.map(partial(_steadiness, name, share), range(3)))
        shares = own["by_terminal"][0], own["changed"].mean(), own["changed"].max()
        yield (
            name,
            own["cranes"][0],
            *(f"{one:.1%}" for one in shares),
            f"{own['hours'].sum() / own['hours_if_free'].sum() - 1:+.1%}",
            f"{own['misplaced'].sum()} of {own['alongside'].sum()}",
        )


def continuous_days(seed: int, calls: int = 20, days: int = 4) -> Scenario:
    """Ships of many lengths on 1,200 m, with no places of their own."""
    quay = Quay(("1", "2", "3"), 10, (400,) * 3)
    drawn = with_sizes(generate_calls(quay, days, 0.6, seed=seed, calls=calls), seed)
    ships = tuple(replace(call, berth="", due=None) for call in drawn)
    return load_scenario(
        Scenario("days", quay, ships), {"quay.length": 1200, "planning.evaluations": 100_000}
    )


def _one_late_ship(seed: int) -> tuple[int, int, float]:
    """The third ship comes six hours late."""
    scenario = continuous_days(seed)
    late = sorted(scenario.calls, key=lambda call: call.arrival)[2]
    status = pd.DataFrame(
        {"vessel": [late.vessel], "status": "expected", "arrival": late.arrival + 6}
    )
    result = replan(scenario, late.arrival - 1, status, optimize(scenario, jobs=1).cheapest.plan)
    free = result._freely
    assert free, "a continuous quay has a choice of places"
    return result._places_changed, free.places_changed, result.score / free.score - 1


def late_ship() -> Table:
    """How many of 20 ships get another place, on 12 continuous quays."""
    yield (
        "Ships moved, mean",
        "At the most",
        "By a free replan, mean",
        "Score over that, mean",
        "At the most",
    )
    with ProcessPoolExecutor() as pool:
        moved, freely, costs = zip(*pool.map(_one_late_ship, range(12)), strict=True)
    yield (
        f"{fmean(moved):.1f}",
        max(moved),
        f"{fmean(freely):.1f}",
        f"{fmean(costs):+.1%}",
        f"{max(costs):+.1%}",
    )


def _seconds(folder: str, *words: object) -> float:
    began = time.perf_counter()
    command = [str(Path(sys.executable).with_name("quaysim")), *map(str, words)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def morning_time() -> Table:
    """The whole command on 100 calls, of which a third have news. The peer is `check`."""
    yield "Quay", "Seconds", "Times `check`"
    calls = continuous_days(0, 100, 20).calls
    rows = [
        (one.vessel, one.arrival, 1 + at % 3, one.workload, one.length)
        for at, one in enumerate(calls)
    ]
    monday = pd.DataFrame(rows, columns=["vessel", "arrival", "berth", "teu", "length"])
    tuesday = monday.assign(arrival=monday["arrival"] + 5 * (monday.index % 3 == 0))
    for quay, setting in {
        "given berths": "planning.choose_berths=false",
        "chosen berths": "planning.choose_berths=true",
        "continuous": "quay.length=1200",
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            monday.to_csv(Path(folder, "monday.csv"), index=False)
            tuesday.to_csv(Path(folder, "tuesday.csv"), index=False)
            given = "monday.csv", "--cranes", 10, "--set", setting
            _seconds(
                folder, "optimize", *given, "--set", "planning.evaluations=200000", "--out", "old"
            )
            told = (
                "--plan",
                "old",
                "--now",
                6,
                "--schedule",
                "tuesday.csv",
                "--force",
                "--out",
                "new",
            )
            own = median(_seconds(folder, "replan", *given, *told) for _ in range(3))
            yield quay, f"{own:.1f}", f"{own / _seconds(folder, 'check', *given):.1f}"


def daily_exports(days: int, calls_a_day: int = 6) -> Iterator[tuple[pd.Timestamp, pd.DataFrame]]:
    """A made-up terminal of six berths, whose list looks ten days ahead and two back.

    Every week has the same ships and the same news, so any two mornings a week apart are alike.
    """
    random, first = np.random.default_rng(0), pd.Timestamp("2027-01-04 06:00")
    count = 7 * calls_a_day
    hours, moves = np.sort(random.uniform(0, 168, count)), random.integers(300, 1500, count)
    slips = random.exponential(2, (count, 11)).cumsum(axis=1).round()
    for day in range(days):
        rows = []
        for week, at in itertools.product(range(day // 7 - 1, day // 7 + 3), range(count)):
            due = 168 * week + round(hours[at])
            ahead = min(max(math.floor(due / 24) - day, 0), 10)
            eta = first + pd.Timedelta(hours=due + slips[at, 10 - ahead])
            etd = eta + pd.Timedelta(hours=round(6 + moves[at] / 60))
            if due + slips[at, -1] - 24 * day > -48 and due - 24 * day < 240:
                rows.append((f"Ship {at}", f"{week + 2}E", eta, 1 + at % 6, moves[at], etd))
        columns = ["Vessel", "Voyage", "ETA", "Berth", "Moves", "ETD"]
        yield first + pd.Timedelta(days=day), pd.DataFrame(rows, columns=columns)


def a_year(days: int = 365) -> Table:
    """A morning after a week of daily exports, and the same weekday's after a year of them."""
    yield "After", "Calls listed", "CPU seconds", "Folder"
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    exports = list(daily_exports(days + 1))
    last = 7 * (days // 7)
    with tempfile.TemporaryDirectory() as folder:
        exports[0][1].to_csv(Path(folder, "first.csv"), index=False)
        settings = {"planning.evaluations": 2000, "control.evaluations": 1, "control.futures": 0}
        quick = load_scenario(Path(folder, "first.csv"), settings, cranes=18)
        result = None
        for day, (now, export) in enumerate(exports[:last]):
            out = Path(folder, str(day + 1)) if day + 1 in (7, last) else None
            result = replan(quick, now, plan=result, schedule=export, out=out)
        seconds: dict[int, list[float]] = {7: [], last: []}
        for day in (7, last) * 3:
            now, export = exports[day]
            export.to_csv(Path(folder, "today.csv"), index=False)
            told = "--plan", day, "--now", now, "--schedule", "today.csv", "--out", f"after-{day}"
            began = sum(os.times()[2:4])
            _seconds(folder, "replan", "first.csv", "--cranes", 18, *told, "--force")
            seconds[day].append(sum(os.times()[2:4]) - began)
        for day, own in seconds.items():
            files = (path for path in Path(folder, f"after-{day}").rglob("*") if path.is_file())
            size = sum(path.stat().st_size for path in files)
            yield f"{day} days", len(exports[day][1]), f"{min(own):.1f}", f"{size / 1e6:.1f} MB"
