"""A planner's choices, checked and put through the block genome, which knows every rule."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.model.conversion import Candidate, plan_of
from optimizer.model.genes import Gene
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from optimizer.planners.genes import (
    gang_limits_in,
    genes_in,
    genome_from,
    holds_in_periods,
    with_gang_limits,
)
from optimizer.planners.middle import from_now
from optimizer.search.memetic.blocks.layout import GENE, THRIFTY, WORKING
from optimizer.search.memetic.blocks.settling import settle_each
from optimizer.search.memetic.decoder import Decoder
from scenarios import Scenario

Choices = tuple[Array, Array, Array, Array, Array]
"""Orders, places, crane counts, holds and the cranes' first places, with a row for each plan.

The last has no columns if the cranes' places are not chosen.
"""
Made = Choices | Array
"""What a solution is made from: one row of choices, or a genome."""

log = logging.getLogger("quaysim")


def _table(values: Any, name: str, default: Array, rows: int, of: str = "vessels") -> Array:
    """So many rows of numbers, each as long as the default."""
    if values is None:
        return default[None].repeat(rows, axis=0)
    try:
        table = np.array(values, float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} should hold only numbers, in rows of one length. Vessels and berths go by "
            f"their numbers, from 0: {error}"
        ) from None
    if table.ndim == 1:
        raise ValueError(f"{name} should be a table for evaluate_many, with a row for each plan")
    if table.shape != (rows, len(default)):
        wanted = f"{name} should have one number for each of the {len(default)} {of}"
        raise ValueError(wanted if rows == 1 else f"{wanted}, in each of {rows} rows")
    return table


class Evaluator:
    """For one situation. Compiled code checks no index, so `choices` lets only sound ones in."""

    def __init__(
        self, situation: Situation, in_force: Candidate | None = None, names: Sequence[str] = ()
    ) -> None:
        """The planner numbers vessels as in `names`, of which the situation may lack some."""
        self.decoder = Decoder(situation, holds_back=True, in_force=in_force)
        self.jobs, vessels = self.decoder.jobs, self.decoder.problem.vessels
        own = {job.vessel: number for number, job in enumerate(self.jobs)}
        self._ours = np.array([own.get(name, -1) for name in names or own])
        self._theirs = np.array([names.index(name) for name in own]) if names else None
        """The decoder's number for each of the planner's; and the reverse, if they differ."""
        self._decoded: Made | None = None
        self._least, self._most = vessels["least"].copy(), vessels["most"].copy()
        self._is_begun = vessels["status"] == WORKING
        self._numbers = np.arange(len(self._ours))
        ranges, self._last = self.decoder.problem.ranges, situation.rules.last_place
        lowest, highest = ranges[vessels["ranges_from"], 0], ranges[vessels["ranges_to"] - 1, 1]
        self._open = np.where(lowest == highest, lowest, np.nan)
        self._problem, self._said = self.decoder.problem, set[str]()
        self._placed = self._problem._replace(free_start=False)
        self._all_fixed = not np.isnan(self._open).any()
        self._blank, self._stream = np.zeros(1, GENE), new_stream(0)
        self._blank["side"] = THRIFTY

    def _say_once(self, text: str) -> None:
        """That a choice is idle. In a replan they often are, so then nothing is said."""
        if self.decoder.situation.cranes_ready is None and text not in self._said:
            self._said.add(text)
            log.warning(text)

    def _first_places(self, start: Any, rows: int) -> Array:
        """In the cranes' order on the rail, and within each one's reach."""
        if start is None:
            return np.zeros((rows, 0))
        rail = self._problem.rail
        table = _table(start, "start", rail.factors, rows, "cranes")
        if np.isnan(table).any():
            raise ValueError("start should have a place for every crane, and no NaN")
        if not self._problem.free_start:
            self._say_once(
                "The start given to the evaluator changes nothing, since the scenario says where "
                "the cranes start."
            )
            return np.zeros((rows, 0))
        if not rail.continuous and table.max(initial=0) > self._last + 0.5:
            self._say_once(
                f"The start given to the evaluator goes past the last berth, {self._last:g}. "
                "Berths count from 0."
            )
        table = np.round(np.sort(table), 2 if rail.continuous else 0)
        within: Array = np.minimum(np.maximum(table, rail.reach[:, 0]), rail.reach[:, 1])
        return within + 0.0  # Not -0.0, which a plan's file would show.

    def _by_vessel(self, values: Any, name: str, default: Array, rows: int) -> Array:
        """A table with a column for each of the decoder's vessels."""
        if self._theirs is None or values is None:
            return _table(values, name, default, rows)
        return np.ascontiguousarray(_table(values, name, self._numbers, rows)[:, self._theirs])

    def choices(
        self,
        orders: Any = None,
        places: Any = None,
        cranes: Any = None,
        start: Any = None,
        holds: Any = None,
    ) -> Choices:
        """As arrays. Crane counts are rounded, and brought within each vessel's limits."""
        given = (one for one in (orders, places, cranes, start, holds) if one is not None)
        rows = len(next(given, [None]))
        order = _table(orders, "order", self._numbers, rows)
        if (np.sort(order) != self._numbers).any():
            raise ValueError(f"order should list each number from 0 to {len(self._ours) - 1} once")
        order = order.astype(np.int64)
        if self._theirs is not None:
            order = self._ours[order]
            order = order[order >= 0].reshape(rows, len(self.jobs))
        counts = self._by_vessel(cranes, "cranes", self._most, rows)
        counts = np.fmax(np.fmin(np.rint(counts), self._most), self._least)
        spots = self._by_vessel(places, "places", self._open, rows)
        spots = np.minimum(np.maximum(spots, 0.0), self._last)
        held = np.zeros(counts.shape, np.int64)
        if holds is not None:
            held = holds_in_periods(self.decoder, self._by_vessel(holds, "holds", self._open, rows))
        if self._all_fixed and places is not None and (abs(spots - self._open) > 0.5).any():
            self._say_once(
                "The places given to the evaluator change nothing, since every vessel's is fixed. "
                "Were they meant as cranes=...?"
            )
        first = self._first_places(start, rows)
        return order, spots, counts.astype(np.int64), held, first

    def costs(self, choices: Choices, count: int) -> Array:
        """The cost and the moves of the first so many rows."""
        decoder, results = self.decoder, np.empty((count, 2))
        decoder.problem = self._placed if choices[-1].shape[1] else self._problem
        state = decoder.problem, decoder.genome, decoder.workspace
        settle_each(*state, self._blank, choices, self._stream, results)
        results[:, 0] = np.rint((results[:, 0] * decoder.unit) * 1e6) / 1e6
        self._decoded = choices if count == 1 and results[0, 0] < math.inf else None
        return results

    def genome(self, genes: Sequence[Gene], gangs: Mapping[float, int] | None) -> Array:
        """That of a planner's genes and limits on gangs."""
        genome = genome_from(self.decoder, genes, self._ours)
        return with_gang_limits(self.decoder, genome, gangs) if gangs else genome

    def cost_of(self, genome: Array) -> tuple[float, int]:
        """The cost and the moves of a genome."""
        self.decoder.problem = self._problem
        cost, moves, _ = self.decoder.completed(genome)
        self._decoded = genome if cost < math.inf else None
        return round(self.decoder.hours(cost), 6), moves

    def _decode(self, made: Made) -> None:
        """Leave the decoder as it is after a solution."""
        if made is not self._decoded:
            if isinstance(made, tuple):
                self.costs(made, 1)
            else:
                self.cost_of(made)
        if made is not self._decoded:
            raise ValueError("these choices make no plan: its cost is infinite")

    def times(self, made: Made) -> tuple[Array, Array]:
        """When each vessel's work starts and ends. NaN for one that the situation lacks."""
        self._decode(made)
        outcomes, period = self.decoder.workspace.outcomes, self._problem.period
        starts = np.where(self._is_begun, self._problem.start, outcomes["first_work"]) * period
        ends = outcomes["finish"] * period
        if self._theirs is None:
            return starts, ends
        return np.append(starts, np.nan)[self._ours], np.append(ends, np.nan)[self._ours]

    def genes(self, made: Made) -> tuple[Gene, ...]:
        """Those that a solution comes to."""
        self._decode(made)
        return genes_in(self.decoder, self._ours)

    def gangs(self, made: Made) -> dict[float, int]:
        """A solution's limits on gangs."""
        self._decode(made)
        return gang_limits_in(self.decoder)

    def rows(self, made: Made) -> Array:
        """What each crane does."""
        self._decode(made)
        return self.decoder.rows(self.decoder.genes.copy())

    def plan(self, scenario: Scenario, made: Made) -> Plan:
        """The same as a plan."""
        plan, situation = plan_of(scenario, self.jobs, self.rows(made)), self.decoder.situation
        return plan if situation.cranes_ready is None else from_now(situation, scenario, plan)
