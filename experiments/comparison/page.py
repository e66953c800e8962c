"""Putting the report together."""

import math
from pathlib import Path
from typing import Any

from experiments.comparison import front_figures, policy_figures
from experiments.comparison.answers.answer import answer
from experiments.comparison.answers.robustness import follower
from experiments.comparison.answers.sweeps import OTHERS_WORDS
from experiments.comparison.kept_runs import ranked
from experiments.comparison.replay import replay_data
from experiments.comparison.results import Results, load_results
from experiments.comparison.tables import BETTER_OR_WORSE
from experiments.drawing.links import link_chart
from experiments.drawing.pictures import Pictures
from experiments.drawing.timelines import berth_chart, crane_chart, spans
from experiments.promises.words import policy_in_words
from experiments.report.rendering import Report, hand_out, write_page
from experiments.report.words import POLICY_WORDS, metric_in_words
from experiments.running.arms import METRICS
from experiments.series.section import series_section
from experiments.splits.section import bays_section
from experiments.storage.timetable import timetable
from optimizer.model.axes import CRANE_MOVES
from optimizer.model.explanation import waits_for

_MOST_CHARTS = 8
_HEADERS = {
    "start_deviation": "Start deviation (h)",
    "places_changed": "Places changed",
    "berth_on_arrival": "Berth on arrival",
}


def _draw_comparison(results: Results, pictures: Pictures) -> None:
    tables = results.tables
    if results.keys:
        metrics = ["score", "start_deviation", "cost", "crane_moves"]
        if all(map(math.isnan, results.means("start_deviation").values())):
            metrics.remove("start_deviation")
        for metric in metrics:
            curves = policy_figures.sweep_curves(tables["summary"], results.keys, metric)
            pictures.add(f"sweep-{metric}", curves)
        return
    pictures.add("distributions", policy_figures.distributions(tables["replications"]))
    if len(tables["differences"]):
        pictures.add("differences", policy_figures.differences(tables["differences"]))
    shown = (
        list(dict.fromkeys(example.policy for example in results.examples))
        or ranked(results.means("score"))[:2]
    )
    risk = tables["vessel_risk"]
    if (risk[risk["policy"].isin(shown)]["chance_late"] > 0).any():
        pictures.add("lateness", policy_figures.lateness_risk(risk, shown))


def _draw(results: Results, pictures: Pictures) -> int:
    """Draw all that the folder allows. Returns the number of stretches that the run is cut into."""
    tables, scenario = results.tables, results.drawn
    if results.front:
        simulated = tables.get("robustness", tables.get("promises"))
        # The runs of a series are of other calls than the front's.
        if results.scenario.editions or results.front.against != CRANE_MOVES:
            simulated = None
        pictures.add("front", front_figures.front(results.front, simulated))
        pictures.add("convergence", front_figures.convergence(results.front))
    if "summary" in tables:
        _draw_comparison(results, pictures)
    if "robustness" in tables:
        pictures.add("noise", front_figures.noise_curves(tables["noise"]))
    if "steadiness" in tables:
        pictures.add("steadiness", front_figures.steadiness_curves(tables["steadiness"]))
    trace = None
    if results.examples and results.examples[0].visits:
        trace, scenario = results.examples[0].trace, results.examples[0].real(scenario)
    stretches = spans(scenario, results.plan, trace) if results.plan or trace else []
    for number, span in enumerate(stretches[:_MOST_CHARTS], 1):
        pictures.add(f"berths-{number}", berth_chart(scenario, results.plan, trace, span))
        pictures.add(f"cranes-{number}", crane_chart(scenario, results.plan, trace, span))
        if results.explained and len(tables["links"]):
            drawn = link_chart(results.scenario, results.explained, tables["links"], span)
            pictures.add(f"links-{number}", drawn)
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
                "metrics": metrics,
                **{name: row for name, row in metrics.items() if name in METRICS},
            }
        )
    return rows if results.keys else sorted(rows, key=lambda row: row["score"]["mean"])


def _further_metrics(results: Results) -> dict[str, str]:
    """The headers of those that have a table of their own, as far as the folder has them."""
    names = results.tables["summary"]["metric"].unique() if "summary" in results.tables else ()
    return {
        name: _HEADERS.get(name, name) for name in names if name in _HEADERS or name not in METRICS
    }


def comparison_report(path: Path) -> Report:
    """Write the report of a front, a run, a comparison or a sweep."""
    results = load_results(path)
    scenario, pictures = results.scenario, Pictures(path / "figures", results.scenario.cost_unit)
    stretches = _draw(results, pictures)
    if results.plan:
        hand_out(path, results.drawn, results.plan, results.departures, results.margins)
    return write_page(
        path,
        Path(__file__).with_name("templates") / "report.html",
        scenario,
        *answer(results),
        title=f"{'Settings compared' if results.keys else 'Crane plan'}: {scenario.name}",
        keys=results.keys,
        results=results,
        series=series_section(scenario, results.stays, pictures) if scenario.editions else None,
        most_vessels=policy_figures.MOST_VESSELS,
        most_panels=policy_figures.MOST_PANELS,
        drawn=results.drawn,
        timetable=timetable(results.drawn, results.plan, results.departures)
        if results.plan
        else [],
        waits=waits_for(results.drawn, results.plan) if results.plan else {},
        bays=bays_section(results.drawn, results.plan),
        money=results.money,
        promised=results.departures,
        promised_under=policy_in_words(results.promised_under),
        tables=results.tables,
        pictures=pictures,
        charts=range(1, min(stretches, _MOST_CHARTS) + 1),
        stretches=stretches,
        policy_rows=_policy_rows(results) if "summary" in results.tables else [],
        further_metrics=_further_metrics(results),
        follower=follower(results.manifest["parts"].get("robustness", {})),
        policy_words=POLICY_WORDS,
        metric_in_words=metric_in_words,
        others_words=OTHERS_WORDS,
        better_or_worse=BETTER_OR_WORSE,
        logged=next((example for example in results.examples if example.replans), None),
        replay=replay_data(scenario, results.examples),
    )
