"""A new list of calls against all that was told before it. Later news overrules earlier news.

But what has been seen to happen stands, unless the list changes its own word on it.
"""

import logging
from dataclasses import replace

from optimizer.control.progress import Progress
from scenarios import Call
from scenarios.errors import listing
from scenarios.morning.intake import Intake
from scenarios.schedule.news import Edition, News, news_in
from scenarios.status import Status, on_its_way

log = logging.getLogger("quaysim")


def _newly_listed(old: Progress, call: Call) -> Status:
    """One that came before the old plan began, and could be done by now, is history."""
    stay = old.scenario.fastest_handling(call) + 2 * old.scenario.quay.mooring_hours
    is_over = call.arrival < min(old.plan.since, old.now - stay)
    return on_its_way(call).as_gone() if is_over else on_its_way(call)


def _revised(old: Progress, was: Status, call: Call) -> Status:
    """How a call that is listed again stood when the old plan began."""
    before, since = old.before.call[call.vessel], old.plan.since
    if was.status == "gone" and was.arrival > since:  # It had been cancelled.
        return _newly_listed(old, call)
    is_moved = (before.berth, before.position) != (call.berth, call.position)
    if was.status == "expected" and not is_moved:  # A place that it was given is no forecast.
        return was._replace(arrival=call.arrival, remaining=call.workload)
    if was.status == "expected" or before.arrival != call.arrival > since:
        return on_its_way(call)
    if before.arrival != call.arrival:
        was = was._replace(arrival=call.arrival)
    if is_moved and (was.status == "waiting" or not old.scenario.rules.is_chosen(call)):
        was = was._replace(berth=call.berth, position=call.position, pinned=None)
    more = (call.workload - before.workload) * was.is_to_do
    return was._replace(remaining=max(was.remaining + more, 1e-4 * was.is_to_do))


def _has_grown(old: Progress, name: str) -> bool:
    """Whether a call has more work than it had, and is not yet due to leave."""
    before, call = old.before.call.get(name), old.scenario.call[name]
    is_due = call.due is not None and call.due <= old.now
    return before is not None and call.workload > before.workload and not is_due


def as_now_known(old: Progress, intake: Intake) -> dict[str, Status]:
    """Each call's status, if the old plan has been followed as far as the news allows."""
    told = {}
    for name, call in old.scenario.call.items():
        was = old.at_start.get(name)
        if was is None:
            told[name] = _newly_listed(old, call)
        elif name in intake.known.dropped:
            told[name] = was.as_gone()
        elif name in intake.sailed:
            told[name] = _revised(old, was, call).as_gone()
        else:
            told[name] = _revised(old, was, call) if name in intake.listed else was
    statuses = old.given(told)
    new = [one for name, one in statuses.items() if name not in old.at_start]
    unlisted = (statuses[name] for name in intake.known.unlisted if intake.listed)
    for text, names in {
        "New to the list, but past their arrival, and so taken to be waiting": [
            one.vessel for one in new if one.status == "waiting"
        ],
        "New to the list, but long past their arrival, and so taken to be gone": [
            one.vessel for one in new if one.status == "gone"
        ],
        "Listed with more work, but taken to have done it and gone": [
            name
            for name in intake.listed
            if statuses[name].status == "gone"
            and name not in intake.sailed
            and _has_grown(old, name)
        ],
        "No longer listed, but past their arrival, and so still planned for": [
            one.vessel for one in unlisted if one.is_to_do
        ],
    }.items():
        if names:
            log.warning(f"{text}: {listing(names)}. If that is wrong, say so in a status table.")
    return statuses


def _as_told(call: Call, one: Status) -> Call:
    is_due = one.status in ("expected", "waiting")
    return replace(call, arrival=one.arrival, berth=one.berth if is_due else call.berth)


def news_since(
    old: Progress, statuses: dict[str, Status], dropped: set[str], was_dropped: set[str]
) -> list[News]:
    """All that a list and a status table have told since the old plan, in order of arrival."""

    def as_listed(calls: dict[str, Call], own: dict[str, Status], off: set[str]) -> dict[str, Call]:
        return {name: _as_told(calls[name], one) for name, one in own.items() if name not in off}

    def never_came(own: dict[str, Status], time: float) -> set[str]:
        return {name for name, one in own.items() if one.status == "gone" and one.arrival > time}

    cancelled = was_dropped | never_came(old.at_start, old.plan.since)
    before = as_listed(old.before.call, old.statuses, cancelled)
    still = {name for name in cancelled if name in statuses and statuses[name].status == "gone"}
    off = dropped | never_came(statuses, old.now) | still
    after = as_listed(old.scenario.call, statuses, off)
    edition = Edition(old.now, tuple(after.values()), tuple(name for name in before if name in off))
    arrivals = {name: one.arrival for name, one in (before | after).items()}
    return sorted(news_in(edition, before), key=lambda one: arrivals[one.vessel])
