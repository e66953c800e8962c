"""The berths, cranes and vessels of one run, and what can be done to them."""

from collections.abc import Iterable, Sequence

import simpy

from optimizer.model.ticks import ticks_within
from scenarios import Call, Future, Scenario
from sim.quay.berth import Berth
from sim.quay.clock import Clock
from sim.quay.crane import Crane, Row
from sim.quay.payroll import Payroll
from sim.quay.vessel import Vessel
from sim.quay.yard import Yard
from sim.view import CraneView, VesselView


class Terminal:
    """Holds the state, and asks no questions: `sim.quay.orders` does that.

    On a continuous quay, a `Berth` is made for any point at which a crane or a vessel's centre is.
    `scenario` has the calls that really come.
    """

    def __init__(self, scenario: Scenario, clock: Clock, future: Future) -> None:
        self.scenario, self.clock = scenario, clock
        rules = self.rules = scenario.rules
        self.payroll = Payroll(clock, rules) if rules.pays_for_work else None
        self.yard = (
            Yard(clock, rules, future.arrival, future.congestion, self.payroll)
            if rules.shares_gangs or future.congestion
            else None
        )
        self._at: dict[float, Berth] = {}
        self.berths = [self.berth_at(rules.place_of(name)) for name in scenario.quay.berths]
        self._held: dict[Berth, None] = {}
        self.vessel_views: dict[str, VesselView] = {}
        self.vessels = {name: Vessel(clock, name, self.vessel_views) for name in scenario.call}
        self.rows: list[Row] = []
        self.moves = 0
        self.cranes: list[Crane] = []
        self.crane_views: list[CraneView] = []
        """Here, `berth` is the crane's place."""
        self._wakes: set[int] = set()

    def berth_at(self, place: float) -> Berth:
        """Where cranes at a place stand."""
        if place not in self._at:
            self._at[place] = Berth(self.clock, place, self.rules, self.yard)
        return self._at[place]

    def every_berth(self) -> Iterable[Berth]:
        """Those that `berth_at` has given so far."""
        return self._at.values()

    def announce(self, call: Call) -> None:
        """Let the policy see a call, or what is now said of it."""
        if call.vessel not in self.vessels:
            self.vessels[call.vessel] = Vessel(self.clock, call.vessel, self.vessel_views)
        self.vessels[call.vessel].announce(call, self.berth_at(self.rules.first_guess(call)))

    def held(self) -> list[Berth]:
        """The berths at which a vessel lies."""
        self._held = {berth: None for berth in self._held if berth.holder}
        return list(self._held)

    def stand(self, places: Sequence[float]) -> None:
        """Put the cranes on the rail."""
        self.crane_views += [CraneView(0, "idle")] * len(places)
        self.cranes += [
            Crane(self.clock, number, self.berth_at(place), self.rows, self.crane_views)
            for number, place in enumerate(places)
        ]

    def moor(self, vessel: Vessel, place: float) -> None:
        """Give a vessel a place, and with it the cranes that stand there."""
        berth = self.berth_at(self.rules.centre(vessel.call, place))
        vessel.moor(berth, place)
        self._held[berth] = None
        if self.rules.continuous:
            for crane in self.cranes:
                now_at = self.rules.brought(crane.number, crane.berth.place, place, berth.place)
                if now_at != crane.berth.place:
                    crane.bring(berth)
            self.clock.tell("wake")

    def send(self, crane: Crane, place: float) -> None:
        """Start a move. One that sets off on the first tick after its last moment is not late."""
        hours = self.scenario.quay.move_hours(crane.berth.place, place)
        crane.send(self.berth_at(place), ticks_within(hours))
        self.moves += 1
        if not hours:
            self._forget_round_trip(crane.number, place)

    def _forget_round_trip(self, crane: int, place: float) -> None:
        """Instant moves that bring a crane back to where it stood at that instant are no moves.

        On a continuous quay they stand if a vessel moored meanwhile, since that moves cranes too.
        """
        now, rows = self.clock.tick, self.rows
        if self.rules.continuous and any(one.berthed == now for one in self.vessels.values()):
            return
        trip: list[int] = []
        for index in reversed(range(len(rows))):
            number, activity, _, at, start, _ = rows[index]
            if number != crane:
                continue
            if activity != "move" or start != now:
                if at == place:
                    for move in trip:
                        del rows[move]
                    self.moves -= len(trip)
                return
            trip.append(index)

    def muster(self) -> None:
        """Start each fixed crew that is complete."""
        for berth in self.held():
            here = [crane for crane in self.cranes if crane.berth is berth]
            if (ready := berth.muster(here)) is not None:
                self.wake(ready)

    def wake(self, time: int) -> None:
        """Have the policy decide at a time."""
        time = max(time, self.clock.tick)
        if time not in self._wakes:
            self._wakes.add(time)
            self.clock.at(time).callbacks.append(self._ring)

    def _ring(self, _: simpy.Event) -> None:
        self._wakes.discard(self.clock.tick)
        self.clock.tell("wake")
