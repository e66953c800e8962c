"""The replan: a search from the present for the cheapest plan at one price.

Its score is that of the plan, plus what it costs to go back on each vessel's `Commitment`.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from optimizer.control import starts
from optimizer.control.evolving import Effort, evolve
from optimizer.kernels.records import Array
from optimizer.model.commitment import FIRM
from optimizer.model.conversion import Candidate
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation
from optimizer.planners.replanners import Proposal as Proposal
from optimizer.planners.replanners import Replanner as Replanner
from optimizer.planners.replanners import costed_again as costed_again
from optimizer.planners.replanners import replanner_for as replanner_for
from optimizer.planners.replanners import with_futures as with_futures
from optimizer.planners.task import Briefing
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder, Individual
from scenarios.quay.tolerances import NEAR, ROUNDING


class Replanning:
    """One situation, the old plan for it, and any `others` that the search may start from.

    Vessels can do just what the old plan has, to the period, unless it `is_off_the_clock`. That
    saves time in a run with noise, where no vessel keeps to the plan's times anyway.
    """

    def __init__(
        self,
        situation: Situation,
        old: PartialOrder,
        others: Sequence[PartialOrder] = (),
        is_off_the_clock: bool = False,
    ) -> None:
        self.situation, self._old = situation, old
        decoder = self._decoder = Decoder(
            situation, in_force=None if is_off_the_clock else old.source
        )
        carried = starts.carrying_on(decoder, old)
        self._faithful = next((one for one in carried if one.cost < math.inf), carried[0])
        self._is_frozen = bool(situation.frozen_hours) and self._faithful.cost < math.inf
        best = self._faithful if self._is_frozen else min(carried, key=decoder.score)
        is_any_firm = any(job.commitment.is_firm for job in situation.jobs)
        if is_any_firm and self._settle_frozen_starts(best):
            best, *carried = (decoder.assess(one.genes) for one in (best, *carried))
        if not self.has_a_choice:
            carried = [best]
        else:
            carried += starts.by_simple_rules(decoder, best)
            for other in others:
                carried += starts.rejoining(decoder, best, other)
        self._plans = sorted([best, *decoder.deciding_as(best, carried)], key=decoder.score)
        # With no way to carry on, or with vessels that it lacks, nobody would keep the old plan.
        knows_all = all(job.vessel in old.turn for job in situation.jobs)
        self._carried = best if best.cost < math.inf and knows_all else None
        self._kept = best

    def _settle_frozen_starts(self, plan: Individual) -> bool:
        """Let no frozen start be later than was told, or than in a plan. False if there is none."""
        decoder, commitments = self._decoder, self._decoder.problem.vessels["commitment"]
        is_frozen = commitments["is_firm"] & (commitments["latest_start"] == math.inf)
        if plan.cost == math.inf or not is_frozen.any():
            return False
        decoder.assess(plan.genes)
        first_work = decoder.workspace.outcomes["first_work"] * self.situation.period
        commitments["latest_start"][is_frozen] = np.fmax(first_work, commitments["start"])[
            is_frozen
        ]
        commitments["delay_price"][is_frozen] = FIRM * self.situation.scenario.usual_weight
        return True

    @property
    def has_a_choice(self) -> bool:
        """Whether any vessel is within the news's reach."""
        return not all(job.commitment.is_out_of_reach for job in self.situation.jobs)

    @property
    def is_possible(self) -> bool:
        """Whether any of the plans to start from is legal."""
        return self._plans[0].cost < math.inf

    @property
    def score_of_carrying_on(self) -> float:
        """If the old plan lacks some vessels, it is that of the best way found to fit them in."""
        return self._decoder.score(self._carried or self._plans[0])

    @cached_property
    def _legal_plans(self) -> list[Individual]:
        """Those to start from, or else those of all the simple rules, or else an error."""
        decoder = self._decoder
        return (
            self._plans if self.is_possible else sorted(decoder.simple_plans(), key=decoder.score)
        )

    @property
    def carrying_on(self) -> Candidate:
        """The old plan's order, places and crews, or the best simple plan if those cannot be."""
        return self._candidate(self._kept if self._kept.cost < math.inf else self._legal_plans[0])

    @property
    def as_it_was(self) -> Candidate | None:
        """Each vessel does just what the old plan has, for as long as it can, if that is legal."""
        return self._candidate(self._faithful) if self._faithful.cost < math.inf else None

    def pushed_off(self) -> dict[str, float]:
        """The vessels that cannot do as the old plan has it, each with the hour when it goes."""
        decoder = self._decoder
        plan = self._faithful if self._faithful.cost < math.inf else self._legal_plans[0]
        decoder.assess(plan.genes)
        return {
            job.vessel: outcome.gone * self.situation.period
            for job, outcome in zip(decoder.jobs, decoder.workspace.outcomes, strict=True)
            if not outcome.replayed
        }

    def search(
        self, effort: Effort, planner: Replanner | None = None, found: Sequence[Proposal] = ()
    ) -> Proposal:
        """The best plan that an effort finds. It never scores worse than carrying on.

        It also starts from what was `found` for the same vessels under other commitments. Another
        `planner`'s best plan is taken, even if carrying on would be better.
        """
        if planner and self.has_a_choice:
            start = self._plans[0].genes.view(GENE)
            briefing = Briefing(self._old, self._decoder.in_force, start, None)
            return planner(self.situation, briefing, effort.evaluations, effort.key)
        decoder, plans = self._decoder, self._legal_plans
        adopted = [self._adopted(one.genes) for one in found if one.genes is not None]
        plans = [*decoder.deciding_as(plans[0], adopted), *plans]
        best = self._steadied(evolve(decoder, plans, effort))
        self._fit_in_as(best)
        return Proposal(self._candidate(best), decoder.score(best), decoder.spent, best.genes)

    def _fit_in_as(self, found: Individual) -> None:
        """Carrying on may treat the vessels that the old plan lacks just as a search has."""
        if self._carried or self._kept.cost == math.inf:
            return
        decoder, kept = self._decoder, self._kept.genes.view(GENE)
        is_known = np.array([job.vessel in self._old.turn for job in decoder.jobs])
        genome = found.genes.view(GENE).copy()
        genome[is_known[genome["vessel"]]] = kept[is_known[kept["vessel"]]]
        best = min(self._plans[0], decoder.completed(genome), key=decoder.score)
        self._carried = max(found, best, key=decoder.score)

    def genes_of(self, found: Proposal) -> dict[str, Array]:
        """By vessel, for the next replan to inherit. Another planner leaves none."""
        genome = () if found.genes is None else found.genes.view(GENE)
        return {self._decoder.jobs[gene["vessel"]].vessel: gene for gene in genome}

    def score(self, found: Proposal) -> float:
        """Under this situation's commitments, of what a search found under others."""
        assert found.genes is not None, "only the memetic search's plans can be scored again"
        return self._decoder.score(self._decoder.assess(found.genes))

    def _candidate(self, plan: Individual) -> Candidate:
        return Candidate(self._decoder.jobs, self._decoder.rows(plan.genes))

    def _adopted(self, genes: Array) -> Individual:
        """Another search's plan, with the vessels that are out of reach here as they were."""
        genome, vessels = genes.view(GENE).copy(), self._decoder.problem.vessels
        is_kept = vessels["commitment"]["is_out_of_reach"][genome["vessel"]]
        genome["place"][is_kept] = vessels["planned"]["place"][genome["vessel"]][is_kept]
        genome["replays"][is_kept] = True
        return self._decoder.completed(genome)

    def _steadied(self, plan: Individual) -> Individual:
        """Put each vessel back on the old plan, or at least at its place, if that loses nothing."""
        decoder = self._decoder
        if self.situation.frozen_hours:
            return plan
        genome = plan.genes.view(GENE)
        vessels = decoder.problem.vessels[genome["vessel"]]
        planned, told = vessels["planned"]["place"], vessels["commitment"]["place"]
        is_off = ~np.isnan(planned) & (genome["replays"] == 0)
        is_elsewhere = abs(genome["place"] - told) > NEAR
        for at in np.flatnonzero(is_off | is_elsewhere):
            tries = [(planned[at], True)] if is_off[at] else []
            if is_elsewhere[at]:
                tries.append((told[at], False))
            for place, replays in tries:
                genome = plan.genes.view(GENE).copy()
                genome["place"][at], genome["replays"][at] = place, replays
                tried = decoder.completed(genome)
                if decoder.score(tried) <= decoder.score(plan) + ROUNDING:
                    plan = tried
                    break
        return plan
