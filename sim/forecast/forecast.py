"""The controller's picture of the present and the near future, in a run or at a real quay."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.futures import Array
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.limits import to_the_second
from scenarios.noise.distributions import LEAST_FACTOR, SHARES, Distribution, quantiles
from scenarios.noise.uncertainty import SharedDelay
from scenarios.status import Status
from sim.view import VesselView, View

PERIOD = 1 / 60
"""The controller plans by the minute, whatever `planning.period_minutes` is."""
_EXPONENTIAL = -np.log1p(-np.array(SHARES))
_NO_ERROR = np.zeros(1)
_LEAST_WAIT = 0.25
"""Hours past the notice at which a ship is expected once it is later than seemed possible."""


@functools.lru_cache(maxsize=256)
def _errors(own: Distribution | None, shared: SharedDelay | None, scale: float) -> Array:
    """The same for all the hours added to an arrival."""
    errors = quantiles(own)
    if shared:
        delays = [
            shared.delay.quantile(share / shared.chance) if share < shared.chance else 0.0
            for share in SHARES
        ]
        errors = np.sort(np.add.outer(errors, delays), axis=None).reshape(len(SHARES), -1).mean(1)
    return scale * errors


class ArrivalForecast(NamedTuple):
    """When a ship may come: at `base` plus any of the `errors`, which are equally likely."""

    base: float
    errors: Array
    mean: float
    spread: float


@functools.lru_cache(maxsize=4096)
def _tail(noise: tuple[Any, ...], shrunk: float, passed: int) -> tuple[Array, float, float]:
    errors = _shrunk(noise, shrunk)[passed:]
    return errors, float(errors.mean()), round(float(errors.std()), 9)


@functools.lru_cache(maxsize=256)
def _shrunk(noise: tuple[Any, ...], shrunk: float) -> Array:
    """An updated ETA has taken in the mean delay already, and some of the spread."""
    errors = _errors(*noise)
    return errors if shrunk == 1 else shrunk * (errors - errors.mean())


def usual_pace(scenario: Scenario, vessel: str) -> float:
    """The handling factor that is expected before any work is seen."""
    own, scale = scenario.uncertainty.handling_of(vessel), scenario.uncertainty.scale
    return max(1 + (own.expected - 1) * scale, LEAST_FACTOR) if own else 1.0


class Forecast:
    """Expects each ship at the mean of the arrivals that are still possible."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def note(self, view: View) -> None:
        """Take in any news of the calls."""
        if view.scenario.calls is not self.scenario.calls:
            self.scenario = view.scenario

    def _still_open(self, now: float, vessel: VesselView) -> float:
        """The share of an arrival's spread that the ETA updates so far have left."""
        control, announced = self.scenario.control, self.scenario.call[vessel.name].arrival
        if vessel.eta == announced or not control.eta_updates:
            return 1.0
        parts = control.eta_updates + 1
        left = math.ceil((announced - now) / control.eta_horizon_hours * parts - 1e-3)
        return math.sqrt(min(max(left, 1), parts - 1) / parts)

    def _unconfirmed(
        self, name: str, eta: float, earliest: float, shrunk: float
    ) -> ArrivalForecast:
        noise = self.scenario.uncertainty.for_arrivals({name: self.scenario.call[name].arrival})
        own = noise.arrival_of(name), noise.shared_delay_of(name), noise.scale
        passed = int(_shrunk(own, shrunk).searchsorted(earliest - eta - 1e-9))
        if passed < len(SHARES):
            errors, mean, spread = _tail(own, shrunk, passed)
            return ArrivalForecast(eta, errors, eta + mean, spread)
        # The longer it is overdue, the longer it is likely to stay so.
        wait = max(_LEAST_WAIT, (earliest - eta) / 4)
        return ArrivalForecast(earliest, wait * _EXPONENTIAL, earliest + wait, wait)

    def seen(self, now: float, vessel: VesselView) -> ArrivalForecast:
        """In a run. Without notice of it, a ship is at least the notice away."""
        if vessel.confirmed:
            return ArrivalForecast(vessel.eta, _NO_ERROR, vessel.eta, 0.0)
        earliest = now + self.scenario.control.notice_hours
        return self._unconfirmed(vessel.name, vessel.eta, earliest, self._still_open(now, vessel))

    def reported(self, now: float, one: Status) -> ArrivalForecast:
        """At a real quay. A new ETA within the notice is taken to be the true arrival.

        A status table may lack a notice that was given, so an expected ship may come at any time.
        """
        announced = self.scenario.call[one.vessel].arrival
        if one.status == "expected":
            if announced < now and one.arrival == self.new_eta(now, one.vessel):
                return self._unconfirmed(one.vessel, announced, now, 1.0)
            if one.arrival == announced or one.arrival > now + self.scenario.control.notice_hours:
                return self._unconfirmed(one.vessel, one.arrival, now, 1.0)
        return ArrivalForecast(one.arrival, _NO_ERROR, one.arrival, 0.0)

    def new_eta(self, now: float, name: str) -> float:
        """For a ship that is past its ETA and has given no other, to the minute."""
        mean = self._unconfirmed(name, self.scenario.call[name].arrival, now, 1.0).mean
        return to_the_second(math.ceil(mean / PERIOD) * PERIOD)

    def forecasts(self, view: View, situation: Situation) -> list[ArrivalForecast]:
        """That of each job."""
        return [self.seen(view.now, view.vessels[job.vessel]) for job in situation.jobs]

    def arrival(self, view: View, vessel: VesselView) -> float:
        """When the vessel is expected."""
        return self.seen(view.now, vessel).mean

    def pace(self, view: View, vessel: VesselView) -> float:
        """The handling factor that is expected of the work that is left.

        Where pace varies within a call, what has been seen counts for more as more parts are done.
        """
        berth, noise = view.berths[vessel.berth], self.scenario.uncertainty
        own, varies = noise.handling_of(vessel.name), noise.pace_of(vessel.name)
        seen = berth.pace if berth.vessel == vessel.name else None
        if seen is not None and not varies:
            return seen
        usual = usual_pace(self.scenario, vessel.name)
        if seen is None or not (own and varies):
            return usual
        blur = (usual * varies.cv) ** 2 / max((1 - berth.left) * varies.parts, 1)
        return usual + (seen - usual) * own.spread**2 / (own.spread**2 + blur)

    def back_at(self, view: View) -> float:
        """When a crane that has stopped without warning is expected to work again.

        Repairs and gales have no memory: however long one has lasted, its mean time is left.
        """
        noise = self.scenario.uncertainty
        hours = noise.breakdowns.mttr_hours * noise.scale if noise.breakdowns else 1.0
        if noise.wind and not any(crane.status in ("idle", "working") for crane in view.cranes):
            hours = noise.wind.gale_hours * noise.scale
        return view.now + max(hours, PERIOD)

    def _job(self, view: View, vessel: VesselView, announced: float | None) -> Job:
        berth = view.berths[vessel.berth]
        moored = berth.vessel == vessel.name
        share = berth.left if moored else 1.0
        ready = (
            berth.until
            if moored
            else max(self.arrival(view, vessel), view.now) + self.scenario.quay.mooring_hours
        )
        crew = view.crews.get(vessel.name, ())
        begun = vessel.status == "alongside" and (share < 1 or bool(crew))
        workload = vessel.workload * share * self.pace(view, vessel)
        return Job(
            vessel.name,
            vessel.berth,
            ready,
            workload,
            vessel.max_cranes,
            vessel.due,
            moored,
            begun,
            share,
            None if begun else announced,
            view.ends(vessel.berth)[0] if moored else None,
            crew,
        )

    def situation(
        self, view: View, vessels: Iterable[VesselView], starts: Mapping[str, tuple[float, float]]
    ) -> Situation:
        """What the search is to plan. `starts` holds the start and finish last announced."""
        scenario, repaired, stopped = self.scenario, self.back_at(view), view.now + PERIOD
        jobs = (
            self._job(view, vessel, starts[vessel.name][0] if vessel.name in starts else None)
            for vessel in vessels
        )
        return Situation(
            scenario,
            tuple(sorted(jobs, key=lambda job: (not job.moored, job.ready))),
            now=view.now,
            period=PERIOD,
            late_weight=scenario.planning.late_weight,
            crane_places=tuple(view.places[crane.berth] for crane in view.cranes) or None,
            cranes_ready=tuple(
                view.now
                if crane.status in ("idle", "working")
                else repaired
                if crane.ready_at is None
                else max(crane.ready_at, stopped)
                for crane in view.cranes
            ),
            leaving=tuple(
                (*view.ends(at), berth.until)
                for at, berth in enumerate(view.berths)
                if berth.vessel and view.vessels[berth.vessel].status == "unmooring"
            ),
            frozen_hours=scenario.control.frozen_hours,
            change_penalty=scenario.control.change_penalty,
        )
