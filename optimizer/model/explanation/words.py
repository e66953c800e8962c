"""What holds a ship up, in a planner's words.

It takes the plan's places, crews and order as given, and names several causes in turn.
"""

from collections.abc import Sequence

from optimizer.model.explanation.causes import Cause, Wait
from optimizer.model.explanation.explaining import explain
from optimizer.model.plan import TOLERANCE, Plan
from scenarios import Scenario
from scenarios.reading.tables.typed_times import in_words

_A_MINUTE = 1 / 60
_WAITS_FOR = {
    Cause.NOT_BEFORE: "its earliest start",
    Cause.SHIP_AHEAD: "the ship ahead ({other})",
    Cause.BUFFER: "the buffer",
    Cause.TIDE: "the tide",
    Cause.PORT_CLOSED: "a closure",
    Cause.PLACE_CLOSED: "a closure",
    Cause.GANGS: "gangs",
    Cause.CRANE_AT_WORK: "cranes",
    Cause.CRANE_MOVE: "cranes",
    Cause.CHANGEOVER: "cranes",
    Cause.OUTAGE: "cranes",
    Cause.FULLER_CREW: "cranes",
    Cause.PLAN: "its planned start",
}
_WHY_NOT = {
    Cause.TIDE: "It has no water to moor until {until}.",
    Cause.PORT_CLOSED: "The port is closed, and it cannot moor until {until}.",
    Cause.PLACE_CLOSED: "This place is closed from {since} to {until}.",
    Cause.GANGS: "There are too few gangs to start before {until}.",
    Cause.OUTAGE: "No crane works until {until}.",
}


def _in_turn(waits: Sequence[Wait], least: float) -> str:
    """A cause that comes again is named once, in its last turn."""
    if sum(wait.until - wait.since for wait in waits) < least - TOLERANCE:
        return ""
    phrases: list[str] = []
    for wait in waits:
        is_slight = wait.cause is Cause.PLAN and wait.until - wait.since < least - TOLERANCE
        if wait.cause is not Cause.PERIOD and not is_slight:
            phrase = _WAITS_FOR[wait.cause].format(other=wait.other)
            phrases = [*(one for one in phrases if one != phrase), phrase]
    return ", then ".join(phrases)


def waits_for(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """What each ship of a plan waits for. It is "" if that takes under a period, or a minute."""
    least = max(scenario.planning.period_hours, _A_MINUTE)
    return {name: _in_turn(waits, least) for name, waits in explain(scenario, plan).items()}


def why_not(scenario: Scenario, wait: Wait) -> str:
    """A sentence on why the quay cannot take a ship at the time that a planner has picked."""
    since, until = in_words(scenario, wait.since), in_words(scenario, wait.until)
    return _WHY_NOT[wait.cause].format(since=since, until=until)
