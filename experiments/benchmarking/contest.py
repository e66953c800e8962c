"""Scenarios by algorithms by seeds, at equal budgets, stored search by search."""

import json
import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.benchmarking.entries import Entry, Outcome
from experiments.benchmarking.files import Benchmark, save_benchmark
from experiments.benchmarking.measures import Reference, rank_tests, summary_of
from experiments.comparison.design import by_name
from experiments.running.batch import Parcel
from experiments.running.fingerprint import code_version
from experiments.running.montecarlo import Progress as Telling
from experiments.running.options import RunOptions
from experiments.running.workers import Workers
from experiments.storage.digests import digest
from experiments.storage.files import recall, write_file
from experiments.storage.folder import Folder
from experiments.storage.recipes.asked import remembered
from optimizer import A_USERS_BUDGET, ALGORITHMS, Algorithm, check_request
from optimizer.model.budget import Progress as Step
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing
from scenarios.files_read import note_read
from scenarios.model import require_scenario
from scenarios.reading.best_known import Known, read_best_known
from scenarios.storing import as_settings
from scenarios.validation import parsed

DEFAULT_SEEDS = 10
_MOST_SEEDS = 10_000
_NO_LIMIT = 10**12

Key = tuple[str, str, int]
"""Scenario, algorithm and seed."""

log = logging.getLogger("quaysim")


def _outcome_at(path: Path, version: str) -> Outcome | None:
    def outcome(stored: Any) -> Outcome | None:
        made_with, history, carried_over = stored
        if made_with == version:
            return Outcome(parsed(tuple[Step, ...], history), carried_over)
        log.warning("Searches by your own planner, or by another quaysim, are run again.")
        return None

    return recall(path, outcome)


def named_for(source: Any, scenario: Scenario) -> Scenario:
    """`generate` and `init` call every file scenario.toml, so that takes its folder's name."""
    if scenario.name != "scenario" or not isinstance(source, str | os.PathLike):
        return scenario
    return scenario.derived(name=Path(source).absolute().parent.name or scenario.name)


def _by_their_names(scenarios: Any) -> dict[str, Scenario]:
    alone = isinstance(scenarios, str | os.PathLike | Scenario)
    given = (
        scenarios.values()
        if isinstance(scenarios, Mapping)
        else [scenarios]
        if alone
        else scenarios
    )
    loaded = [
        one if isinstance(one, Scenario) else named_for(one, load_scenario(one)) for one in given
    ]
    for one in loaded:
        require_scenario(one, "benchmark")
    names = (
        list(map(str, scenarios))
        if isinstance(scenarios, Mapping)
        else [one.name for one in loaded]
    )
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"the scenarios are {listing(names) or 'none'}. Give one or more, each name once. "
            'To tell two apart, set name = "..." at the top of one.'
        )
    return {name: one.derived(name=name) for name, one in zip(names, loaded, strict=True)}


@dataclass(frozen=True)
class Contest:
    """What a benchmark is to run. Bad input stops in `of`, before any writing."""

    scenarios: Mapping[str, Scenario]
    """Each with its budget."""
    algorithms: Mapping[str, Algorithm]
    seeds: int
    goal: str
    time_limit: float | None
    target: float
    known: Mapping[str, Known]

    @classmethod
    def of(
        cls,
        scenarios: Any,
        algorithms: Any,
        seeds: int,
        evaluations: int | None,
        time_limit: float | None,
        goal: str,
        target: float,
        best_known: Any,
    ) -> "Contest":
        """From the arguments of `benchmark`."""
        named, planners = _by_their_names(scenarios), by_name(algorithms, "algorithms", ALGORITHMS)
        faults = {
            f"--seeds is {seeds}. Give 1 to {_MOST_SEEDS:,}": not 1 <= seeds <= _MOST_SEEDS,
            f"--evaluations is {evaluations}. Give 1 or more": evaluations is not None
            and not 1 <= evaluations <= _NO_LIMIT,
            f"--target is {target:.0%}. Give a share from 0%, such as 1%": not 0
            <= target
            < math.inf,
            "--goal moves leaves no cost to compare. Give both or time": goal == "moves",
        }
        for fault in (fault for fault, holds in faults.items() if holds):
            raise InputError(f"{fault}.")
        for name, scenario in named.items():
            if scenario.planning.objective != "nominal":
                raise InputError(
                    f"{name}: a benchmark is of costs on schedule. Set planning.objective=nominal."
                )
            budget = (
                evaluations
                or scenario.planning.evaluations
                or (_NO_LIMIT if time_limit else A_USERS_BUDGET)
            )
            named[name] = scenario.derived(planning=replace(scenario.planning, evaluations=budget))
            for planner in planners.values():
                check_request(scenario, planner, goal, time_limit, 0)
        if "exact" in planners.values() and not time_limit:
            log.warning(
                "exact counts no evaluations, and runs until it is done. --time-limit stops it."
            )
        known = {} if best_known is None else read_best_known(best_known, list(named))
        return cls(named, planners, seeds, goal, time_limit, target, known)

    @property
    def first(self) -> Scenario:
        """The scenario that the folder's manifest holds."""
        return next(iter(self.scenarios.values()))

    def parts(self) -> dict[str, Any]:
        """What identifies it in a folder. More seeds and other algorithms can be added."""
        scenarios = {name: digest(as_settings(one)) for name, one in self.scenarios.items()}
        return {
            "benchmark": {"scenarios": scenarios, "goal": self.goal, "time_limit": self.time_limit}
        }

    def _searches(self, folder: Folder) -> Iterator[tuple[Key, Parcel, Path, str]]:
        """Each search, with its errand, its file in the store, and the version of its code."""
        versions: dict[str, str] = {}
        for name, scenario in self.scenarios.items():
            for label, algorithm in self.algorithms.items():
                entry = Entry(scenario, label, algorithm, self.goal, self.time_limit)
                if label not in versions:
                    found = entry.loaded()[0].algorithm
                    versions[label] = (
                        f"{found if isinstance(found, str) else ''} {code_version(found)}"
                    )
                parcel, home = Parcel(entry), folder.store("benchmark") / digest([name, label])
                for seed in range(folder.seed, folder.seed + self.seeds):
                    yield (name, label, seed), parcel, home / f"{seed}.json", versions[label]

    def _outcomes(self, folder: Folder, workers: Workers, tell: Telling) -> dict[Key, Outcome]:
        searches = list(self._searches(folder))
        found = {
            key: one for key, _, path, version in searches if (one := _outcome_at(path, version))
        }
        missing = [search for search in searches if search[0] not in found]
        tell(len(found), len(searches))
        with closing(workers.run([(parcel, [key[2]]) for key, parcel, *_ in missing])) as results:
            for index, outcome in results:
                if isinstance(outcome, Exception):
                    raise outcome
                key, _, path, version = missing[index]
                write_file(path, json.dumps([version, outcome[0], outcome[1]]))
                found[key] = outcome
                tell(len(found), len(searches))
        return {key: found[key] for key, *_ in searches}

    def conduct(self, folder: Folder, workers: Workers, tell: Telling | None = None) -> Benchmark:
        """Run what the folder lacks, and write the tables."""
        outcomes = self._outcomes(folder, workers, tell or (lambda done, total: None))
        references = {
            name: Reference.of(
                (one.history[-1].front for key, one in outcomes.items() if key[0] == name),
                self.known.get(name, []),
            )
            for name in self.scenarios
        }
        rows, curves = [], []
        for key, (history, _) in outcomes.items():
            best, (spent, seconds, front) = references[key[0]], history[-1]
            final = (
                min(cost for cost, _ in front),
                best.share(front),
                spent,
                seconds,
                best.gap(front),
            )
            rows.append((*key, *final, *best.first_within(history, self.target)))
            curves += [
                (*key, *step[:2], best.share(step.front), best.gap(step.front)) for step in history
            ]
        keys, share = ["scenario", "algorithm", "seed"], "hypervolume_share"
        columns = ["best_cost", share, "evaluations", "seconds", "gap"]
        runs = pd.DataFrame(
            rows, columns=[*keys, *columns, "evaluations_to_target", "seconds_to_target"]
        )
        budgets = sorted(
            {one.planning.evaluations or 0 for one in self.scenarios.values()} - {_NO_LIMIT}
        )
        result = Benchmark(
            runs,
            summary_of(runs),
            rank_tests(runs, [share, "gap"] if self.goal == "both" else ["gap"]),
            pd.DataFrame(curves, columns=[*keys, "evaluations", "seconds", share, "gap"]),
            {
                "goal": self.goal,
                "target": self.target,
                "budgets": budgets,
                "time_limit": self.time_limit,
                "has_known": bool(self.known),
                "best": {name: one.cost for name, one in references.items()},
                "counted_by_vessel": {
                    name: len(one.calls)
                    for name, one in self.scenarios.items()
                    if "memetic" in self.algorithms and budgets
                },
                "carried_over": sorted(
                    {key[1] for key, one in outcomes.items() if one.carried_over}
                ),
            },
        )
        save_benchmark(folder.path, result)
        return result


@remembered
def benchmark(
    scenarios: Sequence[Any] | Mapping[str, Any],
    algorithms: Sequence[Algorithm] | Mapping[str, Algorithm] = ("memetic", "paper"),
    seeds: int = DEFAULT_SEEDS,
    *,
    evaluations: int | None = None,
    time_limit: float | None = None,
    goal: str = "both",
    target: float = 0.01,
    best_known: Any = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Benchmark:
    """Run each algorithm on each scenario with so many seeds, from `seed` on, at equal budgets.

    A dictionary names the scenarios or the algorithms. `best_known` is a table of `scenario`,
    `cost` and perhaps `crane_moves`. A search is on `target` once it is that near the best cost.

    A scenario goes by its `name`, or else by its file's, and a `scenario.toml` by its folder's.
    Each search has one core. `paper` gets whole generations of 150 evaluations, and `exact` counts
    none. Both plan on the idealised quay. Where the real one differs, their final plans are costed
    again on that, and they have no curve.
    """
    asked = Contest.of(
        scenarios, algorithms, seeds, evaluations, time_limit, goal, target, best_known
    )
    note_read(*(file for scenario in asked.scenarios.values() for file in scenario.files))
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    with options.start(asked.first, asked.parts()) as (folder, workers):
        return asked.conduct(folder, workers)
