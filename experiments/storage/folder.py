"""A result folder: its manifest, its lock, and the rule that experiments are never mixed."""

import hashlib
import itertools
import json
import logging
import platform
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock

from experiments.running.fingerprint import is_unverifiable
from experiments.storage.files import refuse_to_overwrite, write_file
from experiments.storage.plans import load_front
from experiments.storage.workbook import WORKBOOK, write_workbook
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing
from scenarios.loading import as_settings

FORMAT_VERSION = 1
_PACKAGES = ("quaysim", "simpy", "numpy", "numba", "scipy", "pandas")
_REPORT = (
    r"report\.html",
    r"figures/(front|convergence|noise|distributions|differences|lateness)\.(svg|png)",
    r"figures/(sweep-(score|cost|crane_moves)|(berths|cranes)-\d+)\.(svg|png)",
    r"work_lists/crane-\d+\.csv",
)
TABLES = {
    "front": ("front", "convergence", r"plans/moves-\d+"),
    "comparison": (
        "replications",
        "summary",
        "differences",
        "vessel_risk",
        "cells",
        "cell_differences",
        "failures",
    ),
    "promises": ("promises",),
    "robustness": ("robustness", "noise", "knock_on", "recommendation"),
    "simulation": ("trace", "vessels", "replans"),
}
"""The parts that a folder can hold, with their CSV files. Each also has `store/PART`."""

log = logging.getLogger("quaysim")


def digest(data: Any) -> str:
    """A short fingerprint of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]


def read_manifest(path: Path) -> dict[str, Any]:
    """The manifest of the result folder at `path`."""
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


def _write_manifest(path: Path, manifest: Mapping[str, Any]) -> None:
    write_file(path / "manifest.json", json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def _changed_keys(old: Any, new: Any, prefix: str = "") -> list[str]:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [prefix.rstrip(".")]
    return [
        key
        for name in sorted(old.keys() | new.keys())
        for key in _changed_keys(old.get(name), new.get(name), f"{prefix}{name}.")
    ]


def _new_manifest(scenario: Scenario, seed: int) -> dict[str, Any]:
    packages = {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }
    return {
        "format_version": FORMAT_VERSION,
        "packages": packages,
        "seed": seed,
        "commands": {},
        "parts": {},
        "scenario": as_settings(scenario),
    }


def _comparable(stored: Any, given: Any) -> Any:
    """A stored part, with each policy whose digest says too little taken for the given one.

    Its stored runs are then run again, since nothing vouches for them.
    """
    if isinstance(stored, dict) and isinstance(given, dict):
        return {key: _comparable(value, given.get(key)) for key, value in stored.items()}
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        return list(map(_comparable, stored, given))
    if isinstance(stored, str) and isinstance(given, str) and is_unverifiable(stored):
        return given if stored.rpartition(" ")[0] == given.rpartition(" ")[0] else stored
    return stored


def _conflicts(
    path: Path, scenario: Scenario, seed: int, parts: Mapping[str, Any]
) -> dict[str, list[str]]:
    """What differs from the stored experiment, by part; "all" where nothing could be kept."""
    try:
        old, new = read_manifest(path), _new_manifest(scenario, seed)
    except InputError:
        return {"all": ["manifest"]}
    stored = as_settings(load_scenario(path / "manifest.json"))
    shared = _changed_keys(stored | {"name": ""}, new["scenario"] | {"name": ""}) + ["seed"] * (
        old["seed"] != seed
    )
    shared += ["quaysim version"] * (old["packages"].get("quaysim") != new["packages"]["quaysim"])
    # A part that has stored nothing, as after a mistyped command, stands in nobody's way.
    held = {name: part for name, part in old["parts"].items() if (path / "store" / name).exists()}
    found = {
        name: _changed_keys(_comparable(held.get(name, part), part), part)
        for name, part in parts.items()
    }
    search = [
        key for key in found.pop("front", []) if key != "adopts" and not parts["front"]["adopts"]
    ]
    found["all"] = shared + search
    return {name: keys for name, keys in found.items() if keys}


def default_folder(scenario: Scenario, seed: int, parts: Mapping[str, Any]) -> Path:
    """results/NAME; or, if another experiment is there, results/NAME-2 and so on."""
    name = re.sub(r"[^\w-]+", "-", scenario.name)[:80].strip("-") or "scenario"
    paths = (Path("results", name + f"-{number}" * (number > 1)) for number in itertools.count(1))
    return next(
        path for path in paths if not path.exists() or not _conflicts(path, scenario, seed, parts)
    )


class Folder:
    """The results of one scenario and seed, locked for this process."""

    def __init__(self, path: Path, scenario: Scenario, seed: int, temporary: bool) -> None:
        self.path, self.scenario, self.seed, self.temporary = path, scenario, seed, temporary
        self.manifest = _new_manifest(scenario, seed)

    def store(self, part: str) -> Path:
        """Where a part keeps what it needs to resume, and what the report needs."""
        return self.path / "store" / part

    def _files(self, parts: Iterable[str], report: bool) -> list[Path]:
        """The files that are there under the names that these parts, or a report, are given."""
        tables = [rf"{name}\.csv" for part in parts for name in TABLES[part]]
        patterns = [*tables, *_REPORT] if report else tables
        there = (
            path
            for folder in ("", "plans", "figures", "work_lists")
            for path in (self.path / folder).glob("*")
        )
        return [
            path
            for path in there
            if any(re.fullmatch(one, path.relative_to(self.path).as_posix()) for one in patterns)
        ]

    def claim(self, parts: Mapping[str, Any], force: bool, command: str | None) -> None:
        """Let these parts resume or join what is there. They replace it only by force."""
        is_ours = (self.path / "manifest.json").exists()
        conflicts = _conflicts(self.path, self.scenario, self.seed, parts) if is_ours else {}
        if conflicts and not force:
            keys = listing(key for keys in conflicts.values() for key in keys)
            raise InputError(
                f"{self.path} holds a different experiment (it differs in: {keys}). "
                "Give another --out, or --force to replace it."
            )
        known = {}
        if is_ours:
            with suppress(InputError):
                stored = read_manifest(self.path)
                known = stored["parts"]
                self.manifest |= {key: stored[key] for key in stored.keys() & {"files"}}
                self.manifest = self.manifest if "all" in conflicts else stored
        new = [part for part in parts if part not in known]
        refuse_to_overwrite([*self._files(new, not is_ours), *map(self.store, new)], force)
        # What a user's policy imports may have changed unseen, so force runs it again.
        stale = [*new, *(part for part in parts if force and parts[part].get("own_code"))]
        stale += [part for part in known if part in conflicts or "all" in conflicts]
        for path in self._files(stale, bool(conflicts)):
            path.unlink()
        for store in filter(Path.exists, map(self.store, stale)):
            shutil.rmtree(store)
        kept = {part: self.manifest["parts"][part] for part in parts if self.store(part).exists()}
        self.manifest["parts"] |= {**parts, **kept}
        self.manifest["commands"] |= {
            part: command for part in parts if command and (part != "front" or part not in kept)
        }
        self.save_manifest()

    def save_manifest(self, **entries: Any) -> None:
        """Write the manifest, with any entries that do not identify the experiment."""
        self.manifest |= entries
        _write_manifest(self.path, self.manifest)


def export_workbook(path: Path) -> Path | None:
    """Write a folder's tables, and the plans that its front picks, as a workbook.

    A file of that name that quaysim did not write is left alone.
    """
    manifest = read_manifest(path)
    if (path / WORKBOOK).exists() and WORKBOOK not in manifest.get("files", ()):
        log.warning(f"{path / WORKBOOK} is not quaysim's, so no workbook was written. Rename it.")
        return None
    front = load_front(path / "store" / "front" / "front.json")
    names = [f"plans/{point.name}" for point in front or () if point.pick]
    names += [name for part in TABLES.values() for name in part if name.isidentifier()]
    _write_manifest(path, manifest | {"files": [WORKBOOK]})
    tables = (path / f"{name}.csv" for name in names)
    return write_workbook(path / WORKBOOK, list(filter(Path.exists, tables)))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a folder against other runs. The system lets go of it if this process dies."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Give a folder for the results.")
    path.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{path} is in use by another run. Wait for it, or give another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_folder(
    out: str | Path | None,
    scenario: Scenario,
    seed: int,
    parts: Mapping[str, Any],
    force: bool = False,
    command: str | None = None,
) -> Iterator[Folder]:
    """The folder for an experiment's parts; a temporary one if `out` is None."""
    with ExitStack() as stack:
        path = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="quaysim-"))
            if out is None
            else out
        )
        stack.enter_context(locked(path))
        folder = Folder(path, scenario, seed, temporary=out is None)
        folder.claim(parts, force, command)
        yield folder
        names = [*scenario.call, *scenario.quay.berths]
        if out is not None and (
            WORKBOOK in folder.manifest.get("files", ()) or not "".join(names).isascii()
        ):
            export_workbook(path)
