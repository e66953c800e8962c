"""A result folder: its files, its lock, and the rule that experiments are never mixed."""

import itertools
import logging
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import filelock

from experiments.storage.files import refuse_to_overwrite
from experiments.storage.manifest import (
    ALONE,
    FORMAT_VERSION,
    differences,
    new_manifest,
    read_manifest,
    write_manifest,
)
from experiments.storage.plans import load_front
from experiments.storage.shift_book import SHIFT_BOOK, is_our_shift_book
from experiments.storage.timetable import TIMETABLE, is_our_timetable
from experiments.storage.workbook import WORKBOOK, write_workbook
from scenarios import InputError, Scenario
from scenarios.errors import listing

_REPORT = (
    r"report\.html",
    r"figures/(front|convergence|noise|distributions|differences|lateness|steadiness|capacity)\.(svg|png)",
    r"figures/(sweep-(score|cost|crane_moves|start_deviation)|(berths|cranes|forecasts)-\d+)\.(svg|png)",
    r"figures/backtest-(stays|sizes|months|alongside)\.(svg|png)",
    r"figures/curves-\d+\.(svg|png)",
    r"work_lists/crane-\d+\.csv",
)
TABLES = {
    "board": ("plan",),
    "front": ("front", "convergence", r"plans/moves-\d+"),
    "comparison": (
        "replications",
        "summary",
        "differences",
        "vessel_risk",
        "cells",
        "cell_differences",
        "ship_differences",
        "failures",
        "finer_plan",
        "stays",
        "services",
    ),
    "promises": ("promises",),
    "robustness": (
        "robustness",
        "noise",
        "knock_on",
        "recommendation",
        "steadiness",
        r"plans/(buffer|weight)-[\d.e+-]+",
    ),
    "simulation": ("trace", "vessels", "replans", "news"),
    "replan": ("plan", "changes", "news"),
    "backtest": ("backtest", "policies"),
    "capacity": ("capacity",),
    "benchmark": ("benchmark", "table", "rank_tests", "curves"),
}
"""The parts that a folder can hold, with their CSV files. Each also has `store/PART`."""
_OTHER_FILES = {
    "board": (r"scenario\.toml",),
    "backtest": (r"fitted\.toml", r"fitted-calls\.\w+"),
    "benchmark": (r"table\.(md|tex)",),
}

log = logging.getLogger("quaysim")


def default_folder(scenario: Scenario, seed: int, parts: Mapping[str, Any]) -> Path:
    """results/NAME; or, if another experiment is there, results/NAME-2 and so on."""
    name = re.sub(r"[^\w-]+", "-", scenario.name)[:80].strip("-") or "scenario"
    name += "".join(f"-{part}" for part in ALONE if part in parts)
    paths = (Path("results", name + f"-{number}" * (number > 1)) for number in itertools.count(1))
    return next(
        path for path in paths if not path.exists() or not differences(path, scenario, seed, parts)
    )


class Folder:
    """The results of one scenario and seed, locked for this process."""

    def __init__(self, path: Path, scenario: Scenario, seed: int, temporary: bool) -> None:
        self.path, self.scenario, self.seed, self.temporary = path, scenario, seed, temporary
        self.manifest = new_manifest(scenario, seed)
        self.by_own_code: set[str] = set()
        """The parts that this command makes with a user's code."""

    def store(self, part: str) -> Path:
        """Where a part keeps what it needs to resume, and what the report needs."""
        return self.path / "store" / part

    def _files(self, parts: Collection[str], report: bool) -> list[Path]:
        """The files that are there under the names that these parts, or a report, are given."""
        tables = [rf"{name}\.csv" for part in parts for name in TABLES[part]]
        tables += [name for part in parts for name in _OTHER_FILES.get(part, ())]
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

    def _conflicts(self, parts: Mapping[str, Any], force: bool) -> dict[str, list[str]]:
        """How these parts differ from what is stored. Without force, any difference is refused."""
        if not (self.path / "manifest.json").exists():
            return {}
        conflicts = differences(self.path, self.scenario, self.seed, parts)
        if conflicts and not force:
            keys = listing(key for keys in conflicts.values() for key in keys)
            raise InputError(
                f"{self.path} holds a different experiment (it differs in: {keys}). "
                "Give another --out, or --force to replace it."
            )
        return conflicts

    def _take_up_manifest(self, afresh: bool) -> list[str]:
        """Carry on with the stored manifest, unless nothing can be kept. Returns its parts."""
        try:
            stored = read_manifest(self.path)
        except InputError:
            return []
        self.manifest |= {key: stored[key] for key in stored if key == "files" or not afresh}
        self.manifest["format_version"] = FORMAT_VERSION  # What is added is of today's format.
        return list(stored["parts"])

    def _remove(self, parts: list[str], report: bool) -> None:
        for path in self._files(parts, report):
            path.unlink()
        if report and is_our_timetable(self.path):
            (self.path / TIMETABLE).unlink()
        if report and is_our_shift_book(self.path):
            (self.path / SHIFT_BOOK).unlink()
        for store in filter(Path.exists, map(self.store, parts)):
            shutil.rmtree(store)

    def _enter(self, parts: Mapping[str, Any], command: str | None) -> None:
        """Write the parts into the manifest. One that has stored results stays as it was."""
        kept = {part: self.manifest["parts"][part] for part in parts if self.store(part).exists()}
        self.manifest["parts"] |= {**parts, **kept}
        self.manifest["commands"] |= {
            part: command for part in parts if command and (part != "front" or part not in kept)
        }
        self.save_manifest()

    def claim(self, parts: Mapping[str, Any], force: bool, command: str | None) -> None:
        """Let these parts resume or join what is there. They replace it only by force."""
        is_ours = (self.path / "manifest.json").exists()
        conflicts = self._conflicts(parts, force)
        known = self._take_up_manifest(afresh="all" in conflicts)
        new = [part for part in parts if part not in known]
        refuse_to_overwrite([*self._files(new, not is_ours), *map(self.store, new)], force)
        self.by_own_code = {part for part in parts if parts[part].get("own_code")}
        replaced = [part for part in known if part in conflicts or "all" in conflicts]
        self._remove(new + [*self.by_own_code] * force + replaced, report=bool(conflicts))
        self._enter(parts, command)

    def save_manifest(self, **entries: Any) -> None:
        """Write the manifest, with any entries that do not identify the experiment."""
        self.manifest |= entries
        write_manifest(self.path, self.manifest)


def export_workbook(path: Path) -> Path | None:
    """Write a folder's tables, and the plans that its front picks, as a workbook.

    A file of that name that quaysim did not write is left alone.
    """
    manifest = read_manifest(path)
    if (path / WORKBOOK).exists() and WORKBOOK not in manifest.get("files", ()):
        log.warning(f"{path / WORKBOOK} is not quaysim's, so no workbook was written. Rename it.")
        return None
    front = load_front(path / "store" / "front" / "front.json")
    names = ["timetable"] * is_our_timetable(path)
    names += [f"plans/{point.name}" for point in front or () if point.pick]
    names += [name for part in TABLES.values() for name in part if name.isidentifier()]
    names = list(dict.fromkeys(names))
    write_manifest(path, manifest | {"files": [WORKBOOK]})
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
        names = [*(call.vessel for call in scenario.every_call), *scenario.quay.berths]
        if out is not None and (
            WORKBOOK in folder.manifest.get("files", ()) or not "".join(names).isascii()
        ):
            export_workbook(path)
