"""A batch of replications of one arm: what a worker is sent, and what it sends back."""

import functools
import pickle
import statistics
import sys
import sysconfig
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from experiments.running.fingerprint import policy_name, resolved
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


class Outcomes(NamedTuple):
    """Results by replication."""

    replications: NDArray[Any]
    metrics: NDArray[Any]
    stays: NDArray[Any]
    late: NDArray[Any]
    """Both by replication and vessel, in hours."""
    replan_seconds: NDArray[Any]
    """The median of each replication's replans."""


def pack(arm: Arm, seed: int) -> bytes:
    """Everything a worker needs. A user's policy travels as code, so no disk need be shared."""
    policy = resolved(arm.policy)
    module = sys.modules.get(getattr(getattr(policy, "func", policy), "__module__", ""))
    source = getattr(module, "__file__", None) or ""
    by_value = module is not None and not source.startswith(
        (sysconfig.get_path("purelib"), sysconfig.get_path("stdlib"))
    )
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        packed: bytes = cloudpickle.dumps(
            (
                metadata.version("quaysim"),
                arm.scenario,
                policy,
                arm.plan,
                seed,
                arm.sample,
                arm.warmup,
            )
        )
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"policy {policy_name(arm.policy)} cannot be sent to workers: {error}. "
            "Create such things in start()."
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)
    return packed


@functools.lru_cache(maxsize=4)
def _unpack(packed: bytes) -> tuple[Simulator, int, int, float | None]:
    version, scenario, policy, plan, seed, sample, warmup = pickle.loads(packed)
    if version != metadata.version("quaysim"):
        raise InputError(
            f"a worker has quaysim {metadata.version('quaysim')}, not {version}. "
            "Install the same on all."
        )
    return Simulator(scenario, policy, plan), seed, sample, warmup


def run_batch(packed: bytes, replications: list[int]) -> tuple[Outcomes, dict[int, str]]:
    """The outcomes of the replications that ran, and the errors of those that did not."""
    simulator, seed, sample, warmup = _unpack(packed)
    done, metrics, stays, late, seconds = [], [], [], [], []
    failures: dict[int, str] = {}
    for replication in replications:
        try:
            run = simulator.run(draw_future(simulator.scenario, seed, replication, sample=sample))
        except Exception as error:  # A user's policy can fail in any way.
            failures[replication] = (
                str(error) if isinstance(error, PolicyError) else f"{type(error).__name__}: {error}"
            )
            if len(failures) == _MOST_FAILURES:
                break
            continue
        totals = run.metrics(warmup)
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
