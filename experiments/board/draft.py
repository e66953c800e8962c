"""The board at one step: the calls with their news and pins, and the last plan that was made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from experiments.board.opening import Opening, with_calls
from experiments.storage.timetable import Line, timetable
from optimizer import Plan
from optimizer.control.progress import on_a_common_grid
from optimizer.model.explanation import waits_for
from optimizer.model.situation import Promise
from scenarios import Call, Scenario
from scenarios.status import Status, on_its_way, what_is_left

A_MOMENT = 1 / 120


def pinned(scenario: Scenario, call: Call, pin: Promise) -> Call:
    """A call that has to lie at a place, and that starts no sooner than a time."""
    rules = scenario.rules
    berth = rules.label(rules.centre(call, pin.place)) * (
        scenario.quay.names_berths or bool(call.berth)
    )
    position = pin.place if rules.continuous else None
    return replace(
        call, berth=berth, position=position, allowed=(), pinned=True, not_before=pin.start
    )


@dataclass(frozen=True, eq=False)
class Draft:
    """It is never changed. Each edit, and each replan, makes the next."""

    opening: Opening
    listed: Scenario
    """The calls and the quay, with all the news but without the pins."""
    plan: Plan
    pins: Mapping[str, Promise] = field(default_factory=dict)
    made_for: "Draft | None" = None
    """The draft that the plan was made for, if there have been edits since."""

    @classmethod
    def first(cls, opening: Opening) -> "Draft":
        """A ship that is pinned, and starts at its `not_before`, has been pinned on a board."""
        scenario, plan = opening.scenario, opening.plan
        places, pins = plan.places(scenario.quay), {}
        for name, (start, _) in plan.handling().items():
            call = scenario.call[name]
            is_timed = call.not_before is not None and abs(call.not_before - start) < A_MOMENT
            if call.pinned and is_timed and name not in opening.alongside:
                pins[name] = Promise(start, places[name])
        free = [
            replace(one, pinned=False, not_before=None) if one.vessel in pins else one
            for one in scenario.calls
        ]
        return cls(opening, with_calls(scenario, free), plan, pins)

    @property
    def planned(self) -> "Draft":
        """The draft whose calls the plan serves."""
        return self.made_for or self

    def edited(
        self, listed: Scenario | None = None, pins: Mapping[str, Promise] | None = None
    ) -> "Draft":
        """The next draft, with the same plan."""
        pins = self.pins if pins is None else pins
        return Draft(self.opening, listed or self.listed, self.plan, pins, self.planned)

    def with_plan(self, plan: Plan) -> "Draft":
        """The next draft, once a plan has been made for this one."""
        plan = replace(self.opening.plan, activities=plan.activities, reported=self.reported)
        return Draft(self.opening, self.listed, plan, self.pins)

    @cached_property
    def scenario(self) -> Scenario:
        """With the pins. This is what is saved."""
        listed, pins = self.listed, self.pins
        calls = [
            pinned(listed, one, pins[one.vessel]) if one.vessel in pins else one
            for one in listed.calls
        ]
        return with_calls(listed, calls)

    @cached_property
    def reported(self) -> tuple[Status, ...] | None:
        """The ships alongside. One whose workload has been changed has as much more left."""
        was, calls = self.opening.scenario.call, self.listed.call
        return self.opening.plan.reported and tuple(
            one._replace(remaining=one.remaining + calls[name].workload - was[name].workload)
            for name, one in self.opening.alongside.items()
        )

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """Of the ships that are alongside or have yet to be worked."""
        there = {one.vessel: one for one in self.reported or ()}
        calls = (one for one in self.scenario.calls if one.vessel not in self.opening.history)
        return {call.vessel: on_its_way(call) for call in calls} | there

    @cached_property
    def left(self) -> Scenario:
        """What a plan has to serve."""
        if (now := self.opening.now) is None:
            return self.scenario
        left = what_is_left(self.scenario, self.statuses.values(), now)
        return on_a_common_grid(left, self.opening.plan, now)

    @cached_property
    def lines(self) -> dict[str, Line]:
        """The timetable of the plan."""
        if self.made_for:
            return self.made_for.lines
        return {line.vessel: line for line in timetable(self.left, self.plan)}

    @cached_property
    def waits(self) -> dict[str, str]:
        """What each ship of the plan waits for."""
        return self.made_for.waits if self.made_for else waits_for(self.left, self.plan)
