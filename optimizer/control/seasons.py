"""A season of thousands of calls under the rule, in the rollout model."""

import math

import numpy as np

from optimizer.control.rollouts import for_whole_runs
from optimizer.kernels.records import ROW, STEP, Array
from optimizer.model.fixed_split import split_for
from optimizer.model.futures import Futures, SampledFutures, stops_of
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import GONE, RuleVariant
from optimizer.rollout.runs import roll_out
from scenarios import Scenario
from scenarios.seasons import Season

_BY_VESSEL = ("vessels", "open", "needs", "sites")


class SeasonsByRule:
    """The scenario's calls are laid out once, and a season copies their records."""

    def __init__(self, scenario: Scenario) -> None:
        start, self._scenario = Situation.at_start(scenario), scenario
        none = Futures(*[np.zeros((1, len(start.jobs)))] * 6)
        spreads = [scenario.uncertainty.delay_moments(name)[1] for name in scenario.call]
        sampled = SampledFutures(none, spreads, scenario.control.notice_hours)
        self._model = for_whole_runs(start, new_model(start, sampled))
        self._rows = np.zeros(scenario.quay.cranes, ROW)
        self._rows["place"] = start.crane_places or split_for(start)

    def run(self, season: Season) -> tuple[Array, Array, Array]:
        """By call: when it began to moor, when it left, and its crane-hours."""
        model, count = self._model, len(season.likes)
        calls = model.calls[season.likes]
        later = season.announced - calls["announced"]
        for name in ("announced", "due", "not_before"):
            calls[name] += later
        futures = Futures(
            arrivals=season.arrivals[None],
            comers=season.arrivals.argsort(kind="stable")[None],
            factors=np.ascontiguousarray(season.factors[None, :, ::-1]),
            updates=np.zeros((1, count, 0, 2)),
            stops=stops_of(self._scenario, [season.weather], 1.1 * season.arrivals.max()),
            idle=season.idle[None],
        )
        model = model._replace(
            calls=calls,
            futures=futures,
            first_vessels=model.first_vessels[season.likes],
            claims=np.zeros(count + 1, model.claims.dtype),
            **{name: np.zeros(count, getattr(model, name).dtype) for name in _BY_VESSEL},  # type: ignore[arg-type]
        )
        steps, until, scores = np.zeros(0, STEP), np.full(1, -math.inf), np.zeros((1, 1))
        roll_out(model, self._rows, steps, RuleVariant(), until, scores, 0)
        vessels = model.vessels
        berthed, left = np.where(
            vessels["status"] == GONE, [vessels["berthed"], vessels["until"]], math.inf
        )
        return berthed, left, vessels["worked"]
