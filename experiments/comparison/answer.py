"""The report's opening: a few sentences computed from the results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from experiments.comparison.cautions import extensions_in_words, ignored_rules, overstay
from experiments.comparison.kept_runs import best_keeper, ranked
from experiments.comparison.links import weakest_links
from experiments.comparison.results import Results
from experiments.comparison.services import windows_kept
from experiments.comparison.sources import largest_sources
from experiments.comparison.steadiness import price_of_steadiness
from experiments.comparison.tables import BETTER_OR_WORSE, OF_THE_OTHERS
from experiments.load import overload, overload_in_words
from experiments.promises.words import just_in_time, policy_in_words
from experiments.report.assumptions import trust
from experiments.report.money import Money, in_a_year
from experiments.report.today import the_day
from experiments.report.words import (
    MOST_NAMED,
    Sentence,
    figure,
    how_sure,
    named,
    parted,
    relocations,
    setting,
    ship,
)
from experiments.series.words import summary as series_in_words
from optimizer.model.plan import costs_of
from scenarios.errors import counted, listing
from sim.simulator import KEEP_TO_THE_PLAN

OTHERS_WORDS = dict(zip(OF_THE_OTHERS, ("in port", "late"), strict=True))
_ENOUGH_RUNS = 100
_AT_RISK = 0.1
_CLEARLY_LESS = 0.9
_OTHER_POLICIES, _DEVIATION = "Other policies", "Start deviation"
_BACKGROUND = (_OTHER_POLICIES, _DEVIATION, "Finer plan", "Promises", "Just in time", "Trust")


def _plan(results: Results) -> list[Sentence]:
    front, plan, name = results.front, results.plan, results.plan_name
    if plan is None:
        return []
    promise = costs_of(front.scenario if front and name else results.scenario, plan)
    text = f"Start from plan {name}" if name else "The plan that you gave was used"
    if front and len(front) > 1 and name == front.cheapest.name:
        text += f", which has the best score of the {len(front)} found"
    text += (
        f". With {relocations(plan.crane_moves)} it has a cost of "
        f"{figure(promise.cost)} {results.scenario.cost_unit} if every ship is on time."
    )
    if promise.late_vessels:
        late = listing(map(ship, promise.late_vessels), 2 * MOST_NAMED)
        text += f" Even then {counted(len(promise.late_vessels), 'vessel')} will be late: {late}."
    if results.scenario.editions:
        text += f" It is for the {counted(len(plan.handling()), 'call')} of the first edition."
    whole = "summary" in results.tables and results.warmup is None and not results.scenario.editions
    if whole and "fixed" in (costs := results.means("cost")):
        text += (
            " If you keep to it while ships run early or late, it costs "
            f"{figure(costs['fixed'])} on average."
        )
    if "promises" in results.tables:
        steadiest = results.tables["promises"].sort_values("mean_score")["plan"].iloc[0]
        if steadiest != name:
            text += f" If you will not replan, {steadiest} did best in these runs."
    return [("Plan", text)]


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
    return [("Finer plan", text)]


def _deviation(results: Results, policies: Sequence[str | None]) -> list[Sentence]:
    """Folders of formats 1 and 2 do not have it."""
    hours = results.means("start_deviation")
    known = [one for one in dict.fromkeys(policies) if one in hours and math.isfinite(hours[one])]
    off = " and ".join(f"{figure(hours[name])} hours under {name}" for name in known)
    text = f"Summed over the ships, the starts are off the first plan's by {off}."
    return [(_DEVIATION, text)] if known else []


def _policy(results: Results) -> list[Sentence]:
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
    if doubtful or runs < _ENOUGH_RUNS:
        cautions.append(
            f"With {counted(runs, 'run')}, {'the ranking' if doubtful else 'the worst 5%'} is not "
            "sure. Raise --replications."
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


def _planners(results: Results) -> list[Sentence]:
    """Who planned and who replanned, unless all is as by default."""
    replanner, front = results.scenario.control.planner, results.front
    policies = {one.policy for one in results.examples}
    policies |= set(results.tables["summary"]["policy"]) if "summary" in results.tables else set()
    if replanner == "memetic" or "rolling" not in policies or "control.planner" in results.keys:
        return []
    text = f"Under rolling, the quay was replanned by {replanner}."
    if front and results.plan_name:
        text += f" The plan that it began with is by {front.algorithm}."
    return [("Planner", text)]


def _best_overall(results: Results) -> str:
    scores = results.tables["summary"].query("metric == 'score'")
    return ranked({str(name): own.mean() for name, own in scores.groupby("policy")["mean"]})[0]


def _changes(results: Results) -> list[Sentence]:
    """Each setting against the first in the same futures, under the policy that does best."""
    if "cell_differences" not in results.tables or results.tables["cell_differences"].empty:
        return []
    summary, keys = results.tables["summary"], results.keys
    scores = summary[summary["metric"] == "score"]
    policy = _best_overall(results)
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


def _sweep(results: Results) -> list[Sentence]:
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


def follower(part: Mapping[str, Any]) -> str:
    """The policy that followed the plans in a robustness experiment."""
    return str(part.get("policy", "fixed")).split(" edition-")[0]


def recommendation(fresh: Any, knock_on: Any, unit: str, part: Mapping[str, Any]) -> list[Sentence]:
    """What a robustness experiment concludes, from its `recommendation` and `knock_on` tables."""
    row, policy = fresh.iloc[0], follower(part)
    how = "without replanning" if policy == "fixed" else f"by {policy}"
    runs = counted(row["replications"], "fresh run")
    if "futures" in part:
        runs = f"your {counted(row['replications'], 'future')}"
        runs += "" if "plan" in part else ", by which it was also chosen,"
    opening = f"If the plan is to be followed {how}, choose {row['plan']}."
    if "plan" in part:
        opening = f"Plan {row['plan']} was followed {how}.".replace("Plan given", "Your plan")
    text = (
        f"{opening} With every ship on time it costs "
        f"{figure(row['promised_cost'])} {unit}. In {runs} it "
        f"cost {figure(row['mean'])}{how_sure(row['ci_low'], row['ci_high'])}, and "
        f"{figure(row['cvar'])} in the worst 5%."
    )
    if len(fresh) > 1:
        text += (
            f" Its score against {fresh['plan'].iloc[1]}, the best if all are on time, was "
            f"{row['score_minus_cheapest']:+,.2f} {unit}: {row['verdict']}."
        )
    culprits = knock_on[knock_on["ci_low"] > 0].head(3).to_dict("records")
    ships = listing(
        f"{ship(one['vessel'])} ({figure(one['knock_on_hours'])} h)" for one in culprits
    )
    blame = f"The uncertainty that delays other ships most is that of {ships}."
    return [
        ("Robust plan", text),
        ("Knock-on", blame if ships else "No one vessel clearly delays the others."),
    ]


def robustness_findings(
    tables: Mapping[str, Any], unit: str, part: Mapping[str, Any]
) -> list[Sentence]:
    """All that a robustness experiment concludes, from its tables by name."""
    sentences = recommendation(tables["recommendation"], tables["knock_on"], unit, part)
    if "links" in tables:
        sentences += weakest_links(tables["links"]) + largest_sources(tables["sources"], unit)
    if "steadiness" in tables:
        sentences += price_of_steadiness(tables["steadiness"], unit)
    return sentences


def _single(results: Results) -> Sentence:
    run = results.examples[0]
    late = listing(ship(visit.vessel) for visit in run.visits if visit.late_hours > 0)
    return (
        "Run",
        f"In this one run, {named(run.policy)} scored {figure(run.score)} "
        f"{results.scenario.cost_unit} with "
        f"{relocations(run.trace.crane_moves)}. Late: {late or 'none'}.",
    )


def _overload(results: Results) -> list[Sentence]:
    """Under such a load the queue sets the score, and hides what any choice is worth."""
    cells = results.tables["cells"].to_dict("records") if "cells" in results.tables else []
    text = overload_in_words(
        [({key: cell[key] for key in results.keys}, cell.get("overload")) for cell in cells]
        if results.keys
        else [({}, overload(results.scenario))]
    )
    return [("Overloaded", text)] if text else []


def _worth_of_replanning(results: Results) -> list[Sentence]:
    """In a planner's terms: the ships' hours, with delays."""
    in_port, late = results.means("time_in_port"), results.means("late_hours")
    keeper = best_keeper(results.means("score"))
    if not (keeper and "rolling" in in_port):
        return []
    text = (
        f"With the usual delays, the ships together spend {figure(in_port[keeper])} hours in port "
        f"and are {figure(late[keeper])} hours late if you keep to this plan. If you replan as "
        f"they arrive, it is {figure(in_port['rolling'])} hours in port and "
        f"{figure(late['rolling'])} late."
    )
    return [("Delays", text)]


def _promises(results: Results) -> list[Sentence]:
    if not results.departures or "promised_under" not in results.manifest:
        return []
    text = f"The timetable's are of this plan, run by {policy_in_words(results.promised_under)}."
    return [("Promises", text), *just_in_time(results.scenario, results.departures)]


def _for_a_planner(results: Results, money: Money | None) -> list[Sentence]:
    """Nothing, unless the folder holds the promises of one plan for a list with dates."""
    scenario, plan = results.drawn, results.plan
    if not (scenario.origin and plan and results.departures):
        return []
    if results.keys or results.scenario.editions or "robustness" in results.tables:
        return []
    return [
        *the_day(scenario, plan, money, results.departures, {}),
        *_worth_of_replanning(results),
        *windows_kept(results, _best_overall(results)),
    ]


def answer(results: Results, *, of_policies: bool = False) -> tuple[list[Sentence], list[Sentence]]:
    """The few sentences that answer, and then the rest. Any harm comes first.

    A real list's are of its ships, gangs and trouble, unless the question is `of_policies`. A
    study's are of its finding.
    """
    scenario, money = results.scenario, results.money
    harm = overstay(results) + ignored_rules(results) + _overload(results)
    found, rest = _findings(results), _promises(results)
    if not of_policies and (today := _for_a_planner(results, money)):
        caveats = [*extensions_in_words(results.manifest["parts"]), trust(scenario)]
        more = [one for one in found if one not in today + caveats]
        return harm + today + caveats, more + rest
    series = series_in_words(scenario) if scenario.editions else []
    if series and "robustness" in results.tables:
        series.append(
            "A plan's promise is for the first edition, and its runs are of the whole series."
        )
    found += money.sentences(results.departures) if money else []
    found += [("Series", line) for line in series]
    return parted([*harm, *found, *rest, trust(scenario)], _BACKGROUND)


def _findings(results: Results) -> list[Sentence]:
    tables, sentences = results.tables, _planners(results)
    if "robustness" in tables:
        part = results.manifest["parts"]["robustness"]
        sentences += robustness_findings(tables, results.scenario.cost_unit, part)
    sentences += extensions_in_words(results.manifest["parts"])
    if any("futures" in part for part in results.manifest["parts"].values()):
        text = (
            "The runs are of your own futures. The scenario's noise only tells planners what "
            "to expect."
        )
        sentences.append(("Futures", text))
    if "summary" in tables:
        found = _sweep(results) if results.keys else _policy(results) + _plan(results)
        return found + windows_kept(results, _best_overall(results)) + sentences
    if results.examples:
        return [*sentences, *_plan(results), _single(results)]
    caution = "Nothing here has been simulated. Use quaysim run to see what the plan really costs."
    return sentences or [*_plan(results), ("Caution", caution)]
