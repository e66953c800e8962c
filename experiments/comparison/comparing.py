"""Comparing policies by Monte Carlo, in one scenario or over a grid of settings."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison import tables
from experiments.comparison.design import EXTENSION, Design, Policies, label_of
from experiments.comparison.finer_plan import try_a_finer_plan
from experiments.comparison.kept_runs import best_keeper, run_examples, save_examples
from experiments.comparison.own_futures import futures_of, how_many
from experiments.comparison.services import services_table
from experiments.load import overload, overload_in_words
from experiments.running.arms import METRICS, Arm, Outcomes
from experiments.running.defaults import DEFAULT_POLICIES
from experiments.running.fronts import folder_front
from experiments.running.measuring import Metrics
from experiments.running.montecarlo import MonteCarlo, Progress
from experiments.running.options import RunOptions
from experiments.running.workers import Workers
from experiments.storage.files import write_file, write_frame
from experiments.storage.folder import Folder
from experiments.storage.gangs import save_margins
from experiments.storage.plans import write_plan
from experiments.storage.recipes.asked import remembered
from experiments.storage.records import recall_record, write_record
from experiments.storage.timetable import save_departures, write_timetable
from optimizer import Front, Plan
from optimizer.model.gang_order import Margin
from optimizer.model.plan import costs_of
from scenarios import Scenario
from scenarios.display import Displayed
from scenarios.files_read import note_read
from scenarios.model import require_scenario
from scenarios.morning.known import record_of
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.simulator import POLICIES

DEFAULT_REPLICATIONS = 200
DEFAULT_CAP = 10_000

log = logging.getLogger("quaysim")


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """A comparison's tables, each as in the file of its name. A sweep's have a column per key."""

    replications: pd.DataFrame
    summary: pd.DataFrame
    differences: pd.DataFrame
    vessel_risk: pd.DataFrame
    keys: tuple[str, ...] = ()
    replan_seconds: Mapping[str, float] = field(default_factory=dict)
    """The median time of a replan, by policy. In a sweep, as in "rolling, quay.cranes=8"."""
    cell_differences: pd.DataFrame = field(default_factory=pd.DataFrame)
    cost_unit: str = "hours"

    def means(self) -> pd.DataFrame:
        """A row for each policy (and cell), a column for each metric."""
        index = [*self.keys, "policy"]
        means = self.summary.pivot_table("mean", index, "metric", sort=False)
        return (
            means.reindex(columns=self.summary["metric"].unique())
            .reset_index()
            .rename_axis(columns=None)
        )

    def _table(self) -> pd.DataFrame:
        own = (name for name in self.summary["metric"].unique() if name not in METRICS)
        gangs = ["gang_shifts"] * ("gang_shifts" in self.replications)
        return self.means()[[*self.keys, "policy", *tables.COMPARED, *gangs, *own]]

    def __repr__(self) -> str:
        return self._table().round(2).to_string(index=False)


def _arms(
    folder: Folder,
    design: Design,
    index: int,
    settings: Mapping[str, Any],
    scenario: Scenario,
    jobs: int | None,
    front: Front | None,
) -> dict[str, Arm]:
    plan = design.plan if isinstance(design.plan, Plan) else None
    if design.needs_front:
        front = front or (
            design.search.cell_front(folder, scenario, jobs)
            if design.vary
            else folder_front(folder, jobs)
        )
        plan = front[str(design.plan)].plan
    replay = [
        flag
        for key, value in settings.items()
        if key != EXTENSION
        for flag in ("--set", f"{key}={label_of(value)}")
    ]
    from_file = []
    if plan:
        path = folder.store("comparison") / f"plan-{index}.csv"
        write_plan(path, scenario, plan)
        from_file = ["--plan", str(path)]
    with_plan = {*design.planned, *(name for name, one in design.named.items() if one in POLICIES)}
    return {
        name: Arm(
            f"cell-{index}-policy-{sorted(design.names).index(name)}",
            scenario,
            policy,
            plan if name in with_plan else None,
            warmup=design.warmup,
            replay=tuple(replay + from_file if name in with_plan else replay),
            label=name,
            futures=design.futures,
            extensions=design.extensions_with(settings),
        )
        for name, policy in design.named.items()
    }


def _plan_of(arms: Mapping[str, Arm]) -> Plan | None:
    return next((arm.plan for arm in arms.values() if arm.plan), None)


def _cell_promises(cells: Sequence[tables.Cell], arms: Sequence[Mapping[str, Arm]]) -> pd.DataFrame:
    plans = list(map(_plan_of, arms))
    return pd.DataFrame(
        {
            **cell.labels,
            "promised_cost": costs_of(cell.scenario, plan).cost if plan else None,
            "promised_moves": plan and plan.crane_moves,
            "overload": overload(cell.scenario),
        }
        for cell, plan in zip(cells, plans, strict=True)
    )


def _replan_seconds(cells: Sequence[tables.Cell]) -> dict[str, float]:
    """Each cell has its own, since a setting such as the planner decides them."""
    medians = {}
    for cell in cells:
        settings = [f"{key}={label}" for key, label in cell.labels.items()]
        for policy, outcomes in cell.outcomes.items():
            if np.isfinite(seconds := outcomes.replan_seconds).any():
                medians[", ".join([policy, *settings])] = float(np.nanmedian(seconds))
    return medians


def _promise(folder: Folder, arm: Arm, outcomes: Outcomes, plan: Plan) -> None:
    """Write the timetable with its promises. `arm` is that of the best policy.

    The compiled model knows nothing of a user's futures or extensions, so with those the promises
    come from the very runs.
    """
    from experiments.promises.promising import promise_at_start, promises_from_runs

    scenario, margins = arm.scenario, tuple[Margin, ...]()
    if arm.futures or arm.extensions:
        times = tables.departure_times(arm, outcomes, folder.seed).T
        by_ship = dict(zip(scenario.in_the_end.call, times, strict=True))
        departures, policy = promises_from_runs(scenario, plan, by_ship), arm.label
    else:
        promises = promise_at_start(scenario, plan, folder.seed)
        record = recall_record(folder.path) or record_of(scenario)
        write_record(folder.path, record.with_promises(promises.rows))
        departures, policy, margins = promises.departures, promises.policy, promises.margins
    save_departures(folder.store("comparison"), departures)
    save_margins(folder.store("comparison"), margins)
    folder.save_manifest(promised_under=policy)
    write_timetable(folder.path, scenario, plan, departures, margins)


def _keep_examples(folder: Folder, arms: Mapping[str, Arm], cell: tables.Cell) -> None:
    """Store some runs in full, and the plan's promises."""
    examples, plan = run_examples(arms, cell.outcomes, folder.seed), _plan_of(arms)
    save_examples(folder.store("comparison"), examples, plan)
    if plan:
        _promise(folder, arms[examples[0].policy], cell.outcomes[examples[0].policy], plan)


def conduct(
    folder: Folder,
    design: Design,
    workers: Workers,
    progress: Progress | None = None,
    front: Front | None = None,
) -> Comparison:
    """Run what the folder lacks, and write the tables. `front` is its own, if that is at hand."""
    grid = design.cells()
    if text := overload_in_words([(settings, overload(one)) for settings, one in grid]):
        log.warning(text)
    design.compile(workers.jobs)
    arms = [
        _arms(folder, design, index, *cell, workers.jobs, front) for index, cell in enumerate(grid)
    ]
    flat = [arm for own in arms for arm in own.values()]
    runner = MonteCarlo(folder, "comparison", workers, progress, design.metrics)
    if design.precision is None:
        outcomes = iter(
            runner.run(flat, how_many(design.futures, design.replications, DEFAULT_REPLICATIONS))
        )
    else:
        outcomes = iter(
            runner.run_until(
                flat, design.precision, how_many(design.futures, design.replications, DEFAULT_CAP)
            )
        )
    cells = [
        tables.Cell(
            {key: label_of(value) for key, value in settings.items()},
            scenario,
            {name: next(outcomes) for name in design.names},
        )
        for settings, scenario in grid
    ]
    result = Comparison(
        tables.replications_table(cells),
        tables.summary_table(cells),
        tables.differences_table(cells),
        tables.risk_table(cells, design.warmup),
        tuple(design.vary),
        _replan_seconds(cells),
        tables.cell_differences_table(cells, design.warmup),
        design.scenario.cost_unit,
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
        if len(ships := tables.ship_differences_table(cells, design.warmup)):
            write_frame(folder.path / "ship_differences.csv", ships)
    elif not folder.temporary:
        _keep_examples(folder, arms[0], cells[0])
        if design.scenario.editions:
            write_frame(folder.path / "stays.csv", tables.stays_table(cells[0]))
        scores = {
            name: tables.metric(own, "score").mean() for name, own in cells[0].outcomes.items()
        }
        if "rolling" in scores and (keeper := best_keeper(scores)):
            silent = MonteCarlo(folder, "comparison", workers)
            try_a_finer_plan(silent, arms[0][keeper], cells[0].outcomes)
    if len(services := services_table(cells, design.warmup)):
        write_frame(folder.path / "services.csv", services)
    for name in ("replications", "differences", "vessel_risk", "summary"):
        write_frame(folder.path / f"{name}.csv", getattr(result, name))
    return result


def refresh_the_report(folder: Folder) -> None:
    """A report that the folder has must not go on telling of the tables that were there before."""
    if folder.has_report:
        from experiments.comparison.page import comparison_report

        comparison_report(folder.path)


def _conducted(design: Design, options: RunOptions) -> Comparison:
    parts = design.parts(options.seed)
    if isinstance(design.plan, Plan):
        note_read(*design.plan.files)
    with options.start(design.scenario, parts) as (folder, workers):
        result = conduct(folder, design, workers)
        refresh_the_report(folder)
        return result


@remembered
def sweep(
    scenario: Scenario,
    vary: Mapping[str, Any],
    policies: Policies = DEFAULT_POLICIES,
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
    metrics: Metrics | None = None,
    extensions: Sequence[ExtensionChoice] = (),
) -> Comparison:
    """`compare` for every combination of settings, as in `{"quay.cranes": [8, 10]}`.

    `{"calls": {"today": one, "more": other}}` compares tables of calls on the same quay, and
    `{"extension": {"two tugs": two, "three tugs": three}}` compares extensions.
    """
    design = Design(
        scenario,
        policies,
        replications,
        plan,
        precision,
        warmup,
        vary,
        metrics=metrics,
        extensions=listed_extensions(extensions),
    )
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    return _conducted(design, options)


@remembered
def compare(
    scenario: Scenario,
    policies: Policies = DEFAULT_POLICIES,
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
    futures: Any = None,
    metrics: Metrics | None = None,
    extensions: Sequence[ExtensionChoice] = (),
) -> Comparison:
    """Run each policy in the same futures: 200 by default, on all cores.

    With `precision` (0.01 for 1%) it runs until the means are that exact, and `replications` is the
    cap. `plan` is a plan, or a name in the front. With `out`, results are stored and resumed there.
    A dictionary of policies gives each its name in the results.

    `futures` are your own, as a list or as a table of actuals with a column `future`. `metrics`
    maps names to functions of a `Run`. `extensions` add SimPy processes of your own to every run.

    A precision is first looked at after 30 runs, and has to hold at two looks in a row. Your own
    futures are run in the order of their first rows, and the scenario's noise then only tells
    planners what to expect. A metric gives NaN where it has no value, and is worked out anew from
    the stored runs each time.
    """
    require_scenario(scenario, "a comparison")
    own = futures_of(futures, scenario)
    design = Design(
        scenario,
        policies,
        replications,
        plan,
        precision,
        warmup,
        futures=own,
        metrics=metrics,
        extensions=listed_extensions(extensions),
    )
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    return _conducted(design, options)
