"""Comparing policies by Monte Carlo, in one scenario or over a grid of settings."""

import itertools
import json
import logging
import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.analyses.finer_plan import try_a_finer_plan
from experiments.estimates import tables
from experiments.running.batch import Arm
from experiments.running.fingerprint import policy_identity, policy_name
from experiments.running.montecarlo import MonteCarlo, Progress
from experiments.running.workers import Workers
from experiments.storage.files import write_file, write_frame
from experiments.storage.folder import Folder, open_folder
from experiments.storage.fronts import Search, folder_front, plan_identity, warn_of_idle_plan
from experiments.storage.kept_runs import run_examples, save_examples
from experiments.storage.plans import write_plan
from experiments.storage.timetable import promises, save_departures, write_timetable
from optimizer import Plan
from optimizer.plans.plan import costs_of
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import shown
from scenarios.settings_file import toml_text
from sim.followable import require_followable
from sim.simulator import NEED_NO_PLAN, POLICIES, PolicyChoice

DEFAULT_POLICIES = ("fixed", "rolling", "fcfs", "dedicated")
DEFAULT_REPLICATIONS = 200
DEFAULT_CAP = 10_000
MOST_REPLICATIONS = 10_000_000
_MOST_CELLS = 1000

log = logging.getLogger("quaysim")


@dataclass(frozen=True, repr=False)
class Comparison:
    """A comparison's tables, each as in the file of its name. A sweep's have a column per key."""

    replications: pd.DataFrame
    summary: pd.DataFrame
    differences: pd.DataFrame
    vessel_risk: pd.DataFrame
    keys: tuple[str, ...] = ()
    replan_seconds: Mapping[str, float] = field(default_factory=dict)
    """The median time of a replan, by policy."""
    cell_differences: pd.DataFrame = field(default_factory=pd.DataFrame)

    def means(self) -> pd.DataFrame:
        """A row for each policy (and cell), a column for each metric."""
        index = [*self.keys, "policy"]
        return (
            self.summary.pivot_table("mean", index, "metric", sort=False)
            .reset_index()
            .rename_axis(columns=None)
        )

    def __repr__(self) -> str:
        return (
            self.means()[[*self.keys, "policy", *tables.COMPARED]].round(2).to_string(index=False)
        )


def check_replications(replications: int | None) -> None:
    """Refuse a count that cannot be run."""
    if replications is not None and not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"--replications is {replications}. Give 1 to {MOST_REPLICATIONS:,}.")


def _label(value: Any) -> str:
    """A setting's value as `--set` would take it."""
    return value if isinstance(value, str) else toml_text(value)


@dataclass(frozen=True)
class Design:
    """What a comparison is to run."""

    scenario: Scenario
    policies: Sequence[PolicyChoice] = DEFAULT_POLICIES
    replications: int | None = None
    plan: Plan | str = "cheapest"
    precision: float | None = None
    warmup: float | None = None
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    search: Search = field(default_factory=lambda: Search(adopts=True))

    @property
    def names(self) -> list[str]:
        """The policies' names in the results."""
        return [policy_name(policy) for policy in self.policies]

    @property
    def needs_front(self) -> bool:
        """Whether any policy starts from a plan that has yet to be made."""
        return isinstance(self.plan, str) and not set(self.names) <= set(NEED_NO_PLAN)

    def cells(self) -> list[tuple[dict[str, Any], Scenario]]:
        """Each combination of the varied settings, with its scenario."""
        listed = all(
            isinstance(values, Sized) and not isinstance(values, str)
            for values in self.vary.values()
        )
        if not listed or not 1 <= math.prod(map(len, self.vary.values())) <= _MOST_CELLS:
            raise InputError(
                f"--vary should give each key a list of values, and at most {_MOST_CELLS} "
                "combinations."
            )
        for key, values in self.vary.items():
            if key.split(".")[0] in ("columns", "input") or len(set(map(_label, values))) < len(
                values
            ):
                raise InputError(
                    f"--vary {key}: give different values of a quay, planning, control or "
                    "uncertainty key."
                )
        grid = [
            dict(zip(self.vary, values, strict=True))
            for values in itertools.product(*self.vary.values())
        ]
        return [
            (settings, load_scenario(self.scenario, settings) if settings else self.scenario)
            for settings in grid
        ]

    def parts(self, seed: int) -> dict[str, Any]:
        """What identifies this experiment in a folder. Bad input stops here, before any writing."""
        check_replications(self.replications)
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError(f"the policies are {shown(self.names)}. Give one or more, each once.")
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(
                f"--precision is {self.precision:.0%}. "
                "Give a share between 0% and 100%, such as 1%."
            )
        if self.warmup is not None and not -math.inf < self.warmup <= max(
            call.arrival for call in self.scenario.calls
        ):
            raise InputError(
                f"--warmup {self.warmup:g} would leave out every call. "
                "Give an hour before the last arrival."
            )
        warn_of_idle_plan(self.plan, self.names)
        front = {}
        for _, scenario in self.cells():
            front = self.search.part(scenario, seed)
            self.search.require_runnable(scenario)
            if isinstance(self.plan, Plan):
                require_followable(scenario, self.plan)
        part = {
            "policies": sorted(map(policy_identity, self.policies)),
            "plan": plan_identity(self.plan),
            "warmup": self.warmup,
            "vary": [[key, list(map(_label, values))] for key, values in self.vary.items()],
            "own_code": not all(policy in POLICIES for policy in self.policies),
        }
        return {"comparison": part} | (front if self.needs_front and not self.vary else {})


def _arms(
    folder: Folder,
    design: Design,
    index: int,
    settings: Mapping[str, Any],
    scenario: Scenario,
    jobs: int | None,
) -> dict[str, Arm]:
    plan = design.plan if isinstance(design.plan, Plan) else None
    if design.needs_front:
        front = (
            design.search.cell_front(folder, scenario, jobs)
            if design.vary
            else folder_front(folder, jobs)
        )
        plan = front[str(design.plan)].plan
    replay = [
        flag for key, value in settings.items() for flag in ("--set", f"{key}={_label(value)}")
    ]
    if plan:
        path = folder.store("comparison") / f"plan-{index}.csv"
        write_plan(path, scenario, plan)
        replay += ["--plan", str(path)]
    return {
        name: Arm(
            f"cell-{index}-policy-{sorted(design.names).index(name)}",
            scenario,
            policy,
            plan,
            warmup=design.warmup,
            replay=tuple(replay),
        )
        for name, policy in zip(design.names, design.policies, strict=True)
    }


def _cell_promises(cells: Sequence[tables.Cell], arms: Sequence[Mapping[str, Arm]]) -> pd.DataFrame:
    plans = [next(iter(own.values())).plan for own in arms]
    return pd.DataFrame(
        {
            **cell.labels,
            "promised_cost": costs_of(cell.scenario, plan).cost if plan else None,
            "promised_moves": plan and plan.crane_moves,
        }
        for cell, plan in zip(cells, plans, strict=True)
    )


def _keep_examples(folder: Folder, arms: Mapping[str, Arm], cell: tables.Cell) -> None:
    """Store some runs in full, and write the timetable with the best policy's departures."""
    examples, store = run_examples(arms, cell.outcomes, folder.seed), folder.store("comparison")
    best = examples[0].policy
    save_examples(store, examples, arms[best].plan)
    if plan := arms[best].plan:
        times = tables.departure_times(cell.scenario, cell.outcomes[best], folder.seed)
        departures = promises(cell.scenario.call, times)
        save_departures(store, departures)
        write_timetable(folder.path, cell.scenario, plan, departures)


def conduct(
    folder: Folder, design: Design, workers: Workers, progress: Progress | None = None
) -> Comparison:
    """Run what the folder lacks of the design, and write the tables."""
    grid = design.cells()
    arms = [_arms(folder, design, index, *cell, workers.jobs) for index, cell in enumerate(grid)]
    flat, runner = (
        [arm for own in arms for arm in own.values()],
        MonteCarlo(folder, "comparison", workers, progress),
    )
    if design.precision is None:
        outcomes = iter(runner.run(flat, design.replications or DEFAULT_REPLICATIONS))
    else:
        outcomes = iter(
            runner.run_until(flat, design.precision, design.replications or DEFAULT_CAP)
        )
    cells = [
        tables.Cell(
            {key: _label(value) for key, value in settings.items()},
            scenario,
            {name: next(outcomes) for name in design.names},
        )
        for settings, scenario in grid
    ]
    times = {
        name: np.concatenate([cell.outcomes[name].replan_seconds for cell in cells])
        for name in design.names
    }
    result = Comparison(
        tables.replications_table(cells),
        tables.summary_table(cells),
        tables.differences_table(cells),
        tables.risk_table(cells, design.warmup),
        tuple(design.vary),
        {name: float(np.nanmedian(own)) for name, own in times.items() if np.isfinite(own).any()},
        tables.cell_differences_table(cells),
    )
    count = int(result.summary["replications"].iloc[0])
    if count < folder.manifest.get("replications", 0):
        log.warning(
            f"The tables now hold {count} replications. The others are still stored: "
            f"--replications {folder.manifest['replications']} brings them back."
        )
    folder.save_manifest(replications=count)
    store = folder.store("comparison")
    write_file(store / "replan_seconds.json", json.dumps(result.replan_seconds))
    if design.vary:
        write_frame(folder.path / "cells.csv", _cell_promises(cells, arms))
        write_frame(folder.path / "cell_differences.csv", result.cell_differences)
    elif not folder.temporary:
        _keep_examples(folder, arms[0], cells[0])
        if {"fixed", "rolling"} <= set(design.names):
            silent = MonteCarlo(folder, "comparison", workers)
            try_a_finer_plan(silent, arms[0]["fixed"], cells[0].outcomes)
    for name in ("replications", "differences", "vessel_risk", "summary"):
        write_frame(folder.path / f"{name}.csv", getattr(result, name))
    return result


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    policies: Sequence[PolicyChoice] = DEFAULT_POLICIES,
    replications: int | None = None,
    *,
    plan: Plan | str = "cheapest",
    precision: float | None = None,
    warmup: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Comparison:
    """`compare` for every combination of settings, as in `{"quay.cranes": [8, 10]}`."""
    design = Design(
        scenario,
        [policies] if isinstance(policies, str) else policies,
        replications,
        plan,
        precision,
        warmup,
        vary,
    )
    parts = design.parts(seed)
    with (
        Workers(jobs, scheduler) as workers,
        open_folder(out, scenario, seed, parts, force) as folder,
    ):
        return conduct(folder, design, workers)


def compare(
    scenario: Scenario,
    policies: Sequence[PolicyChoice] = DEFAULT_POLICIES,
    replications: int | None = None,
    *,
    plan: Plan | str = "cheapest",
    precision: float | None = None,
    warmup: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Comparison:
    """Run each policy in the same futures: 200 by default, on all cores.

    With `precision` (0.01 for 1%) it runs until the means are that exact, and `replications` is the
    cap. `plan` is a plan, or a name in the front. With `out`, results are stored and resumed there.
    """
    return sweep(
        scenario,
        {},
        policies,
        replications,
        plan=plan,
        precision=precision,
        warmup=warmup,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        force=force,
    )
