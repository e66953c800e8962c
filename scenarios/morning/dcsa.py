"""What a carrier's schedule says of this terminal's calls. The calls that it leaves out stand."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.files_read import assume
from scenarios.model import Scenario
from scenarios.morning.export import Export, options_of
from scenarios.reading.formats.ovs import PortCall, port_calls
from scenarios.reading.formats.ovs import carriers_schedule as carriers_schedule
from scenarios.schedule.call import Call
from scenarios.schedule.identity import likeness, loosely, ship_of
from scenarios.schedule.ledger import Ledger

_NEAR_HOURS, _SAME_CALL_HOURS = 24, 6
_LEAST_VIEW_HOURS = 14 * 24
"""A carrier looks months ahead. New calls count this far, or as far as the terminal's list goes."""


class _Reader:
    def __init__(self, source: str, scenario: Scenario, ledger: Ledger, now: float) -> None:
        self.source, self.scenario, self.ledger, self.now = source, scenario, ledger, now
        self.options = options_of(scenario)

    def _hours(self, one: PortCall) -> list[float]:
        """Its arrivals: actual, estimated and planned, as far as it has them."""
        return [self.scenario.clock.hours(time) for time in one.arrivals]

    def matched(self, calls: Sequence[PortCall]) -> list[str]:
        """The known call that each is, or ""."""
        rows = [
            Call(one.vessel, (*self._hours(one), self.now)[0], "", 1, 1, voyage=one.voyage)
            for one in calls
        ]
        return self.ledger.match(self.now, rows)

    def _gaps(self, calls: Sequence[PortCall]) -> list[float]:
        """For each that is a known call, the hours between the two, by its nearest arrival."""
        return [
            min(
                (abs(at - self.ledger.recent[name].arrival) for at in self._hours(one)),
                default=math.inf,
            )
            for one, name in zip(calls, self.matched(calls), strict=True)
            if name
        ]

    def port(self, calls: Sequence[PortCall]) -> str:
        """The one at which clearly the most calls are within a day of the known ones."""
        ports = sorted({one.port for one in calls} - {""})
        gaps = {port: self._gaps([one for one in calls if one.port == port]) for port in ports}
        near = {port: [gap for gap in own if gap <= _NEAR_HOURS] for port, own in gaps.items()}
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
        """The one that most of the known calls are at, if the file names terminals."""
        pairs = zip(calls, self.matched(calls), strict=True)
        counts = Counter(one.terminal for one, name in pairs if name and one.terminal)
        if len({one.terminal for one in calls} - {""}) < 2:
            return next(iter(counts), "")
        first, *second = counts.most_common(2) or [("", 0)]
        if not first[1] or (second and second[0][1] == first[1]):
            terminals = sorted({one.terminal for one in calls} - {""})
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
                if likeness(one.voyage, other.voyage) is not None
                for ours in self._hours(one)
                for theirs in self._hours(other)
            )
            if min(gaps, default=math.inf) > _SAME_CALL_HOURS:
                own.append(one)
        return [one for own in kept.values() for one in own]

    def _revised(self, one: PortCall, known: Call) -> Call:
        """The carrier's departure is the due time, for a call that has one."""
        has_due = known.due is not None and one.departure and not one.has_sailed
        due = self.scenario.clock.hours(one.departure) if has_due and one.departure else known.due
        return replace(known, vessel=ship_of(known.vessel), arrival=self._hours(one)[0], due=due)

    def _new(self, one: PortCall) -> Call | None:
        """None if the file and the settings cannot tell its workload, or a length that it needs."""
        quay, workload = self.scenario.quay, self.options.default_workload
        visits = (
            call
            for call in self.ledger.recent.values()
            if loosely(ship_of(call.vessel)) == loosely(one.vessel)
        )
        length, draft, line = next(
            ((one.length, one.draft, one.line) for one in visits), (None, None, "")
        )
        if not workload or (quay.length and not length):
            return None
        call = Call(
            one.vessel, self._hours(one)[0], "", workload, quay.max_cranes_per_vessel, None, False
        )
        dues = any(known.due is not None for known in self.ledger.listed.values())
        due = self.scenario.clock.hours(one.departure) if dues and one.departure else None
        return replace(call, due=due, length=length, draft=draft, voyage=one.voyage, line=line)

    def export(self, calls: Sequence[PortCall]) -> Export:
        """From the calls at this terminal."""
        last = max(
            self.now + _LEAST_VIEW_HOURS, *(one.arrival for one in self.ledger.recent.values())
        )
        rows, names, cancelled, sailed = [], [], [], []
        left_out: dict[str, list[str]] = {"timeless": [], "unknown": [], "far": []}
        for one, name in zip(calls, self.matched(calls), strict=True):
            hours, called = self._hours(one), f"{one.vessel} {one.voyage}".strip()
            if one.is_cancelled:
                cancelled.append(name)
            elif not hours:
                left_out["timeless"].append(called)
            elif name:
                rows.append(self._revised(one, self.ledger.recent[name]))
                names.append(name)
                if one.has_sailed:
                    sailed.append(name)
            elif hours[0] > last:
                left_out["far"].append(called)
            elif hours[0] > self.now and (new := self._new(one)):
                rows.append(new)
                names.append("")
            elif hours[0] > self.now:
                left_out["unknown"].append(called)
        needs = "a workload and a length" if self.scenario.quay.length else "a workload"
        for kind, text in {
            "timeless": "it gives no arrival for {}.",
            "unknown": f"new calls are not planned, for lack of {needs}: {{}}. Add them to the "
            "terminal's own list, or set input.default_workload.",
            "far": "new calls beyond the end of the terminal's list are left out: {}.",
        }.items():
            if left_out[kind]:
                assume(f"{self.source}: {text.format(listing(left_out[kind], 6))}")
        return Export(self.source, self.now, rows, names, "", cancelled, sailed)

    def warn_of_the_clock(self, calls: Sequence[PortCall]) -> None:
        """Without a zone, times are taken as the carrier's clock reads."""
        origin = self.scenario.origin
        in_utc = sum(not time.utcoffset() for one in calls for time in one.arrivals[:1])
        if in_utc and origin and not origin.tzinfo:
            assume(
                f"{self.source}: the arrivals of {counted(in_utc, 'call')} are in UTC, and are "
                "taken as local times, since the scenario's have no zone. Set input.time_zone."
            )


def read_carriers_schedule(
    data: Any, source: Any, scenario: Scenario, ledger: Ledger, now: float, place: tuple[str, str]
) -> Export:
    """`place` is the port and terminal that an earlier one showed this to be."""
    name = "the carrier's schedule" if source is data else str(source)
    if not scenario.origin:
        raise InputError(
            f"{name} has dates, but the old plan's calls have only hours. Give the scenario an "
            "origin, which is the date of hour 0."
        )
    reader, calls = _Reader(name, scenario, ledger, now), port_calls(data, name)
    port = (reader.options.port or place[0] or reader.port(calls)).replace(" ", "").upper()
    here = [one for one in calls if one.port == port]
    if not here:
        ports = listing(sorted({one.port for one in calls} - {""}), 30)
        raise InputError(f"{name} has no call at {shown(port)}, only at {ports}. Check input.port.")
    terminal = (reader.options.terminal or place[1] or reader.terminal(here)).upper()
    ours = [one for one in here if not terminal or one.terminal in ("", terminal)]
    elsewhere = [one for one in here if one not in ours and not one.is_cancelled]
    export = reader.export(reader.once_each(ours))
    if moved := sorted(set(reader.matched(elsewhere)) - {"", *export.names, *export.cancelled}):
        assume(
            f"{name} has {listing(moved)} at another terminal than {terminal}. They stand, until "
            "the terminal's own list drops them."
        )
    reader.warn_of_the_clock(ours)
    return export._replace(port=(port, terminal))
