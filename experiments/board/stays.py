"""Where and when each ship lies on the board, and what stands in its way."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from experiments.board.draft import A_MOMENT, Draft
from experiments.replanning.news import lasting
from optimizer.model.situation import Promise
from scenarios import Call
from scenarios.errors import listing
from scenarios.quay.gangs import gangs_at
from scenarios.quay.windows import (
    after_open_hours,
    first_entry,
    next_closure,
    next_outage,
    tide_opens,
)
from scenarios.reading.tables.typed_times import in_words
from scenarios.status import ends_of

_STEP = 5 / 60
"""A ship is dropped on a multiple of at least this."""


class Stay(NamedTuple):
    """A ship at its place. It is not `as_planned` if an edit has put it here."""

    vessel: str
    place: float
    far: float
    moors: float
    start: float
    finish: float
    departure: float
    as_planned: bool = True


class Problem(NamedTuple):
    """Something that a stay breaks."""

    text: str
    other: str = ""
    """The ship that it collides with."""
    forbids: bool = False
    """Whether no plan could have the ship there."""


class Quayside:
    """The stays of one draft."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.scenario, self.rules = draft, draft.left, draft.left.rules
        self._places = draft.plan.places(self.scenario.quay)
        self._berthed = {
            row.vessel: row.berthed for row in draft.plan.activities if row.berthed is not None
        }

    def _when(self, hours: float) -> str:
        return in_words(self.scenario, hours)

    def earliest(self, call: Call) -> float:
        """The first start that a ship's arrival, the present and its own `not_before` allow."""
        own, now = self.draft.listed.call[call.vessel], self.draft.opening.now
        moors = own.arrival if now is None else max(own.arrival, now)
        time = max(
            moors + self.scenario.quay.mooring_hours,
            -math.inf if own.not_before is None else own.not_before,
        )
        period = self.scenario.planning.period_hours
        return math.ceil(time / period - 1e-7) * period

    def snapped(self, call: Call, start: float, place: float) -> Promise:
        """The nearest time and place that a plan could have. A ship's own time stands."""
        period, rules = self.scenario.planning.period_hours, self.rules
        step = period * math.ceil(_STEP / period - 1e-7)
        own = self.stays[call.vessel]
        start = own.start if abs(start - own.start) < A_MOMENT else round(start / step) * step
        place = own.place if abs(place - own.place) < 0.01 else round(place)
        last = math.floor(100 * (rules.last_place - rules.span(call)) + 1e-6) / 100
        start = round(max(start, self.earliest(call)) * 3600) / 3600
        return Promise(start, min(max(place, 0), last if rules.continuous else int(last)))

    def at(self, call: Call, wanted: Promise) -> Stay:
        """It is taken to be worked as fast as the plan has it, or else at full speed."""
        name, (start, place), hours = call.vessel, wanted, self.rules.fastest_handling(call)
        if line := self.draft.lines.get(name):
            before = self.draft.planned.left.call[name]
            hours *= (
                self.rules.open_hours(line.start, line.finish) / self.rules.fastest_handling(before)
                if call.max_cranes == before.max_cranes
                else 1
            )
        finish = after_open_hours(self.rules.port_closures, start, hours)
        is_same = line and abs(start - line.start) + abs(finish - line.finish) < A_MOMENT
        is_same = is_same and place == self._places[name]
        moors = start - self.scenario.quay.mooring_hours
        moors = self._berthed.get(name, moors) if is_same else moors
        departure = self.rules.departure(call, finish)
        far = place + self.rules.span(call)
        return Stay(name, place, far, moors, start, finish, departure, bool(is_same))

    def _wanted(self, call: Call) -> Promise:
        name, draft = call.vessel, self.draft
        line, pin = draft.lines.get(name), draft.pins.get(name)
        if pin and pin != draft.planned.pins.get(name):
            return Promise(max(pin.start, self.earliest(call)), pin.place)
        if line and name in draft.opening.alongside:
            return Promise(line.start, self._places[name])
        ranges, place = self.rules.ranges(call), self._places.get(name, self.rules.wanted(call))
        if place is None or not any(low <= place <= high for low, high in ranges):
            place = ranges[0][0]
        return Promise(max(line.start if line else -math.inf, self.earliest(call)), place)

    @cached_property
    def stays(self) -> dict[str, Stay]:
        """Every ship that is at the quay, or has yet to be."""
        stays = {call.vessel: self.at(call, self._wanted(call)) for call in self.scenario.calls}
        now = self.draft.opening.now or 0.0
        for name, one in self.draft.opening.alongside.items():
            done = Stay(name, *ends_of(self.draft.listed, one), now, now, now, one.until or now)
            stays[name] = stays.get(name, done)._replace(moors=min(one.arrival, now))
        return stays

    @cached_property
    def edited(self) -> list[str]:
        """The ships with news, a new pin or a pin less, since the plan was made."""
        now, before = self.scenario.call, self.draft.planned.left.call
        stays = self.stays.items()
        return [
            name for name, one in stays if not one.as_planned or now.get(name) != before.get(name)
        ]

    def _misfits(self, stay: Stay) -> Iterator[Problem]:
        call = self.draft.listed.call[stay.vessel]
        words = {
            "length": f"At {call.length or 0:g} m it is too long for this place.",
            "depth": f"It draws {call.draft or 0:g} m, and the water is too shallow here.",
            "reach": "Too few cranes reach this place.",
            "closure": "This place is never open for long enough.",
            "allowed": f"It may lie only at {listing(call.allowed)}.",
        }
        for rule, ranges in self.rules.limits(call):
            if rule in words and not any(
                low - 1e-6 <= stay.place <= high + 1e-6 for low, high in ranges
            ):
                yield Problem(words[rule], forbids=True)

    def _collisions(self, stay: Stay) -> Iterator[Problem]:
        call, draft, buffer = (
            self.scenario.call[stay.vessel],
            self.draft,
            self.scenario.planning.buffer_hours,
        )
        for other in self.stays.values():
            gap = max(other.moors - stay.departure, stay.moors - other.departure)
            is_near = gap < buffer - A_MOMENT and other.vessel != stay.vessel
            if is_near and self.rules.clashes(call, stay.place, (other.place, other.far)):
                what = "Collides with" if gap < -A_MOMENT else "Leaves too little buffer beside"
                fixed = ", which is alongside" * (other.vessel in draft.opening.alongside)
                fixed += ", which is pinned too" * (other.vessel in draft.pins)
                yield Problem(f"{what} {other.vessel}{fixed}.", other.vessel)

    def _bad_times(self, stay: Stay) -> Iterator[Problem]:
        call, rules = self.scenario.call[stay.vessel], self.rules
        if (water := tide_opens(rules.tides, call.draft or 0, stay.moors)) > stay.moors + A_MOMENT:
            yield Problem(f"It has no water to moor until {self._when(water)}.")
        elif (entry := first_entry(rules, call.draft or 0, stay.moors)) > stay.moors + A_MOMENT:
            yield Problem(f"The port is closed, and it cannot moor until {self._when(entry)}.")
        closes, reopens = next_closure(rules.closures, stay.place, stay.far, stay.moors)
        if closes < stay.departure - A_MOMENT:
            yield Problem(
                f"This place is closed from {self._when(closes)} to {self._when(reopens)}."
            )
        most, until = gangs_at(rules.gangs, stay.start, self.scenario.planning.period_hours)
        if most < call.min_cranes:
            yield Problem(f"There are too few gangs to start before {self._when(until)}.")
        stops = [
            next_outage(rules.outages, crane, stay.start) for crane in range(rules.quay.cranes)
        ]
        if all(start <= stay.start for start, _ in stops):
            yield Problem(f"No crane works until {self._when(min(end for _, end in stops))}.")

    def verdict(self, stay: Stay) -> list[Problem]:
        """All that a ship would collide with, or break, if it lay so."""
        if stay.vessel in self.draft.opening.alongside:
            return [*self._collisions(stay)]
        return [*self._misfits(stay), *self._collisions(stay), *self._bad_times(stay)]

    def lateness(self, stay: Stay) -> str:
        """It breaks no rule, and only costs."""
        due = self.draft.listed.call[stay.vessel].due
        late = 0 if due is None else stay.departure - due
        return f"Leaves {lasting(late)} after it is due." * (late > A_MOMENT)

    def _lost_cranes(self) -> Iterator[tuple[str, Problem]]:
        new = set(self.scenario.quay.outages) - set(self.draft.planned.left.quay.outages)
        for row in self.draft.plan.activities if new else ():
            for one in new:
                if (
                    row.vessel
                    and row.crane == one.crane
                    and row.start < one.end
                    and one.start < row.end
                ):
                    yield row.vessel, Problem(f"Its crane {row.crane} is out.")

    @cached_property
    def missed_pins(self) -> dict[str, Problem]:
        """Those that the last replan could not keep, and why."""
        missed = {}
        for name, pin in self.draft.pins.items():
            start = self.stays[name].start
            if start > pin.start + A_MOMENT:
                call = self.scenario.call[name]
                held = {"", *self.draft.pins, *self.draft.opening.alongside}
                why = [one.text for one in self.verdict(self.at(call, pin)) if one.other in held]
                why = (
                    ["It has not come by then."]
                    if pin.start < self.earliest(call) - A_MOMENT
                    else why
                )
                missed[name] = Problem(
                    f"Its pin at {self._when(pin.start)} cannot hold, and it starts at "
                    f"{self._when(start)}. "
                    + (
                        f"At the pin: {' '.join(why)}"
                        if why
                        else "No way was found to have a crane there in time."
                    )
                )
        return missed

    @cached_property
    def problems(self) -> dict[str, list[Problem]]:
        """By ship, all that stands between the draft and a plan that keeps to it."""
        found = [*self.missed_pins.items(), *self._lost_cranes()]
        for stay in (one for one in self.stays.values() if not one.as_planned):
            for problem in self.verdict(stay):
                found.append((stay.vessel, problem))
                if problem.other and self.stays[problem.other].as_planned:
                    found.append(
                        (problem.other, Problem(f"{stay.vessel} is in its way.", stay.vessel))
                    )
        problems: dict[str, list[Problem]] = {}
        for name, problem in dict.fromkeys(found):
            problems.setdefault(name, []).append(problem)
        return {name: own for name, own in problems.items() if name in self.stays}


@lru_cache(maxsize=8)
def quayside(draft: Draft) -> Quayside:
    """Worked out once for each of the last few drafts."""
    return Quayside(draft)
