"""What each step of a run adds to its score."""

from collections.abc import Iterable

from optimizer.model.ticks import TICKS_AN_HOUR
from scenarios.quay.rules import Weights
from sim.quay.terminal import Terminal
from sim.view import Event


class Bill:
    """Every change in what an hour costs comes with a decision, so each step has one rate."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal, self._moves, self._since = terminal, 0, 0.0
        self._weights: dict[str, Weights] = {}
        self._statuses: dict[str, str] = {}
        """Of each vessel in port, as the last decision left it."""
        self._late_until: dict[str, float] = {}
        """A vessel that comes after its due time brings those hours with it."""

    def for_orders(self) -> float:
        """The moves that a decision has started, and the places that it has given."""
        terminal = self._terminal
        cost = terminal.scenario.planning.move_weight * (terminal.moves - self._moves)
        self._moves = terminal.moves
        for name, before in self._statuses.items():
            self._statuses[name] = status = terminal.vessel_views[name].status
            if before == "waiting" != status:
                cost += terminal.rules.place_cost(
                    terminal.scenario.call[name], terminal.vessels[name].place
                )
        return cost

    def _has_waited(self, name: str, status: str) -> bool:
        """For its place; or alongside, for its first crane."""
        if status == self._terminal.vessel_views[name].status == "alongside":
            return self._terminal.vessels[name].berth.view().left >= 1
        return status == "waiting"

    def for_time(self, events: Iterable[Event]) -> float:
        """The hours in port, late and overstayed since the last decision, up to these events."""
        terminal, since, cost = self._terminal, self._since, 0.0
        self._since = now = terminal.clock.tick / TICKS_AN_HOUR
        for name, status in list(self._statuses.items()):
            weights, due = self._weights[name], terminal.scenario.call[name].due
            rate = weights.waiting if self._has_waited(name, status) else weights.handling
            cost += rate * (now - since)
            if due is not None and now > due:
                cost += weights.late * (now - self._late_until.get(name, due))
                self._late_until[name] = now
            if status != "waiting":
                call, place = terminal.scenario.call[name], terminal.vessels[name].place
                cost += weights.late * terminal.rules.overstay(call, place, since, now)
            if terminal.vessel_views[name].status == "gone":
                del self._statuses[name]
        for name in (str(event.subject) for event in events if event.kind == "arrival"):
            self._weights[name] = terminal.rules.weights(terminal.scenario.call[name])
            self._statuses[name] = "waiting"
        return cost
