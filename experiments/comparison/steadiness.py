"""What steadiness costs: score against start deviation, for buffers and for replanning.

Each plan with buffers comes from a short search from the best plan, and is followed by
`right_shift`. The price of an hour of steadiness is the slope from the point with the best score to
the buffers with the least score plus deviation.
"""

import json
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.comparison.tables import metric, steadiness_of, with_intervals
from experiments.report.words import Sentence, figure
from experiments.running.arms import Arm
from experiments.running.montecarlo import MonteCarlo
from experiments.storage.files import recall, write_file
from experiments.storage.plans import plan_from, write_plan
from optimizer import Plan
from scenarios import InputError, Scenario
from scenarios.cores import all_cores

BUFFERS, WEIGHTS = (0.0, 0.25, 0.5, 1.0), (0.3, 1.0, 3.0)
EVEN, CHOSEN, REPLANNING = "even buffers", "chosen buffers", "replanning"
_VESSEL_RUNS, _FEWEST_RUNS = 1200, 10
"""Replanning is slow, so the runs of each point hold about so many calls in all."""


@dataclass(frozen=True)
class Grid:
    """The even buffers to try, in hours, and the stability weights."""

    buffers: Sequence[float] = BUFFERS
    weights: Sequence[float] = WEIGHTS

    def __post_init__(self) -> None:
        if not all(0 <= one <= 1000 for one in self.buffers):
            raise InputError(f"--buffers is {list(self.buffers)}. Give hours from 0 to 1000.")
        if not all(0 < one <= 1000 for one in self.weights):
            raise InputError(
                f"--weights is {list(self.weights)}. Give numbers above 0, up to 1000."
            )


def _planned(
    runner: MonteCarlo, plans: Sequence[Plan], scenario: Scenario, name: str
) -> tuple[Plan, Path]:
    """A plan for these settings, by a short search from others. It is stored, and written out."""
    from optimizer.control.buffering import with_chosen_buffers
    from optimizer.control.carrying_over import carried_over

    store, given = runner.store / f"{name}.json", runner.folder.scenario.first_edition
    plan = plans[0]
    if scenario.planning != given.planning:
        found = recall(store, plan_from)
        if not (found and found.activities):
            found = (
                with_chosen_buffers(plans, scenario, runner.folder.seed)
                if scenario.planning.stability_weight
                else carried_over(plan, given, scenario)
            )
            write_file(store, json.dumps(found.in_full()))
        plan = found
    if not (path := runner.folder.path / "plans" / f"{name}.csv").exists():
        write_plan(path, scenario, plan)
    return plan, path


def _arms(
    runner: MonteCarlo, base: Arm, grid: Grid
) -> Iterator[tuple[str, float | None, str, Arm]]:
    """Each point's kind, setting, plan and arm. `base` has the plan that they all start from."""
    assert base.plan
    first = base.scenario.first_edition
    plain = replace(first.planning, buffer_hours=0, stability_weight=0)
    robust = replace(plain, objective="mean" if plain.objective == "nominal" else plain.objective)
    period = plain.period_hours  # A plan can leave only whole periods.
    buffers = {math.ceil(one / period - 1e-6): one for one in sorted(grid.buffers)}.values()
    kinds = {
        EVEN: [(one, f"buffer-{one:g}", replace(plain, buffer_hours=one)) for one in buffers],
        CHOSEN: [
            (one, f"weight-{one:g}", replace(robust, stability_weight=one))
            for one in sorted({*grid.weights})
        ],
    }
    plans = [base.plan]
    for kind, points in kinds.items():
        scenarios = [first.derived(planning=planning) for *_, planning in points]
        with ThreadPoolExecutor(runner.workers.jobs or all_cores()) as threads:
            found = list(
                threads.map(
                    partial(_planned, runner, tuple(plans)),
                    scenarios,
                    [name for _, name, _ in points],
                )
            )
        for (value, name, _), (plan, path) in zip(points, found, strict=True):
            plans.append(plan)
            own = replace(
                base, name=name, policy="right_shift", plan=plan, replay=("--plan", str(path))
            )
            yield kind, float(value), name, own
    if len(plans) == 1:  # With no buffers to try, there is nothing to set replanning against.
        return
    for policy in ("repair", "rolling"):
        yield REPLANNING, None, base.name, replace(base, name=f"steadiness-{policy}", policy=policy)


def steadiness_table(runner: MonteCarlo, base: Arm, grid: Grid, replications: int) -> pd.DataFrame:
    """A row for each point, all in the same futures. `base` is named as its plan is."""
    points = list(_arms(runner, base, grid))
    calls = len(base.scenario.in_the_end.calls)
    count = min(replications, max(_VESSEL_RUNS // calls, _FEWEST_RUNS))
    outcomes = runner.run([arm for *_, arm in points], count)
    return pd.DataFrame(
        {"kind": kind, "setting": setting, "plan": plan, "policy": arm.policy}
        | with_intervals({"score": metric(own, "score")})
        | steadiness_of(own)
        | {"replications": count}
        for (kind, setting, plan, arm), own in zip(points, outcomes, strict=True)
    )


def price_of_steadiness(table: pd.DataFrame, unit: str) -> list[Sentence]:
    """From the best score of all, to each kind's buffers with the least score plus deviation."""
    if table.empty:
        return []
    loose: Any = table.sort_values("score", kind="stable").iloc[0]
    what = (
        f"Replanning ({loose['policy']})"
        if loose["kind"] == REPLANNING
        else f"Plan {loose['plan']}"
    )
    text = (
        f"{what} has the best score, {figure(loose['score'])}, in the futures that all plans were "
        f"first tried in. Its starts are off the first plan's by "
        f"{figure(loose['start_deviation'])} hours in all."
    )
    prices = []
    for kind in (CHOSEN, EVEN):
        own = table[(table["kind"] == kind) & (table["plan"] != "buffer-0")]
        own = own[own["start_deviation"] < loose["start_deviation"] - 0.005]
        if len(own):
            best = own.loc[(own["score"] + own["start_deviation"]).idxmin()]
            gained = loose["start_deviation"] - best["start_deviation"]
            prices.append(
                f"{figure((best['score'] - loose['score']) / gained)} {unit} with {kind} "
                f"(plan {best['plan']} scores {figure(best['score'])}, and is off by "
                f"{figure(best['start_deviation'])})"
            )
    change = "you give that up for buffers" if loose["kind"] == REPLANNING else "you add buffers"
    cost = f" If {change}, each hour less of start deviation costs {', and '.join(prices)}."
    return [("Stability", text + (cost if prices else " No buffer that was tried is more stable."))]
