"""The cases, and how time, memory and hypervolume are measured."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import moocore
import numpy as np
import psutil

from scenarios import Scenario, load_scenario

Result = TypeVar("Result")
Table = Iterator[Sequence[object]]
"""The header, then the rows."""

CASES = Path(__file__).parent / "cases"
REAL = Path(os.environ.get("QUAYSIM_REAL", Path(__file__).parents[2] / "shared" / "real"))
"""The folder with the Busan files, which are not part of the project."""
FRONTS = json.loads((CASES / "fronts.json").read_text())
CHOSEN_FRONTS = json.loads((CASES / "fronts-chosen-berths.json").read_text())


def case(name: str, settings: dict[str, Any] | None = None) -> Scenario:
    """One of the planning cases."""
    return load_scenario(CASES / f"{name}.toml", settings)


def on_real_files(benchmark: Callable[[], Table]) -> Callable[[], Table]:
    """For a benchmark of real terminals. Without their files, its table says so."""

    def skipped() -> Table:
        yield (f"Skipped: there is no folder {REAL}",)

    return benchmark if REAL.is_dir() else skipped


def timed(work: Callable[..., Result], *arguments: Any, **keywords: Any) -> tuple[Result, float]:
    """The result of a call, and its seconds."""
    began = time.perf_counter()
    return work(*arguments, **keywords), time.perf_counter() - began


def share(points: Any, name: str) -> float:
    """`share_of` a case's reference front."""
    return share_of(points, FRONTS[name]["front"])


def share_of(points: Any, front: Any) -> float:
    """The area dominated, from one unit beyond the reference front's ends, over the reference's."""
    reference = np.array(front, float)
    corner = reference.max(axis=0) + 1
    return float(
        moocore.hypervolume(np.array(points, float), ref=corner)
        / moocore.hypervolume(reference, ref=corner)
    )


def command(*words: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds that a quaysim command takes, and the peak megabytes of it and its workers."""
    began, peak = time.perf_counter(), 0
    line = [sys.executable, "-m", "experiments", *map(str, words)]
    process = psutil.Popen(
        line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children()]))
            process.wait(0.1)
        except psutil.Error:
            continue
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return time.perf_counter() - began, peak / 1e6
