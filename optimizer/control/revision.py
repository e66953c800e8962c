"""A replan in the middle of a run, set against other choices in sampled futures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from optimizer.control.advice import RuleVariant
from optimizer.control.candidates import Contest, plans_for_futures
from optimizer.control.evolving import Effort
from optimizer.control.replanning import Replanner, Replanning
from optimizer.control.rollouts import Rollouts
from optimizer.model.partial_order.order import PartialOrder, partial_order_from_rows
from optimizer.model.situation import Promise, Situation


class Revision(NamedTuple):
    """The new partial order, and the score that it is expected to gain on carrying on."""

    partial_order: PartialOrder
    gain: float
    variant: RuleVariant | None
    """The variant of the rule that stands in for it, if one did better in sampled futures."""
    other_plan: PartialOrder | None = None
    """Or the plan for another future that does."""
    instead: tuple[tuple[str, Promise], ...] = ()
    """What either of those tells the vessels that are sure to come."""
    evaluations: int = 0
    """Those that the search for the new partial order has used."""

    @property
    def is_overruled(self) -> bool:
        """Whether the rule or another plan is followed instead."""
        return bool(self.variant or self.other_plan)

    @property
    def promises(self) -> dict[str, Promise]:
        """What is announced."""
        return {**self.partial_order.promises, **dict(self.instead)}


def _replanning(
    situation: Situation, in_force: PartialOrder, others: Sequence[PartialOrder]
) -> Replanning:
    """From the plan that is best to carry on with.

    A run keeps to a plan's times only if it has no noise, and even then a ship moors as soon as it
    can. So frozen moves go by the order alone. One of the `others` may know ships that are new.
    """
    if situation.frozen_hours or not situation.scenario.uncertainty.is_certain:
        return Replanning(situation, in_force, others, is_off_the_clock=True)
    ways = [Replanning(situation, in_force, others)]
    ways += (Replanning(situation, other, [in_force]) for other in others)
    return min(ways, key=lambda way: way.score_of_carrying_on)


def revise(
    situation: Situation,
    partial_order: PartialOrder,
    effort: Effort,
    others: Sequence[PartialOrder] = (),
    contest: Contest | None = None,
    planner: Replanner | None = None,
) -> Revision:
    """Improve on what is left of a partial order, or on any `others`.

    With a `contest`, the new plan is then compared with other candidates by rollouts.

    No plan may fit, if a ship is expected to stay for longer than its place is ever open. The rule
    then takes over, since a run lets a ship overstay.
    """
    replanning = _replanning(situation, partial_order, others)
    if not replanning.is_possible:
        return Revision(partial_order, 0.0, RuleVariant())
    plan, score, spent, _ = found = replanning.search(effort, planner)
    new, gain = partial_order_from_rows(situation, *plan), replanning.score_of_carrying_on - score
    with_genes = replace(new, genes=replanning.genes_of(found))
    if not contest or situation.frozen_hours:  # Nothing else could begin in another way.
        return Revision(with_genes, gain, None, evaluations=spent)
    plans = [] if planner else list(plans_for_futures(new, situation, contest, effort.key))
    rollouts = Rollouts(situation, contest.sampled, params=contest.params)
    winner, variant, lead = rollouts.choose(plan, plans)
    other = partial_order_from_rows(situation, *plans[winner - 1]) if winner else None
    revision = Revision(with_genes, gain + lead, variant, other, evaluations=spent)
    if not (revision.is_overruled and situation.scenario.control.binds):
        return revision  # As mere ties, the places of a whole plan are the better guide.
    told = rollouts.promises(variant) if variant else (other or new).promises
    sure = (
        job.vessel
        for job, spread in zip(situation.jobs, contest.sampled.spreads, strict=True)
        if not spread
    )
    return revision._replace(instead=tuple((name, told[name]) for name in sure if name in told))
