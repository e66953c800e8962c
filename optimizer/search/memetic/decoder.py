"""What the genetic algorithm needs of a genome, whichever kind it is."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from optimizer.kernels.random_numbers import Stream
from optimizer.kernels.records import Array
from optimizer.model.budget import Budget
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Job, Situation
from optimizer.search.interrupts import Result, interruptibly
from optimizer.search.memetic.annealing import AnnealingRun, Archive, anneal
from optimizer.search.memetic.params import FITTED, BeamParams, PackingParams
from optimizer.search.team import Team

BRIEF_RUN = 20_000
"""A run of so many evaluations is over before anyone could mind waiting for it."""


class Individual(NamedTuple):
    """A genome's buffer with its objectives. The cost is in periods, less a constant."""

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


class Packer(Protocol):
    """A search for plans to start from."""

    knows_every_rule: bool
    share: float
    """Of the budget, if it does not and moves are a goal."""

    def run(
        self,
        team: Team[Any],
        budget: Budget,
        share: float,
        draw: random.Random,
        params: PackingParams,
    ) -> Iterator[list[Individual]]:
        """Spend a share of the budget, and give the plans of each round."""


class Decoder(ABC):
    """Decodes and improves the genomes of one situation. `genome` is a view of `genes`."""

    situation: Situation
    jobs: list[Job]
    """In order of arrival."""
    problem: Any
    workspace: Any
    genes: Array
    genome: Any
    constant: float
    """The hours that every plan's cost has beside its own."""
    unit: float
    """The model's cost for one of the search's: about a period of a usual vessel's time."""
    effort: float = 1
    """How many times a plain quay's budget a search deserves."""
    beam_share: float = 0
    """The evaluations that beam searches deserve, for each one of annealing."""
    _archive: Archive | None = None

    @abstractmethod
    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""

    @abstractmethod
    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""

    @abstractmethod
    def row_room(self, plans: Iterable[Individual]) -> Any:
        """What `problem.write_rows` needs, for plans up to twice as intricate as these."""

    @abstractmethod
    def simple_plans(self) -> list[Individual]:
        """The plans of simple rules, from which a whole search starts."""

    @abstractmethod
    def carrying_on(self, partial_order: PartialOrder, by_the_clock: bool = False) -> Individual:
        """The plan that does what a partial order has yet to do."""

    @abstractmethod
    def offspring(
        self, parents: Sequence[Individual], most: int, stream: Stream
    ) -> list[Individual]:
        """At most so many children, by crossover."""

    @property
    @abstractmethod
    def places(self) -> int:
        """About how many vessels the quay holds at once."""

    def budget(self, plain: int) -> int:
        """The most evaluations for a whole search, from those that a plain quay would get."""
        return plain

    @abstractmethod
    def shaken(self, parent: Individual, draw: random.Random) -> Individual:
        """A parent with some places changed, and the cranes shared out afresh."""

    def rebuilt(
        self,
        genes: Array,
        price: float,
        width: int,
        evaluations: int,
        seed: int,
        params: BeamParams = FITTED.beam,
    ) -> tuple[list[Individual], int]:
        """What a beam search makes of a genome, if it has one, and the evaluations that took."""
        return [], 0

    def packer(self, simple: Sequence[Individual]) -> Packer | None:
        """A search for plans to start from, if the `simple` ones leave a need for it."""
        return None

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
        self, genes: Array, run: AnnealingRun, archive: Archive, stream: Stream
    ) -> Individual:
        """Where a run from the genome ends. The best that it passes is left in the archive."""
        self.genes[:] = genes
        work = partial(anneal, self.problem, self.genome, self.workspace, run, archive, stream)
        cost, moves = self.stoppably(work) if run.evaluations > BRIEF_RUN else work()
        return Individual(cost, moves, self.genes.copy())

    @property
    def spent(self) -> int:
        """The evaluations that all its runs have used."""
        return int(self.workspace.change["spent"][0])

    def twin(self) -> "Decoder":
        """Another decoder of the same situation, for another thread."""
        return type(self)(self.situation)  # type: ignore[call-arg]

    def stop(self) -> None:
        """End the run that is under way, and any later one."""
        self.workspace.change["stop"] = 1

    def stoppably(self, work: Callable[[], Result]) -> Result:
        """Run compiled code on this workspace so that Ctrl-C ends it."""
        return interruptibly(work, self.stop)

    def hours(self, cost: float) -> float:
        """An individual's cost as the model's."""
        return float(cost * self.unit + self.constant)

    def score(self, plan: Individual) -> float:
        """An individual's cost as the model's, with its moves at their weight."""
        return self.hours(plan.cost) + self.situation.rules.planning.move_weight * plan.moves
