"""The paper's model for CP-SAT, with its variables X (worked), NQ (crew), Y (place), theta (move).

Y says at which berth a crane stands, not on which vessel it works, so that idle cranes obey the
rule against crossing too. Constraint 16 is read as an order by berth position.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from optimizer.exact.crews import UNITS_AN_HOUR
from optimizer.kernels.records import Array
from optimizer.model.first_free import berth_costs
from optimizer.model.idealised import Grid


class QuayModel:
    """All the plans in which each vessel finishes by its deadline. `cost` is in whole `unit`s."""

    def __init__(self, grid: Grid, deadlines: Sequence[int]) -> None:
        self.grid, self.model = grid, cp_model.CpModel()
        prices = [
            {
                finish: round(grid.cost(vessel, finish, 0) * UNITS_AN_HOUR)
                for finish in range(grid.earliest(vessel), deadline + 1)
            }
            for vessel, deadline in enumerate(deadlines)
        ]
        fees = [
            {
                berth: round(cost * UNITS_AN_HOUR)
                for berth, cost in enumerate(berth_costs(grid.situation, job))
                if cost < math.inf
            }
            for job in grid.situation.jobs
        ]
        self.unit = math.gcd(*(price for own in prices + fees for price in own.values())) or 1
        self.lies = [self._choose_berth(list(own)) for own in fees]
        self.horizon = max(deadlines)
        self.crew: dict[tuple[int, int], Any] = {}
        self.worked: dict[tuple[int, int], Any] = {}
        self.cost = sum(
            self._add_vessel(vessel, deadline, prices[vessel])
            + sum(
                fee // self.unit * self.lies[vessel][at] for at, fee in fees[vessel].items() if fee
            )
            for vessel, deadline in enumerate(deadlines)
        )
        # Where no vessel can be worked, cranes need no place: a move can as well wait.
        self.periods = sorted({period for period, _ in self.crew})
        self.place = {period: self._add_period(period) for period in self.periods}
        self.moves = self._add_moves()

    def _choose_berth(self, berths: list[int]) -> dict[int, Any]:
        if len(berths) == 1:
            return {berths[0]: 1}
        lies = {berth: self.model.new_bool_var("") for berth in berths}
        self.model.add_exactly_one(lies.values())
        return lies

    def _by_berth(self, period: int, vessel: int) -> dict[int, tuple[Any, Any]]:
        """Whether a vessel is worked at each berth that it may have, and by how many cranes."""
        model, lies, most = self.model, self.lies[vessel], self.grid.most[vessel]
        whole = self.worked[period, vessel], self.crew[period, vessel]
        if len(lies) == 1:
            return dict.fromkeys(lies, whole)
        parts = {at: (model.new_bool_var(""), model.new_int_var(0, most, "")) for at in lies}
        for berth, (worked, crew) in parts.items():
            model.add_bool_and([lies[berth], whole[0]]).only_enforce_if(worked)
            model.add_bool_or([worked, ~lies[berth], ~whole[0]])
            model.add(crew == whole[1]).only_enforce_if(worked)
            model.add(crew == 0).only_enforce_if(~worked)
        model.add(sum(crew for _, crew in parts.values()) == whole[1])
        return parts

    def _add_vessel(self, vessel: int, deadline: int, prices: dict[int, int]) -> Any:
        model, grid = self.model, self.grid
        least = grid.situation.call(grid.situation.jobs[vessel]).min_cranes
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
            model.add(crew >= least * worked)
            model.add(crew <= grid.most[vessel] * worked)
            before = worked
        model.add(before == finishes[deadline])
        done, work = sum(self.crew[period, vessel] for period in window), grid.work[vessel]
        model.add(done == work if least == 1 else done >= work)
        return sum(prices[finish] // self.unit * chosen for finish, chosen in finishes.items())

    def _add_period(self, period: int) -> list[list[Any]]:
        model, grid, quay = self.model, self.grid, self.grid.situation.quay
        berths = range(len(quay.berths))
        place = [[model.new_bool_var("") for _ in berths] for _ in range(quay.cranes)]
        for crane, (low, high) in zip(place, grid.situation.rules.reach, strict=True):
            model.add_exactly_one(crane)
            for berth in berths:
                if not low <= berth <= high:
                    model.add(crane[berth] == 0)
        for left, right in itertools.pairwise(place):
            for berth in berths[1:]:
                model.add(sum(left[berth:]) <= sum(right[berth:]))
        vessels = [
            self._by_berth(period, v) for v in range(len(self.lies)) if (period, v) in self.crew
        ]
        for berth in berths:
            own = [parts[berth] for parts in vessels if berth in parts]
            model.add_at_most_one(worked for worked, _ in own)
            model.add(sum(crew for _, crew in own) <= sum(crane[berth] for crane in place))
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

    def rows(self, solver: cp_model.CpSolver) -> Array:
        """The plan found."""
        crews = np.zeros((self.horizon, len(self.grid.work)), int)
        for key, crew in self.crew.items():
            crews[key] = solver.value(crew)
        berths = np.zeros((self.horizon, self.grid.situation.quay.cranes), int)
        for period, place in self.place.items():
            if period == self.periods[0] or crews[period].any():
                since = 0 if period == self.periods[0] else period
                berths[since:] = [[solver.value(at) for at in crane].index(1) for crane in place]
        lies = [next(at for at, chosen in own.items() if solver.value(chosen)) for own in self.lies]
        return self.grid.rows(berths, crews, lies)
