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

METRICS = (
    "cost",
    "time_in_port",
    "waiting",
    "late_hours",
    "crane_moves",
    "score",
    "late_vessels",
    "crane_metres",
    "crane_utilisation",
    "berth_utilisation",
    "replans",
    "instability",
    "start_deviation",
    "places_changed",
    "berth_on_arrival",
    "overstay_hours",
    "gang_shifts",
)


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
