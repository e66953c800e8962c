"""The report of a benchmark."""

from pathlib import Path

from experiments.benchmarking.figures import benchmark_curves
from experiments.benchmarking.files import Benchmark
from experiments.report.rendering import Pictures, Report, write_page
from experiments.report.words import Sentence
from scenarios import load_scenario
from scenarios.errors import counted, listing

_MOST_FIGURES = 12


def _ranking(result: Benchmark) -> list[Sentence]:
    shares = result._details["goal"] == "both"
    measure, words = ("hypervolume_share", "hypervolume share") if shares else ("gap", "gap")
    means = result.runs.groupby("algorithm", sort=False)[measure].mean()
    means = means.sort_values(ascending=not shares, kind="stable")
    values = listing(
        f"{name} {value:{'.3f' if shares else '.1%'}}" for name, value in means.items()
    )
    sentences, best = [("Ranking", f"By mean {words}, best first: {values}.")], means.index[0]
    for row in result.tests[result.tests["measure"] == measure].to_dict("records"):
        if best in (row["first"], row["second"]):
            wins, losses = (row["wins"], row["losses"])[:: 1 if row["first"] == best else -1]
            other = row["second" if row["first"] == best else "first"]
            text = (
                f"By {words} against {other}, {best} won {counted(wins, 'run')}, tied "
                f"{row['ties']} and lost {losses}: {row['verdict']} (p = {row['p_value']:.2g})."
            )
            sentences.append(("Test", text))
    return sentences


def answer(result: Benchmark) -> list[Sentence]:
    """Which algorithm leads, how sure that is, and on what terms."""
    details, runs, sentences = result._details, result.runs, _ranking(result)
    limits = [" or ".join(f"{one:,}" for one in details["budgets"]) + " evaluations"] * bool(
        details["budgets"]
    )
    limits += [f"{details['time_limit']:g} seconds"] if details["time_limit"] else []
    terms = (
        f"{counted(runs['scenario'].nunique(), 'scenario')} and "
        f"{counted(runs['seed'].nunique(), 'seed')}. "
        f"Each search had one core, and at most {' and '.join(limits)}."
    )
    sentences.append(("Terms", terms))
    if details["carried_over"]:
        text = (
            f"The algorithm {listing(details['carried_over'])} plans on an idealised quay, with "
            "instant moves. "
            "So that costs compare, its final plans were costed again on the real quay, with their "
            "order, places and crane moves kept."
        )
        sentences.append(("Caution", text))
    if (sizes := details.get("counted_by_vessel")) and runs["algorithm"].nunique() > 1:
        text = (
            f"With the rules of a real quay ({listing(sizes)}), memetic spends an evaluation on "
            "each vessel that a trial decodes. The public evaluator spends one on a whole plan, of "
            f"up to {max(sizes.values()):,} vessels. So equal budgets give memetic far less work "
            "there. Compare with --time-limit too."
        )
        sentences.append(("Caution", text))
    if details["goal"] == "both" and (runs["hypervolume_share"] == 0).any():
        text = (
            "A share of 0 means that a run found no plan near the best known front. If that front "
            "is short, a few percent of cost can do this, so read the gap too."
        )
        sentences.append(("Caution", text))
    if (result.tests["verdict"] == "too few runs to tell").any():
        sentences.append(("Caution", "With so few runs, no rank test can succeed. Raise --seeds."))
    return sentences


def benchmark_report(path: Path, result: Benchmark) -> Report:
    """Write the page and its figures."""
    pictures, names = Pictures(path / "figures", "hours"), list(result._details["best"])
    for number, name in enumerate(names[:_MOST_FIGURES], 1):
        pictures.add(f"curves-{number}", benchmark_curves(result, name))
    first = load_scenario(path / "manifest.json")
    return write_page(
        path,
        Path(__file__).with_name("templates") / "benchmark.html",
        first,
        first,
        answer(result),
        title="Planners side by side",
        result=result,
        details=result._details,
        table=result._table(),
        pictures=pictures,
    )
