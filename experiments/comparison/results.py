"""All that a result folder holds, read back."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.comparison.kept_runs import Example, load_examples
from experiments.report.money import Money
from experiments.storage.files import read_frame, read_stored
from experiments.storage.gangs import load_margins
from experiments.storage.manifest import read_manifest
from experiments.storage.names import TABLES
from experiments.storage.plans import load_front
from experiments.storage.timetable import load_departures
from optimizer import Front, Plan
from optimizer.model.gang_order import Margin
from scenarios import InputError, Scenario, load_scenario
from scenarios.schedule.promised import Departures

_DISPLAYED = (*TABLES["comparison"], *TABLES["promises"], *TABLES["robustness"])


@dataclass(frozen=True)
class Results:
    """What is missing from the folder is None or empty."""

    path: Path
    manifest: dict[str, Any]
    scenario: Scenario
    front: Front | None
    tables: dict[str, pd.DataFrame]
    """By file name, without `.csv`."""
    keys: list[str]
    """What a sweep varies."""
    examples: list[Example]
    plan: Plan | None
    """The plan that the policies started from."""
    replan_seconds: dict[str, float]
    departures: Departures
    explained: Plan | None = None
    """The plan whose links the folder has."""
    margins: tuple[Margin, ...] = ()

    @property
    def plan_name(self) -> str | None:
        """The name of `plan` in the front, if it is from there."""
        return next((point.name for point in self.front or () if point.plan == self.plan), None)

    @property
    def drawn(self) -> Scenario:
        """The quay of `plan`: the front's own if that is idealised and nothing has been run."""
        return (
            self.front.scenario
            if self.front and not (self.examples or self.explained)
            else self.scenario
        )

    @cached_property
    def money(self) -> Money | None:
        """That of the plan. A sweep has no one plan to price."""
        return Money.of(self.drawn, None if self.keys else self.plan, self.margins)

    @property
    def promised_under(self) -> str:
        """The policy that the promised departures assume. Earlier formats took the best one."""
        best = self.examples[0].policy if self.examples else ""
        return str(self.manifest.get("promised_under", best))

    @property
    def warmup(self) -> float | None:
        """The hour before which the comparison leaves calls out."""
        hour: float | None = self.manifest["parts"].get("comparison", {}).get("warmup")
        return hour

    @property
    def stays(self) -> dict[str, dict[str, float]]:
        """For a series: each vessel's mean hours in port, by policy."""
        if "stays" in self.tables:
            groups = self.tables["stays"].groupby("policy", sort=False)
            return {
                str(name): dict(zip(own["vessel"], own["time_in_port"], strict=True))
                for name, own in groups
            }
        return {
            run.policy: {one.vessel: one.departure - one.arrival for one in run.visits}
            for run in self.examples[:1]
        }

    def risks(self, policy: str) -> pd.DataFrame:
        """The vessels that have a due time, those most at risk under a policy first."""
        table = self.tables["vessel_risk"]
        worst_first = ["chance_late", "mean_late_hours"]
        return table[table["policy"] == policy].sort_values(worst_first, ascending=False)

    def means(self, metric: str) -> dict[str, float]:
        """A metric's mean by policy, for a plain comparison."""
        summary = self.tables["summary"]
        own = summary[summary["metric"] == metric]
        return dict(zip(own["policy"], own["mean"], strict=True))


def _seconds(stored: Any) -> dict[str, float]:
    return {name: float(seconds) for name, seconds in stored.items()}


def load_results(path: Path) -> Results:
    """Read a folder. It must hold some finished result."""
    manifest, store = read_manifest(path), path / "store"
    keys = [key for key, _ in manifest["parts"].get("comparison", {}).get("vary", [])]
    tables = {
        name: read_frame(path / f"{name}.csv", ("before", "after") if name == "links" else keys)
        for name in _DISPLAYED
        if (path / f"{name}.csv").exists()
    }
    front = load_front(store / "front" / "front.json")
    for last, needed in (
        ("summary", ("replications", "differences", "vessel_risk")),
        ("robustness", ("noise", "knock_on", "recommendation")),
    ):
        for name in needed:
            if last in tables and name not in tables:
                raise InputError(
                    f"{path / name}.csv is missing. Run the command that made this folder again: "
                    "it resumes."
                )
    examples, plan = load_examples(store / "comparison")
    if not examples:
        examples, plan = load_examples(store / "simulation")
    asked_about = load_examples(store / "robustness")[1] if "links" in tables else None
    if not (front or examples or "summary" in tables or asked_about):
        raise InputError(
            f"{path} holds no finished results. Run the command that began it again: it resumes."
        )
    chosen = tables["recommendation"]["plan"].iloc[0] if "robustness" in tables else "cheapest"
    timings = store / "comparison" / "replan_seconds.json"
    return Results(
        path,
        manifest,
        load_scenario(path / "manifest.json"),
        front,
        tables,
        keys,
        examples,
        plan or asked_about or (front[chosen].plan if front else None),
        read_stored(timings, _seconds) or {},
        load_departures(store / "comparison"),
        asked_about,
        load_margins(store / "comparison"),
    )
