"""Robustness: every plan of the front, followed under uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.comparing import DEFAULT_REPLICATIONS
from experiments.comparison.design import check_replications
from experiments.comparison.tables import metric
from experiments.intervals import describe, mean_interval, paired
from experiments.running.batch import Arm, Outcomes
from experiments.running.fronts import Search, folder_front
from experiments.running.montecarlo import MonteCarlo, Progress
from experiments.running.workers import Workers
from experiments.storage.files import write_frame
from experiments.storage.folder import Folder, open_folder
from optimizer import Front, Point
from scenarios import InputError, Scenario
from scenarios.display import Displayed
from scenarios.noise.uncertainty import VesselNoise

SCALES = (0, 0.5, 2, 3)
_FRESH_SAMPLE = 1
_PLANS_IN_A_REPORT = 12
_VESSEL_RUNS = 4000
"""The knock-on table takes a set of runs for each vessel. This many in all bounds its time."""


@dataclass(frozen=True, repr=False)
class Robustness(Displayed):
    """The tables of `robustness.csv`, `noise.csv`, `knock_on.csv` and `recommendation.csv`."""

    plans: pd.DataFrame
    noise: pd.DataFrame
    knock_on: pd.DataFrame
    recommendation: pd.DataFrame

    @property
    def recommended(self) -> str:
        """The name of the plan with the least mean score."""
        return str(self.recommendation["plan"].iloc[0])

    def _table(self) -> pd.DataFrame:
        columns = ["plan", "promised_cost", "mean", "p95", "cvar", "non_dominated", "recommended"]
        return self.plans[columns]

    def __repr__(self) -> str:
        return self._table().round(2).to_string(index=False)


def _arm(folder: Folder, point: Point, name: str, *flags: str, **changes: Any) -> Arm:
    scenario = replace(folder.scenario, uncertainty=replace(folder.scenario.uncertainty, **changes))
    plan = str(folder.path / "plans" / f"{point.name}.csv")
    return Arm(
        f"{point.name}-{name}", scenario, "fixed", point.plan, replay=("--plan", plan, *flags)
    )


def _plans_table(points: Sequence[Point], outcomes: Sequence[Outcomes]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "plan": point.name,
            "crane_moves": point.crane_moves,
            "pick": point.pick,
            "promised_cost": point.cost,
        }
        | describe(metric(own, "cost"))
        | {
            "mean_score": metric(own, "score").mean(),
            "mean_late_hours": metric(own, "late_hours").mean(),
        }
        for point, own in zip(points, outcomes, strict=True)
    )
    cost, moves = table["mean"].to_numpy(), table["crane_moves"].to_numpy()
    table["non_dominated"] = [
        not ((cost <= own) & (moves < most)).any() for own, most in zip(cost, moves, strict=True)
    ]
    return table


def try_promises(folder: Folder, front: Front, replications: int, runner: MonteCarlo) -> None:
    """Write `promises.csv`: what a spread of the front's plans really cost when followed."""
    spread = set(np.linspace(0, len(front) - 1, _PLANS_IN_A_REPORT).round().astype(int).tolist())
    points = [point for index, point in enumerate(front) if index in spread or point.pick]
    outcomes = runner.run(
        [_arm(folder, point, "base") for point in points], min(replications, DEFAULT_REPLICATIONS)
    )
    write_frame(folder.path / "promises.csv", _plans_table(points, outcomes))


def _noise_table(
    folder: Folder, front: Front, scales: Sequence[float], count: int, runner: MonteCarlo
) -> pd.DataFrame:
    base = folder.scenario.uncertainty.scale
    grid = [(point, scale) for point in front for scale in sorted({1.0, *map(float, scales)})]
    arms = [
        _arm(
            folder,
            point,
            "base" if scale == 1 else f"scale-{scale!r}",
            "--set",
            f"uncertainty.scale={base * scale}",
            scale=base * scale,
        )
        for point, scale in grid
    ]
    outcomes = runner.run(arms, [count if scale else min(count, 2) for _, scale in grid])
    return pd.DataFrame(
        {
            "plan": point.name,
            "crane_moves": point.crane_moves,
            "scale": scale,
            **describe(metric(own, "cost")),
        }
        for (point, scale), own in zip(grid, outcomes, strict=True)
    )


def _knock_on_table(
    folder: Folder, point: Point, base: Outcomes, runner: MonteCarlo
) -> pd.DataFrame:
    """For each vessel, the hours in port that the others are spared when it alone runs to plan."""
    calls, noises = folder.scenario.in_the_end.calls, folder.scenario.uncertainty.vessels
    count = min(len(base.stays), max(_VESSEL_RUNS // len(calls), 10))
    arms = [
        _arm(
            folder,
            point,
            f"vessel-{index}",
            "--set",
            f'uncertainty.vessels."{call.vessel}"={{arrival="none",handling="none"}}',
            vessels=noises | {call.vessel: VesselNoise(None, None)},
        )
        for index, call in enumerate(calls)
    ]
    rows = []
    for index, (call, calm) in enumerate(zip(calls, runner.run(arms, count), strict=True)):
        spared = np.nansum(
            np.delete(base.stays[:count].astype(float) - calm.stays, index, axis=1), axis=1
        )
        rows.append((point.name, call.vessel, *mean_interval(spared), count))
    table = pd.DataFrame(
        rows, columns=["plan", "vessel", "knock_on_hours", "ci_low", "ci_high", "replications"]
    )
    return table.sort_values("knock_on_hours", ascending=False, kind="stable", ignore_index=True)


def _fresh_table(
    folder: Folder, chosen: Point, cheapest: Point, count: int, runner: MonteCarlo
) -> pd.DataFrame:
    """The chosen plan, and the cheapest on paper, in futures that played no part in the choice."""
    points = [chosen] if chosen is cheapest else [chosen, cheapest]
    outcomes = runner.run(
        [replace(_arm(folder, point, "fresh"), sample=_FRESH_SAMPLE) for point in points], count
    )
    table = _plans_table(points, outcomes).drop(columns="non_dominated")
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


def robustness_parts(
    scenario: Scenario, search: Search, seed: int, replications: int, scales: Sequence[float]
) -> dict[str, Any]:
    """What identifies a robustness experiment in a folder."""
    check_replications(replications)
    if not all(0 <= scale <= 100 for scale in scales):
        raise InputError(f"--scales is {','.join(map(str, scales))}. Give factors from 0 to 100.")
    return search.part(scenario, seed) | {"robustness": {"policy": "fixed"}}


def try_plans(
    folder: Folder,
    front: Front,
    replications: int,
    scales: Sequence[float],
    workers: Workers,
    progress: Progress | None = None,
) -> Robustness:
    """Run what the folder lacks, and write the tables."""
    runner = MonteCarlo(folder, "robustness", workers, progress)
    outcomes = runner.run([_arm(folder, point, "base") for point in front], replications)
    plans = _plans_table(front.points, outcomes)
    best = int(plans["mean_score"].to_numpy().argmin())
    plans["recommended"] = plans.index == best
    result = Robustness(
        plans,
        _noise_table(
            folder, front, scales, min(max(math.ceil(replications / 4), 30), replications), runner
        ),
        _knock_on_table(folder, front.points[best], outcomes[best], runner),
        _fresh_table(folder, front.points[best], front.cheapest, replications, runner),
    )
    for name in ("noise", "knock_on", "recommendation"):
        write_frame(folder.path / f"{name}.csv", getattr(result, name))
    write_frame(folder.path / "robustness.csv", plans)
    return result


def robustness(
    scenario: Scenario,
    replications: int = DEFAULT_REPLICATIONS,
    *,
    scales: Sequence[float] = SCALES,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Robustness:
    """Follow every plan of the front in the same futures, then with the noise times `scales`."""
    parts = robustness_parts(scenario, Search(), seed, replications, scales)
    with (
        Workers(jobs, scheduler) as workers,
        open_folder(out, scenario, seed, parts, force) as folder,
    ):
        return try_plans(folder, folder_front(folder, workers.jobs), replications, scales, workers)
