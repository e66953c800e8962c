"""What each step of a run adds to its score."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.model.gang_order import labour
from optimizer.model.ticks import TICKS_AN_HOUR
from scenarios.quay.costs import Usage, stay_cost
from sim.quay.payroll import order_in
from sim.quay.terminal import Terminal
from sim.view import Event


@dataclass
class _Account:
    """A vessel in port, as the last decision left it."""

    stay: Usage
    """Its stay so far, as if it left now."""
    status: str = "waiting"
    paid: float = 0.0


class Bill:
    """A step pays for what it has added to the cost of each stay, so the steps sum to the score."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal, self._moves, self._wages = terminal, 0, 0.0
        self._accounts: dict[str, _Account] = {}

    def _charge(self, name: str) -> float:
        terminal, account = self._terminal, self._accounts[name]
        tariff = terminal.rules.tariff(terminal.scenario.call[name])
        rail = None if account.status == "waiting" else terminal.rules
        before, account.paid = account.paid, sum(stay_cost(tariff, account.stay, rail))
        return account.paid - before

    def for_orders(self) -> float:
        """The moves that a decision has started, and the places that it has given."""
        terminal = self._terminal
        cost = terminal.scenario.rules.move_price * (terminal.moves - self._moves)
        self._moves = terminal.moves
        for name, account in self._accounts.items():
            before, account.status = account.status, terminal.vessel_views[name].status
            if before == "waiting" != account.status:
                stay, place = account.stay, terminal.vessels[name].place
                account.stay = stay._replace(berthed=stay.departure, place=place)
                cost += self._charge(name)
        return cost

    def _has_waited(self, name: str, status: str) -> bool:
        """Whether a vessel has spent the step waiting for its place, or for its first crane."""
        if status == self._terminal.vessel_views[name].status == "alongside":
            return self._terminal.vessels[name].berth.view(()).left >= 1
        return status == "waiting"

    def for_labour(self) -> float:
        """What has been added to it. The last step settles for the gangs that were ordered."""
        terminal, before = self._terminal, self._wages
        if terminal.payroll:
            views = terminal.vessel_views.values()
            self._wages = terminal.payroll.paid()
            if not self._accounts and all(one.status == "gone" for one in views):
                order = order_in(terminal.scenario, terminal.rows)
                self._wages = sum(labour(terminal.scenario, order).values())
        return self._wages - before

    def for_time(self, events: Iterable[Event]) -> float:
        """What the time since the last decision has cost, up to these events."""
        terminal, cost = self._terminal, 0.0
        now = terminal.clock.tick / TICKS_AN_HOUR
        for name, account in list(self._accounts.items()):
            stay = account.stay
            waited = now - stay.departure if self._has_waited(name, account.status) else 0.0
            account.stay = stay._replace(waiting=stay.waiting + waited, departure=now)
            cost += self._charge(name)
            if terminal.vessel_views[name].status == "gone":
                del self._accounts[name]
        for event in events:
            if event.kind == "arrival":
                stay = Usage(arrival=now, waiting=0.0, departure=now)
                self._accounts[str(event.subject)] = _Account(stay)
        return cost
