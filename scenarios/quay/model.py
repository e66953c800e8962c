"""The `[quay]` and `[planning]` sections. The annotations give each setting's legal range."""

import itertools
import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Gt, Interval, Len

from scenarios.limits import (
    MOST_CRANES,
    MOST_HOURS,
    MOST_MONEY,
    MOST_WORKLOAD,
    Cranes,
    Evaluations,
    Length,
    Metres,
    Minutes,
    Moment,
    Money,
    Repeat,
    Weight,
    to_the_second,
)
from scenarios.quay import rail, zones
from scenarios.quay.tolerances import ROUNDING
from scenarios.schedule.call import Call
from scenarios.schedule.stowage import Stowage


@dataclass(frozen=True)
class Outage:
    """A planned stop of one crane, numbered from 1."""

    crane: Cranes
    start: Moment
    end: Moment
    every_hours: Repeat | None = None


@dataclass(frozen=True)
class Reach:
    """The metres of the rail that one crane stays within."""

    crane: Cranes
    metres: tuple[Metres, Metres]


@dataclass(frozen=True)
class Closure:
    """A stretch of the quay in which no vessel may lie for a time.

    "all" closes the port instead: vessels may lie there, but none moors, is worked or leaves.
    """

    metres: tuple[Metres, Metres] | Literal["all"]
    start: Moment
    end: Moment
    every_hours: Repeat | None = None


@dataclass(frozen=True)
class Tide:
    """A window in which vessels deeper than `draft_over` may begin to moor, or leave."""

    draft_over: Annotated[float, Interval(ge=0, le=100)]
    start: Moment
    end: Moment
    every_hours: Repeat | None = None


@dataclass(frozen=True)
class Gangs:
    """A time in which at most so many cranes work at once. Without times, it always holds."""

    most: Annotated[int, Interval(ge=0, le=MOST_CRANES)]
    start: Moment = -MOST_HOURS
    end: Moment = MOST_HOURS
    every_hours: Repeat | None = None
    ordered: bool = False
    """Whether each shift that this touches pays for so many gangs, used or not."""

    @property
    def is_always(self) -> bool:
        """Whether it has no times."""
        return (self.start, self.end) == (-MOST_HOURS, MOST_HOURS)


@dataclass(frozen=True)
class SizeClass:
    """The most cranes for a vessel above a size, which is either its length or its workload."""

    cranes: Cranes
    length_over: Annotated[float, Interval(ge=0, le=100_000)] | None = None
    workload_over: Annotated[float, Interval(ge=0, le=MOST_WORKLOAD)] | None = None

    def __post_init__(self) -> None:
        if (self.length_over is None) == (self.workload_over is None):
            raise ValueError("give either length_over or workload_over")

    def holds(self, call: Call) -> bool:
        """Whether a call is above this size."""
        if self.length_over is not None:
            return (call.length or 0) > self.length_over
        return call.workload > (self.workload_over or 0)

    def __str__(self) -> str:
        size = self.length_over or self.workload_over
        unit = "units" if self.length_over is None else "m"
        return f"{self.cranes} over {size:g} {unit}" if size else f"{self.cranes} on the smallest"


@dataclass(frozen=True)
class CraneIntensity:
    """How many cranes a vessel can keep busy. That rises smoothly with size, and need not be whole.

    A vessel of this `workload` and `length` keeps `cranes` busy, and any other as many times more
    as the powers of its own size say.
    """

    cranes: Annotated[float, Interval(ge=0.01, le=MOST_CRANES)]
    workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)] | None = None
    workload_power: Annotated[float, Interval(ge=-1, le=1)] = 0
    length: Length | None = None
    length_power: Annotated[float, Interval(ge=-3, le=3)] = 0
    most: Cranes = 8

    def __post_init__(self) -> None:
        for size in ("workload", "length"):
            if getattr(self, f"{size}_power") and not getattr(self, size):
                raise ValueError(f"{size}_power needs the {size} at which `cranes` holds")

    def of(self, call: Call) -> float:
        """That of a call. One without a length counts as having this one."""
        cranes = self.cranes * (call.size / (self.workload or 1)) ** self.workload_power
        if self.length and call.length:
            cranes *= (call.length / self.length) ** self.length_power
        return float(min(cranes, self.most))

    def __str__(self) -> str:
        at, growth = [], []
        for name, size, power, unit in (
            ("workload", self.workload, self.workload_power, "units"),
            ("length", self.length, self.length_power, "m"),
        ):
            if power:
                at.append(f"{size:,g} {unit}")
                growth.append(f"{2**power - 1:+.0%} for twice the {name}")
        if not at:
            return f"{self.cranes:g}"
        return f"{self.cranes:g} at {' and '.join(at)}, {', '.join(growth)}, up to {self.most}"


BY_LENGTH = tuple(SizeClass(count, 50 * count - 1 if count > 1 else 0) for count in range(1, 8))
"""An assumption to start from: one crane for each 50 m of a ship, from 1 to 7."""


def _beyond(section: Any, known: str) -> dict[str, Any]:
    """The default of each setting of a section that is neither at its default nor named."""
    others = (one for one in fields(section) if one.name not in known.split())
    return {one.name: one.default for one in others if getattr(section, one.name) != one.default}


@dataclass(frozen=True)
class Quay:
    """The `[quay]` section."""

    berths: tuple[str, ...]
    cranes: Cranes
    berth_length: tuple[Length, ...]
    crane_rate: Annotated[float, Interval(ge=0.001, le=1e9)] = 50
    max_cranes_per_vessel: Cranes = 5
    move_setup_minutes: Minutes = 10
    gantry_speed: Annotated[float, Gt(0.01)] = 45
    mooring_minutes: Minutes = 0
    interference: Annotated[float, Interval(gt=0, le=1)] = 1.0
    start_berths: tuple[str, ...] | None = None
    outages: tuple[Outage, ...] = ()
    length: Length | None = None
    """Makes the quay continuous. Its berths then only label stretches."""
    clearance: Annotated[float, Interval(ge=0, le=1000)] = 20
    berth_depth: tuple[Annotated[float, Interval(gt=0, le=1000)], ...] = ()
    crane_factors: tuple[Annotated[float, Interval(ge=0.01, le=100)], ...] = ()
    crane_reach: tuple[Reach, ...] = ()
    closures: tuple[Closure, ...] = ()
    tides: tuple[Tide, ...] = ()
    cranes_by_size: tuple[SizeClass, ...] = ()
    crane_intensity: CraneIntensity | None = None
    gangs: tuple[Gangs, ...] = ()
    move_rule: Literal["travel", "changeover"] = "travel"
    """Whether set-up and travel are spent on each move, or between each two vessels of a crane."""
    safety_bays: Annotated[int, Interval(ge=0, le=20)] = 1
    """The places along a ship that stay empty between two cranes."""
    bay_minutes: Annotated[float, Interval(ge=0, le=600)] = 2
    """A crane's travel from one such place to the next."""
    shifts: tuple[Annotated[float, Interval(ge=0, lt=24)], ...] = (6.0, 14.0, 22.0)
    """The hours of the day at which they begin."""

    def beyond(self, known: str = "") -> dict[str, Any]:
        """The default of each rule that is on, but those named. Any part can so tell what it lacks.

        A setting is a rule unless every part knows it, so a new one is never ignored in silence.
        """
        return _beyond(
            self,
            "berths cranes berth_length berth_depth clearance crane_rate max_cranes_per_vessel "
            "safety_bays bay_minutes "
            f"cranes_by_size move_setup_minutes gantry_speed start_berths shifts {known}",
        )

    def most_cranes(self, call: Call) -> int:
        """The most cranes for a call: by its own figures, its size, or else the quay's default."""
        if call.own_limit:
            return call.max_cranes
        if call.hours_by_cranes and not call.bays:
            return call.min_cranes + len(call.hours_by_cranes) - 1
        if self.crane_intensity:
            return max(math.ceil(self.crane_intensity.of(call) - ROUNDING), call.min_cranes)
        sized = [one.cranes for one in self.cranes_by_size if one.holds(call)]
        return max(*sized, call.min_cranes) if sized else self.max_cranes_per_vessel

    def with_crane_limit(self, call: Call) -> Call:
        """A call with the most cranes that it can have here."""
        most = self.most_cranes(call)
        call = call if call.max_cranes == most else replace(call, max_cranes=most)
        if not (call.bays and (call := self.with_bay_hours(call)).hours_by_cranes):
            return call
        useful = call.min_cranes + call.hours_by_cranes.index(call.hours_by_cranes[-1])
        is_fixed = call.own_limit or call.whole_workload
        return call if is_fixed else replace(call, max_cranes=min(most, useful))

    def ship_of(self, stowage: Stowage) -> tuple[zones.Ship, float]:
        """A call's bays as the cranes here meet them, and the hours that one move takes."""
        move_hours = stowage.move_size / self.crane_rate
        travel = round(self.bay_minutes / 60 / move_hours, 9)
        return zones.Ship.of(stowage, self.safety_bays, travel), move_hours

    def with_bay_hours(self, call: Call) -> Call:
        """A call with the hours that its bays allow here, for each crew that it may have."""
        if math.isnan(call.workload) or not (stowage := call.stowage):
            return call
        ship, move_hours = self.ship_of(stowage)
        crews = range(call.min_cranes, call.max_cranes + 1)
        hours = zones.hours_by_cranes(ship, move_hours * stowage.pace, crews)
        return replace(call, hours_by_cranes=hours)

    @cached_property
    def port_closures(self) -> tuple[Closure, ...]:
        """Those of the `closures` that close the whole port."""
        return tuple(one for one in self.closures if one.metres == "all")

    @cached_property
    def stoppages(self) -> tuple[Outage, ...]:
        """Every planned stop of a crane: the `outages`, and each closure of the port."""
        closed = (
            Outage(crane, one.start, one.end, one.every_hours)
            for one in self.port_closures
            for crane in range(1, self.cranes + 1)
        )
        return (*self.outages, *closed)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each berth's place along the quay, counted from 0."""
        return {name: place for place, name in enumerate(self.berths)}

    @cached_property
    def edges(self) -> tuple[float, ...]:
        """Where each berth begins, and the last one ends, in metres."""
        return (0.0, *itertools.accumulate(self.berth_length))

    @cached_property
    def factors(self) -> tuple[float, ...]:
        """Each crane's speed, as a multiple of `crane_rate`."""
        return self.crane_factors or (1.0,) * self.cranes

    @cached_property
    def centres(self) -> list[float]:
        """The metres of each berth's centre."""
        lengths = self.berth_length
        return [sum(lengths[:place]) + lengths[place] / 2 for place in range(len(lengths))]

    @cached_property
    def continuous(self) -> bool:
        """Whether vessels lie anywhere along it, and not at berths."""
        return bool(self.length)

    @cached_property
    def changeovers(self) -> bool:
        """Whether it has that `move_rule`."""
        return self.move_rule == "changeover"

    @property
    def mooring_hours(self) -> float:
        """The time to moor, and again to unmoor."""
        return to_the_second(self.mooring_minutes / 60)

    @property
    def extent(self) -> str:
        """Its size in words."""
        return f"{self.length:g} m of quay" if self.length else f"{len(self.berths)} berths"

    @property
    def names_berths(self) -> bool:
        """False for a continuous quay that is all one stretch."""
        return not self.length or len(self.berths) > 1

    @property
    def moves_take_time(self) -> bool:
        """False on the paper's idealised quay."""
        return self.move_setup_minutes > 0 or math.isfinite(self.gantry_speed)

    def metres(self, place: float) -> float:
        """Where a crane's place is. A place is a berth's position; on a continuous quay, metres."""
        return place if self.length else self.centres[int(place)]

    def distance(self, source: float, target: float) -> float:
        """Metres between two places."""
        return rail.distance(self, source, target)

    def move_hours(self, source: float, target: float) -> float:
        """The time a crane takes between two places."""
        return rail.move_hours(self, source, target)

    @cached_property
    def distances(self) -> tuple[tuple[float, ...], ...]:
        """`distance`, by source and target."""
        places = range(len(self.berths))
        return tuple(tuple(self.distance(source, target) for target in places) for source in places)

    @cached_property
    def move_times(self) -> tuple[tuple[float, ...], ...]:
        """`move_hours`, by source and target."""
        places = range(len(self.berths))
        return tuple(tuple(self.move_hours(one, other) for other in places) for one in places)

    @cached_property
    def rates(self) -> tuple[float, ...]:
        """`rate`, from no crane to all."""
        return tuple(self.rate(cranes) for cranes in range(self.cranes + 1))

    def rates_of(self, call: Call) -> tuple[float, ...]:
        """`rates`, or a call's own. Fewer than its least cranes work as each of those would."""
        hours, least = call.hours_by_cranes, call.min_cranes
        if not hours:
            if call.own_limit or not self.crane_intensity:
                return self.rates
            fastest = self.rate(self.crane_intensity.of(call))
            return tuple([rate if rate < fastest else fastest for rate in self.rates])
        return tuple(
            call.workload / hours[min(max(n - least, 0), len(hours) - 1)] * min(n / least, 1)
            for n in range(self.cranes + 1)
        )

    def rate(self, cranes: float) -> float:
        """The workload that so many cranes handle in an hour on one vessel."""
        return float(self.crane_rate * cranes**self.interference)


@dataclass(frozen=True)
class Planning:
    """The `[planning]` section."""

    period_minutes: Annotated[float, Interval(ge=1 / 60, le=1440)] = 5
    instant_moves: bool = False
    late_weight: Weight = 10
    move_weight: Weight = 0.3
    evaluations: Evaluations | None = None
    objective: Literal["nominal", "mean", "cvar"] = "nominal"
    futures: Annotated[int, Interval(ge=2, le=10_000)] = 100
    choose_berths: bool = False
    berth_change_weight: Weight = 0
    position_weight: Weight = 0
    crews: Literal["flexible", "fixed"] = "flexible"
    horizon_hours: Moment | None = None
    """A plan has to finish all its work by this hour."""
    buffer_hours: Annotated[float, Interval(ge=0, le=1000)] = 0
    """What a plan leaves between one vessel's departure and the next one's mooring there."""
    stability_weight: Weight = 0
    """What a robust objective adds for each hour of start deviation."""
    rest_period_minutes: Annotated[float, Interval(ge=1 / 60, le=1440)] | None = None
    """A plan may let cranes rest for the whole of each such period that an outage or a limit on
    gangs touches. A replan on shorter periods sets it, so that the old plan stays legal."""
    terms: tuple[str, ...] = ()
    """Users' own terms of cost, each as `module:name`."""

    def beyond(self) -> dict[str, Any]:
        """The default of each setting that is on, but for those that every planner provides for.

        A new price is so left to the parts that call `stay_cost` in full, and never ignored.
        """
        return _beyond(
            self,
            "period_minutes instant_moves late_weight move_weight evaluations objective futures "
            "choose_berths berth_change_weight position_weight crews horizon_hours buffer_hours "
            "stability_weight",
        )

    @property
    def period_hours(self) -> float:
        """The length of a period."""
        return to_the_second(self.period_minutes / 60)

    @property
    def rest_period_hours(self) -> float:
        """The length of a period of rest. By default it is that of a period."""
        return to_the_second((self.rest_period_minutes or self.period_minutes) / 60)


@dataclass(frozen=True)
class Prices:
    """The `[prices]` section, with which the score is money.

    The weights of `[planning]`, `[control]` and the calls then count hours of `ship_hour`.
    """

    ship_hour: Annotated[float, Interval(gt=0, le=MOST_MONEY)]
    """An hour in port. A call's priority and weights multiply it."""
    currency: Annotated[str, Len(1, 20)] = "currency units"
    late_hour: Money | None = None
    """What an hour after the due time costs on top. By default it goes by `late_weight`."""
    crane_move: Money | None = None
    """By default it goes by `move_weight`."""
    crane_hour: Money = 0
    gang_shift: tuple[Money, ...] = (0.0,)
    """One price for all shifts, or one for each of `quay.shifts`."""
    weekend: Annotated[float, Interval(ge=0, le=1000)] = 1
    """A factor on `gang_shift`, for the shifts that begin on a Saturday or a Sunday."""
