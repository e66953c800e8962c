"""Walking the front by epsilon-constraint, with time windows that cannot cut off a better plan."""

import bisect
import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from optimizer.exact.crews import UNITS_AN_HOUR, CrewModel
from optimizer.exact.model import QuayModel
from optimizer.kernels.records import MOVE, WORK, Array
from optimizer.model.budget import Budget
from optimizer.model.fixed_split import best_split
from optimizer.model.idealised import Grid
from optimizer.model.pareto import layers
from optimizer.search.interrupts import interruptibly
from optimizer.search.memetic.decoder import Decoder
from scenarios import InputError
from scenarios.quay.tolerances import INSTANT, SAME_COST

MOST_VARIABLES = 2_000_000


class Solved(NamedTuple):
    """A plan, and a cost that no plan with as few moves can beat."""

    cost: float
    moves: int
    rows: Array
    bound: float
    proven: bool


class _Walk:
    def __init__(self, grid: Grid, budget: Budget, seed: int) -> None:
        self.grid, self.budget, self.seed = grid, budget, seed
        vessels = range(len(grid.work))
        self.earliest = [grid.earliest(v) for v in vessels]
        self.floor = sum(grid.least_cost(v, self.earliest[v]) for v in vessels)
        # After the last arrival a period without work can be cut out, at no cost in moves.
        self.horizon = max(grid.ready) + sum(max(grid.work[v], grid.slowest(v)) for v in vessels)
        situation, limit = grid.situation, grid.situation.horizon
        self.last = self.horizon
        """The latest finish that a plan may have."""
        if limit is not None:
            self.last = min(math.floor(limit / situation.period + INSTANT) - grid.start, self.last)
        self.found: list[tuple[float, int, Array]] = []
        self.bounds: dict[float, float] = {}
        """By most moves allowed."""

    def keep(self, rows: Array) -> None:
        grid, situation, work = self.grid, self.grid.situation, rows[rows["kind"] == WORK]
        cost = 0.0
        for vessel, job in enumerate(situation.jobs):
            own = work[work["vessel"] == vessel]
            start, finish = map(situation.periods, (own["start"].min(), own["end"].max()))
            if finish - grid.start > self.last:
                return
            cost += grid.cost(vessel, finish - grid.start, finish - start)
            cost += situation.rules.place_cost(situation.call(job), float(own["origin"][0]))
        self.found.append((cost, int((rows["kind"] == MOVE).sum()), rows))
        self.budget.note(point[:2] for point in self.front())

    def front(self) -> list[tuple[float, int, Array]]:
        return layers(self.found, lambda point: point[:2])[0] if self.found else []

    def keep_simple_plan(self) -> None:
        """Serve in order of arrival from a fixed split; berths without cranes wait until last."""
        grid, situation = self.grid, self.grid.situation
        split = situation.crane_places or best_split(
            situation.quay, situation.jobs, situation.late_weight, reach=situation.rules.reach
        )
        berths = np.tile(np.array(split, int), (self.horizon, 1))
        crews = np.zeros((self.horizon, len(grid.work)), int)
        least = [situation.call(job).min_cranes for job in situation.jobs]
        short = {
            at for at, needed in zip(grid.berth, least, strict=True) if split.count(at) < needed
        }
        free = 0
        for berth in sorted(set(grid.berth), key=lambda berth: berth in short):
            if berth not in short:
                free = 0
            else:
                free = int(np.flatnonzero(crews.any(axis=1)).max(initial=-1)) + 1
                berths[free:] = np.clip(berth, *np.array(situation.rules.reach).T)
            for vessel in (vessel for vessel, at in enumerate(grid.berth) if at == berth):
                free, left = max(free, grid.ready[vessel]), grid.work[vessel]
                crew = min(grid.most[vessel], int((berths[free] == berth).sum()))
                while left:
                    crews[free, vessel] = max(min(crew, left), least[vessel])
                    free, left = free + 1, left - min(crew, left)
        self.keep(grid.rows(berths, crews))

    def keep_dispatched_plans(self) -> None:
        """What a solver that is cut short should at least return."""
        decoder = Decoder(self.grid.situation)
        for plan in decoder.simple_plans():
            self.keep(decoder.rows(plan.genes))

    def _deadlines(self, ceiling: float) -> list[int]:
        """The latest finishes with which a plan could still cost no more than the ceiling."""
        deadlines = []
        for vessel, finish in enumerate(self.earliest):
            allowed = ceiling - self.floor + self.grid.least_cost(vessel, finish) + SAME_COST
            later, cost = range(finish + 1, self.last + 1), partial(self.grid.least_cost, vessel)
            deadlines.append(finish + bisect.bisect_right(later, allowed, key=cost))
        quay = self.grid.situation.quay
        size = max(deadlines) * quay.cranes * (len(quay.berths) + 1)
        if (
            not self.grid.situation.rules.fixed_crews
            and size + 4 * (sum(deadlines) - sum(self.grid.ready)) > MOST_VARIABLES
        ):
            raise InputError(
                f"the exact model of this scenario would have over {MOST_VARIABLES:,} variables. "
                "Lengthen planning.period_minutes, keep fewer calls, or use --algorithm memetic."
            )
        return deadlines

    def solve(self, most_moves: float, share_of_time: float) -> None:
        """Find the cheapest plan with at most so many moves, and note the bound proved."""
        ceiling = min(
            (cost for cost, moves, _ in self.found if moves <= most_moves), default=math.inf
        )
        deadlines = self._deadlines(ceiling)
        quay = (
            CrewModel(self.grid, deadlines, most_moves < math.inf)
            if self.grid.situation.rules.fixed_crews
            else QuayModel(self.grid, deadlines)
        )
        if most_moves < math.inf:
            quay.model.add(quay.moves <= int(most_moves))
        quay.model.minimize(quay.cost)
        solver = cp_model.CpSolver()
        solver.parameters.random_seed = self.seed % 2**31
        solver.parameters.num_workers = 1  # Several workers race, and would return different plans.
        # By periods, the relaxation is weak, and the solver is 4 to 10 times faster without it.
        solver.parameters.linearization_level = 2 * isinstance(quay, CrewModel)
        if self.budget.time_limit is not None:
            left = max(self.budget.time_limit - self.budget.seconds, 0)
            solver.parameters.max_time_in_seconds = left * share_of_time
        # Left to itself, CP-SAT takes Ctrl-C for a time limit, and returns as if all were well.
        solver.parameters.catch_sigint_signal = False
        status = interruptibly(lambda: solver.solve(quay.model), solver.stop_search)
        self.budget.spent += 1
        if status == cp_model.MODEL_INVALID:
            raise InputError(
                f"CP-SAT refuses this scenario's model ({quay.model.validate()[:200].strip()}). "
                "Lower planning.late_weight, lengthen planning.period_minutes, or use --algorithm "
                "memetic."
            )
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.keep(quay.rows(solver))
        if status == cp_model.OPTIMAL:
            self.bounds[most_moves] = self.found[-1][0]
        elif status == cp_model.INFEASIBLE:
            self.bounds[most_moves] = math.inf
        else:
            self.bounds[most_moves] = solver.best_objective_bound * quay.unit / UNITS_AN_HOUR

    def bound(self, moves: float) -> float:
        return max([self.floor, *(bound for most, bound in self.bounds.items() if most >= moves)])


def walk_front(grid: Grid, budget: Budget, seed: int, goal: str) -> tuple[list[Solved], float]:
    """The front by rising moves, and a cost that no plan can beat.

    A point is proven if the bounds show that nothing dominates it.
    """
    walk = _Walk(grid, budget, seed)
    if not grid.situation.rules.fixed_crews:
        walk.keep_simple_plan()
    if budget.time_limit is not None:
        walk.keep_dispatched_plans()
    budget.start(0)
    walk.solve(math.inf, 1 if goal == "time" else 0.3)
    # With fixed crews, counting moves makes the model many times larger.
    counting = walk.found and not (goal == "time" and grid.situation.rules.fixed_crews)
    if counting:
        for moves in itertools.count():
            least, most_moves, _ = walk.front()[-1]
            settled = walk.bound(math.inf) > least - SAME_COST
            if budget.out_of_time or (settled and moves >= most_moves):
                break
            walk.solve(moves, 1 / min(most_moves - moves, 6) if settled else 0.5)
    solved = [
        Solved(
            cost,
            moves,
            rows,
            round(min(walk.bound(moves), cost), 6),
            walk.bound(moves) > cost - SAME_COST
            and (moves == 0 or walk.bound(moves - 1) > cost + SAME_COST),
        )
        for cost, moves, rows in walk.front()
    ]
    return solved, round(min([walk.bound(math.inf), *(one.cost for one in solved)]), 6)
