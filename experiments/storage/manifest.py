"""A result folder's manifest, and what tells one experiment from another."""

import json
import platform
from collections.abc import Mapping
from contextvars import Context
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments.storage.digests import digest
from experiments.storage.files import write_file
from experiments.storage.migration import migrated
from experiments.storage.names import DRAFTS, MANIFEST, belongs_to, names_in
from experiments.storage.swapping import mend
from scenarios import InputError, Scenario, load_scenario
from scenarios.files_read import assumed
from scenarios.schedule.call import SHOWN_TIMES
from scenarios.storing import FORMAT_VERSION, as_settings
from scenarios.validation import parsed

ALONE = ("replan", "backtest", "benchmark", "capacity", "board", "split")
"""The parts that have a report or a page of their own, and so share their folder with no other."""
_PACKAGES = ("quaysim", "simpy", "numpy", "numba", "scipy", "pandas")


@dataclass(frozen=True)
class _Needed:
    """What makes a file a manifest."""

    scenario: dict[str, Any]
    seed: int
    parts: dict[str, dict[str, Any]]
    packages: dict[str, str]
    scenario_digest: str


def read_manifest(path: Path) -> dict[str, Any]:
    """The manifest of the result folder at `path`."""
    mend(path)
    try:
        stored = json.loads((path / MANIFEST).read_bytes())
        version = int(stored["format_version"])
        manifest: dict[str, Any] = migrated(stored, path / MANIFEST)
        if version <= FORMAT_VERSION:
            parsed(_Needed, manifest)
    except (FileNotFoundError, NotADirectoryError):
        if (path / DRAFTS).exists():
            raise InputError(
                f"{path} holds no finished results. Run the command that began it again: it "
                "resumes."
            ) from None
        raise InputError(f"{path} is not a result folder: it has no manifest.json.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path / 'manifest.json'} is damaged or not quaysim's. "
            "Give another folder, or --force to start again."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this quaysim reads up to {FORMAT_VERSION}. "
            "Upgrade it."
        )
    return manifest


def parts_in(path: Path) -> dict[str, Any]:
    """The parts that a folder's manifest has; none if it is no result folder."""
    try:
        return dict(read_manifest(path)["parts"])
    except InputError:
        return {}


def write_manifest(path: Path, manifest: Mapping[str, Any]) -> None:
    """Write the manifest of the result folder at `path`."""
    write_file(path / "manifest.json", json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def _changed_keys(old: Any, new: Any, prefix: str = "") -> list[str]:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [prefix.rstrip(".")]
    return [
        key
        for name in sorted(old.keys() | new.keys())
        for key in _changed_keys(old.get(name), new.get(name), f"{prefix}{name}.")
    ]


def _experiment_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario without its name, and without what only a replan reads in its table.

    Unless it has prices, its shifts only say how the sheets are cut.
    """

    def bare(calls: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [{key: one for key, one in call.items() if key not in SHOWN_TIMES} for call in calls]

    editions = (one | {"calls": bare(one["calls"])} for one in settings.get("editions", ()))
    return {
        **settings,
        "name": "",
        "calls": bare(settings["calls"]),
        "editions": list(editions),
        "quay": settings["quay"] | ({} if "prices" in settings else {"shifts": None}),
        "input": settings.get("input", {}).get("time_zone"),
    }


def new_manifest(scenario: Scenario, seed: int) -> dict[str, Any]:
    """The manifest of a folder that has no parts yet."""
    packages = {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }
    return {
        "format_version": FORMAT_VERSION,
        "packages": packages,
        "seed": seed,
        "commands": {},
        "parts": {},
        "workload_unit": scenario.workload_unit,
        "assumed": list(dict.fromkeys([*scenario.assumed, *assumed()])),
        "scenario": (settings := as_settings(scenario)),
        "scenario_digest": digest(settings),
    }


def held_parts(path: Path, manifest: Mapping[str, Any]) -> dict[str, Any]:
    """The manifest's parts that have any file. One that has none stands in nobody's way."""
    names = names_in(path)
    return {
        part: entry
        for part, entry in manifest["parts"].items()
        if (path / "store" / part).exists() or any(belongs_to(name, part) for name in names)
    }


def differences(
    path: Path, scenario: Scenario, seed: int, parts: Mapping[str, Any]
) -> dict[str, list[str]]:
    """What differs from the stored experiment, by part; "all" where nothing could be kept."""
    try:
        old, new = read_manifest(path), new_manifest(scenario, seed)
        # In a context of its own, it is not noted as one of the command's inputs.
        stored = Context().run(load_scenario, path / "manifest.json")
    except InputError:
        return {"all": ["manifest"]}
    shared = _changed_keys(_experiment_of(as_settings(stored)), _experiment_of(new["scenario"]))
    if old["seed"] != seed:
        shared.append("seed")
    if old["packages"].get("quaysim") != new["packages"]["quaysim"]:
        shared.append("quaysim version")
    held = held_parts(path, old)
    found = {name: _changed_keys(held.get(name, part), part) for name, part in parts.items()}
    search = [
        key for key in found.pop("front", []) if key != "adopts" and not parts["front"]["adopts"]
    ]
    found["all"] = shared + search
    if held and any((name in held) != (name in parts) for name in ALONE):
        found["all"].append("command")
    return {name: keys for name, keys in found.items() if keys}
