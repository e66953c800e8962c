"""The one place where departures are promised, for `run`, `replan` and the board.

The record teaches the noise, the plan is run in sampled futures, and the track record of earlier
promises corrects what comes out.

The more calls there are, the fewer the futures. A promise lies two standard errors beyond their 90%
point, so that the luck of the sample does not break it. Futures in which a call is dropped do not
count for it. Each ship has its own random numbers, so news of one does not stir the luck of
another.

Where the export has the terminal's own ETD, a promise goes part of the way from the simulated stay
to the listed one. Whatever the plan adds to the ship's work, such as an outage, is added to the
listed stay too. A ship that a list of berthing times shows alongside goes by its ETD alone, unless
the plan has it leave later.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.promises.history import History, history_of
from experiments.promises.lessons import Learnt, learn
from experiments.promises.track_record import (
    BANDS,
    Correction,
    Kept,
    Trial,
    band_of,
    correction,
    departure_known,
    track_record,
)
from optimizer.model.futures import Array
from optimizer.model.gang_order import Margin
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from scenarios import Call, Scenario
from scenarios.morning.known import record_of
from scenarios.noise.distributions import quantiles
from scenarios.quay.tolerances import MOMENT
from scenarios.schedule.promised import Departure, Departures, Promised, Simulated
from scenarios.schedule.record import UNDATED, Record
from scenarios.status import Status
from sim.forecast.etds import etd_weight, has_own_plan
from sim.present.departing import Course, courses, forecasts_for, policy_for

_SURE = 2
"""A promise is put so many standard errors beyond the 90% point of the futures that were drawn."""
_ON_TIME = "if on time"
_FEWEST_ON_TIME = 0.1
"""If a ship is there by `arrive_by` in fewer of the futures, its earliest ones stand for them."""


class Promises(NamedTuple):
    """Those of one plan, with what they rest on."""

    rows: tuple[Promised, ...]
    """For the record."""
    policy: str
    learnt: Learnt
    corrections: Mapping[str, Correction]
    """By band of lead."""
    track_record: Sequence[Kept]
    rates: tuple[float, ...]
    """Those of the record."""
    margins: tuple[Margin, ...]
    """Of the next shifts, if gangs have a price."""

    @property
    def departures(self) -> Departures:
        """What each ship is told."""
        return {row.vessel: row.told for row in self.rows}


def points_of(times: Array) -> tuple[float, float]:
    """The times by which a ship has left in half of all futures, and in nine of ten.

    Those drawn are only a sample, so the second is taken far enough out to be sure of it.
    """
    share = min(0.9 + _SURE * math.sqrt(0.9 * 0.1 / len(times)), 1)
    typical, promised = np.quantile(times, (0.5, share), method="inverted_cdf")
    return float(typical), float(promised)


def _doubt(scenario: Scenario, lead: float) -> float:
    """The hours of margin that a usual call needs at a lead, before any waiting."""
    noise, weight = replace(scenario.uncertainty, as_of=0), etd_weight(scenario)
    arrival, handling, idle, overrun = (
        float(np.ptp(quantiles(one)[[100, 180]]))
        for one in (noise.error_at(lead), noise.handling, noise.idle, noise.etd_error)
    )
    own = handling * scenario.typical_hours + idle
    return round(noise.scale * (arrival + (1 - weight) * own + weight * overrun) + 0.1, 2)


def _corrections(scenario: Scenario, record: Record, history: History) -> dict[str, Correction]:
    """For each band of lead, and for `sail_by`."""
    trials: dict[str, list[Trial]] = defaultdict(list)
    doubts: dict[int, float] = {}

    def doubt_at(lead: float) -> float:
        hours = max(math.ceil(lead / 12), 0) * 12  # Bands of lead end at such hours.
        if hours not in doubts:
            doubts[hours] = _doubt(scenario, hours)
        return doubts[hours]

    for row in record.promised:
        left = departure_known(history, row.vessel)
        if left is None or left <= row.as_of:
            continue
        trial = Trial(row.vessel, row.as_of, row.simulated, left, doubt_at(row.lead))
        trials[BANDS[band_of(row.lead)]].append(trial)
        came, limit = history.calls[row.vessel].came, row.told.arrive_by
        if row.simulated_if_on_time and None not in (came, limit) and came <= limit + MOMENT:  # type: ignore[operator]
            on_time = trial._replace(simulated=row.simulated_if_on_time, doubt_today=doubt_at(0))
            trials[_ON_TIME].append(on_time)
    return {band: correction(trials[band], history.as_of) for band in (*BANDS, _ON_TIME)}


def _to_the_minute(time: float) -> float:
    return math.ceil(time * 60 - 0.01) / 60


class _Promiser(NamedTuple):
    """Turns the futures of each ship into what it is told."""

    scenario: Scenario
    corrections: Mapping[str, Correction]

    def _corrected(self, times: Array, band: str, lead: float) -> tuple[Simulated, Array]:
        typical, promised = (round(one, 3) for one in points_of(times))
        simulated = Simulated(typical, promised, _doubt(self.scenario, lead))
        return simulated, self.corrections[band].applied(times, simulated)

    def _when_it_can_leave(self, call: Call, time: float) -> float:
        """A time that was not simulated as it stands may be one at which there is no water."""
        return self.scenario.rules.departure(call, time - self.scenario.quay.mooring_hours - MOMENT)

    def _points(self, call: Call, times: Array, planned: float) -> tuple[float, float]:
        """No promise is before the planned departure."""
        typical, promised = (
            max(one, self._when_it_can_leave(call, one)) for one in points_of(times)
        )
        return _to_the_minute(typical), _to_the_minute(max(promised, planned))

    def of(
        self, call: Call, course: Course, lead: float, is_expected: bool
    ) -> tuple[Departure, Simulated, Simulated | None]:
        """What a ship is told, and how that and its `sail_by` were before their correction."""
        stay, planned = course.planned, self.scenario.rules.departure(call, course.planned.finish)
        if not len(course.departures):  # It is dropped in every future.
            course = Course(stay, *np.array([[call.arrival], [stay.start], [planned]]))
        simulated, times = self._corrected(course.departures, BANDS[band_of(lead)], lead)
        told = Departure(*self._points(call, times, planned))
        if call.due is not None:
            told = told._replace(chance_late=float(np.mean(times > call.due + MOMENT)))
        if not is_expected:
            return told, simulated, None
        arrive_by = max(math.floor(stay.berthed * 60 + 0.01) / 60, call.arrival)
        latest = max(arrive_by, float(np.quantile(course.arrivals, _FEWEST_ON_TIME)))
        # A ship that takes the advice gains nothing from the futures in which it came sooner.
        just_in_time = course.departures + np.maximum(stay.start - course.starts, 0)
        if_on_time, times = self._corrected(
            just_in_time[course.arrivals <= latest + MOMENT], _ON_TIME, 0
        )
        sail_by = min(self._points(call, times, planned)[1], told.promised)
        return told._replace(arrive_by=arrive_by, sail_by=sail_by), simulated, if_on_time


def _basis(scenario: Scenario, record: Record, seed: int) -> str:
    """It stays the same until there is news, or a setting changes."""
    words = [(one.vessel, word) for one in record.entries.values() for word in one.words]
    last = max((word.as_of for _, word in words), default=UNDATED)
    news = [(name, *word[1:]) for name, word in words if word.as_of == last]
    noise = replace(scenario.uncertainty, as_of=None, vessels={})
    quay = replace(scenario.quay, start_berths=None)
    return hashlib.sha256(ascii((news, last, noise, quay, seed)).encode()).hexdigest()[:8]


def _standing(record: Record, rows: Sequence[Promised]) -> list[Promised] | None:
    """The last promises, if there has been no news since, and the plan is the same."""
    last = {row.vessel: row for row in record.promised}
    kept = []
    for row in rows:
        old = last.get(row.vessel)
        if not old or (old.basis, old.berth, old.position) != (row.basis, row.berth, row.position):
            return None
        if abs(old.departure - row.departure) > 1 / 60:
            return None
        if row.told.arrive_by is None:
            told = old.told._replace(arrive_by=None, sail_by=None)
            old = old._replace(told=told, simulated_if_on_time=None)
        kept.append(old._replace(as_of=row.as_of))
    return kept


def promise(
    situation: Situation,
    plan: Plan,
    record: Record,
    seed: int,
    statuses: Mapping[str, Status] | None = None,
    learnt: Learnt | None = None,
    most_futures: int | None = None,
    give_way: Callable[[], None] | None = None,
) -> Promises:
    """What to tell each ship of a plan. One for a whole list has no present, and no `statuses`.

    `learnt` is what the record teaches, if that is at hand. With `most_futures` they are rough.
    `give_way` is called every few futures, and may wait, or raise to end them.
    """
    given = situation.scenario
    history = history_of(record, given)
    learnt = learnt or learn(given, history)
    noise = learnt.noise
    scenario = given.derived(uncertainty=noise, control=replace(given.control, frozen_hours=0))
    situation = replace(situation, scenario=scenario, frozen_hours=0)
    exported = {
        job.vessel: scenario.quay.with_crane_limit(entry.as_exported)
        for job in situation.jobs
        if (entry := record.entries.get(job.vessel))
    }
    forecasts = forecasts_for(situation, statuses, record)
    found, margins = courses(situation, plan, forecasts, exported, seed, most_futures, give_way)
    promiser = _Promiser(scenario, _corrections(scenario, record, history))
    basis, spells, rows = _basis(given, record, seed), plan.spells(), []
    now = situation.now if statuses or noise.as_of is None else noise.as_of
    for job, course in zip(situation.jobs, found, strict=True):
        call, first = situation.call(job), spells[job.vessel][0]
        is_expected = statuses[job.vessel].status == "expected" if statuses else call.arrival >= now
        is_alongside = job.moored or (has_own_plan(scenario) and not is_expected)
        lead = 0 if is_alongside else round(max(call.arrival - now, 0.001), 3)
        told, simulated, if_on_time = promiser.of(call, course, lead, is_expected)
        rows.append(
            Promised(
                as_of=now,
                vessel=job.vessel,
                berth=first.berth,
                position=first.position,
                start=course.planned.start,
                departure=scenario.rules.departure(call, course.planned.finish),
                told=told,
                lead=lead,
                etd=call.etd,
                simulated=simulated,
                simulated_if_on_time=if_on_time,
                basis=basis,
            )
        )
    return Promises(
        tuple(_standing(record, rows) or rows),
        policy_for(scenario),
        learnt,
        promiser.corrections,
        track_record((row for row in record.promised if row.as_of < now), history),
        record.rates,
        tuple(margins),
    )


def promise_at_start(scenario: Scenario, plan: Plan, seed: int) -> Promises:
    """The promises of a plan for a whole list. Of a series, only the first edition is known."""
    return promise(Situation.at_start(scenario.first_edition), plan, record_of(scenario), seed)


def promises_from_runs(scenario: Scenario, plan: Plan, times: Mapping[str, Array]) -> Departures:
    """From each ship's departures in a user's own futures. One that came in none is left out."""
    told = {}
    for name, (_, finish) in plan.handling().items():
        if name in times and len(own := times[name][np.isfinite(times[name])]):
            typical, promised = points_of(own)
            promised = max(promised, scenario.rules.departure(scenario.call[name], finish))
            told[name] = Departure(_to_the_minute(typical), _to_the_minute(promised))
    return told
