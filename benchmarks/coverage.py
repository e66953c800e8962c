"""How often the 95% intervals of the result tables hold the truth.

A pool of runs stands for all futures, and its own figures for the truth. Each seed draws as many
runs from it as a command makes by default, and the command's tables are worked out from those.
"""

import logging
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measures import Table, case
from experiments.comparison import tables
from experiments.comparison.services import services_table
from experiments.comparison.tables import Cell
from experiments.intervals import mean_interval
from experiments.running.arms import STORED, Arm, Outcomes
from experiments.running.montecarlo import MonteCarlo
from experiments.running.workers import Workers
from experiments.storage.folder import open_folder
from optimizer import optimize
from scenarios import Scenario, load_scenario

_ROOT = Path(__file__).parents[1]
_SEEDS = 1000
_OFTEN = 0.5
"""An interval that is printed for this share of the seeds is also judged on those alone."""


class Case(NamedTuple):
    """A scenario under some policies, with any further cells of a sweep."""

    name: str
    scenario: Scenario
    policies: Sequence[str] = ("fixed", "fcfs")
    runs: int = 200
    pool: int = 4000
    cells: Sequence[dict[str, Any]] = ()
    calm: Sequence[str] = ()
    """The ships whose knock-on is measured. Each has a cell in which it alone runs to plan."""


def _tutorial() -> Scenario:
    text = (_ROOT / "docs" / "tutorial-planner.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for name, content in re.findall(r'```\w+ title="([^"]+)"\n(.*?)```', text, re.DOTALL):
            Path(folder, name).write_text(content, "utf-8")
        return load_scenario(Path(folder, "quay.toml"))


def _cases() -> Iterator[Case]:
    tutorial = _tutorial()
    closure = {"quay.closures": [{"berth": "3", "start": 36, "end": 50}]}
    pro_forma = load_scenario(
        _ROOT / "tests" / "faults" / "pro-forma.csv",
        {"uncertainty.arrival.sd": 3, "uncertainty.dropped.chance": 0.2},
        cranes=6,
    )
    yield Case("The planner's tutorial", tutorial, pool=8000)
    yield Case("The same, with a closure", load_scenario(tutorial, closure))
    yield Case("`storm`", load_scenario("storm"), ("fixed", "dispatch"), pool=3000)
    yield Case("`crane-outage`", load_scenario("crane-outage"), ("fixed", "dedicated"), pool=3000)
    yield Case("A sweep of a pro forma", pro_forma, ("fcfs",), cells=[{"quay.cranes": 5}])
    yield Case("Knock-on in `day-3`", day := case("day-3"), ("fixed",), calm=list(day.call)[::4])
    yield Case(
        "`day-5` at half the noise", case("day-5", {"uncertainty.scale": 0.5}), runs=50, pool=2000
    )
    yield Case(
        "`rush-1` at three times the noise",
        case("rush-1", {"uncertainty.scale": 3}),
        runs=50,
        pool=2000,
    )
    yield Case("`week`", case("week"), ("right_shift",), runs=15, pool=1500)


def _pooled(one: Case) -> list[Cell]:
    """Every cell follows the plan of the first, unless it has another quay."""
    calm = (
        {"uncertainty.vessels": {name: {"arrival": "none", "handling": "none"}}}
        for name in one.calm
    )
    scenarios = [one.scenario, *(load_scenario(one.scenario, own) for own in (*one.cells, *calm))]
    plan, cells = optimize(one.scenario, jobs=1).cheapest.plan, []
    with Workers(None, None) as workers, open_folder(None, one.scenario, 0, {}) as folder:
        runner = MonteCarlo(folder, "comparison", workers)
        for number, scenario in enumerate(scenarios):
            own = plan if scenario.quay == one.scenario.quay else None
            arms = [Arm(f"{number}-{name}", scenario, name, own) for name in one.policies]
            outcomes = dict(zip(one.policies, runner.run(arms, one.pool), strict=True))
            cells.append(Cell({"cell": str(number)}, scenario, outcomes))
    return cells


def _drawn(cell: Cell, rows: Any) -> Cell:
    outcomes = {
        policy: Outcomes(*(getattr(own, name)[rows] for name in STORED))
        for policy, own in cell.outcomes.items()
    }
    return cell._replace(outcomes=outcomes)


def _knock_on(cells: Sequence[Cell], ships: Sequence[str]) -> pd.DataFrame:
    rows = []
    for name, cell in zip(ships, cells[1:], strict=True):
        spared = cells[0].outcomes["fixed"].stays.astype(float) - cell.outcomes["fixed"].stays
        others = np.delete(spared, list(cell.calls).index(name), axis=1)
        rows.append((name, *mean_interval(others.sum(axis=1))))
    return pd.DataFrame(rows, columns=["vessel", "mean", "ci_low", "ci_high"])


def _intervals(one: Case, cells: Sequence[Cell]) -> Iterator[tuple[Any, ...]]:
    """Each interval's kind and row, and its value, low and high."""

    def of(kind: str, table: pd.DataFrame, value: str, ends: str = "ci") -> Iterator[Any]:
        labels = table.filter(["cell", "policy", "first", "second", "metric", "vessel", "service"])
        numbers = table.reindex(columns=[value, f"{ends}_low", f"{ends}_high"])
        for label, own in zip(labels.to_numpy(), numbers.to_numpy(float), strict=True):
            yield kind, " ".join(label), *own

    if one.calm:
        yield from of("Knock-on", _knock_on(cells, one.calm), "mean")
        return
    summary, services = tables.summary_table(cells), services_table(cells, None)
    yield from of("Means", summary, "mean")
    yield from of("Medians", summary, "p50", "p50")
    yield from of("P95", summary, "p95", "p95")
    yield from of("CVaR", summary, "cvar", "cvar")
    yield from of("Differences", tables.differences_table(cells), "difference")
    yield from of("Differences", tables.cell_differences_table(cells), "difference")
    yield from of("Chances of being late", tables.risk_table(cells, None), "chance_late")
    if len(services):
        yield from of("Windows kept", services, "kept")
        yield from of("Changes in windows kept", services, "change", "change")


def measured(one: Case) -> pd.DataFrame:
    """For each interval, the shares of the seeds for which it is printed, and is wrong."""
    cells, random = _pooled(one), np.random.default_rng(0)
    columns = ["kind", "row", "value", "low", "high"]
    truth = pd.DataFrame(_intervals(one, cells), columns=columns).dropna(subset="value")
    samples = (
        [_drawn(cell, rows) for cell in cells]
        for rows in random.integers(one.pool, size=(_SEEDS, one.runs))
    )
    found = pd.DataFrame((row for own in samples for row in _intervals(one, own)), columns=columns)
    found = truth[["kind", "row", "value"]].merge(found.drop(columns="value"))
    found["printed"] = found["low"].notna()
    found["wrong"] = (found["value"] < found["low"] - 1e-9) | (
        found["value"] > found["high"] + 1e-9
    )
    return found.groupby(["kind", "row"], sort=False)[["printed", "wrong"]].mean().reset_index()


def _row(name: str, shares: pd.DataFrame) -> tuple[object, ...]:
    often = shares[shares["printed"] >= _OFTEN]
    held = 1 - often["wrong"] / often["printed"]
    worst = 1 - shares["wrong"].max()
    return (
        name,
        len(shares),
        len(often),
        f"{worst:.1%}",
        f"{held.min():.1%}",
        f"{held.median():.1%}",
    )


def intervals() -> Table:
    """By case, and then by kind of interval over all the cases."""
    logging.disable(logging.WARNING)
    yield (
        *("Case or kind", "Intervals", "Printed for most seeds"),
        *("Worst: holds or is empty", "Worst of those printed", "Their median"),
    )
    everything = []
    for one in _cases():
        everything.append(measured(one))
        yield _row(f"{one.name}, {one.runs} runs", everything[-1])
    for kind, shares in pd.concat(everything).groupby("kind", sort=False):
        yield _row(str(kind), shares)
