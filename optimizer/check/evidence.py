"""A plan's rows, sorted in the ways that the rules look at them. All places are metres here."""

import bisect
import itertools
import math
import operator
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

from optimizer.model.plan import TOLERANCE, Activity, Plan
from scenarios import Call, Future, Scenario

NEAR = 0.021
"""Places are good to the centimetre, and lengths to two."""
_TIDAL_HOURS = 12.42
_HOUR = timedelta(hours=1)
_TIME, _START = operator.itemgetter(0), operator.attrgetter("start")
_INSTANT = 1.5e-6
"""Stored times are good to a millionth of an hour."""
_GRACE = 1e-5
"""A ship that is so many hours too late for a tide, or for an open port, still gets away."""
_MOST_CLOSURES = 2000
Track = list[tuple[float, float, Activity | None]]
"""Each time that a crane's place changes, the new place, and the row, if any."""


class Repeating(Protocol):
    """An outage, a closure or a tide."""

    @property
    def start(self) -> float:
        """When it, or one of its repeats, begins."""

    @property
    def end(self) -> float:
        """When that one ends."""

    @property
    def every_hours(self) -> float | None:
        """The time between repeats."""


def occurrences(entry: Repeating, since: float, until: float) -> Iterator[tuple[float, float]]:
    """The start and end of each time that an entry holds and that touches a stretch of time."""
    every = entry.every_hours or 0
    repeats = (
        range(math.floor((since - entry.end) / every), math.ceil((until - entry.start) / every) + 1)
        if every
        else [0]
    )
    for repeat in repeats:
        start, end = entry.start + repeat * every, entry.end + repeat * every
        if start <= until and end >= since:
            yield start, end


def grid_before(time: float, period: float) -> float:
    """The start of the period in which a time lies."""
    return math.floor(time / period + 1e-7) * period


def grid_after(time: float, period: float) -> float:
    """The first multiple of a period from a time on."""
    return math.ceil(time / period - 1e-7) * period


def _place_on(track: Track, time: float) -> float:
    return track[bisect.bisect_right(track, time + _INSTANT, key=_TIME) - 1][1]


class Crew(NamedTuple):
    """The cranes on a vessel from one change to the next."""

    start: float
    end: float
    rows: list[Activity]


class Occupancy(NamedTuple):
    """Where a vessel lies, from the start of mooring until it has left."""

    call: Call
    low: float
    high: float
    berthed: float
    start: float
    finish: float
    departure: float

    @property
    def centre(self) -> float:
        """Where its cranes stand."""
        return (self.low + self.high) / 2

    def holds(self, place: float) -> bool:
        """Whether a crane's place lies in this stretch."""
        return self.low - 1e-6 <= place <= self.high + 1e-6


class Evidence:
    """With a `future`, the rows are the trace of a run in it."""

    def __init__(
        self, scenario: Scenario, plan: Plan, future: Future | None, alongside: Collection[str] = ()
    ) -> None:
        self.alongside = alongside
        """A replan does not answer for how these vessels came to their places."""
        self.port_closures = [one for one in scenario.quay.closures if one.metres == "all"]
        self.scenario, self.quay, self.future = scenario, scenario.quay, future
        self.period = round(scenario.planning.period_minutes * 60) / 3600
        self.rest_period = max(
            round((scenario.planning.rest_period_minutes or 0) * 60) / 3600, self.period
        )
        self.mooring = scenario.quay.mooring_minutes / 60
        self.arrival = {
            name: future.arrival[name] if future else call.arrival
            for name, call in scenario.call.items()
        }
        ends = list(itertools.accumulate(self.quay.berth_length))
        ends[-1] = self.quay.length or ends[-1]
        self.berths = dict(zip(self.quay.berths, itertools.pairwise([0.0, *ends]), strict=True))
        self._middles = {name: sum(ends) / 2 for name, ends in self.berths.items()}
        self.last_work = plan.last_work
        self.begins = scenario.opening if plan.reported is None else plan.since
        self.by_crane: dict[int, list[Activity]] = defaultdict(list)
        self.by_vessel: dict[str, list[Activity]] = defaultdict(list)
        self.stands: dict[int, list[Activity]] = defaultdict(list)
        for row in sorted(plan.activities, key=operator.attrgetter("start", "end")):
            (self.stands if row.activity == "stand" else self.by_crane)[row.crane].append(row)
            if row.activity == "work":
                self.by_vessel[row.vessel].append(row)

    def stretch(self, row: Activity) -> tuple[float, float]:
        """What a row's vessel takes up; for any other row, the crane's place or its berth."""
        if not self.quay.length:
            return self.berths[row.berth]
        call = self.scenario.call.get(row.vessel) if row.activity == "work" else None
        length = (call.length or 0.0) if call else 0.0
        return row.position or 0.0, (row.position or 0.0) + math.ceil(length * 50 - 1e-6) / 50

    def place(self, row: Activity) -> float:
        """Where a row has its crane."""
        return sum(self.stretch(row)) / 2 if self.quay.length else self._middles[row.berth]

    def named(self, place: float) -> str:
        """A crane's place in words."""
        if self.quay.length:
            return f"{round(place, 2):g} m"
        return next(f"berth {name}" for name, (_, end) in self.berths.items() if place < end)

    def can_reach(self, crane: int, place: float) -> bool:
        """Whether a crane can be at a place without pushing another out of its reach.

        A centre that is one centimetre beyond it is out of reach.
        """
        return not any(
            (limit.crane <= crane and place < limit.metres[0] - 0.005)
            or (limit.crane >= crane and place > limit.metres[1] + 0.005)
            for limit in self.quay.crane_reach
        )

    @cached_property
    def rows(self) -> list[Activity]:
        """All but the stand rows, crane by crane."""
        return [row for rows in self.by_crane.values() for row in rows]

    @cached_property
    def moves(self) -> list[Activity]:
        """In order of time."""
        return sorted(
            (row for row in self.rows if row.activity == "move"), key=lambda row: row.start
        )

    @cached_property
    def first_stands(self) -> dict[int, Activity]:
        """Where each crane begins, if the plan says."""
        return {crane: rows[0] for crane, rows in self.stands.items() if rows}

    @cached_property
    def crews(self) -> dict[str, list[Crew]]:
        """By vessel, for the calls that are worked at all."""
        return {
            name: [
                Crew(start, end, [row for row in rows if row.start <= start and end <= row.end])
                for start, end in itertools.pairwise(
                    sorted({time for row in rows for time in (row.start, row.end)})
                )
            ]
            for name in self.scenario.call
            if (rows := self.by_vessel[name])
        }

    @cached_property
    def at_work(self) -> list[tuple[float, float, list[Activity]]]:
        """Each stretch of time in which no work starts or ends, with the work rows of the quay."""
        rows = deque(sorted((row for row in self.rows if row.activity == "work"), key=_START))
        times = sorted({time for row in rows for time in (row.start, row.end)})
        found, going = [], list[Activity]()
        for start, end in itertools.pairwise(times):
            while rows and rows[0].start <= start:
                going.append(rows.popleft())
            going = [row for row in going if row.end >= end]
            found.append((start, end, going[:]))
        return found

    def _windows(self, draft_over: float, since: float, until: float) -> list[tuple[float, float]]:
        own = [tide for tide in self.quay.tides if tide.draft_over == draft_over]
        windows = [one for tide in own for one in occurrences(tide, since, until)]
        if not any(tide.every_hours for tide in own):
            last = max(own, key=lambda tide: tide.start)
            repeats = range(1, math.ceil((until - last.start) / _TIDAL_HOURS) + 1)
            windows += [
                (last.start + n * _TIDAL_HOURS, last.end + n * _TIDAL_HOURS) for n in repeats
            ]
        return windows

    def high_water(self, call: Call, time: float) -> float:
        """The first moment from a time that is in a window for each draft that a call is over."""
        if not self.quay.tides:
            return time
        drafts = {
            tide.draft_over for tide in self.quay.tides if (call.draft or 0) > tide.draft_over
        }
        if not drafts:
            return time
        for ahead in (30, 1000, 200_000):
            groups = [self._windows(draft, time - TOLERANCE, time + ahead) for draft in drafts]
            starts = sorted(
                {time, *(start for group in groups for start, _ in group if start > time)}
            )
            for moment in starts:
                if all(any(a - 1e-6 <= moment <= b + _GRACE for a, b in group) for group in groups):
                    return moment
        return time

    def port_closed(self, since: float, until: float) -> Iterator[tuple[float, float]]:
        """The start and end of each closure of the port that touches a stretch of time."""
        for closure in self.port_closures:
            yield from self.by_the_clock(closure, since, until)

    def _departure(self, call: Call, time: float) -> float:
        """The first high water from a time before which a vessel can unmoor in an open port."""
        for _ in range(_MOST_CLOSURES):
            time = self.high_water(call, time)
            reopenings = [
                end
                for start, end in self.port_closed(time - self.mooring, time)
                if start < time - _GRACE and time - self.mooring < end - _INSTANT
            ]
            if not reopenings:
                break
            time = max(reopenings) + self.mooring
        return time

    @cached_property
    def stays(self) -> dict[str, Occupancy]:
        """By vessel, in order of mooring."""
        stays = []
        for name in self.crews:
            rows, call = self.by_vessel[name], self.scenario.call[name]
            start, finish, berthed = rows[0].start, max(row.end for row in rows), rows[0].berthed
            berthed = start - self.mooring if berthed is None else berthed
            idle = self.future.idle.get(name, 0) if self.future else 0
            departure = self._departure(call, finish + idle + self.mooring)
            stays.append(Occupancy(call, *self.stretch(rows[0]), berthed, start, finish, departure))
        return {stay.call.vessel: stay for stay in sorted(stays, key=lambda stay: stay.berthed)}

    @cached_property
    def _moorings(self) -> list[list[Occupancy]]:
        """On a continuous quay, the vessels that take their stretches at each instant."""
        groups: list[list[Occupancy]] = []
        if not self.quay.length:
            return groups
        for stay in self.stays.values():
            if not groups or stay.berthed > groups[-1][0].berthed + _INSTANT:
                groups.append([])
            groups[-1].append(stay)
        return groups

    def _follow(self, crane: int, swapped: set[float]) -> tuple[Track, list[float]]:
        """A crane's track, and the times at which it stood in two stretches that were being taken.

        It then goes to the vessel that it works first, unless it needs a move to get there; or to
        the other one, at a time that is `swapped`.
        """
        stand, ties = self.first_stands[crane], []
        track: Track = [(-math.inf, self.place(stand), stand)]
        moves = deque(row for row in self.by_crane[crane] if row.activity == "move")
        worked = {row.vessel: row.start for row in reversed(self.by_crane[crane])}
        for together in self._moorings:
            time = together[0].berthed
            while moves and moves[0].start < time - _INSTANT:
                track.append((moves[0].start, self.place(moves[0]), moves.popleft()))
            goal = self.place(moves[0]) if moves and moves[0].start <= time + _INSTANT else math.nan
            in_turn = sorted(
                together,
                key=lambda stay: (
                    not stay.holds(track[-1][1]),
                    stay.holds(goal),
                    worked.get(stay.call.vessel, math.inf),
                ),
            )
            if len(in_turn) > 1 and in_turn[1].holds(track[-1][1]):
                ties.append(time)
                in_turn[:2] = in_turn[1::-1] if time in swapped else in_turn[:2]
            for stay in in_turn:
                while moves and self._comes_first(moves[0], track[-1][1], stay):
                    track.append((moves[0].start, self.place(moves[0]), moves.popleft()))
                if stay.holds(track[-1][1]) and self.can_reach(crane, stay.centre):
                    track.append((stay.berthed, stay.centre, None))
        return track + [(row.start, self.place(row), row) for row in moves], ties

    def _misfits(self, crane: int, track: Track) -> int:
        """How many of a crane's rows make no sense on a track."""
        work = (row for row in self.by_crane[crane] if row.activity == "work")
        return sum(abs(_place_on(track, row.start) - self.place(row)) > NEAR for row in work) + sum(
            source == target or row.end - row.start < self.travel(source, target) - TOLERANCE
            for (_, source, _), (_, target, row) in itertools.pairwise(track)
            if row
        )

    @cached_property
    def tracks(self) -> dict[int, Track]:
        """Each crane's track.

        A vessel that takes a stretch brings the cranes in it to its centre. That comes before a
        move of the same instant, unless the move makes sense only the other way round. With no
        clearance, two vessels can each bring a crane at one instant. A plan does not say which
        does, so it is the one that makes more sense of the crane's rows.
        """
        tracks = {}
        for crane in self.first_stands:
            swapped: set[float] = set()
            tracks[crane], ties = self._follow(crane, swapped)
            while ties and (misfits := self._misfits(crane, tracks[crane])):
                time = ties.pop(0)
                track, its_ties = self._follow(crane, swapped | {time})
                if self._misfits(crane, track) < misfits:
                    swapped.add(time)
                    tracks[crane], ties = track, [later for later in its_ties if later > time]
        return tracks

    def travel(self, source: float, target: float, rule: str = "travel") -> float:
        """The hours that a move needs, or under that rule a changeover."""
        is_instant = self.future is None and self.scenario.planning.instant_moves
        if is_instant or rule != self.quay.move_rule:
            return 0.0
        return (self.quay.move_setup_minutes + abs(target - source) / self.quay.gantry_speed) / 60

    def _comes_first(self, move: Activity, source: float, stay: Occupancy) -> bool:
        if abs(move.start - stay.berthed) > _INSTANT:
            return move.start < stay.berthed
        target, taken = self.place(move), move.end - move.start
        if stay.holds(target):
            return True
        return stay.holds(source) and abs(taken - self.travel(stay.centre, target)) > abs(
            taken - self.travel(source, target)
        )

    def place_at(self, crane: int, time: float) -> float:
        """Where a crane is, or is bound, once all that happens at a time has."""
        return _place_on(self.tracks[crane], time)

    def by_the_clock(
        self, entry: Repeating, since: float, until: float
    ) -> Iterator[tuple[float, float]]:
        """The `occurrences` of a break or a closure. A daily or weekly one keeps to local time."""
        every, origin, zone = entry.every_hours, self.scenario.origin, self.scenario.time_zone
        if not (every and origin and zone) or (24 % every and every % 24):
            yield from occurrences(entry, since, until)
            return
        first, last = (
            (origin + timedelta(hours=at)).astimezone(ZoneInfo(zone))
            for at in (entry.start, entry.end)
        )
        for even, _ in occurrences(entry, since - 3, until + 3):
            later = timedelta(seconds=round((even - entry.start) * 3600))
            start, end = ((one + later - origin) / _HOUR for one in (first, last))
            if (first + later).utcoffset() != (first + later).replace(fold=1).utcoffset():
                end = start + (last - first) / _HOUR
            if start <= until and end >= since:
                yield start, end

    def outages(self, since: float, until: float) -> Iterable[tuple[int, float, float]]:
        """The cranes' planned stops that touch a stretch of time, in whole periods of rest."""
        period = self.rest_period
        for outage in self.quay.outages:
            for start, end in self.by_the_clock(outage, since - period, until + period):
                yield outage.crane, grid_before(start, period), grid_after(end, period)
        for start, end in self.port_closed(since - period, until + period):
            for crane in range(1, self.quay.cranes + 1):
                yield crane, grid_before(start, period), grid_after(end, period)
