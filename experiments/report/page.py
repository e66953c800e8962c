"""Putting the report together."""

import math
from pathlib import Path
from typing import Any

import jinja2

from experiments import figures
from experiments.estimates.tables import BETTER_OR_WORSE
from experiments.figures.timelines import spans
from experiments.report import assumptions, replanned
from experiments.report.answer import OTHERS_WORDS, POLICY_WORDS, answer
from experiments.report.backtested import backtest_report
from experiments.report.benchmarked import benchmark_report
from experiments.report.rendering import Pictures, Report, write_page
from experiments.report.replay import replay_data
from experiments.report.results import Results, load_results
from experiments.storage.backtests import load_backtest
from experiments.storage.benchmarks import load_benchmark
from experiments.storage.folder import locked
from experiments.storage.kept_runs import ranked
from experiments.storage.manifest import read_manifest
from experiments.storage.plans import write_work_lists
from experiments.storage.replans import Replanned, load_replanned
from experiments.storage.shifts import write_shift_book
from experiments.storage.timetable import Departures, timetable, write_timetable
from optimizer import Plan
from scenarios import InputError, Scenario, load_scenario

_MOST_CHARTS = 8


def _draw_comparison(results: Results, pictures: Pictures) -> None:
    tables = results.tables
    if results.keys:
        for metric in ("score", "cost", "crane_moves"):
            pictures.add(
                f"sweep-{metric}", figures.sweep_curves(tables["summary"], results.keys, metric)
            )
        return
    pictures.add("distributions", figures.distributions(tables["replications"]))
    if len(tables["differences"]):
        pictures.add("differences", figures.differences(tables["differences"]))
    shown = (
        list(dict.fromkeys(example.policy for example in results.examples))
        or ranked(results.means("score"))[:2]
    )
    risk = tables["vessel_risk"]
    if (risk[risk["policy"].isin(shown)]["chance_late"] > 0).any():
        pictures.add("lateness", figures.lateness_risk(risk, shown))


def _draw(results: Results, pictures: Pictures) -> int:
    """Draw all that the folder allows. Returns the number of stretches that the run is cut into."""
    tables, scenario = results.tables, results.drawn
    if results.front:
        pictures.add(
            "front", figures.front(results.front, tables.get("robustness", tables.get("promises")))
        )
        pictures.add("convergence", figures.convergence(results.front))
    if "summary" in tables:
        _draw_comparison(results, pictures)
    if "robustness" in tables:
        pictures.add("noise", figures.noise_curves(tables["noise"]))
    trace = results.examples[0].trace if results.examples else None
    stretches = spans(scenario, results.plan, trace) if results.plan or trace else []
    for number, span in enumerate(stretches[:_MOST_CHARTS], 1):
        pictures.add(f"berths-{number}", figures.berth_chart(scenario, results.plan, trace, span))
        pictures.add(f"cranes-{number}", figures.crane_chart(scenario, results.plan, trace, span))
    return len(stretches)


def _policy_rows(results: Results) -> list[dict[str, Any]]:
    """For each cell and policy, best first, each metric's row of the summary."""
    rows = []
    for _, own in results.tables["summary"].groupby([*results.keys, "policy"], sort=False):
        metrics = {row["metric"]: row for row in own.to_dict("records")}
        rows.append(
            {
                "policy": metrics["score"]["policy"],
                "labels": [metrics["score"][key] for key in results.keys],
                **metrics,
            }
        )
    return rows if results.keys else sorted(rows, key=lambda row: row["score"]["mean"])


def _hand_out(path: Path, scenario: Scenario, plan: Plan, departures: Departures) -> None:
    """Write the files that tell the quay what to do."""
    write_work_lists(path / "work_lists", scenario, Plan(plan.activities))
    write_timetable(path, scenario, plan, departures)
    write_shift_book(path, scenario, plan, departures, read_manifest(path).get("shifts"))


def _replan_report(path: Path, result: Replanned) -> Report:
    scenario, plan = result.scenario, result.plan
    pictures, stretches = Pictures(None, scenario.cost_unit), spans(scenario, plan, None)
    first = max(stretches[0][0], math.floor(plan.since))
    span = first, min(first + stretches[0][1] - stretches[0][0], stretches[-1][1])
    pictures.add("berths-1", figures.berth_chart(scenario, plan, None, span))
    pictures.add("cranes-1", figures.crane_chart(scenario, plan, None, span))
    _hand_out(path, scenario, plan, result._departures)
    return write_page(
        path,
        "replan.html",
        scenario,
        load_scenario(path / "manifest.json"),
        [
            *(("Check", text) for text in result._warnings),
            *replanned.answer(result),
            assumptions.trust(scenario),
        ],
        title=f"New crane plan for {scenario.name}",
        keys=[],
        drawn=scenario,
        changes=replanned.ship_by_ship(result),
        timetable=timetable(scenario, plan),
        promised=result._departures,
        chances_late=result._chances_late,
        promised_under="if the quay is replanned when ships do not come as expected",
        pictures=pictures,
        drawn_until=span[1] if span[1] < stretches[-1][1] else None,
    )


def build_report(path: Path) -> Report:
    """Write the report of a folder that is already locked."""
    if result := load_replanned(path):
        return _replan_report(path, result)
    if tested := load_backtest(path):
        return backtest_report(path, tested)
    if contest := load_benchmark(path):
        return benchmark_report(path, contest)
    results = load_results(path)
    scenario, pictures = results.scenario, Pictures(path / "figures", results.scenario.cost_unit)
    stretches = _draw(results, pictures)
    if results.plan:
        _hand_out(path, results.drawn, results.plan, results.departures)
    return write_page(
        path,
        "report.html",
        scenario,
        scenario,
        [*answer(results), assumptions.trust(scenario)],
        title=f"{'Settings compared' if results.keys else 'Crane plan'} for {scenario.name}",
        keys=results.keys,
        results=results,
        drawn=results.drawn,
        timetable=timetable(results.drawn, results.plan) if results.plan else [],
        promised=results.departures,
        promised_under=f"under {results.examples[0].policy}" if results.examples else "",
        tables=results.tables,
        pictures=pictures,
        charts=range(1, min(stretches, _MOST_CHARTS) + 1),
        stretches=stretches,
        policy_rows=_policy_rows(results) if "summary" in results.tables else [],
        policy_words=POLICY_WORDS,
        others_words=OTHERS_WORDS,
        better_or_worse=BETTER_OR_WORSE,
        logged=next((example for example in results.examples if example.replans), None),
        replay=replay_data(scenario, results.examples),
    )


def write_report(folder: str | Path) -> Path:
    """Write `report.html`, its figures and the cranes' work lists from a result folder."""
    read_manifest(Path(folder))
    with locked(Path(folder)):
        try:
            return build_report(Path(folder)).path
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, jinja2.UndefinedError) as error:
            raise InputError(
                f"a file in {folder} is not as quaysim wrote it ({type(error).__name__}: {error}). "
                "Run the command that made it again: that rewrites the tables from the store."
            ) from error
