"""What the policy has been told of the calls. Nothing else lets news into a view."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from optimizer.model.ticks import ticks
from scenarios import Call, Scenario
from scenarios.schedule.news import Edition
from sim.quay.crane import Process
from sim.quay.terminal import Terminal


class Newsdesk:
    """`known` is the scenario as it has been announced so far."""

    def __init__(self, terminal: Terminal, known: Scenario, editions: Sequence[Edition]) -> None:
        self.terminal, self.known, self.editions = terminal, known, editions
        for call in known.calls:
            terminal.announce(call)

    @cached_property
    def _first_rows(self) -> dict[str, Call]:
        return {call.vessel: call for one in reversed(self.editions) for call in one.calls}

    def publish(self) -> Process:
        """Bring out each edition at its time."""
        for edition in self.editions:
            yield self.terminal.clock.at(ticks(edition.as_of))
            calls = filter(None, map(self._believed, edition.calls))
            dropped = (name for name in edition.dropped if not self._is_sure(name))
            self._tell(replace(edition, calls=tuple(calls), dropped=tuple(dropped)))

    def _is_sure(self, name: str) -> bool:
        return name in self.known.call and self.terminal.vessel_views[name].confirmed

    def _believed(self, call: Call) -> Call | None:
        """Of a ship that has come, a list can change only the due time."""
        if call.vessel not in self.known.call:
            return call
        known, status = self.known.call[call.vessel], self.terminal.vessel_views[call.vessel].status
        if status != "expected":
            call = known if status == "gone" else replace(known, due=call.due)
        return None if call == known else call

    def _tell(self, edition: Edition) -> None:
        terminal, before = self.terminal, self.known.call
        self.known = self.known.after(edition)
        for call in edition.calls:
            terminal.announce(call)
            terminal.clock.tell("revised" if call.vessel in before else "added", call.vessel)
        for name in edition.dropped:
            terminal.vessels[name].drop()
            terminal.clock.tell("dropped", name)

    def _tell_of(self, call: Call) -> None:
        self._tell(Edition(self.terminal.clock.hours, (call,), whole=False))

    def confirm(self, name: str) -> None:
        """A ship that gives notice is on the list from then, whatever the last edition said."""
        if name not in self.known.call:
            self._tell_of(self.known.schedule.dropped.get(name) or self._first_rows[name])

    def meet(self, name: str) -> None:
        """A ship that arrives is seen as it is. Its due time and its wishes are still as listed."""
        if not self.editions:
            return
        self.confirm(name)
        known, real = self.known.call[name], self.terminal.scenario.call[name]
        seen = replace(
            real,
            arrival=known.arrival,
            due=known.due,
            departed=known.departed,
            arrived=known.arrived,
        )
        if all(map(self.known.rules.is_chosen, (known, real))):
            seen = replace(seen, berth=known.berth, position=known.position)
        if seen != known:
            self._tell_of(seen)
