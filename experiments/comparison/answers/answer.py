"""A folder's whole answer: a planner's day, or a study's finding."""

from experiments.comparison.answers.policies import IN_DETAIL, best_overall, of_the_policies
from experiments.comparison.answers.robustness import robustness_findings
from experiments.comparison.answers.sweeps import of_a_sweep
from experiments.comparison.cautions import extensions_in_words, ignored_rules, overstay
from experiments.comparison.kept_runs import Example, best_keeper
from experiments.comparison.results import Results
from experiments.comparison.services import windows_kept
from experiments.load import overload, overload_in_words
from experiments.promises.words import just_in_time, policy_in_words
from experiments.report.assumptions import trust
from experiments.report.money import Money
from experiments.report.today import at_other_berths, the_day
from experiments.report.words import (
    MOST_NAMED,
    Sentence,
    figure,
    named,
    parted,
    relocations,
    ship,
)
from experiments.series.words import summary as series_in_words
from optimizer.model.plan import costs_of
from scenarios import Scenario
from scenarios.errors import counted, listing

_BACKGROUND = (*IN_DETAIL, "Promises", "Just in time", "Trust")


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


def of_one_run(run: Example, scenario: Scenario) -> Sentence:
    """Its score, and the ships that were late."""
    late = listing(ship(visit.vessel) for visit in run.visits if visit.late_hours > 0)
    return (
        "Run",
        f"In this one run, {named(run.policy)} scored {figure(run.score)} {scenario.cost_unit} "
        f"with {relocations(run.trace.crane_moves)}. Late: {late or 'none'}.",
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
        *at_other_berths(scenario, plan),
        *_worth_of_replanning(results),
        *windows_kept(results, best_overall(results)),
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
        found = of_a_sweep(results) if results.keys else of_the_policies(results) + _plan(results)
        return found + windows_kept(results, best_overall(results)) + sentences
    if results.examples:
        return [*sentences, *_plan(results), of_one_run(results.examples[0], results.scenario)]
    caution = "Nothing here has been simulated. Use quaysim run to see what the plan really costs."
    return sentences or [*_plan(results), ("Caution", caution)]
