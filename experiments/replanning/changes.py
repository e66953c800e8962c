"""What a new plan changes, ship by ship."""

from collections.abc import Iterator, Mapping
from typing import Any

from experiments.replanning.files import TIMES, Change
from experiments.storage.timetable import Line, timetable
from optimizer import Plan
from optimizer.control.progress import Progress
from scenarios import Scenario
from scenarios.quay.rail import is_elsewhere
from scenarios.status import Status

_HALF_A_MINUTE = 1 / 120


def _differ(field: str, before: Any, after: Any) -> bool:
    if field in TIMES and None not in (before, after):
        return bool(abs(after - before) >= _HALF_A_MINUTE)
    return bool(before != after)


def _pairs(
    was: Status, one: Status, old: Line | None, rest: Line | None, new: Line | None
) -> Iterator[tuple[str, Any, Any]]:
    """`rest` is what the old plan had yet to do for a ship that is being worked."""
    yield "status", was.status, one.status
    yield "arrival", was.arrival, one.arrival
    if was.status == one.status == "alongside":
        yield "remaining", was.remaining, one.remaining
    for field in Line._fields[1:] if new else ():
        under_way = one.status == "alongside" and one.until is None
        source = rest if rest and under_way and field.startswith("crane") else old
        if field != "arrival" and not (field == "start" and under_way):
            yield field, source and getattr(source, field), getattr(new, field)


def moved(old: Progress, plan: Plan) -> int:
    """How many ships a plan has elsewhere than the old one. One that is alongside is a fact."""
    rules, before = old.scenario.rules, old.plan.places(old.scenario.quay)
    after = plan.places(rules.quay)
    to_moor = (after.keys() & before.keys()) - plan.alongside
    return sum(is_elsewhere(rules, after[name], before[name]) for name in to_moor)


def displaced(old: Progress, carrying_on: Plan) -> list[str]:
    """The ships that lie elsewhere even if the old plan is carried on."""
    after = {name: (rows[0].berth, rows[0].position) for name, rows in carrying_on.spells().items()}
    return [name for name, place in after.items() if old.places.get(name, place) != place]


def changes(
    old: Progress, statuses: Mapping[str, Status], left: Scenario, plan: Plan
) -> list[Change]:
    """In the order of the new timetable, and then the ships that need no more work."""
    to_come = Plan(tuple(row for row in old.plan.activities if row.end > old.now + 1e-5))
    before, rest, after = (
        {line.vessel: line for line in timetable(scenario, one)}
        for scenario, one in ((old.then, old.plan), (old.then, to_come), (left, plan))
    )
    return [
        Change(name, *pair)
        for name in {**after, **statuses}
        for pair in _pairs(
            old.statuses.get(name, statuses[name]),
            statuses[name],
            before.get(name),
            rest.get(name),
            after.get(name),
        )
        if _differ(*pair) and (pair[0] != "berth" or left.quay.names_berths)
    ]
