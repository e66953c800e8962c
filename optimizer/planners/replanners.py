"""A replan by the paper's algorithm, or by a user's planner, in place of the memetic search."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from optimizer.kernels.records import Array
from optimizer.model.budget import Budget
from optimizer.model.commitment import change_cost
from optimizer.model.conversion import Candidate, plan_of, rows_of
from optimizer.model.front import Front
from optimizer.model.futures import SampledFutures
from optimizer.model.idealised import Grid, idealise
from optimizer.model.pareto import layers
from optimizer.model.partial_order.order import partial_order_from_rows
from optimizer.model.plan import Plan, costs_of, place_of, score_of
from optimizer.model.situation import Situation
from optimizer.model.users_code import find_planner, fresh
from optimizer.planners.asking import ask
from optimizer.planners.middle import scenario_left
from optimizer.planners.task import Briefing, Solution, Task
from optimizer.search.memetic.decoder import Decoder, Individual
from scenarios import InputError, Scenario


class Proposal(NamedTuple):
    """What a search has come up with, and how many evaluations it used."""

    plan: Candidate
    score: float
    evaluations: int
    genes: Array | None = None
    """Those of the block genome, if the plan is the memetic search's."""


Replanner = Callable[[Situation, Briefing, int, int], Proposal]
"""The last two are a budget and a seed."""


def onto_the_real_quay(decoder: Decoder, ideal: Situation, rows: Array) -> Individual:
    """The legal plan with the order, places and crane moves of one for an idealised quay.

    Nothing is searched. If they cannot be kept to, it is first come, first served.
    """
    real, partial_order = decoder.situation, partial_order_from_rows(ideal, ideal.jobs, rows)
    if real.quay.length and not ideal.quay.length:
        width = real.quay.length / len(ideal.quay.berths)
        stays = tuple(stay._replace(low=stay.low * width) for stay in partial_order.stays)
        partial_order = replace(partial_order, stays=stays)
    plan = decoder.carrying_on(partial_order)
    return plan if plan.cost < math.inf else decoder.simple_plans()[0]


def costed_again(scenario: Scenario, ideal: Front) -> tuple[tuple[float, int], ...]:
    """The costs and moves of a front for an idealised quay, once its plans are on the real one."""
    decoder, start = Decoder(Situation.at_start(scenario)), Situation.at_start(ideal.scenario)
    found = (onto_the_real_quay(decoder, start, rows_of(start, point.plan)) for point in ideal)
    plans = (plan_of(scenario, decoder.jobs, decoder.rows(one.genes)) for one in found)
    points = [(costs_of(scenario, plan).cost, plan.crane_moves) for plan in plans]
    return tuple(layers(points, lambda point: point)[0])


def _idealised(situation: Situation) -> Situation:
    """Vessels that wait are a period later than those alongside, so that they stay behind."""
    scenario = situation.scenario
    left, period = scenario_left(scenario, situation), scenario.planning.period_hours
    first = math.floor(situation.now / period) * period
    calls = tuple(
        replace(call, arrival=first if job.moored else max(job.ready, first + period))
        for call, job in zip(left.calls, situation.jobs, strict=True)
    )
    ideal, _ = idealise(left.derived(calls=calls, planning=scenario.planning))
    count, length = len(ideal.quay.berths), situation.quay.length
    places = situation.crane_places or ()
    berths = [min(int(at * count / length), count - 1) if length else int(at) for at in places]
    return replace(Situation.at_start(ideal), now=first, crane_places=tuple(berths) or None)


def _by_the_paper(situation: Situation, _: Briefing, evaluations: int, seed: int) -> Proposal:
    from optimizer.paper.moga import evolve

    grid, decoder = Grid.of(_idealised(situation)), Decoder(situation)
    budget = Budget(evaluations)
    found = evolve(grid, budget, seed, "both")
    plans = (onto_the_real_quay(decoder, grid.situation, rows) for rows in found)
    best = min(plans, key=decoder.score)
    plan = Candidate(decoder.jobs, decoder.rows(best.genes))
    return Proposal(plan, decoder.score(best), budget.spent)


def _penalties(situation: Situation, plan: Plan) -> Iterable[float]:
    """For the starts and places that differ from those announced."""
    spells = plan.spells()
    for job in situation.jobs:
        first = min(spells[job.vessel], key=lambda row: row.start)
        yield change_cost(
            job.commitment, first.start, place_of(situation.quay, first), situation.rules
        )


def _by_a_user(
    planner: Any, situation: Situation, briefing: Briefing, evaluations: int, seed: int
) -> Proposal:
    budget = Budget(evaluations)
    task = Task._of(situation, budget, briefing)

    def score(one: Solution | Plan) -> float:
        if isinstance(one, Solution):
            return one.score
        return score_of(task.scenario, one) + sum(_penalties(situation, one))

    best = min(ask(planner, situation.scenario.control.planner, task, seed), key=score)
    if isinstance(best, Solution):
        plan = Candidate(task._evaluator.jobs, task._evaluator.rows(best._made))
    else:
        plan = Candidate(situation.jobs, rows_of(situation, best))
    return Proposal(plan, score(best), budget.spent)


def with_futures(
    planner: Replanner | None, sample: Callable[[], SampledFutures]
) -> Replanner | None:
    """The same replanner, whose tasks offer these futures."""
    if not planner:
        return None
    return lambda situation, briefing, *rest: planner(
        situation, briefing._replace(sample=sample), *rest
    )


def replanner_for(scenario: Scenario) -> Replanner | None:
    """That of `control.planner`, for one run. None is the memetic search."""
    control, planner = scenario.control, find_planner(scenario.control.planner)
    if planner == "memetic":
        return None
    if control.frozen_hours:
        raise InputError(
            f"only the memetic planner keeps to control.frozen_hours, and not {control.planner}. "
            "Set it to 0, and steady the plan with control.change_penalty."
        )
    if planner == "paper":
        return _by_the_paper
    return partial(_by_a_user, fresh(planner))
