"""A scenario from a built-in name, a TOML file, a table of calls, a DataFrame or a manifest."""

import dataclasses
import json
import os
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, shown, suggestion
from scenarios.files_read import assumed, noting_reads
from scenarios.model import Control, Fitted, Scenario
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.model import Planning, Prices, Quay
from scenarios.reading.call_rows import Quayside
from scenarios.reading.calls import CallTable, open_calls, read_calls
from scenarios.reading.formats.text import read_bytes
from scenarios.reading.formats.toml import read_toml
from scenarios.reading.options import InputOptions
from scenarios.reading.published import INSTANCE_NOTES, instance_settings, is_instance
from scenarios.reading.table_settings import reading_settings
from scenarios.reading.tables.daily_files import are_files
from scenarios.reading.tables.fields import AS_OF, CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.tables.typed_times import hours_of
from scenarios.reading.tables.workloads import Unit
from scenarios.settings.bays import ASKED_LATER, bay_reading, with_their_bays
from scenarios.settings.calls import (
    RATE_FOR_LIFTS,
    asked_fields,
    berths_for,
    on_the_same_clock,
    stored_schedule,
    usual_rate,
    with_a_rate,
    with_origin,
    with_own_settings,
)
from scenarios.settings.prices import TERM_TABLES, build_prices, term_tables, with_terms_by_name
from scenarios.settings.quay import build_quay, given_berths
from scenarios.settings.real_lists import sets_the_arrival, with_real_defaults, without_usual_errors
from scenarios.settings.uncertainty import build_uncertainty
from scenarios.settings.warnings import (
    warn_of_idle_settings,
    warn_of_odd_prices,
    warn_of_the_clock,
    warn_of_the_last_tide,
)
from scenarios.storing import FORMAT_VERSION, as_settings, migrated_settings
from scenarios.validation import as_table, build, check_keys, is_off, with_overrides

_BUILT_IN = Path(__file__).parent / "builtin"
_SECTIONS = {"quay": Quay, "planning": Planning, "control": Control}
_READING = ("calls", "origin", "columns", "input", "vessels", "bays", "bay_table")
_KEYS = ("name", *_READING, *_SECTIONS, "uncertainty", "prices", "fit", "editions", TERM_TABLES)


_AS_READ = "as read"


class _AsRead(NamedTuple):
    """What is known of how a scenario's calls were read, once they are stored."""

    unit: Unit | None = None
    assumed: tuple[str, ...] = ()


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
            manifest = json.loads(data)
            said = tuple(map(str, manifest.get("assumed", ())))
            read = _AsRead(manifest.get("workload_unit"), said)
            version = manifest.get("format_version", FORMAT_VERSION)
            stored = migrated_settings(dict(manifest["scenario"]), version)
            return stored | {_AS_READ: read}, str(source)
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            if path.name == "manifest.json":
                raise InputError(f"{path} is not the manifest.json of a result folder.") from None
    if is_instance(path):
        return {"name": path.stem} | instance_settings(path), str(source)
    if path.suffix.casefold() != ".toml":
        return {"name": path.stem, "calls": path}, str(source)
    settings = {"name": path.stem} | read_toml(path)

    def beside(name: str) -> Path:
        return path.parent / name.strip().replace("\\", "/")

    if are_files(calls := settings.get("calls", ())):
        settings["calls"] = beside(calls) if isinstance(calls, str) else list(map(beside, calls))
    if isinstance(bays := settings.get("bays"), str) and not is_off(bays):
        settings["bays"] = beside(bays)
    return settings, str(source)


def _refuse_strays(settings: dict[str, Any]) -> None:
    """Keys of another section, as when a line is added at the end of the file."""
    kinds = {"uncertainty": Uncertainty, "input": InputOptions, "prices": Prices, **_SECTIONS}
    keys = {name: [one.name for one in dataclasses.fields(kind)] for name, kind in kinds.items()}
    homes = {key: name for name, own in keys.items() for key in own}
    for name, known in {"": _KEYS, **keys}.items():
        table = settings.get(name) if name else settings
        if not isinstance(table, Mapping):
            continue
        for key in table:
            if key in homes and key not in known:
                where = f"{name}.{key}" if name else key
                raise InputError(f"{where} belongs under [{homes[key]}], as {homes[key]}.{key}.")


def _sections(settings: dict[str, Any]) -> dict[str, Any]:
    """Everything that can be checked before the calls are read."""
    _refuse_strays(settings)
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
    for key in ("change_penalty", "place_change_penalty"):
        if is_off(control.get(key)):
            control[key] = None
    if isinstance(planner := control.get("planner"), type):
        control["planner"] = f"{planner.__module__}:{planner.__name__}"
    elif hasattr(planner, "plan"):
        raise InputError(
            "control.planner is stored by its name, so give a class, or the name of a variable "
            'that holds this planner, as in "mine:cautious" or "__main__:cautious".'
        )
    return {
        "planning": build(Planning, with_terms_by_name(settings.get("planning", {})), "planning"),
        "prices": build_prices(settings.get("prices")),
        "control": build(Control, control, "control"),
        "fit": build(Fitted, settings["fit"], "fit") if settings.get("fit") else None,
    }


def _uncertainty(settings: dict[str, Any], schedule: CallTable) -> Uncertainty:
    noise = settings.get("uncertainty", {})
    if isinstance(noise, Mapping) and "as_of" in noise:
        noise = {**noise, "as_of": hours_of(noise["as_of"], schedule.clock)}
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

    A folder or a list of files is a series of editions.

    `settings` overrides keys, as in `{"quay.cranes": 8}`. A `Scenario` gives a changed
    copy. A dictionary is read as a TOML file's contents. A table of calls alone needs `cranes`.
    """
    overrides = {**({} if cranes is None else {"quay.cranes": cranes}), **(settings or {})}
    return _load(source, overrides)


def load_for_a_morning(source: Any, settings: Mapping[str, Any], cranes: int | None) -> Scenario:
    """`load_scenario`, but its bays may be of later exports, so the record asks about them."""
    overrides = {**({} if cranes is None else {"quay.cranes": cranes}), **settings}
    return _load(source, overrides, {ASKED_LATER})


def load_log(source: Any, settings: Mapping[str, Any], cranes: int | None) -> Scenario:
    """`load_scenario`, for calls that say when they really came and left."""
    overrides = {**({} if cranes is None else {"quay.cranes": cranes}), **settings}
    return _named(_load(source, overrides, {"departed"}), {"departed", "arrived"})


def _named(scenario: Scenario, fields: Set[str]) -> Scenario:
    """With the columns that were found for these fields among the settings that read its table."""
    found = {name: list(own) for name, own in scenario.headers if name in fields}
    if not (found and "calls" in scenario.reading):
        return scenario
    columns = {**scenario.reading.get("columns", {}), **found}
    return scenario.derived(reading=scenario.reading | {"columns": columns})


def with_columns(scenario: Scenario, fields: Set[str]) -> Scenario:
    """The scenario with more optional columns of its table of calls, as far as that has them."""
    lacking = {name for name in fields if all(getattr(one, name) is None for one in scenario.calls)}
    if not (lacking and "calls" in scenario.reading):
        return scenario
    again = _load(settings_with_its_table(scenario), {}, lacking)
    lacking |= {"arrived"} if "departed" in lacking else set()
    bare = [dataclasses.replace(one, **dict.fromkeys(lacking)) for one in again.calls]  # type: ignore[arg-type]
    again = again.derived(files=again.files | scenario.files)
    return _named(again, lacking) if tuple(bare) == scenario.calls else scenario


def settings_with_its_table(scenario: Scenario) -> dict[str, Any]:
    """`as_settings`, with the file of calls and the way to read it in place of the calls."""
    stored = as_settings(scenario)
    zone = {"time_zone": scenario.time_zone} if scenario.time_zone else {}
    options = {**zone, **scenario.reading.get("input", {})}
    return stored | {"origin": None, "editions": ()} | scenario.reading | {"input": options}


def _load(source: Any, overrides: Mapping[str, Any], also: Set[str] = frozenset()) -> Scenario:
    with noting_reads() as files:
        scenario = _read(source, overrides, also)
        said = assumed()
    earlier = source.files if isinstance(source, Scenario) else ()
    scenario = scenario.derived(
        files=frozenset(files).union(earlier),
        assumed=tuple(dict.fromkeys((*scenario.assumed, *said))),
    )
    return scenario


def _still_true(given: dict[str, Any], overrides: Mapping[str, Any]) -> _AsRead:
    """Take out of some settings what their reading assumed, and return what the overrides leave."""
    read: _AsRead | None = given.pop(_AS_READ, None)
    if read is None:
        return _AsRead()
    if "calls" in overrides:
        if given["quay"].get("crane_rate") == usual_rate(read.unit):
            del given["quay"]["crane_rate"]  # The other table may count another unit.
        return _AsRead()
    if "quay.crane_rate" in overrides:
        return read._replace(assumed=tuple(one for one in read.assumed if one != RATE_FOR_LIFTS))
    return read


def _read(source: Any, overrides: Mapping[str, Any], also: Set[str]) -> Scenario:
    if isinstance(source, Scenario):
        given = settings_with_its_table(source) if "calls" in overrides else as_settings(source)
        given[_AS_READ], where = _AsRead(source.workload_unit, source.assumed), source.name
    elif isinstance(source, Mapping):
        given, where = dict(source), "the scenario"
    elif isinstance(source, str | os.PathLike):
        given, where = _file_settings(source)
    else:
        given, where = {"name": "calls", "calls": source}, "the scenario"
    as_read = _still_true(given, overrides)
    if "calls" in overrides or sets_the_arrival(overrides):
        given = without_usual_errors(given)
    given = with_overrides(given | ({"editions": ()} if "calls" in overrides else {}), overrides)
    reading = {key: given[key] for key in _READING if given.get(key) is not None}
    of_bays = bay_reading(given)
    if hasattr(given.get("calls"), "itertuples"):
        del reading["calls"]
    elif not are_files(given.get("calls")):
        of_exports: dict[str, Any] = {
            key: reading[key] for key in ("columns", "input") if key in reading
        }
        is_a_copy = isinstance(source, Scenario) and "calls" not in overrides
        reading = source.reading if is_a_copy else of_exports
    if "bays" in given:
        reading = {key: one for key, one in reading.items() if key != "bays"} | of_bays
    with _blaming(where):
        sections, table = _sections(given), as_table(given.get("quay", {}), "quay")
        check_keys(table, [field.name for field in dataclasses.fields(Quay)], "quay")
        berths = given_berths(table.get("berths"))
        mapping, options = reading_settings(given, (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF))
        limits = {key: table[key] for key in ("max_cranes_per_vessel",) if key in table}
        bare = build(Quay, {"berths": (), "berth_length": (), "cranes": 1} | limits, "quay")
        is_stored = isinstance(given["calls"], list) and not are_files(given["calls"])
        if given.get("editions") and not is_stored:
            raise InputError(
                "editions are read from the table of calls. Set columns.as_of instead."
            )
        stored = stored_schedule(given, berths, overrides) if is_stored else None
        asked = asked_fields(table, sections["planning"]) | (set(also) - {ASKED_LATER})
        vessels = as_table(given.get("vessels", {}), "vessels")
        measured = {
            name for name, own in vessels.items() if "length" in as_table(own, f"vessels.{name}")
        }
    length = table.get("length")
    quayside = Quayside(
        berths,
        bare.max_cranes_per_vessel,
        length if isinstance(length, int | float) and length > 0 else None,
        measured if length else None,
    )
    schedule = stored or read_calls(open_calls(given["calls"], mapping, options, asked), quayside)
    if schedule.clock.origin:
        given = with_real_defaults(given, bool(options.berthing_times or schedule.berthing_times))
        table = given["quay"]
    with _blaming(where):
        schedule = with_origin(schedule, given.get("origin"), options.time_zone, is_stored)
        if isinstance(source, Scenario) and "calls" in overrides:
            schedule = on_the_same_clock(schedule, source)
        elif isinstance(source, Scenario):
            schedule = schedule._replace(date_order=source.date_order, headers=source.headers)
        elif stored and is_instance(source):
            schedule = schedule._replace(notes=INSTANCE_NOTES)
        if "cranes" not in table:
            raise InputError(
                "the number of cranes is missing. Give --cranes N (cranes=N in Python), or "
                "quay.cranes."
            )
        schedule = schedule._replace(berths=schedule.berths or berths_for(table))
        schedule = with_own_settings(schedule, vessels)
        quay = build_quay(with_a_rate(table, schedule.unit), schedule.berths, schedule.clock)
    schedule = with_their_bays(schedule, given, as_read.unit, ASKED_LATER in also)
    with _blaming(where):
        schedule = schedule.with_each(quay.with_crane_limit)
        scenario = Scenario(
            str(given.get("name", "scenario")),
            quay,
            schedule.calls,
            uncertainty=_uncertainty(given, schedule),
            reading=reading,
            origin=schedule.clock.origin,
            time_zone=schedule.clock.zone,
            notes=schedule.notes,
            date_order=schedule.date_order,
            headers=schedule.headers,
            editions=schedule.editions,
            workload_unit=schedule.unit or as_read.unit,
            assumed=as_read.assumed,
            berthing_times=bool(options.berthing_times or schedule.berthing_times),
            **sections,
        )
        if names := scenario.planning.terms:
            earlier = source.term_tables if isinstance(source, Scenario) else None
            scenario = scenario.derived(term_tables=term_tables(given, overrides, earlier))
            scenario.term_tables.list_calls(names, scenario.every_call, quay)
    warn_of_the_last_tide(scenario)
    warn_of_idle_settings(scenario)
    warn_of_odd_prices(scenario)
    warn_of_the_clock(scenario, options.time_zone)
    return scenario
