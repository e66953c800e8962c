"""Crane splits: of published ships, which are not in the project, and in the plans of a quay."""

import itertools
import logging
import math
import random
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from benchmarks.measures import Table
from benchmarks.random_quays import random_real_quay, with_random_bays
from optimizer import Split, optimize, split_ship
from optimizer.bays import fitting
from optimizer.control.bays import splits_of
from scenarios import InputError, Scenario, load_scenario
from scenarios.one_ship import load_ship
from scenarios.quay import zones

FOLDER = Path(__file__).parents[2] / "shared" / "benchmarks" / "bays"
SECONDS, _CP_SAT_SECONDS = 2, 10
_BESIDE_CP_SAT = ("KP-A", "KP-E", "KP-G", "KP-I", "MB-B", "MB-C")
_TWO_CORES = 1.75
"""The CPU seconds that count for one second, so that a busy machine changes no result."""


def _ships() -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each row of `best.csv`, with its tasks."""
    if FOLDER.is_dir():
        tasks = dict(list(pd.read_csv(FOLDER / "tasks.csv").groupby("instance")))
        for known in pd.read_csv(FOLDER / "best.csv").itertuples():
            yield known, tasks[known.instance].drop(columns="instance")


def makespan_by_the_rules(split: Split, tasks: pd.DataFrame, starts: list[int], gap: int) -> int:
    """In minutes. The published rules are checked here once more, as they are worded."""
    rows = {
        int(row.task): (row.crane, row.bay, round(60 * row.start), round(60 * row.end))
        for row in split.rows
    }
    assert len(rows) == len(split.rows) == len(tasks)
    listed = [rows[task] for task in tasks["task"]]
    for (crane, bay, start, end), own, moves in zip(
        listed, tasks["bay"], tasks["moves"], strict=True
    ):
        assert (bay, end - start) == (own, moves)
        assert start >= abs(bay - starts[crane - 1])
    for one, other in itertools.combinations(listed, 2):
        assert one[1] != other[1] or one[3] <= other[2]
        (v, a, *_), (w, b, *_) = sorted([one, other])
        away = abs(a - b) if v == w else a - b + gap * (w - v)
        assert (v != w and away <= 0) or max(one[2] - other[3], other[2] - one[3]) >= away
    return max(end for *_, end in listed)


def _solved(known: Any, tasks: pd.DataFrame) -> tuple[int, float]:
    """The makespan, and the seconds that it took."""

    def clock() -> float:
        return time.process_time() / _TWO_CORES

    rules = {"quay.crane_rate": 60, "quay.bay_minutes": 1, "quay.safety_bays": known.safety_bays}
    scenario, began = load_ship(tasks, known.cranes, known.start_bays, rules), clock()
    split = split_ship(scenario, SECONDS, jobs=1, clock=clock)
    seconds, starts = clock() - began, list(map(int, known.start_bays.split()))
    return makespan_by_the_rules(split, tasks, starts, known.safety_bays + 1), seconds


def _summary(name: str, rows: list[tuple[float, float]]) -> tuple[object, ...]:
    gaps, seconds = zip(*rows, strict=True)
    counts = sum(gap == 0 for gap in gaps), sum(gap < 0 for gap in gaps)
    return (
        name,
        len(rows),
        *counts,
        f"{fmean(gaps):+.3%}",
        f"{max(gaps):+.2%}",
        f"{fmean(seconds):.1f}",
    )


def published_ships() -> Table:
    """`split --time-limit 2` on each ship, against the best makespan known."""
    yield "Set", "Ships", "Equal", "Lower", "Mean gap", "Worst", "Seconds"
    everything = []
    for name, ships in itertools.groupby(_ships(), lambda ship: ship[0].set):
        found = ((known, *_solved(known, tasks)) for known, tasks in ships)
        rows = [(makespan / known.makespan - 1, seconds) for known, makespan, seconds in found]
        everything += rows
        yield _summary(name, rows)
    if everything:
        yield _summary("All", everything)


def beside_cp_sat() -> Table:
    """The first ship of each of six sets. A star marks a makespan that CP-SAT has proven."""
    from benchmarks.split_model import by_cp_sat

    yield "Ship", "Tasks", "Cranes", "Best known", "split, 2 s", "CP-SAT, 10 s", "Its CPU seconds"
    ships = (ship for ship in _ships() if ship[0].set in _BESIDE_CP_SAT)
    for _, ((known, tasks), *_) in itertools.groupby(ships, lambda ship: ship[0].set):
        pairs = list(zip(tasks["bay"].tolist(), tasks["moves"].tolist(), strict=True))
        starts, began = list(map(int, known.start_bays.split())), time.process_time()
        makespan, is_proven = by_cp_sat(pairs, starts, known.safety_bays, _CP_SAT_SECONDS)
        found = f"{makespan:g}{'*' if is_proven else ''}" if makespan < math.inf else "none"
        theirs = found, f"{time.process_time() - began:.1f}"
        yield (
            known.instance,
            len(tasks),
            known.cranes,
            known.makespan,
            _solved(known, tasks)[0],
            *theirs,
        )


def _week(seed: int, settings: dict[str, Any]) -> Scenario:
    draw = random.Random(f"a week with bays {seed}")
    calls = [
        {
            "vessel": f"S{number}",
            "arrival": round(draw.uniform(0, 168), 1),
            "berth": draw.randint(1, 5),
            "moves": draw.randint(400, 2200),
        }
        for number in range(40)
    ]
    return load_scenario(pd.DataFrame(calls), {"quay.crane_rate": 28} | settings)


def _seconds_to_plan(scenario: Scenario, seed: int | None) -> float:
    """With a seed the ships get bays. Reading those, and the splits to hand out, count too."""
    for kept in (zones.sweep, zones.busiest, fitting._fitted, fitting._tidied):
        kept.cache_clear()
    began = time.process_time()
    scenario = scenario if seed is None else with_random_bays(scenario, seed, places=22)
    assert not splits_of(scenario, optimize(scenario, jobs=1).cheapest.plan).misfits
    return time.process_time() - began


def a_week() -> Table:
    """The CPU time to plan 40 ships with 22 bays each, over that without bays. Two weeks each."""
    breaks = [{"crane": "all", "start": 4, "end": 4.5, "every_hours": 8}]
    nights = [{"most": 8, "start": 22, "end": 30, "every_hours": 24}]
    quays: dict[str, dict[str, Any]] = {
        "12 cranes": {"quay.cranes": 12},
        "13 cranes, chosen berths": {"quay.cranes": 13, "planning.choose_berths": True},
        "14 cranes, breaks, 8 gangs at night": {
            "quay.cranes": 14,
            "quay.outages": breaks,
            "quay.gangs": nights,
        },
    }
    yield "Quay", "Without bays", "With", "Mean ratio", "Worst"
    for name, settings in quays.items():
        _seconds_to_plan(_week(0, settings | {"planning.evaluations": 1000}), 0)
        weeks = [_week(seed, settings) for seed in range(2)]
        without = [_seconds_to_plan(week, None) for week in weeks]
        with_bays = [_seconds_to_plan(week, seed) for seed, week in enumerate(weeks)]
        ratios = [after / before for before, after in zip(without, with_bays, strict=True)]
        seconds = (f"{fmean(one):.1f} s" for one in (without, with_bays))
        yield name, *seconds, f"{fmean(ratios):.2f}", f"{max(ratios):.2f}"


def random_quays(count: int = 100) -> Table:
    """Every plan of the fronts of random real quays. A split that is illegal raises an error."""
    yield "Quays", "Refused", "Plans", "Splits", "Ships whose bays do not fit"
    logging.disable(logging.WARNING)
    refused = plans = splits = misfits = 0
    for seed in range(count):
        try:
            front = optimize(scenario := with_random_bays(random_real_quay(seed), seed), jobs=1)
        except InputError:
            refused += 1
            continue
        for found in (splits_of(scenario, point.plan) for point in front):
            plans, splits, misfits = (
                plans + 1,
                splits + len(found.rows),
                misfits + len(found.misfits),
            )
    yield count, refused, plans, splits, misfits
