"""The board at one step: what is known, and the last plan that was made."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from experiments.replanning.present import Present, known_by_itself
from experiments.storage.timetable import Line, timetable
from optimizer import Plan
from optimizer.control.progress import on_a_common_grid
from optimizer.model.explanation import waits_for
from optimizer.model.plan import order_of
from optimizer.model.situation import Promise
from scenarios import Scenario
from scenarios.morning.known import Known, with_calls
from scenarios.quay.shifts import Shift
from scenarios.schedule.entry import PLANNER, Values
from scenarios.schedule.record import UNDATED, Record
from scenarios.status import Status, on_its_way, what_is_left
from sim.links.planned import CRANE, Link, links_of
from sim.present.presuming import at_the_start
from sim.present.prices import pins_of
from sim.present.revising import passed_on

A_MOMENT = 1 / 120


@dataclass(frozen=True, eq=False)
class Draft:
    """It is never changed. Each edit, and each replan, makes the next."""

    known: Known
    plan: Plan
    made_for: "Draft | None" = None
    """The draft that the plan was made for, if there have been edits since."""
    touched: frozenset[str] = frozenset()
    """The ships that those edits were of."""
    earlier: "Draft | None" = None
    """The draft that this morning began from. None for the one that the board opened with."""
    checks: tuple[str, ...] = ()
    """What this morning's news has been warned of."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "Draft":
        """With the plan's own record, or else with what the scenario says by itself."""
        return cls(plan.known or known_by_itself(scenario, plan), replace(plan, known=None))

    @cached_property
    def now(self) -> float | None:
        """The present. A plan for a whole list has none."""
        return None if self.plan.reported is None else self.plan.since

    @property
    def planned(self) -> "Draft":
        """The draft whose calls the plan serves."""
        return self.made_for or self

    def knowing(self, known: Known, *touched: str) -> "Draft":
        """The next draft, with the same plan."""
        return replace(
            self,
            known=known,
            made_for=self.planned,
            touched=self.touched.union(touched),
            earlier=self.earlier or self,
        )

    def with_record(self, record: Record, *touched: str) -> "Draft":
        """The same, from a record with more news, which is of some ships."""
        kept = {*self.known.scenario.call, *touched}
        return self.knowing(Known.in_force(self.known.scenario, record, math.inf, kept), *touched)

    def told(self, name: str, values: Values) -> "Draft":
        """The same, once the planner has said something of a call."""
        as_of = UNDATED if self.now is None else self.now
        return self.with_record(self.known.record.hearing(as_of, PLANNER, {name: values}), name)

    def with_plan(self, plan: Plan) -> "Draft":
        """The next draft, once a plan has been made for this one."""
        reported = None if self.now is None else passed_on(self.known, self.statuses, self.now)
        plan = replace(self.plan, activities=plan.activities, reported=reported, files=frozenset())
        return Draft(self.known, plan, earlier=self.earlier or self, checks=self.checks)

    def followed_by(self, later: "Draft") -> "Draft":
        """The draft that a morning's replan gives. At the same time, it is the same morning."""
        if later.now == self.now:
            return replace(later, earlier=self.earlier or self, checks=self.checks + later.checks)
        return replace(later, earlier=self.planned)

    def since(self, before: "Draft", seed: int = 0) -> Present:
        """This draft as the present of a replan from an earlier one."""
        now = self.plan.since if self.now is None else self.now
        old = before.planned
        return Present(
            now, old.plan, old.known, self.known, seed, False, self.statuses, warnings=self.checks
        )

    @cached_property
    def scenario(self) -> Scenario:
        """The calls that are not cancelled, with their pins. This is what is saved."""
        return self.known.coming

    @cached_property
    def listed(self) -> Scenario:
        """The same without the pins."""
        entries, pins = self.known.record.entries, self.known.record.pins
        calls = (
            entries[name].unpinned if name in pins else one
            for name, one in self.scenario.call.items()
        )
        return with_calls(self.scenario, calls)

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """How each call stands at the present."""
        known, now, before = self.known, self.now, self.made_for
        if now is None:
            coming = {name: on_its_way(call) for name, call in known.scenario.call.items()}
            return coming | {
                name: coming[name].as_gone() for name in coming.keys() & known.record.dropped
            }
        if not before:
            return Present(now, self.plan, known, known, 0).old.statuses
        told = at_the_start(before.statuses, before.known, known, now, now)
        have_come = (
            one for one in told.values() if one.status == "expected" and one.arrival <= now
        )
        told |= {one.vessel: one._replace(status="waiting") for one in have_come}
        if not any(call.bays for call in known.scenario.calls):
            return told
        return Present(now, self.plan, before.known, known, 0).past.with_bays(told)

    @cached_property
    def alongside(self) -> dict[str, Status]:
        """The ships that lie at the quay at the present."""
        return {name: one for name, one in self.statuses.items() if one.status == "alongside"}

    @cached_property
    def pins(self) -> dict[str, Promise]:
        """Those of the ships that have yet to moor."""
        pins = pins_of(self.known).items()
        return {
            name: pin for name, pin in pins if self.statuses[name].status in ("expected", "waiting")
        }

    @cached_property
    def left(self) -> Scenario:
        """What a plan has to serve."""
        if self.now is None:
            return self.scenario
        left = what_is_left(self.known.scenario, self.statuses.values(), self.now)
        return on_a_common_grid(left, self.plan, self.now)

    @cached_property
    def lines(self) -> dict[str, Line]:
        """The timetable of the plan."""
        if self.made_for:
            return self.made_for.lines
        return {line.vessel: line for line in timetable(self.left, self.plan)}

    @cached_property
    def shifts(self) -> list[Shift]:
        """The plan's gang order, with what has been ordered since."""
        return order_of(self.left, self.plan)

    @cached_property
    def waits(self) -> dict[str, str]:
        """What each ship of the plan waits for."""
        return self.made_for.waits if self.made_for else waits_for(self.left, self.plan)

    @cached_property
    def handovers(self) -> dict[str, Link]:
        """By ship, the tightest link of the plan to another that gets one of its cranes."""
        if self.made_for:
            return self.made_for.handovers
        links = (one for one in links_of(self.left, self.plan) if one.kind == CRANE)
        tightest: dict[str, Link] = {}
        for link in sorted(links, key=lambda one: one.slack):
            tightest.setdefault(link.before, link)
        return tightest
