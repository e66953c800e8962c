"""News of the calls. It has one form, whether it was published or drawn at random."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.errors import counted
from scenarios.schedule.call import Call
from scenarios.schedule.listing import Schedule

REVISIONS = ("arrival", "workload", "due", "berth")
KINDS = ("added", "dropped", *REVISIONS)


@dataclass(frozen=True)
class Edition:
    """What a schedule that was published at some time changed in the one before."""

    as_of: float
    calls: tuple[Call, ...] = ()
    """Those that are added, revised, or listed again."""
    dropped: tuple[str, ...] = ()
    whole: bool = True
    """Whether it vouches for the ETAs that it leaves alone. Word of a single call does not."""

    def with_each(self, change: Callable[[Call], Call]) -> "Edition":
        """The same, with a change made to every call."""
        return replace(self, calls=tuple(map(change, self.calls)))


class News(NamedTuple):
    """One thing that an edition says. A call that is added or dropped has its arrival here."""

    vessel: str
    voyage: str
    kind: str
    before: float | str | None
    after: float | str | None


def _bays_of(call: Call) -> str | None:
    if not call.bays:
        return None
    bays = counted(len({task.bay for task in call.bays.tasks}), "bay")
    return f"{counted(call.bays.moves, 'move')} in {bays}"


def news_in(edition: Edition, known: Mapping[str, Call]) -> Iterator[News]:
    """What an edition tells someone who knows these calls."""
    for call in edition.calls:
        old = known.get(call.vessel)
        if old is None:
            yield News(call.vessel, call.voyage, "added", None, call.arrival)
            continue
        for kind in REVISIONS:
            if getattr(old, kind) != getattr(call, kind):
                yield News(call.vessel, call.voyage, kind, getattr(old, kind), getattr(call, kind))
        if (old.bays and old.bays.tasks) != (call.bays and call.bays.tasks):
            yield News(call.vessel, call.voyage, "bays", _bays_of(old), _bays_of(call))
    for name in edition.dropped:
        yield News(name, known[name].voyage, "dropped", known[name].arrival, None)


def all_news(calls: Iterable[Call], editions: Iterable[Edition]) -> Iterator[list[News]]:
    """The news of each edition in turn, after a first list of calls."""
    known = {call.vessel: call for call in calls}
    for edition in editions:
        yield list(news_in(edition, known))
        known.update((call.vessel, call) for call in edition.calls)
        for name in edition.dropped:
            del known[name]


def why_no_sequel(calls: Iterable[Call], editions: Iterable[Edition]) -> str | None:
    """What is wrong with some editions as the news of a list of calls, if anything."""
    listed, last = {call.vessel for call in calls}, -math.inf
    for edition in editions:
        if edition.as_of < last:
            return f"that of hour {edition.as_of:g} follows a later one. Put them in order of time"
        listed.update(call.vessel for call in edition.calls)
        if unlisted := [name for name in edition.dropped if name not in listed]:
            name = unlisted[0]
            return f"that of hour {edition.as_of:g} drops {name!r}, which is not listed. Remove it"
        listed.difference_update(edition.dropped)
        last = edition.as_of
    return None


def merged(calls: Iterable[Call], own: Sequence[Edition], news: Sequence[Edition]) -> list[Edition]:
    """A series' own editions and a future's news, as one sequel to the first list of calls.

    The news has the last word: once it has spoken of a call, the series no longer does.
    """
    listed, overruled, editions = {call.vessel for call in calls}, set[str](), []
    both = [*((one, False) for one in own), *((one, True) for one in news)]
    for edition, is_news in sorted(both, key=lambda pair: pair[0].as_of):
        if is_news:
            overruled.update(edition.dropped, (call.vessel for call in edition.calls))
        told = tuple(call for call in edition.calls if is_news or call.vessel not in overruled)
        listed.update(call.vessel for call in told)
        dropped = tuple(
            name
            for name in edition.dropped
            if name in listed and (is_news or name not in overruled)
        )
        listed.difference_update(dropped)
        editions.append(replace(edition, calls=told, dropped=dropped))
    return editions


def in_the_end(schedule: Schedule, editions: Iterable[Edition]) -> Schedule:
    """Each call as it was last listed, in the order in which they were first listed."""
    last, dropped = dict(schedule.call), set[str]()
    for edition in editions:
        last.update((call.vessel, call) for call in edition.calls)
        dropped.difference_update(call.vessel for call in edition.calls)
        dropped.update(edition.dropped)
    gone = {name: last.pop(name) for name in sorted(dropped) if name in last}
    return Schedule.of(last, {**schedule.dropped, **gone})
