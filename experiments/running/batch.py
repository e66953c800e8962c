"""A batch of replications of one arm: what a worker is sent, and what it sends back."""

import functools
import pickle
import statistics
import sys
from collections.abc import Generator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from experiments.running.fingerprint import is_users, policy_name, resolved
from optimizer import Plan
from scenarios import InputError, Scenario, draw_future
from sim import PolicyError
from sim.simulator import PolicyChoice, Simulator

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
)
_MOST_FAILURES = 3
"""A batch stops after so many: a policy that stalls every time would take long to say so."""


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
    strata: int = 0


class Outcomes(NamedTuple):
    """Results by replication."""

    replications: NDArray[Any]
    metrics: NDArray[Any]
    stays: NDArray[Any]
    late: NDArray[Any]
    """Both by replication and vessel, in hours."""
    replan_seconds: NDArray[Any]
    """The median of each replication's replans."""


class Parcel:
    """All that is needed to run an arm's replications, here or on a worker."""

    def __init__(self, arm: Arm, seed: int) -> None:
        self.arm, self.seed = arm, seed

    @functools.cached_property
    def simulator(self) -> Simulator:
        """Set up once, for all the batches that one process runs."""
        return Simulator(self.arm.scenario, self.arm.policy, self.arm.plan)

    @functools.cached_property
    def packed(self) -> bytes:
        """The parcel for a worker. A user's policy travels as code, so no disk need be shared."""
        arm = replace(self.arm, policy=resolved(self.arm.policy))
        module = sys.modules.get(getattr(getattr(arm.policy, "func", arm.policy), "__module__", ""))
        with ExitStack() as stack:
            if module is not None and is_users(module):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                return bytes(cloudpickle.dumps((metadata.version("quaysim"), arm, self.seed)))
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(
                    f"policy {policy_name(self.arm.policy)} cannot be sent to workers: {error}. "
                    "Create such things in start(), or use one job."
                ) from None


Task = tuple[Parcel, list[int]]
Results = Generator[tuple[int, Any], None, None]
"""Each task's index and result, as it finishes."""


class WorkerError(RuntimeError):
    """The workers were lost. What they had finished is stored."""


@functools.lru_cache(maxsize=4)
def _unpack(packed: bytes) -> Parcel:
    version, arm, seed = pickle.loads(packed)
    if version != metadata.version("quaysim"):
        raise InputError(
            f"a worker has quaysim {metadata.version('quaysim')}, not {version}. "
            "Install the same on all."
        )
    return Parcel(arm, seed)


def run_batch(parcel: Parcel | bytes, replications: list[int]) -> tuple[Outcomes, dict[int, str]]:
    """The outcomes of the replications that ran, and the errors of those that did not."""
    parcel = _unpack(parcel) if isinstance(parcel, bytes) else parcel
    arm, simulator = parcel.arm, parcel.simulator
    done, metrics, stays, late, seconds = [], [], [], [], []
    failures: dict[int, str] = {}
    for replication in replications:
        future = draw_future(
            arm.scenario, parcel.seed, replication, sample=arm.sample, strata=arm.strata
        )
        future.arrival.update(arm.arrivals or {})
        try:
            run = simulator.run(future)
        except Exception as error:  # A user's policy can fail in any way.
            failures[replication] = (
                str(error) if isinstance(error, PolicyError) else f"{type(error).__name__}: {error}"
            )
            if len(failures) == _MOST_FAILURES:
                break
            continue
        totals = run.metrics(arm.warmup)
        done.append(replication)
        metrics.append([totals[name] for name in METRICS])
        stays.append([visit.departure - visit.arrival for visit in run.visits])
        late.append([visit.late_hours for visit in run.visits])
        seconds.append(
            statistics.median(replan.seconds for replan in run.replans) if run.replans else np.nan
        )
    arrays = (
        np.array(done, np.int64),
        np.array(metrics, float),
        np.array(stays, np.float32),
        np.array(late, np.float32),
    )
    return Outcomes(*arrays, np.array(seconds)), failures
