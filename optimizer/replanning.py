"""A short search from the middle of a run, for the cheapest plan at one price for moves."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.compiled.random_numbers import new_stream
from optimizer.memetic.annealing import Walk
from optimizer.memetic.decoder import Decoder, Individual, decoder_for
from optimizer.memetic.evolution import ARCHIVED_UP_TO
from optimizer.plans.conversion import plan_of
from optimizer.plans.plan import Plan
from optimizer.problem.situation import Situation
from optimizer.scripts.script import Script, script_from_rows, script_of
from scenarios import Scenario

_WALK_A_VESSEL = 400
_MOST_WALKS = 8


class Revision(NamedTuple):
    """The script to follow now, and the forecast score, in hours, of it and of carrying on."""

    script: Script
    score: float
    carrying_on: float


def _simple_plans(decoder: Decoder, carrying_on: Individual) -> list[Individual]:
    plans = decoder.alternatives(carrying_on)
    if decoder.situation.frozen_hours and carrying_on.cost < math.inf:
        frozen = decoder.frozen_part(carrying_on.genes)
        return [plan for plan in plans if decoder.frozen_part(plan.genes) == frozen]
    return plans


def _improved(
    decoder: Decoder,
    script: Script,
    move_weight: float,
    evaluations: int,
    key: int,
    others: Sequence[Script] = (),
) -> tuple[Individual, Individual]:
    """The best plan found, and the one that carries on with the script."""
    situation = decoder.situation
    vessels = len(decoder.jobs)
    price = move_weight / decoder.unit

    def score(individual: Individual) -> float:
        return individual.cost + price * individual.moves

    before = decoder.carrying_on(script)
    simple = _simple_plans(decoder, before)
    given = [decoder.carrying_on(other) for other in others]
    best = min([before, *simple, *given], key=score)
    if before.cost == math.inf or any(job.vessel not in script.handling for job in decoder.jobs):
        # The script has nothing for these vessels, so nobody would simply carry on with it.
        before = best
    archive = decoder.new_archive(
        (before.moves + 3 * situation.quay.cranes + vessels) * (vessels <= ARCHIVED_UP_TO)
    )
    stream, walks = (
        new_stream(key),
        min(max(evaluations // (_WALK_A_VESSEL * vessels), 1), _MOST_WALKS),
    )
    for _ in range(walks):
        walk = Walk(
            max(evaluations // walks, 1), 0.05, 0.3 * price, 0.1, price, price, 0.0, 0, vessels - 1
        )
        found = [decoder.improve(best.genes, walk, archive, stream)]
        if len(archive.cost):
            moves = int((archive.cost + price * np.arange(len(archive.cost))).argmin())
            found.append(Individual.archived(archive, moves))
        candidate = min(found, key=score)
        if score(candidate) < score(best) - 1e-6:
            best = candidate
    return best, before


def replan(
    situation: Situation,
    script: Script,
    move_weight: float,
    evaluations: int,
    key: int,
    others: Sequence[Script] = (),
) -> Revision:
    """Improve on what is left of a script. `key` picks the random numbers.

    The search starts from the best of carrying on, the simple rules and any `others`, and never
    ends worse than that.
    """
    decoder = decoder_for(situation)
    best, before = _improved(decoder, script, move_weight, evaluations, key, others)
    revised = script_from_rows(situation, decoder.jobs, decoder.rows(best.genes))
    scores = (decoder.hours(one.cost) + move_weight * one.moves for one in (best, before))
    return Revision(revised, *scores)


def warm_up(start: Situation) -> None:
    """Compile, or load from the cache, all that a replan needs."""
    nothing = Script((0,) * start.quay.cranes, (), (), {})
    replan(replace(start, jobs=start.jobs[:1]), nothing, 0, 1, 0)


def carried_over(plan: Plan, scenario: Scenario, changed: Scenario) -> Plan:
    """A legal plan for calls whose berths have changed, by a short search from the old one."""
    script = script_of(Situation.at_start(scenario), plan)
    moved = {call.vessel for call in changed.calls if call != scenario.call[call.vessel]}
    script = replace(script, stays=tuple(one for one in script.stays if one.vessel not in moved))
    decoder = decoder_for(Situation.at_start(changed))
    evaluations = changed.control.evaluations * len(changed.calls)
    best, _ = _improved(decoder, script, changed.planning.move_weight, evaluations, 0)
    return plan_of(changed, decoder.jobs, decoder.rows(best.genes))
