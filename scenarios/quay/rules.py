"""Where and when each call may lie, and where each crane may go, on any kind of quay.

A *place* is a number along the quay: a berth's position counted from 0, or on a continuous quay,
metres. A vessel's place is that of its near end. A berth is a stretch that one vessel fills, so
there its two ends and its centre are one place.
"""

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from scenarios.quay import costs, rail
from scenarios.quay.clock import LocalClock
from scenarios.quay.model import Closure, Gangs, Outage, Planning, Quay
from scenarios.quay.shifts import Roster
from scenarios.quay.tariffs import Tariffs
from scenarios.quay.tolerances import NEAR, ROUNDING
from scenarios.quay.windows import Window, first_exit, first_mooring, hours_closed
from scenarios.schedule.call import Call

Range = tuple[float, float]
"""The lowest and highest of some places."""

TIDAL_HOURS = 12.42
"""Where the listed tides end, the last is taken to repeat at this interval."""
_CENTIMETRE = 0.01


class Weights(NamedTuple):
    """What one call's hours cost, with its priority counted in, and each metre from its place."""

    waiting: float
    handling: float
    late: float
    position: float


def _common(ones: Iterable[Range], others: Sequence[Range]) -> list[Range]:
    pairs = ((max(a, c), min(b, d)) for (a, b), (c, d) in itertools.product(ones, others))
    return [(low, high) for low, high in pairs if low <= high + ROUNDING]


def _joined(ranges: Iterable[Range]) -> list[Range]:
    joined: list[Range] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined


class QuayRules:
    """The rules of one quay. Each takes a call, and none knows the list of them.

    Breaks and closures follow the changes of the clocks within `hours`.
    """

    def __init__(
        self, quay: Quay, planning: Planning, clock: LocalClock, hours: Range, tariffs: Tariffs
    ) -> None:
        self.quay, self.planning, self.clock, self.hours = quay, planning, clock, hours
        self.continuous, self.fixed_crews = quay.continuous, planning.crews == "fixed"
        self.gap = quay.clearance if self.continuous else 1.0
        """Two vessels clash if less than this lies between them."""
        self.last_place = quay.length or len(quay.berths) - 1
        self.mooring_hours, self.centres = quay.mooring_hours, quay.centres
        self.limits_passage = bool(quay.tides or quay.port_closures)
        """Whether there are times at which a vessel can neither come in nor leave."""
        self.limits_mooring = bool(quay.tides or quay.closures)
        """Whether a vessel may have to wait though its place is free."""
        self.tariffs, self.curves = tariffs, tariffs.curves
        self.hour_price, self.move_price = tariffs.hour_price, tariffs.move_price
        prices = tariffs.prices
        self.pays_for_work = bool(prices and (any(prices.gang_shift) or prices.crane_hour))
        """Whether gangs or cranes' hours have a price. A plan's gang order is then its limit."""
        self.crane_hour = prices.crane_hour if prices else 0.0
        self._ranges: dict[str, tuple[Call, list[Range]]] = {}
        self._tariffs: dict[str, tuple[Call, costs.Tariff]] = {}

    @cached_property
    def is_simple(self) -> bool:
        """Whether it has berths and cranes that are alike, and no other rule but of gangs."""
        quay = self.quay
        return not (
            quay.beyond("mooring_minutes interference outages gangs")
            or self.planning.beyond()
            or self.tariffs.prices
            or self.fixed_crews
            or self.planning.horizon_hours is not None
            or any(outage.every_hours for outage in quay.outages)
        )

    @cached_property
    def longest_trip(self) -> float:
        """The hours that a crane may need to get to a vessel."""
        metres = self.quay.distance(0, self.last_place)
        return rail.trip_hours(self.quay, metres) if metres else 0.0

    def is_chosen(self, call: Call) -> bool:
        """Whether a call's place is left to the planner."""
        return not call.pinned and (
            self.continuous or self.planning.choose_berths or not call.berth
        )

    def span(self, call: Call) -> float:
        """From a vessel's near end to its far end, in places. Its half is whole centimetres."""
        return math.ceil((call.length or 0) * 50 - NEAR) / 50 if self.continuous else 0

    def centre(self, call: Call, place: float) -> float:
        """Where the cranes stand that work a vessel."""
        return rail.centre_of(place, self.span(call)) if self.continuous else place

    def brought(self, crane: int, place: float, near: float, centre: float) -> float:
        """A crane's place once a vessel takes a stretch: its centre, if that is in reach."""
        is_brought = rail.is_brought(self, crane, place, near, 2 * centre - near, centre)
        return centre if is_brought else place

    def label(self, place: float) -> str:
        """The berth in which a crane's place lies."""
        if not self.continuous:
            return self.quay.berths[int(place)]
        return self.quay.berths[bisect.bisect_right(self.quay.edges[1:-1], place)]

    def place_of(self, berth: str) -> float:
        """The place of a berth's centre."""
        index = self.quay.position[berth]
        return round(sum(self.quay.edges[index : index + 2]) / 2, 2) if self.continuous else index

    def wanted(self, call: Call) -> float | None:
        """The place that a call asks for, if any."""
        if self.continuous and call.position is not None:
            return call.position
        if not (self.continuous and call.berth):
            return self.quay.position.get(call.berth)
        last = (self.quay.length or 0) - self.span(call)
        return round(min(max(self.place_of(call.berth) - self.span(call) / 2, 0), last), 2)

    def home(self, call: Call) -> Range:
        """From where, and up to but not including where, a call's centre is at its own berth."""
        if not call.berth:
            return -math.inf, math.inf
        at, edges = self.quay.position[call.berth], (-math.inf, *self.quay.edges[1:-1], math.inf)
        return (edges[at], edges[at + 1]) if self.continuous else (at, at + 1)

    def tariff(self, call: Call) -> costs.Tariff:
        """What a call's stay is priced by."""
        known = self._tariffs.get(call.vessel)
        if known is None or known[0] is not call:
            tariff = self.tariffs.with_terms(self._own_tariff(call), call)
            known = self._tariffs[call.vessel] = call, tariff
        return known[1]

    def _own_tariff(self, call: Call) -> costs.Tariff:
        return self.tariffs.of(call, self.span(call), self.wanted(call), self.home(call))

    def cost_by_terms(self, call: Call, usage: costs.Usage) -> dict[str, float]:
        """The same cost, with each of the users' terms under its own name in `planning.terms`."""
        terms = costs.stay_cost(self._own_tariff(call), usage, self)._asdict()
        del terms["curves"]
        blank = costs.Tariff(due=self.tariff(call).due)
        for name in self.planning.terms:
            alone = self.tariffs.with_terms(blank, call, [name])
            terms[f"term {name}"] = sum(costs.stay_cost(alone, usage, self))
        return terms

    def weights(self, call: Call) -> Weights:
        """A call's own weights, or else the scenario's."""
        tariff = self.tariff(call)
        return Weights(tariff.waiting, tariff.handling, tariff.late, tariff.position)

    def cost(self, call: Call, usage: costs.Usage) -> costs.Cost:
        """What a call's stay costs, by its terms."""
        return costs.stay_cost(self.tariff(call), usage, self)

    def overstay(self, call: Call, usage: costs.Usage) -> float:
        """The hours for which a vessel lies in a closed berth or stretch."""
        return costs.overstay_hours(self.tariff(call), usage, self)

    def place_cost(self, call: Call, place: float) -> float:
        """What it costs that a call lies here and not where it wants."""
        return costs.place_cost(self.tariff(call), place, self)

    def least_place_cost(self, call: Call) -> float:
        """No place that a call may have costs less."""
        wanted = self.wanted(call)
        if not self.continuous:
            return min(self.place_cost(call, low) for low, _ in self.ranges(call))
        if wanted is None:
            return 0.0
        away = min(max(low - wanted, wanted - high, 0) for low, high in self.ranges(call))
        return self.tariff(call).position * away

    def _places_within(self, metres: Range) -> Range:
        if self.continuous:
            return metres
        centres = [self.quay.metres(place) for place in range(len(self.quay.berths))]
        return bisect.bisect_left(centres, metres[0]), bisect.bisect_right(centres, metres[1]) - 1

    @cached_property
    def reach(self) -> tuple[Range, ...]:
        """The places that each crane can go to. Its neighbours' reach binds it too."""
        lows = [0.0] * self.quay.cranes
        highs = [self.last_place] * self.quay.cranes
        for limit in self.quay.crane_reach:
            low, high = self._places_within(limit.metres)
            lows[limit.crane - 1] = max(lows[limit.crane - 1], low)
            highs[limit.crane - 1] = min(highs[limit.crane - 1], high)
        highs = list(itertools.accumulate(highs[::-1], min))[::-1]
        return tuple(zip(itertools.accumulate(lows, max), highs, strict=True))

    def _windows(self, entry: Outage | Closure | Gangs, low: float, high: float) -> list[Window]:
        parts = self.clock.repeats(entry.start, entry.end, entry.every_hours, self.hours)
        return [Window(*one[:2], entry.every_hours or 0, *one[2:], low, high) for one in parts]

    @cached_property
    def outages(self) -> tuple[Window, ...]:
        """By crane, counted from 0. Every crane is out while the port is closed."""
        each = (self._windows(one, one.crane - 1, one.crane - 1) for one in self.quay.stoppages)
        return tuple(itertools.chain(*each))

    @cached_property
    def gangs(self) -> tuple[Window, ...]:
        """The limits that leave some crane without a gang."""
        fewer = (one for one in self.quay.gangs if one.most < self.quay.cranes)
        return tuple(itertools.chain(*(self._windows(one, one.most, one.most) for one in fewer)))

    @cached_property
    def shares_gangs(self) -> bool:
        """Whether a crane may lack a gang, for a limit or for their price."""
        return bool(self.gangs or self.pays_for_work)

    @cached_property
    def roster(self) -> Roster:
        """The shifts."""
        return Roster(self.quay, self.tariffs.prices, self.clock, self.hours)

    @cached_property
    def closures(self) -> tuple[Window, ...]:
        """A closure of berths reaches half a place past them, so that it covers their points."""
        windows = []
        for one in self.quay.closures:
            if one.metres == "all":
                continue
            low, high = one.metres
            if not self.continuous:
                low = bisect.bisect_right(self.quay.edges, low + NEAR) - 1.5
                high = bisect.bisect_left(self.quay.edges, high - NEAR) - 0.5
            windows += self._windows(one, low, high)
        return tuple(windows)

    @cached_property
    def port_closures(self) -> tuple[Window, ...]:
        """Each covers the whole quay."""
        ends = (0.0, self.last_place) if self.continuous else (-0.5, self.last_place + 0.5)
        each = (self._windows(one, *ends) for one in self.quay.port_closures)
        return tuple(itertools.chain(*each))

    @cached_property
    def tides(self) -> tuple[Window, ...]:
        """In order of draft. A list that never repeats goes on with its last window."""
        windows = []
        in_order = sorted(self.quay.tides, key=lambda tide: (tide.draft_over, tide.start))
        for draft, group in itertools.groupby(in_order, lambda tide: tide.draft_over):
            own = [
                Window(one.start, one.end, one.every_hours or 0, -math.inf, math.inf, draft, draft)
                for one in group
            ]
            if not any(one.every for one in own):
                own[-1] = own[-1]._replace(every=TIDAL_HOURS, since=own[-1].start)
            windows += own
        return tuple(windows)

    def rates(self, call: Call) -> tuple[float, ...]:
        """The workload that a call has handled in an hour, from no crane to all."""
        return self.quay.rates_of(call)

    def staff(self, call: Call, able: list[int], least: int, most: int) -> tuple[int, float]:
        """How many of some cranes work a call fastest, and their rate. They are put first."""
        each = [rate / max(size, 1) for size, rate in enumerate(self.rates(call))]
        return rail.staff(self.quay.factors, each, able, len(able), least, most)

    def crew_rate(self, call: Call, cranes: Sequence[int]) -> float:
        """The workload that these cranes, counted from 0, handle in an hour on a call."""
        if not self.quay.crane_factors:
            return self.rates(call)[len(cranes)]
        return self.staff(call, list(cranes), len(cranes), len(cranes))[1]

    def fastest_handling(self, call: Call) -> float:
        """The hours that a call takes with the best cranes that it could have."""
        quay, most = self.quay, min(call.max_cranes, self.quay.cranes)
        if not quay.crane_factors:
            return call.workload / self.rates(call)[most]
        return call.workload / self.staff(call, list(range(quay.cranes)), 1, most)[1]

    def first_mooring(
        self, call: Call, place: float, time: float, stay: float | None = None
    ) -> float:
        """When a call can begin to moor at a place, from a time, for a stay or its shortest."""
        mooring = self.quay.mooring_hours
        time = time if call.not_before is None else max(time, call.not_before - mooring)
        if not self.limits_mooring:
            return time
        stay = self.fastest_handling(call) + 2 * mooring if stay is None else stay
        far = place + self.span(call)
        return first_mooring(self, call.draft or 0, place, far, time, stay)

    def departure(self, call: Call, finish: float) -> float:
        """When a vessel whose work ends at `finish` has unmoored, and may leave."""
        return first_exit(self, call.draft or 0, finish + self.mooring_hours)

    def open_hours(self, since: float, until: float) -> float:
        """The hours between two times for which the port is open."""
        return until - since - hours_closed(self.port_closures, -math.inf, math.inf, since, until)

    def _at_berths(self, call: Call, indices: Iterable[int], whole: bool) -> list[Range]:
        """The places at which a vessel's centre, or else its whole length, is at these berths."""
        if not self.continuous:
            return [(index, index) for index in indices]
        edges, span = (*self.quay.edges[:-1], self.quay.length or 0), self.span(call)
        stretches = _joined((edges[index], edges[index + 1]) for index in indices)
        if whole:
            return [(low, high - span) for low, high in stretches]
        return [(low - span / 2, high - span / 2 - _CENTIMETRE) for low, high in stretches]

    def _outside(self, call: Call, closure: Window) -> list[Range]:
        return [(-math.inf, closure.low - self.span(call)), (closure.high, math.inf)]

    def limits(self, call: Call) -> Iterable[tuple[str, list[Range]]]:
        """Each rule that narrows a call's places, by name, with the places that it leaves."""
        quay, span, wanted = self.quay, self.span(call), self.wanted(call)
        berths = range(len(quay.berths))
        fitting = (
            at for at in berths if self.continuous or (call.length or 0) <= quay.berth_length[at]
        )
        yield "length", self._at_berths(call, fitting, True)
        if quay.berth_depth:
            deep = (at for at in berths if (call.draft or 0) <= quay.berth_depth[at])
            yield "depth", self._at_berths(call, deep, True)
        crews = zip(self.reach, self.reach[call.min_cranes - 1 :], strict=False)
        yield "reach", _joined((low - span / 2, high - span / 2) for (_, high), (low, _) in crews)
        stay = self.fastest_handling(call) + 2 * quay.mooring_hours
        for closure in self.closures:
            if closure.every and closure.every - (closure.end - closure.start) < stay:
                yield "closure", self._outside(call, closure)
        if call.allowed:
            yield (
                "allowed",
                self._at_berths(call, map(quay.position.__getitem__, call.allowed), False),
            )
        if not self.is_chosen(call):
            yield "pin", [] if wanted is None else [(wanted, wanted)]

    def narrowed(self, limits: Iterable[list[Range]]) -> list[Range]:
        """The places that all of some limits leave, in whole centimetres or berths."""
        ranges, unit = [(-math.inf, math.inf)], 100 if self.continuous else 1
        for allowed in limits:
            ranges = _common(ranges, allowed)
        whole = (
            (math.ceil(low * unit - 100 * NEAR), math.floor(high * unit + 100 * NEAR))
            for low, high in ranges
        )
        return sorted((low / unit, high / unit) for low, high in whole if low <= high)

    def ranges(self, call: Call) -> list[Range]:
        """The places at which a call may lie."""
        known, ranges = self._ranges.get(call.vessel, (None, []))
        if known is not call:
            ranges = self.narrowed(allowed for _, allowed in self.limits(call))
            self._ranges[call.vessel] = call, ranges
        return ranges

    def first_guess(self, call: Call) -> float:
        """The centre of the place that a call is likeliest to have."""
        wanted = self.wanted(call)
        return self.centre(call, self.ranges(call)[0][0] if wanted is None else wanted)

    def clashes(self, call: Call, place: float, ends: Range) -> bool:
        """Whether a call at a place would be too near a vessel with these ends."""
        return rail.clash(self, place, place + self.span(call), *ends)

    def free(self, call: Call, taken: Iterable[Range]) -> list[Range]:
        """The places at which a call may lie, clear of vessels with these ends."""
        span = self.span(call)
        clear = (
            [(-math.inf, low - self.gap - span), (high + self.gap, math.inf)] for low, high in taken
        )
        return self.narrowed([self.ranges(call), *clear])
