"""How each call stands if the old plan has been followed, as far as the news allows."""

import logging
from collections.abc import Mapping

from optimizer.control.progress import Progress
from scenarios import Call
from scenarios.errors import listing
from scenarios.morning.known import Known
from scenarios.schedule.entry import EXPORT, Entry
from scenarios.status import Sighting, Status, on_its_way

log = logging.getLogger("quaysim")


def _revised(was: Status, before: Call, call: Call, known: Known, since: float) -> Status:
    """How a call with news stood when the old plan began. What has been seen to happen stands."""
    if before.arrival != call.arrival:
        if was.status == "expected" or call.arrival > since:
            return on_its_way(call)
        was = was._replace(arrival=call.arrival)
    is_moved = (before.berth, before.position) != (call.berth, call.position)
    if was.status in ("expected", "waiting"):
        if is_moved or before.pinned != call.pinned:
            was = was._replace(berth=call.berth, position=call.position, pinned=None)
    elif is_moved and not known.scenario.rules.is_chosen(call) and not before.pinned:
        was = was._replace(berth=call.berth, position=call.position, pinned=None)
    if before.bays != call.bays:
        was = was._replace(bays=None)
    if not was.is_to_do or call.workload == before.workload:
        return was
    if was.remaining == before.workload:
        return was._replace(remaining=call.workload)
    return was._replace(remaining=max(was.remaining + call.workload - before.workload, 1e-4))


def _newly_listed(entry: Entry, known: Known, since: float, now: float) -> Status:
    """One that an export has as come before the old plan began, and done by now, is history."""
    scenario, call = known.scenario, known.scenario.call[entry.vessel]
    stay = scenario.fastest_handling(call) + 2 * scenario.quay.mooring_hours
    is_over = call.arrival < min(since, now - stay) and entry.source_of("arrival") == EXPORT
    return on_its_way(call).as_gone() if is_over else on_its_way(call)


def at_the_start(
    stood: Mapping[str, Status], was: Known, known: Known, since: float, now: float
) -> dict[str, Status]:
    """How the calls stood when a plan began, as is now `known`. It took them to have `stood` so."""
    told = {}
    for name, call in known.scenario.call.items():
        entry, earlier = known.record.entries[name], was.record.entries.get(name)
        if entry.is_cancelled:
            told[name] = stood.get(name, on_its_way(call))._replace(arrival=call.arrival).as_gone()
        elif not earlier or earlier.is_cancelled:
            told[name] = _newly_listed(entry, known, since, now)
        else:
            one = stood.get(name) or on_its_way(earlier.call).as_gone()
            told[name] = _revised(one, earlier.call, call, known, since)
    return told


def _has_grown(old: Progress, name: str) -> bool:
    """Whether a call has more work than it had, and is not yet due to leave."""
    before, call = old.before.call.get(name), old.scenario.call[name]
    is_due = call.due is not None and call.due <= old.now
    return before is not None and call.workload > before.workload and not is_due


def presumed(
    old: Progress, was: Known, known: Known, sightings: Mapping[str, Sighting]
) -> dict[str, Status]:
    """Each call's status. What is in doubt is named, unless there is a sighting to settle it."""
    statuses = old.given(at_the_start(old.at_start, was, known, old.plan.since, old.now))
    unseen = {name: one for name, one in statuses.items() if name not in sightings}
    new = [one for name, one in unseen.items() if name not in was.record.entries]
    unlisted = was.record.listed.keys() - known.record.listed.keys()
    for text, names in {
        "New to the list, but past their arrival, and so taken to be waiting": [
            one.vessel for one in new if one.status == "waiting"
        ],
        "New to the list, but long past their arrival, and so taken to be gone": [
            one.vessel for one in new if one.status == "gone"
        ],
        "Listed with more work, but taken to have done it and gone": [
            name
            for name, one in unseen.items()
            if one.status == "gone" and name not in known.record.dropped and _has_grown(old, name)
        ],
        "No longer listed, but past their arrival, and so still planned for": [
            name for name, one in unseen.items() if name in unlisted and one.is_to_do
        ],
    }.items():
        if names:
            log.warning(f"{text}: {listing(names)}. If that is wrong, say so in a status table.")
    return statuses
