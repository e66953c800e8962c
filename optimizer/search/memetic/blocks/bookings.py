"""What is left of the plan in force, laid out so that `replay` can do it again exactly."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import MOVE, STAND, WORK, Array, Records, zeros
from optimizer.model.conversion import Candidate
from optimizer.model.situation import Job, Situation
from optimizer.search.memetic.blocks.layout import Booking, Planned
from scenarios.quay.tolerances import SAME_SECOND


class Timetable(NamedTuple):
    """The plan in force, for the vessels of one situation. See `layout.Problem`."""

    stays: list[Planned]
    bookings: Records[Booking]
    tracks: Array


def _periods(situation: Situation, hours: Array) -> Array:
    """Rounded up, but for the noise in a stored plan's times."""
    noise = min(SAME_SECOND / situation.period, 0.5)
    periods: Array = np.ceil(hours / situation.period - noise).astype(np.int64)
    return periods


def _tracks(situation: Situation, rows: Array) -> Array:
    """The cranes' places after each instant at which any changes."""
    rules, moves = situation.rules, rows[rows["kind"] == MOVE]
    keys = 2 * _periods(situation, moves["start"])
    events = list(zip(keys.tolist(), moves["crane"].tolist(), moves["place"].tolist(), strict=True))
    if rules.continuous:
        work = rows[rows["kind"] == WORK]
        stays = work[np.unique(work["vessel"], return_index=True)[1]]
        keys = 2 * _periods(situation, stays["berthed"]) - 1
        events += zip(keys.tolist(), stays["origin"].tolist(), stays["place"].tolist(), strict=True)
    places = rows["place"][rows["kind"] == STAND].tolist()
    tracks = {-math.inf: places}
    for key, which, place in sorted(events, key=lambda event: event[0]):
        if key % 2:  # A vessel moors, with its near end at `which` and its centre at `place`.
            places = [rules.brought(crane, at, which, place) for crane, at in enumerate(places)]
        else:
            places = [*places[:which], place, *places[which + 1 :]]
        tracks[key] = places
    return np.array([[key, *places] for key, places in tracks.items()])


def _served(rows: Array) -> Array:
    """The vessel that each row serves.

    A move serves the first work that waits for it: its own crane's, or that of a crane to which it
    gives way. One that nothing waits for goes with the next work to end.
    """
    served, nobody = rows["vessel"].copy(), (math.inf, -1)
    columns = rows[["kind", "crane", "vessel", "origin", "place", "start"]].tolist()
    work = rows[rows["kind"] == WORK]
    next_work: dict[int, tuple[float, int]] = {}
    next_moves: dict[int, tuple[float, float, tuple[float, int]]] = {}
    for index in np.lexsort((rows["kind"] == WORK, rows["start"]))[::-1].tolist():
        kind, crane, vessel, origin, place, start = columns[index]
        if kind == WORK:
            next_work[crane] = start, vessel
        elif kind == MOVE:
            low, high = sorted((origin, place))
            waiting = [next_work.pop(crane, nobody)]
            waiting += [one for a, b, one in next_moves.values() if a < high and low < b]
            first = min(waiting)
            if first == nobody:
                later = np.where(work["end"] > start, work["end"], math.inf)
                first = math.inf, work["vessel"][later.argmin()]
            served[index], next_moves[crane] = first[1], (low, high, first)
    return served


def timetable_of(situation: Situation, jobs: Sequence[Job], plan: Candidate | None) -> Timetable:
    """With vessels numbered as in `jobs`. One that the plan lacks has no bookings."""
    stays = [Planned()] * len(jobs)
    if plan is None:
        return Timetable(stays, zeros(Booking, 0), np.zeros((0, 1)))
    number = {job.vessel: index for index, job in enumerate(jobs)}
    numbers = np.array([*(number.get(job.vessel, -1) for job in plan.jobs), -1])
    now, rows = situation.periods(situation.now), plan.rows
    starts, ends = _periods(situation, rows["start"]), _periods(situation, rows["end"])
    works = rows["kind"] == WORK
    left = np.flatnonzero(np.where(works, ends > now, (rows["kind"] == MOVE) & (starts >= now)))
    if not works[left].any():
        return timetable_of(situation, jobs, None)
    vessels = numbers[_served(rows[left])]
    order = np.lexsort((starts[left], vessels))
    order = order[vessels[order] >= 0]
    left, vessels = left[order], vessels[order]
    rows, bookings = rows[left], zeros(Booking, len(left))
    bookings["crane"], bookings["works"] = rows["crane"], works[left]
    bookings["start"], bookings["end"] = np.maximum(starts[left], now), ends[left]
    whole_periods = (ends - starts)[left] * situation.period
    bookings["hours"] = np.minimum(rows["end"] - rows["start"], whole_periods)
    moored = _periods(situation, rows["berthed"] + situation.quay.mooring_hours)
    edges = np.searchsorted(vessels, np.arange(len(jobs) + 1)).tolist()
    for vessel, (first, stop) in enumerate(itertools.pairwise(edges)):
        if len(spells := first + np.flatnonzero(bookings["works"][first:stop])):
            start = int(bookings["start"][spells[0]])
            stays[vessel] = Planned(
                place=float(rows["origin"][spells[0]]),
                moored=min(int(moored[spells[0]]), start),
                start=start,
                finish=int(bookings["end"][spells].max()),
                bookings_from=first,
                bookings_to=stop,
            )
    return Timetable(stays, bookings, _tracks(situation, plan.rows))
