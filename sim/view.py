"""What a policy sees and what it can order. Times are hours; berths and cranes count from 0.

A view is made of immutable records of what a planner could know. It holds no reference to the
simulation, the draws or the seed.
"""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from optimizer import Plan
from scenarios import Scenario
from scenarios.quay.gangs import gangs_at

SLOWER = 1.25
"""A place is offered before a closure only if the vessel would be gone even at this pace."""
NEWS = ("added", "dropped", "revised")
"""The kinds of event that change the list of calls."""
KINDS = ("eta", "arrival", "moored", "finish", "departure", "moved", "down", "up", "wake", *NEWS)


def is_index(value: Any, size: int) -> bool:
    """Whether a value is a whole number from 0 and below a size."""
    is_whole = type(value) is int or isinstance(value, numbers.Integral)
    return bool(is_whole and 0 <= value < size)


class VesselView(NamedTuple):
    """A call as it is known now."""

    name: str
    berth: int
    eta: float
    """The latest announced arrival; the true one once `confirmed`."""
    confirmed: bool
    status: str
    """expected, waiting, mooring, alongside (ready for work), unmooring or gone (or dropped)."""
    workload: float
    max_cranes: int
    due: float | None


class BerthView(NamedTuple):
    """A berth, and the work done so far on the vessel that holds it."""

    vessel: str | None
    waiting: tuple[str, ...]
    """The vessels that have arrived for it, in order of arrival."""
    left: float
    """The share of the vessel's workload still to be handled."""
    pace: float | None
    """The time that its work has taken over the nominal time; None until some has been done."""
    until: float
    """When mooring or unmooring ends. While an extension holds that up, it is a guess."""


class CraneView(NamedTuple):
    """A crane. One that travels counts as being at its destination."""

    berth: int
    status: str
    """idle, working, moving or down."""
    ready_at: float | None = None
    """When a relocation or planned outage ends. Nobody knows when a repair or a gale will."""


class Event(NamedTuple):
    """Something that has just happened, to a vessel (by name) or a crane (by number)."""

    kind: str
    """`eta`, `arrival`, `moored`, `finish`, `departure`, `moved`, `down`, `up`, `wake`, `added`,
    `dropped` or `revised`.
    """
    subject: str | int | None


class Layout(NamedTuple):
    """What a view needs beside its berths, where the quay is not plain. See `View`."""

    places: Sequence[float]
    waiting: Sequence[str]
    crews: Mapping[str, tuple[int, ...]]


class View(NamedTuple):
    """The quay as a policy may know it, after every event of one instant.

    It is read-only, and shows no delay that is still to come. Times are hours, and berths and
    cranes count from 0. Each waiting vessel is offered the nearest free place that fits it, once
    tides, closures and `not_before` allow, and is then in that berth's `waiting`. So a policy that
    knows only `Moor` and `Move` works on every kind of quay.
    """

    now: float
    events: tuple[Event, ...]
    vessels: Mapping[str, VesselView]
    """The calls by name. This is always up to date, so copy it to keep how things were."""
    berths: tuple[BerthView, ...]
    """On a continuous quay, these are the places in use, and change from view to view.

    They are each vessel at the quay, each offer, and each point at which cranes stand. Mooring
    brings cranes to the vessel's centre, so the policy is asked again straight after it.
    """
    cranes: tuple[CraneView, ...]
    scenario: Scenario
    """The scenario as it has been announced so far."""
    plan: Plan | None
    """The plan that policies start from."""
    layout: Layout | None = None
    gangs_on_duty: int = 0
    """Where gangs have a price, those that the shift under way already pays for.

    The policy is then woken as each shift begins.
    """

    @property
    def places(self) -> Sequence[float]:
        """Where the cranes of each of `berths` stand: its number, or metres if continuous."""
        return self.layout.places if self.layout else range(len(self.berths))

    @property
    def waiting(self) -> Sequence[str]:
        """Every vessel that has arrived and has no place yet, in order of arrival."""
        if self.layout:
            return self.layout.waiting
        names = [name for berth in self.berths for name in berth.waiting]
        return sorted(names, key=lambda name: self.vessels[name].eta)

    @property
    def crews(self) -> Mapping[str, tuple[int, ...]]:
        """With fixed crews, the cranes of each vessel whose work is under way."""
        return self.layout.crews if self.layout else {}

    @property
    def gangs(self) -> int:
        """The most cranes that may work at once now. The policy is woken when that changes."""
        most, _ = gangs_at(self.scenario.rules.gangs, self.now, 0)
        return int(min(most, self.scenario.quay.cranes))

    def ends(self, berth: int) -> tuple[float, float]:
        """The places of the two ends of the vessel that holds one of `berths`."""
        rules, name = self.scenario.rules, self.berths[berth].vessel
        half = rules.span(self.scenario.call[name]) / 2 if name else 0
        return round(self.places[berth] - half, 2), round(self.places[berth] + half, 2)

    def free_places(self, vessel: str) -> list[tuple[float, float]]:
        """The lowest and highest place of each stretch that fits a vessel, clear of others."""
        taken = [self.ends(at) for at, berth in enumerate(self.berths) if berth.vessel]
        return self.scenario.rules.free(self.scenario.call[vessel], taken)


class Moor(NamedTuple):
    """Bring a waiting vessel to its berth, or to the place that it is offered once there is one.

    Cranes there work it by themselves as soon as it is moored, up to its `max_cranes`.
    """

    vessel: str


class Move(NamedTuple):
    """Send a crane that is neither travelling nor down to a berth."""

    crane: int
    berth: int


class MoorAt(NamedTuple):
    """Bring a waiting vessel to a place: a berth, or on a continuous quay its near end's metres."""

    vessel: str
    place: float


class MoveTo(NamedTuple):
    """Send a crane to a place: a berth, or on a continuous quay, metres."""

    crane: int
    place: float


class Assign(NamedTuple):
    """With fixed crews, name a moored vessel's cranes. Its work starts once they are all there.

    Empty `cranes` cancel the order.

    Without this order, work starts once the vessel has its `min_cranes` and none is on its way. A
    crew cannot be sent away until its vessel is finished.
    """

    vessel: str
    cranes: tuple[int, ...]


class Staff(NamedTuple):
    """Say which vessels have first call on gangs, in order, and on how many each.

    It stands until the next. Gangs that are left go to those vessels, and then by arrival.
    """

    gangs: Mapping[str, int]
    most: int | None = None
    """Only where gangs have a price: how many may be at work in all."""


class Wake(NamedTuple):
    """Ask to decide again at a time."""

    at: float


class Watch(NamedTuple):
    """Ask to decide again when this share of a moored vessel's workload is left."""

    vessel: str
    left: float


Order = Moor | MoorAt | Move | MoveTo | Assign | Staff | Wake | Watch


class Policy(Protocol):
    """Decides what the quay does. A new one is made for each run.

    It may also have `start(view)`, which returns each crane's first berth, or `start_at(view)`,
    which returns their places. `quay.start_berths` overrules both. Otherwise cranes stand as in the
    plan. A policy with the attribute `uses_plan = False` is spared the search for that plan, unless
    it reads `view.plan`, and its cranes start as those of `fcfs` do.
    """

    def decide(self, view: View) -> Iterable[Order] | None:
        """The orders for this instant. They take effect together."""
