"""A plan cut into shifts: what each crane does in each, and the gangs that it needs."""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from experiments.storage.splits import bays_within
from optimizer import Activity, Plan
from optimizer.control.bays import splits_of
from optimizer.model.plan import crews
from scenarios import InputError, Scenario
from scenarios.errors import shown
from scenarios.quay.clock import LocalClock
from scenarios.reading.tables.dates import clock_hours
from scenarios.schedule.stowage import BayWork

SHIFTS = (6.0, 14.0, 22.0)
"""The hours of the day at which shifts begin."""


class Task(NamedTuple):
    """What one crane does for a part of one shift."""

    row: Activity
    lifts: int | None
    bays: tuple[BayWork, ...] = ()
    """On a ship with bays, where it does those lifts, in order."""


def shift_starts(given: str | Sequence[str | float] | None) -> tuple[float, ...] | None:
    """Hours of the day, from text such as 06:00,18:00."""
    if given is None:
        return None
    hours = []
    for part in given.split(",") if isinstance(given, str) else given:
        text = str(part).strip()
        hour = float(text) if text.replace(".", "", 1).isdecimal() else clock_hours(text)
        hours.append(-1 if hour is None else round(hour * 60) / 60)
    if not (hours and all(0 <= hour < 24 for hour in hours) and len(set(hours)) == len(hours)):
        raise InputError(
            f"--shifts is {shown(given)}. Give the times of day at which they begin, each once, "
            "such as 06:00,14:00,22:00."
        )
    return tuple(sorted(hours))


def _edges(clock: LocalClock, plan: Plan, starts: Sequence[float]) -> list[float]:
    """The changes of shift, from the last before the plan's work to the first after it."""
    busy = [row for row in plan.activities if row.activity in ("work", "move")]
    first, last = min(row.start for row in busy), max(row.end for row in busy)
    days = range(math.floor(first / 24) - 2, math.floor(last / 24) + 4)
    edges = sorted({clock.when(24 * day + start) for day in days for start in starts})
    return edges[
        bisect.bisect_right(edges, first + 1e-6) - 1 : bisect.bisect_left(edges, last - 1e-6) + 1
    ]


def _pieces(row: Activity, edges: Sequence[float]) -> list[Activity]:
    """A row cut at each change of shift, without what lies outside them all."""
    start, end = max(row.start, edges[0]), min(row.end, edges[-1])
    inside = edges[bisect.bisect_right(edges, start + 1e-6) : bisect.bisect_left(edges, end - 1e-6)]
    spans = itertools.pairwise([start, *inside, end]) if start <= end else ()
    return [row._replace(start=since, end=until) for since, until in spans]


def _lifts(scenario: Scenario, rows: Sequence[Activity]) -> list[int]:
    """One vessel's workload, shared among its rows as they do it, in whole numbers that add up."""
    call, factors, done = scenario.call[rows[0].vessel], scenario.quay.factors, [0.0] * len(rows)
    left = call.workload
    for since, until in itertools.pairwise(sorted({time for row in rows for time in row[4:6]})):
        crew = [index for index, row in enumerate(rows) if row.start <= since < row.end]
        cranes = [rows[index].crane - 1 for index in crew]
        work = min(scenario.rules.crew_rate(call, cranes) * (until - since), left)
        for index, crane in zip(crew, cranes, strict=True):
            done[index] += work * factors[crane] / sum(factors[one] for one in cranes)
        left -= work
    totals = [0, *(round(total) for total in itertools.accumulate(done))]
    return [after - before for before, after in itertools.pairwise(totals)]


def _tasks(
    scenario: Scenario, rows: Sequence[Activity], split: Sequence[BayWork] | None
) -> list[Task]:
    """Those of one vessel's rows, or of the rows that are no work."""
    if split:
        parts = zip(rows, bays_within(split, rows), strict=True)
        return [Task(row, sum(one.moves for one in bays), bays) for row, bays in parts]
    if rows and rows[0].vessel:
        return list(map(Task, rows, _lifts(scenario, rows)))
    return [Task(row, None) for row in rows]


def tasks_by_shift(
    scenario: Scenario, plan: Plan, starts: Sequence[float]
) -> dict[tuple[float, float], list[Task]]:
    """By the start and end of each shift in which cranes work or move, what each does in turn."""
    edges, by_vessel = _edges(scenario.clock, plan, starts), defaultdict[str, list[Activity]](list)
    for row in plan.activities:
        by_vessel[row.vessel] += _pieces(row, edges) if row.activity != "stand" else []
    shifts: dict[tuple[float, float], list[Task]] = {span: [] for span in itertools.pairwise(edges)}
    splits = splits_of(scenario, plan).rows
    for name, rows in by_vessel.items():
        rows.sort(key=lambda row: row.start)  # So that rounding evens out within each shift.
        for task in _tasks(scenario, rows, splits.get(name)):
            row = task.row
            at = min(bisect.bisect_right(edges, row.start + 1e-6), len(edges) - 1)
            if row.end > row.start or row.activity == "move":
                shifts[edges[at - 1], edges[at]].append(task)
    return {
        span: sorted(tasks, key=lambda task: (task.row.crane, task.row.start, task.row.end))
        for span, tasks in shifts.items()
        if any(task.row.activity != "down" for task in tasks)
    }


def gangs_needed(tasks: Sequence[Task]) -> int:
    """The most cranes that work at once. A gang can go from one crane to another."""
    spans = crews([task.row for task in tasks if task.row.activity == "work"])
    return max((count for since, until, count in spans if until - since > 1e-4), default=0)
