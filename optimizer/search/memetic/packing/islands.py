"""Packings that are improved side by side, and borrow stretches from each other.

There are many at first, and the worst are dropped as the budget runs out. Once they agree they
seldom gain any more, so a new *epoch* begins with new ones.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Records, zeros
from optimizer.model.budget import Budget
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.packing.annealing import pack
from optimizer.search.memetic.packing.encoding import genome_of, new_board, packing_of
from optimizer.search.memetic.packing.layout import Choice, PackingRun
from optimizer.search.memetic.params import FITTED, PackingParams
from optimizer.search.team import Team
from scenarios.quay.tolerances import SAME_COST

_ROUND = 8
"""The fewest children that are made together."""
_MOST_ISLANDS = 32
_SHORT = 60
"""With more vessels, there are fewer islands and longer first runs: borrowing is too slow."""
_LEAST_A_VESSEL = 10_000


class _Packed(NamedTuple):
    cost: float
    choices: Records[Choice]


class _Task(NamedTuple):
    choices: Records[Choice]
    run: PackingRun
    seed: int


class Islands:
    """One search for the cheapest packing. A child takes only its own island's place."""

    def __init__(self, decoder: Decoder) -> None:
        self.params = FITTED.packing
        self.decoder, self.packing = decoder, packing_of(decoder)
        self.vessels, self.same = len(decoder.jobs), SAME_COST * decoder.problem.typical
        quay = decoder.situation.quay
        self.knows_every_rule = (
            decoder.problem.rail.fixed_crews
            and decoder.problem.instant_moves
            and not quay.beyond("length crane_reach closures tides interference move_rule")
            and not quay.port_closures
            and not decoder.situation.rules.planning.beyond()
        )
        """Whether a packing costs what it seems to, and the cheapest plan is one."""
        self.share = 0.5 if decoder.problem.rail.fixed_crews else 0.3
        self.none = _Packed(np.inf, zeros(Choice, self.vessels))
        self._pack(decoder, _Task(self.none.choices, PackingRun(), 0))  # Compiles, if need be.

    def _pack(self, tool: Decoder, task: _Task) -> _Packed:
        board, choices = new_board(self.packing, tool.workspace.change), task.choices.copy()
        return _Packed(pack(self.packing, board, choices, task.run, new_stream(task.seed)), choices)

    def plans(self, packed: _Packed) -> list[Individual]:
        """A packing as the decoder sees it: kept to its times, and with no vessel held back."""
        board = new_board(self.packing, self.decoder.workspace.change)
        pack(self.packing, board, packed.choices.copy(), PackingRun(), new_stream(0))
        genome = genome_of(self.decoder, self.packing, board)
        held = self.decoder.completed(genome)
        genome["hold"] = 0
        return [held, self.decoder.completed(genome)]

    def _noise(self, draw: random.Random) -> float:
        return float(self.params.least_noise * self.params.noise_ratio ** draw.random())

    def _child(
        self, own: _Packed, other: _Packed, centre: int, most: int, draw: random.Random
    ) -> _Task:
        """Anneal a stretch of vessels afresh; or take it from another island, and mend it."""
        params = self.params
        width = min(
            draw.randint(params.narrowest, max(params.narrowest, params.widest)), self.vessels
        )
        low = min(max(centre - width // 2, 0), self.vessels - width)
        high, choices = low + width - 1, own.choices.copy()
        length, heat = params.length * width, draw.uniform(params.least_heat, params.most_heat)
        noise = self._noise(draw)
        if draw.random() < params.borrowing_chance:
            choices[low : high + 1] = other.choices[low : high + 1]
            low, high = max(low - 3, 0), min(high + 3, self.vessels - 1)
            length, heat, noise = length // 3, params.mending_heat, params.mending_noise
        run = PackingRun(
            min(length, most), low=low, high=high, heat=float(heat), noise=float(noise)
        )
        return _Task(choices, run, draw.getrandbits(48))

    def _children(self, islands: list[_Packed], allowed: int, draw: random.Random) -> list[_Task]:
        """One for each island, most likely where vessels leave at other times than on the first."""
        choices = np.array([one.choices for one in islands])
        ends = choices["begin"] + self.packing.stays[np.arange(self.vessels), choices["crew"]]
        weights, count = (ends != ends[0]).mean(axis=0) + 0.05, max(len(islands), _ROUND)
        centres = draw.choices(range(self.vessels), weights.tolist(), k=count)
        return [
            self._child(own, draw.choice(islands), centre, allowed // count, draw)
            for own, centre in zip(itertools.cycle(islands), centres)
        ]

    def _firsts(self, allowed: int, draw: random.Random) -> list[_Task]:
        longer = max(self.vessels / _SHORT, 1)
        count = int(allowed / (self.params.island_length * self.vessels * longer))
        count = min(max(count, _ROUND), _MOST_ISLANDS)
        length = min(int(self.params.first_length * self.vessels * longer), allowed // count)
        first = PackingRun(length, high=self.vessels - 1, heat=self.params.first_heat)
        runs = (first._replace(noise=self._noise(draw)) for _ in range(count))
        return [_Task(self.none.choices, run, draw.getrandbits(48)) for run in runs]

    def _epoch(
        self,
        team: Team[Decoder],
        budget: Budget,
        allowed: Callable[[], int],
        elder: _Packed,
        draw: random.Random,
    ) -> Iterator[list[_Packed]]:
        """New islands after each round, the best first, until they agree or no more is allowed.

        The `elder`, which is the best so far, joins them only then, or they would all copy it.
        """
        began, tasks = budget.spent, self._firsts(allowed(), draw)
        islands, most = [self.none] * len(tasks), len(tasks)
        while True:
            for at, child in zip(itertools.cycle(range(len(islands))), team.map(self._pack, tasks)):
                islands[at] = child if child.cost < islands[at].cost + self.same else islands[at]
            budget.spent += sum(task.run.evaluations for task in tasks)
            islands.sort(key=lambda one: one.cost)
            yield islands
            if (left := allowed()) < _ROUND * self.vessels:
                return
            del islands[max(math.ceil(1.2 * most * left / (left + budget.spent - began)), 4) :]
            if islands[: 2 * _ROUND][-1].cost < islands[0].cost + self.same:
                if elder.cost == np.inf or abs(elder.cost - islands[0].cost) < self.same:
                    return
                islands, elder = [islands[0], elder] * (_ROUND // 2), self.none
            tasks = self._children(islands, left, draw)

    def run(
        self,
        team: Team[Decoder],
        budget: Budget,
        share: float,
        draw: random.Random,
        params: PackingParams,
    ) -> Iterator[list[Individual]]:
        """Spend at most a share of what is left. Gives each new best packing, and last a few."""
        self.params = params
        began, best, gained = budget.spent, self.none, 0
        # A time limit says that the user has time to spare.
        least = _LEAST_A_VESSEL * self.vessels * (4 if budget.time_limit else 1)

        def allowed() -> int:
            return int(share * budget.left - (1 - share) * (budget.spent - began))

        while True:
            for islands in self._epoch(team, budget, allowed, best, draw):
                if islands[0].cost == np.inf:
                    return
                if islands[0].cost < best.cost - self.same:
                    best, gained = islands[0], budget.spent - began
                    yield self.plans(best)
            settled = budget.spent - began >= max(least, 4 * gained) and not budget.asked
            if settled or allowed() < _ROUND * self.vessels:
                break
        yield [plan for one in (best, *islands[: _ROUND - 1]) for plan in self.plans(one)]
