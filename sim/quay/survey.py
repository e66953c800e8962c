"""A policy's view of a quay that is not plain, where the place of a waiting vessel is not given.

Each waiting vessel, in order of arrival, is *offered* the nearest free place that fits it, as soon
as tides, closures and `not_before` allow. So a policy that knows only `Moor` and `Move` works here.

A plain quay would run the same with a survey. It does without, since that takes `fcfs`, `dedicated`
and `fixed` half the time or less.
"""

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from optimizer.model.ticks import ticks_needed
from scenarios import Call
from scenarios.quay.rules import Range
from scenarios.quay.tolerances import MOMENT
from sim.quay.berth import Berth
from sim.quay.clock import record
from sim.quay.terminal import Terminal
from sim.view import SLOWER, BerthView, CraneView, Event, Layout, VesselView

Shown = tuple[Mapping[str, VesselView], tuple[BerthView, ...], tuple[CraneView, ...], Layout]


class _Option(NamedTuple):
    """A free place, and its distance from the wanted one."""

    distance: float
    place: float


class _Numbered(Mapping[str, VesselView]):
    """The vessels, each with the number of the listed berth that is nearest to its place."""

    def __init__(
        self, views: Mapping[str, VesselView], places: Sequence[float], offered: dict[str, float]
    ) -> None:
        self._views, self._places, self._offered = views, places, offered

    def __getitem__(self, name: str) -> VesselView:
        view, places = self._views[name], self._places
        place = self._offered.get(name, view.berth)
        index = bisect.bisect_left(places, place, 0, len(places) - 1)
        return record(VesselView, (name, index, *view[2:]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._views)

    def __len__(self) -> int:
        return len(self._views)


class Survey:
    """Keeps the queue of waiting vessels, and makes the offers and the views."""

    def __init__(self, terminal: Terminal, room: int) -> None:
        self.terminal, self.rules, self._room = terminal, terminal.rules, room
        self._queue: dict[str, Call] = {}
        self._first: dict[str, dict[float, float]] = {}
        """By vessel and place, when it could next moor there."""
        self._free: dict[str, tuple[list[Range], list[_Option]]] = {}
        """By vessel, the stretches that were taken when it last looked, and its options then."""
        self.offers: dict[str, float] = {}
        self._places = tuple(berth.place for berth in terminal.berths)

    def taken(self) -> list[Range]:
        """The two ends of each vessel at the quay."""
        return [berth.ends for berth in self.terminal.held()]

    def _first_mooring(self, call: Call, place: float, now: float) -> float:
        rules, known = self.rules, self._first.setdefault(call.vessel, {})
        if known.get(place, -math.inf) < now:
            quay = rules.quay
            crew = min(max(quay.cranes // self._room, call.min_cranes), call.max_cranes)
            stay = (
                SLOWER * call.workload / rules.rates(call)[min(crew, quay.cranes)]
                + 2 * quay.mooring_hours
            )
            time = rules.first_mooring(call, place, now, stay)
            known[place] = time if time < math.inf else rules.first_mooring(call, place, now)
        return known[place]

    def _options(self, call: Call, taken: list[Range]) -> list[_Option]:
        """The wanted place, and the ends of each stretch that is free or open; nearest first."""
        rules, span, wanted = self.rules, self.rules.span(call), self.rules.wanted(call)
        if not rules.continuous and len(taken) >= len(self.terminal.berths):
            return []
        marks = [-math.inf, math.inf] if wanted is None else [-math.inf, math.inf, wanted]
        if rules.continuous:
            for closure in rules.closures:
                marks.append(math.floor((closure.low - span) * 100) / 100)
                marks.append(math.ceil(closure.high * 100) / 100)
        places = {
            min(max(mark, low), high) for low, high in rules.free(call, taken) for mark in marks
        }
        return sorted(
            _Option(0 if wanted is None else rules.quay.distance(place, wanted), place)
            for place in places
        )

    def _worth_trying(self, call: Call, taken: list[Range]) -> list[_Option]:
        """Nearest to the wanted place first; of places equally near, the one with most cranes."""
        seen, options = self._free.get(call.vessel, (None, []))
        if seen != taken:
            options = self._options(call, taken)
            self._free[call.vessel] = taken.copy(), options
        if len(options) == len({option.distance for option in options}):
            return options
        span, cranes = self.rules.span(call), [one.berth.place for one in self.terminal.cranes]

        def cranes_at(place: float) -> int:
            return min(sum(place <= at <= place + span for at in cranes), call.max_cranes)

        return sorted(options, key=lambda one: (one.distance, -cranes_at(one.place)))

    def offer(self, call: Call, taken: list[Range]) -> float | None:
        """Where a vessel could moor now. If it has to wait, the policy will be woken."""
        now, soonest = self.terminal.clock.hours, math.inf
        for _, place in self._worth_trying(call, taken):
            soonest = min(soonest, self._first_mooring(call, place, now))
            if soonest <= now + MOMENT:
                return place
        if soonest < math.inf:
            self.terminal.wake(ticks_needed(soonest))
        return None

    def note(self, events: tuple[Event, ...]) -> None:
        """Bring the queue and the offers up to date."""
        vessels, views = self.terminal.vessels, self.terminal.vessel_views
        for event in events:
            if event.kind == "arrival":
                self._queue[str(event.subject)] = vessels[str(event.subject)].call
        self.offers = {}
        if not self._queue:
            return
        for name in [name for name in self._queue if views[name].status != "waiting"]:
            del self._queue[name]
            self._first.pop(name, None)
            self._free.pop(name, None)
        taken = self.taken()
        for name, call in self._queue.items():
            if (place := self.offer(call, taken)) is not None:
                self.offers[name] = place
                taken.append((place, place + self.rules.span(call)))

    def shown(self, vessels: Mapping[str, VesselView]) -> Shown:
        """The quay with the offers, as `note` has left them."""
        queue, centre = self._queue, self.rules.centre
        offered = {name: centre(queue[name], at) for name, at in self.offers.items()}
        return self._shown(vessels, tuple(queue), offered)

    def glanced(self, vessels: Mapping[str, VesselView]) -> Shown:
        """The quay between two decisions. No offer is made, so looking changes nothing."""
        waiting = (name for berth in self.terminal.every_berth() for name in berth.waiting)
        return self._shown(vessels, tuple(sorted(waiting, key=lambda one: vessels[one].eta)), {})

    def _shown(
        self, vessels: Mapping[str, VesselView], queue: tuple[str, ...], offered: dict[str, float]
    ) -> Shown:
        """On a continuous quay, the berths are the places that are in use."""
        terminal, rules = self.terminal, self.rules
        cranes, berths, places = terminal.crane_views, terminal.berths, self._places
        if rules.continuous and cranes:
            held = [one.place for one in terminal.held()]
            places = tuple(sorted({*offered.values(), *held, *[one.berth for one in cranes]}))
            numbers = {place: number for number, place in enumerate(places)}
            cranes = [record(CraneView, (numbers[at], does, until)) for at, does, until in cranes]
            berths = list(map(terminal.berth_at, places))
        if rules.continuous or offered:
            vessels = _Numbered(vessels, places, offered)
        queues: list[tuple[str, ...]] = [()] * len(places)
        for name in queue:
            index = vessels[name].berth
            if name in offered or berths[index].holder:
                queues[index] += (name,)
        crews = {}
        if rules.fixed_crews:
            crews = {
                one.holder.vessel: one.crew for one in terminal.held() if one.holder and one.crew
            }
        layout = record(Layout, (places, queue, crews))
        return vessels, tuple(map(Berth.view, berths, queues)), tuple(cranes), layout
