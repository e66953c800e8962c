"""A scenario from a built-in name, a TOML file, a table of calls, a DataFrame or a manifest."""

import dataclasses
import json
import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.feasibility import require_servable
from scenarios.limits import MOST_CRANES, MOST_HOURS
from scenarios.model import Call, Control, Fitted, Planning, Quay, Scenario
from scenarios.quay_settings import build_quay, given_berths, hours_of
from scenarios.reading.berths import match_berths
from scenarios.reading.calls import BY_NAME, Schedule, counts_lifts, read_calls
from scenarios.reading.dates import date_readings
from scenarios.reading.headers import CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.published import INSTANCE_NOTES, instance_settings, is_instance
from scenarios.reading.text import read_bytes
from scenarios.settings_file import read_toml
from scenarios.storing import as_settings
from scenarios.uncertainty import Uncertainty
from scenarios.validation import (
    as_table,
    build,
    build_uncertainty,
    check_keys,
    reading_settings,
    tables_in,
    with_overrides,
)

_BUILT_IN = Path(__file__).parent / "builtin"
_SECTIONS = {"quay": Quay, "planning": Planning, "control": Control}
_READING = ("calls", "origin", "columns", "input", "vessels")
_KEYS = ("name", *_READING, *_SECTIONS, "uncertainty", "fit")
_OF_A_VESSEL = (
    "berth",
    "position",
    "length",
    "draft",
    "min_cranes",
    "priority",
    "not_before",
    "pinned",
    "hours_by_cranes",
    "waiting_weight",
    "handling_weight",
    "late_weight",
    "position_weight",
)
_CRANES_A_BERTH = 3

log = logging.getLogger("quaysim")


def builtin_names() -> list[str]:
    """The scenarios that come with quaysim."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def _file_settings(source: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    path = Path(source)
    if str(source) in builtin_names() and not path.is_file():
        path = _BUILT_IN / f"{source}.toml"
    elif not path.suffix and not path.exists():
        raise InputError(
            f"{shown(str(source))} is neither a file nor a built-in scenario. "
            f"{suggestion(str(source), builtin_names())}"
        )
    if path.suffix.casefold() == ".json":
        data = read_bytes(path)
        try:
            return dict(json.loads(data)["scenario"]), str(source)
        except (KeyError, TypeError, ValueError, RecursionError):
            if path.name == "manifest.json":
                raise InputError(f"{path} is not the manifest.json of a result folder.") from None
    if is_instance(path):
        return {"name": path.stem} | instance_settings(path), str(source)
    if path.suffix.casefold() != ".toml":
        return {"name": path.stem, "calls": path}, str(source)
    settings = {"name": path.stem} | read_toml(path)
    if isinstance(settings.get("calls"), str):
        settings["calls"] = path.parent / settings["calls"].strip().replace("\\", "/")
    return settings, str(source)


def _asked_fields(table: dict[str, Any], planning: Planning) -> set[str]:
    """The optional columns that the settings call for."""
    asked = {"length", "position", "pinned"} if table.get("length") else set()
    asked |= {"length", "pinned"} if planning.choose_berths else set()
    asked |= {"draft"} if table.get("berth_depth") or table.get("tides") else set()
    others = any(table.get(key) for key in ("crane_factors", "crane_reach", "closures"))
    asked |= {BY_NAME} if asked or others or planning.crews == "fixed" else set()
    sizes = tables_in(table, "cranes_by_size", "quay")
    return asked | {"length" for entry in sizes if "length_over" in entry}


def _with_own_settings(schedule: Schedule, value: Any) -> Schedule:
    """The calls with what `[vessels]` says of some of them."""
    calls = {call.vessel: call for call in schedule.calls}
    for name, own in as_table(value, "vessels").items():
        if name not in calls:
            raise InputError(f"vessels: {shown(name)} is not a vessel. {suggestion(name, calls)}")
        table, where = as_table(own, f"vessels.{name}"), f"vessels.{name}"
        check_keys(table, _OF_A_VESSEL, where)
        table |= {
            key: hours_of(table[key], schedule.origin) for key in ("not_before",) if key in table
        }
        if "berth" in table:
            label = str(table["berth"])
            table |= {"berth": match_berths([label], schedule.berths).get(label), "allowed": ()}
            if table["berth"] is None:
                raise InputError(
                    f"{where}.berth = {shown(label)} is not one of the berths "
                    f"{listing(schedule.berths)}."
                )
        calls[name] = build(Call, dataclasses.asdict(calls[name]) | table, where)
    return schedule._replace(calls=tuple(calls.values()))


def with_crane_limits(quay: Quay, calls: Iterable[Call]) -> tuple[Call, ...]:
    """The calls, each with the most cranes that it can have on this quay."""
    limits = ((call, quay.most_cranes(call)) for call in calls)
    return tuple(
        call if call.max_cranes == most else dataclasses.replace(call, max_cranes=most)
        for call, most in limits
    )


def _berths_for(table: dict[str, Any]) -> tuple[str, ...]:
    """The berths, where neither the calls nor `quay.berths` name any."""
    lists = [
        len(one)
        for key in ("berth_length", "berth_depth")
        if isinstance(one := table.get(key), list)
    ]
    count = lists[0] if lists and lists[0] else 1
    if not (lists or table.get("length")):
        cranes = table["cranes"] if table["cranes"] in range(1, MOST_CRANES + 1) else 1
        count = max(round(cranes / _CRANES_A_BERTH), 1)
        log.warning(
            f"The calls name no berth, so the quay is taken to have {count}: one for every "
            f"{_CRANES_A_BERTH} cranes. Set quay.berths, or quay.length for a continuous quay."
        )
    return tuple(str(number) for number in range(1, count + 1))


def _stored_schedule(settings: dict[str, Any], berths: Any) -> Schedule:
    """The calls as `as_settings` wrote them."""
    calls = [build(Call, call, "calls") for call in settings["calls"]]
    columns = settings.get("columns", {})
    idle = [f"columns.{key}" for key in columns if key != "due" or columns[key]]
    if idle := idle + [f"input.{key}" for key in settings.get("input", {})]:
        raise InputError(
            f"{listing(idle)} would be ignored, since these calls have been read already. "
            "Give that with the original table."
        )
    if "due" in columns:
        calls = [dataclasses.replace(call, due=None) for call in calls]
    names = (
        berths if isinstance(berths, tuple) else tuple(str(n) for n in range(1, (berths or 0) + 1))
    )
    if (
        not calls
        or len({call.vessel for call in calls}) < len(calls)
        or any({call.berth, *call.allowed} - {"", *names} for call in calls)
    ):
        raise InputError("calls: give the name of a file of calls, each at one of quay.berths.")
    return Schedule(tuple(calls), names, None, ())


def _with_origin(schedule: Schedule, value: Any) -> Schedule:
    """The calls with the `origin` that the scenario gives to their hours."""
    origin = date_readings(str(value)).get("")
    if value is None or origin == schedule.origin is not None:
        return schedule
    if origin is None or schedule.origin:
        mend = (
            "the calls have dates of their own. Remove it"
            if origin
            else "give the date of hour 0, as in 2026-07-21"
        )
        raise InputError(f"origin = {shown(str(value))}: {mend}.")
    return schedule._replace(origin=origin)


def _on_the_same_clock(schedule: Schedule, scenario: Scenario) -> Schedule:
    """Other calls for a scenario, whose outages and tides count from its own hour 0."""
    own, origin = schedule.origin, scenario.origin
    if not (own and origin):
        return schedule._replace(origin=own or origin)
    shift, times = (
        hours_of(own.isoformat(" "), origin),
        ("arrival", "due", "not_before", "departed"),
    )
    calls = (
        dataclasses.replace(
            call, **{name: at + shift for name in times if (at := getattr(call, name)) is not None}
        )
        for call in schedule.calls
    )
    return schedule._replace(calls=tuple(calls), origin=origin)


def _warn_of_idle_settings(scenario: Scenario) -> None:
    quay, planning, calls = scenario.quay, scenario.planning, scenario.calls
    chosen = [call for call in calls if scenario.berthing.is_chosen(call)]
    idle = {
        "quay.clearance is for a continuous quay: set quay.length": quay.clearance != Quay.clearance
        and not quay.length,
        "The calls' positions are for a continuous quay: set quay.length": not quay.length
        and any(call.position is not None for call in calls),
        "No call has a draft, so tides and depths hold for none: set columns.draft": (
            quay.tides or quay.berth_depth
        )
        and not any(call.draft for call in calls),
        "quay.cranes_by_size goes by length, and some calls have none: set columns.length": any(
            one.length_over is not None for one in quay.cranes_by_size
        )
        and not all(call.length for call in calls),
        "quay.cranes_by_size is idle, since every call has its own max_cranes": quay.cranes_by_size
        and all(call.own_limit for call in calls),
        "The weights for lying elsewhere are idle: no call wants a place that it may leave": (
            planning.berth_change_weight
            or any(scenario.berthing.weights(call).position for call in calls)
        )
        and all(scenario.berthing.wanted(call) is None for call in chosen),
    }
    for text in (text for text, holds in idle.items() if holds):
        log.warning(f"{text}.")


def _check_whole(scenario: Scenario) -> None:
    for name in scenario.uncertainty.vessels:
        if name not in scenario.call:
            raise InputError(
                f"uncertainty.vessels: {shown(name)} is not a vessel. "
                f"{suggestion(name, scenario.call)}"
            )
    longest = max(scenario.calls, key=lambda call: call.workload)
    if longest.workload / scenario.quay.crane_rate > MOST_HOURS:
        raise InputError(
            f"quay.crane_rate = {scenario.quay.crane_rate:g}: "
            f"one crane would need over {MOST_HOURS // 8766} years "
            f"for {shown(longest.vessel)}. Check the units of the rate and the workload."
        )


def _sections(settings: dict[str, Any]) -> dict[str, Any]:
    """Everything that can be checked before the calls are read."""
    homes = {
        field.name: name for name, kind in _SECTIONS.items() for field in dataclasses.fields(kind)
    }
    for key in settings.keys() & homes.keys():
        raise InputError(f"{key} belongs under [{homes[key]}], as {homes[key]}.{key}.")
    check_keys(settings, _KEYS, "")
    if not (
        isinstance(settings.get("calls"), str | Path | list)
        or hasattr(settings.get("calls"), "itertuples")
    ):
        raise InputError(
            'calls is missing. Name the table of calls above any [section]: calls = "calls.csv".'
        )
    control = as_table(settings.get("control", {}), "control")
    if isinstance(control.get("replan_on"), str):
        control["replan_on"] = (
            [] if control["replan_on"] == "none" else control["replan_on"].split("+")
        )
    if isinstance(planner := control.get("planner"), type):
        control["planner"] = f"{planner.__module__}:{planner.__name__}"
    elif hasattr(planner, "plan"):
        raise InputError(
            "control.planner is stored by its name, so give a class, or the name of a variable "
            'that holds this planner, as in "mine:cautious" or "__main__:cautious".'
        )
    return {
        "planning": build(Planning, settings.get("planning", {}), "planning"),
        "control": build(Control, control, "control"),
        "fit": build(Fitted, settings["fit"], "fit") if settings.get("fit") else None,
    }


def _uncertainty(settings: dict[str, Any], schedule: Schedule) -> Uncertainty:
    noise = settings.get("uncertainty", {})
    if isinstance(noise, Mapping) and "as_of" in noise:
        noise = {**noise, "as_of": hours_of(noise["as_of"], schedule.origin)}
    return build_uncertainty(noise)


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    """Put the scenario's name before an error in its settings."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def load_scenario(
    source: Any, settings: Mapping[str, Any] | None = None, *, cranes: int | None = None
) -> Scenario:
    """Load a built-in name, a TOML file, a table of calls, a DataFrame or a `manifest.json`.

    `settings` overrides keys, as in `{"quay.cranes": 8}`. A `Scenario` gives a changed
    copy. A dictionary is read as a TOML file's contents. A table of calls alone needs `cranes`.
    """
    overrides = {**({} if cranes is None else {"quay.cranes": cranes}), **(settings or {})}
    return _load(source, overrides)


def with_columns(scenario: Scenario, fields: Set[str]) -> Scenario:
    """The scenario with more optional columns of its table of calls, as far as that has them."""
    lacking = {name for name in fields if all(getattr(one, name) is None for one in scenario.calls)}
    if not (lacking and scenario.reading):
        return scenario
    again = _load(settings_with_its_table(scenario), {}, lacking)
    bare = [dataclasses.replace(one, **dict.fromkeys(lacking)) for one in again.calls]  # type: ignore[arg-type]
    if tuple(bare) != scenario.calls:
        return scenario
    found = {name: list(own) for name, own in again.headers if name in lacking}
    columns = {**scenario.reading.get("columns", {}), **found}
    return dataclasses.replace(again, reading=again.reading | {"columns": columns})


def settings_with_its_table(scenario: Scenario) -> dict[str, Any]:
    """`as_settings`, with the file of calls and the way to read it in place of the calls."""
    return as_settings(scenario) | {"origin": None} | scenario.reading


def _load(source: Any, overrides: Mapping[str, Any], also: Set[str] = frozenset()) -> Scenario:
    if isinstance(source, Scenario):
        given, where = as_settings(source), source.name
        given |= source.reading | {"origin": None} if "calls" in overrides else {}
    elif isinstance(source, Mapping):
        given, where = dict(source), "the scenario"
    elif isinstance(source, str | os.PathLike):
        given, where = _file_settings(source)
    else:
        given, where = {"name": "calls", "calls": source}, "the scenario"
    given = with_overrides(given, overrides)
    reading = {key: given[key] for key in _READING if given.get(key) is not None}
    if not isinstance(given.get("calls"), str | Path):
        reading = (
            source.reading if isinstance(source, Scenario) and "calls" not in overrides else {}
        )
    with _blaming(where):
        sections, table = _sections(given), as_table(given.get("quay", {}), "quay")
        check_keys(table, [field.name for field in dataclasses.fields(Quay)], "quay")
        berths = given_berths(table.get("berths"))
        mapping, options = reading_settings(given, (*CALL_FIELDS, *OPTIONAL_FIELDS))
        limits = {key: table[key] for key in ("max_cranes_per_vessel",) if key in table}
        limit = build(
            Quay, {"berths": (), "berth_length": (), "cranes": 1} | limits, "quay"
        ).max_cranes_per_vessel
        stored = _stored_schedule(given, berths) if isinstance(given["calls"], list) else None
        asked = _asked_fields(table, sections["planning"]) | set(also)
    schedule = stored or read_calls(given["calls"], mapping, options, berths, limit, asked)
    with _blaming(where):
        schedule = _with_origin(schedule, given.get("origin"))
        if isinstance(source, Scenario) and "calls" in overrides:
            schedule = _on_the_same_clock(schedule, source)
        elif isinstance(source, Scenario):
            schedule = schedule._replace(date_order=source.date_order, headers=source.headers)
        elif stored and is_instance(source):
            schedule = schedule._replace(notes=INSTANCE_NOTES)
        if "cranes" not in table:
            raise InputError(
                "the number of cranes is missing. "
                "Give --cranes N (cranes=N in Python), or quay.cranes."
            )
        schedule = schedule._replace(berths=schedule.berths or _berths_for(table))
        schedule = _with_own_settings(schedule, given.get("vessels", {}))
        quay = build_quay(table, schedule.berths, schedule.origin)
        scenario = Scenario(
            str(given.get("name", "scenario")),
            quay,
            with_crane_limits(quay, schedule.calls),
            uncertainty=_uncertainty(given, schedule),
            reading=reading,
            origin=schedule.origin,
            notes=schedule.notes,
            date_order=schedule.date_order,
            headers=schedule.headers,
            **sections,
        )
        _check_whole(scenario)
        require_servable(scenario)
    _warn_of_idle_settings(scenario)
    if counts_lifts(dict(schedule.headers).get("workload", ())) and "crane_rate" not in table:
        log.warning(
            "The workload is in moves, but the default quay.crane_rate, 50 an hour, is for TEU. "
            "Cranes make about 25 to 28 moves an hour: set it."
        )
    return scenario
