"""Which policy is best, what it saves, and which ships it leaves at risk."""

import math
from collections.abc import Sequence
from typing import Any

from experiments.comparison.kept_runs import best_keeper, ranked
from experiments.comparison.results import Results
from experiments.report.words import (
    MOST_NAMED,
    Sentence,
    figure,
    how_sure,
    named,
    ship,
)
from scenarios.errors import counted, listing
from sim.simulator import KEEP_TO_THE_PLAN

ENOUGH_RUNS = 100
"""With fewer, little is known of the worst 5%."""
_AT_RISK = 0.1
_CLEARLY_LESS = 0.9
_OTHER_POLICIES, _DEVIATION, _FINER_PLAN = "Other policies", "Start deviation", "Finer plan"
IN_DETAIL = (_OTHER_POLICIES, _DEVIATION, _FINER_PLAN)
"""The headings of the sentences that a short answer leaves out."""


def _without_moves(results: Results, dedicated: float) -> str:
    """Lest all that is saved on `dedicated` be taken for what moving cranes is worth."""
    plans = results.tables.get("promises")
    still = [] if plans is None else plans.loc[plans["crane_moves"] == 0, "mean_score"].tolist()
    if not still or still[0] > _CLEARLY_LESS * dedicated:
        return ""
    return f" Some of that needs no relocation: keeping to plan moves-0 scores {figure(still[0])}."


def _saving(results: Results, best: str, other: str, score: float) -> str:
    pairs = results.tables["differences"]
    both = pairs["first"].isin([best, other]) & pairs["second"].isin([best, other])
    pair: Any = pairs[both & (pairs["metric"] == "score")].iloc[0]
    if not pair["verdict"].endswith("is lower"):
        return f"Against {named(other)}: {pair['verdict']}."
    low, high = sorted((abs(pair["ci_low"]), abs(pair["ci_high"])))
    saved = abs(pair["difference"])
    return (
        f"Against {named(other)} its score is {saved / score:.0%} lower, by {figure(saved)} "
        f"{results.scenario.cost_unit}{how_sure(low, high)}."
        f"{_without_moves(results, score) if other == 'dedicated' else ''}"
    )


def _finer_plan(results: Results) -> list[Sentence]:
    """What `rolling` saves on `fixed`, parted into the plan's own share and replanning's."""
    if "finer_plan" not in results.tables:
        return []
    rows = results.tables["finer_plan"].set_index("saving")
    unit, words = results.scenario.cost_unit, {}
    for name, row in rows.iterrows():
        interval = how_sure(row["ci_low"], row["ci_high"])
        words[name] = f"{figure(row['difference'])} {unit}{interval}"
    text = (
        "Part of what replanning saves on keeping to the plan needs no replanning: a plan made by "
        f"the minute, with real travel times, and then kept to, saves {words['finer plan']}. "
        f"Replanning itself saves {words['replanning']} more."
    )
    if not rows["ci_low"]["finer plan"] > 0:
        text = (
            "A plan made to the minute, and then kept to, would not clearly be better than this "
            f"one. Against that plan, replanning saves {words['replanning']}."
        )
    return [(_FINER_PLAN, text)]


def _deviation(results: Results, policies: Sequence[str | None]) -> list[Sentence]:
    """Folders of formats 1 and 2 do not have it."""
    hours = results.means("start_deviation")
    known = [one for one in dict.fromkeys(policies) if one in hours and math.isfinite(hours[one])]
    off = " and ".join(f"{figure(hours[name])} hours under {name}" for name in known)
    text = f"Summed over the ships, the starts are off the first plan's by {off}."
    return [(_DEVIATION, text)] if known else []


def of_the_policies(results: Results) -> list[Sentence]:
    """The best, its savings on the others, its risks, and how far to trust that."""
    scores = results.means("score")
    best, *others = ranked(scores)
    runs = int(results.tables["summary"]["replications"].iloc[0])
    cost, moves = results.means("cost")[best], results.means("crane_moves")[best]
    # A saving on a poor way of keeping to the plan would flatter.
    keeper = best_keeper(scores)
    poorer = () if best in KEEP_TO_THE_PLAN else set(KEEP_TO_THE_PLAN) - {keeper}
    baselines = (other for other in others if other != "hindsight" and other not in poorer)
    savings = {other: _saving(results, best, other, scores[other]) for other in baselines}
    doubtful = any(saving.endswith("too close to call.") for saving in savings.values())
    foremost = {*list(savings)[:1], keeper}
    if not others:
        text = f"Only {named(best)} was run."
    elif doubtful:
        text = f"The best so far is {named(best)}."
    else:
        text = f"The best is {named(best)}."
    text += (
        f" Over {counted(runs, 'simulated run')} it averages a cost of {figure(cost)} "
        f"{results.scenario.cost_unit} and "
        f"{figure(moves)} crane relocations: a score of {figure(scores[best])}."
    )
    if gangs := results.means("gang_shifts").get(best):
        late = results.means("late_hours")[best]
        text += (
            f" It pays for {figure(gangs)} gang-shifts, and ships are {figure(late)} hours late."
        )
    if "hindsight" in others:
        gap = scores[best] / scores["hindsight"] - 1
        text += f" That is {gap:+.1%} on hindsight, which is a yardstick and not a proven bound."
    cautions = []
    if doubtful or runs < ENOUGH_RUNS:
        cautions.append(
            f"With {counted(runs, 'run')}, "
            f"{'the ranking is not sure' if doubtful else 'rare bad days may have been missed'}. "
            "Raise --replications."
        )
    if results.warmup is not None:
        cautions.append(
            f"The policies' figures leave out the calls before hour {results.warmup:g}."
        )
    return [
        ("Policy", text),
        *(("Saving", text) for other, text in savings.items() if other in foremost),
        *((_OTHER_POLICIES, text) for other, text in savings.items() if other not in foremost),
        *_finer_plan(results),
        *_deviation(results, [best, keeper]),
        ("Risk", _risk(results, best)),
        *(("Caution", caution) for caution in cautions),
    ]


def _risk(results: Results, policy: str) -> str:
    own = results.risks(policy)
    if own.empty:
        return "No call has a due time, so none can be late."
    at_risk = [
        f"{ship(vessel)} ({chance:.0%})"
        for vessel, chance in zip(own["vessel"], own["chance_late"], strict=True)
        if chance >= _AT_RISK
    ]
    if not at_risk:
        return f"Under {policy}, every vessel is over {1 - _AT_RISK:.0%} sure to meet its due time."
    return (
        f"Under {policy}, the chance of missing the due time is {_AT_RISK:.0%} or more for "
        f"{len(at_risk)} of {counted(len(own), 'vessel')}: {listing(at_risk, MOST_NAMED)}."
    )


def best_overall(results: Results) -> str:
    """The policy with the least mean score, over all the cells of a sweep."""
    scores = results.tables["summary"].query("metric == 'score'")
    return ranked({str(name): own.mean() for name, own in scores.groupby("policy")["mean"]})[0]
