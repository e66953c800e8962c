"""What is run many times over, and what comes of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer import Plan
from scenarios import Future, Scenario, draw_future
from sim import Run
from sim.quay.extensions import ExtensionChoice
from sim.simulator import PolicyChoice

MEANINGS = {
    "cost": "The ships' hours in port, with their hours late and all else but the relocations.",
    "time_in_port": "The hours from arrival to departure, summed over the ships.",
    "waiting": "The hours from arrival to the start of work, less mooring, summed.",
    "late_hours": "The hours by which ships leave after their due times, summed.",
    "crane_moves": "The number of crane relocations.",
    "score": "The cost, and the relocations at their weight.",
    "late_vessels": "The number of ships that leave after their due times.",
    "crane_metres": "The distance that the cranes travel.",
    "crane_utilisation": "The share of all the cranes' hours, from the first arrival or the "
    "warm-up to the last departure, in which they work.",
    "berth_utilisation": "The share of all the berths' hours in that span for which they are held.",
    "replans": "The number of searches by the controller.",
    "instability": "The hours by which replans shift announced starts, summed. It is empty for a "
    "policy that has no plan, as are the next two.",
    "start_deviation": "The hours between each ship's start and that of the first plan, summed.",
    "places_changed": "The number of ships that moor at another berth than in the first plan, or "
    "over 10 m from their place in it.",
    "berth_on_arrival": "The share of the ships that begin to moor within two hours of arriving.",
    "overstay_hours": "The hours for which ships lie in a closed berth or stretch.",
    "gang_shifts": "With prices, the gangs that the shifts pay for, summed.",
}
"""What each metric of a run is."""
METRICS = tuple(MEANINGS)


@dataclass(frozen=True)
class Arm:
    """A policy on a scenario, to be run in many futures. `name` is its folder in the store."""

    name: str
    scenario: Scenario
    policy: PolicyChoice
    plan: Plan | None
    sample: int = 0
    warmup: float | None = None
    replay: tuple[str, ...] = field(default=(), compare=False)
    """The flags with which `quaysim simulate` runs the same."""
    arrivals: Mapping[str, float] | None = None
    """The real ones, in place of those that are drawn."""
    label: str = field(default="", compare=False, kw_only=True)
    """What the user calls the policy, if not by its own name."""
    strata: int = 0
    futures: tuple[Future, ...] = ()
    """The user's own, one for each replication."""
    is_quick: bool = False
    """Whether `sim.quick_runs` makes its runs. The metrics that those lack are NaN."""
    extensions: tuple[ExtensionChoice, ...] = ()
    measure: Callable[[Run], Mapping[str, float]] | None = None
    """What to keep of each run in place of the extensions' records."""

    def future(self, seed: int, replication: int) -> Future:
        """That of one replication."""
        if self.futures:
            return self.futures[replication]
        future = draw_future(
            self.scenario, seed, replication, sample=self.sample, strata=self.strata
        )
        future.arrival.update(self.arrivals or {})
        return future


class Outcomes(NamedTuple):
    """Results by replication."""

    replications: NDArray[Any]
    metrics: NDArray[Any]
    stays: NDArray[Any]
    late: NDArray[Any]
    """Both by replication and vessel of `Scenario.in_the_end`, in hours. NaN if it was dropped."""
    replan_seconds: NDArray[Any]
    """The median of each replication's replans."""
    own: Mapping[str, NDArray[Any]] | None = None
    """The user's metrics. Only those that extensions record are stored."""


STORED = Outcomes._fields[:-1]


def by_name(rows: Sequence[Mapping[str, float]]) -> dict[str, NDArray[Any]]:
    """Each run's records as columns. A name that a run lacks has the sum of no values, 0."""
    names = sorted({name for row in rows for name in row})
    return {name: np.array([row.get(name, 0.0) for row in rows]) for name in names}


def with_names(outcomes: Outcomes, names: Iterable[str]) -> Outcomes:
    """The same outcomes, with a column of records for each of these names."""
    own, nothing = outcomes.own or {}, np.zeros(len(outcomes.replications))
    return outcomes._replace(own={name: own.get(name, nothing) for name in names})
