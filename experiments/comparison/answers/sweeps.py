"""What each setting of a sweep changes."""

from collections.abc import Sequence
from typing import Any

from experiments.comparison.answers.policies import best_overall
from experiments.comparison.results import Results
from experiments.comparison.tables import BETTER_OR_WORSE, OF_THE_OTHERS
from experiments.report.money import in_a_year
from experiments.report.words import (
    MOST_NAMED,
    Sentence,
    figure,
    how_sure,
    named,
    setting,
    ship,
)
from scenarios.errors import counted, listing

OTHERS_WORDS = dict(zip(OF_THE_OTHERS, ("in port", "late"), strict=True))


def _to_the_others(pairs: Any, ships: Any) -> list[Sentence]:
    """Where two settings have different calls, what the change does to those that both have."""
    effects = []
    for row in pairs[pairs["metric"].isin(OF_THE_OTHERS)].to_dict("records"):
        low, high = row["ci_low"], row["ci_high"]
        interval = f" (95% sure: {low:+,.1f} to {high:+,.1f})" if low < high else ""
        effects.append(f"{row['difference']:+,.1f} hours {OTHERS_WORDS[row['metric']]}{interval}")
    text = f"For the ships that both lists have, it means {' and '.join(effects)}."
    if ships is not None and len(harmed := ships[ships["verdict"].map(BETTER_OR_WORSE) == "worse"]):
        worst = harmed.sort_values("difference", ascending=False).to_dict("records")
        named = (f"{ship(one['vessel'])} ({one['difference']:+,.1f} h)" for one in worst)
        text += f" These clearly stay longer: {listing(named, MOST_NAMED)}."
    return [("Other ships", text)] if effects else []


def _rows_like(table: Any, row: Any, keys: Sequence[str]) -> Any:
    """Those of the same cell and policy, if there is such a table."""
    columns = [*keys, "policy"]
    if table is None:
        return None
    return table[(table[columns] == [row[key] for key in columns]).all(axis=1)]


def _changes(results: Results) -> list[Sentence]:
    """Each setting against the first in the same futures, under the policy that does best."""
    if "cell_differences" not in results.tables or results.tables["cell_differences"].empty:
        return []
    summary, keys = results.tables["summary"], results.keys
    scores = summary[summary["metric"] == "score"]
    policy = best_overall(results)
    first, pairs = scores.iloc[0], results.tables["cell_differences"]
    own = pairs[(pairs["metric"] == "score") & (pairs["policy"] == policy)]
    largest = own.loc[own["difference"].abs().nlargest(MOST_NAMED).index].sort_index()
    sentences = []
    for row in largest.to_dict("records"):
        changed = [key for key in keys if row[key] != first[key]]
        low, high = sorted((abs(row["ci_low"]), abs(row["ci_high"])))
        if row["verdict"].endswith("is lower"):
            effect = (
                f"{'lowers' if row['difference'] < 0 else 'raises'} the score by "
                f"{figure(abs(row['difference']))} {results.scenario.cost_unit}"
                f"{how_sure(low, high)}"
            )
        elif row["verdict"] == "no difference":
            effect = "makes no difference"
        else:
            effect = "makes no difference that these runs can show"
            effect += how_sure(row["ci_low"], row["ci_high"])
        instead = " and ".join(str(first[key]) for key in changed)
        text = f"Under {policy}, {setting(row, changed)} instead of {instead} {effect}."
        if row["verdict"].endswith("is lower"):
            text += in_a_year(results.scenario, row["difference"], results.warmup)
        tables = pairs, results.tables.get("ship_differences")
        others = _to_the_others(*(_rows_like(table, row, keys) for table in tables))
        sentences += [("Change", text), *others]
    if len(own) > len(largest):
        sentences.append(("Change", f"These are the {len(largest)} largest of {len(own)} changes."))
    return sentences


def of_a_sweep(results: Results) -> list[Sentence]:
    """The largest changes, the range of the scores, and which policy wins where."""
    summary, keys, pairs = results.tables["summary"], results.keys, results.tables["differences"]
    scores = summary[summary["metric"] == "score"]
    scores = scores[scores["policy"] != "hindsight"] if scores["policy"].nunique() > 1 else scores
    winners = scores.loc[scores.groupby(keys, sort=False)["mean"].idxmin()]
    lowest, highest = (
        f"{figure(row['mean'])} {results.scenario.cost_unit} ({setting(row, keys, ', ')})"
        for row in winners.sort_values("mean").iloc[[0, -1]].to_dict("records")
    )
    across = f"Across {counted(len(winners), 'setting')}"
    sentences = _changes(results)
    sentences.append(
        ("Settings", f"{across}, the best mean score runs from {lowest} to {highest}.")
    )
    if scores["policy"].nunique() > 1:
        real = pairs[(pairs["first"] != "hindsight") & (pairs["second"] != "hindsight")]
        met = real[real["metric"] == "score"].merge(winners[[*keys, "policy"]], on=keys)
        met = met[(met["first"] == met["policy"]) | (met["second"] == met["policy"])]
        close = len(met[~met["verdict"].str.endswith("is lower")].drop_duplicates(keys))
        counts = winners["policy"].value_counts().items()
        wins = "; ".join(f"{named(str(policy))} in {count}" for policy, count in counts)
        sure = f"In {close} the lead is too close to call." if close else "Every lead is 95% sure."
        sentences.append(("Policy", f"Of the {len(winners)}, the best policy is {wins}. {sure}"))
    return sentences
