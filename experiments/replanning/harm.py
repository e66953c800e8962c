"""What a new plan does that somebody will not like. The answer says this first."""

from collections.abc import Iterator

from experiments.replanning.news import A_FEW_MINUTES
from experiments.replanning.present import Present
from experiments.report.words import Sentence, berth, lasting, ship
from optimizer import Plan
from optimizer.model.plan import stays_of
from scenarios import Scenario
from scenarios.errors import listing
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.entry import SETTINGS, Pin
from scenarios.status import Status

_A_MINUTE = 1 / 60


def _place(scenario: Scenario, label: str, position: float | None) -> str:
    return f"{position or 0:,.0f} m" if scenario.quay.length else berth(label)


def _why_a_pin_failed(present: Present, name: str, pin: Pin, plan: Plan) -> str:
    scenario, one = present.scenario, present.statuses[name]
    entry, earlier = present.known.record.entries[name], present.was.record.entries.get(name)
    if entry.is_cancelled:
        is_news = earlier and not earlier.is_cancelled
        return "is dropped, and its pin with it" if is_news else ""
    if not entry.pin:
        was_lifted = entry.source_of("pin") == SETTINGS
        return "can no longer lie at its pin, which is lifted" if was_lifted else ""
    if one.status == "alongside":
        had_moored = name in present.plan.alongside
        is_there = (one.berth, one.position) == (pin.berth or one.berth, pin.position)
        place = _place(scenario, one.berth, one.position)
        return "" if had_moored or is_there else f"has berthed at {place}, and not at its pin"
    start = plan.handling().get(name, (pin.start,))[0]
    if start <= pin.start + _A_MINUTE:
        return ""
    is_late = one.arrival + scenario.quay.mooring_hours > pin.start + _A_MINUTE
    return (
        f"was pinned to start at {in_words(scenario, pin.start)}, and starts at "
        f"{in_words(scenario, start)}{', since it has not come by then' if is_late else ''}"
    )


def _pins(present: Present, plan: Plan) -> Iterator[str]:
    pins = present.was.record.pins | present.known.record.pins
    for name, pin in pins.items():
        if name in present.statuses and (why := _why_a_pin_failed(present, name, pin, plan)):
            yield f"{ship(name)} {why}"


def _hours_late(scenario: Scenario, plan: Plan) -> dict[str, float]:
    stays = stays_of(scenario, plan).items()
    dues = ((name, stay.departure, scenario.call[name].due) for name, stay in stays)
    return {name: leaves - due for name, leaves, due in dues if due is not None}


def newly_late(then: Scenario, old: Plan | None, left: Scenario, plan: Plan) -> Iterator[str]:
    """The late ships that an old plan had on time, or clearly less late."""
    before = _hours_late(then, old) if old else {}
    for name, hours in sorted(_hours_late(left, plan).items(), key=lambda pair: -pair[1]):
        was = before.get(name, 0.0)
        if was < _A_MINUTE <= hours:
            yield f"{ship(name)} by {lasting(hours)}"
        elif was >= _A_MINUTE and hours - was >= A_FEW_MINUTES:
            yield f"{ship(name)} by {lasting(hours)} (it was {lasting(was)})"


def harms(present: Present, left: Scenario, plan: Plan) -> list[Sentence]:
    """The pins that gave way, and the ships that now leave after their due times."""
    found = []
    if pins := list(_pins(present, plan)):
        found.append(("Pins", f"These could not hold: {'; '.join(pins)}."))
    old = None if present.is_first else present.plan
    if late := list(newly_late(present.past.then, old, left, plan)):
        found.append(("Late", f"These now leave after their due times: {listing(late)}."))
    return found


def _conflict(scenario: Scenario, presumed: Status, shown: Status) -> str:
    name, place = ship(shown.vessel), _place(scenario, shown.berth, shown.position)
    if shown.status != "alongside":
        return "" if shown.status == presumed.status else f"{name} is {shown.status}"
    if presumed.status == "gone":
        return f"{name} is still at {place}"
    if presumed.status != "alongside":
        return f"{name} has berthed at {place}"
    if (presumed.berth, presumed.position) != (shown.berth, shown.position):
        return f"{name} is at {place}, not {_place(scenario, presumed.berth, presumed.position)}"
    return f"{name} has other work left, to fit its ETD"


def conflicts(present: Present) -> list[str]:
    """Where the export shows the present otherwise than the old plan has it."""
    texts = (_conflict(present.scenario, *pair) for pair in present.settled.values())
    return [text for text in texts if text]
