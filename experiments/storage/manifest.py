"""A result folder's manifest, and what tells one experiment from another."""

import hashlib
import itertools
import json
import platform
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments.storage.files import write_file
from experiments.storage.names import DRAFTS, belongs_to, names_in
from experiments.storage.swapping import mend
from scenarios import InputError, Scenario, load_scenario
from scenarios.files_read import assumed
from scenarios.storing import as_settings

FORMAT_VERSION = 3
ALONE = ("replan", "backtest", "benchmark", "capacity", "board")
"""The parts that have a report or a page of their own, and so share their folder with no other."""
_EDITION, _OLD_EDITION = re.compile(r"edition-\w+$"), re.compile(r"\b([0-9a-f]{4}){3,4}$")
_LABELS = ("voyage", "line")
_PACKAGES = ("quaysim", "simpy", "numpy", "numba", "scipy", "pandas")


def digest(data: Any) -> str:
    """A short fingerprint of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]


def without_labels(scenario: Scenario, labels: Iterable[str] = _LABELS) -> dict[str, Any]:
    """`as_settings`, as far as it changes a plan or a run. Formats 1 and 2 held no more."""
    settings = as_settings(scenario)
    for call, label in itertools.product(settings["calls"], labels):
        call.pop(label, None)
    return settings


def read_manifest(path: Path) -> dict[str, Any]:
    """The manifest of the result folder at `path`."""
    mend(path)
    try:
        manifest: dict[str, Any] = json.loads((path / "manifest.json").read_bytes())
        version, _ = (
            int(manifest["format_version"]),
            (
                manifest["scenario"],
                manifest["seed"],
                manifest["parts"].keys(),
                manifest["packages"],
            ),
        )
    except (FileNotFoundError, NotADirectoryError):
        if (path / DRAFTS).exists():
            raise InputError(
                f"{path} holds no finished results. "
                "Run the command that began it again: it resumes."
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


def _comparable(stored: Any, given: Any) -> Any:
    """A stored part, in which a user's code of formats 1 and 2 counts by its name alone."""
    if isinstance(stored, dict) and isinstance(given, dict):
        return {key: _comparable(value, given.get(key)) for key, value in stored.items()}
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        return list(map(_comparable, stored, given))
    if isinstance(stored, str) and isinstance(given, str):
        same = _EDITION.search(given) and _OLD_EDITION.sub("", stored) == _EDITION.sub("", given)
        return given if same else stored
    return stored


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
        stored = load_scenario(path / "manifest.json")
    except InputError:
        return {"all": ["manifest"]}
    lacking = [name for name in _LABELS if not any(getattr(one, name) for one in stored.calls)]
    given = without_labels(scenario, lacking)
    shared = _changed_keys(as_settings(stored) | {"name": ""}, given | {"name": ""})
    shared += ["seed"] * (old["seed"] != seed)
    shared += ["quaysim version"] * (old["packages"].get("quaysim") != new["packages"]["quaysim"])
    held = held_parts(path, old)
    found = {
        name: _changed_keys(_comparable(held.get(name, part), part), part)
        for name, part in parts.items()
    }
    search = [
        key for key in found.pop("front", []) if key != "adopts" and not parts["front"]["adopts"]
    ]
    clash = bool(held) and any((name in held) != (name in parts) for name in ALONE)
    found["all"] = shared + search + ["command"] * clash
    return {name: keys for name, keys in found.items() if keys}
