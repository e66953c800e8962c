"""The report of a benchmark."""

from pathlib import Path

import pandas as pd

from experiments.benchmarking.figures import benchmark_curves
from experiments.benchmarking.files import Benchmark
from experiments.benchmarking.measures import cases_needed, rank_tests, seed_tests
from experiments.drawing.pictures import Pictures
from experiments.report.rendering import Report, write_page
from experiments.report.words import MOST_NAMED, Sentence, parted
from scenarios import load_scenario
from scenarios.errors import counted, listing

_MOST_FIGURES = 12


def _tests(result: Benchmark) -> pd.DataFrame:
    """They are worked out from the runs, as all else on the page is."""
    return rank_tests(result.runs, list(result.tests["measure"].unique()))


def _with(tests: pd.DataFrame, algorithm: str) -> pd.DataFrame:
    return tests[(tests["first"] == algorithm) | (tests["second"] == algorithm)]


def _by_scenario(tests: pd.DataFrame) -> str:
    """The verdicts on one pair of algorithms, each with the scenarios that it is for."""
    groups = tests.groupby("verdict", sort=False)["scenario"]
    return "; ".join(f"{verdict} ({listing(names, MOST_NAMED)})" for verdict, names in groups)


def _ranking(result: Benchmark) -> list[Sentence]:
    shares = result._details["goal"] == "both"
    measure, words = ("hypervolume_share", "hypervolume share") if shares else ("gap", "gap")
    means = result.runs.groupby("algorithm", sort=False)[measure].mean()
    means = means.sort_values(ascending=not shares, kind="stable")
    values = listing(
        f"{name} {value:{'.3f' if shares else '.1%'}}" for name, value in means.items()
    )
    sentences, best = [("Ranking", f"By mean {words}, best first: {values}.")], means.index[0]
    overall, by_seed = rank_tests(result.runs, [measure]), seed_tests(result.runs, measure)
    for row in _with(overall, best).to_dict("records"):
        if row["first"] == best:
            other, wins, losses = row["second"], row["wins"], row["losses"]
        else:
            other, wins, losses = row["first"], row["losses"], row["wins"]
        text = (
            f"By {words} against {other}, {best} won {counted(wins, 'scenario')}, tied "
            f"{row['ties']} and lost {losses}: {row['verdict']} (p = {row['p_value']:.2g}). "
            "In each scenario alone, over its seeds: "
            f"{_by_scenario(_with(_with(by_seed, best), other))}."
        )
        sentences.append(("Test", text))
    if (overall["verdict"] == "too few scenarios to tell").any():
        text = (
            f"To show that an algorithm is better in general takes {cases_needed(len(overall))} "
            "scenarios or more, whatever the number of seeds."
        )
        sentences.append(("Caution", text))
    return sentences


def answer(result: Benchmark) -> list[Sentence]:
    """Which algorithm leads, how sure that is, and on what terms."""
    details, runs, sentences = result._details, result.runs, _ranking(result)
    limits = []
    if details["budgets"]:
        limits.append(" or ".join(f"{one:,}" for one in details["budgets"]) + " evaluations")
    if details["time_limit"]:
        limits.append(f"{details['time_limit']:g} seconds")
    terms = (
        f"{counted(runs['scenario'].nunique(), 'scenario')} and "
        f"{counted(runs['seed'].nunique(), 'seed')}. "
        f"Each search had one core, and at most {' and '.join(limits)}."
    )
    sentences.append(("Terms", terms))
    if details["carried_over"]:
        text = (
            f"The algorithm {listing(details['carried_over'])} plans on an idealised quay, with "
            "cranes that travel in no time. So that costs compare, its final plans were costed "
            "again on the real quay, with their order, places and crane relocations kept."
        )
        sentences.append(("Caution", text))
    if (sizes := details.get("counted_by_vessel")) and runs["algorithm"].nunique() > 1:
        text = (
            "Equal budgets handicap memetic. It is charged an evaluation for each plan that it "
            "tries, and one more for each vessel that this changes. Other algorithms are charged "
            f"one for a whole plan, of up to {max(sizes.values()):,} vessels. Compare with "
            "--time-limit too."
        )
        sentences.append(("Caution", text))
    if details["goal"] == "both" and (runs["hypervolume_share"] == 0).any():
        text = (
            "A share of 0 means that a run found no plan near the best known front. If that front "
            "is short, a few percent of cost can do this, so read the gap too."
        )
        sentences.append(("Method", text))
    return sentences


def benchmark_report(path: Path, result: Benchmark) -> Report:
    """Write the page and its figures."""
    pictures, names = Pictures(path / "figures", "hours"), list(result._details["best"])
    for number, name in enumerate(names[:_MOST_FIGURES], 1):
        pictures.add(f"curves-{number}", benchmark_curves(result, name))
    return write_page(
        path,
        Path(__file__).with_name("templates") / "benchmark.html",
        load_scenario(path / "manifest.json"),
        *parted(answer(result), ["Terms", "Method"]),
        title="Planners side by side",
        result=result,
        details=result._details,
        table=result._table(),
        tests=_tests(result),
        pictures=pictures,
    )
