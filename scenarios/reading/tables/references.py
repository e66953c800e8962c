"""What the tables that refer to a scenario share: its vessels' names, and its clock."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scenarios.errors import listing, shown, suggestion
from scenarios.model import Scenario
from scenarios.quay.clock import LocalClock
from scenarios.reading.formats.grids import text_of
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.called_off import without_the_mark
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.ranges import keep_range
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.times import as_hours, read_moments
from scenarios.reading.tables.zones import are_dated
from scenarios.schedule.identity import Mention, Roster

_SAME_CALL_HOURS = 24
_NO_VOYAGE = ("TBN", "tbn", "?", "0", 0.0)
_OTHER_NUMBERS = "If the two tables number voyages differently, set columns.voyage = []."


def read_voyages(table: Table) -> list[str]:
    """Each row's voyage; "" if it has none yet. An inbound and an outbound one are joined."""
    rows = zip(*map(table.cells, table.columns.get("voyage", ())), strict=True)
    known = (
        "/".join(text_of(one) for one in row if not is_blank(one) and one not in _NO_VOYAGE)
        for row in rows
    )
    return list(known) or [""] * len(table.rows)


def mentions_in(table: Table, arrivals: Sequence[float | None] = ()) -> list[Mention]:
    """What each row says of which call it is."""
    times = arrivals or [None] * len(table.rows)
    return list(map(Mention, table.texts("vessel"), read_voyages(table), times))


def called_off_in(table: Table, clock: LocalClock) -> list[tuple[float | None, Mention]]:
    """What each cancelled row says of which call it is, after its as of if it has one."""
    if not table.called_off:
        return []
    rows = table.of_rows(table.called_off)
    moments = read_moments(rows, ("arrival", "as_of"))
    hours = {
        name: [
            None if one is None or math.isnan(one) else one
            for one in as_hours(rows, name, own, clock)
        ]
        for name, own in moments.items()
    }
    mentions = [
        one._replace(vessel=without_the_mark(one.vessel))
        for one in mentions_in(rows, hours.get("arrival", ()))
    ]
    return list(zip(hours.get("as_of", [None] * len(mentions)), mentions, strict=True))


def why_no_call(roster: Roster, scenario: Scenario, mention: Mention, hint: bool = True) -> str:
    """For a row that fits none of a scenario's calls. A `hint` is slow to find among many."""
    if mention.voyage and (visits := roster.visits(mention.vessel)):
        return (
            f"has no voyage {shown(mention.voyage)} in the scenario, only "
            f"{listing(shown(call.voyage) for call in visits)}. {_OTHER_NUMBERS}"
        )
    nearest = suggestion(mention.vessel, scenario.call) if hint else ""
    return f"is not a vessel of the scenario. {nearest}"


def calls_named(table: Table, scenario: Scenario) -> list[str]:
    """The call that each row names; "" for a blank. A name that fits none is a fault."""
    roster, mentions = Roster(scenario.calls), mentions_in(table)
    names = list(map(roster.meant, mentions))
    for index, (name, mention) in enumerate(zip(names, mentions, strict=True)):
        if mention.vessel and not name:
            why = why_no_call(roster, scenario, mention, len(table.faults) < 20)
            table.fault(index, "vessel", why)
    return names


def _is_near(one: float | None, other: float | None) -> bool:
    return not abs((one or 0) - (other or 0)) > _SAME_CALL_HOURS


def rows_by_call(table: Table, scenario: Scenario, arrivals: list[float | None]) -> dict[str, int]:
    """The row of each call that has one. A row may also be of a call that the scenario lacks."""
    roster, mentions = Roster(scenario.calls), mentions_in(table, arrivals)
    rows = roster.match(mentions)
    extra, renumbered = sorted(set(range(len(mentions))) - set(rows.values())), []
    for index, one in ((index, mentions[index]) for index in extra):
        if not one.vessel:
            table.fault(index, "vessel", "names no vessel. Give one of the scenario's.")
        for call in roster.visits(one.vessel):
            twin = mentions[rows[call.vessel]] if call.vessel in rows else None
            if twin is None and _is_near(call.arrival, one.arrival):
                renumbered.append(f"{one.vessel} {one.voyage} (not {call.voyage})")
            elif (
                twin
                and (roster.named(twin.vessel), twin.voyage)
                == (roster.named(one.vessel), one.voyage)
                and _is_near(twin.arrival, one.arrival)
            ):
                number = table.rows[rows[call.vessel]].number
                table.fault(index, "vessel", f"is in row {number} too. Keep one of them.")
    if not rows and (first := next((at for at in extra if mentions[at].vessel), None)) is not None:
        why = why_no_call(roster, scenario, mentions[first])
        table.fault(
            first, "vessel", why.replace("scenario.", "scenario, and nor is any other."), False
        )
    table.raise_faults()
    if renumbered and "voyage" in table.columns:
        table.warn(
            f"these come within a day of a scheduled call of the ship, but on "
            f"another voyage, and so count as other calls: {listing(renumbered)}. {_OTHER_NUMBERS}"
        )
    return rows


def read_hours(
    table: Table, scenario: Scenario, names: Sequence[str]
) -> dict[str, list[float | None]]:
    """Some fields as hours from the scenario's origin, in the rows that are to be kept."""
    return hours_beside(table, scenario, moments_beside(table, scenario, names))


def moments_beside(
    table: Table, scenario: Scenario, names: Sequence[str]
) -> dict[str, list[Moment]]:
    """Times as the table has them. Unless it says otherwise, it writes them as the calls do."""
    table.date_order = table.date_order or scenario.date_order
    zone = table.options.time_zone or scenario.time_zone
    table.options = replace(table.options, time_zone=zone)
    moments = read_moments(table, names)
    if "arrival" in moments:
        dated = are_dated(moments["arrival"])
        keep_range(table, moments, "arrival", scenario.clock if dated else LocalClock())
    return moments


def hours_beside(
    table: Table, scenario: Scenario, moments: dict[str, list[Moment]]
) -> dict[str, list[float | None]]:
    """Each field's times as hours from the scenario's origin."""
    return {
        name: as_hours(table, name, own, scenario.clock, hours_too=True)
        for name, own in moments.items()
    }
