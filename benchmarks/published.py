"""The instances of Correcher, Perea and Alvarez-Valdes (2024). They are not in the project.

A folder of them has `instances/NAME.dat`, the authors' plans as `plans/NAME.txt`, and `best.csv`.
That has a row for each: its `instance` (the file's name), `cost`, `proven` (1 or 0) and the
solver's `seconds`.
"""

import csv
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.measures import Table
from optimizer import Front, check_plan, optimize, read_plan
from optimizer.model.plan import costs_of
from scenarios import InputError, Scenario, load_scenario
from scenarios.cores import all_cores

SECONDS = 10
_EXACT_SECONDS = 30
_ROUNDING = 1e-4
"""With set-up, the authors' plans are rounded, and so their costs are off by up to this share."""
FOLDER = Path(__file__).parents[2] / "shared" / "benchmarks" / "correcher"


class _Row(NamedTuple):
    name: str
    published: float
    proven: bool
    their_seconds: float
    ours: Front

    @property
    def gap(self) -> float:
        return self.ours.points[0].cost / self.published - 1

    @property
    def reached(self) -> float:
        """The seconds after which the search had a plan as cheap as the published one."""
        enough = self.published * (1 + _ROUNDING)
        steps = (step for step in self.ours.history if step.front[-1][0] <= enough)
        return next((step.seconds for step in steps), math.inf)


def _instances(folder: Path) -> Iterator[tuple[dict[str, str], Scenario]]:
    """Each row of `best.csv`. Its authors' plan has to pass the checker, and cost what they say."""
    if not folder.is_dir():
        return
    with (folder / "best.csv").open(encoding="utf-8") as file:
        known = list(csv.DictReader(file))
    for one in known:
        scenario = load_scenario(folder / "instances" / one["instance"])
        plan = read_plan((folder / "plans" / one["instance"]).with_suffix(".txt"), scenario)
        if broken := check_plan(scenario, plan):
            raise RuntimeError(f"{one['instance']}: {broken[0]}")
        if (cost := costs_of(scenario, plan).cost) != float(one["cost"]):
            raise RuntimeError(f"{one['instance']}: the authors' plan costs {cost}")
        yield one, scenario


def _name(known: dict[str, str]) -> str:
    return Path(known["instance"]).stem.removeprefix("instance_Gen_").replace("_10m", "")


def _starred(cost: float, is_proven: bool) -> str:
    return f"{cost:,.0f}*" if is_proven else f"{cost:,.0f}"


def _summary(name: str, rows: list[_Row]) -> tuple[object, ...]:
    gaps, reached = [row.gap for row in rows], median(row.reached for row in rows)
    return (
        name,
        sum(abs(gap) <= _ROUNDING for gap in gaps),
        sum(gap < -_ROUNDING for gap in gaps),
        f"{fmean(gaps):+z.2%}",
        f"{max(gaps):+z.2%}",
        f"{reached:.1f} s" if reached < math.inf else "never",
        f"{sum(row.ours.seconds for row in rows):.0f} s",
        f"{sum(row.their_seconds for row in rows):,.0f} s",
    )


def published_instances(folder: Path = FOLDER) -> Table:
    """`--goal time --time-limit 10` on each instance. One that ends dearer has a row of its own."""
    yield (
        *("Instances", "As cheap", "Cheaper", "Mean cost against theirs", "Worst"),
        *("Median time to match", "Our time in all", "Theirs"),
    )
    rows = []
    for one, scenario in _instances(folder):
        front = optimize(scenario, goal="time", time_limit=SECONDS)
        rows.append(
            _Row(_name(one), float(one["cost"]), one["proven"] == "1", float(one["seconds"]), front)
        )
    for name, proven in (("with a proven optimum", True), ("others", False)):
        if own := [row for row in rows if row.proven == proven]:
            yield _summary(f"{len(own)} {name}", own)
    yield from (_summary(row.name, [row]) for row in rows if row.gap > _ROUNDING)


def _by_exact(known: dict[str, str], scenario: Scenario) -> tuple[object, ...]:
    try:
        front = optimize(scenario, "exact", goal="time", time_limit=_EXACT_SECONDS)
        found = _starred(front.points[0].cost, front.gap < 1e-9)
    except InputError:  # Nothing was found within the horizon.
        found = "none"
    return _name(known), _starred(float(known["cost"]), known["proven"] == "1"), found


def published_by_exact() -> Table:
    """What `exact` finds in 30 s on the instances without set-up."""
    yield "Instance", "Published", "exact"
    with ThreadPoolExecutor(all_cores()) as threads:  # The solver uses one core.
        yield from threads.map(lambda pair: _by_exact(*pair), _instances(FOLDER))
