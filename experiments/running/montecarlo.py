"""Replications of several arms on common random numbers, stored batch by batch."""

import io
import logging
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from experiments.intervals import precision_of
from experiments.running.arms import METRICS, STORED, Arm, Outcomes, with_names
from experiments.running.batch import Parcel, Replications
from experiments.running.fingerprint import (
    code_version,
    loaded_extensions,
    resolved,
    users_planners,
)
from experiments.running.fronts import compile_for_runs
from experiments.running.measuring import Measuring, Metrics, is_whole
from experiments.running.shell import as_typed
from experiments.running.workers import ReplicationError, Workers
from experiments.storage.digests import digest
from experiments.storage.files import DECIMALS, csv_text, write_file
from experiments.storage.folder import Folder
from experiments.storage.names import FAILURES
from optimizer.model.users_code import name_of
from scenarios import InputError
from scenarios.errors import shown

Progress = Callable[[int, int], None]
"""Told the replications done and the replications wanted."""
Bars = Callable[[str, str], AbstractContextManager[Progress]]
"""Opens a progress bar, given what is being done and what is counted."""

_CALLS_A_BATCH = {
    "fixed": 3000,
    "right_shift": 3000,
    "repair": 600,
    "fcfs": 3000,
    "dedicated": 3000,
    "dispatch": 600,
    "rolling": 60,
    "hindsight": 30,
}
"""About half a second of work: little to lose, and much more than it takes to send."""
_CALLS_A_QUICK_BATCH, _CALLS_AN_EXTENDED_BATCH = 20_000, 300
_FIRST_LOOK = 30
_RUNS = ".runs"

log = logging.getLogger("quaysim")


def no_bars(what: str, unit: str) -> AbstractContextManager[Progress]:
    """For a call from Python, which shows none."""
    return nullcontext(lambda done, total: None)


def _stored(folder: Path, with_runs: bool) -> list[Outcomes]:
    """With runs, a batch that was stored without them does not count."""
    batches = []
    for path in sorted(folder.glob("*.npz")):
        runs = path.with_suffix(_RUNS)
        if with_runs and not (runs.is_file() and is_whole(runs.read_bytes())):
            runs.unlink(missing_ok=True)
            continue
        try:
            # Given a path, NumPy leaves a damaged file open, and Windows cannot remove it.
            with np.load(io.BytesIO(path.read_bytes())) as arrays:
                own = (
                    zip(arrays["names"].tolist(), arrays["own"], strict=True)
                    if "own" in arrays
                    else ()
                )
                batches.append(Outcomes(*(arrays[name] for name in STORED))._replace(own=dict(own)))
        except Exception:  # Damage shows as any of a dozen kinds of error.
            log.info("A stored batch is damaged, so its replications are run again.")
            path.unlink()
    return batches


def _file(folder: Path, outcomes: Outcomes, suffix: str) -> Path:
    return folder / f"{outcomes.replications[0]:09}-{outcomes.replications[-1]:09}{suffix}"


def _save(folder: Path, outcomes: Outcomes, runs: bytes) -> None:
    content = io.BytesIO()
    arrays: dict[str, Any] = dict(zip(STORED, outcomes, strict=False))
    if outcomes.own:
        arrays |= {"names": list(outcomes.own), "own": list(outcomes.own.values())}
    np.savez(content, **arrays)
    if runs:
        write_file(_file(folder, outcomes, _RUNS), runs)
    write_file(_file(folder, outcomes, ".npz"), content.getvalue())


def _first(batches: Sequence[Outcomes], count: int) -> Outcomes:
    joined: list[Any] = [np.concatenate([getattr(one, name) for one in batches]) for name in STORED]
    rows = np.unique(joined[0], return_index=True)[1][:count]
    chosen = Outcomes(*(array[rows] for array in joined))
    names = sorted({name for one in batches for name in one.own or ()})
    each = [with_names(one, names).own or {} for one in batches]
    own = {name: np.concatenate([one[name] for one in each])[rows] for name in names}
    # Statistics are then those of the numbers in replications.csv.
    return chosen._replace(
        metrics=chosen.metrics.round(DECIMALS),
        own={name: column.round(DECIMALS) for name, column in own.items()},
    )


class MonteCarlo:
    """Runs what a part of a folder still lacks."""

    def __init__(
        self,
        folder: Folder,
        part: str,
        workers: Workers,
        progress: Progress | None = None,
        metrics: Metrics | None = None,
    ) -> None:
        self.metrics = metrics or {}
        self.folder, self.store, self.workers = folder, folder.store(part), workers
        self.progress: Progress = progress or (lambda done, total: None)
        self._homes: dict[str, Path] = {}
        self._stamps: dict[Path, str] = {}
        """The version of the code, for each home that has yet to be marked with it."""

    def _home(self, arm: Arm) -> Path:
        """Where an arm's batches are kept, cleared of any that other code has made."""
        name = f"{arm.name}-{digest(arm.plan and arm.plan.in_full())}"
        if name not in self._homes:
            home = self._homes[name] = self.store / name
            planners = users_planners(arm.policy, arm.scenario).values()
            extensions = loaded_extensions(arm.extensions).values()
            stamp = home / "code.txt"
            version = code_version(resolved(arm.policy), *planners, *extensions)
            if not (stamp.is_file() and stamp.read_bytes() == version.encode()):
                if stale := list(home.glob("*.npz")):
                    log.warning(
                        f"The stored runs of {name_of(arm.policy)} are run again, as those of "
                        "your own code, or of another quaysim, always are."
                    )
                for path in (*stale, *home.glob(f"*{_RUNS}")):
                    path.unlink()
                self._stamps[home] = version
        return self._homes[name]

    def _batches(self, arm: Arm, missing: list[int], arms: int) -> list[list[int]]:
        calls = (
            _CALLS_A_QUICK_BATCH if arm.is_quick else _CALLS_A_BATCH.get(name_of(arm.policy), 300)
        )
        if arm.extensions:
            calls = min(calls, _CALLS_AN_EXTENDED_BATCH)
        spread = math.ceil(len(missing) * arms / (4 * self.workers.count))
        size = max(min(calls // len(arm.scenario.in_the_end.calls), spread), 1)
        return [missing[start : start + size] for start in range(0, len(missing), size)]

    def run(self, arms: Sequence[Arm], counts: int | Sequence[int]) -> list[Outcomes]:
        """The outcomes of each arm's first so many replications."""
        wanted = [counts] * len(arms) if isinstance(counts, int) else list(counts)
        homes = [self._home(arm) for arm in arms]
        held = [_stored(home, bool(self.metrics)) for home in homes]
        owners, tasks = [], []
        for index, (arm, count) in enumerate(zip(arms, wanted, strict=True)):
            have = {
                replication for batch in held[index] for replication in batch.replications.tolist()
            }
            batches = self._batches(
                arm, [number for number in range(count) if number not in have], len(arms)
            )
            parcel = Parcel(Replications(arm, self.folder.seed, keeps_runs=bool(self.metrics)))
            owners += [index] * len(batches)
            tasks += [(parcel, batch) for batch in batches]
        for arm in (arms[index] for index in sorted(set(owners))):
            policy = "dispatch" if arm.is_quick else arm.policy  # Both need the compiled quay.
            compile_for_runs(arm.scenario, [policy], self.workers.jobs)
        done = sum(wanted) - sum(len(batch) for _, batch in tasks)
        if tasks:
            self.progress(done, sum(wanted))
        with closing(self.workers.run(tasks)) as results:
            for task, (outcomes, failures, runs) in results:
                index = owners[task]
                if len(outcomes.replications):
                    if version := self._stamps.pop(homes[index], None):
                        write_file(homes[index] / "code.txt", version)
                    _save(homes[index], outcomes, runs)
                    held[index].append(outcomes)
                if failures:
                    raise self._failure(arms[index], failures)
                done += len(outcomes.replications)
                self.progress(done, sum(wanted))
        found = [_first(batches, count) for batches, count in zip(held, wanted, strict=True)]
        names = sorted({name for one in found for name in one.own or ()})
        for name in self.metrics.keys() & names:
            raise InputError(
                f"an extension records {shown(name)}, so give your metric another name."
            )
        found = [with_names(one, names) for one in found]
        return self._measured(arms, held, found) if self.metrics else found

    def _measured(
        self, arms: Sequence[Arm], held: Sequence[list[Outcomes]], found: Sequence[Outcomes]
    ) -> list[Outcomes]:
        """With the user's metrics, from the stored runs."""
        owners, tasks, values = [], [], [dict[int, list[float]]() for _ in arms]
        for index, (arm, batches) in enumerate(zip(arms, held, strict=True)):
            home = self._home(arm)
            for batch in batches:
                if numbers := [
                    at for at in batch.replications.tolist() if at < len(found[index].replications)
                ]:
                    runs = _file(home, batch, _RUNS).read_bytes()
                    owners.append(index)
                    tasks.append(
                        (Parcel(Measuring(arm, self.folder.seed, self.metrics, runs)), numbers)
                    )
        with closing(self.workers.run(tasks)) as results:
            for task, own in results:
                values[owners[task]] |= own
        tables = (np.array([own[at] for at in sorted(own)]).round(DECIMALS) for own in values)
        return [
            one._replace(own={**(one.own or {}), **dict(zip(self.metrics, table.T, strict=True))})
            for one, table in zip(found, tables, strict=True)
        ]

    def _replay(self, arm: Arm, replication: int) -> str:
        manifest, seed = str(self.folder.path / "manifest.json"), self.folder.seed
        more = ", extensions=extensions" if arm.extensions else ""
        luck = f"seed={seed}, replication={replication}{more}"
        if arm.futures:
            future = f"future=futures[{replication}]"
            return f"simulate(scenario, policy, plan, {future}{f', {luck}' if more else ''})"
        if not all(isinstance(one, str) for one in (arm.policy, *arm.extensions)):
            return f"simulate(scenario, policy, plan, {luck})"
        words = ["quaysim", "simulate", manifest, "--policy", str(arm.policy), *arm.replay]
        words += [word for one in arm.extensions for word in ("--extension", str(one))]
        if arm.sample:
            words += ["--sample", str(arm.sample)]
        return as_typed([*words, "--seed", str(seed), "--replication", str(replication)])

    def _failure(self, arm: Arm, failures: dict[int, str]) -> ReplicationError:
        name = arm.label or name_of(arm.policy)
        header = "policy", "replication", "error", "replay"
        rows = [
            (name, number, error, self._replay(arm, number)) for number, error in failures.items()
        ]
        write_file(self.folder.path / FAILURES, csv_text(header, rows))
        _, number, error, replay = rows[0]
        others = f" failures.csv lists {len(rows) - 1} more." if len(rows) > 1 else ""
        return ReplicationError(
            f"replication {number} of {name} failed: {error}\n  Replay it with: {replay}\n"
            f"The run stopped there, since leaving failures out would bias its results.{others}"
        )

    def run_until(self, arms: Sequence[Arm], precision: float, most: int) -> list[Outcomes]:
        """Run until every arm's mean cost and score are known to within this share of themselves.

        The counts at which that is tested depend on the results alone. It has to hold at two counts
        running, since one lucky look would stop too early.
        """
        count, held_before = min(_FIRST_LOOK, most), False
        while True:
            outcomes = self.run(arms, count)
            widest = max(
                precision_of(one.metrics[:, METRICS.index(name)])
                for one in outcomes
                for name in ("cost", "score")
            )
            holds = widest <= precision
            if (holds and held_before) or count == most:
                if not holds:
                    log.warning(
                        f"Stopped at the cap of {most:,} replications with a precision of "
                        f"{widest:.2%}. Raise --replications."
                    )
                return outcomes
            growth = min(max((widest / precision) ** 2, 1.1), 4)
            count, held_before = min(math.ceil(count * growth), most), holds
