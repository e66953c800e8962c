"""What the vessels at work share, so that a change at one berth changes the pace at all."""

import math
from collections.abc import Mapping
from typing import Protocol

from optimizer.model.ticks import HALF_A_TICK, ticks
from scenarios import Call
from scenarios.noise.uncertainty import Congestion
from scenarios.quay.gangs import Need, gangs_at, share_gangs
from scenarios.quay.rail import slowed
from scenarios.quay.rules import QuayRules
from sim.quay.clock import Clock
from sim.quay.crane import Process
from sim.quay.payroll import Payroll


class Site(Protocol):
    """A berth whose vessel is ready for work. `Berth` says what these do."""

    holder: Call | None

    @property
    def at_work(self) -> int:
        """How many cranes are."""

    def settle(self) -> bool:
        """Whether any work is left."""

    def crew_size(self) -> int:
        """How many cranes could work."""

    def staff(self, gangs: int | None = None) -> float:
        """The rate of its cranes."""

    def go_on(self, rate: float) -> None:
        """Work at a rate."""


class Yard:
    """The gangs, and the ground behind the quay. A run has one only if either sets a limit."""

    def __init__(
        self,
        clock: Clock,
        rules: QuayRules,
        arrivals: Mapping[str, float],
        congestion: Congestion | None,
        payroll: Payroll | None,
    ) -> None:
        self._clock, self._rules, self._payroll = clock, rules, payroll
        self._congestion = congestion or Congestion(0)
        self._turns = {
            name: at for at, name in enumerate(sorted(arrivals, key=arrivals.__getitem__))
        }
        """Each vessel's number in order of arrival. Ties go as they are listed."""
        self.berths: list[Site] = []
        self._limit = self._hired = self._most = math.inf
        """The quay's limit on gangs, the policy's, and the lower of the two."""
        self._calls: dict[str, int] = {}
        """The vessels that have first call on gangs, in order, and on how many."""

    def follow_the_limit(self) -> Process:
        """Keep the limit up to date, and tell the policy whenever it changes."""
        while True:
            now = self._clock.tick
            most, until = gangs_at(self._rules.gangs, self._clock.hours + HALF_A_TICK, 0)
            if most != self._limit:
                self._limit, self._most = most, min(most, self._hired)
                self.restaff()
                self._clock.tell("wake")
            if until == math.inf:
                break
            yield self._clock.at(max(ticks(until), now + 1))

    def hire(self, most: int | None) -> None:
        """Have at most so many gangs at work, or with None as many as the quay allows."""
        self._hired, before = math.inf if most is None else most, self._most
        self._most = min(self._limit, self._hired)
        if self._most != before:
            self.restaff()

    def prefers(self, calls: Mapping[str, int]) -> bool:
        """Whether just these vessels have first call already, in this order."""
        return list(calls.items()) == list(self._calls.items())

    def prefer(self, calls: Mapping[str, int]) -> None:
        """Give these vessels first call on so many gangs each."""
        if not self.prefers(calls):
            self._calls = dict(calls)
            if self._is_short():
                self.restaff()

    def _is_short(self) -> bool:
        """Whether more cranes could work than there are gangs."""
        return self._most < math.inf and sum(one.crew_size() for one in self.berths) > self._most

    def _need(self, berth: Site) -> Need:
        """A vessel that the policy has not named comes after those that it has, by its arrival."""
        call, named = berth.holder, list(self._calls)
        assert call
        name = call.vessel
        return Need(
            rank=named.index(name) if name in named else len(named) + self._turns[name],
            able=berth.crew_size(),
            asks=self._calls.get(name, 0),
            least=call.min_cranes,
        )

    def restaff(self) -> None:
        """Settle the work at every berth, and set each one's cranes and pace anew."""
        self.berths = [berth for berth in self.berths if berth.settle()]
        if self._is_short():
            needs = list(map(self._need, self.berths))
            share_gangs(needs, len(needs), self._most)
            rates = [berth.staff(one.gangs) for berth, one in zip(self.berths, needs, strict=True)]
        else:
            rates = [berth.staff() for berth in self.berths]
        if self._payroll:
            self._payroll.put_to_work(sum(berth.at_work for berth in self.berths))
        slower = slowed(self._congestion.slowdown, self._congestion.usual, sum(map(bool, rates)))
        for berth, rate in zip(self.berths, rates, strict=True):
            berth.go_on(rate / slower)
