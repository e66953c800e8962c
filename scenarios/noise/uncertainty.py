"""What may differ from the schedule: arrivals, work, weather, breakdowns and the list itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Literal

from annotated_types import Interval

from scenarios.limits import MOST_HOURS, Hours
from scenarios.noise.distributions import ASSUMED, SET_BY_USER, Distribution, scaled

Span = Annotated[float, Interval(ge=0.01, le=MOST_HOURS)]

_ARRIVAL = Distribution("normal", mean=0, sd=1, source=ASSUMED)
_HANDLING = Distribution("lognormal", cv=0.15, source=ASSUMED)
_ETD_ERROR = Distribution(
    "lognormal",
    2.5,
    3.7,
    low=-5,
    source="default, from the ETDs of six Busan terminals in July 2026",
)


@dataclass(frozen=True)
class Breakdowns:
    """Each crane alternates exponential times up and under repair, by the clock."""

    mtbf_hours: Annotated[float, Interval(ge=0.01, le=1e12)] = 200
    mttr_hours: Span = 1
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{self.mtbf_hours:g} h between failures, {self.mttr_hours:g} h to repair"


@dataclass(frozen=True)
class Wind:
    """All cranes stop together. Calms and gales alternate, and each lasts an exponential time."""

    calm_hours: Annotated[float, Interval(ge=0.01, le=1e12)] = 200
    gale_hours: Span = 4
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{self.calm_hours:g} h between gales, each of {self.gale_hours:g} h"


@dataclass(frozen=True)
class Pace:
    """Each of a call's equal `parts` has its own lognormal factor, on top of the call's."""

    cv: Annotated[float, Interval(gt=0, le=3)] = 0.25
    parts: Annotated[int, Interval(ge=2, le=100)] = 8
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{self.parts} parts, each lognormal with cv {self.cv:g}"


@dataclass(frozen=True)
class Congestion:
    """Vessels share the yard, so each one more at work makes all work take `slowdown` longer.

    The crane rate holds with the `usual` number of vessels at work.
    """

    slowdown: Annotated[float, Interval(ge=0, le=1)] = 0.1
    usual: Annotated[float, Interval(ge=1, le=100)] = 1
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"work takes {self.slowdown:.0%} longer for each vessel at work over {self.usual:g}"


@dataclass(frozen=True)
class SharedDelay:
    """With `chance`, all the ships announced within one window are held up by the same delay."""

    delay: Distribution
    window_hours: Span = 12
    chance: Annotated[float, Interval(ge=0, le=1)] = 1
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{self.chance:.0%} of {self.window_hours:g}-hour windows; hours: {self.delay}"


@dataclass(frozen=True)
class Dropped:
    """Each call is dropped with a chance. That is learnt so long before its announced arrival."""

    chance: Annotated[float, Interval(ge=0, le=1)] = 0.07
    notice_hours: Hours = 72
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{100 * self.chance:.3g}% of calls, learnt {self.notice_hours:g} h ahead"


@dataclass(frozen=True)
class Added:
    """Calls like the scenario's own come at random, and are announced so long ahead."""

    per_day: Annotated[float, Interval(ge=0, le=1000)] = 0.2
    notice_hours: Hours = 48
    source: str = SET_BY_USER

    def __str__(self) -> str:
        return f"{self.per_day:g} a day, announced {self.notice_hours:g} h ahead"


@dataclass(frozen=True)
class Workload:
    """The true workload is the announced one times a factor, learnt so long before arrival."""

    cv: Annotated[float, Interval(ge=0, le=3)] = 0.2
    notice_hours: Hours = 24
    source: str = SET_BY_USER

    @cached_property
    def shape(self) -> Distribution:
        """That of the factor."""
        return Distribution("lognormal", mean=1, cv=self.cv)

    def factor(self, share: float, scale: float) -> float:
        """The one below which a share of them fall."""
        return float(scaled(self.shape.quantile(share), scale))

    def __str__(self) -> str:
        return f"lognormal with cv {self.cv:g}, learnt {self.notice_hours:g} h ahead"


@dataclass(frozen=True)
class LeadError:
    """The arrival error of the calls that were over so many hours away when they were announced."""

    over_hours: Annotated[float, Interval(ge=0, le=MOST_HOURS)]
    error: Distribution


@dataclass(frozen=True)
class VesselNoise:
    """One vessel's own distributions. `None` turns one off; "shared" keeps the scenario's."""

    arrival: Distribution | Literal["shared"] | None = "shared"
    handling: Distribution | Literal["shared"] | None = "shared"


@dataclass(frozen=True)
class Uncertainty:
    """The `[uncertainty]` section: all that may turn out otherwise than the schedule says.

    `"none"` turns one key off, and `uncertainty = "none"` turns them all off. Each kind of noise
    has its own random numbers, so turning one on changes no other draw.
    """

    arrival: Distribution | None = _ARRIVAL
    """The distribution of the hours that are added to each arrival. A list with dates has by
    default an error that grows with the lead instead.
    """
    handling: Distribution | None = _HANDLING
    """The distribution of the factor on each ship's handling time. No factor is below 0.05."""
    breakdowns: Breakdowns | None = None
    """As in `{ mtbf_hours = 200, mttr_hours = 1 }`: a crane's mean times between failures and to
    repair. Both are exponential, and go by the clock whether or not the crane works.
    """
    shared_delay: SharedDelay | None = None
    """As in `{ window_hours = 12, chance = 0.4, delay = { distribution = "uniform", low = 4, high =
    10 } }`. With that chance, all the ships that are announced within one window get the same
    delay.
    """
    scale: Annotated[float, Interval(ge=0, le=100)] = 1
    """A factor on all the noise: arrival errors, handling deviations, idle times, congestion,
    repair times, gales and news. At 0, a replan learns nothing either.
    """
    vessels: dict[str, VesselNoise] = field(default_factory=dict)
    """One ship's own `arrival` and `handling`, under `[uncertainty.vessels.NAME]`. An arrival of
    `"none"` also spares it the shared delay.
    """
    pace: Pace | None = None
    """As in `{ cv = 0.25, parts = 8 }`. Each of so many equal parts of a call gets a lognormal
    factor of its own, so a ship's pace is no longer known as soon as its work begins.
    """
    wind: Wind | None = None
    """As in `{ calm_hours = 200, gale_hours = 4 }`, which are means of exponential times. A gale
    stops all cranes without warning, but ships still moor and leave.
    """
    arrival_by_lead: tuple[LeadError, ...] = ()
    """Larger errors for calls that are further ahead, as in `[{ over_hours = 72, error = { mean =
    20, sd = 24 } }]`. A call gets the error of the largest `over_hours` that its lead is above, or
    else that of `arrival`.
    """
    as_of: Annotated[float, Interval(ge=-MOST_HOURS, le=MOST_HOURS)] | None = None
    """When the schedule was made. Leads count from then, or else from hour 0. A call that had come
    by then has no arrival error.
    """
    dropped: Dropped | None = None
    """As in `{ chance = 0.07, notice_hours = 72 }`. Each call is dropped with that chance, which is
    learnt so long before its announced arrival.
    """
    added: Added | None = None
    """As in `{ per_day = 0.2, notice_hours = 48 }`. Copies of the scenario's calls come at random
    times, and are announced so long ahead.
    """
    workload: Workload | None = None
    """As in `{ cv = 0.2, notice_hours = 24 }`. Each workload gets a lognormal factor of mean 1,
    which is learnt so long before the ship arrives.
    """
    edition_hours: Annotated[float, Interval(ge=1, le=MOST_HOURS)] | None = None
    """So often, every ETA is revised, and then has the error of its new lead."""
    idle: Distribution | None = None
    """The distribution of the hours for which a ship lies at its place after its work, by default
    lognormal. Plans leave them out, but promises and robust plans allow for them.
    """
    congestion: Congestion | None = None
    """As in `{ slowdown = 0.1, usual = 2 }`. While k ships are being worked, all work takes (1 +
    `slowdown`) to the power (k - `usual`) times as long.
    """
    etd_weight: Annotated[float, Interval(ge=0, le=1)] | None = None
    """How far a promise goes by the terminal's own ETD, from 0 to 1. It starts at 0 unless the list
    has berthing times, and replans learn it.
    """
    etd_error: Distribution | None = _ETD_ERROR
    """The hours by which a stay outlasts its listed ETD, where that is a day away. Only promises
    use it.
    """

    @property
    def scaled_congestion(self) -> Congestion | None:
        """That which a run meets."""
        if not (self.congestion and self.scale):
            return None
        return replace(self.congestion, slowdown=min(self.congestion.slowdown * self.scale, 1))

    @property
    def has_news(self) -> bool:
        """Whether the list of calls changes at random."""
        return bool(
            self.scale and (self.dropped or self.added or self.workload or self.edition_hours)
        )

    @property
    def is_certain(self) -> bool:
        """Whether nothing is left to chance, so that every future is the same."""
        own = [one for noise in self.vessels.values() for one in (noise.arrival, noise.handling)]
        of_ships = [self.arrival, self.handling, self.shared_delay, self.pace, self.idle]
        sources = [*of_ships, self.breakdowns, self.wind, self.has_news, *self.arrival_by_lead]
        return not (self.scale and any([*sources, *(one for one in own if one != "shared")]))

    def without_news(self) -> "Uncertainty":
        """The same, for a list that never changes."""
        return replace(self, dropped=None, added=None, workload=None, edition_hours=None)

    def error_at(self, arrival: float) -> Distribution | None:
        """That of a ship whose listed arrival is at some time."""
        lead = arrival - (self.as_of or 0)
        if self.as_of is not None and lead <= 0:
            return None  # It had come already.
        passed = [one for one in self.arrival_by_lead if lead > one.over_hours]
        return max(passed, key=lambda one: one.over_hours).error if passed else self.arrival

    def for_arrivals(self, arrivals: Mapping[str, float]) -> "Uncertainty":
        """The same, in which each vessel has the error of its lead as its own."""
        if not self.arrival or not (self.arrival_by_lead or self.as_of is not None):
            return self
        vessels = {name: self.vessels.get(name, VesselNoise()) for name in arrivals}
        for name, own in vessels.items():
            if own.arrival == "shared":
                vessels[name] = replace(own, arrival=self.error_at(arrivals[name]))
        return replace(self, vessels=vessels)

    def arrival_of(self, vessel: str) -> Distribution | None:
        """The distribution of the hours added to this vessel's arrival."""
        own = self.vessels[vessel].arrival if vessel in self.vessels else "shared"
        return self.arrival if isinstance(own, str) else own

    def shared_delay_of(self, vessel: str) -> SharedDelay | None:
        """The shared delay, unless this vessel's own arrival error is turned off."""
        spared = vessel in self.vessels and self.arrival_of(vessel) is None
        return None if spared else self.shared_delay

    def delay_moments(self, vessel: str) -> tuple[float, float]:
        """The mean and standard deviation of all the hours added to this vessel's arrival."""
        own, shared = self.arrival_of(vessel), self.shared_delay_of(vessel)
        mean, spread = (own.expected, own.spread) if own else (0.0, 0.0)
        if shared:
            chance, delay = shared.chance, shared.delay
            variance = chance * (delay.spread**2 + (1 - chance) * delay.expected**2)
            mean, spread = mean + chance * delay.expected, math.sqrt(spread**2 + variance)
        return mean * self.scale, spread * self.scale

    def handling_of(self, vessel: str) -> Distribution | None:
        """The distribution of the factor on this vessel's handling time."""
        own = self.vessels[vessel].handling if vessel in self.vessels else "shared"
        return self.handling if isinstance(own, str) else own

    def _works_as_planned(self, vessel: str) -> bool:
        return not self.scale or (vessel in self.vessels and self.handling_of(vessel) is None)

    def pace_of(self, vessel: str) -> Pace | None:
        """How pace varies within a call, unless this vessel's own handling noise is turned off."""
        return None if self._works_as_planned(vessel) else self.pace

    def idle_of(self, vessel: str) -> Distribution | None:
        """The same for its idle hours."""
        return None if self._works_as_planned(vessel) else self.idle

    def dropped_of(self, vessel: str) -> Dropped | None:
        """The chance of a drop, unless this vessel's own arrival error is turned off."""
        spared = vessel in self.vessels and self.vessels[vessel].arrival is None
        return None if spared else self.dropped

    def workload_of(self, vessel: str) -> Workload | None:
        """How the workload is revised, unless this vessel's own handling noise is turned off."""
        spared = vessel in self.vessels and self.vessels[vessel].handling is None
        return None if spared else self.workload

    def bears_on(self, vessel: str) -> bool:
        """Whether anything about this vessel itself is left to chance."""
        arrival = self.arrival_of(vessel), self.shared_delay_of(vessel), self.dropped_of(vessel)
        work = self.handling_of(vessel), self.pace_of(vessel), self.workload_of(vessel)
        return bool(self.scale and any([*arrival, *work, self.idle_of(vessel)]))
