"""The strongest rule without search. It minds what moves cost."""

import math
from collections.abc import Callable, Mapping, Sequence

from optimizer.control.advice import Advice, RuleVariant, Sighting, advice
from optimizer.model.outlook import listed_forecast
from optimizer.model.situation import Job, Promise
from scenarios import Scenario
from sim.forecast.forecast import job_of, seen_pace, situation_of
from sim.policies.horizon import Horizon
from sim.view import Assign, Event, MoorAt, MoveTo, Order, Staff, View, Wake


def _is_news(view: View, event: Event) -> bool:
    """What is said of a ship before its notice is no reason to ask the rule."""
    if event.kind in ("eta", "revised"):
        return view.vessels[str(event.subject)].confirmed
    return event.kind in ("arrival", "moored", "finish", "departure", "moved")


def _orders(view: View, advised: Advice) -> list[Order]:
    orders: list[Order] = [MoorAt(name, place) for name, place in advised.moorings.items()]
    orders += [MoveTo(crane, place) for crane, place in advised.moves.items()]
    if view.scenario.rules.fixed_crews:
        orders += [Assign(name, crew) for name, crew in advised.crews.items()]
    if view.scenario.rules.shares_gangs:
        first_calls = dict.fromkeys(advised.first_calls, view.scenario.quay.cranes)
        orders.append(Staff(first_calls, advised.gangs))
    if advised.review_at < math.inf:
        orders.append(Wake(advised.review_at))
    return orders


class Dispatcher:
    """Asks `optimizer.rollout.rule` at the instants at which a rollout would, and gives orders."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon = horizon
        self._down: set[int] = set()
        self.restart(RuleVariant())

    def restart(self, variant: RuleVariant) -> None:
        """Ask at the next view whatever has happened, and for a variant until a vessel moors."""
        self._variant = variant
        self._asked_at = self._review_at = -math.inf

    def _is_due(self, view: View) -> bool:
        were_down = self._down
        self._down = {number for number, crane in enumerate(view.cranes) if crane.status == "down"}
        if view.now == self._asked_at:
            return False
        is_news = any(_is_news(view, event) for event in view.events)
        return is_news or self._down != were_down or view.now >= self._review_at

    def orders(
        self,
        view: View,
        told: Mapping[str, Promise] | None = None,
        bound: Callable[[Job], Job] | None = None,
        gangs: int | None = None,
    ) -> list[Order]:
        """Moor the vessels whose turn it is, and share the cranes.

        `bound` may limit each job, and `gangs` may have been ordered for the shift under way.
        """
        if not self._is_due(view):
            return []
        self._asked_at, self._review_at = view.now, math.inf
        vessels, scenario, told = self._horizon.to_dispatch(view), view.scenario, told or {}
        if not any(vessel.confirmed for vessel in vessels):
            return []
        jobs, spreads = [], {}
        for vessel in vessels:
            arrival = vessel.eta
            if not vessel.confirmed:
                arrival, spreads[vessel.name] = listed_forecast(
                    scenario, scenario.call[vessel.name]
                )
            job = job_of(view, vessel, arrival, seen_pace(view, vessel), told.get(vessel.name))
            jobs.append(bound(job) if bound else job)
        moves_end = {event.subject: view.now for event in view.events if event.kind == "moved"}
        cranes = [
            Sighting(
                ready_at=crane.ready_at if crane.status == "moving" else moves_end.get(number),
                is_broken=crane.status == "down" and crane.ready_at is None,
            )
            for number, crane in enumerate(view.cranes)
        ]
        advised = advice(situation_of(view, jobs), spreads, cranes, self._variant, gangs)
        self._review_at = advised.review_at
        if advised.moorings:
            self._variant = RuleVariant()
        return _orders(view, advised)


class Dispatch:
    """Leaves every decision to the rule."""

    uses_plan = False

    def __init__(self, scenario: Scenario, split: Sequence[float]) -> None:
        self._horizon, self._split = Horizon(scenario), split
        self._dispatcher = Dispatcher(self._horizon)

    def start_at(self, view: View) -> Sequence[float]:
        """Begin from the best fixed split."""
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Do as the rule says."""
        self._horizon.note(view)
        return self._dispatcher.orders(view)
