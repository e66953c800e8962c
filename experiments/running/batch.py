"""A batch of work, such as replications: what a worker is sent, and what it sends back."""

import functools
import pickle
import statistics
import sys
from collections.abc import Generator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Any, Protocol

import cloudpickle
import numpy as np

from experiments.running.arms import METRICS, Arm, Outcomes, by_name
from experiments.running.fingerprint import (
    code_version,
    is_users,
    loaded_extensions,
    resolved,
    users_planners,
)
from experiments.running.measuring import packed
from experiments.running.messages import filtered
from optimizer.model.users_code import SENT, name_of
from scenarios import InputError
from sim import PolicyError, Run
from sim.followable import at_real_berths
from sim.quick_runs import QuickRun, quick_runs
from sim.simulator import Simulator

_MOST_FAILURES = 3
"""A batch stops after so many: a policy that stalls every time would take long to say so."""


class Errand(Protocol):
    """Numbered pieces of work that any worker can do."""

    def loaded(self) -> tuple["Errand", dict[str, Any]]:
        """Itself with the user's code in place of its names, and that code by name."""

    def run(self, numbers: list[int]) -> Any:
        """Do some pieces."""


@dataclass(frozen=True)
class Replications:
    """The errand of running an arm."""

    arm: Arm
    seed: int
    planners: Mapping[str, Any] = field(default_factory=dict)
    keeps_runs: bool = False

    @functools.cached_property
    def simulator(self) -> Simulator:
        """Set up once, for all the batches that one process runs."""
        arm = self.arm
        return Simulator(arm.scenario, arm.policy, arm.plan, self.seed, arm.extensions)

    def simulated(self, replication: int) -> Run:
        """Where a future has ships at other berths, the plan is mended for it, as for actuals."""
        arm, future = self.arm, self.arm.future(self.seed, replication)
        if not future.berth:
            return self.simulator.run(future, replication, arm.sample)
        with filtered(lambda _: False):
            scenario, plan = at_real_berths(arm.scenario, arm.plan, future)
        simulator = Simulator(scenario, arm.policy, plan, self.seed, arm.extensions)
        return simulator.run(future, replication, arm.sample)

    def loaded(self) -> tuple["Replications", dict[str, Any]]:
        """With its policy and extensions, and any planner that the policy calls on."""
        extensions = loaded_extensions(self.arm.extensions)
        arm = replace(
            self.arm, policy=resolved(self.arm.policy), extensions=tuple(extensions.values())
        )
        planners = users_planners(arm.policy, arm.scenario)
        code = {name_of(self.arm.policy): arm.policy, **planners, **extensions}
        return Replications(arm, self.seed, planners, self.keeps_runs), code

    def run(self, numbers: list[int]) -> tuple[Outcomes, dict[int, str], bytes]:
        """The outcomes of the replications that ran, the others' errors, and any runs in full."""
        SENT.update(self.planners)
        return _replicate(self, numbers)


def _release() -> str:
    """The version's number is the same for all the commits between two releases."""
    return f"{metadata.version('quaysim')} (code {code_version()})"


class Parcel:
    """An errand, to be run here or on a worker."""

    def __init__(self, errand: Errand) -> None:
        self.errand = errand

    @functools.cached_property
    def packed(self) -> bytes:
        """The parcel for a worker. A user's code travels with it, so no disk need be shared."""
        errand, code = self.errand.loaded()
        inner = (getattr(one, "func", None) or getattr(one, "agent", one) for one in code.values())
        modules = {sys.modules.get(getattr(one, "__module__", "")) for one in inner}
        with ExitStack() as stack:
            for module in filter(is_users, filter(None, modules)):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                return pickle.dumps((_release(), cloudpickle.dumps(errand)))
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(
                    f"{' or '.join(code)} cannot be sent to workers: {error}. "
                    "Create such things only once it runs, or use one job."
                ) from None


Task = tuple[Parcel, list[int]]
Results = Generator[tuple[int, Any], None, None]
"""Each task's index and result, as it finishes."""


class WorkerError(RuntimeError):
    """The workers were lost. What they had finished is stored."""


@functools.lru_cache(maxsize=4)
def _unpack(packed: bytes) -> Parcel:
    """The errand is left packed until the code is known to be the sender's."""
    release, errand = pickle.loads(packed)
    if release != _release():
        raise InputError(
            f"a worker has quaysim {_release()}, not {release}, so its results could differ. "
            "Install the same on all machines, and start the workers again."
        )
    return Parcel(pickle.loads(errand))


def run_batch(parcel: Parcel | bytes, numbers: list[int]) -> Any:
    """What some pieces of a parcel's errand give."""
    return (_unpack(parcel) if isinstance(parcel, bytes) else parcel).errand.run(numbers)


def _replicate(
    errand: Replications, replications: list[int]
) -> tuple[Outcomes, dict[int, str], bytes]:
    arm, runs = errand.arm, dict[int, Run]()
    done, metrics, stays, late, seconds = [], [], [], [], []
    own: list[Mapping[str, float]] = []
    failures: dict[int, str] = {}
    quick: dict[int, QuickRun | None] = {}
    if arm.is_quick and arm.plan and not (errand.keeps_runs or arm.extensions):
        futures = [arm.future(errand.seed, replication) for replication in replications]
        quick = dict(zip(replications, quick_runs(arm.scenario, arm.plan, futures), strict=True))
    for replication in replications:
        if found := quick.get(replication):
            done.append(replication)
            metrics.append([found.metrics.get(name, np.nan) for name in METRICS])
            stays.append(found.stays.tolist())
            late.append(found.late.tolist())
            seconds.append(np.nan)
            continue
        try:
            run = errand.simulated(replication)
        except Exception as error:  # A user's policy can fail in any way.
            failures[replication] = (
                str(error) if isinstance(error, PolicyError) else f"{type(error).__name__}: {error}"
            )
            if len(failures) == _MOST_FAILURES:
                break
            continue
        totals = run.metrics(arm.warmup)
        done.append(replication)
        if errand.keeps_runs:
            runs[replication] = run
        metrics.append([totals.get(name, np.nan) for name in METRICS])
        own.append(arm.measure(run) if arm.measure else run.own_metrics(arm.warmup))
        came = {visit.vessel: visit for visit in run.visits}
        visits = list(map(came.get, arm.scenario.in_the_end.call))
        stays.append([visit.departure - visit.arrival if visit else np.nan for visit in visits])
        late.append([visit.late_hours if visit else np.nan for visit in visits])
        seconds.append(
            statistics.median(replan.seconds for replan in run.replans) if run.replans else np.nan
        )
    arrays = (
        np.array(done, np.int64),
        np.array(metrics, float),
        np.array(stays, np.float32),
        np.array(late, np.float32),
    )
    return (
        Outcomes(*arrays, np.array(seconds), by_name(own)),
        failures,
        packed(runs) if runs else b"",
    )
