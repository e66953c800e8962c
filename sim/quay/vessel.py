"""A vessel: it is announced, arrives, queues, moors, is worked and leaves."""

import simpy

from scenarios import Call, Future
from scenarios.quay.rules import QuayRules
from sim.quay.berth import Berth
from sim.quay.clock import TICKS_AN_HOUR, Clock, ticks, ticks_needed
from sim.quay.crane import Process
from sim.view import VesselView

_NOT_YET = 2**62


class Vessel:
    """Keeps its own times, in ticks, and its entry in the mapping that policies see."""

    def __init__(
        self, clock: Clock, call: Call, berth: Berth, future: Future, views: dict[str, VesselView]
    ) -> None:
        self.clock, self.call, self.berth, self.views = clock, call, berth, views
        self.name = call.vessel
        self.factor = future.handling_factor[self.name]
        self._paces = [self.factor * part for part in future.paces.get(self.name, (1.0,))]
        self._arrives = future.arrival[self.name]
        self._updates = future.eta_updates.get(self.name, ())
        self.arrival = ticks(self._arrives)
        self.berthed = self.finish = self.departure = _NOT_YET
        self.place: float = berth.place
        """Where it lies, once it has moored."""
        self._called = simpy.Event(clock)
        self._show(call.arrival, False, "expected")

    def _show(self, eta: float, confirmed: bool, status: str) -> None:
        call = self.call
        self.views[self.name] = VesselView(
            self.name,
            self.berth.place,
            eta,
            confirmed,
            status,
            call.workload,
            call.max_cranes,
            call.due,
        )

    def _become(self, status: str, event: str) -> None:
        self._show(self._arrives, True, status)
        self.clock.tell(event, self.name)

    def moor(self, berth: Berth, place: float) -> None:
        """Take a place, whose cranes are those of a berth."""
        self.berth.waiting = tuple(name for name in self.berth.waiting if name != self.name)
        self.berth, self.place, self.berthed = berth, place, self.clock.tick
        berth.admit(self.call, self._paces, place)
        self._show(self._arrives, True, "mooring")
        self._called.succeed()

    def visit(self, notice: int, rules: QuayRules) -> Process:
        """The whole call."""
        clock, mooring = self.clock, ticks(rules.quay.mooring_hours)
        for time, eta in self._updates:
            if ticks(time) < self.arrival - notice:
                yield clock.at(ticks(time))
                self._show(eta, False, "expected")
                clock.tell("eta", self.name)
        if notice:
            yield clock.at(self.arrival - notice)
            self._become("expected", "eta")
        yield clock.at(self.arrival)
        self.berth.waiting += (self.name,)
        self._become("waiting", "arrival")
        yield self._called
        berth = self.berth
        berth.until = clock.tick + mooring
        if mooring:
            yield clock.at(berth.until)
        self._become("alongside", "moored")
        yield berth.work()
        self.finish, berth.until = clock.tick, clock.tick + mooring
        if rules.tides:
            leaves = rules.departure(self.call, clock.tick / TICKS_AN_HOUR)
            berth.until = max(berth.until, ticks_needed(leaves))
        self._become("unmooring", "finish")
        if berth.until > clock.tick:
            yield clock.at(berth.until)
        self.departure, berth.holder = clock.tick, None
        self._become("gone", "departure")
