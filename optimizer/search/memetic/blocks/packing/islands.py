"""A few packings that are improved side by side, and borrow stretches from each other."""

import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.model.budget import Budget
from optimizer.search.memetic.annealing import STAND_STILL, AnnealingRun
from optimizer.search.memetic.blocks.packing.annealing import pack
from optimizer.search.memetic.blocks.packing.encoding import genome_of, new_board, packing_of
from optimizer.search.memetic.blocks.packing.layout import CHOICE
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.team import Team

_ISLANDS = 8
_FIRST_A_VESSEL = 300
_RUN_A_VESSEL = 300
_WINDOW = (8, 24)
_LEAST_A_VESSEL = 10_000
_SAME = 1e-6
"""Of a typical call."""


class _Packed(NamedTuple):
    cost: float
    choices: Array


class _Task(NamedTuple):
    choices: Array
    run: AnnealingRun
    seed: int


class Islands:
    """One search for the cheapest packing. A child takes only its own island's place."""

    def __init__(self, decoder: Decoder, completed: Callable[[Array], Individual]) -> None:
        self.completed = completed
        self.decoder, self.packing = decoder, packing_of(decoder)
        self.vessels, self.same = len(decoder.jobs), _SAME * decoder.problem.typical
        quay = decoder.situation.quay
        self.knows_every_rule = (
            decoder.problem.rail.fixed_crews
            and decoder.problem.instant_moves
            and not quay.beyond("length crane_reach closures tides interference move_rule")
        )
        """Whether a packing costs what it seems to, and the cheapest plan is one."""
        self.blank = np.zeros(self.vessels, CHOICE)
        self._pack(decoder, _Task(self.blank, STAND_STILL, 0))  # Compiles, if need be.

    def _pack(self, tool: Decoder, task: _Task) -> _Packed:
        board, choices = new_board(self.packing, tool.workspace.change), task.choices.copy()
        return _Packed(pack(self.packing, board, choices, task.run, new_stream(task.seed)), choices)

    def plans(self, packed: _Packed) -> list[Individual]:
        """A packing as the decoder sees it: kept to its times, and with no vessel held back."""
        board = new_board(self.packing, self.decoder.workspace.change)
        pack(self.packing, board, packed.choices.copy(), STAND_STILL, new_stream(0))
        genome = genome_of(self.decoder, self.packing, board)
        held = self.completed(genome)
        genome["hold"] = 0
        return [held, self.completed(genome)]

    def _child(self, own: _Packed, others: list[_Packed], most: int, draw: random.Random) -> _Task:
        """Anneal a stretch of vessels afresh; or take it from another island, and mend it."""
        width = min(draw.randint(*_WINDOW), self.vessels)
        low = min(
            max(draw.randint(-width // 2, self.vessels - width // 2), 0), self.vessels - width
        )
        high, choices = low + width - 1, own.choices.copy()
        heat, length = draw.uniform(0.2, 0.6), _RUN_A_VESSEL * width
        if draw.random() < 0.3:
            choices[low : high + 1] = draw.choice(others).choices[low : high + 1]
            low, high = max(low - 3, 0), min(high + 3, self.vessels - 1)
            heat, length = 0.12, length // 3
        run = AnnealingRun(min(length, most), heat, 0.0, 0.05 / heat, 0.0, 0.0, 0.0, low, high)
        return _Task(choices, run, draw.getrandbits(48))

    def run(
        self, team: Team[Decoder], budget: Budget, share: float, draw: random.Random
    ) -> Iterator[list[Individual]]:
        """Spend at most a share of what is left. Gives each new best packing, and last all."""
        began, first = (
            budget.spent,
            min(_FIRST_A_VESSEL * self.vessels, int(share * budget.left) // _ISLANDS),
        )
        run = AnnealingRun(first, 0.45, 0.0, 0.11, 0.0, 0.0, 0.0, 0, self.vessels - 1)
        tasks = [_Task(self.blank, run, draw.getrandbits(48)) for _ in range(_ISLANDS)]
        islands, best, gained = [_Packed(np.inf, self.blank)] * _ISLANDS, np.inf, 0
        # A time limit says that the user has time to spare.
        least = _LEAST_A_VESSEL * self.vessels * (1 if budget.time_limit is None else 4)
        while True:
            children = team.map(self._pack, tasks)
            budget.spent += sum(task.run.evaluations for task in tasks)
            islands = [
                child if child.cost < own.cost + self.same else own
                for own, child in zip(islands, children, strict=True)
            ]
            spent, leader = budget.spent - began, min(islands, key=lambda one: one.cost)
            if leader.cost == np.inf:
                return
            if leader.cost < best - self.same:
                best, gained = leader.cost, spent
                yield self.plans(leader)
            each = int(share * (spent + budget.left) - spent) // _ISLANDS
            agreed = all(one.cost < best + self.same for one in islands)
            settled = agreed and spent >= max(least, 4 * gained)
            if each < self.vessels or (settled and not budget.asked):
                break
            tasks = [self._child(own, islands, each, draw) for own in islands]
        yield [plan for one in islands for plan in self.plans(one)]
