"""The files of earlier formats, brought up to today's as they are opened. The disk is not changed.

No other code knows of those formats. A folder may hold files of several, since a later command can
add to it, so each file says its own `format_version`. To change what a file holds, raise
`FORMAT_VERSION`, and give the file a step here.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from experiments.storage.digests import digest
from scenarios import load_scenario
from scenarios.seasons import own_traffic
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


def _examples(stored: Data, path: Path) -> Data:
    return stored | {"runs": [{"editions": []} | run for run in stored["runs"]]}


def _replan(stored: Data, path: Path) -> Data:
    """What a replan did not yet work out is empty."""
    lists: Data = {name: [] for name in ("warnings", "displaced", "sailed", "last_work")}
    tables: Data = {name: {} for name in ("chances_late", "leaving", "reasons")}
    unknown: Data = {"news": None, "freely": None, "known": None, "places_changed": 0}
    return lists | tables | unknown | stored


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
    "front*.json": _with_its_scenario,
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
