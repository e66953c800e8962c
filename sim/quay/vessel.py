"""A vessel: it is announced, arrives, queues, moors, is worked and leaves."""

import math
from typing import Protocol

import simpy

from optimizer.model.ticks import TICKS_AN_HOUR, ticks, ticks_needed
from scenarios import Call, Future
from scenarios.quay.rules import QuayRules
from scenarios.quay.windows import first_entry
from sim.quay.berth import Berth
from sim.quay.clock import Clock, record
from sim.quay.crane import Process
from sim.view import VesselView

_NOT_YET = 2**62


class Listener(Protocol):
    """Whoever has to know of a ship before the policy is told of it."""

    def confirm(self, name: str) -> None:
        """It gives notice."""

    def meet(self, name: str) -> None:
        """It arrives."""


class Holds(Protocol):
    """The extensions of a run, as a vessel meets them."""

    def hold(self, stage: str, name: str) -> Process:
        """Lasts for as long as they hold up its mooring or its unmooring."""

    def stranded(self, stage: str, name: str) -> Exception:
        """The error for a hold that has made it miss its last tide."""


class Vessel:
    """Keeps its own times, in ticks, and its entry in the mapping that policies see."""

    call: Call
    """As far as it is known. A vessel that has not been announced has none, and no entry."""
    berth: Berth
    place: float
    """Where it lies, once it has moored."""

    def __init__(self, clock: Clock, name: str, views: dict[str, VesselView]) -> None:
        self.clock, self.name, self.views = clock, name, views
        self.arrival = self.berthed = self.finish = self.departure = _NOT_YET
        self._called, self._is_listed = simpy.Event(clock), False
        self.stretch = 1.0
        """The extensions' factor on the time that its work takes."""

    def announce(self, call: Call, berth: Berth) -> None:
        """Take on what is now said of the call. `berth` is where it is likeliest to lie."""
        seen = self.views[self.name] if self._is_listed else None
        eta_stands = seen and (seen.confirmed or call.arrival == self.call.arrival)
        self.call, self._is_listed = call, True
        if not seen or seen.status == "expected":
            self.berth, self.place = berth, berth.place
        if seen and eta_stands:
            self._show(seen.eta, seen.confirmed, seen.status)
        else:
            self._show(call.arrival, False, "expected")

    def drop(self) -> None:
        """Take the call off the list."""
        self._is_listed = False
        self._show(self.views[self.name].eta, True, "gone")

    def _show(self, eta: float, confirmed: bool, status: str) -> None:
        call, name = self.call, self.name
        self.views[name] = record(
            VesselView,
            (
                name,
                self.berth.place,
                eta,
                confirmed,
                status,
                call.workload,
                call.max_cranes,
                call.due,
            ),
        )

    def update(self, eta: float) -> None:
        """Give a new ETA, if the call is on the list."""
        if self._is_listed:
            self._show(eta, False, "expected")
            self.clock.tell("eta", self.name)

    def _become(self, status: str, event: str) -> None:
        self._show(self._arrives, True, status)
        self.clock.tell(event, self.name)

    def moor(self, berth: Berth, place: float) -> None:
        """Take a place, whose cranes are those of a berth."""
        queue = self.berth.waiting
        turn = queue.index(self.name)
        self.berth.waiting = queue[:turn] + queue[turn + 1 :]
        self.berth, self.place, self.berthed = berth, place, self.clock.tick
        berth.admit(self.call, self._paces, place, self.stretch)
        self._show(self._arrives, True, "mooring")
        self._called.succeed()

    def _held(self, stage: str, holds: Holds, rules: QuayRules) -> Process:
        """Wait for the extensions, and then for the tide if they have made the ship miss it."""
        clock, berth = self.clock, self.berth
        since = berth.held_since = clock.tick
        yield from holds.hold(stage, self.name)
        mooring = ticks(rules.mooring_hours)
        berth.until = clock.tick + mooring
        if clock.tick > since and rules.limits_passage:
            if stage == "moor":
                ends = first_entry(rules, self.call.draft or 0, clock.hours) + rules.mooring_hours
            else:
                ends = rules.departure(self.call, clock.hours)
            if ends == math.inf:
                raise holds.stranded(stage, self.name)
            berth.until = max(berth.until, ticks_needed(ends))
            if stage == "moor":
                yield clock.at(berth.until - mooring)
        berth.held_since = None

    def visit(
        self, future: Future, notice: int, rules: QuayRules, desk: Listener, holds: Holds | None
    ) -> Process:
        """The process of the whole call, from its first new ETA to its departure."""
        clock, mooring = self.clock, ticks(rules.mooring_hours)
        self.factor, self._arrives = future.handling_factor[self.name], future.arrival[self.name]
        self._paces = [self.factor * part for part in future.paces.get(self.name, (1.0,))]
        self.arrival = ticks(self._arrives)
        for time, eta in future.eta_updates.get(self.name, ()):
            if ticks(time) < self.arrival - notice:
                yield clock.at(ticks(time))
                self.update(eta)
        if notice:
            yield clock.at(self.arrival - notice)
            desk.confirm(self.name)
            self._become("expected", "eta")
        yield clock.at(self.arrival)
        desk.meet(self.name)
        self.berth.waiting += (self.name,)
        self._become("waiting", "arrival")
        yield self._called
        berth = self.berth
        berth.until = clock.tick + mooring
        if holds:
            yield from self._held("moor", holds, rules)
        if berth.until > clock.tick:
            yield clock.at(berth.until)
        self._become("alongside", "moored")
        yield berth.work()
        self.factor += berth.stretched
        unmoors = clock.tick + ticks(future.idle.get(self.name, 0))
        self.finish, berth.until = clock.tick, unmoors + mooring
        if rules.limits_passage:
            leaves = rules.departure(self.call, unmoors / TICKS_AN_HOUR)
            berth.until = max(berth.until, ticks_needed(leaves))
        self._become("unmooring", "finish")
        if holds:
            if berth.until - mooring > clock.tick:
                yield clock.at(berth.until - mooring)
            yield from self._held("unmoor", holds, rules)
        if berth.until > clock.tick:
            yield clock.at(berth.until)
        self.departure, berth.holder = clock.tick, None
        self._become("gone", "departure")
