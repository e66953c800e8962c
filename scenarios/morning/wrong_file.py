"""Whether a list is another terminal's, an old one, or cut short.

A list seems old if it was taken in before the last one, is dated before it, or lists calls again
that had come and gone. It seems another terminal's if it shares no call with the last list, or few
of the shared calls keep their arrival or their workload. It seems cut short if its last row breaks
off, or it lacks many of the calls ahead.
"""

from scenarios.errors import InputError, counted, listing
from scenarios.model import Scenario
from scenarios.morning.export import Export
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.entry import EXPORT
from scenarios.schedule.record import Record

_MEND = (
    "Nothing was changed. If it is right, give --accept-schedule (accept_schedule=True in Python)."
)
_FEW = 3
_LOST_AT_ONCE = 0.4
"""Of the calls ahead. Busan's real editions drop a quarter at the most."""
_LONG_AGO_HOURS = 48
_ALIKE = 0.25
"""Of the calls in both lists, at least this share keeps its arrival or its workload."""


class WrongFileError(InputError):
    """A list seems not to be today's. The user may accept it all the same."""

    def __init__(self, question: str) -> None:
        super().__init__(question)
        self.question = question

    def __str__(self) -> str:
        return f"{self.question} {_MEND}"


def _why_old(scenario: Scenario, export: Export, record: Record) -> str | None:
    as_of, earlier = export.as_of, {one.fingerprint for one in record.lists}
    if export.fingerprint in earlier - {record.lists[-1].fingerprint}:
        return "It is the same as a list that was taken in before the last one"
    if as_of < record.as_of - 1 / 60 and export.is_dated:
        return (
            f"It is as of {in_words(scenario, as_of)}, and the last list was of "
            f"{in_words(scenario, record.as_of)}"
        )
    exported = (one for one in record.entries.values() if one.said_by(EXPORT))
    sailed = {one.vessel for one in exported if not (one.is_listed or one.is_cancelled)}
    again = [
        name
        for name, row in zip(export.names, export.rows, strict=True)
        if name in sailed and row.arrival < as_of
    ]
    lacks_some = any(
        one.arrival > as_of and name not in export.names for name, one in record.listed.items()
    )
    if len(again) >= _FEW and lacks_some:
        return f"It lists calls again that had come and left the list: {listing(again, 5)}"
    return None


def _why_another(export: Export, record: Record, since: float) -> str | None:
    """`since` is when the old plan began."""
    rows = {name: row for name, row in zip(export.names, export.rows, strict=True) if name}
    ahead = [
        name
        for name, one in record.listed.items()
        if min(one.arrival, record.entries[name].arrival) > export.as_of
        and name not in (*export.cancelled, *record.dropped)
    ]
    long_ago = max(since, export.as_of - _LONG_AGO_HOURS)
    lost = [name for name in ahead if name not in rows or rows[name].arrival < long_ago]
    if not rows and (ahead or len(export.rows) >= _FEW):
        return f"It has none of the {counted(len(record.listed), 'call')} of the last list"
    if len(lost) >= max(_FEW, _LOST_AT_ONCE * len(ahead)) or len(lost) == len(ahead) > 1:
        return (
            f"Of the {counted(len(ahead), 'call')} still to come, it lacks {len(lost)}, or puts "
            f"them long in the past: {listing(lost, 5)}"
        )
    alike = sum(
        abs(row.arrival - record.entries[name].as_exported.arrival) <= 1
        or row.workload == record.entries[name].as_exported.workload
        for name, row in rows.items()
    )
    if len(rows) >= 2 * _FEW and alike < _ALIKE * len(rows):
        return (
            f"Of the {len(rows)} calls that are in the last list too, only {alike} have kept "
            "their arrival or their workload"
        )
    return None


def question_the_time(scenario: Scenario, export: Export, now: float) -> None:
    """Refuse a time by which even the new list is over."""
    last = max((row.arrival for row in export.rows), default=now)
    is_alongside = any((row.etd or now) > now for row in export.rows)
    if last < now - _LONG_AGO_HOURS / 2 and not is_alongside:
        raise WrongFileError(
            f"is {export.source} the right file, and {in_words(scenario, now)} the right "
            f"time? Its last arrival is {in_words(scenario, last)}."
        )


def question(scenario: Scenario, export: Export, record: Record, since: float) -> None:
    """Refuse a list that seems wrong, before it cancels anything."""
    torn = "Its last row breaks off" if export.is_torn else None
    if why := torn or _why_old(scenario, export, record) or _why_another(export, record, since):
        raise WrongFileError(
            f"is {export.source} the right file? {why}. It may be another terminal's, an old one, "
            "or cut short."
        )
