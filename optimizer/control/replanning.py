"""A short search from the middle of a run, for the cheapest plan at one price for moves."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from optimizer.control.evolving import candidate, evolve, first_plans, legal, thorough_budget
from optimizer.control.rivals import rivals_of
from optimizer.control.rollouts import Rollouts
from optimizer.model.conversion import plan_of, rows_of
from optimizer.model.front import Front
from optimizer.model.futures import SampledFutures
from optimizer.model.pareto import layers
from optimizer.model.partial_order.order import (
    PartialOrder,
    partial_order_from_rows,
    partial_order_of,
)
from optimizer.model.plan import Plan, costs_of
from optimizer.model.situation import Promise, Situation
from optimizer.planners.replanners import Replanner, onto_the_real_quay
from optimizer.planners.replanners import replanner_for as replanner_for
from optimizer.rollout.layout import RuleVariant
from optimizer.search.memetic.genomes import decoder_for
from scenarios import Scenario


class Revision(NamedTuple):
    """The new partial order, and the score that it is expected to gain on carrying on."""

    partial_order: PartialOrder
    gain: float
    variant: RuleVariant | None
    """The variant of the rule that stands in for it, if one did better in sampled futures."""
    rival: PartialOrder | None = None
    """Or the plan for another future that does."""
    instead: tuple[tuple[str, Promise], ...] = ()
    """What either of those tells the vessels that are sure to come."""
    evaluations: int = 0
    """Those that the search for the new partial order has used."""

    @property
    def is_overruled(self) -> bool:
        """Whether the rule or a rival is followed instead."""
        return bool(self.variant or self.rival)

    @property
    def promises(self) -> dict[str, Promise]:
        """What is announced."""
        return {**self.partial_order.promises, **dict(self.instead)}


def replan(
    situation: Situation,
    partial_order: PartialOrder,
    evaluations: int,
    key: int,
    others: Sequence[PartialOrder] = (),
    sampled: SampledFutures | None = None,
    planner: Replanner | None = None,
    rivals: int = 0,
) -> Revision:
    """Improve on what is left of a partial order. `key` picks the random numbers.

    The search starts from the best of carrying on, the simple rules and any `others`, and never
    ends worse than that. With `sampled`, its plan is then judged against the rule, and so many
    `rivals`. Another `planner` gets no such start: its best plan is taken, even if carrying on
    would be better.

    No plan may fit, if a ship is expected to stay for longer than its place is ever open. The rule
    then takes over, since a run lets a ship overstay.
    """
    decoder = decoder_for(situation)
    before, score = decoder.carrying_on(partial_order), decoder.score
    if situation.scenario.is_simple:
        # That genome cannot say that one move waits for another, so the clock may be truer.
        before = min(before, decoder.carrying_on(partial_order, by_the_clock=True), key=score)
    before = decoder.hold_to(before)
    first = first_plans(decoder, before, others)
    if before.cost == math.inf or any(
        job.vessel not in partial_order.handling for job in decoder.jobs
    ):
        # The partial order has nothing for these vessels, so nobody would simply carry on with it.
        before = first[0]
    best = first[0] if planner else evolve(decoder, first, evaluations, key)
    if best.cost == math.inf:
        return Revision(partial_order, 0.0, RuleVariant())
    if planner:
        plan, found, spent = planner(situation, partial_order, evaluations, key)
    else:
        plan, found, spent = candidate(decoder, best), score(best), decoder.spent
    new, gain = partial_order_from_rows(situation, *plan), score(before) - found
    if not sampled or situation.frozen_hours:  # Nothing else could begin in another way.
        return Revision(new, gain, None, evaluations=spent)
    plans = [] if planner else list(rivals_of(new, situation, sampled, rivals, key))
    rollouts = Rollouts(situation, sampled)
    winner, variant, lead = rollouts.judge(plan, plans)
    rival = partial_order_from_rows(situation, *plans[winner - 1]) if winner else None
    revision = Revision(new, gain + lead, variant, rival, evaluations=spent)
    if not (revision.is_overruled and situation.scenario.control.binds):
        return revision  # As mere ties, the places of a whole plan are the better guide.
    told = rollouts.promises(variant) if variant else (rival or new).promises
    sure = (
        job.vessel
        for job, spread in zip(situation.jobs, sampled.spreads, strict=True)
        if not spread
    )
    return revision._replace(instead=tuple((name, told[name]) for name in sure if name in told))


def carried_over(plan: Plan, scenario: Scenario, changed: Scenario, thorough: bool = False) -> Plan:
    """A legal plan for other berths or another grid, by a short search from the old one."""
    partial_order = partial_order_of(Situation.at_start(scenario), plan)
    moved = {call.vessel for call in changed.calls if call != scenario.call[call.vessel]}
    partial_order = replace(
        partial_order, stays=tuple(one for one in partial_order.stays if one.vessel not in moved)
    )
    decoder, each = decoder_for(Situation.at_start(changed)), changed.control.evaluations
    budget = thorough_budget(decoder.situation, each) if thorough else each * len(changed.calls)
    first = legal(decoder, first_plans(decoder, decoder.carrying_on(partial_order)))
    return plan_of(changed, *candidate(decoder, evolve(decoder, first, budget, 0)))


def costed_again(scenario: Scenario, ideal: Front) -> tuple[tuple[float, int], ...]:
    """The costs and moves of a front for an idealised quay, once its plans are on the real one."""
    decoder, start = decoder_for(Situation.at_start(scenario)), Situation.at_start(ideal.scenario)
    found = (onto_the_real_quay(decoder, start, rows_of(start, point.plan)) for point in ideal)
    plans = (plan_of(scenario, *candidate(decoder, one)) for one in found)
    points = [(costs_of(scenario, plan).cost, plan.crane_moves) for plan in plans]
    return tuple(layers(points, lambda point: point)[0])
