"""The report's opening: a few sentences computed from the results."""

import math
from typing import Any

from experiments.examples import ranked
from experiments.report.results import Results
from optimizer.plan import costs_of
from scenarios.errors import listing

POLICY_WORDS = {
    "rolling": "replanning as ships arrive",
    "fixed": "keeping to the plan",
    "fcfs": "first come, first served",
    "dedicated": "cranes dedicated to berths",
    "hindsight": "planning with hindsight",
}
AT_RISK = 0.1
_MOST_NAMED = 5

Sentence = tuple[str, str]
"""A heading of a word or two, and the text."""


def _named(policy: str) -> str:
    return f"{POLICY_WORDS[policy]} ({policy})" if policy in POLICY_WORDS else policy


def _count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * (round(number) != 1)}"


def _plan(results: Results) -> list[Sentence]:
    if results.plan is None:
        return []
    planned = results.front.scenario if results.front and results.plan_name else results.scenario
    promise, name = costs_of(planned, results.plan), results.plan_name
    cheapest = results.front is not None and name == results.front.cheapest.name
    text = f"Start from plan {name}" if name else "The plan that you gave was used"
    text += f", the cheapest on paper of the {len(results.front or ())} found" * (
        cheapest and len(results.front or ()) > 1
    )
    text += f". With {_count(results.plan.crane_moves, 'crane move')} it promises a cost of {promise.cost:,.1f} hours if every ship is on time."
    if promise.late_vessels:
        text += f" Even then {_count(len(promise.late_vessels), 'vessel')} will be late."
    if "summary" in results.tables and "fixed" in (costs := results.means("cost")):
        text += f" Followed as ships really come, it costs {costs['fixed']:,.1f} hours on average."
    simulated = results.tables.get("promises")
    if (
        simulated is not None
        and (steadiest := simulated["plan"][simulated["mean_score"].idxmin()]) != name
    ):
        text += f" If you will not replan, {steadiest} did better in these runs."
    return [("Plan", text)]


def _saving(results: Results, best: str, other: str, scores: dict[str, float]) -> str:
    pairs = results.tables["differences"]
    pair: Any = pairs[
        (pairs["metric"] == "score")
        & pairs["first"].isin([best, other])
        & pairs["second"].isin([best, other])
    ].iloc[0]
    if not pair["verdict"].endswith("is lower"):
        return f"Against {_named(other)}: {pair['verdict']}."
    low, high = sorted((abs(pair["ci_low"]), abs(pair["ci_high"])))
    saved = abs(pair["difference"])
    return f"It saves {saved:,.1f} hours ({saved / scores[other]:.0%}) over {_named(other)}; we are 95% sure that it is {low:,.1f} to {high:,.1f}."


def _policy(results: Results) -> list[Sentence]:
    scores = results.means("score")
    best, *others = ranked(scores)
    runs = int(results.tables["summary"]["replications"].iloc[0])
    cost, moves = results.means("cost")[best], results.means("crane_moves")[best]
    text = f"The best is {_named(best)}: it" if others else f"Only {_named(best)} was run. It"
    text += f" averages a cost of {cost:,.1f} hours and {moves:,.1f} crane moves over {_count(runs, 'simulated run')}, a score of {scores[best]:,.1f}."
    savings = [_saving(results, best, other, scores) for other in others if other != "hindsight"]
    if "hindsight" in others:
        savings.append(
            f"Its score is {scores[best] / scores['hindsight'] - 1:+.1%} on hindsight, which is a yardstick and not a proven bound."
        )
    return [
        ("Policy", text),
        *[("Saving", " ".join(savings))] * bool(savings),
        ("Risk", _risk(results, best)),
    ]


def _risk(results: Results, policy: str) -> str:
    risks = results.tables["vessel_risk"]
    own = risks[risks["policy"] == policy].sort_values(
        "chance_late", ascending=False, kind="stable"
    )
    if own.empty:
        return "No call has a due time, so none can be late."
    named = [
        f"{vessel} ({chance:.0%})"
        for vessel, chance in zip(own["vessel"], own["chance_late"], strict=True)
        if chance >= AT_RISK
    ]
    if not named:
        return f"Under {policy}, no vessel has a {AT_RISK:.0%} chance of missing its due time."
    return f"Under {policy}, {len(named)} of {_count(len(own), 'vessel')} miss their due time in at least 1 run in 10: {listing(named, _MOST_NAMED)}."


def _sweep(results: Results) -> list[Sentence]:
    summary, keys, pairs = results.tables["summary"], results.keys, results.tables["differences"]
    scores = summary[summary["metric"] == "score"]
    scores = scores[scores["policy"] != "hindsight"] if scores["policy"].nunique() > 1 else scores
    winners = scores.loc[scores.groupby(keys, sort=False)["mean"].idxmin()]
    ends = [
        f"{row['mean']:,.1f} hours with {', '.join(f'{key} = {row[key]}' for key in keys)} ({row['policy']})"
        for row in winners.sort_values("mean").iloc[[0, -1]].to_dict("records")
    ]
    sentences = [
        (
            "Settings",
            f"Across {_count(len(winners), 'setting')}, the best mean score runs from {ends[0]} to {ends[1]}.",
        )
    ]
    if scores["policy"].nunique() > 1:
        real = pairs[
            (pairs["metric"] == "score")
            & (pairs["first"] != "hindsight")
            & (pairs["second"] != "hindsight")
        ]
        met = real.merge(winners[[*keys, "policy"]], on=keys)
        met = met[(met["first"] == met["policy"]) | (met["second"] == met["policy"])]
        close = len(met[~met["verdict"].str.endswith("is lower")].drop_duplicates(keys))
        wins = [
            f"{_named(str(policy))} in {count}"
            for policy, count in winners["policy"].value_counts().items()
        ]
        sure = (
            f"In {close} of them its lead is too close to call."
            if close
            else "In each, its lead is clear at 95% confidence."
        )
        sentences.append(
            ("Policy", f"Of the {len(winners)}, the best policy is {'; '.join(wins)}. {sure}")
        )
    return sentences


def recommendation(fresh: Any, knock_on: Any) -> list[Sentence]:
    """What a robustness experiment concludes, from its `recommendation` and `knock_on` tables."""
    row = fresh.iloc[0]
    interval = (
        ""
        if math.isnan(row["ci_low"])
        else f" (95% interval {row['ci_low']:,.1f} to {row['ci_high']:,.1f})"
    )
    text = (
        f"If the plan is to be followed without replanning, choose {row['plan']}. It promises {row['promised_cost']:,.1f} hours; in "
        f"{_count(row['replications'], 'fresh run')} it cost {row['mean']:,.1f}{interval}, and {row['cvar']:,.1f} in the worst 5%."
    )
    if len(fresh) > 1:
        text += f" Its score against {fresh['plan'].iloc[1]}, the cheapest on paper, was {row['score_minus_cheapest']:+,.2f} hours: {row['verdict']}."
    culprits = knock_on[knock_on["ci_low"] > 0].head(3)
    named = [
        f"{vessel} ({hours:,.1f} h)"
        for vessel, hours in zip(culprits["vessel"], culprits["knock_on_hours"], strict=True)
    ]
    blame = (
        f"The vessels whose uncertainty delays the others most are {listing(named)}."
        if named
        else "No one vessel clearly delays the others."
    )
    return [("Robust plan", text), ("Knock-on", blame)]


def answer(results: Results) -> list[Sentence]:
    """Which plan, which policy, what it saves and how sure that is, and which vessels are at risk."""
    tables, sentences = results.tables, list[Sentence]()
    if "robustness" in tables:
        sentences += recommendation(tables["recommendation"], tables["knock_on"])
    if "summary" in tables and results.keys:
        return sentences + _sweep(results)
    if "summary" in tables:
        return _plan(results) + _policy(results) + sentences
    if results.examples:
        run = results.examples[0]
        late = [visit.vessel for visit in run.visits if visit.late_hours > 0]
        text = f"In this one run, {_named(run.policy)} scored {run.score:,.1f} hours with {_count(run.trace.crane_moves, 'crane move')}."
        return [*sentences, *_plan(results), ("Run", f"{text} Late: {listing(late) or 'none'}.")]
    return sentences or [
        *_plan(results),
        (
            "Caution",
            "Nothing here has been simulated. Use quaysim run to see what the plan really costs.",
        ),
    ]
