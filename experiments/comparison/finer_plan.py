"""How much of what replanning saves would a finer plan save as well?

The controller plans by the minute, with real moves. A plan that was made by the hour loses to it
even if nothing unforeseen happens.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from experiments.comparison.tables import metric
from experiments.intervals import mean_interval
from experiments.running.arms import Arm, Outcomes
from experiments.running.montecarlo import MonteCarlo
from experiments.storage.files import write_frame
from experiments.storage.plans import write_plan
from sim.forecast.forecast import PERIOD

_MOST_RUNS = 2000


def try_a_finer_plan(runner: MonteCarlo, keeper: Arm, outcomes: Mapping[str, Outcomes]) -> None:
    """Write `finer_plan.csv`. Its two savings add up to that of `rolling` on the keeper."""
    from optimizer.control.carrying_over import carried_over

    assert keeper.plan
    scenario, path = keeper.scenario, runner.store / "finer-plan.csv"
    minutes = min(scenario.planning.period_minutes, 60 * PERIOD)
    fine = replace(scenario.planning, period_minutes=minutes, instant_moves=False)
    plan = carried_over(keeper.plan, scenario, scenario.derived(planning=fine))
    write_plan(path, scenario, plan)
    count = min(len(outcomes[keeper.label].replications), _MOST_RUNS)
    arm = replace(
        keeper, name=f"finer-plan-{keeper.label}", plan=plan, replay=("--plan", str(path))
    )
    kept, finer, rolling = (
        metric(one, "score")[:count]
        for one in (outcomes[keeper.label], *runner.run([arm], count), outcomes["rolling"])
    )
    certain = scenario.uncertainty.is_certain
    rows = [
        (name, *mean_interval(before - after, certain=certain, parts=(before, after)), count)
        for name, before, after in (("finer plan", kept, finer), ("replanning", finer, rolling))
    ]
    columns = ["saving", "difference", "ci_low", "ci_high", "replications"]
    write_frame(runner.folder.path / "finer_plan.csv", pd.DataFrame(rows, columns=columns))
