"""The scenario: the quay, its calls and the settings, as immutable data.

Times are hours from the scenario's origin. The annotations state the legal range of each setting;
`scenarios.validation` holds files to them.
"""

import itertools
import math
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Gt, Interval

from scenarios.berthing import Berthing
from scenarios.clock import LocalClock
from scenarios.limits import MOST_CRANES, MOST_HOURS, MOST_WORKLOAD
from scenarios.uncertainty import Uncertainty

Cranes = Annotated[int, Interval(ge=1, le=MOST_CRANES)]
Minutes = Annotated[float, Interval(ge=0, le=10_080)]
Hours = Annotated[float, Interval(ge=0, le=MOST_HOURS)]
Moment = Annotated[float, Interval(ge=-MOST_HOURS, le=MOST_HOURS)]
Weight = Annotated[float, Interval(ge=0, le=1e6)]
Metres = Annotated[float, Interval(ge=-100_000, le=10_000_000)]
Length = Annotated[float, Interval(gt=0, le=100_000)]
Repeat = Annotated[float, Interval(ge=0.1, le=MOST_HOURS)]
Evaluations = Annotated[int, Interval(ge=1, le=10**12)]


def to_the_second(hours: float) -> float:
    """Hours rounded to the second, the precision of every time that is given or drawn."""
    return round(hours * 3600) / 3600


@dataclass(frozen=True)
class Call:
    """One visit of a vessel. `vessel` is unique in a scenario. `berth` is "" where it has none."""

    vessel: str
    arrival: Moment
    berth: str
    workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)]
    max_cranes: Cranes
    due: Moment | None = None
    own_limit: bool = field(default=True, compare=False, repr=False)
    """False where `max_cranes` is the quay's default, and so changes with it."""
    length: Length | None = None
    draft: Annotated[float, Interval(gt=0, le=100)] | None = None
    position: Metres | None = None
    """Where its near end wants to be, on a continuous quay."""
    min_cranes: Cranes = 1
    priority: Annotated[float, Interval(gt=0, le=1e6)] = 1
    not_before: Moment | None = None
    pinned: bool = False
    allowed: tuple[str, ...] = ()
    """The berths that it may choose from, where it names several."""
    departed: Moment | None = None
    """When it really left, in a log."""
    hours_by_cranes: tuple[Annotated[float, Interval(ge=0.001, le=MOST_HOURS)], ...] = ()
    """Its handling time with `min_cranes`, with one more, and so on, whatever the rate."""
    waiting_weight: Weight = 1
    handling_weight: Weight = 1
    """What an hour costs before it begins to moor, and each other hour in port."""
    late_weight: Weight | None = None
    position_weight: Weight | None = None
    """Both stand in for those of `Planning`."""
    voyage: str = ""
    """With the ship, it tells this call from the ship's others in any table."""
    arrived: Moment | None = None
    """When it really came, in a log whose `arrival` is the planned one."""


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
    """A stretch of the quay in which no vessel may lie for a time."""

    metres: tuple[Metres, Metres]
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


BY_LENGTH = tuple(SizeClass(count, 50 * count - 1 if count > 1 else 0) for count in range(1, 8))
"""An assumption to start from: one crane for each 50 m of a ship, from 1 to 7."""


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

    def most_cranes(self, call: Call) -> int:
        """The most cranes for a call: by its own figures, its size, or else the quay's default."""
        if call.own_limit:
            return call.max_cranes
        if call.hours_by_cranes:
            return call.min_cranes + len(call.hours_by_cranes) - 1
        sized = [one.cranes for one in self.cranes_by_size if one.holds(call)]
        return max(*sized, call.min_cranes) if sized else self.max_cranes_per_vessel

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
    def _centres(self) -> list[float]:
        lengths = self.berth_length
        return [sum(lengths[:place]) + lengths[place] / 2 for place in range(len(lengths))]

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
        return place if self.length else self._centres[int(place)]

    def distance(self, source: float, target: float) -> float:
        """Metres between two places."""
        return abs(self.metres(source) - self.metres(target))

    def move_hours(self, source: float, target: float) -> float:
        """The time a crane takes between two places."""
        if source == target:
            return 0.0
        return (self.move_setup_minutes + self.distance(source, target) / self.gantry_speed) / 60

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

    def rate(self, cranes: int) -> float:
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

    @property
    def period_hours(self) -> float:
        """The length of a period."""
        return to_the_second(self.period_minutes / 60)


@dataclass(frozen=True)
class Control:
    """The `[control]` section: what a policy is told, and when `rolling` replans."""

    notice_hours: Hours = 2
    eta_updates: Annotated[int, Interval(ge=0, le=100)] = 0
    eta_horizon_hours: Annotated[float, Interval(gt=0, le=MOST_HOURS)] = 24
    batch_size: Annotated[int, Interval(ge=0, le=100_000)] = 1
    batch_window_hours: Hours = 0
    interval_hours: Hours = 0
    replan_on: tuple[Literal["finish", "eta", "breakdown"], ...] = ("finish", "eta", "breakdown")
    deviation_minutes: Minutes = 5
    lookahead_hours: Hours | None = None
    frozen_hours: Hours = 0
    change_penalty: Weight = 0
    evaluations: Evaluations = 250
    futures: Annotated[int, Interval(ge=0, le=10_000)] = 40
    planner: str = "memetic"
    """Or "paper", or a user's "module:name"."""

    @property
    def judges(self) -> bool:
        """Whether plans are set against the rule, which announces nothing and needs all news."""
        steady = self.frozen_hours or self.change_penalty
        return bool(self.futures and "eta" in self.replan_on and not steady)


@dataclass(frozen=True)
class Fitted:
    """The `[fit]` section, in which `backtest` says what it fitted, and how well that did."""

    source: str
    verdict: str
    keys: tuple[str, ...] = ()
    """Those of `[quay]` that were fitted."""
    digest: str = ""
    """Of the quay and the handling noise, to tell whether they have been changed since."""


@dataclass(frozen=True)
class Scenario:
    """Everything that is given. `origin` is the date of hour 0, where the calls have dates."""

    name: str
    quay: Quay
    calls: tuple[Call, ...]
    planning: Planning = Planning()
    control: Control = Control()
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    origin: datetime | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    """How the input was understood: columns, date order, rows left out."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = field(default=None, compare=False)
    """How the calls wrote their dates, for a table of actuals that cannot tell by itself."""
    headers: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), compare=False)
    """The headers of each field in the table of calls, for a table of actuals that has the same."""
    fit: Fitted | None = None
    reading: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The settings by which the calls were read, where they came from a file."""
    time_zone: str | None = None
    """That of the terminal's clock, as in Europe/Berlin. Hours are those that really pass."""

    @cached_property
    def clock(self) -> LocalClock:
        """Between hours and local times."""
        return LocalClock(self.origin, self.time_zone)

    @cached_property
    def noise(self) -> Uncertainty:
        """The uncertainty, with each call's arrival error picked by how far ahead it lies."""
        return self.uncertainty.for_arrivals({call.vessel: call.arrival for call in self.calls})

    @cached_property
    def call(self) -> dict[str, Call]:
        """The calls by vessel."""
        return self.berthing.call

    @property
    def has_voyages(self) -> bool:
        """Whether any call has one."""
        return any(call.voyage for call in self.calls)

    @cached_property
    def opening(self) -> float:
        """When the quay opens by the schedule: at hour 0, or at an earlier first arrival."""
        return min(0.0, *(call.arrival for call in self.calls))

    @cached_property
    def berthing(self) -> Berthing:
        """Where and when each call may lie, and where each crane may go."""
        return Berthing(self.quay, self.planning, self.calls, self.clock)

    @cached_property
    def cost_unit(self) -> str:
        """What cost is counted in. With weights for hours in port, it is no longer hours."""
        weighted = any((one.waiting_weight, one.handling_weight) != (1, 1) for one in self.calls)
        return "units" if weighted else "hours"

    @property
    def cost_symbol(self) -> str:
        """`cost_unit` for short."""
        return self.cost_unit.replace("hours", "h")

    def timestamp(self, hours: float) -> datetime | None:
        """The local date and time so many hours from the origin, if there is an origin."""
        return self.clock.timestamp(hours)

    def fastest_handling(self, call: Call) -> float:
        """The hours a call takes with all the cranes it can use."""
        return self.berthing.fastest_handling(call)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name!r}: {len(self.calls)} calls, "
            f"{self.quay.extent}, {self.quay.cranes} cranes>"
        )
