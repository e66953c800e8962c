"""The controller's picture of the present and the near future, in a run or at a real quay."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from optimizer.control.params import FITTED, ControlParams
from optimizer.model.outlook import expected_pace, expected_stop_hours, prior_parts, usual_pace
from optimizer.model.situation import Job, LastWork, Promise, Situation
from scenarios import Scenario
from scenarios.limits import to_the_second
from sim.forecast.arrivals import ArrivalForecast, Arrivals, for_certain
from sim.view import CraneView, VesselView, View

PERIOD = 1 / 60
"""The controller plans by the minute, whatever `planning.period_minutes` is."""


def seen_pace(view: View, vessel: VesselView) -> float:
    """The handling factor that is expected of the work that is left."""
    berth, noise = view.berths[vessel.berth], view.scenario.uncertainty
    usual = usual_pace(noise, vessel.name)
    if berth.vessel != vessel.name or berth.pace is None:
        return usual
    parts_done = (1 - berth.left) * (noise.pace.parts if noise.pace else 1)
    return expected_pace(usual, prior_parts(noise, vessel.name), berth.pace, parts_done)


def job_of(
    view: View, vessel: VesselView, arrival: float, pace: float, told: Promise | None
) -> Job:
    """What is left to do for a vessel, if it comes at a time and is handled at a pace."""
    berth, scenario = view.berths[vessel.berth], view.scenario
    moored = berth.vessel == vessel.name
    share, crew = berth.left if moored else 1.0, view.crews.get(vessel.name, ())
    job = Job(
        vessel=vessel.name,
        berth=vessel.berth,
        ready=berth.until if moored else max(arrival, view.now) + scenario.quay.mooring_hours,
        workload=vessel.workload * share * pace,
        max_cranes=vessel.max_cranes,
        due=vessel.due,
        moored=moored,
        begun=vessel.status == "alongside" and (share < 1 or bool(crew)),
        share=share,
        place=view.ends(vessel.berth)[0] if moored else None,
        crew=crew,
    )
    if job.begun or not told:
        return job
    return job.told(told, scenario, view.now, vessel.confirmed)


def situation_of(view: View, jobs: Iterable[Job]) -> Situation:
    """The quay as a view has it, with these jobs. It does not say when the cranes are ready."""
    scenario = view.scenario
    return Situation(
        scenario,
        tuple(sorted(jobs, key=lambda job: (not job.moored, job.ready))),
        now=view.now,
        period=PERIOD,
        late_weight=scenario.planning.late_weight,
        crane_places=tuple(view.places[crane.berth] for crane in view.cranes) or None,
        leaving=tuple(
            (*view.ends(at), berth.until)
            for at, berth in enumerate(view.berths)
            if berth.vessel and view.vessels[berth.vessel].status == "unmooring"
        ),
        gangs_on_duty=view.gangs_on_duty,
        is_in_a_run=True,
    )


def _ready_at(view: View, crane: CraneView) -> float:
    """When a crane is expected to be able to work."""
    if crane.status in ("idle", "working"):
        return view.now
    if crane.ready_at is not None:
        return max(crane.ready_at, view.now + PERIOD)
    has_stopped_all = all(one.status in ("moving", "down") for one in view.cranes)
    return view.now + max(expected_stop_hours(view.scenario.uncertainty, has_stopped_all), PERIOD)


class Forecast:
    """Expects each ship at the mean of the arrivals that are still possible."""

    def __init__(self, scenario: Scenario, params: ControlParams = FITTED) -> None:
        self.scenario, self._arrivals = scenario, Arrivals(scenario, params)
        self._met: set[str] = set()
        self._seen: dict[str, ArrivalForecast] = {}
        """The forecasts that have been made for the last view."""
        self._last_work = [LastWork()] * scenario.quay.cranes
        """By crane. The end is infinite while the work goes on."""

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
        if self.scenario.quay.changeovers:
            self._note_work(view)

    def _note_work(self, view: View) -> None:
        for number, crane in enumerate(view.cranes):
            place, end = self._last_work[number]
            if crane.status == "working":
                self._last_work[number] = LastWork(view.places[crane.berth], math.inf)
            else:
                self._last_work[number] = LastWork(place, min(end, view.now))

    def _still_open(self, now: float, vessel: VesselView) -> float:
        """The share of an arrival's spread that the ETA updates so far have left."""
        control, announced = self.scenario.control, self.scenario.call[vessel.name].arrival
        if vessel.eta == announced or not control.eta_updates:
            return 1.0
        parts = control.eta_updates + 1
        left = math.ceil((announced - now) / control.eta_horizon_hours * parts - 1e-3)
        return math.sqrt(min(max(left, 1), parts - 1) / parts)

    def seen(self, now: float, vessel: VesselView) -> ArrivalForecast:
        """Forecast a ship in a run. Without notice of it, a ship is at least the notice away."""
        if vessel.confirmed:
            return for_certain(vessel.eta)
        if vessel.name not in self._seen:
            earliest = now + self.scenario.control.notice_hours
            self._seen[vessel.name] = self._arrivals.of(
                vessel.name, vessel.eta, earliest, self._still_open(now, vessel)
            )
        return self._seen[vessel.name]

    def new_eta(self, now: float, name: str) -> float:
        """An ETA for a ship that is past its ETA and has given no other, to the minute."""
        mean = self._arrivals.of(name, self.scenario.call[name].arrival, now).mean
        return to_the_second(math.ceil(mean / PERIOD) * PERIOD)

    def forecasts(self, view: View, situation: Situation) -> list[ArrivalForecast]:
        """The forecast of each job's arrival."""
        return [self.seen(view.now, view.vessels[job.vessel]) for job in situation.jobs]

    def arrival(self, view: View, vessel: VesselView) -> float:
        """When the vessel is expected."""
        return self.seen(view.now, vessel).mean

    def pace(self, view: View, vessel: VesselView) -> float:
        """The handling factor that is expected of its work."""
        return seen_pace(view, vessel)

    def situation(
        self, view: View, vessels: Iterable[VesselView], told: Mapping[str, Promise] | None = None
    ) -> Situation:
        """What the search is to plan. `told` has the starts and places last announced."""
        vessels, told = list(vessels), told or {}
        awaited = (vessel.name for vessel in vessels if not vessel.confirmed)
        self._arrivals.await_(awaited, view.now + self.scenario.control.notice_hours)
        self._seen.clear()
        jobs = (
            job_of(view, one, self.arrival(view, one), self.pace(view, one), told.get(one.name))
            for one in vessels
        )
        return replace(
            situation_of(view, jobs),
            cranes_ready=tuple(_ready_at(view, crane) for crane in view.cranes),
            last_work=tuple(LastWork(place, min(end, view.now)) for place, end in self._last_work),
        )
