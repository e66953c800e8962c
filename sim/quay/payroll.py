"""The gangs that a run pays for, where they have a price."""

from collections.abc import Iterable

from optimizer.model.gang_order import gang_order
from optimizer.model.ticks import HALF_A_TICK, TICKS_AN_HOUR, ticks
from scenarios import Scenario
from scenarios.quay.rules import QuayRules
from scenarios.quay.shifts import Shift
from scenarios.quay.tolerances import SAME_SECOND
from sim.quay.clock import Clock
from sim.quay.crane import Process, Row


def order_in(scenario: Scenario, rows: Iterable[Row]) -> list[Shift]:
    """The gang order of a run that has ended."""
    spells = (
        (start / TICKS_AN_HOUR, end / TICKS_AN_HOUR, crane)
        for crane, activity, _, _, start, end in rows
        if activity == "work"
    )
    return gang_order(scenario, spells, scenario.opening)


class Payroll:
    """What is paid for so far, while a run goes on."""

    def __init__(self, clock: Clock, rules: QuayRules) -> None:
        self._clock, self._rules = clock, rules
        self._shift = rules.roster.at(clock.hours + HALF_A_TICK)
        self._at_work, self._since, self._paid = 0, clock.hours, 0.0

    def change_shifts(self) -> Process:
        """Tell the policy whenever a shift begins."""
        while True:
            yield self._clock.at(ticks(self._shift.end))
            self._settle()
            self._paid += self._shift.gangs * self._shift.price
            self._shift = self._rules.roster.at(self._clock.hours + HALF_A_TICK)
            self._clock.tell("wake")

    def _settle(self) -> None:
        now = self._clock.hours
        self._shift.gangs = self.on_duty()
        self._paid += self._rules.crane_hour * self._at_work * (now - self._since)
        self._since = now

    def put_to_work(self, gangs: int) -> None:
        """So many are at work from now."""
        if gangs != self._at_work:
            self._settle()
            self._at_work = gangs

    def on_duty(self) -> int:
        """The gangs that the shift under way pays for. A second's work is only rounding."""
        have_worked = self._clock.hours - self._since > SAME_SECOND
        return max(self._shift.gangs, self._at_work * have_worked)

    def paid(self) -> float:
        """For all labour so far."""
        hours = self._at_work * (self._clock.hours - self._since)
        return self._paid + self.on_duty() * self._shift.price + self._rules.crane_hour * hours
