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
    """The `[quay]` section: the berths, the cranes, and the rules that they work under.

    Times are hours or, if the calls have dates, like `"2027-03-01 03:00"`. An entry with
    `every_hours` repeats, both before its stated time and after it. If that number divides 24,
    times of day will do, as in `start = "12:00"`. An outage, a closure or a limit on gangs that
    repeats daily keeps to the local clock when the clocks change, but a tide does not.
    """

    berths: tuple[str, ...]
    """The number of berths, or their names in order along the quay. By default they are those in
    the calls. On a continuous quay they are optional, and only label stretches.
    """
    cranes: Cranes
    """The number of cranes. They are numbered from 1, from the end of the quay at the first berth.
    """
    berth_length: tuple[Length, ...]
    """The length of a berth in metres, or a list with one for each. It is 400 by default."""
    crane_rate: Annotated[float, Interval(ge=0.001, le=1e9)] = 50
    """The workload that one crane handles in an hour. The default suits TEU, and is 28 instead if
    the table counts lifts.
    """
    max_cranes_per_vessel: Cranes = 5
    """The most cranes on a ship whose call gives no limit."""
    move_setup_minutes: Minutes = 10
    """The time that each relocation of a crane takes besides its travel."""
    gantry_speed: Annotated[float, Gt(0.01)] = 45
    """The metres that a crane travels in a minute. It may be `inf`."""
    mooring_minutes: Minutes = 0
    """The time to moor, and as long again to unmoor. It is 60 by default if the calls have dates.
    """
    interference: Annotated[float, Interval(gt=0, le=1)] = 1.0
    """n cranes on one ship do the work of n to this power. At 0.9, three cranes with a rate of 28
    handle 75 an hour in place of 84.
    """
    start_berths: tuple[str, ...] | None = None
    """The berth at which each crane begins. By default a plan may stand them anywhere."""
    outages: tuple[Outage, ...] = ()
    """The planned stops of cranes, as in `[{ crane = 5, start = 8, end = 16 }]`. `crane` is a
    number, a list or `"all"`, so a daily meal break is `{ crane = "all", start = "12:00", end =
    "12:30", every_hours = 24 }`.
    """
    length: Length | None = None
    """The metres of a continuous quay, along which a ship may lie anywhere. The calls then need
    lengths.
    """
    clearance: Annotated[float, Interval(ge=0, le=1000)] = 20
    """The metres between two ships on a continuous quay."""
    berth_depth: tuple[Annotated[float, Interval(gt=0, le=1000)], ...] = ()
    """The depth of water in metres, for all berths or for each."""
    crane_factors: tuple[Annotated[float, Interval(ge=0.01, le=100)], ...] = ()
    """Each crane's speed, as a share of `crane_rate`. A ship is worked at the mean of its cranes'
    factors, and uses the fastest cranes if more stand at it than it can take.
    """
    crane_reach: tuple[Reach, ...] = ()
    """The stretch that some cranes stay within, as in `[{ crane = [1, 2], berths = ["1", "2"] }]`,
    or with `metres = [0, 700]`.
    """
    closures: tuple[Closure, ...] = ()
    """The times at which no ship may lie somewhere, as in `[{ berth = "2", start = 30, end = 54
    }]`, or with `metres = [400, 600]`. `berth = "all"` closes the port instead: ships stay where
    they are, and none moors, is worked or leaves.
    """
    tides: tuple[Tide, ...] = ()
    """The windows in which deep ships may begin to moor or leave, as in `[{ draft_over = 14, start
    = 3, end = 7, every_hours = 12.42 }]`. Windows for one draft add up, and a ship that is deeper
    than several drafts needs a window of each. If the listed windows end before a delayed ship has
    gone, the last one repeats every 12.42 hours.
    """
    cranes_by_size: tuple[SizeClass, ...] = ()
    """The most cranes for a ship by its size, as in `[{ length_over = 0, cranes = 3 }, {
    length_over = 250, cranes = 5 }]`. `workload_over` may stand for `length_over`. A call's own
    `max_cranes` overrules it.
    """
    crane_intensity: CraneIntensity | None = None
    """How many cranes a ship can keep busy, rising smoothly with its size. `{ cranes = 3.2,
    workload = 1000, workload_power = 0.3 }` means 3.2 times (its workload / 1000) to the power 0.3.
    `length` and `length_power` add a factor of the same kind, and `most` is the limit, by default
    8. A ship with an intensity of 2.5 can have three cranes, which do the work of 2.5.
    """
    gangs: tuple[Gangs, ...] = ()
    """The most cranes that may work at once: a number for all times, or entries such as `[{ most =
    4, start = 22, end = 30, every_hours = 24 }]`. Where entries overlap, the lowest counts. With
    `[prices]`, an entry that has `ordered = true` is paid for, used or not. An order that repeats
    is paid until all work is done.
    """
    move_rule: Literal["travel", "changeover"] = "travel"
    """With `"travel"`, a crane spends its set-up and travel time on each relocation. With
    `"changeover"`, which needs fixed crews, it spends that time between any two of its ships, even
    at one place, but none before its first ship or to give way. A changeover may be 0.001 h short,
    since published plans are rounded to that.
    """
    safety_bays: Annotated[int, Interval(ge=0, le=20)] = 1
    """The places along a ship with bays that stay empty between two cranes."""
    bay_minutes: Annotated[float, Interval(ge=0, le=600)] = 2
    """A crane's travel from one such place to the next."""
    shifts: tuple[Annotated[float, Interval(ge=0, lt=24)], ...] = (6.0, 14.0, 22.0)
    """The times of day at which shifts begin, as in `["06:00", "18:00"]`. For a list in hours, hour
    0 is a Monday's midnight.
    """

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
    """The `[planning]` section: what a plan is to achieve, and how it is searched for."""

    period_minutes: Annotated[float, Interval(ge=1 / 60, le=1440)] = 5
    """A plan's work starts and ends at multiples of this."""
    instant_moves: bool = False
    """Whether plans take relocations and changeovers to need no time, as the paper does. A
    simulated run still waits for them.
    """
    late_weight: Weight = 10
    """What an hour past a due time costs, in hours in port."""
    move_weight: Weight = 0.3
    """What one relocation of a crane costs, in hours in port."""
    evaluations: Evaluations | None = None
    """The search's exact budget. Without it, the search stops when it has stopped gaining. A trial
    of a changed plan is one evaluation, and so is each ship that the trial has to decode.
    """
    objective: Literal["nominal", "mean", "cvar"] = "nominal"
    """`"nominal"` minimises the cost with every ship on time. `"mean"` minimises the mean cost over
    sampled futures, and `"cvar"` the mean of the worst 5% of them, for which 200 futures or more
    are advisable.
    """
    futures: Annotated[int, Interval(ge=2, le=10_000)] = 100
    """The number of futures that `"mean"` and `"cvar"` sample. No experiment uses the same ones, so
    a later comparison is a fair test.
    """
    choose_berths: bool = False
    """Whether a ship may be sent to any berth that fits it. The berth in the table is then only the
    wanted one. A call with no berth always has one chosen.
    """
    berth_change_weight: Weight = 0
    """What it costs, in hours in port, to lie at another berth than the wanted one."""
    position_weight: Weight = 0
    """What each metre from the wanted place costs, in hours in port."""
    crews: Literal["flexible", "fixed"] = "flexible"
    """With `"fixed"`, the same cranes work a ship from its start to its finish."""
    horizon_hours: Moment | None = None
    """A plan has to finish all its work by this hour. A run takes as long as it takes."""
    buffer_hours: Annotated[float, Interval(ge=0, le=1000)] = 0
    """The time that a plan leaves between one ship's departure and the next one's mooring there.
    Runs, and the replans within them, may use it up.
    """
    stability_weight: Weight = 0
    """What a robust objective adds for each hour of start deviation. Plans are then judged under
    `right_shift`, and the search chooses each ship's buffer.
    """
    rest_period_minutes: Annotated[float, Interval(ge=1 / 60, le=1440)] | None = None
    """A plan may let cranes rest for the whole of each such period that an outage or a limit on
    gangs touches. A replan on shorter periods sets it, so that the old plan stays legal."""
    terms: tuple[str, ...] = ()
    """Costs of your own, each a `Term` that is named as `module:name`."""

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
    """The price of a ship's hour in port. A call's priority and weights multiply it."""
    currency: Annotated[str, Len(1, 20)] = "currency units"
    """The name that amounts are shown with."""
    late_hour: Money | None = None
    """What an hour after the due time costs on top. By default it is `planning.late_weight` times
    `ship_hour`.
    """
    crane_move: Money | None = None
    """The price of one relocation of a crane. By default it is `planning.move_weight` times
    `ship_hour`.
    """
    crane_hour: Money = 0
    """The price of an hour for which one crane works."""
    gang_shift: tuple[Money, ...] = (0.0,)
    """The price of one gang for one shift: one figure for all shifts, or one for each of
    `quay.shifts`.
    """
    weekend: Annotated[float, Interval(ge=0, le=1000)] = 1
    """A factor on `gang_shift`, for the shifts that begin on a Saturday or a Sunday."""
