"""The paper's model for CP-SAT, with its variables X (worked), NQ (crew), Y (place), theta (move).

Y says at which berth a crane stands, not on which vessel it works, so that idle cranes obey the
rule against crossing too. Constraint 16 is read as an order by berth position.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from optimizer.compiled.records import Array
from optimizer.problem.idealised import Grid


class QuayModel:
    """All the plans in which each vessel finishes by its deadline.

    `prices[vessel][finish]` is the whole-number cost of finishing after so many periods.
    """

    def __init__(
        self, grid: Grid, deadlines: Sequence[int], prices: Sequence[dict[int, int]]
    ) -> None:
        self.grid, self.model = grid, cp_model.CpModel()
        self.horizon = max(deadlines)
        self.crew: dict[tuple[int, int], Any] = {}
        self.worked: dict[tuple[int, int], Any] = {}
        self.cost = sum(
            self._add_vessel(vessel, deadline, prices[vessel])
            for vessel, deadline in enumerate(deadlines)
        )
        # Where no vessel can be worked, cranes need no place: a move can as well wait.
        self.periods = sorted({period for period, _ in self.crew})
        self.place = {period: self._add_period(period) for period in self.periods}
        self.moves = self._add_moves()

    def _add_vessel(self, vessel: int, deadline: int, prices: dict[int, int]) -> Any:
        model, grid = self.model, self.grid
        window = range(grid.ready[vessel], deadline)
        finishes = {finish: model.new_bool_var("") for finish in prices if finish <= deadline}
        starts = {period: model.new_bool_var("") for period in window}
        model.add_exactly_one(starts.values())
        model.add_exactly_one(finishes.values())
        before: Any = 0
        for period in window:
            crew = self.crew[period, vessel] = model.new_int_var(0, grid.most[vessel], "")
            worked = self.worked[period, vessel] = model.new_bool_var("")
            model.add(worked == before + starts[period] - finishes.get(period, 0))
            model.add(crew >= worked)
            model.add(crew <= grid.most[vessel] * worked)
            before = worked
        model.add(before == finishes[deadline])
        model.add(sum(self.crew[period, vessel] for period in window) == grid.work[vessel])
        return sum(prices[finish] * chosen for finish, chosen in finishes.items())

    def _add_period(self, period: int) -> list[list[Any]]:
        model, grid, quay = self.model, self.grid, self.grid.situation.quay
        berths = range(len(quay.berths))
        place = [[model.new_bool_var("") for _ in berths] for _ in range(quay.cranes)]
        for crane in place:
            model.add_exactly_one(crane)
        for left, right in itertools.pairwise(place):
            for berth in berths[1:]:
                model.add(sum(left[berth:]) <= sum(right[berth:]))
        for berth in berths:
            own = [
                (period, v)
                for v, at in enumerate(grid.berth)
                if at == berth and (period, v) in self.crew
            ]
            model.add_at_most_one(self.worked[key] for key in own)
            model.add(sum(self.crew[key] for key in own) <= sum(crane[berth] for crane in place))
        return place

    def _add_moves(self) -> Any:
        situation = self.grid.situation
        places: list[Any] = list(self.place.values())
        if situation.crane_places:
            berths = range(len(situation.quay.berths))
            places.insert(
                0, [[int(berth == at) for berth in berths] for at in situation.crane_places]
            )
        moves = []
        for before, after in itertools.pairwise(places):
            for was, now in zip(before, after, strict=True):
                moves.append(self.model.new_bool_var(""))
                for there, here in zip(was, now, strict=True):
                    self.model.add(moves[-1] >= here - there)
        return cp_model.LinearExpr.sum(moves)

    def solution(self, solver: cp_model.CpSolver) -> tuple[Array, Array]:
        """Berths by period and crane, and crews by period and vessel."""
        crews = np.zeros((self.horizon, len(self.grid.work)), int)
        for key, crew in self.crew.items():
            crews[key] = solver.value(crew)
        berths = np.zeros((self.horizon, self.grid.situation.quay.cranes), int)
        for period, place in self.place.items():
            if period == 0 or crews[period].any():
                berths[period:] = [[solver.value(at) for at in crane].index(1) for crane in place]
        return berths, crews
