"""The `[quay]` section as users write it: with berths' names, lists of cranes, and dates."""

import dataclasses
import re
from collections.abc import Iterator
from datetime import date, time
from typing import Any, TypeVar

from scenarios.checks.quay import require_crane, require_sizes, require_stretch, require_times
from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_BERTHS, to_the_second
from scenarios.quay.clock import LocalClock
from scenarios.quay.model import (
    Closure,
    CraneIntensity,
    Gangs,
    Outage,
    Quay,
    Reach,
    SizeClass,
    Tide,
)
from scenarios.reading.tables.berths import match_berths
from scenarios.reading.tables.dates import clock_hours
from scenarios.reading.tables.typed_times import hours_of, not_a_time
from scenarios.reading.tables.weekdays import week_hours
from scenarios.schedule.call import WEEK
from scenarios.settings.prices import shift_starts
from scenarios.validation import build, check_keys, is_off, tables_in

Timed = TypeVar("Timed", Outage, Closure, Tide, Gangs)

_BERTH_LENGTH = 400
_NUMBER = re.compile(r"[-+]?[\d_]*\.?[\d_]*([eE][-+]?\d+)?")
_LISTS = ("outages", "crane_reach", "closures", "tides", "cranes_by_size", "gangs")


def given_berths(value: Any) -> int | tuple[str, ...] | None:
    """`quay.berths`: a number, names, or nothing."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,3}", value):
        value = int(value)
    if isinstance(value, list | tuple):
        names = tuple(str(name).strip() for name in value)
        if 1 <= len(set(names)) == len(names) <= MOST_BERTHS and all(names):
            return names
    elif value is None or (value in range(1, MOST_BERTHS + 1) and value is not True):
        return value and int(value)
    raise InputError(
        f"quay.berths = {shown(value)}: give their number, from 1 to {MOST_BERTHS}, or a list of "
        "different names."
    )


def _listed(value: Any) -> list[Any]:
    """The values of a key that takes one, or a list."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _times(entry: dict[str, Any], key: str, clock: LocalClock) -> dict[str, Any]:
    """An entry's start and end as hours. Times of day will do if it is the same every day."""
    times = {name: hours_of(one, clock) for name, one in entry.items() if name in ("start", "end")}
    texts = {
        name: str(one)
        for name, one in times.items()
        if isinstance(one, str | date | time) and not _NUMBER.fullmatch(str(one).strip())
    }
    clocks = {name: at for name, text in texts.items() if (at := clock_hours(text)) is not None}
    every = entry.get("every_hours")
    if len(clocks) == 2 and isinstance(every, int | float) and every > 0 and 24 % every == 0:
        start, end = clocks["start"], clocks["start"] + (clocks["end"] - clocks["start"]) % 24
        later = 24 if clock.doubt(start) or clock.doubt(end) else 0  # A day that has both times.
        return {"start": clock.when(start + later), "end": clock.when(end + later)}
    weekly = [week_hours(text) for text in texts.values()]
    if every == WEEK and len(weekly) == 2 and weekly[0] is not None and weekly[1] is not None:
        start = (weekly[0] - 24 * (clock.origin.weekday() if clock.origin else 0)) % WEEK
        return {
            "start": clock.when(start),
            "end": clock.when(start + (weekly[1] - weekly[0]) % WEEK),
        }
    for name, text in texts.items():
        raise InputError(
            f"{not_a_time(f'quay.{key}: {name} =', text, clock)} Two times of day will do only if "
            "every_hours divides 24, and two such as Sat 06:00 only if it is 168."
        )
    return times


def _timed(kind: type[Timed], entry: dict[str, Any], key: str, clock: LocalClock) -> Timed:
    built = build(kind, entry | _times(entry, key, clock), f"quay.{key}")
    built = dataclasses.replace(
        built, start=to_the_second(built.start), end=to_the_second(built.end)
    )
    require_times(built, key, entry)
    return built


def _for_each_crane(entry: dict[str, Any], key: str, quay: Quay) -> Iterator[dict[str, Any]]:
    value = entry.get("crane")
    for crane in range(1, quay.cranes + 1) if value == "all" else _listed(value):
        require_crane(quay, crane, key)
        yield entry | {"crane": crane}


def _stretches(entry: dict[str, Any], key: str, quay: Quay) -> list[Any]:
    """The metres of an entry: as given, or those of each berth that it names."""
    named = [entry.pop(name) for name in ("berth", "berths") if name in entry]
    if len(named) + ("metres" in entry) != 1:
        raise InputError(f"quay.{key}: give either berths = [...] or metres = [from, to].")
    if not named:
        metres = build(Reach, {"crane": 1, "metres": entry["metres"]}, f"quay.{key}").metres
        require_stretch(quay, metres, key)
        return [metres]
    labels = [str(label) for label in _listed(named[0])]
    matches = match_berths(labels, quay.berths)
    if unknown := [label for label in labels or [""] if not matches.get(label)]:
        raise InputError(
            f"quay.{key}: {shown(unknown[0])} is not one of the berths {listing(quay.berths)}."
        )
    places = sorted({quay.position[matches[label] or ""] for label in labels})
    return [(quay.edges[place], quay.edges[place + 1]) for place in places]


def _closed(entry: dict[str, Any], quay: Quay) -> list[Any]:
    """What a closure covers: its stretches, or "all" for the port, unless a berth has that name."""
    keys = [key for key in ("berth", "berths", "metres") if key in entry]
    if len(keys) == 1 and (keys == ["metres"] or "all" not in quay.berths):
        labels = _listed(entry[keys[0]])
        if [str(label).strip().casefold() for label in labels] == ["all"]:
            del entry[keys[0]]
            return ["all"]
    return _stretches(entry, "closures", quay)


def _reaches(table: dict[str, Any], quay: Quay) -> Iterator[Reach]:
    for entry in tables_in(table, "crane_reach", "quay"):
        check_keys(entry, ("crane", "berths", "berth", "metres"), "quay.crane_reach")
        stretches = _stretches(entry, "crane_reach", quay)
        for own in _for_each_crane(entry, "crane_reach", quay):
            metres = stretches[0][0], stretches[-1][1]
            yield build(Reach, own | {"metres": metres}, "quay.crane_reach")


def _merged(outages: list[Outage]) -> tuple[Outage, ...]:
    """Outages of one crane that touch or overlap are one, unless they repeat."""
    merged: list[Outage] = []
    for outage in sorted(
        (one for one in outages if not one.every_hours),
        key=lambda outage: (outage.crane, outage.start),
    ):
        if merged and merged[-1].crane == outage.crane and outage.start <= merged[-1].end:
            merged[-1] = dataclasses.replace(merged[-1], end=max(outage.end, merged[-1].end))
        else:
            merged.append(outage)
    return (*merged, *dict.fromkeys(one for one in outages if one.every_hours))


def _start_berths(value: Any, quay: Quay) -> tuple[str, ...] | None:
    """A label that is no berth's stays as it is, for the scenario to refuse."""
    if is_off(value):
        return None
    labels = [str(label) for label in _listed(value)]
    matches = match_berths(labels, quay.berths)
    return tuple(matches.get(label) or label for label in labels)


def _one_each(value: Any, count: int) -> Any:
    """A list stays as it is, and a single value holds for all."""
    return value if isinstance(value, list | tuple) else [value] * count


def _gangs(table: dict[str, Any], clock: LocalClock) -> Iterator[Gangs]:
    """A bare number always holds."""
    if isinstance(value := table.get("gangs"), int | float | str):
        table = {"gangs": [] if is_off(value) else [{"most": value}]}
    for entry in tables_in(table, "gangs", "quay"):
        if entry.keys() & {"start", "end", "every_hours"} and not entry.keys() >= {"start", "end"}:
            check_keys(entry, ("most", "start", "end", "every_hours", "ordered"), "quay.gangs")
            raise InputError(
                f"quay.gangs: {shown(entry)} needs a start and an end. For a limit that always "
                "holds, give only most."
            )
        yield _timed(Gangs, entry, "gangs", clock)


def _intensity(table: dict[str, Any]) -> CraneIntensity | None:
    if is_off(table.get("crane_intensity")):
        return None
    return build(CraneIntensity, table["crane_intensity"], "quay.crane_intensity")


def build_quay(table: dict[str, Any], berths: tuple[str, ...], clock: LocalClock) -> Quay:
    """The quay with these berths."""
    later: dict[str, Any] = dict.fromkeys(
        (*_LISTS, "berth_length", "berth_depth", "crane_factors"), ()
    )
    later |= dict.fromkeys(("start_berths", "crane_intensity"))
    later["shifts"] = shift_starts(table.get("shifts", Quay.shifts))
    quay = build(Quay, table | later | {"berths": berths}, "quay")
    even = quay.length / len(berths) if quay.length else _BERTH_LENGTH
    sizes = {
        "berth_length": _one_each(table.get("berth_length", even), len(berths)),
        "berth_depth": _one_each(table.get("berth_depth", ()), len(berths)),
        "crane_factors": _one_each(table.get("crane_factors", ()), quay.cranes),
    }
    quay = build(Quay, dataclasses.asdict(quay) | sizes, "quay")
    require_sizes(quay)
    outages = [
        _timed(Outage, own, "outages", clock)
        for entry in tables_in(table, "outages", "quay")
        for own in _for_each_crane(entry, "outages", quay)
    ]
    closures = [
        _timed(Closure, entry | {"metres": metres}, "closures", clock)
        for entry in tables_in(table, "closures", "quay")
        for metres in _closed(entry, quay)
    ]
    return dataclasses.replace(
        quay,
        outages=_merged(outages),
        crane_reach=tuple(_reaches(table, quay)),
        closures=tuple(closures),
        tides=tuple(
            _timed(Tide, entry, "tides", clock) for entry in tables_in(table, "tides", "quay")
        ),
        cranes_by_size=tuple(
            build(SizeClass, entry, "quay.cranes_by_size")
            for entry in tables_in(table, "cranes_by_size", "quay")
        ),
        gangs=tuple(_gangs(table, clock)),
        crane_intensity=_intensity(table),
        start_berths=_start_berths(table.get("start_berths"), quay),
    )
