"""The controller's picture of the present and the near future, in a run or at a real quay."""

import math
from collections.abc import Iterable, Mapping

from optimizer.model.situation import Job, LastWork, Promise, Situation
from scenarios import Scenario
from scenarios.limits import to_the_second
from scenarios.noise.distributions import scaled
from scenarios.status import Status
from sim.forecast.arrivals import ArrivalForecast, Arrivals, for_certain
from sim.forecast.learning import SeenPace
from sim.view import VesselView, View

PERIOD = 1 / 60
"""The controller plans by the minute, whatever `planning.period_minutes` is."""


def usual_pace(scenario: Scenario, vessel: str) -> float:
    """The handling factor that is expected before any work is seen."""
    own, scale = scenario.uncertainty.handling_of(vessel), scenario.uncertainty.scale
    return scaled(own.expected, scale) if own else 1.0


class Forecast:
    """Expects each ship at the mean of the arrivals that are still possible."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._arrivals, self._pace = scenario, Arrivals(scenario), SeenPace()
        self._met: set[str] = set()
        self._seen: dict[str, ArrivalForecast] = {}
        """Those of the last view."""
        self._last_work = [LastWork()] * scenario.quay.cranes
        """The end is infinite while it goes on."""

    def note(self, view: View) -> None:
        """Take in any news of the calls, and learn from the ships that have come."""
        self._seen.clear()
        if view.scenario.calls is not self.scenario.calls:
            self.scenario = view.scenario
            revised = (str(event.subject) for event in view.events if event.kind == "revised")
            self._arrivals.revise(
                view.scenario, (name for name in revised if name not in self._met)
            )
        for name in (
            str(event.subject) for event in view.events if event.kind in ("eta", "arrival")
        ):
            if name not in self._met and view.vessels[name].confirmed:
                self._met.add(name)
                self._arrivals.learn(name, view.vessels[name].eta)
        for number, crane in enumerate(view.cranes if self.scenario.quay.changeovers else ()):
            place, end = self._last_work[number]
            self._last_work[number] = (
                LastWork(view.places[crane.berth], math.inf)
                if crane.status == "working"
                else LastWork(place, min(end, view.now))
            )
        for berth in view.berths:
            if (
                berth.vessel
                and berth.pace
                and berth.vessel not in self.scenario.uncertainty.vessels
            ):
                self._pace.learn(berth.vessel, berth.pace / usual_pace(self.scenario, berth.vessel))

    def _still_open(self, now: float, vessel: VesselView) -> float:
        """The share of an arrival's spread that the ETA updates so far have left."""
        control, announced = self.scenario.control, self.scenario.call[vessel.name].arrival
        if vessel.eta == announced or not control.eta_updates:
            return 1.0
        parts = control.eta_updates + 1
        left = math.ceil((announced - now) / control.eta_horizon_hours * parts - 1e-3)
        return math.sqrt(min(max(left, 1), parts - 1) / parts)

    def seen(self, now: float, vessel: VesselView) -> ArrivalForecast:
        """In a run. Without notice of it, a ship is at least the notice away."""
        if vessel.confirmed:
            return for_certain(vessel.eta)
        if vessel.name not in self._seen:
            earliest = now + self.scenario.control.notice_hours
            self._seen[vessel.name] = self._arrivals.of(
                vessel.name, vessel.eta, earliest, self._still_open(now, vessel)
            )
        return self._seen[vessel.name]

    def reported(self, now: float, one: Status) -> ArrivalForecast:
        """At a real quay. A new ETA within the notice is taken to be the true arrival.

        A status table may lack a notice that was given, so an expected ship may come at any time.
        """
        announced = self.scenario.call[one.vessel].arrival
        if one.status == "expected":
            if announced < now and one.arrival == self.new_eta(now, one.vessel):
                return self._arrivals.of(one.vessel, announced, now)
            if one.arrival == announced or one.arrival > now + self.scenario.control.notice_hours:
                return self._arrivals.of(one.vessel, one.arrival, now)
        return for_certain(one.arrival)

    def new_eta(self, now: float, name: str) -> float:
        """For a ship that is past its ETA and has given no other, to the minute."""
        mean = self._arrivals.of(name, self.scenario.call[name].arrival, now).mean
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
        if vessel.name not in noise.vessels:
            usual *= self._pace.factor(noise.scale * own.spread / own.expected if own else 0.0)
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

    def _job(self, view: View, vessel: VesselView, told: Promise | None) -> Job:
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
        job = Job(
            vessel.name,
            vessel.berth,
            ready,
            workload,
            vessel.max_cranes,
            vessel.due,
            moored,
            begun,
            share,
            place=view.ends(vessel.berth)[0] if moored else None,
            crew=crew,
        )
        if begun or not told:
            return job
        return job.told(told, self.scenario.control, view.now, vessel.confirmed)

    def situation(
        self, view: View, vessels: Iterable[VesselView], told: Mapping[str, Promise] | None = None
    ) -> Situation:
        """What the search is to plan. `told` has the starts and places last announced."""
        scenario, repaired, stopped = self.scenario, self.back_at(view), view.now + PERIOD
        vessels = list(vessels)
        awaited = (vessel.name for vessel in vessels if not vessel.confirmed)
        self._arrivals.await_(awaited, view.now + scenario.control.notice_hours)
        self._seen.clear()
        jobs = (self._job(view, vessel, (told or {}).get(vessel.name)) for vessel in vessels)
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
            change_penalty=scenario.control.change_penalty or 0,
            place_change_penalty=scenario.control.place_change_penalty or 0,
            last_work=tuple(LastWork(place, min(end, view.now)) for place, end in self._last_work),
        )
