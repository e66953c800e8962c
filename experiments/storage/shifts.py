"""A plan cut into shifts: what each crane does in each, and the gangs that it needs."""

import bisect
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from experiments.storage.splits import bays_within
from optimizer import Activity, Plan
from optimizer.control.bays import splits_of
from optimizer.model.plan import crews
from scenarios import Scenario
from scenarios.quay.clock import LocalClock
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.schedule.stowage import BayWork

Span = tuple[float, float]


class Task(NamedTuple):
    """What one crane does for a part of one shift."""

    row: Activity
    lifts: int | None
    bays: tuple[BayWork, ...] = ()
    """On a ship with bays, where it does those lifts, in order."""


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
) -> dict[Span, list[Task]]:
    """By the start and end of each shift in which cranes work or move, what each does in turn."""
    edges, by_vessel = _edges(scenario.clock, plan, starts), defaultdict[str, list[Activity]](list)
    for row in plan.activities:
        by_vessel[row.vessel] += _pieces(row, edges) if row.activity != "stand" else []
    shifts: dict[Span, list[Task]] = {span: [] for span in itertools.pairwise(edges)}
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
    return max((count for since, until, count in spans if until - since > SAME_SECOND), default=0)


def gangs_of(tasks: Sequence[Task]) -> dict[Activity, int]:
    """The number, from 1, of the gang that does each of a shift's spells of work.

    No more gangs are used than are needed. One stays on its crane if it can, and else on its ship,
    and else goes to the nearest crane.
    """
    work = sorted((task.row for task in tasks if task.row.vessel), key=lambda row: row.start)
    last, numbers = dict[int, Activity](), dict[Activity, int]()
    for _, together in itertools.groupby(work, lambda row: row.start):
        rows = list(together)
        free = [gang for gang, row in last.items() if row.end <= rows[0].start + SAME_SECOND]

        def walk(pair: tuple[int, Activity]) -> tuple[bool, bool, int]:
            before, row = last[pair[0]], pair[1]
            cranes = abs(before.crane - row.crane)
            return cranes > 0, before.vessel != row.vessel, cranes

        for gang, row in sorted(itertools.product(free, rows), key=walk):
            if gang in free and row not in numbers:
                free.remove(gang)
                numbers[row] = gang
        for row in rows:
            last[numbers.setdefault(row, len(last) + 1)] = row
    return numbers


def lifts_left(shifts: Mapping[Span, Sequence[Task]]) -> dict[Span, Mapping[str, int]]:
    """By shift and ship, what is still to do when the shift ends."""
    later, left = Counter[str](), dict[Span, Mapping[str, int]]()
    for span, tasks in reversed(list(shifts.items())):
        left[span] = {task.row.vessel: later[task.row.vessel] for task in tasks if task.row.vessel}
        for task in tasks:
            later[task.row.vessel] += task.lifts or 0
    return left
