"""What a planner asks first: the day's ships, the next shifts' gangs, and who may be late."""

from collections.abc import Mapping

from experiments.report.money import Money
from experiments.report.words import MOST_NAMED, Sentence, berth, lasting, ship
from experiments.storage.shifts import gangs_needed, tasks_by_shift
from experiments.storage.timetable import Line, timetable
from optimizer import Plan
from optimizer.model.plan import TOLERANCE, costs_of
from scenarios import Scenario
from scenarios.errors import counted, listing
from scenarios.quay.shifts import NEXT_SHIFTS
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.promised import Departures

_A_DAY = 24


def _stay(scenario: Scenario, line: Line) -> str:
    place = f"{line.position:,.0f} m" if scenario.quay.length else berth(line.berth)
    return f"{ship(line.vessel)} at {place} until {in_words(scenario, line.departure)}"


def _ships_today(scenario: Scenario, plan: Plan) -> list[Sentence]:
    """Those whose work starts within a day of the first."""
    if not (lines := timetable(scenario, plan)):
        return []
    today = [line for line in lines if line.start < lines[0].start + _A_DAY]
    text = (
        f"In the 24 hours from {in_words(scenario, lines[0].start)} you work {len(today)} of "
        f"{counted(len(lines), 'ship')}: "
        f"{listing((_stay(scenario, line) for line in today), MOST_NAMED)}."
    )
    return [("Ships", text)]


def at_other_berths(scenario: Scenario, plan: Plan) -> list[Sentence]:
    """The ships that a plan sends elsewhere than the list does."""
    lines = [] if scenario.quay.length else timetable(scenario, plan)
    moved = [
        f"{ship(line.vessel)} at {berth(line.berth)} instead of {listed}"
        for line in lines
        if (listed := scenario.call[line.vessel].berth) and listed != line.berth
    ]
    return [("Berths", f"The plan has {listing(moved, MOST_NAMED)}.")] if moved else []


def _gangs_today(scenario: Scenario, plan: Plan) -> list[Sentence]:
    """For a plan without prices, which orders no gangs but needs them."""
    shifts = tasks_by_shift(scenario, plan, scenario.quay.shifts)
    needs = [(start, gangs_needed(tasks)) for (start, _), tasks in shifts.items()]
    soon = [f"{n} in the shift from {in_words(scenario, start)}" for start, n in needs if n]
    return [("Gangs", f"The plan uses {listing(soon[:NEXT_SHIFTS])}.")] if soon else []


def _risk_of_being_late(
    scenario: Scenario, plan: Plan, departures: Departures, overdue: Mapping[str, float]
) -> Sentence:
    """Who is late as planned, and who may be. The `overdue` ships are finished, and not planned."""
    if not overdue and all(call.due is None for call in scenario.calls):
        return "Risk", "No ship that is to be worked has a due time, so none can be late."
    late = costs_of(scenario, plan).late_vessels
    gone = {line.vessel: line.departure for line in timetable(scenario, plan)}
    hours = {**overdue, **{name: gone[name] - (scenario.call[name].due or 0) for name in late}}
    named = (
        f"{ship(name)} by {lasting(hours[name])}"
        for name in sorted(hours, key=lambda one: -hours[one])
    )
    text = f"Late even if all goes to plan: {listing(named, MOST_NAMED)}. " if hours else ""
    unsure = {
        call.vessel: told.chance_late
        for call in scenario.calls
        if call.due is not None and call.vessel not in late
        if (told := departures.get(call.vessel)) and told.promised > call.due + TOLERANCE
    }
    if not unsure:
        others = "other " if hours else ""
        return "Risk", f"{text}Every {others}ship is 90% sure to leave by its due time."
    at_risk = (
        ship(name) if chance is None else f"{ship(name)} ({chance:.0%})"
        for name, chance in sorted(unsure.items(), key=lambda one: -(one[1] or 0))
    )
    return "Risk", (
        f"{text}On time as planned, but with a real chance of being late: "
        f"{listing(at_risk, MOST_NAMED)}."
    )


def the_day(
    scenario: Scenario,
    plan: Plan,
    money: Money | None,
    departures: Departures,
    overdue: Mapping[str, float],
) -> list[Sentence]:
    """The ships, the money and the gangs, and the risk, for a run and for a replan alike."""
    return [
        *_ships_today(scenario, plan),
        *(money.sentences() if money else []),
        *([] if scenario.prices else _gangs_today(scenario, plan)),
        _risk_of_being_late(scenario, plan, departures, overdue),
    ]
