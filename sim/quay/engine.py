"""One run: the quay's processes, and the policy's turn after each instant."""

import math
from collections.abc import Callable, Iterator, Sequence
from types import MappingProxyType

import simpy
from simpy.core import EmptySchedule

from optimizer import Plan
from optimizer.model.ticks import TICKS_AN_HOUR, ticks
from scenarios import Future, Scenario
from scenarios.errors import listing
from scenarios.futures import as_it_came, editions_in
from scenarios.quay.windows import each_outage
from sim.errors import PolicyError, policy_failure
from sim.quay.clock import Clock, record
from sim.quay.extensions import Extended, Extensions
from sim.quay.headway import Headway
from sim.quay.newsdesk import Newsdesk
from sim.quay.orders import Orders
from sim.quay.survey import Shown, Survey
from sim.quay.terminal import Terminal
from sim.view import Event, Order, Policy, View


class Engine:
    """One future, decision by decision. `scenario` has the calls that really come."""

    def __init__(
        self,
        scenario: Scenario,
        future: Future,
        plan: Plan | None,
        extended: Extended | None = None,
    ) -> None:
        self.future, self.plan = future, plan
        real = self.scenario = as_it_came(scenario, future)
        arrivals = [0.0, *map(future.arrival.__getitem__, real.call)]
        self._news: list[tuple[Event, ...]] = []
        self.clock = Clock(ticks(min(arrivals)), self._news.append)
        self.terminal = Terminal(real, self.clock, future)
        editions = editions_in(scenario, future)
        # A copy has not worked anything out about later calls, in an earlier run.
        known = scenario.first_edition.derived() if editions else real
        self._desk = Newsdesk(self.terminal, known, editions)
        self._survey = (
            None if known.is_plain and real.is_plain else Survey(self.terminal, known.room)
        )
        self._orders = Orders(self.terminal, self._survey)
        self._vessel_views = MappingProxyType(self.terminal.vessel_views)
        self._headway = Headway(self.clock.hours, ticks(max(arrivals)) / TICKS_AN_HOUR)
        self._in_port = len(real.calls)
        self.steps, payroll = 0, self.terminal.payroll
        self._on_duty: Callable[[], int] = payroll.on_duty if payroll else int
        self.extensions = extended and Extensions(extended, self.terminal, self.glance)

    def view(self, events: tuple[Event, ...] = ()) -> View:
        """What a policy may know now."""
        if self._survey:
            self._survey.note(events)
            return self._surveyed(events, self._survey.shown(self._vessel_views))
        terminal = self.terminal
        berths = tuple([one.view(one.waiting) for one in terminal.berths])
        seen = self._vessel_views, berths, tuple(terminal.crane_views), self._desk.known
        return record(View, (self.clock.hours, events, *seen, self.plan, None, self._on_duty()))

    def _surveyed(self, events: tuple[Event, ...], shown: Shown) -> View:
        vessels, berths, cranes, layout = shown
        seen = vessels, berths, cranes, self._desk.known
        return record(View, (self.clock.hours, events, *seen, self.plan, layout, self._on_duty()))

    def glance(self) -> View:
        """The same between two decisions, for an extension."""
        if self._survey:
            return self._surveyed((), self._survey.glanced(self._vessel_views))
        return self.view()

    def run(self, policy: Policy, crane_places: Sequence[float]) -> None:
        """Run a policy until the last vessel has gone."""
        for view in self.views(crane_places):
            try:
                orders = policy.decide(view) or []
                if type(orders) is not list:
                    orders = [orders] if isinstance(orders, Order) else list(orders)
            except Exception as error:  # A user's policy can fail in any way.
                raise policy_failure(error, view.now) from error
            if orders or self._survey:
                self._orders.obey(orders, view)

    def obey(self, orders: Sequence[Order], view: View) -> None:
        """Carry out the decision on the latest of `views`. Each needs one, even if it is empty."""
        self._orders.obey(orders, view)

    def views(self, crane_places: Sequence[float]) -> Iterator[View]:
        """Place the cranes, and stop after each instant at which something has happened."""
        clock, terminal, news, extensions = self.clock, self.terminal, self._news, self.extensions
        places = [self._orders.place("start_at()", place) for place in crane_places]
        self._orders.check_rail(places)
        terminal.stand(places)
        notice = ticks(self.scenario.control.notice_hours)
        if self._desk.editions:
            clock.process(self._desk.publish())
        for name in self.scenario.call:
            vessel = terminal.vessels[name]
            visit = vessel.visit(self.future, notice, terminal.rules, self._desk, extensions)
            simpy.Process(clock, visit).callbacks.append(self._count_out)
        self._start_outages()
        if terminal.yard:
            clock.process(terminal.yard.follow_the_limit())
        if terminal.payroll:
            clock.process(terminal.payroll.change_shifts())
        clock.tell("wake")
        if extensions:
            extensions.begin()
        step, sign_of_a_stall = (extensions or clock).step, self._headway.sign_of_a_stall
        told = False  # Even if every call is dropped, the policy has a first turn.
        try:
            while self._in_port or not told:
                step()
                self.steps += 1
                if news:
                    view, told = self.view(news.pop()), True
                    if sign := sign_of_a_stall(view):
                        raise self._stall(sign)
                    yield view
        except EmptySchedule:
            raise self._stall("nothing more will happen") from None
        if extensions:
            extensions.end()
        for crane in terminal.cranes:
            crane.close_downtime()

    def _start_outages(self) -> None:
        clock, cranes = self.clock, self.terminal.cranes
        for outage in self.scenario.rules.outages:
            crane = cranes[int(outage.low)]
            repeats = each_outage([outage], crane.number, clock.hours, math.inf)
            clock.process(crane.suffer(repeats if outage.every else [outage[:2]], planned=True))
        for failures in self.future.stoppages:
            for crane in cranes:
                clock.process(crane.suffer(failures.of(crane.number + 1), planned=False))

    def _count_out(self, _: simpy.Event) -> None:
        self._in_port -= 1

    def _stall(self, sign: str) -> PolicyError:
        if self.extensions and self.extensions.held and not self._headway.is_spinning:
            return self.extensions.stall()
        stuck = [
            f"{vessel.name} ({vessel.status})"
            for vessel in self.terminal.vessel_views.values()
            if vessel.status != "gone"
        ]
        return PolicyError(
            f"the policy stalled at {self.clock.hours:.4f} h: {sign}. Not served: "
            f"{listing(stuck)}. "
            "Each vessel needs a Moor order and a crane at its berth"
            + (", or with fixed crews its min_cranes." if self.terminal.rules.fixed_crews else ".")
        )
