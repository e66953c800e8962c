"""Why a new plan changes things for a ship."""

from collections.abc import Container, Iterator, Mapping, Sequence

from experiments.replanning.files import Change
from experiments.report.words import ship
from optimizer import Plan
from optimizer.control.progress import Progress
from optimizer.model.explanation import waits_for
from optimizer.model.plan import TOLERANCE, stays_of
from scenarios import Scenario
from scenarios.errors import listing
from scenarios.quay.rail import is_elsewhere
from scenarios.quay.windows import next_outage
from scenarios.schedule.news import News

_MOST_NAMED = 3
_WORTH_A_REASON = 0.25
"""Hours by which a stay is longer or shorter."""


class _Reasons:
    def __init__(self, old: Progress, left: Scenario, plan: Plan) -> None:
        self.old, self.left, self.spells = old, left, plan.spells()
        self.before, self.after = stays_of(old.then, old.plan), stays_of(left, plan)
        self.old_waits, self.new_waits = waits_for(old.then, old.plan), waits_for(left, plan)

    def _beside(self, name: str) -> list[str]:
        """The ships that are at the quay between its arrival and its departure."""
        since, until = self.left.call[name].arrival, self.after[name].departure
        others = (one for one in self.after.values() if one.vessel != name)
        return [one.vessel for one in others if one.moors < until and since < one.departure]

    def _for_its_place(self, name: str) -> str:
        rules, call, stay = self.left.rules, self.left.call[name], self.after[name]
        was, now = self.before[name].place, stay.place
        if not any(low <= was <= high for low, high in rules.ranges(call)):
            return "it may no longer lie at its old place"
        stays = (self.after[other] for other in self._beside(name))
        if not is_elsewhere(rules, now, was):
            return "it moves up a little, to make room"
        if there := [
            ship(one.vessel)
            for one in stays
            if rules.clashes(call, was, one.ends) and not rules.clashes(call, now, one.ends)
        ]:
            return f"its old place is needed for {listing(there, _MOST_NAMED)}"
        if rules.first_mooring(call, was, stay.moors) > stay.moors + TOLERANCE:
            return "its old place is closed"
        if rules.place_cost(call, now) < rules.place_cost(call, was):
            return "that is nearer to the place that it is listed for"
        return "the cranes serve the ships better with it there"

    def _for_a_longer_stay(self, name: str) -> str:
        own, cranes = self.after[name], {row.crane for row in self.old.spells.get(name, ())}
        outages = self.left.rules.outages
        down = [
            at
            for at in sorted(cranes)
            if next_outage([one for one in outages if not one.every], at - 1, own.moors)[0]
            < own.departure
        ]
        closed = (one for one in self.left.quay.port_closures if not one.every_hours)
        if any(one.start < own.departure and own.moors < one.end for one in closed):
            return "the port closes during its stay"
        if down:
            are = "cranes {} are" if down[1:] else "crane {} is"
            return f"{are.format(listing(down))} out of service"
        sharing = [
            ship(other)
            for other in self._beside(name)
            if any(
                row.crane in cranes and row.start < own.departure and row.end > own.moors
                for row in self.spells[other]
            )
        ]
        return (
            f"it shares cranes with {listing(sharing, _MOST_NAMED)}"
            if sharing
            else "it has fewer cranes"
        )

    def of(self, name: str, own: Mapping[str, Change], kinds: set[str]) -> Iterator[str]:
        """`kinds` are those of the news of it."""
        if name not in self.before:
            yield "it is back on the list" if "status" in own else "it is new to the plan"
        elif own.keys() & {"berth", "position"} and not self.left.call[name].pinned:
            yield self._for_its_place(name)
        if "arrival" in kinds and own.keys() & {"start", "departure"}:
            yield "its arrival has moved"
        if "bays" in kinds:
            yield "its bays set how long it takes"
        if "workload" in kinds:
            yield "its workload has changed"
        elif "remaining" in own and "arrival" not in kinds:
            is_behind = own["remaining"].after > own["remaining"].before
            yield f"its work is {'behind' if is_behind else 'ahead of'} the plan"
        elif "status" in own and "arrival" not in kinds and own["status"].after == "alongside":
            is_behind = own["status"].before == "gone"
            yield f"its work is {'behind' if is_behind else 'ahead of'} the plan"
        waits, waited = self.new_waits[name], self.old_waits.get(name)
        start = own.get("start")
        is_sooner = start and start.before is not None and start.after < start.before
        if waits and start:
            yield f"it waits {'less ' if is_sooner and waits == waited else ''}for {waits}"
            if "gangs" in waits.split(", then ") and self.left.prices and not self.left.quay.gangs:
                yield "more gangs would cost more than they save"
        elif waited and is_sooner:
            yield f"it no longer waits for {waited}"
        longer = sum(
            sign * (own[field].after - own[field].before)
            for field, sign in (("finish", 1), ("start", -1))
            if field in own and own[field].before is not None
        )
        came_late = "arrival" in kinds and "start" not in own
        if (
            abs(longer) >= _WORTH_A_REASON
            and not came_late
            and not ({"remaining", "status"} & own.keys() or "workload" in kinds)
        ):
            if self.left.quay.rates[1] != self.old.then.quay.rates[1]:
                yield "the cranes' rate has changed"
            else:
                yield self._for_a_longer_stay(name) if longer > 0 else "it has more cranes"


def reasons(
    old: Progress,
    left: Scenario,
    plan: Plan,
    changes: Sequence[Change],
    news: Sequence[News],
    shown: Container[str],
) -> dict[str, str]:
    """For each ship of the new plan whose place or times have changed.

    An export has `shown` some otherwise than the old plan has them.
    """
    finder = _Reasons(old, left, plan)
    fields: dict[str, dict[str, Change]] = {}
    kinds: dict[str, set[str]] = {}
    for change in (one for one in changes if one.vessel in left.call):
        fields.setdefault(change.vessel, {})[change.field] = change
    for one in news:
        kinds.setdefault(one.vessel, set()).add(one.kind)
    found = {
        name: "the export shows it so"
        if name in shown
        else "; ".join(finder.of(name, own, kinds.get(name, set())))
        for name, own in fields.items()
    }
    return {name: text for name, text in found.items() if text}
