"""From the weights, the prices and users' terms to each call's `Tariff`."""

import math
from collections.abc import Sequence

from scenarios.quay.costs import NO_MORE, Tariff
from scenarios.quay.model import Planning, Prices, Quay
from scenarios.quay.terms import KINDS, SECONDS, Curve, TermTables
from scenarios.schedule.call import Call


def _least_slope(curve: Curve) -> float:
    """The most that can be charged for every hour without ever charging more than a curve does."""
    slope = min(cost / at * SECONDS for at, cost in zip(*curve, strict=True) if at)
    return float(f"{slope:.12g}")


class Tariffs:
    """The prices of one scenario, in the unit of its score. Without `prices`, an hour costs 1."""

    def __init__(
        self, quay: Quay, planning: Planning, prices: Prices | None, tables: TermTables
    ) -> None:
        self._quay, self._planning, self.prices, self._tables = quay, planning, prices, tables
        self.hour_price = prices.ship_hour if prices else 1
        self.late_price = planning.late_weight * self.hour_price
        self.move_price = planning.move_weight * self.hour_price
        if prices and prices.late_hour is not None:
            self.late_price = prices.late_hour
        if prices and prices.crane_move is not None:
            self.move_price = prices.crane_move
        self.curves: list[float] = [NO_MORE]
        """Those of all the tariffs so far, as `costs.curves_cost` reads them. It only grows."""
        self._rows: dict[tuple[float, ...], int] = {(): 0}

    def of(
        self, call: Call, span: float, wanted: float | None, home: tuple[float, float]
    ) -> Tariff:
        """A call's own weights, or else the scenario's, with its priority counted in."""
        planning, hour = self._planning, self.hour_price
        late = self.late_price if call.late_weight is None else call.late_weight * hour
        away = planning.position_weight if call.position_weight is None else call.position_weight
        return Tariff(
            waiting=call.priority * call.waiting_weight * hour,
            handling=call.priority * call.handling_weight * hour,
            late=call.priority * late,
            due=math.inf if call.due is None else call.due,
            overstay=call.priority * late,
            span=span,
            position=away * hour,
            wanted=math.nan if wanted is None else wanted,
            berth_change=planning.berth_change_weight * hour,
            home_low=home[0],
            home_high=home[1],
        )

    def with_terms(self, tariff: Tariff, call: Call, names: Sequence[str] = ()) -> Tariff:
        """With some of the users' terms, or else all.

        What a term charges for every hour goes into the price of that hour, where the beam search,
        the bounds and `dispatch` see it too. Only the rest stays a curve.
        """
        slopes, rest = dict.fromkeys(KINDS, 0.0), list[float]()
        for name in names or self._planning.terms:
            factor = self._tables.factors.get(name, 1.0)
            for kind, curve in self._tables.of(name, call, self._quay).items():
                slope = 0.0 if kind == "place" else _least_slope(curve)
                slopes[kind] += factor * slope
                beyond = [
                    factor * (cost - line) if cost > line * (1 + 1e-10) else 0.0
                    for at, cost in zip(*curve, strict=True)
                    for line in [slope * at / SECONDS]
                ]
                if any(beyond):
                    rest += KINDS.index(kind), len(beyond), *curve.at, *beyond
        if (key := tuple(rest)) not in self._rows:
            self._rows[key] = len(self.curves)
            self.curves += *rest, NO_MORE
        return tariff._replace(
            waiting=tariff.waiting + slopes["waiting"],
            late=tariff.late + slopes["late"],
            curves=self._rows[key],
        )
