"""When the controller replans."""

import math

from optimizer.model.partial_order.order import PartialOrder
from scenarios import Scenario
from scenarios.quay.tolerances import MOMENT
from sim.forecast.forecast import Forecast
from sim.view import NEWS, Event, View


class Triggers:
    """The triggers of `[control]`, any of which is a reason to replan."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self.control, self.forecast = scenario.control, forecast
        self.mooring = scenario.quay.mooring_hours
        self.tolerance = scenario.control.deviation_minutes / 60
        self._batch, self._shift_ends = 0, -math.inf
        self._batch_closes, self._overdue_at = math.inf, -math.inf
        interval = self.control.interval_hours
        self._next_interval = interval or math.inf

    @property
    def wake_at(self) -> float:
        """When a trigger will fire without any event."""
        return min(self._batch_closes, self._next_interval, self._overdue_at)

    def reasons(self, view: View, partial_order: PartialOrder) -> list[str]:
        """Why to replan now, if at all."""
        control, now = self.control, view.now + MOMENT
        reasons = [
            reason
            for event in view.events
            if (reason := self._deviation(view, partial_order, event))
        ]
        arrivals = sum(event.kind == "arrival" for event in view.events)
        if arrivals and not self._batch and control.batch_window_hours:
            self._batch_closes = view.now + control.batch_window_hours
        self._batch += arrivals
        if 0 < control.batch_size <= self._batch or now >= self._batch_closes:
            reasons.append("batch")
            self._batch, self._batch_closes = 0, math.inf
        if now >= self._next_interval:
            reasons.append("interval")
            self._next_interval = (
                math.floor(now / control.interval_hours) + 1
            ) * control.interval_hours
        if view.scenario.rules.pays_for_work and now >= self._shift_ends:
            if self._shift_ends > -math.inf and any(berth.left for berth in view.berths):
                reasons.append("shift")
            self._shift_ends = view.scenario.rules.roster.at(now).end
        if now >= self._overdue_at:
            self.watch_overdue(view, partial_order)
            if self._overdue_at <= now:
                reasons.append("overdue")
        return list(dict.fromkeys(reasons))

    def watch_overdue(self, view: View, partial_order: PartialOrder) -> None:
        """Note when the lack of notice will first show a ship to be later than planned."""
        expected = [
            ready for name, ready in partial_order.ready.items() if not view.vessels[name].confirmed
        ]
        if expected and "eta" in self.control.replan_on:
            self._overdue_at = (
                min(expected) - self.mooring - self.control.notice_hours + max(self.tolerance, 0.5)
            )
        else:
            self._overdue_at = math.inf

    def _is_a_break(self, view: View, event: Event) -> bool:
        """Whether a crane stops or starts for an outage that repeats, which every plan knows of."""
        for outage in view.scenario.rules.outages:
            if outage.every and outage.low == event.subject:
                edge = outage.start if event.kind == "down" else outage.end
                if abs(math.remainder(view.now - edge, outage.every)) < MOMENT:
                    return True
        return False

    def _deviation(self, view: View, partial_order: PartialOrder, event: Event) -> str | None:
        name, wanted = event.subject, self.control.replan_on
        if event.kind in NEWS:
            return event.kind
        if event.kind in ("down", "up"):
            is_wanted = "breakdown" in wanted and not self._is_a_break(view, event)
            return "breakdown" if is_wanted else None
        if not isinstance(name, str) or name not in partial_order.handling:
            return None
        if event.kind == "finish" and "finish" in wanted:
            _, planned = partial_order.handling[name]
            return "finish" if abs(view.now - planned) >= self.tolerance else None
        without_notice = event.kind == "arrival" and not self.control.notice_hours
        if (event.kind == "eta" or without_notice) and "eta" in wanted:
            ready = self.forecast.arrival(view, view.vessels[name]) + self.mooring
            return "eta" if abs(ready - partial_order.ready[name]) >= self.tolerance else None
        return None
