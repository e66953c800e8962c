"""Settings that have changed since the old plan. They are news, and come first."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import astuple, fields, replace
from typing import Any

from optimizer import Activity, Plan
from optimizer.control.progress import Progress
from optimizer.model.plan import order_of, stays_of
from scenarios import InputError, Scenario
from scenarios.errors import listing, shown
from scenarios.quay.model import Closure, Gangs, Outage, Prices, Tide
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.news import News
from scenarios.storing import as_settings

Timed = Outage | Closure | Tide | Gangs

_OF_THE_FIRST_SEARCH = (
    "evaluations",
    "objective",
    "futures",
    "stability_weight",
    "instant_moves",
    "start_berths",
    "horizon_hours",
)
"""A replan is not the worse for lacking these."""
_OF_THE_CONTROL = ("frozen_hours", "change_penalty", "place_change_penalty")
_TIMED = ("outages", "closures", "tides", "gangs")
_OF_THE_PACE = (
    *("cranes", "crane_rate", "interference", "crane_factors", "crane_intensity", "crane_reach"),
    *("mooring_minutes", "safety_bays", "bay_minutes"),
)


def _to_come(entries: tuple[Timed, ...], now: float) -> dict[tuple[Any, ...], Timed]:
    """Each by how it bears on the time from now on."""

    def times(one: Timed) -> tuple[float, float]:
        if not one.every_hours:
            return max(one.start, now), one.end
        return one.start % one.every_hours, one.end - one.start

    live = (one for one in entries if one.every_hours or one.end > now)
    return {
        (astuple(one)[0], *astuple(one)[3:], *(round(at, 3) for at in times(one))): one
        for one in live
    }


def _only_in(ours: Scenario, theirs: Scenario, key: str, now: float) -> list[Timed]:
    own, other = (_to_come(getattr(one.quay, key), now) for one in (ours, theirs))
    return [one for bearing, one in own.items() if bearing not in other]


def place_in_words(scenario: Scenario, metres: Any) -> str:
    """What a closure closes."""
    quay = scenario.quay
    if metres == "all":
        return "the port"
    if quay.length or not set(metres) <= set(quay.edges):
        return f"{metres[0]:,g} to {metres[1]:,g} m"
    first, last = map(quay.edges.index, metres)
    return f"berth {listing(quay.berths[first:last])}"


def _in_words(scenario: Scenario, entries: list[Timed]) -> Iterator[str]:
    """Cranes that are out at the same times are named together."""
    for (start, end, every), group in itertools.groupby(entries, lambda one: astuple(one)[1:4]):
        own = list(group)
        when = f" from {in_words(scenario, start)} until {in_words(scenario, end)}"
        when += f", every {every:g} h" if every else ""
        if cranes := [one.crane for one in own if isinstance(one, Outage)]:
            yield f"crane {listing(cranes)} out of service{when}"
        for one in own:
            if isinstance(one, Closure):
                yield f"{place_in_words(scenario, one.metres)} closed{when}"
            elif isinstance(one, Tide):
                yield f"water for drafts over {one.draft_over:g} m{when}"
            elif isinstance(one, Gangs):
                gangs = f"{one.most} gangs ordered" if one.ordered else f"at most {one.most} gangs"
                yield gangs if one.is_always else gangs + when


def _other_values(old: Scenario, new: Scenario) -> Iterator[tuple[str, str]]:
    for section in ("quay", "planning", "control"):
        before, after = getattr(old, section), getattr(new, section)
        keys = _OF_THE_CONTROL if section == "control" else [one.name for one in fields(before)]
        for key in keys:
            is_news = key not in (*_OF_THE_FIRST_SEARCH, *_TIMED)
            is_news &= key != "shifts" or bool(new.prices)
            if is_news and getattr(before, key) != getattr(after, key):
                yield section, key
    if old.prices != new.prices:
        for key in (one.name for one in fields(Prices)):
            if getattr(old.prices, key, None) != getattr(new.prices, key, None):
                yield "prices", key


def _as_typed(scenario: Scenario, section: str, key: str) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: plain(one) for name, one in value.items() if one is not None}
        if isinstance(value, list):
            return list(map(plain, value))
        return int(value) if isinstance(value, float) and value.is_integer() else value

    value = as_settings(scenario.derived(calls=())).get(section, {}).get(key)
    return "none" if value is None else toml_text(plain(value))


def settings_news(old: Scenario, new: Scenario, now: float) -> list[News]:
    """Each has its key as its kind, and no vessel."""
    news = [
        News("", "", f"{section}.{key}", *(_as_typed(one, section, key) for one in (old, new)))
        for section, key in _other_values(old, new)
    ]
    for key in _TIMED:
        before = "; ".join(_in_words(old, _only_in(old, new, key, now)))
        after = "; ".join(_in_words(new, _only_in(new, old, key, now)))
        if before or after:
            news.append(News("", "", f"quay.{key}", before or None, after or None))
    return news


def _spare_gangs(old: Progress, was: Scenario) -> list[Timed]:
    """The new orders that pay for more gangs in some shift than the old plan has."""
    new = _only_in(old.scenario, was, "gangs", old.now) if old.scenario.prices else []
    orders = [one for one in new if isinstance(one, Gangs) and one.ordered]
    shifts = order_of(old.then, old.plan) if orders else []
    return [
        one
        for one in orders
        if any(
            shift.gangs < one.most
            for shift in shifts
            if one.every_hours or (shift.start < one.end and one.start < shift.end)
        )
    ]


def reached_by_settings(old: Progress, was: Scenario) -> set[str] | None:
    """The ships in port while a limit has been lifted, or gangs are spare.

    It is None if a setting bears on every ship. A new limit shows by itself, in the ships that it
    pushes off the plan.
    """
    new, now = old.scenario, old.now
    if any(_other_values(was, new)) or any(
        _only_in(*pair, "tides", now) for pair in ((was, new), (new, was))
    ):
        return None
    lifted = [one for key in _TIMED for one in _only_in(was, new, key, now)]
    lifted += _spare_gangs(old, was)
    spans = [(now, math.inf) if one.every_hours else (one.start, one.end) for one in lifted]
    return {
        name
        for name, stay in (stays_of(old.then, old.plan) if spans else {}).items()
        if any(old.then.call[name].arrival < end and start < stay.departure for start, end in spans)
    }


def at_the_old_pace(today: Scenario, was: Scenario) -> Scenario:
    """Today's calls and closures, as they have been worked so far. New rates hold from now."""
    pace = {key: getattr(was.quay, key) for key in _OF_THE_PACE}
    if all(getattr(today.quay, key) == value for key, value in pace.items()):
        return today
    outages = tuple(one for one in today.quay.outages if one.crane <= was.quay.cranes)
    return today.derived(quay=replace(today.quay, outages=outages, start_berths=None, **pace))


def on_todays_quay(plan: Plan, was: Scenario, today: Scenario) -> Plan:
    """An old plan for today's number of cranes. New ones stand at the quay's far end."""
    quay, old = today.quay, was.quay
    lost = sorted({row.berth for row in plan.activities} - set(quay.berths))
    beyond = quay.length and any((row.position or 0) > quay.length for row in plan.activities)
    if lost or beyond or quay.continuous != old.continuous:
        where = f"berth {shown(lost[0])}" if lost else f"a quay of {old.extent}"
        raise InputError(
            f"the old plan is for {where}, but the quay now has {quay.extent}. To take a part of "
            "the quay out of use, leave it as it was and add to quay.closures. For another quay, "
            "begin without --plan."
        )
    if quay.cranes == old.cranes:
        return plan
    added = (
        Activity(crane, "stand", "", quay.berths[-1], plan.since, plan.since, quay.length)
        for crane in range(old.cranes + 1, quay.cranes + 1)
    )
    rows = (*(row for row in plan.activities if row.crane <= quay.cranes), *added)
    last_work = tuple(row for row in plan.last_work if row.crane <= quay.cranes)
    return replace(plan, activities=rows, last_work=last_work)
