"""Between a `Plan` and the rows that compiled code works on."""

import bisect
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import MOVE, STAND, WORK, Array, Row, records
from optimizer.model.plan import Activity, Plan, place_of
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.quay.tolerances import GRACE, MOMENT, ROUNDING, SAME_SECOND
from scenarios.quay.windows import each_outage
from scenarios.reading.plans import ACTIVITIES


class Candidate(NamedTuple):
    """A plan for a situation. Its rows number the vessels as in `jobs`."""

    jobs: Sequence[Job]
    rows: Array


def _down_rows(
    scenario: Scenario, crane: int, rows: list[Activity], centres: list[float], until: float
) -> Iterator[Activity]:
    """A crane's planned outages, each at the place of its last row. Repeats end with the plan."""
    starts = [row.start for row in rows]
    for start, end in each_outage(scenario.rules.outages, crane - 1, starts[0], until):
        index = bisect.bisect_right(starts, start) - 1
        last = rows[index]
        start = max(start, last.end) if last.activity == "move" else start
        if start < end:
            row = Activity(crane, "down", "", last.berth, start, end)
            yield row.at(centres[index]) if scenario.quay.length else row


def plan_of(scenario: Scenario, jobs: Sequence[Job], rows: Array) -> Plan:
    """The plan that the rows describe, with the quay's planned outages written in."""
    quay, rules = scenario.quay, scenario.rules
    begin = min([scenario.opening, *(one.start for one in quay.stoppages if not one.every_hours)])
    labels = functools.cache(rules.label)
    by_crane, centres = defaultdict(list), defaultdict(list)
    # A plan says when a vessel moors only if that is not just in time for its work.
    starts, early = dict[str, float](), quay.mooring_hours + MOMENT
    for kind, crane, vessel, place, origin, start, end, _, berthed in rows.tolist():
        name = jobs[vessel].vessel if kind == WORK else ""
        times = (begin, begin) if kind == STAND else (round(start, 9), round(end, 9))
        row = Activity(crane + 1, ACTIVITIES[kind], name, labels(place), *times)
        position = (origin if name else place) if quay.length else None
        is_held = name and starts.setdefault(name, start) > berthed + early
        by_crane[crane + 1].append(row.at(position, round(berthed, 9) if is_held else None))
        centres[crane + 1].append(place)
    until = float(rows["end"].max())
    down = (
        _down_rows(scenario, crane, own, centres[crane], until) for crane, own in by_crane.items()
    )
    return Plan.of(list(itertools.chain(*by_crane.values(), *(down if rules.outages else ()))))


def _shares_left(situation: Situation, job: Job, spells: Sequence[Activity]) -> dict[float, float]:
    """The share of a vessel's work that is left at each start and end of its spells."""
    times = sorted({time for spell in spells for time in (spell.start, spell.end)})
    left, shares = 1.0, {times[0]: 1.0}
    for since, until in itertools.pairwise(times):
        crew = [spell.crane - 1 for spell in spells if spell.start <= since < spell.end]
        left -= (
            situation.rules.crew_rate(situation.call(job), crew) * (until - since) / job.workload
        )
        shares[until] = left
    return {
        time: 0.0 if share < ROUNDING or time > times[-1] - SAME_SECOND else share
        for time, share in shares.items()
    }


def track_cranes(situation: Situation, rows: Array, until: float = math.inf) -> list[float]:
    """Where the cranes stand or are bound just before a time.

    Each earlier move is given its origin, to which a vessel may have brought its crane.
    """
    rules, work = situation.rules, rows[rows["kind"] == WORK]
    stays = {}
    if rules.continuous:
        for vessel, berthed, near, centre in work[
            ["vessel", "berthed", "origin", "place"]
        ].tolist():
            stays[vessel] = berthed - MOMENT, WORK, near, centre
    moves = [
        (rows["start"][index], MOVE, index, 0.0)
        for index in np.flatnonzero(rows["kind"] == MOVE).tolist()
    ]
    places: list[float] = rows["place"][rows["kind"] == STAND].tolist()
    for time, kind, first, centre in sorted([*stays.values(), *moves], key=lambda event: event[0]):
        if time > until - GRACE:
            break
        if kind == MOVE:
            crane = rows["crane"][first]
            rows["origin"][first], places[crane] = places[crane], rows["place"][first]
        else:
            places = [
                rules.brought(crane, place, first, centre) for crane, place in enumerate(places)
            ]
    return places


def rows_of(situation: Situation, plan: Plan) -> Array:
    """A legal plan as rows in order of start. Vessels are numbered as in `situation.jobs`."""
    quay, jobs = situation.quay, situation.jobs
    number = {job.vessel: index for index, job in enumerate(jobs)}
    spells = plan.spells()
    left = {name: _shares_left(situation, jobs[number[name]], own) for name, own in spells.items()}
    starts = plan.handling()
    rows = []
    for row in Plan.of(plan.activities).activities:
        kind, place = ACTIVITIES.index(row.activity), round(place_of(quay, row), 2)
        if kind == WORK:
            centre = situation.rules.centre(situation.scenario.call[row.vessel], place)
            berthed = (
                starts[row.vessel][0] - quay.mooring_hours if row.berthed is None else row.berthed
            )
            rows.append(
                Row(
                    kind,
                    crane=row.crane - 1,
                    vessel=number[row.vessel],
                    place=centre,
                    origin=place,
                    start=row.start,
                    end=row.end,
                    left=left[row.vessel][row.end],
                    berthed=berthed,
                )
            )
        elif kind in (STAND, MOVE):
            rows.append(Row(kind, row.crane - 1, -1, place, place, start=row.start, end=row.end))
    table = records(Row, rows)
    stands = table["kind"] == STAND
    table = table[np.lexsort((np.where(stands, 0, table["start"]), ~stands))]
    track_cranes(situation, table)
    return table
