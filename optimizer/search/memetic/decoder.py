"""The Python side of the genome: making, decoding and improving those of one situation."""

import copy
import math
import random
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import Stream, new_stream
from optimizer.kernels.records import KEEP, LOG, MOVE, Array, Row, view, zeros
from optimizer.model.conversion import Candidate
from optimizer.model.partial_order.crews import Crew
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation
from optimizer.search.interrupts import Result, interruptibly
from optimizer.search.memetic.annealing import AnnealingRun, Archive, anneal
from optimizer.search.memetic.blocks.encoding import problem_of, workspace_of
from optimizer.search.memetic.blocks.layout import (
    BLOCKS,
    CLOCK_SIZE,
    CRANE_SIZE,
    GENE,
    SHIFTS,
    THRIFTY,
    WAITING,
    Crane,
    Gene,
)
from optimizer.search.memetic.blocks.settling import evaluate
from scenarios import InputError
from scenarios.quay.tolerances import ROUNDING

BRIEF_RUN = 20_000
"""A run of so many evaluations is over before anyone could mind waiting for it."""
_AS_IT_IS = np.zeros(0, np.int64)
_NO_NOISE = new_stream(0)
"""Completing a genome gives its random numbers no weight, so any stream will do."""


class Individual(NamedTuple):
    """A genome's buffer with its objectives. The cost is in the decoder's `unit`."""

    cost: float
    moves: int
    genes: Array

    @classmethod
    def archived(cls, archive: Archive, moves: int) -> "Individual":
        """A copy of what an archive holds for so many moves."""
        return cls(float(archive.cost[moves]), moves, archive.genomes[moves].copy())

    def objectives(self) -> tuple[float, int]:
        """Cost and moves."""
        return self.cost, self.moves


def _blocks_left(crew: Crew, share: float) -> Sequence[tuple[float, int, int]]:
    """As many of a crew's blocks as a gene holds, from the one that the work has reached."""
    reached = max(sum(level >= share - ROUNDING for level, _, _ in crew.blocks) - 1, 0)
    blocks = crew.blocks[reached:]
    return blocks if len(blocks) <= BLOCKS else (*blocks[: BLOCKS - 1], blocks[-1])


class Decoder:
    """Decodes and improves the genomes of one situation. `genome` is a view of `genes`."""

    def __init__(
        self, situation: Situation, holds_back: bool = False, in_force: Candidate | None = None
    ) -> None:
        """Genes can replay a plan that is `in_force`."""
        self.situation, self.in_force = situation, in_force
        self.jobs = sorted(situation.jobs, key=lambda job: (not job.moored, job.ready))
        self.problem = problem_of(situation, self.jobs, holds_back, in_force)
        self.unit = situation.scenario.usual_weight * situation.period
        """The model's cost for one of the search's: a period of a usual vessel's time."""
        self._make_room()

    def _make_room(self) -> None:
        self.workspace = workspace_of(self.situation, self.problem)
        self.genes = np.zeros(len(self.jobs) * GENE.itemsize // 8, np.int64)
        self.genome = view(Gene, self.genes)
        self._archive: Archive | None = None

    def _decode(
        self, mode: int, sizes: Array = _AS_IT_IS, counted: bool = True
    ) -> tuple[float, int]:
        return evaluate(self.problem, self.genome, self.workspace, mode, sizes, counted, _NO_NOISE)

    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""
        self.genes[:] = genes
        return Individual(*self._decode(KEEP), genes)

    def completed(self, genome: Array, share: float = 1, counted: bool = True) -> Individual:
        """Fill in what a genome lacks. A vessel that runs into a closure then waits it out."""
        self.genome[:] = genome
        most = self.problem.vessels["most"]
        sizes = most.copy() if share == 1 else np.maximum(np.rint(share * most), 1).astype(np.int64)
        return Individual(*self._decode(KEEP, sizes, counted), self.genes.copy())

    def _blank(self, turns: Any) -> Array:
        """Genes without places or blocks, in order of `turns`, behind those that have moored."""
        genome = np.zeros(len(self.jobs), GENE)
        genome["vessel"] = np.lexsort((turns, self.problem.vessels["status"] == WAITING))
        genome["place"] = math.nan
        return genome

    def simple_plans(self) -> list[Individual]:
        """By arrival and by earliest finish, with full crews, smaller ones and thrifty ones."""
        vessels = self.problem.vessels
        plans = [
            self.completed(self._blank(turns), share, counted)
            for turns in (vessels["earliest"], vessels["soonest"])
            for share in (1, 0.6, 0.3)
            for counted in (True, False)
        ]
        thrifty = self._blank(vessels["earliest"])
        thrifty["side"] = THRIFTY
        plans.append(self.completed(thrifty))
        if plans := [plan for plan in plans if plan.cost < math.inf]:
            return plans
        raise InputError(
            "no plan was found that fits every vessel between the tides, closures and outages. "
            "Widen their windows, or shorten planning.period_minutes."
        )

    def shaken(self, parent: Individual, draw: random.Random) -> Individual:
        """Some vessels placed afresh, first come, first served, with cranes to match."""
        genome = parent.genes.view(GENE).copy()
        for position in draw.sample(range(len(genome)), draw.randint(1, min(len(genome), 8))):
            genome["place"][position], genome["blocks"][position] = math.nan, 0
        return self.completed(genome, draw.choice((1, 1, 0.6)))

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
        return self.with_order(genome, partial_order.gangs) if partial_order.gangs else genome

    def with_order(self, genome: Array, gangs: Mapping[float, int]) -> Array:
        """A genome with so many gangs in the shifts that begin at these hours. Others have all."""
        shifts, cranes = self.situation.shifts(max(gangs) + 1), self.situation.quay.cranes
        spared = [max(cranes - gangs.get(shift.start, cranes), 0) for shift in shifts]
        return self.sparing(genome, np.array(spared))

    def sparing(self, genome: Array, spared: Array) -> Array:
        """A genome with so many fewer gangs than cranes in each of the first shifts."""
        firsts = self.problem.vessels["shift"][genome["vessel"]]
        spared, firsts[0] = np.append(spared, np.zeros(firsts.max() + SHIFTS, int)), 0
        shifts, ordered = firsts[:, None] + np.arange(SHIFTS), genome.copy()
        np.put_along_axis(ordered["spared"], shifts % SHIFTS, spared[shifts], axis=1)
        return ordered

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

    def replaying(self, in_force: PartialOrder) -> Individual:
        """The plan in force itself, down to each crane."""
        genome = self.genome_of(in_force)
        genome["replays"] = True
        return self.completed(genome)

    def deciding_as(self, like: Individual, plans: Sequence[Individual]) -> list[Individual]:
        """The plans that make the same moves and moorings as another in the frozen window."""
        if not self.situation.frozen_hours or like.cost == math.inf:
            return list(plans)
        frozen = self._signature(like)
        return [one for one in plans if one.cost < math.inf and self._signature(one) == frozen]

    def workable(self, plans: Sequence[Individual]) -> list[Individual]:
        """Those that have no stint which is too short, or else the one that is best even so."""
        if not self.problem.least_stint:
            return list(plans)
        lenient = self.twin()
        lenient.problem = self.problem._replace(short_stint=0.0)
        excess = (one.cost - lenient.assess(one.genes).cost for one in plans)
        limit = self.problem.short_stint / 2
        found = [one for one, own in zip(plans, excess, strict=True) if own < limit]
        return found or [min(plans, key=self.score)]

    def _signature(self, plan: Individual) -> int:
        self.assess(plan.genes)
        return int(self.workspace.change[0].signature)

    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""
        self.genes[:] = genes
        while True:
            self._decode(LOG)
            count = int(self.workspace.change["entries"][0])
            if count < len(self.workspace.rows):
                rows = self.workspace.rows[:count]
                # A vessel that moors as a crane sets off can bring both ends to its centre.
                kept: Array = rows[(rows["kind"] != MOVE) | (rows["place"] != rows["origin"])]
                return kept
            self.workspace = self.workspace._replace(rows=zeros(Row, 2 * count))

    def first_places(self) -> Array:
        """Where the cranes start in the genome last decoded."""
        size = CRANE_SIZE * self.situation.quay.cranes
        return view(Crane, self.workspace.saved[0, CLOCK_SIZE : CLOCK_SIZE + size])["place"]

    def new_archive(self, size: int) -> Archive:
        """An empty archive for genomes with fewer than `size` moves."""
        return Archive(
            np.full(size, np.inf), np.zeros((size, len(self.genes)), np.int64), self.genes
        )

    def archive_for(self, records: Array) -> Archive:
        """This decoder's own archive, which from now on keeps what beats these costs."""
        if self._archive is None or len(self._archive.cost) != len(records):
            self._archive = self.new_archive(len(records))
        self._archive.cost[:] = records
        return self._archive

    def delays(self, genes: Array) -> Array:
        """The periods by which each vessel finishes later than it could with the quay to itself."""
        self.assess(genes)
        delays: Array = self.workspace.outcomes["finish"] - self.problem.vessels["soonest"]
        return delays

    def held_up(self, plan: Individual) -> float:
        """The vessels' mean delay in a plan, in typical calls."""
        return float(self.delays(plan.genes).mean() / self.problem.typical)

    def improve(
        self,
        genes: Array,
        run: AnnealingRun,
        archive: Archive,
        stream: Stream,
        donor: Array | None = None,
    ) -> Individual:
        """Where a run from the genome ends. The best that it passes is left in the archive."""
        self.genes[:] = genes
        self.workspace.donor[:] = (genes if donor is None else donor).view(GENE)
        work = partial(anneal, self.problem, self.genome, self.workspace, run, archive, stream)
        cost, moves = self.stoppably(work) if run.evaluations > BRIEF_RUN else work()
        return Individual(cost, moves, self.genes.copy())

    @property
    def spent(self) -> int:
        """The evaluations that all its runs have used."""
        return int(self.workspace.change["spent"][0])

    def twin(self) -> "Decoder":
        """Another decoder of the same situation, for another thread."""
        twin = copy.copy(self)
        twin._make_room()
        return twin

    def stop(self) -> None:
        """End the run that is under way, and any later one."""
        self.workspace.change["stop"] = 1

    def stoppably(self, work: Callable[[], Result]) -> Result:
        """Run compiled code on this workspace so that Ctrl-C ends it."""
        return interruptibly(work, self.stop)

    def hours(self, cost: float) -> float:
        """An individual's cost as the model's."""
        return float(cost * self.unit)

    def score(self, plan: Individual) -> float:
        """An individual's cost as the model's, with its moves at their weight."""
        return self.hours(plan.cost) + self.situation.rules.move_price * plan.moves
