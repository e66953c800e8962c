"""A folder's plan and news, for the commands that plan or run a whole list from its start."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from experiments.replanning.old_plans import PRESENT, known_to, old_plan
from experiments.replanning.present import Present, Told, news_between, taken_in
from experiments.storage.folder import Folder
from experiments.storage.records import write_record
from optimizer import Plan
from optimizer.control.progress import as_planned
from scenarios import Call, InputError, Scenario
from scenarios.morning.known import Known, on_the_clock_of
from scenarios.noise.uncertainty import VesselNoise
from scenarios.quay.model import Outage
from scenarios.status import Status
from scenarios.storing import as_settings


def _from_its_start(known: Known, plan: Plan) -> Scenario:
    """What a replan has left to do, as a whole list. No crane does anything before the present.

    A ship that is alongside has just moored, and one that has come is sure to be there.
    """
    left, now = as_planned(known.scenario, plan), plan.since
    quay, noise = left.quay, left.uncertainty
    statuses = Present(now, plan, known, known, 0).old.statuses

    def as_it_stands(call: Call, one: Status) -> Call:
        if one.status == "alongside":
            return replace(call, arrival=(one.until or now) - quay.mooring_hours)
        if one.status == "waiting":
            return replace(call, not_before=max(call.not_before or now, now + quay.mooring_hours))
        return call

    there = (name for name in left.call if statuses[name].status != "expected")
    sure = {name: replace(noise.vessels.get(name, VesselNoise()), arrival=None) for name in there}
    calls = tuple(as_it_stands(call, statuses[call.vessel]) for call in left.calls)
    opening = left.derived(calls=calls).opening
    idle = (Outage(crane + 1, opening, now) for crane in range(quay.cranes) if opening < now)
    stands = tuple(row.berth for row in plan.activities if row.activity == "stand")
    quay = replace(
        quay, outages=(*quay.outages, *idle), start_berths=None if quay.length else stands
    )
    noise = replace(noise, vessels=noise.vessels | sure)
    return left.derived(calls=calls, quay=quay, uncertainty=noise, reading={})


class GoingOn(NamedTuple):
    """The calls in force by a folder's record, with their pins, and its plan for them."""

    scenario: Scenario
    plan: Plan
    known: Known
    began: Plan
    """The same plan, as the folder has it."""

    @classmethod
    def of(cls, scenario: Scenario, folder: Path) -> "GoingOn":
        """`scenario` has today's settings."""
        was = known_to(folder)
        plan = old_plan(folder, was.scenario if was else scenario.with_every_call)
        assert plan
        if not was or (scenario.editions and plan.reported is None):
            return cls(scenario, plan, Known.of(scenario), plan)
        today, now = on_the_clock_of(was.scenario, scenario), plan.since
        known = taken_in(today, now, plan, was, Told())[0]
        if plan.reported is None:
            return cls(known.coming.derived(reading={}), plan, known, plan)
        if any(one.vessel for one in news_between(was, known, now)):
            raise InputError(
                f"the scenario's table has news since the plan in {folder}. Take that in first, "
                "with quaysim replan."
            )
        whole = _from_its_start(known, plan)
        rows = [
            row._replace(start=whole.opening, end=whole.opening) if row.activity == "stand" else row
            for row in plan.activities
        ]
        return cls(whole, Plan.of(rows), known, plan)

    def keep_in(self, folder: Folder) -> None:
        """Let a new folder have the record, and the present that its plans begin at."""
        write_record(folder.path, self.known.record)
        if self.began.reported is not None:
            present = {
                "now": self.began.since,
                "reported": self.began.reported,
                "scenario": as_settings(self.known.scenario),
            }
            folder.save_manifest(**{PRESENT: present})
