"""A user's own metrics. The runs are stored, and so resume, but the metrics are always redone."""

import json
import numbers
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from experiments.running.arms import METRICS, Arm
from optimizer.model.situation import Promise
from optimizer.model.users_code import why_not_callable
from scenarios import InputError
from scenarios.errors import shown
from scenarios.futures import as_it_came
from scenarios.validation import parsed
from sim import Run
from sim.run import Replan, Replans, Visit

Metrics = Mapping[str, Callable[[Run], float]]

_TAKEN = (*METRICS, "policy", "replication", "metric", "plan", "kind", "setting")


def require_metrics(metrics: Any) -> None:
    """Refuse what is no dictionary of functions of a run."""
    example = 'as in {"longest_stay": lambda run: max(v.departure - v.arrival for v in run.visits)}'
    if not isinstance(metrics, Mapping):
        raise InputError(f"metrics is {shown(metrics)}. Give names and functions, {example}.")
    for name, function in metrics.items():
        if not isinstance(name, str) or not name or name in _TAKEN:
            raise InputError(
                f"{shown(name)} cannot be the name of a metric of yours. Choose another."
            )
        if not callable(function) or why_not_callable(function, 1):
            raise InputError(
                f"the metric {shown(name)} is no function of a run. Give one, {example}."
            )


def packed(runs: Mapping[int, Run]) -> bytes:
    """Some replications in full, but for what their arm tells."""
    records = [
        (
            number,
            run.visits,
            run.replans,
            run.events,
            run._rows,
            run.places,
            run.announced,
            run.recorded,
        )
        for number, run in runs.items()
    ]
    return zlib.compress(json.dumps(records).encode())


def is_whole(runs: bytes) -> bool:
    """Whether what `packed` gave has come to no harm."""
    try:
        return bool(zlib.decompress(runs))
    except zlib.error:
        return False


@dataclass(frozen=True)
class Measuring:
    """The errand of applying metrics to stored runs."""

    arm: Arm
    seed: int
    metrics: Metrics
    runs: bytes

    def loaded(self) -> tuple["Measuring", dict[str, Any]]:
        """Its policy and extensions are not run, and so need not travel."""
        return replace(self, arm=replace(self.arm, policy="", extensions=())), dict(self.metrics)

    def _values(self, run: Run, number: int) -> list[float]:
        values = []
        for name, function in self.metrics.items():
            try:
                value: Any = function(run)
            except Exception as error:  # A user's function can fail in any way.
                value = error
            if not (isinstance(value, numbers.Real) or type(value).__name__.startswith("bool")):
                what = "raised" if isinstance(value, Exception) else "gave no number, but"
                raise InputError(
                    f"the metric {shown(name)} {what} {shown(value)} in replication {number} of "
                    f"{self.arm.label or self.arm.name}. Mend it, and give NaN where it has no "
                    "value. With `out`, the runs are kept."
                )
            values.append(float(value))
        return values

    def run(self, numbers: Sequence[int]) -> dict[int, list[float]]:
        """Each metric's value, by replication."""
        found = {}
        for number, visits, replans, events, rows, places, told, recorded in json.loads(
            zlib.decompress(self.runs)
        ):
            if number in numbers:
                future = self.arm.future(self.seed, number)
                records = (
                    parsed(tuple[Visit, ...], visits),
                    Replans(parsed(tuple[Replan, ...], replans)),
                )
                announced = told and {name: Promise(*one) for name, one in told.items()}
                real = as_it_came(self.arm.scenario, future)
                run = Run(real, future, *records, events, list(map(tuple, rows)), places, announced)
                run = replace(run, recorded=tuple(map(tuple, recorded)))
                found[number] = self._values(run, number)
        return found
