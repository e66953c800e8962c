"""The files of earlier formats, brought up to today's as they are opened. The disk is not changed.

No other code knows of those formats. A folder may hold files of several, since a later command can
add to it, so each file says its own `format_version`. To change what a file holds, raise
`FORMAT_VERSION`, and give the file a step here.
"""

import json
import shlex
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.storage.digests import digest
from experiments.storage.names import MANIFEST, REPLANNED
from scenarios import InputError, Scenario, load_scenario
from scenarios.morning.known import Known, copy_digest, record_of
from scenarios.morning.status_news import with_reported
from scenarios.morning.stops import stops_of
from scenarios.reading.plans import REPORTED
from scenarios.schedule.entry import EXPORT, PLANNER, Entry, said_in
from scenarios.schedule.record import UNDATED, Listed, Record, fingerprint, outline
from scenarios.seasons import own_traffic
from scenarios.status import Status
from scenarios.storing import FORMAT_VERSION, migrated_settings

Data = dict[str, Any]

_UNMARKED = 3
"""Up to this format, only the manifest said its version."""


def _with_its_scenario(stored: Data, path: Path) -> Data:
    return stored | {"scenario": migrated_settings(stored["scenario"], _UNMARKED)}


def _manifest(stored: Data, path: Path) -> Data:
    """A digest that shows the scenario to have been edited goes on showing that."""
    unknown: Data = {"workload_unit": None, "assumed": []}
    manifest = unknown | _with_its_scenario(stored, path)
    if stored.get("scenario_digest") in (None, digest(stored["scenario"])):
        manifest["scenario_digest"] = digest(manifest["scenario"])
    return manifest


def _front(stored: Data, path: Path) -> Data:
    return _with_its_scenario(stored, path) | {"against": "crane_moves"}


def _examples(stored: Data, path: Path) -> Data:
    return stored | {"runs": [{"editions": []} | run for run in stored["runs"]]}


def _replan(stored: Data, path: Path) -> Data:
    """What a replan did not yet work out is empty."""
    lists: Data = {name: [] for name in ("warnings", "displaced", "sailed", "last_work")}
    lists |= {"harms": [], "conflicts": [], "is_by_hand": False, "margins": [], "gangs_on_duty": 0}
    tables: Data = {name: {} for name in ("leaving", "reasons")}
    unknown: Data = {"news": None, "freely": None, "known": None, "places_changed": 0}
    chances = stored.get("chances_late", {})
    told = {
        name: [*own, None, None, chances.get(name)] for name, own in stored["departures"].items()
    }
    return lists | tables | unknown | stored | {"departures": told, "account": ["", [], [], ""]}


def _backtest(stored: Data, path: Path) -> Data:
    """Format 2 had only each call's median stay, which stands in for its mean."""
    calls = stored["calls"]
    stays = [left - came for came, left in zip(calls["arrival"], calls["simulated"], strict=True)]
    details = {"queued": None, "kind": "", "fitted_file": "fitted.toml"} | stored["_details"]
    return _with_its_scenario(stored, path) | {
        "calls": calls | {"mean_stay": calls.get("mean_stay", stays)},
        "_details": details,
    }


def _capacity(stored: Data, path: Path) -> Data:
    """A study that has no curve of its own counted only the wait for a berth."""
    if "curve" in stored["_details"]:
        return stored
    details = stored["_details"] | {
        "curve": stored["table"],
        "keeps_berths": "berth" not in stored["with_one_more"],
        "with_free_berths": None,
        "berth_waits_only": True,
    }
    scenario = load_scenario(path.parents[2] / "manifest.json")
    return stored | {"today": own_traffic(scenario.in_the_end), "_details": details}


_TO_FORMAT_4: dict[str, Callable[[Data, Path], Data]] = {
    "manifest.json": _manifest,
    "front*.json": _front,
    "examples.json": _examples,
    "replan.json": _replan,
    "backtest.json": _backtest,
    "capacity.json": _capacity,
}


def migrated(stored: Any, path: Path) -> Any:
    """The data of a file of a result folder, in today's format."""
    for pattern, step in _TO_FORMAT_4.items():
        if path.match(pattern) and stored.get("format_version", _UNMARKED) < 4:
            return step(stored, path) | {"format_version": FORMAT_VERSION}
    return stored


def _of_a_replan(folder: Path, scenario: Scenario) -> Known:
    """It has each call as last listed, and what status tables said. `--broken` began an outage."""
    stored = json.loads((folder / REPLANNED).read_bytes())
    manifest = json.loads((folder / MANIFEST).read_bytes())
    now, record = manifest["parts"]["replan"]["now"], record_of(scenario, UNDATED)
    if known := stored.get("known"):
        as_of = UNDATED if known["as_of"] is None else known["as_of"]
        said = {name: {"listed": False} for name in known["unlisted"]}
        said |= {name: {"listed": False, "cancelled": True} for name in known["dropped"]}
        *earlier, last = known["lists"]
        lists = *(Listed(UNDATED, one) for one in earlier), Listed(as_of, last)
        record = replace(record.hearing(as_of, EXPORT, said), lists=lists, port=known["port"][0])
    elif scenario.editions:
        record = record_of(scenario, now)
    words = shlex.split(manifest["commands"].get("replan", ""))
    has_flag = not words or any(word.startswith("--broken") for word in words)
    broken = (one for one in stops_of(scenario) if isinstance(one.what, int) and one.start == now)
    record = with_reported(record, (Status(*one) for one in stored["reported"]), now)
    record = replace(record, stops=tuple(broken) if has_flag else ())
    return Known.in_force(scenario, record, now, record.entries)


def _of_a_board(folder: Path, opened: Scenario) -> Known:
    """Its saved scenario has the edits among the calls. Its journal tells them from the list's."""
    saved = load_scenario(folder / "scenario.toml")
    journal = folder / "store" / "board" / "journal.json"
    steps = json.loads(journal.read_bytes())["saved"] if journal.exists() else []
    edits = [one for one in steps if isinstance(one, dict)]
    record, first = record_of(saved), opened.first_edition
    entries = dict(record.entries)
    for edit in (one for one in edits if one["kind"] in ("Add", "Revise", "Drop")):
        name = " ".join(edit["vessel"].split())
        listed, call = first.call.get(name), saved.call.get(name)
        if listed and not call:
            entry = Entry(name).hearing(UNDATED, EXPORT, {**said_in(listed), "listed": True})
            entry = entry.hearing(UNDATED, EXPORT, {"cancelled": False})
            entries[name] = entry.hearing(UNDATED, PLANNER, {"cancelled": True})
        elif call and edit["kind"] == "Add":
            own = (word for word in entries[name].words if word.field != "listed")
            entries[name] = Entry(name, tuple(word._replace(source=PLANNER) for word in own))
        elif call:
            fields = [field for field in ("arrival", "workload", "max_cranes") if edit.get(field)]
            entry = entries[name].hearing(UNDATED, EXPORT, said_in(listed or call, fields))
            said = {"limit" if one == "max_cranes" else one: getattr(call, one) for one in fields}
            entries[name] = entry.hearing(UNDATED, PLANNER, said)
    lists = [Listed(UNDATED, fingerprint(first.calls), outline(first.calls))]
    if REPORTED.encode() in (folder / "plan.csv").read_bytes():  # It was opened on a replan.
        lists.append(Listed(UNDATED))
    record = Record(
        entries,
        lists=tuple(lists),
        stops=tuple(one for one in stops_of(saved) if one not in stops_of(opened)),
        visits={**record_of(first).visits, **record.visits},
        copies=(copy_digest(saved.calls),),
    )
    return Known.in_force(saved, record, UNDATED)


def known_to_an_old_folder(folder: Path, scenario: Scenario, parts: Collection[str]) -> Known:
    """The record of a folder from before there was one. `scenario` is that of its manifest."""
    try:
        if "board" in parts:
            return _of_a_board(folder, scenario)
        return _of_a_replan(folder, scenario) if "replan" in parts else Known.of(scenario)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"the store of {folder} is damaged or missing. Run the command that made it again, "
            "which mends it."
        ) from None
