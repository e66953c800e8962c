"""The model for CP-SAT where crews are fixed, at berths or on a continuous quay.

Each vessel is a box in time and place, worked by a block of neighbouring cranes. Moves take no
time, so they can all be put off until some vessel starts. To count them, the model puts the starts
in a sequence and follows the cranes' places from one start to the next.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from optimizer.kernels.records import Array
from optimizer.model.bookings import booked_rows
from optimizer.model.idealised import Grid
from scenarios.quay.tolerances import NEAR
from scenarios.reading.published import Booking

UNITS_AN_HOUR = 3_600_000
"""Costs are whole numbers of these."""


class CrewModel:
    """All the plans in which each vessel finishes by its deadline. Places are whole `steps`."""

    unit = 1

    def __init__(self, grid: Grid, deadlines: Sequence[int], counting: bool) -> None:
        self.grid, self.model = grid, cp_model.CpModel()
        situation = grid.situation
        self.rules, self.cranes = situation.rules, situation.quay.cranes
        self.steps = 100 if self.rules.continuous else 1
        self.calls = [situation.call(job) for job in situation.jobs]
        self.half = [self._steps(self.rules.span(call) / 2) for call in self.calls]
        self.start, self.end, self.centre, self.first, self.stop = (list[Any]() for _ in range(5))
        self.cost = sum(self._add_vessel(*pair) for pair in enumerate(deadlines))
        for pair in itertools.combinations(range(len(self.calls)), 2):
            self._keep_apart(*pair)
        self.layouts: list[list[Any]] = []
        """By vessel, the cranes' places as it starts; and last, where they first stand."""
        self.turn: list[Any] = []
        self.moves = self._add_moves() if counting else 0

    def _steps(self, place: float) -> int:
        return round(place * self.steps)

    def _add_vessel(self, vessel: int, deadline: int) -> Any:
        model, grid, call = self.model, self.grid, self.calls[vessel]
        start, end = (model.new_int_var(grid.ready[vessel], deadline, "") for _ in range(2))
        ranges = [
            [self._steps(at) + self.half[vessel] for at in one] for one in self.rules.ranges(call)
        ]
        centre = model.new_int_var_from_domain(cp_model.Domain.from_intervals(ranges), "")
        first, stop = (model.new_int_var(0, self.cranes, "") for _ in range(2))
        sizes = {
            size: model.new_bool_var("") for size in range(call.min_cranes, grid.most[vessel] + 1)
        }
        model.add_exactly_one(sizes.values())
        model.add(stop == first + sum(size * chosen for size, chosen in sizes.items()))
        length = sum(grid.length(vessel, size) * one for size, one in sizes.items())
        model.add(end == start + length)
        if self.rules.quay.crane_reach:
            lowest, highest = (
                model.new_int_var(0, self._steps(self.rules.last_place), "") for _ in range(2)
            )
            model.add_element(
                stop, [0, *(math.ceil(low * self.steps) for low, _ in self.rules.reach)], lowest
            )
            model.add_element(
                first, [*(int(high * self.steps) for _, high in self.rules.reach), 0], highest
            )
            model.add(lowest <= centre)
            model.add(centre <= highest)
        for own, value in zip(
            (self.start, self.end, self.centre, self.first, self.stop),
            (start, end, centre, first, stop),
            strict=True,
        ):
            own.append(value)
        premium = round(grid.premium(vessel) * UNITS_AN_HOUR) * length
        return self._time_cost(vessel, deadline) + premium + self._place_cost(vessel)

    def _time_cost(self, vessel: int, deadline: int) -> Any:
        """The cost of a finish bends only when it is due. It is the highest of a few lines."""
        grid, ready, due = self.grid, self.grid.ready[vessel], self.calls[vessel].due
        bend = ready if due is None else math.floor(due / grid.situation.period) - grid.start
        most = round(grid.cost(vessel, deadline + 1, 0) * UNITS_AN_HOUR)
        cost = self.model.new_int_var(0, most, "")
        for finish in sorted({min(max(at, ready), deadline) for at in (ready, bend, bend + 1)}):
            price, following = (
                grid.cost(vessel, at, 0) * UNITS_AN_HOUR for at in (finish, finish + 1)
            )
            slope = round(following - price)
            self.model.add(cost >= round(price) + slope * (self.end[vessel] - finish))
        return cost

    def _place_cost(self, vessel: int) -> Any:
        model, rules, call, centre = (
            self.model,
            self.rules,
            self.calls[vessel],
            self.centre[vessel],
        )
        wanted, planning = rules.wanted(call), rules.planning
        a_metre = rules.tariff(call).position
        if wanted is None or not (a_metre or planning.berth_change_weight):
            return 0
        if not rules.continuous:
            prices = [
                round(rules.place_cost(call, at) * UNITS_AN_HOUR)
                for at in range(len(rules.quay.berths))
            ]
            cost = model.new_int_var(0, max(prices), "")
            model.add_element(centre, prices, cost)
            return cost
        ideal, last = self._steps(wanted) + self.half[vessel], self._steps(rules.last_place)
        away, elsewhere = model.new_int_var(0, last + abs(ideal), ""), model.new_bool_var("")
        model.add_abs_equality(away, centre - ideal)
        low, high = rules.home(call)
        home = self._steps(max(low, 0)), self._steps(min(high, rules.last_place + 1)) - 1
        model.add_linear_constraint(centre, *home).only_enforce_if(~elsewhere)
        a_step = round(a_metre * UNITS_AN_HOUR / self.steps)
        return a_step * away + round(planning.berth_change_weight * UNITS_AN_HOUR) * elsewhere

    def _keep_apart(self, one: int, other: int) -> None:
        """One is gone before the other starts, or lies wholly to its left with lower cranes."""
        model, ways = self.model, []
        room = self.half[one] + self.half[other] + math.ceil(self.rules.gap * self.steps - NEAR)
        for this, that in ((one, other), (other, one)):
            before, left = model.new_bool_var(""), model.new_bool_var("")
            model.add(self.end[this] <= self.start[that]).only_enforce_if(before)
            model.add(self.centre[this] + room <= self.centre[that]).only_enforce_if(left)
            model.add(self.stop[this] <= self.first[that]).only_enforce_if(left)
            ways += [before, left]
        model.add_bool_or(ways)

    def _layout(self) -> list[Any]:
        places = [
            self.model.new_int_var(math.ceil(low * self.steps), int(high * self.steps), "")
            for low, high in self.rules.reach
        ]
        for left, right in itertools.pairwise(places):
            self.model.add(left <= right)
        return places

    def _whether(self, value: Any, low: int, high: int) -> Any:
        """A variable that is true just when a value is from `low` to `high`."""
        holds, domain = self.model.new_bool_var(""), cp_model.Domain(low, high)
        self.model.add_linear_expression_in_domain(value, domain).only_enforce_if(holds)
        self.model.add_linear_expression_in_domain(value, domain.complement()).only_enforce_if(
            ~holds
        )
        return holds

    def _add_start(self, vessel: int, before: list[Any]) -> list[Any]:
        """The moves at one vessel's start. Taking its stretch then brings the cranes in it."""
        model, centre, half, moves = self.model, self.centre[vessel], self.half[vessel], []
        for crane, (was, sent) in enumerate(zip(before, self._layout(), strict=True)):
            now, moved = self.layouts[vessel][crane], model.new_bool_var("")
            model.add(sent == was).only_enforce_if(~moved)
            low, high = self.rules.reach[crane]
            brought = [
                self._whether(sent - centre, -half, half),
                self._whether(centre, math.ceil(low * self.steps), int(high * self.steps)),
            ]
            model.add(now == centre).only_enforce_if(brought)
            for condition in brought:
                model.add(now == sent).only_enforce_if(~condition)
            moves.append(moved)
        return moves

    def _add_moves(self) -> Any:
        model, count = self.model, len(self.calls)
        self.layouts = [self._layout() for _ in range(count + 1)]
        self.turn = [model.new_int_var(0, count, "") for _ in range(count)]
        for place, given in zip(
            self.layouts[-1], self.grid.situation.crane_places or (), strict=False
        ):
            model.add(place == self._steps(given))
        works = [
            [
                [
                    self._whether(self.first[v], 0, crane),
                    self._whether(self.stop[v], crane + 1, self.cranes),
                ]
                for crane in range(self.cranes)
            ]
            for v in range(count)
        ]
        arcs, moves = [(vessel, count, model.new_bool_var("")) for vessel in range(count)], []
        for vessel in range(count):
            before = self._layout()
            moves += self._add_start(vessel, before)
            for last in range(count + 1):
                if last != vessel:
                    arcs.append((last, vessel, self._follows(last, vessel, before)))
                if last < count:
                    self._hold_crew(last, vessel, works[last])
        model.add_circuit(arcs)
        return cp_model.LinearExpr.sum(moves)

    def _follows(self, last: int, vessel: int, before: list[Any]) -> Any:
        model, follows = self.model, self.model.new_bool_var("")
        for was, place in zip(before, self.layouts[last], strict=True):
            model.add(was == place).only_enforce_if(follows)
        if last < len(self.calls):
            model.add(self.start[last] <= self.start[vessel]).only_enforce_if(follows)
            model.add(self.turn[vessel] == self.turn[last] + 1).only_enforce_if(follows)
        return follows

    def _hold_crew(self, busy: int, vessel: int, works: list[list[Any]]) -> None:
        """A vessel's crew is at it from its own start, through each later one until its finish."""
        most = cp_model.INT32_MAX
        under_way = (
            [
                self._whether(self.turn[vessel] - self.turn[busy], 0, most),
                self._whether(self.end[busy] - self.start[vessel], 1, most),
            ]
            if busy != vessel
            else []
        )
        for place, own in zip(self.layouts[vessel], works, strict=True):
            self.model.add(place == self.centre[busy]).only_enforce_if([*under_way, *own])

    def rows(self, solver: cp_model.CpSolver) -> Array:
        """The plan found. If moves were not counted, cranes move only when they have to."""
        value, grid = solver.value, self.grid
        vessels = sorted(
            range(len(self.calls)),
            key=lambda v: (value(self.start[v]), value(self.turn[v]) if self.layouts else 0),
        )
        bookings = [
            Booking(
                self.calls[v].vessel,
                round((value(self.centre[v]) - self.half[v]) / self.steps, 2),
                (grid.start + value(self.start[v])) * grid.situation.period,
                (grid.start + value(self.end[v])) * grid.situation.period,
                tuple(range(value(self.first[v]), value(self.stop[v]))),
            )
            for v in vessels
        ]
        layouts = []
        if self.layouts:
            layouts = [[value(at) / self.steps for at in self.layouts[v]] for v in (-1, *vessels)]
        return booked_rows(grid.situation, bookings, layouts)
