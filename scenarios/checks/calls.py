"""The checks of a list of calls, and of its editions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_HOURS
from scenarios.schedule.call import Call
from scenarios.schedule.news import Edition
from scenarios.validation import is_number, require_legal


def call_faults(calls: Sequence[Call], berths: Sequence[str]) -> Iterator[str]:
    """What is wrong with each call by itself, and the names that several calls have."""
    for call in calls:
        if not isinstance(call, Call):
            yield f"{shown(call)} is not a Call."
            continue
        try:
            require_legal(call, f"vessel {shown(call.vessel)}: Call")
        except InputError as error:
            yield str(error)
            continue
        if not call.vessel.strip():
            yield f"the call of hour {call.arrival:g} names no vessel. Give it a name."
        if unknown := [one for one in (call.berth, *call.allowed) if one and one not in berths]:
            yield (
                f"vessel {shown(call.vessel)}: {shown(unknown[0])} is not one of the berths "
                f"{listing(berths)}."
            )
    names = Counter(call.vessel for call in calls if isinstance(call, Call))
    for name in (name for name, count in names.items() if count > 1):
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
