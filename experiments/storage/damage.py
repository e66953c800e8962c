"""Finding the results in a folder that are no longer as they were written."""

import csv
import io
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.storage.contents import Checksums, is_changed, written_in
from experiments.storage.digests import digest
from experiments.storage.files import damaged, read_stored
from experiments.storage.manifest import read_manifest
from experiments.storage.names import MANIFEST, RECORD, belongs_to, is_table
from scenarios import InputError, load_scenario

SUMMARIES = (
    "store/front/front.json",
    "store/comparison/examples.json",
    "store/comparison/departures.json",
    "store/comparison/margins.json",
    "store/comparison/replan_seconds.json",
    "store/robustness/examples.json",
    "store/simulation/examples.json",
    "store/replan/replan.json",
    "store/backtest/backtest.json",
    "store/benchmark/benchmark.json",
    "store/capacity/capacity.json",
    "store/split/split.json",
)
"""The files of the store that reports are made from. The rest of it only saves time."""

Rows = list[dict[str, str]]


def _rows(path: Path) -> Rows:
    """Raises unless every row is whole."""
    text = path.read_bytes().decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    if not text.endswith("\n") or "\0" in text:
        raise ValueError("The last row is cut short.")
    return [dict(zip(header, row, strict=True)) for row in rows if row]


def _sizes(rows: Rows, *keys: str) -> list[int]:
    """How many rows there are for each value of some columns."""
    return list(Counter(tuple(row[key] for key in keys) for row in rows).values())


def _fills(rows: Rows, groups: int, *keys: str) -> bool:
    """Whether there are so many groups of rows, each as long as the others."""
    sizes = _sizes(rows, *keys)
    return len(sizes) == groups and len(set(sizes)) == 1


def _has_all_its_rows(folder: Path, name: str, rows: Rows, manifest: Mapping[str, Any]) -> bool:
    """As far as the rest of the folder tells how many a table should have."""

    def count(part: str, rows_of: Callable[[Any], Any]) -> int:
        """0 if the store cannot tell."""
        with suppress(InputError):
            path = folder / "store" / part / f"{part}.json"
            return read_stored(path, lambda stored: len(rows_of(stored))) or 0
        return 0

    comparison = manifest["parts"].get("comparison", {})
    varied, policies = dict(comparison.get("vary", ())), len(comparison.get("policies", ()))
    cells = math.prod(map(len, varied.values()))
    match name.removesuffix(".csv"):
        case "front" | "robustness":
            return len(rows) >= count("front", lambda stored: stored["points"])
        case "noise":
            plans = count("front", lambda stored: stored["points"])
            return _fills(rows, plans, "plan") if plans else bool(rows)
        case "replications" | "summary":
            return _fills(rows, cells * policies, *varied, "policy")
        case "vessel_risk" if rows and not varied:
            return _fills(rows, policies, "policy")
        case "differences" if policies > 1:
            return len(_sizes(rows, *varied, "first", "second")) == cells * math.comb(policies, 2)
        case "cells":
            return len(rows) == cells
        case "backtest":
            return len(rows) >= count("backtest", lambda stored: stored["calls"]["vessel"])
        case "benchmark":
            return len(rows) >= count("benchmark", lambda stored: stored["runs"]["seed"])
        case "capacity":
            return len(rows) >= count("capacity", lambda stored: stored["table"]["wait_ratio"])
        case "knock_on":
            return len(rows) >= len(load_scenario(folder / MANIFEST).in_the_end.calls)
        case "promises" | "recommendation" | "steadiness" | "finer_plan":
            return bool(rows)
    return True


def _seems_whole(folder: Path, name: str) -> bool:
    """For a file that has no checksum."""
    try:
        if name in SUMMARIES:
            return read_stored(folder / name, lambda stored: stored.keys()) is not None
        return _has_all_its_rows(folder, name, _rows(folder / name), read_manifest(folder))
    except (FileNotFoundError, ValueError, KeyError, csv.Error):
        return False


def damaged_results(folder: Path, written: Checksums, part: str) -> Iterator[str]:
    """Those of a part's tables and summaries that are damaged, edited or missing."""
    for name in written:
        if not (belongs_to(name, part) and (is_table(name) or name in SUMMARIES)):
            continue
        if is_changed(folder, name, written) or not (written[name] or _seems_whole(folder, name)):
            yield name


def require_sound(folder: Path, only_the_store: bool = False) -> None:
    """Refuse to draw conclusions from a folder with such a file."""
    written = written_in(folder)
    if is_changed(folder, RECORD, written):
        raise damaged(folder / RECORD, "is damaged" if (folder / RECORD).exists() else "is missing")
    if only_the_store:
        written = {name: one for name, one in written.items() if name in SUMMARIES}
    manifest = read_manifest(folder)
    if manifest["scenario_digest"] != digest(manifest["scenario"]):
        raise damaged(folder / MANIFEST, "is damaged or edited")
    for part in manifest["parts"]:
        for name in damaged_results(folder, written, part):
            is_there = (folder / name).exists()
            raise damaged(folder / name, "is damaged or edited" if is_there else "is missing")
