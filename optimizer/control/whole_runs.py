"""Whole runs of the policy `dispatch` in the rollout model. They go as they do in SimPy."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.fixed_split import split_for
from optimizer.model.futures import Futures, SampledFutures, stops_of
from optimizer.model.outlook import listed_forecast, lookahead_hours, prior_parts, usual_pace
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model, on_ticks, room_for, shifts_for
from optimizer.rollout.layout import GONE, RolloutModel
from optimizer.rollout.params import RuleParams as RuleParams
from optimizer.rollout.runs import by_rule, roll_out
from scenarios import Call, Scenario
from scenarios.seasons import Season

_WEATHER_AHEAD = 1.1
"""A season's breakdowns and gales are drawn for so many times as long as it is known to last."""


class Runs(NamedTuple):
    """Each is by future, and the last two then by call."""

    scores: Array
    departures: Array
    starts: Array


def _first_places(start: Situation) -> Sequence[float]:
    return start.crane_places or split_for(start)


def _note_what_is_known(records: Array, scenario: Scenario, calls: Sequence[Call]) -> None:
    """Fill in what `dispatch` knows beforehand of the delays of the first records' calls."""
    own, noise = records[: len(calls)], scenario.uncertainty
    forecasts = [listed_forecast(scenario, call) for call in calls]
    own["arrival"], own["spread"] = np.reshape(forecasts, (-1, 2)).T
    own["usual_pace"] = [usual_pace(noise, call.vessel) for call in calls]
    own["prior_parts"] = [prior_parts(noise, call.vessel) for call in calls]


def _model(start: Situation, sampled: SampledFutures) -> RolloutModel:
    """A simulation starts at hour 0, or at an earlier first arrival."""
    model, scenario = new_model(replace(start, now=0.0), sampled), start.scenario
    _note_what_is_known(model.calls, scenario, [start.call(job) for job in start.jobs])
    for records, calls in zip(model.added, sampled.added, strict=True):
        if calls:
            _note_what_is_known(records, scenario, calls)
    return model._replace(terms=model.terms._replace(lookahead=lookahead_hours(scenario)))


def runs_by_rule(
    scenario: Scenario, sampled: SampledFutures, params: RuleParams | None = None
) -> Runs:
    """One run in each future. The futures and the results have the calls as they are listed."""
    start, futures, count = Situation.at_start(scenario), sampled.futures, len(scenario.calls)
    by_arrival = np.argsort([call.arrival for call in scenario.calls], kind="stable")
    order = np.append(by_arrival, range(count, futures.arrivals.shape[1])).astype(int)
    by_call = ("arrivals", "factors", "updates", "idle")
    futures = futures._replace(**{name: getattr(futures, name).take(order, 1) for name in by_call})
    futures = futures._replace(comers=futures.arrivals.argsort(kind="stable"))
    in_order = replace(start, jobs=tuple(start.jobs[number] for number in by_arrival))
    model = _model(in_order, sampled._replace(futures=futures))
    model = model._replace(params=params or model.params)
    results = np.zeros((len(futures.arrivals), 2 * len(order) + 1))
    roll_out(*by_rule(model, _first_places(start)), results, 0)
    departures, starts = np.hsplit(results[:, 1:], 2)
    as_listed = np.argsort(by_arrival)
    return Runs(results[:, 0], departures[:, as_listed], starts[:, as_listed])


class SeasonsByRule:
    """The scenario's calls are laid out once, and a season of thousands copies their records."""

    def __init__(self, scenario: Scenario) -> None:
        start, self._scenario = Situation.at_start(scenario), scenario
        none = Futures._make(np.zeros((1, len(start.jobs))) for _ in Futures._fields)
        spreads = [0.0] * len(start.jobs)
        self._model = _model(start, SampledFutures(none, spreads, scenario.control.notice_hours))
        self._start, self._places = start, _first_places(start)

    def _model_of(self, season: Season, weather_until: float) -> RolloutModel:
        model, scenario, count = self._model, self._scenario, len(season.likes)
        calls = model.calls[season.likes]
        later = season.announced - calls["listed"]
        for times in (calls["arrival"], calls["not_before"], calls["tariff"]["due"]):
            times += later
        calls["listed"] = season.announced
        futures = Futures(
            arrivals=season.arrivals[None],
            comers=season.arrivals.argsort(kind="stable")[None],
            factors=np.ascontiguousarray(season.factors[None, :, ::-1]),
            updates=np.zeros((1, count, 0, 2)),
            stops=stops_of(scenario, [season.weather], weather_until),
            idle=season.idle[None],
        )
        return model._replace(
            calls=calls,
            shifts=shifts_for(replace(self._start, now=0.0), season.arrivals.clip(0)),
            futures=on_ticks(futures),
            first_vessels=model.first_vessels[season.likes],
            **room_for(count),
        )

    def _ended(self, season: Season) -> tuple[Array, float]:
        """The vessels when a season is over, and its score."""
        lasts, score = float(season.arrivals.max()), np.zeros((1, 1))
        while True:
            weather_until = _WEATHER_AHEAD * lasts
            model = self._model_of(season, weather_until)
            roll_out(*by_rule(model, self._places), score, 0)
            vessels, lasts = model.vessels, float(model.clock["now"][0])
            if not (season.weather.stoppages and weather_until < lasts < math.inf):
                return vessels, float(score[0, 0])

    def score(self, season: Season) -> float:
        """It is infinite if the quay comes to a stop."""
        return self._ended(season)[1]

    def run(self, season: Season) -> tuple[Array, Array, Array]:
        """By call: when it began to moor, when it left, and its crane-hours."""
        vessels, _ = self._ended(season)
        is_gone = vessels["status"] == GONE
        berthed, left = np.where(is_gone, [vessels["berthed"], vessels["until"]], math.inf)
        return berthed, left, vessels["crane_hours"]
