"""The Python side of the search on any quay."""

import math
import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from optimizer.kernels.decorators import inlined
from optimizer.kernels.numba_insides import attach
from optimizer.kernels.random_numbers import Stream, new_stream
from optimizer.kernels.records import KEEP, LOG, MOVE, Array, Row, zeros
from optimizer.model.conversion import Candidate
from optimizer.model.partial_order.crews import Crew
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation
from optimizer.search.memetic.blocks import decoding, mutation
from optimizer.search.memetic.blocks.decoding import evaluate
from optimizer.search.memetic.blocks.encoding import problem_of, workspace_of
from optimizer.search.memetic.blocks.layout import BLOCKS, GENE, WAITING, Genome, Problem, Workspace
from optimizer.search.memetic.blocks.packing.islands import Islands
from optimizer.search.memetic.blocks.settling import settle
from optimizer.search.memetic.decoder import Decoder, Individual
from scenarios import InputError
from scenarios.quay.tolerances import ROUNDING

_CHILDREN = 24
_NO_NOISE = new_stream(0)
"""Completing a genome gives its random numbers no weight, so any stream will do."""
_CONGESTED = 0.5
"""The mean delay, in typical calls, under the best simple rule."""


@inlined
def write_rows(problem: Problem, genome: Genome, workspace: Workspace, room: Any) -> int:
    """Decode a genome into rows, and return their number: 0 if they do not fit."""
    decoding.forget(genome, workspace)
    decoding.decode(problem, genome, workspace, LOG, 0.0, math.inf)
    count: int = workspace.change[0].entries
    return count if count < len(workspace.rows) else 0


attach(Problem, decoding.decode, decoding.forget, mutation.mutate, mutation.undo, write_rows)


def _blocks_left(crew: Crew, share: float) -> Sequence[tuple[float, int, int]]:
    """As many of a crew's blocks as a gene holds, from the one that the work has reached."""
    reached = max(sum(level >= share - ROUNDING for level, _, _ in crew.blocks) - 1, 0)
    blocks = crew.blocks[reached:]
    return blocks if len(blocks) <= BLOCKS else (*blocks[: BLOCKS - 1], blocks[-1])


class BlockDecoder(Decoder):
    """Decodes and improves the genomes of one situation, under every rule."""

    effort = 40

    def __init__(
        self, situation: Situation, holds_back: bool = False, in_force: Candidate | None = None
    ) -> None:
        """Genes can replay a plan that is `in_force`."""
        self.situation = situation
        self.jobs = sorted(situation.jobs, key=lambda job: (not job.moored, job.ready))
        self.problem = problem_of(situation, self.jobs, holds_back, in_force)
        self.workspace = workspace_of(situation, self.problem)
        self.genes = np.zeros(len(self.jobs) * GENE.itemsize // 8, np.int64)
        self.genome = self.genes.view(GENE)
        self.constant, self.unit = 0.0, situation.scenario.usual_weight * situation.period

    @property
    def places(self) -> int:
        """The berths, or the mean vessels that fit the quay's length."""
        return self.situation.scenario.room

    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""
        self.genes[:] = genes
        return Individual(*evaluate(self.problem, self.genome, self.workspace, KEEP), genes)

    def completed(self, genome: Array, share: float = 1, counted: bool = True) -> Individual:
        """Fill in what a genome lacks. A vessel that runs into a closure then waits it out."""
        self.genome[:] = genome
        most = self.problem.vessels["most"]
        sizes = most.copy() if share == 1 else np.maximum(np.rint(share * most), 1).astype(np.int64)
        cost, moves = settle(self.problem, self.genome, self.workspace, sizes, counted, _NO_NOISE)
        return Individual(cost, moves, self.genes.copy())

    def _blank(self, turns: Any) -> Array:
        """Genes without places or blocks, in order of `turns`, behind those that have moored."""
        genome = np.zeros(len(self.jobs), GENE)
        genome["vessel"] = np.lexsort((turns, self.problem.vessels["status"] == WAITING))
        genome["place"] = math.nan
        return genome

    def simple_plans(self) -> list[Individual]:
        """By arrival and by earliest finish, with full crews and with smaller ones."""
        vessels = self.problem.vessels
        plans = [
            self.completed(self._blank(turns), share, counted)
            for turns in (vessels["earliest"], vessels["soonest"])
            for share in (1, 0.6, 0.3)
            for counted in (True, False)
        ]
        if plans := [plan for plan in plans if plan.cost < math.inf]:
            return plans
        raise InputError(
            "no plan was found that fits every vessel between the tides, closures and outages. "
            "Widen their windows, or shorten planning.period_minutes."
        )

    def budget(self, plain: int) -> int:
        """A day's calls get more than on a plain quay, up to what takes about half a minute."""
        return max(plain * 2 // 3, min(6 * plain, 6_000_000))

    def shaken(self, parent: Individual, draw: random.Random) -> Individual:
        """Some vessels placed afresh, first come, first served, with cranes to match."""
        genome = parent.genes.view(GENE).copy()
        for position in draw.sample(range(len(genome)), draw.randint(1, min(len(genome), 8))):
            genome["place"][position], genome["blocks"][position] = math.nan, 0
        return self.completed(genome, draw.choice((1, 1, 0.6)))

    def packer(self, simple: Sequence[Individual]) -> Islands | None:
        """With fixed crews; and on a congested quay, where a plan that has them is a good start.

        Elsewhere it would gain nothing, and it takes a while to compile.
        """
        congested = self.held_up(min(simple, key=Individual.objectives)) > _CONGESTED
        return Islands(self, self.completed) if congested or self.problem.rail.fixed_crews else None

    def genome_of(self, partial_order: PartialOrder) -> Array:
        """The partial order's order, places and crews.

        A vessel that it lacks comes in its turn, but behind those whose starts are frozen.
        """
        stays, situation = {stay.vessel: stay for stay in partial_order.stays}, self.situation
        told = (job.commitment for job in self.jobs)
        frozen = (one.start for one in told if one.is_firm and one.latest_start == math.inf)
        behind = max(frozen, default=-math.inf) + situation.period
        turns = [
            stays[job.vessel].start if job.vessel in stays else max(job.ready, behind)
            for job in self.jobs
        ]
        genome, vessels = self._blank(turns), self.problem.vessels
        levels, lows, highs, works = genome["level"], genome["low"], genome["high"], vessels["work"]
        for at, vessel in enumerate(genome["vessel"].tolist()):
            job = self.jobs[vessel]
            if job.vessel not in stays:
                continue
            stay, crew = stays[job.vessel], partial_order.crews[job.vessel]
            blocks = _blocks_left(crew, job.share)
            for block, (level, low, high) in enumerate(blocks):
                levels[at, block] = works[vessel] * level / job.share + 1e-3
                lows[at, block], highs[at, block] = low, high
            genome["place"][at], genome["blocks"][at], genome["wait"][at] = stay.low, len(blocks), 1
            genome["lead"][at] = min(situation.periods(crew.lead), self.problem.longest_lead)
        return genome

    def held_to(self, genome: Array, partial_order: PartialOrder) -> Array:
        """A genome in which no vessel starts sooner than a partial order has it."""
        held, approach = genome.copy(), self.problem.vessels["approach"]
        for at, vessel in enumerate(genome["vessel"].tolist()):
            if handling := partial_order.handling.get(self.jobs[vessel].vessel):
                held["hold"][at] = self.situation.periods(handling[0]) - approach[vessel]
        return held

    def carrying_on(self, partial_order: PartialOrder, by_the_clock: bool = False) -> Individual:
        """The plan of `genome_of`."""
        genome = self.genome_of(partial_order)
        return self.completed(self.held_to(genome, partial_order) if by_the_clock else genome)

    def deciding_as(self, like: Individual, plans: Sequence[Individual]) -> list[Individual]:
        """The plans that make the same moves and moorings as another in the frozen window."""
        if not self.situation.frozen_hours or like.cost == math.inf:
            return list(plans)
        frozen = self._signature(like)
        return [one for one in plans if one.cost < math.inf and self._signature(one) == frozen]

    def _signature(self, plan: Individual) -> int:
        self.assess(plan.genes)
        return int(self.workspace.change[0].signature)

    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""
        self.genes[:] = genes
        while True:
            evaluate(self.problem, self.genome, self.workspace, LOG)
            count = int(self.workspace.change["entries"][0])
            if count < len(self.workspace.rows):
                rows = self.workspace.rows[:count]
                # A vessel that moors as a crane sets off can bring both ends to its centre.
                kept: Array = rows[(rows["kind"] != MOVE) | (rows["place"] != rows["origin"])]
                return kept
            self.workspace = self.workspace._replace(rows=zeros(Row, 2 * count))

    def row_room(self, plans: Iterable[Individual]) -> Any:
        """The workspace holds the rows itself."""
        count = 2 * max(len(self.rows(one.genes)) for one in plans) + 8 * self.situation.quay.cranes
        self.workspace = self.workspace._replace(rows=zeros(Row, count))
        return self.workspace.rows

    def offspring(
        self, parents: Sequence[Individual], most: int, stream: Stream
    ) -> list[Individual]:
        """Each child has one parent's genes up to a point in its list, and then another's."""
        random, children = np.random.default_rng(int(stream[0])), []
        for _ in range(min(most, _CHILDREN) if len(self.jobs) > 1 else 0):
            mother, father = (
                parents[at].genes.view(GENE) for at in random.integers(len(parents), size=2)
            )
            head = mother[: random.integers(1, len(mother))]
            child = np.concatenate([head, father[~np.isin(father["vessel"], head["vessel"])]])
            children.append(self.assess(child.astype(GENE).view(np.int64)))
        return children
