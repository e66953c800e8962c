"""What a carrier's schedule says of this terminal's calls. The calls that it leaves out stand.

`ARRI` gives the arrival. Actual beats estimated, and the time at the berth beats that at the pilot
station. A planned time counts only for a call that no other source has. `DEPA` gives the due time
of a call that has one, and an actual departure means that the ship is gone. `OMIT` and `BLNK` drop
a call.

A call is a known one if it has the vessel's name, or its IMO number if it has no name, and either
voyage number, and is near it in time. An unknown one is added if it is soon enough. Each service is
a source of its own, so partners on one ship do not undo each other's news.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from statistics import fmean
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.files_read import assume
from scenarios.model import Scenario
from scenarios.morning.export import options_of
from scenarios.morning.port_clock import on_the_ports_clock
from scenarios.reading.formats.ovs import PortCall, Stamp, port_calls
from scenarios.schedule.call import Call
from scenarios.schedule.entry import CARRIER, Entry, Values, said_in
from scenarios.schedule.identity import NEAR_HOURS, Roster, likeness, loosely
from scenarios.schedule.record import Record
from scenarios.status import LEEWAY, Sighting

_A_DAY, _SAME_CALL_HOURS = 24, 6
_ON_ITS_VOYAGE_HOURS, _ENDED_BY_NAME_HOURS = 10 * 24, 2 * 24
"""How far from a known call a carrier's may be, and be that one: with the same voyage; and with
none to go by, if it is cancelled or has sailed. Beyond that it is of another rotation."""
_LEAST_VIEW_HOURS = 14 * 24
"""A carrier looks months ahead. New calls count this far, or as far as the terminal's list goes."""


def _source_of(one: PortCall) -> str:
    """Partners on one ship each publish it, and neither's repeats undo the other's news."""
    return f"{CARRIER} {one.service}".strip()


def _called(one: PortCall) -> str:
    return f"{one.vessel} {one.voyage or one.shared_voyage}".strip()


class _Reader:
    def __init__(self, source: str, scenario: Scenario, record: Record, now: float) -> None:
        self.source, self.scenario, self.record, self.now = source, scenario, record, now
        self.options = options_of(scenario)
        self.roster = Roster(one.unpinned for one in record.recent(now))
        self.clock_is_known = False
        """Until the port is known, a time is taken as it reads."""

    def _hours(self, one: PortCall, moment: datetime) -> float:
        if self.clock_is_known and not getattr(self.scenario.origin, "tzinfo", None):
            moment = on_the_ports_clock(moment, one.port, self.source)
        return self.scenario.clock.hours(moment)

    def _times(self, one: PortCall) -> list[float]:
        """Its arrivals; or its departures, if it has no arrival."""
        arrivals = [stamp for stamp in one.stamps if stamp.event == "ARRI"]
        return [self._hours(one, stamp.moment) for stamp in arrivals or one.stamps]

    def _fact(self, one: PortCall, event: str) -> float | None:
        """When it really came or left. An actual time that is still ahead is an estimate."""
        stamps = (stamp for stamp in one.stamps if (stamp.event, stamp.kind) == (event, "ACT"))
        times = (self._hours(one, stamp.moment) for stamp in stamps)
        return min((time for time in times if time <= self.now + LEEWAY), default=None)

    def _gap(self, one: PortCall, known: Call) -> float:
        """The hours between the two, by their nearest times."""
        own = self.record.entries[known.vessel].said_by(_source_of(one)).get("arrival")
        arrivals = [known.arrival] if own is None else [known.arrival, own]
        gaps = (abs(time - arrival) for time in self._times(one) for arrival in arrivals)
        return min(gaps, default=math.inf)

    def _fit(self, one: PortCall, known: Call) -> tuple[bool, float] | None:
        """How well it fits a known call of its ship, best first. None if it is another call."""
        voyages = [voyage for voyage in (one.voyage, one.shared_voyage) if voyage and known.voyage]
        gap = self._gap(one, known)
        if any(likeness(known.voyage, voyage) is not None for voyage in voyages):
            return (False, gap) if gap <= _ON_ITS_VOYAGE_HOURS or not one.stamps else None
        if one.voyage and known.voyage:
            return None
        is_ended = one.is_cancelled or self._fact(one, "DEPA") is not None
        return (True, gap) if gap <= (_ENDED_BY_NAME_HOURS if is_ended else NEAR_HOURS) else None

    def matched(self, calls: Sequence[PortCall]) -> list[str]:
        """The known call that each is, or "". No two are the same."""
        pairs = sorted(
            (fit, index, known.vessel)
            for index, one in enumerate(calls)
            for known in self.roster.visits(one.vessel)
            if (fit := self._fit(one, known))
        )
        names = [""] * len(calls)
        for _, index, name in pairs:
            if not names[index] and name not in names:
                names[index] = name
        return names

    def _near_gaps(self, calls: Sequence[PortCall]) -> list[float]:
        pairs = zip(calls, self.matched(calls), strict=True)
        gaps = (self._gap(one, self.record.entries[name].unpinned) for one, name in pairs if name)
        return [gap for gap in gaps if gap <= _A_DAY]

    def port(self, calls: Sequence[PortCall]) -> str:
        """The one at which clearly the most calls are within a day of the known ones."""
        ports = sorted({one.port for one in calls} - {""})
        near = {port: self._near_gaps([one for one in calls if one.port == port]) for port in ports}
        ranks = sorted((-len(own), fmean(own), port) for port, own in near.items() if own)
        is_clear = len(ranks) == 1 or (
            ranks and (ranks[0][0] < ranks[1][0] or 2 * ranks[0][1] + 1 < ranks[1][1])
        )
        if not is_clear:
            raise InputError(
                f"{self.source}: the calls do not show which of its ports is this one: "
                f'{listing(ports, 30) or "it names none"}. Set input.port, as in "DEHAM".'
            )
        assume(
            f"{self.source}: this port is taken to be {ranks[0][2]}, where its calls fit the known "
            "ones best. To be sure, set input.port."
        )
        return ranks[0][2]

    def terminal(self, calls: Sequence[PortCall]) -> str:
        """The one that most of the known calls are at. A line may have a neighbour's by mistake, so
        this is judged anew for each file."""
        terminals = sorted({one.terminal for one in calls} - {""})
        if len(terminals) < 2:
            return ""
        pairs = zip(calls, self.matched(calls), strict=True)
        counts = Counter(one.terminal for one, name in pairs if name and one.terminal)
        first, *second = counts.most_common(2) or [("", 0)]
        if not first[1] or (second and second[0][1] == first[1]):
            raise InputError(
                f"{self.source}: the calls do not show which of the port's terminals is this one: "
                f"{listing(terminals, 30)}. Set input.terminal."
            )
        assume(
            f"{self.source}: this terminal is taken to be {first[0]}, where most of the known "
            "calls are. To be sure, set input.terminal."
        )
        return first[0]

    def once_each(self, calls: Sequence[PortCall]) -> list[PortCall]:
        """A call that is under two services counts by the surer entry, and stands if one does."""
        kept: dict[str, list[PortCall]] = {}
        for one in sorted(calls, key=lambda one: (one.is_cancelled, one.sureness)):
            own = kept.setdefault(loosely(one.vessel), [])
            gaps = (
                abs(ours - theirs)
                for other in own
                for ours in self._times(one)
                for theirs in self._times(other)
            )
            if min(gaps, default=math.inf) > _SAME_CALL_HOURS:
                own.append(one)
        return [one for own in kept.values() for one in own]

    def _expected(self, one: PortCall, event: str, takes_plans: bool) -> float | None:
        """An estimate, or else a long-term plan. Of two, that for the berth counts."""

        def counts(stamp: Stamp) -> bool:
            is_of_the_stay = stamp.is_at_berth or event == "ARRI"
            return stamp.event == event and is_of_the_stay and (takes_plans or stamp.kind != "PLN")

        stamp = next(filter(counts, one.stamps), None)
        return self._hours(one, stamp.moment) if stamp else None

    def _of_a_known_call(self, one: PortCall, entry: Entry) -> Values:
        """A long-term plan says nothing of a call of which any other source has spoken."""
        if one.is_cancelled:
            return {"cancelled": True}
        takes_plans = {word.source for word in entry.words} == {_source_of(one)}
        came, left = self._fact(one, "ARRI"), self._fact(one, "DEPA")
        arrival = self._expected(one, "ARRI", takes_plans) if came is None else came
        if left is not None and came is None:
            arrival = min(entry.arrival, left)
        has_due = entry.call.due is not None and left is None
        due = self._expected(one, "DEPA", takes_plans) if has_due else None
        times = {"arrival": arrival, "due": due, "ata": came, "atd": left}
        said = {field: time for field, time in times.items() if time is not None}
        is_back = said or entry.said_by(_source_of(one)).get("cancelled")
        return {**said, "cancelled": False} if is_back else {}

    def _new(self, one: PortCall, arrival: float) -> Call | None:
        """None if the file and the settings cannot tell its workload, or a length that it needs."""
        workload, voyage = self.options.default_workload, one.voyage or one.shared_voyage
        call = Call(
            one.vessel, arrival, "", workload or math.nan, 1, own_limit=False, voyage=voyage
        )
        for last in self.roster.visits(one.vessel)[-1:]:
            call = replace(call, length=last.length, draft=last.draft, line=last.line)
        if any(known.due is not None for known in self.record.listed.values()):
            call = replace(call, due=self._expected(one, "DEPA", takes_plans=True))
        return call if workload and (call.length or not self.scenario.quay.length) else None

    def _new_calls(self, calls: Sequence[PortCall]) -> list[tuple[PortCall, Call]]:
        """Those that can be planned. The others that are still to come are named."""
        ahead = (one.arrival for one in self.record.entries.values() if not one.is_cancelled)
        last = max([self.now + _LEAST_VIEW_HOURS, *ahead])
        needs = "a workload and a length" if self.scenario.quay.length else "a workload"
        new, left_out = [], defaultdict(list)
        for one in calls:
            arrival = self._expected(one, "ARRI", takes_plans=True)
            if not one.stamps and one.is_cancelled and self.roster.visits(one.vessel):
                text = "it cancels {}, with no time, and no known call has that voyage."
            elif one.is_cancelled or (arrival is not None and arrival <= self.now):
                continue
            elif arrival is None:
                text = "it gives no arrival for {}."
            elif arrival > last:
                text = "new calls beyond the end of the terminal's list are left out: {}."
            elif call := self._new(one, arrival):
                new.append((one, call))
                continue
            else:
                text = (
                    f"new calls are not planned, for lack of {needs}: {{}}. Add them to the "
                    "terminal's own list, or set input.default_workload."
                )
            left_out[text].append(_called(one))
        for text, names in left_out.items():
            assume(f"{self.source}: {text.format(listing(names, 6))}")
        return new

    def heard(self, calls: Sequence[PortCall]) -> Record:
        """The record, with the news of the calls at this terminal."""
        record, pairs = self.record, list(zip(calls, self.matched(calls), strict=True))
        said: dict[str, dict[str, Values]] = defaultdict(dict)
        for one, name in pairs:
            if name:
                said[_source_of(one)][name] = self._of_a_known_call(one, record.entries[name])
        new = self._new_calls([one for one, name in pairs if not name])
        names = record.named([call for _, call in new], [""] * len(new))
        for (one, call), name in zip(new, names, strict=True):
            said[_source_of(one)][name] = {**said_in(call), "cancelled": False}
        for source, own in said.items():
            record = record.hearing(self.now, source, own)
        return record


def hear_a_carrier(
    data: Any, source: Any, scenario: Scenario, record: Record, now: float
) -> tuple[Record, dict[str, Sighting]]:
    """The record with a schedule's news, and the ships that it newly shows to have gone."""
    name = "the carrier's schedule" if source is data else str(source)
    if not scenario.origin:
        raise InputError(
            f"{name} has dates, but the old plan's calls have only hours. Give the scenario an "
            "origin, which is the date of hour 0."
        )
    reader, calls = _Reader(name, scenario, record, now), port_calls(data, name)
    port = (reader.options.port or record.port or reader.port(calls)).replace(" ", "").upper()
    here = [one for one in calls if one.port == port]
    if not here:
        ports = listing(sorted({one.port for one in calls} - {""}), 30)
        raise InputError(f"{name} has no call at {shown(port)}, only at {ports}. Check input.port.")
    reader.clock_is_known = True
    terminal = (reader.options.terminal or reader.terminal(here)).upper()
    ours = [one for one in here if not terminal or one.terminal in ("", terminal)]
    elsewhere = [one for one in here if one not in ours and not one.is_cancelled]
    if moved := sorted(set(reader.matched(elsewhere)) - {"", *reader.matched(ours)}):
        assume(
            f"{name} has {listing(moved)} at another terminal than {terminal}. They stand, until "
            "the terminal's own list drops them."
        )
    heard = reader.heard(reader.once_each(ours))
    gone = {
        call: Sighting("gone")
        for call, entry in record.entries.items()
        if heard.entries[call].call.atd != entry.call.atd
    }
    return replace(heard, port=port), gone
