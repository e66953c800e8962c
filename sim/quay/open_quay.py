"""The quay as an extension is given it."""

import math
import numbers
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import simpy

from optimizer.model.users_code import why_not_callable
from scenarios.errors import shown, suggestion
from sim.quay.hours import Hours
from sim.view import KINDS, View

STAGES = ("moor", "unmoor")
_LEAST_FACTOR, _MOST_FACTOR = 0.001, 1000

Hook = Callable[[str], Any]


class Shared(Protocol):
    """What all the extensions of a run share. `Extensions` says what these are."""

    env: Hours
    hooks: dict[str, list[Hook]]
    glance: Callable[[], View]

    def next_event(self, kind: str) -> simpy.Event:
        """The next of a kind."""

    def stretch(self, vessel: str, factor: float, by: object) -> None:
        """Set one extension's factor."""

    def stream(self, name: str) -> np.random.Generator:
        """Random numbers."""

    def add_record(self, name: str, value: float) -> None:
        """Add to a metric."""


def _require_one_of(what: str, value: Any, known: tuple[str, ...]) -> None:
    if value not in known:
        raise ValueError(f"{shown(value)} is no {what}. {suggestion(str(value), known)}")


class OpenQuay:
    """All that an extension can see and do. A vessel goes by its name, and times are hours."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared

    @property
    def env(self) -> simpy.Environment:
        """The SimPy environment, for resources and further processes. It counts hours."""
        return self._shared.env

    @property
    def now(self) -> float:
        """The present."""
        return self._shared.env.now

    @property
    def view(self) -> View:
        """What a policy would see now. It has no `events`."""
        self._shared.env.count_a_use()
        return self._shared.glance()

    def timeout(self, hours: float = 0, *, minutes: float = 0) -> simpy.Timeout:
        """An event after so long."""
        return self.env.timeout(hours + minutes / 60)

    def on(self, kind: str) -> simpy.Event:
        """The quay's next event of a kind. Its value is the vessel's name or the crane's number."""
        _require_one_of("kind of event", kind, KINDS)
        self._shared.env.count_a_use()
        return self._shared.next_event(kind)

    def before(self, stage: str, hook: Hook) -> None:
        """Run `hook(vessel)` as a process before each vessel may "moor" or "unmoor".

        The vessel keeps its place, and waits until the hook's generator ends, or the event that it
        returns happens. A stage's hooks run one after another. A vessel that they make miss its
        tide waits for the next.
        """
        _require_one_of("stage", stage, STAGES)
        if not callable(hook) or why_not_callable(hook, 1):
            raise TypeError("a hook is a function of a vessel's name, as in def escort(vessel)")
        self._shared.hooks[stage].append(hook)

    def set_pace(self, vessel: str, factor: float) -> None:
        """Let a vessel's work take `factor` times as long from now, in place of the last factor.

        The factors of several extensions multiply.
        """
        if not (isinstance(factor, numbers.Real) and _LEAST_FACTOR <= factor <= _MOST_FACTOR):
            raise ValueError(
                f"the factor is {shown(factor)}. Give one from {_LEAST_FACTOR} to {_MOST_FACTOR}"
            )
        self._shared.stretch(vessel, float(factor), self)

    def rng(self, name: str = "") -> np.random.Generator:
        """The random numbers of a name. They depend only on it, the seed and the replication."""
        return self._shared.stream(str(name))

    def record(self, name: str, value: float) -> None:
        """Add a value to the run's metric of this name."""
        if not (isinstance(name, str) and name):
            raise TypeError(f"a metric's name is text, not {shown(name)}")
        if not isinstance(value, numbers.Real | np.bool_) or math.isinf(value):
            raise TypeError(f"the metric {shown(name)} takes a finite number, not {shown(value)}")
        self._shared.add_record(name, float(value))
