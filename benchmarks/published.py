"""The instances of Correcher, Perea and Alvarez-Valdes (2024). They are not in the project."""

import csv
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.measures import Table
from optimizer import Front, check_plan, optimize, read_plan
from optimizer.model.plan import costs_of
from scenarios import InputError, Scenario, load_scenario
from scenarios.cores import all_cores

SECONDS = 30
_FOLDER = Path(__file__).parents[2] / "shared" / "benchmarks" / "correcher"


class _Row(NamedTuple):
    name: str
    published: float
    proven: bool
    their_seconds: float
    ours: Front
    exact: Front | None

    def gap(self, front: Front | None) -> float:
        return front.points[0].cost / self.published - 1 if front else math.inf

    @property
    def reached(self) -> float:
        """The seconds after which the search had a plan as cheap as the published one."""
        steps = (step for step in self.ours.history if step.front[-1][0] < self.published + 0.01)
        return next((step.seconds for step in steps), math.inf)


def _exact(scenario: Scenario) -> Front | None:
    try:
        return optimize(scenario, "exact", goal="time", time_limit=SECONDS)
    except InputError:  # Nothing was found within the horizon.
        return None


def _repriced(folder: Path, instance: str) -> tuple[Scenario, float]:
    """An instance, and the cost of its authors' plan, which has to pass the checker."""
    scenario = load_scenario(folder / "instances" / instance)
    plan = read_plan((folder / "plans" / instance).with_suffix(".txt"), scenario)
    if broken := check_plan(scenario, plan):
        raise RuntimeError(f"{instance}: {broken[0]}")
    return scenario, costs_of(scenario, plan).cost


def _line(row: _Row) -> tuple[object, ...]:
    exact = row.exact and row.exact.gap < 1e-9
    return (
        row.name,
        f"{row.published:,.0f}" + "*" * row.proven,
        f"{row.their_seconds:,.0f} s",
        f"{row.ours.points[0].cost:,.0f}",
        f"{row.gap(row.ours):+.1%}",
        f"{row.reached:.1f} s" if row.reached < math.inf else "never",
        f"{row.ours.seconds:.0f} s",
        f"{row.exact.points[0].cost:,.0f}" + "*" * bool(exact) if row.exact else "none",
    )


def _summary(name: str, rows: list[_Row]) -> tuple[object, ...]:
    gaps = [row.gap(row.ours) for row in rows]
    solved = [row.gap(row.exact) for row in rows if row.exact]
    return (
        f"{len(rows)} {name}",
        "",
        f"{sum(row.their_seconds for row in rows):,.0f} s in all",
        f"{sum(abs(gap) < 1e-9 for gap in gaps)} equal, {sum(gap < -1e-9 for gap in gaps)} lower",
        f"{fmean(gaps):+.2%}",
        f"median {median(row.reached for row in rows):.1f} s",
        f"{sum(row.ours.seconds for row in rows):.0f} s in all",
        f"{sum(gap < 1e-9 for gap in solved)} as low, {fmean(solved or [math.nan]):+.1%} on "
        f"{len(solved)}",
    )


def published_instances(folder: Path = _FOLDER) -> Table:
    """`--goal time --time-limit 30` on each instance of `best.csv`. A star marks a proven cost."""
    yield (
        "Instance",
        "Published",
        "Their time",
        "memetic",
        "Above published",
        "Reached after",
        "Stopped after",
        "exact",
    )
    if not folder.is_dir():
        return
    with (folder / "best.csv").open(encoding="utf-8") as file:
        known = list(csv.DictReader(file))
    scenarios, costs = zip(*(_repriced(folder, one["instance"]) for one in known), strict=True)
    if wrong := [
        one["instance"]
        for one, cost in zip(known, costs, strict=True)
        if cost != float(one["cost"])
    ]:
        raise RuntimeError(f"the authors' plans do not cost what they say: {wrong}")
    ours = [optimize(scenario, goal="time", time_limit=SECONDS) for scenario in scenarios]
    with ThreadPoolExecutor(all_cores()) as threads:  # The solver uses one core.
        exact = list(threads.map(_exact, scenarios))
    rows = [
        _Row(
            Path(one["instance"]).stem.removeprefix("instance_Gen_").replace("_10m", ""),
            float(one["cost"]),
            one["proven"] == "1",
            float(one["seconds"]),
            *fronts,
        )
        for one, *fronts in zip(known, ours, exact, strict=True)
    ]
    yield from map(_line, rows)
    for name, proven in (("proven", True), ("not proven", False)):
        if own := [row for row in rows if row.proven == proven]:
            yield _summary(name, own)
