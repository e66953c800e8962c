"""A planner's choices, checked and put through the block genome, which knows every rule."""

import logging
import math
from typing import Any

import numpy as np

from optimizer.compiled.random_numbers import new_stream
from optimizer.compiled.records import Array
from optimizer.memetic.blocks.decoder import BlockDecoder
from optimizer.memetic.blocks.layout import GENE, THRIFTY
from optimizer.memetic.blocks.settling import settle_each
from optimizer.planners.middle import from_now
from optimizer.plans.conversion import plan_of
from optimizer.plans.plan import Plan
from optimizer.problem.situation import Situation
from scenarios import Scenario

Choices = tuple[Array, Array, Array]
"""Orders, places and crane counts, with a row for each plan."""

log = logging.getLogger("quaysim")


class Evaluator:
    """For one situation. Compiled code checks no index, so `choices` lets only sound ones in."""

    def __init__(self, situation: Situation) -> None:
        self.decoder = BlockDecoder(situation)
        self.jobs, vessels = self.decoder.jobs, self.decoder.problem.vessels
        self._least, self._most = vessels["least"].copy(), vessels["most"].copy()
        self._numbers = np.arange(len(self.jobs))
        ranges, self._last = self.decoder.problem.ranges, situation.berthing.last_place
        lowest, highest = ranges[vessels["ranges_from"], 0], ranges[vessels["ranges_to"] - 1, 1]
        self._open = np.where(lowest == highest, lowest, np.nan)
        self._minds_places = situation.cranes_ready is None and not np.isnan(self._open).any()
        """Whether to say, once, that places are idle. In a replan they often are."""
        self._blank, self._stream = np.zeros(1, GENE), new_stream(0)
        self._blank["side"] = THRIFTY

    def _table(self, values: Any, name: str, default: Array, rows: int) -> Array:
        if values is None:
            return default[None].repeat(rows, axis=0)
        table = np.array(values, float, order="C")
        if table.shape != (rows, len(self.jobs)):
            raise ValueError(
                f"{name} should have one number for each of the {len(self.jobs)} vessels"
                f"{f', in each of {rows} rows' * (rows != 1)}"
            )
        return table

    def choices(self, orders: Any, places: Any, cranes: Any) -> Choices:
        """As arrays. Crane counts are rounded, and brought within each vessel's limits."""
        rows = next((len(one) for one in (orders, places, cranes) if one is not None), 1)
        order = self._table(orders, "order", self._numbers, rows)
        if (np.sort(order) != self._numbers).any():
            raise ValueError(f"order should list each number from 0 to {len(self.jobs) - 1} once")
        counts = self._table(cranes, "cranes", self._most, rows)
        counts = np.fmax(np.fmin(np.rint(counts), self._most), self._least)
        spots = np.minimum(
            np.maximum(self._table(places, "places", self._open, rows), 0.0), self._last
        )
        if self._minds_places and (abs(spots - self._open) > 0.5).any():
            self._minds_places = False
            log.warning(
                "The places given to the evaluator change nothing, since every vessel's is fixed. "
                "Were they meant as cranes=...?"
            )
        return order.astype(np.int64), spots, counts.astype(np.int64)

    def costs(self, choices: Choices, count: int) -> Array:
        """The cost and the moves of the first so many rows."""
        decoder, results = self.decoder, np.empty((count, 2))
        state = decoder.problem, decoder.genome, decoder.workspace
        settle_each(*state, self._blank, choices, self._stream, results)
        results[:, 0] = np.rint((results[:, 0] * decoder.unit + decoder.constant) * 1e6) / 1e6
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
