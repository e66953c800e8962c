"""A planner's choices, checked and put through the block genome, which knows every rule."""

import logging
import math
from typing import Any

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.model.conversion import plan_of
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from optimizer.planners.middle import from_now
from optimizer.search.memetic.blocks.layout import GENE, THRIFTY
from optimizer.search.memetic.blocks.settling import settle_each
from optimizer.search.memetic.decoder import Decoder
from scenarios import Scenario

Choices = tuple[Array, Array, Array, Array]
"""Orders, places, crane counts and the cranes' first places, with a row for each plan.

The last has no columns if the cranes' places are not chosen.
"""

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

    def __init__(self, situation: Situation) -> None:
        self.decoder = Decoder(situation)
        self.jobs, vessels = self.decoder.jobs, self.decoder.problem.vessels
        self._least, self._most = vessels["least"].copy(), vessels["most"].copy()
        self._numbers = np.arange(len(self.jobs))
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

    def choices(
        self, orders: Any = None, places: Any = None, cranes: Any = None, start: Any = None
    ) -> Choices:
        """As arrays. Crane counts are rounded, and brought within each vessel's limits."""
        rows = next((len(one) for one in (orders, places, cranes, start) if one is not None), 1)
        order = _table(orders, "order", self._numbers, rows)
        if (np.sort(order) != self._numbers).any():
            raise ValueError(f"order should list each number from 0 to {len(self.jobs) - 1} once")
        counts = _table(cranes, "cranes", self._most, rows)
        counts = np.fmax(np.fmin(np.rint(counts), self._most), self._least)
        spots = np.minimum(np.maximum(_table(places, "places", self._open, rows), 0.0), self._last)
        if self._all_fixed and places is not None and (abs(spots - self._open) > 0.5).any():
            self._say_once(
                "The places given to the evaluator change nothing, since every vessel's is fixed. "
                "Were they meant as cranes=...?"
            )
        first = self._first_places(start, rows)
        return order.astype(np.int64), spots, counts.astype(np.int64), first

    def costs(self, choices: Choices, count: int) -> Array:
        """The cost and the moves of the first so many rows."""
        decoder, results = self.decoder, np.empty((count, 2))
        decoder.problem = self._placed if choices[-1].shape[1] else self._problem
        state = decoder.problem, decoder.genome, decoder.workspace
        settle_each(*state, self._blank, choices, self._stream, results)
        results[:, 0] = np.rint((results[:, 0] * decoder.unit) * 1e6) / 1e6
        return results

    def rows(self, choices: Choices) -> Array:
        """What each crane does under one row of choices."""
        if self.costs(choices, 1)[0, 0] == math.inf:
            raise ValueError("these choices make no plan: its cost is infinite")
        return self.decoder.rows(self.decoder.genes.copy())

    def plan(self, scenario: Scenario, choices: Choices) -> Plan:
        """The same as a plan."""
        plan, situation = plan_of(scenario, self.jobs, self.rows(choices)), self.decoder.situation
        return plan if situation.cranes_ready is None else from_now(situation, scenario, plan)
