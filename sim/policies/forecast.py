"""The controller's picture of the present and the near future, from a view."""

import bisect
import functools
from collections.abc import Iterable, Mapping
from statistics import fmean

import numpy as np

from optimizer.problem.situation import Job, Situation
from scenarios import Scenario
from scenarios.distributions import Distribution
from scenarios.uncertainty import SharedDelay
from sim.view import VesselView, View

PERIOD = 1 / 60
"""The controller plans by the minute, whatever `planning.period_minutes` is."""
_QUANTILES = 200
_LEAST_WAIT = 0.25
"""Hours past the notice at which a ship is expected once it is later than seemed possible."""


def _quantiles(distribution: Distribution | None) -> list[float]:
    shares = ((index + 0.5) / _QUANTILES for index in range(_QUANTILES))
    return [distribution.quantile(share) for share in shares] if distribution else [0.0]


@functools.lru_cache(maxsize=256)
def _errors(own: Distribution | None, shared: SharedDelay | None, scale: float) -> list[float]:
    """Equally likely values of the hours added to an arrival, in rising order."""
    errors = np.array(_quantiles(own))
    if shared:
        shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        delays = [
            shared.delay.quantile(share / shared.chance) if share < shared.chance else 0.0
            for share in shares
        ]
        errors = np.sort(np.add.outer(errors, delays), axis=None).reshape(_QUANTILES, -1).mean(1)
    scaled: list[float] = (scale * errors).tolist()
    return scaled


class Forecast:
    """Expects each ship at the mean of the arrivals that are still possible."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def arrival(self, view: View, vessel: VesselView) -> float:
        """When the vessel is expected. Without notice of it, it is at least the notice away."""
        if vessel.confirmed:
            return vessel.eta
        noise = self.scenario.uncertainty
        errors = _errors(
            noise.arrival_of(vessel.name), noise.shared_delay_of(vessel.name), noise.scale
        )
        # An updated ETA has taken in the mean delay already.
        base = vessel.eta - (
            0 if vessel.eta == self.scenario.call[vessel.name].arrival else fmean(errors)
        )
        earliest = view.now + self.scenario.control.notice_hours
        possible = errors[bisect.bisect_left(errors, earliest - base - 1e-9) :]
        if possible:
            return base + fmean(possible)
        # The longer it is overdue, the longer it is likely to stay so.
        return earliest + max(_LEAST_WAIT, (earliest - base) / 4)

    def pace(self, view: View, vessel: VesselView) -> float:
        """The handling factor that is expected of the work that is left.

        Where pace varies within a call, what has been seen counts for more as more parts are done.
        """
        berth, noise = view.berths[vessel.berth], self.scenario.uncertainty
        own, varies = noise.handling_of(vessel.name), noise.pace_of(vessel.name)
        seen = berth.pace if berth.vessel == vessel.name else None
        if seen is not None and not varies:
            return seen
        usual = max(1 + (own.expected - 1) * noise.scale, 0.05) if own else 1.0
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
        return Situation(
            scenario.berthing,
            tuple(
                self._job(view, vessel, starts[vessel.name][0] if vessel.name in starts else None)
                for vessel in vessels
            ),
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
