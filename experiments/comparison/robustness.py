"""Robustness: every plan of the front, or one that is given, followed under uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.comparing import DEFAULT_REPLICATIONS, refresh_the_report
from experiments.comparison.design import check_replications
from experiments.comparison.kept_runs import save_examples
from experiments.comparison.links import links_table
from experiments.comparison.own_futures import Futures, futures_of, how_many, identity, stretched
from experiments.comparison.sources import sources_table
from experiments.comparison.steadiness import BUFFERS, WEIGHTS, Grid, steadiness_table
from experiments.comparison.tables import metric, spread, steadiness_of
from experiments.intervals import describe, mean_interval, paired
from experiments.running.arms import Arm, Outcomes
from experiments.running.fingerprint import extensions_identity, policy_identity
from experiments.running.fronts import Search, folder_front, plan_identity
from experiments.running.measuring import Metrics, require_metrics
from experiments.running.montecarlo import MonteCarlo, Progress
from experiments.running.options import RunOptions
from experiments.running.workers import Workers
from experiments.storage.files import write_frame
from experiments.storage.folder import Folder
from experiments.storage.plans import write_plan
from experiments.storage.recipes.asked import remembered
from optimizer import Front, Plan, Point
from optimizer.model.users_code import name_of
from scenarios import InputError, Scenario
from scenarios.display import Displayed
from scenarios.files_read import note_read
from scenarios.model import require_scenario
from scenarios.noise.uncertainty import VesselNoise
from sim.followable import require_followable
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.quick_runs import can_be_quick
from sim.simulator import KEEP_TO_THE_PLAN, POLICIES, PolicyChoice, needs_a_plan

SCALES = (0, 0.5, 2, 3)
_GIVEN = "given"
"""The name of a plan that is from no front."""
_FRESH_SAMPLE = 1
_PLANS_IN_A_REPORT = 12
_VESSEL_RUNS = 4000
"""The knock-on table takes a set of runs for each vessel. This many in all bounds its time."""


@dataclass(frozen=True, repr=False)
class Robustness(Displayed):
    """`plans` is the table of `robustness.csv`, and each other is that of the file of its name."""

    plans: pd.DataFrame
    noise: pd.DataFrame
    knock_on: pd.DataFrame
    recommendation: pd.DataFrame
    steadiness: pd.DataFrame = field(default_factory=pd.DataFrame)
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    """It is empty unless one plan was asked about."""
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)
    """It is empty then too."""
    point: Point | None = None
    """The plan that is recommended, or that was asked about."""

    @property
    def recommended(self) -> str:
        """The name of the plan with the least mean score."""
        return str(self.recommendation["plan"].iloc[0])

    def _table(self) -> pd.DataFrame:
        columns = ["plan", "promised_cost", "mean", "p95", "cvar", "non_dominated", "recommended"]
        return self.plans[columns]

    def __repr__(self) -> str:
        return self._table().round(2).to_string(index=False)


def _file_of(folder: Folder, point: Point) -> Path:
    if point.name == _GIVEN:
        return folder.store("robustness") / "given.csv"
    return folder.path / "plans" / f"{point.name}.csv"


@dataclass(frozen=True)
class Trial:
    """What a robustness experiment is to run."""

    replications: int | None = None
    scales: Sequence[float] = SCALES
    policy: PolicyChoice = "fixed"
    futures: Futures = ()
    metrics: Metrics | None = None
    grid: Grid = field(default_factory=Grid)
    extensions: tuple[ExtensionChoice, ...] = ()
    plan: Plan | str | None = None
    """The one to explain, or its name in the front. None stands for all the front's."""

    @property
    def count(self) -> int:
        """The futures for each plan."""
        return how_many(self.futures, self.replications, DEFAULT_REPLICATIONS)

    @property
    def side_count(self) -> int:
        """The futures for each arm of a side study that has many."""
        return min(max(math.ceil(self.count / 4), 30), self.count)

    def parts(self, scenario: Scenario, search: Search, seed: int) -> dict[str, Any]:
        """What identifies it in a folder. Bad input stops here, before any writing."""
        check_replications(self.replications)
        check_replications(self.count)
        require_metrics(self.metrics or {})
        if not all(0 <= scale <= 100 for scale in self.scales):
            raise InputError(
                f"--scales is {','.join(map(str, self.scales))}. Give factors from 0 to 100."
            )
        if not needs_a_plan(self.policy):
            raise InputError(
                f"--policy {name_of(self.policy)} follows no plan, so all plans would fare alike. "
                "Give fixed, right_shift, repair or rolling."
            )
        part: dict[str, Any] = {"policy": policy_identity(self.policy)} | identity(self.futures)
        part |= {} if self.policy in POLICIES else {"own_code": True}
        part |= extensions_identity(self.extensions)
        if self.plan is not None:
            part["plan"] = plan_identity(self.plan)
        if isinstance(self.plan, Plan):
            require_followable(scenario.first_edition, self.plan, self.policy == "right_shift")
            note_read(*self.plan.files)
            return {"robustness": part}
        return search.part(scenario, seed) | {"robustness": part}

    def points(self, folder: Folder, jobs: int | None) -> Sequence[Point]:
        """The plans to try. A front is searched for only if they are from it."""
        if isinstance(self.plan, Plan):
            point = replace(Point.of(folder.scenario.first_edition, self.plan, 0), name=_GIVEN)
            write_plan(_file_of(folder, point), folder.scenario, self.plan)
            return [point]
        front = folder_front(folder, jobs)
        return front.points if self.plan is None else [front[self.plan]]

    def arm(self, folder: Folder, point: Point, name: str, *flags: str, **changes: Any) -> Arm:
        """One plan, with some changes to the noise."""
        noise = replace(folder.scenario.uncertainty, **changes)
        replay = "--plan", str(_file_of(folder, point)), *flags
        scenario = folder.scenario.derived(uncertainty=noise)
        return Arm(
            f"{point.name}-{name}",
            scenario,
            self.policy,
            point.plan,
            replay=replay,
            futures=self.futures,
            is_quick=self.policy == "fixed" and not self.futures and can_be_quick(scenario),
            extensions=self.extensions,
        )


def _plans_table(
    scenario: Scenario, points: Sequence[Point], outcomes: Sequence[Outcomes]
) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "plan": point.name,
            "crane_moves": point.crane_moves,
            "pick": point.pick,
            "promised_cost": point.cost,
        }
        | describe(metric(own, "cost"), certain=scenario.uncertainty.is_certain)
        | {
            "mean_score": metric(own, "score").mean(),
            "mean_late_hours": metric(own, "late_hours").mean(),
        }
        | steadiness_of(own)
        for point, own in zip(points, outcomes, strict=True)
    )
    cost, moves = table["mean"].to_numpy(), table["crane_moves"].to_numpy()
    table["non_dominated"] = [
        not ((cost <= own) & (moves < most)).any() for own, most in zip(cost, moves, strict=True)
    ]
    return table


def try_promises(
    folder: Folder,
    front: Front,
    replications: int,
    runner: MonteCarlo,
    extensions: tuple[ExtensionChoice, ...] = (),
) -> None:
    """Write `promises.csv`: what a spread of the front's plans really cost when followed."""
    shown = spread(len(front), _PLANS_IN_A_REPORT)
    points = [point for index, point in enumerate(front) if index in shown or point.pick]
    arms = [Trial(extensions=extensions).arm(folder, point, "base") for point in points]
    outcomes = runner.run(arms, min(replications, DEFAULT_REPLICATIONS))
    write_frame(folder.path / "promises.csv", _plans_table(folder.scenario, points, outcomes))


def _noise_table(trial: Trial, points: Sequence[Point], runner: MonteCarlo) -> pd.DataFrame:
    folder, scales = runner.folder, sorted({1.0, *map(float, trial.scales)})
    count = trial.side_count
    futures = {one: stretched(trial.futures[:count], folder.scenario, one) for one in scales} | {
        1: trial.futures
    }

    def arm(point: Point, scale: float) -> Arm:
        name = "base" if scale == 1 else f"scale-{scale!r}"
        whole = folder.scenario.uncertainty.scale * scale
        own = trial.arm(folder, point, name, "--set", f"uncertainty.scale={whole}", scale=whole)
        return replace(own, futures=futures[scale])

    grid = [(point, scale) for point in points for scale in scales]
    outcomes = runner.run(
        [arm(*one) for one in grid],
        [count if scale or trial.extensions else min(count, 2) for _, scale in grid],
    )
    return pd.DataFrame(
        {
            "plan": point.name,
            "crane_moves": point.crane_moves,
            "scale": scale,
            **describe(
                metric(own, "cost"), certain=not scale or folder.scenario.uncertainty.is_certain
            ),
        }
        for (point, scale), own in zip(grid, outcomes, strict=True)
    )


def _knock_on_table(trial: Trial, point: Point, base: Outcomes, runner: MonteCarlo) -> pd.DataFrame:
    """For each vessel, the hours in port that the others are spared when it alone runs to plan."""
    folder = runner.folder
    calls, noises = folder.scenario.in_the_end.calls, folder.scenario.uncertainty.vessels
    count = min(len(base.stays), max(_VESSEL_RUNS // len(calls), 10))

    def arm(index: int, name: str) -> Arm:
        flags = "--set", f'uncertainty.vessels."{name}"={{arrival="none",handling="none"}}'
        own = trial.arm(
            folder,
            point,
            f"vessel-{index}",
            *flags,
            vessels=noises | {name: VesselNoise(None, None)},
        )
        return replace(own, futures=stretched(trial.futures[:count], folder.scenario, 0, [name]))

    arms = [arm(index, call.vessel) for index, call in enumerate(calls)]
    rows = []
    for index, (call, calm) in enumerate(zip(calls, runner.run(arms, count), strict=True)):
        spared = np.nansum(
            np.delete(base.stays[:count].astype(float) - calm.stays, index, axis=1), axis=1
        )
        certain = not folder.scenario.uncertainty.bears_on(call.vessel)
        rows.append((point.name, call.vessel, *mean_interval(spared, certain=certain), count))
    table = pd.DataFrame(
        rows, columns=["plan", "vessel", "knock_on_hours", "ci_low", "ci_high", "replications"]
    )
    return table.sort_values("knock_on_hours", ascending=False, kind="stable", ignore_index=True)


def _fresh_table(trial: Trial, chosen: Point, cheapest: Point, runner: MonteCarlo) -> pd.DataFrame:
    """The chosen plan, and the cheapest on paper, in futures that played no part in the choice.

    A user's own futures are all that there are, and a plan that was asked about was not chosen.
    """
    points = [chosen] if chosen is cheapest else [chosen, cheapest]
    name, sample = ("base", 0) if trial.futures or trial.plan else ("fresh", _FRESH_SAMPLE)
    arms = (trial.arm(runner.folder, point, name) for point in points)
    outcomes = runner.run([replace(arm, sample=sample) for arm in arms], trial.count)
    table = _plans_table(runner.folder.scenario, points, outcomes).drop(columns="non_dominated")
    versus = [
        paired(metric(own, "score"), metric(outcomes[-1], "score"), (point.name, cheapest.name), 1)
        for point, own in zip(points, outcomes, strict=True)
    ]
    names = {
        "difference": "score_minus_cheapest",
        "ci_low": "difference_low",
        "ci_high": "difference_high",
    }
    return pd.concat([table, pd.DataFrame(versus).rename(columns=names)], axis=1)


def _explained(trial: Trial, point: Point, runner: MonteCarlo) -> dict[str, pd.DataFrame]:
    """The tables of a plan that was asked about."""
    base = trial.arm(runner.folder, point, "base")
    save_examples(runner.store, [], point.plan)
    count = trial.count if trial.policy in KEEP_TO_THE_PLAN else trial.side_count
    return {
        "links": links_table(runner, base, trial.count),
        "sources": sources_table(runner, base, count),
    }


def try_plans(
    folder: Folder, trial: Trial, workers: Workers, progress: Progress | None = None
) -> Robustness:
    """Run what the folder lacks, and write the tables."""
    points = trial.points(folder, workers.jobs)
    runner = MonteCarlo(folder, "robustness", workers, progress, trial.metrics)
    plain = MonteCarlo(folder, "robustness", workers, progress) if trial.metrics else runner
    outcomes = runner.run([trial.arm(folder, point, "base") for point in points], trial.count)
    plans = _plans_table(folder.scenario, points, outcomes)
    best = int(plans["mean_score"].to_numpy().argmin())
    plans["recommended"] = plans.index == best
    cheapest = next((one for one in points if "cheapest" in one.pick), points[0])
    base = replace(trial.arm(folder, cheapest, ""), name=cheapest.name, is_quick=False)
    tables = {
        "noise": _noise_table(trial, points, plain),
        "knock_on": _knock_on_table(trial, points[best], outcomes[best], plain),
        "recommendation": _fresh_table(trial, points[best], cheapest, runner),
    }
    if len(steadiness := steadiness_table(runner, base, trial.grid, trial.count)):
        tables["steadiness"] = steadiness
    if trial.plan is not None:
        tables |= _explained(trial, cheapest, plain)
    for name, table in tables.items():
        write_frame(folder.path / f"{name}.csv", table)
    write_frame(folder.path / "robustness.csv", plans)
    return Robustness(plans, **tables, point=points[best])


@remembered
def robustness(
    scenario: Scenario,
    replications: int | None = None,
    *,
    scales: Sequence[float] = SCALES,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    policy: PolicyChoice = "fixed",
    futures: Any = None,
    metrics: Metrics | None = None,
    buffers: Sequence[float] = BUFFERS,
    weights: Sequence[float] = WEIGHTS,
    plan: Plan | str | None = None,
    extensions: Sequence[ExtensionChoice] = (),
) -> Robustness:
    """Follow every plan of the front by a policy, in 200 futures, and with `scales` of the noise.

    It then tries even `buffers`, those chosen at some stability `weights`, and replanning.
    Given a `plan`, or its name in the front, it tries that alone, and says which of its links bind
    and which noise matters most. `futures`, `metrics` and `extensions` are as for `compare`.

    Under `fixed`, the runs are made in the compiled model of the quay, which agrees with SimPy to a
    few seconds. SimPy makes them if the list of calls changes, or with futures, metrics or
    extensions of your own.
    """
    require_scenario(scenario, "a search")
    if not isinstance(plan, Plan | str | None):
        raise TypeError(
            "robustness takes a Plan, such as front.cheapest.plan, or a name in the front"
        )
    trial = Trial(
        replications,
        scales,
        policy,
        futures_of(futures, scenario),
        metrics,
        Grid(buffers, weights),
        listed_extensions(extensions),
        plan,
    )
    parts = trial.parts(scenario, Search(), seed)
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    with options.start(scenario, parts) as (folder, workers):
        result = try_plans(folder, trial, workers)
        refresh_the_report(folder)
        return result
