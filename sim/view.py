"""What a policy sees and what it can order. Times are hours; berths and cranes count from 0.

A view is made of immutable records of what a planner could know. It holds no reference to the
simulation, the draws or the seed.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from optimizer import Plan
from scenarios import Scenario


class VesselView(NamedTuple):
    """A call as it is known now."""

    name: str
    berth: int
    eta: float
    """The latest announced arrival; the true one once `confirmed`."""
    confirmed: bool
    status: str
    """expected, waiting, mooring, alongside (ready for work), unmooring or gone."""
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
    """When mooring or unmooring ends."""


class CraneView(NamedTuple):
    """A crane. One that travels counts as being at its destination."""

    berth: int
    status: str
    """idle, working, moving or down."""
    ready_at: float | None = None
    """When a move or planned outage ends. Nobody knows when a repair will."""


class Event(NamedTuple):
    """Something that has just happened, to a vessel (by name) or a crane (by number)."""

    kind: str
    """eta, arrival, moored, finish, departure, moved, down, up or wake."""
    subject: str | int | None


class View(NamedTuple):
    """The quay after every event of one instant."""

    now: float
    events: tuple[Event, ...]
    vessels: Mapping[str, VesselView]
    """Read-only, but always up to date: copy it to keep how things were."""
    berths: tuple[BerthView, ...]
    cranes: tuple[CraneView, ...]
    scenario: Scenario
    plan: Plan | None


class Moor(NamedTuple):
    """Bring a waiting vessel to its berth. Cranes there work it as soon as it is moored."""

    vessel: str


class Move(NamedTuple):
    """Send a crane to a berth."""

    crane: int
    berth: int


class Wake(NamedTuple):
    """Ask to decide again at a time."""

    at: float


class Watch(NamedTuple):
    """Ask to decide again when this share of a moored vessel's workload is left."""

    vessel: str
    left: float


Order = Moor | Move | Wake | Watch


class Policy(Protocol):
    """Decides what the quay does. A new one is made for each run.

    It may also have `start(view)`, which returns each crane's first berth. That is asked before
    anything happens, and is overruled by `quay.start_berths`.
    """

    def decide(self, view: View) -> Iterable[Order] | None:
        """The orders for this instant. They take effect together."""
