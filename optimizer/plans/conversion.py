"""Between a `Plan` and the rows that compiled code works on."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from optimizer.compiled.records import MOVE, ROW, STAND, WORK, Array
from optimizer.plans.plan import TOLERANCE, Activity, Plan, crews
from optimizer.problem.situation import Job, Situation
from scenarios import Quay, Scenario
from scenarios.reading.plans import ACTIVITIES


def plan_of(scenario: Scenario, jobs: Sequence[Job], rows: Array) -> Plan:
    """The plan that the rows describe, with the quay's planned outages written in."""
    quay = scenario.quay
    begin = min([scenario.opening, *(outage.start for outage in quay.outages)])
    activities = [
        Activity(
            crane + 1,
            ACTIVITIES[kind],
            jobs[vessel].vessel if kind == WORK else "",
            quay.berths[berth],
            begin if kind == STAND else round(start, 9),
            begin if kind == STAND else round(end, 9),
        )
        for kind, crane, vessel, berth, start, end, _ in rows.tolist()
    ]
    for outage in quay.outages:
        places = [
            row
            for row in activities
            if row.crane == outage.crane and row.activity in ("stand", "move")
        ]
        last = [row for row in places if row.start <= outage.start][-1]
        if last.end < outage.end:
            start = max(outage.start, last.end)
            activities.append(Activity(outage.crane, "down", "", last.berth, start, outage.end))
    return Plan.of(activities)


def _shares_left(quay: Quay, workload: float, spells: Sequence[Activity]) -> dict[float, float]:
    """The share of a vessel's work that is left at each start and end of its spells."""
    start, finish = min(spell.start for spell in spells), max(spell.end for spell in spells)
    left, shares = 1.0, {start: 1.0}
    for since, until, cranes in crews(spells):
        left -= quay.rate(cranes) * (until - since) / workload
        shares[until] = left
    return {
        time: 0.0 if share < 1e-9 or time > finish - TOLERANCE else share
        for time, share in shares.items()
    }


def rows_of(situation: Situation, plan: Plan) -> Array:
    """A legal plan as rows in order of start. Vessels are numbered as in `situation.jobs`."""
    quay, jobs = situation.quay, situation.jobs
    number = {job.vessel: index for index, job in enumerate(jobs)}
    spells = defaultdict(list)
    for row in plan.activities:
        if row.activity == "work":
            spells[row.vessel].append(row)
    left = {
        name: _shares_left(quay, jobs[number[name]].workload, own) for name, own in spells.items()
    }
    rows: list[tuple[int, int, int, int, float, float, float]] = []
    for row in Plan.of(plan.activities).activities:
        kind, berth = ACTIVITIES.index(row.activity), quay.position[row.berth]
        if kind == WORK:
            rows.append(
                (
                    kind,
                    row.crane - 1,
                    number[row.vessel],
                    berth,
                    row.start,
                    row.end,
                    left[row.vessel][row.end],
                )
            )
        elif kind in (STAND, MOVE):
            rows.append((kind, row.crane - 1, -1, berth, row.start, row.end, 0.0))
    table = np.array(rows, ROW)
    return table[np.lexsort((table["start"], table["kind"] != STAND))]
