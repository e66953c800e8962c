"""Whether a list is another terminal's, an old one, or cut short."""

from scenarios.errors import InputError, counted, listing
from scenarios.morning.export import Export
from scenarios.morning.known import Known
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.ledger import Ledger

_MEND = (
    "Nothing was changed. If it is right, give --accept-schedule (accept_schedule=True in Python)."
)
_FEW = 3
_LOST_AT_ONCE = 0.4
"""Of the calls ahead. Busan's real editions drop a quarter at the most."""
_LONG_AGO_HOURS = 48
_ALIKE = 0.25
"""Of the calls in both lists, at least this share keeps its arrival or its workload."""


def _why_old(known: Known, export: Export, ledger: Ledger) -> str | None:
    scenario, as_of = known.scenario, export.as_of
    if export.fingerprint in known.lists[:-1]:
        return "It is the same as a list that was taken in before the last one"
    if known.as_of is not None and as_of < known.as_of - 1 / 60 and export.is_dated:
        return (
            f"It is as of {in_words(scenario, as_of)}, and the last list was of "
            f"{in_words(scenario, known.as_of)}"
        )
    sailed = set(known.unlisted) - set(known.dropped)
    again = [
        name
        for name, row in zip(export.names, export.rows, strict=True)
        if name in sailed and row.arrival < as_of
    ]
    lacks_some = any(
        one.arrival > as_of and name not in export.names for name, one in ledger.listed.items()
    )
    if len(again) >= _FEW and lacks_some:
        return f"It lists calls again that had come and left the list: {listing(again, 5)}"
    return None


def _why_another(export: Export, ledger: Ledger, since: float) -> str | None:
    """`since` is when the old plan began."""
    rows = {name: row for name, row in zip(export.names, export.rows, strict=True) if name}
    ahead = [
        name
        for name, one in ledger.listed.items()
        if one.arrival > export.as_of and name not in export.cancelled
    ]
    long_ago = max(since, export.as_of - _LONG_AGO_HOURS)
    lost = [name for name in ahead if name not in rows or rows[name].arrival < long_ago]
    if not rows and (ahead or len(export.rows) >= _FEW):
        return f"It has none of the {counted(len(ledger.listed), 'call')} of the last list"
    if len(lost) >= max(_FEW, _LOST_AT_ONCE * len(ahead)) or len(lost) == len(ahead) > 1:
        return (
            f"Of the {counted(len(ahead), 'call')} still to come, it lacks {len(lost)}, or puts "
            f"them long in the past: {listing(lost, 5)}"
        )
    alike = sum(
        abs(row.arrival - ledger.recent[name].arrival) <= 1
        or row.workload == ledger.recent[name].workload
        for name, row in rows.items()
    )
    if len(rows) >= 2 * _FEW and alike < _ALIKE * len(rows):
        return (
            f"Of the {len(rows)} calls that are in the last list too, only {alike} have kept "
            "their arrival or their workload"
        )
    return None


def question_the_time(known: Known, export: Export, now: float) -> None:
    """Refuse a time by which even the new list is over."""
    last = max((row.arrival for row in export.rows), default=now)
    if last < now - _LONG_AGO_HOURS / 2:
        raise InputError(
            f"is {export.source} the right file, and {in_words(known.scenario, now)} the right "
            f"time? Its last arrival is {in_words(known.scenario, last)}. {_MEND}"
        )


def question(known: Known, export: Export, ledger: Ledger, since: float) -> None:
    """Refuse a list that seems wrong, before it cancels anything."""
    torn = "Its last row breaks off" if export.is_torn else None
    if why := torn or _why_old(known, export, ledger) or _why_another(export, ledger, since):
        raise InputError(
            f"is {export.source} the right file? {why}. It may be another terminal's, an old one, "
            f"or cut short. {_MEND}"
        )
