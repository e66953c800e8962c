"""The checks of a list of calls, and of its editions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_HOURS
from scenarios.schedule.call import Call
from scenarios.schedule.news import Edition
from scenarios.validation import is_number, parsed, require_legal


def _suspects(calls: Sequence[Call]) -> Iterable[Call]:
    """Naming a fault is slow. If all values are in range, a call for each mix of types will do."""
    try:
        parsed(list[Call], list(map(vars, calls)))
    except ValueError:
        return calls
    return {tuple(map(type, vars(call).values())): call for call in calls}.values()


def _value_faults(calls: Sequence[Call]) -> Iterator[str]:
    if strays := [one for one in calls if not isinstance(one, Call)]:
        yield from (f"{shown(one)} is not a Call." for one in strays)
        return
    for call in _suspects(calls):
        try:
            require_legal(call, f"vessel {shown(call.vessel)}: Call")
        except InputError as error:
            yield str(error)


def call_faults(calls: Sequence[Call], berths: Sequence[str]) -> Iterator[str]:
    """What is wrong with each call by itself, and the names that several calls have."""
    if faults := list(_value_faults(calls)):
        yield from faults
        return
    for call in calls:
        if not call.vessel.strip():
            yield f"the call of hour {call.arrival:g} names no vessel. Give it a name."
        if unknown := [one for one in (call.berth, *call.allowed) if one and one not in berths]:
            yield (
                f"vessel {shown(call.vessel)}: {shown(unknown[0])} is not one of the berths "
                f"{listing(berths)}."
            )
    for name, count in Counter(call.vessel for call in calls).items():
        if count > 1:
            yield f"vessel {shown(name)} has several calls. Name a later one {f'{name} (2)'!r}."


def edition_faults(editions: Any, berths: Sequence[str]) -> Iterator[str]:
    """What is wrong with each edition by itself."""
    for edition in editions if isinstance(editions, Sequence) else [editions]:
        if isinstance(edition, Edition) and is_number(
            edition.as_of, -2 * MOST_HOURS, 2 * MOST_HOURS
        ):
            yield from call_faults(edition.calls, berths)
        else:
            yield (
                f"{shown(edition)} is no edition. Take editions from load_scenario or draw_future."
            )
