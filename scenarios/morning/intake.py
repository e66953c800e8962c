"""From what was known and a new list, to what is known now."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.files_read import assume
from scenarios.model import Scenario
from scenarios.morning.dcsa import carriers_schedule, read_carriers_schedule
from scenarios.morning.export import Export, own_list, read_export
from scenarios.morning.known import Known
from scenarios.morning.wrong_file import question, question_the_time
from scenarios.reading.calls import CallTable
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely, ship_of
from scenarios.schedule.ledger import Ledger
from scenarios.schedule.news import REVISIONS
from scenarios.settings.calls import with_own_settings

_LISTS_REMEMBERED = 400
_ALSO_READ = ("length", "draft", "position", "priority", "min_cranes", "line")


class Intake(NamedTuple):
    """What is known now, and which calls the new list has spoken of."""

    known: Known
    listed: Collection[str] = ()
    """For these it overrules all earlier forecasts, whether or not their rows have changed."""
    sailed: Collection[str] = ()


def _on_todays_quay(scenario: Scenario, calls: Mapping[str, Call], now: float) -> Scenario:
    """The scenario with other calls, to which its settings for single vessels apply too."""
    quay, noise = scenario.quay, scenario.uncertainty
    own = {name: one for name, one in scenario.reading.get("vessels", {}).items() if name in calls}
    table = with_own_settings(
        CallTable(tuple(calls.values()), quay.berths, scenario.clock, ()), own
    )
    for call in table.calls:
        for berth in {call.berth, *call.allowed} - {"", *quay.berths}:
            raise InputError(
                f"the old plan's calls have berth {shown(berth)}, but the quay now has "
                f"{listing(quay.berths)}. Is it this quay's plan? If so, list all the berths in "
                "quay.berths."
            )
    vessels = {name: one for name, one in noise.vessels.items() if name in calls}
    return scenario.derived(
        calls=tuple(map(quay.with_crane_limit, table.calls)),
        editions=(),
        uncertainty=replace(scenario.known_at(now).uncertainty, vessels=vessels),
    )


def with_known_calls(scenario: Scenario, known: Known) -> Scenario:
    """Today's quay and settings, for the calls that an old plan was made from."""
    return _on_todays_quay(scenario, known.scenario.call, known.as_of or 0.0)


def _without_news(known: Known, export: Export) -> dict[str, Call]:
    """The last list again says nothing new, but its other columns may have been edited."""
    calls = dict(known.scenario.call)
    for name, row in zip(export.names, export.rows, strict=True):
        if name:
            kept = ("vessel", "voyage", "allowed", *REVISIONS)
            calls[name] = replace(row, **{field: getattr(calls[name], field) for field in kept})
    return calls


def _name_other_changes(known: Known, export: Export) -> None:
    """They are used, but `news.csv` has no kind for them."""
    pairs = (
        (known.scenario.call[name], row)
        for name, row in zip(export.names, export.rows, strict=True)
        if name
    )
    changes = [
        f"the {field} of {was.vessel} ({getattr(row, field)}, not {getattr(was, field)})"
        for was, row in pairs
        for field in (*_ALSO_READ, "max_cranes")
        if field != "max_cranes" or row.own_limit
        if getattr(row, field) not in (None, "", getattr(was, field))
        and getattr(was, field) not in (None, "")
    ]
    if changes:
        assume(f"{export.source} also changes {listing(changes, 8)}.")


def _name_renumbered(export: Export, ledger: Ledger) -> None:
    new = [row for name, row in zip(export.names, export.rows, strict=True) if not name]
    lost = (one for name, one in ledger.listed.items() if name not in export.names)
    pairs = [
        f"{row.vessel} {row.voyage} (not {one.voyage})"
        for one in lost
        for row in new
        if loosely(row.vessel) == loosely(ship_of(one.vessel))
        and abs(row.arrival - one.arrival) <= 24
    ]
    if pairs:
        assume(
            f"{export.source}: these come within a day of a known call of the ship, but on another "
            f"voyage, and so count as new calls: {listing(pairs)}."
        )


def _entered(known: Known, export: Export, ledger: Ledger, today: Scenario, now: float) -> Intake:
    whole, before = bool(export.fingerprint), dict(ledger.recent)
    names = ledger.named(export.rows, export.names)
    _name_other_changes(known, export)
    _name_renumbered(export, ledger)
    spoken_of = {*names, *export.cancelled}
    if whole and (beyond := ledger.out_of_sight(export.as_of, export.rows, spoken_of)):
        assume(
            f"{export.source} ends before {listing(beyond, 8)} would arrive, and so says nothing "
            "of them. They stand."
        )
    ledger.enter(export.as_of, export.rows, names=names, cancelled=export.cancelled, whole=whole)
    # The ledger was given the arrivals that status tables told, and a call keeps its listed one.
    calls = {
        name: known.scenario.call[name] if one is before.get(name) else one
        for name, one in ledger.recent.items()
    }
    scenario = _on_todays_quay(today, calls, now)
    ahead = tuple(scenario.call[name] for name in names if scenario.call[name].arrival > now)
    if ahead:
        scenario.derived(
            calls=ahead, planning=replace(scenario.planning, horizon_hours=None)
        ).require_servable()
    if whole:
        scenario = scenario.derived(uncertainty=replace(scenario.uncertainty, as_of=export.as_of))
    lists = (*(one for one in known.lists if one != export.fingerprint), export.fingerprint)
    now_known = Known(
        scenario,
        (lists[0], *lists[1:][-_LISTS_REMEMBERED:]) if whole else known.lists,
        tuple(name for name in calls if name not in ledger.listed),
        tuple(name for name in calls if name in ledger.dropped),
        export.as_of if whole else known.as_of,
        export.port or known.port,
    )
    return Intake(now_known, names, export.sailed)


def take_in(
    known: Known,
    today: Scenario,
    schedule: Any,
    arrivals: Mapping[str, float],
    times: tuple[float, float],
    accept: bool = False,
) -> Intake:
    """Take in a `schedule`; or else the calls of `today`, unless those have been taken in before.

    `arrivals` are those that status tables have told. `times` are the old plan's start, and now.
    """
    since, now = times
    told = (
        replace(one, arrival=arrivals.get(name, one.arrival))
        for name, one in known.scenario.call.items()
    )
    ledger = Ledger(told, known.unlisted, known.dropped)
    if schedule is None:
        export = own_list(today, ledger, now)
    elif (data := carriers_schedule(schedule)) is not None:
        export = read_carriers_schedule(data, schedule, today, ledger, now, known.port)
    else:
        export = read_export(schedule, today, ledger, now)
    if schedule is not None and export.fingerprint and not accept:
        question_the_time(known, export, now)
    cancels = not ledger.dropped.issuperset(export.cancelled)
    is_the_last = export.fingerprint == known.lists[-1] and (schedule is None or not cancels)
    if is_the_last or (schedule is None and export.fingerprint in known.lists):
        if schedule is not None:
            assume(f"{export.source} has the same times, berths and workloads as the last list.")
        if is_the_last:
            _name_other_changes(known, export)
        calls = _without_news(known, export) if is_the_last else known.scenario.call
        scenario = _on_todays_quay(today, calls, now)
        if known.as_of is not None:
            scenario = scenario.derived(
                uncertainty=replace(scenario.uncertainty, as_of=known.as_of)
            )
        return Intake(replace(known, scenario=scenario))
    if export.fingerprint and not accept and not (schedule is None and today.editions):
        question(known, export, ledger, since)
    return _entered(known, export, ledger, today, now)
