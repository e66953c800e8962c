"""Where and when each ship lies on the board, and what an edited one would break there."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from experiments.board.draft import A_MOMENT, Draft
from experiments.report.words import lasting
from optimizer.model.explanation.causes import bars_to_mooring, outage, too_few_gangs
from optimizer.model.explanation.words import why_not
from optimizer.model.plan import Stay, crews, stays_of
from optimizer.model.situation import Promise
from scenarios import Call
from scenarios.errors import listing
from scenarios.quay.tolerances import NEAR
from scenarios.quay.windows import after_open_hours, hours_closed
from scenarios.reading.tables.typed_times import in_words
from scenarios.status import ends_of

_STEP = 5 / 60
"""A ship is dropped on a multiple of at least this."""


@dataclass(frozen=True)
class DraftStay(Stay):
    """A stay on the board. It is not `as_planned` if an edit has put it here."""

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
        self._planned = stays_of(draft.planned.left, draft.plan)

    def _when(self, hours: float) -> str:
        return in_words(self.scenario, hours)

    def earliest(self, call: Call) -> float:
        """The first start that a ship's arrival, the present and its own `not_before` allow."""
        own, now = self.draft.listed.call[call.vessel], self.draft.now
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

    def at(self, call: Call, wanted: Promise) -> DraftStay:
        """It is taken to be worked as fast as the plan has it, or else at full speed."""
        rules, name, (start, place) = self.rules, call.vessel, wanted
        hours, planned = rules.fastest_handling(call), self._planned.get(name)
        before = self.draft.planned.left.call.get(name)
        if planned and before and call.max_cranes == before.max_cranes:
            hours *= rules.open_hours(planned.start, planned.finish) / rules.fastest_handling(
                before
            )
        finish = after_open_hours(rules.port_closures, start, hours)
        stay = DraftStay(
            vessel=name,
            place=place,
            far=place + rules.span(call),
            moors=start - rules.mooring_hours,
            start=start,
            finish=finish,
            departure=rules.departure(call, finish),
            as_planned=False,
        )
        if not planned or place != planned.place:
            return stay
        if abs(start - planned.start) + abs(finish - planned.finish) >= A_MOMENT:
            return stay
        return replace(stay, moors=planned.moors, as_planned=True)

    @cached_property
    def left_alone(self) -> dict[str, Promise]:
        """The pins that did not hold, and that no edit comes near, with the starts that they got.

        To try those again would change ships that the edits do not reach.
        """
        draft, calls = self.draft, self.scenario.call
        if not draft.touched or self.scenario.quay != draft.planned.left.quay:
            return {}
        edited: list[Stay] = [self._planned[name] for name in draft.touched & self._planned.keys()]
        for name in draft.touched & calls.keys():
            edited.append(self.at(calls[name], self._wanted(calls[name], draft.pins.get(name))))
        found = {}
        for name in (draft.pins.keys() & self._planned.keys()) - draft.touched:
            pin, own = draft.pins[name], self._planned[name]
            since = pin.start - self.rules.mooring_hours - self.scenario.planning.buffer_hours
            is_near = any(since < one.departure and one.moors < own.departure for one in edited)
            if own.start > pin.start + A_MOMENT and not is_near:
                found[name] = Promise(own.start, pin.place)
        return found

    def _wanted(self, call: Call, pin: Promise | None) -> Promise:
        name, draft = call.vessel, self.draft
        planned = self._planned.get(name)
        # A pin that could not hold is tried again whenever it, or another near it, is set.
        if pin and (name in draft.touched or draft.pins != draft.planned.pins):
            return Promise(max(pin.start, self.earliest(call)), pin.place)
        if planned and name in draft.alongside:
            return Promise(planned.start, planned.place)
        ranges = self.rules.ranges(call)
        place = planned.place if planned else self.rules.wanted(call)
        if place is None or not any(low <= place <= high for low, high in ranges):
            place = ranges[0][0]
        return Promise(max(planned.start if planned else -math.inf, self.earliest(call)), place)

    @cached_property
    def stays(self) -> dict[str, DraftStay]:
        """Every ship that is at the quay, or has yet to be."""
        pins, calls = self.draft.pins | self.left_alone, self.scenario.call
        stays = {
            name: self.at(one, self._wanted(one, pins.get(name))) for name, one in calls.items()
        }
        now = self.draft.now or 0.0
        for name, one in self.draft.alongside.items():
            done = DraftStay(
                name, *ends_of(self.draft.listed, one), now, now, now, one.until or now
            )
            stays[name] = replace(stays.get(name, done), moors=min(one.arrival, now))
        return stays

    @cached_property
    def edited(self) -> list[str]:
        """The ships with news, a new pin or a pin less, since the plan was made.

        A pin that only holds a ship where the plan has it is no reason to change anything.
        """
        draft, before = self.draft, self.draft.planned

        def has_news(name: str) -> bool:
            if name in draft.pins:
                return draft.listed.call[name] != before.listed.call.get(name)
            return self.scenario.call.get(name) != before.left.call.get(name)

        return [name for name, one in self.stays.items() if not one.as_planned or has_news(name)]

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
        call, buffer = self.scenario.call[stay.vessel], self.scenario.planning.buffer_hours
        for name, other in self.stays.items():
            gap = max(other.moors - stay.departure, stay.moors - other.departure)
            is_near = gap < buffer - A_MOMENT and name != stay.vessel
            if is_near and self.rules.clashes(call, stay.place, other.ends):
                text = "Collides with" if gap < -A_MOMENT else "Leaves too little buffer beside"
                text += f" {name}"
                if name in self.draft.alongside:
                    text += ", which is alongside"
                elif name in self.draft.pins:
                    text += ", which is pinned too"
                yield Problem(f"{text}.", name)

    def _bad_times(self, stay: Stay) -> list[Problem]:
        """Other ships' cranes and gangs do not count, since a replan shares those out again."""
        call, rules = self.scenario.call[stay.vessel], self.rules
        hours = rules.open_hours(stay.start, stay.finish) + 2 * rules.mooring_hours
        waits = [
            *bars_to_mooring(rules, call, stay.place, stay.moors, hours),
            too_few_gangs(rules, call, stay.start),
        ]
        outages = [outage(rules, crane + 1, stay.start) for crane in range(rules.quay.cranes)]
        if all(outages):
            waits.append(min(filter(None, outages), key=lambda wait: wait.until))
        texts = dict.fromkeys(why_not(self.scenario, wait) for wait in waits if wait)
        return [Problem(text) for text in texts]

    def verdict(self, stay: Stay) -> list[Problem]:
        """All that a ship would collide with, or break, if it lay so."""
        if stay.vessel in self.draft.alongside:
            return [*self._collisions(stay)]
        return [*self._misfits(stay), *self._collisions(stay), *self._bad_times(stay)]

    def lateness(self, stay: Stay) -> str:
        """It breaks no rule, and only costs."""
        due = self.draft.listed.call[stay.vessel].due
        late = 0 if due is None else stay.departure - due
        return f"Leaves {lasting(late)} after it is due." if late > A_MOMENT else ""

    def _lost_cranes(self) -> Iterator[tuple[str, Problem]]:
        known = set(self.draft.planned.left.quay.outages)
        new = [one for one in self.scenario.quay.outages if one not in known]
        for one, row in itertools.product(new, self.draft.plan.activities):
            if (
                row.vessel
                and row.crane == one.crane
                and row.start < one.end
                and one.start < row.end
            ):
                yield row.vessel, Problem(f"Its crane {row.crane} is out.")

    def _lost_gangs(self) -> Iterator[tuple[str, Problem]]:
        """The ships at work while the plan has more gangs than have since been ordered."""
        new = set(self.scenario.quay.gangs) - set(self.draft.planned.left.quay.gangs)
        new = {one for one in new if one.ordered and not one.every_hours}
        work = [row for row in self.draft.plan.activities if row.vessel] if new else []
        for one, (since, until, count) in itertools.product(new, crews(work)):
            since, until = max(since, one.start), min(until, one.end)
            if count > one.most and until - since > A_MOMENT:
                problem = Problem(f"There are too few gangs from {self._when(one.start)}.")
                at_work = (row for row in work if row.start < until and since < row.end)
                yield from ((row.vessel, problem) for row in at_work)

    def _closed_in(self) -> Iterator[tuple[str, Problem]]:
        """The ships that a new closure finds at the quay."""
        if set(self.scenario.quay.closures) <= set(self.draft.planned.left.quay.closures):
            return
        closures = self.rules.closures + self.rules.port_closures
        for name, stay in self.stays.items():
            since = max(stay.moors, self.draft.plan.since)
            if (
                hours_closed(closures, stay.place, stay.far + NEAR, since, stay.departure)
                > A_MOMENT
            ):
                yield name, Problem("Its place is closed while it lies there.")

    def behind(self, stay: DraftStay) -> str:
        """The ships that a delay would hit first, at its place and by a crane, and how soon."""
        call, buffer = self.draft.listed.call[stay.vessel], self.scenario.planning.buffer_hours
        later = (one for one in self.stays.values() if one.moors >= stay.departure - A_MOMENT)
        there = (one for one in later if self.rules.clashes(call, stay.place, one.ends))
        hit = []
        if first := min(there, key=lambda one: one.moors, default=None):
            hit.append((first.moors - stay.departure - buffer, first.vessel, "its place"))
        link = self.draft.handovers.get(stay.vessel)
        other = self.stays.get(link.after) if link else None
        if link and other and stay.as_planned and other.as_planned:
            hit.append((link.slack, other.vessel, "a crane"))
        return "; ".join(
            f"{name} {f'after {lasting(spare)}' if spare >= _STEP else 'at once'}, for {what}"
            for spare, name, what in sorted(hit)
        )

    def _why_missed(self, call: Call, pin: Promise) -> str:
        if pin.start < self.earliest(call) - A_MOMENT:
            return "At the pin: It has not come by then."
        immovable = {"", *self.draft.pins, *self.draft.alongside}
        if why := [one.text for one in self.verdict(self.at(call, pin)) if one.other in immovable]:
            return f"At the pin: {' '.join(why)}"
        return "No way was found to have a crane there in time."

    @cached_property
    def missed_pins(self) -> dict[str, Problem]:
        """Those that the last replan could not keep, and why."""
        missed = {}
        for name, pin in self.draft.pins.items():
            start = self.stays[name].start
            if start > pin.start + A_MOMENT:
                missed[name] = Problem(
                    f"Its pin at {self._when(pin.start)} cannot hold, and it starts at "
                    f"{self._when(start)}. {self._why_missed(self.scenario.call[name], pin)}"
                )
        return missed

    @cached_property
    def problems(self) -> dict[str, list[Problem]]:
        """By ship, all that stands between the draft and a plan that keeps to it."""
        found = [*self.missed_pins.items(), *self._lost_cranes(), *self._closed_in()]
        found += sorted(self._lost_gangs())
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
