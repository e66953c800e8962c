"""Users' own SimPy processes within a run, and what is said when one goes wrong."""

import inspect
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import simpy
from simpy.core import EmptySchedule

from optimizer.model.blame import users_frame, what_was_raised
from optimizer.model.ticks import TICKS_AN_HOUR
from optimizer.model.users_code import load_users, name_of, why_not_callable
from scenarios import InputError
from scenarios.errors import shown, suggestion
from scenarios.noise.streams import Key, Purpose, stream
from sim.errors import ExtensionError
from sim.quay.clock import FOR_LISTENERS, Deferred
from sim.quay.crane import Process
from sim.quay.hours import Hours, Steps, line_of
from sim.quay.open_quay import STAGES, Hook, OpenQuay
from sim.quay.terminal import Terminal
from sim.view import Event, View

Extension = Callable[[OpenQuay], Any]
ExtensionChoice = str | Extension
"""A function of the quay, or its name as `module:function`."""

TAKEN_NAMES = frozenset(
    """cost time_in_port waiting late_hours crane_moves score late_vessels crane_metres replans
    crane_utilisation berth_utilisation instability start_deviation places_changed gang_shifts
    berth_on_arrival overstay_hours policy replication replications metric plan kind setting mean
    extension vessels replan_log out""".split()  # noqa: SIM905
)
"""Those of quaysim's own metrics, and of the columns beside them."""

_STEPS_A_LOOK = 1000
_MOST_STEPS_A_MINUTE = 500_000
_MOST_QUIET_HOURS = 8766
"""A run has stalled if a ship is held up for so long while no ship gets anywhere."""
_LONG_QUIET_STEPS, _LONG_QUIET_HOURS = 500_000, 240
"""Or if ships are in port, and none gets anywhere in both so many events and so many hours."""
_OF_SHIPS = ("arrival", "moored", "finish", "departure")


class Extended(NamedTuple):
    """The extensions of a run, and the key of their random numbers."""

    functions: Sequence[Extension]
    key: Key


def listed_extensions(given: Any) -> tuple[ExtensionChoice, ...]:
    """From a list of them, from one alone, or from None. Each is known to be usable."""
    is_a_list = isinstance(given, Iterable) and not isinstance(given, str)
    listed = tuple(given) if is_a_list else () if given is None else (given,)
    for one in listed:
        load_extension(one)
    return listed


def load_extension(choice: Any) -> Extension:
    """The function itself."""
    example = "Give a function of the quay, as in def tugs(quay), or its name as module:function."
    if isinstance(choice, str) and not all(choice.partition(":")):
        raise InputError(f"{shown(choice)} is no extension. {example}")
    found: Extension = (
        load_users(choice, "extension", "__call__(quay)", ()) if isinstance(choice, str) else choice
    )
    if not callable(found) or why_not_callable(found, 1) or inspect.iscoroutinefunction(found):
        raise InputError(f"{shown(name_of(choice))} is no extension. {example}")
    return found


def _first_raised(error: BaseException) -> BaseException:
    """SimPy hands on a copy of an exception, with the first as its cause."""
    while error.__cause__ and type(error.__cause__) is type(error):
        error = error.__cause__
    return error


class Extensions:
    """Those of one run. It takes the clock's steps, so that it can blame what they raise."""

    def __init__(self, extended: Extended, terminal: Terminal, glance: Callable[[], View]) -> None:
        self._extended, self._terminal, self.glance = extended, terminal, glance
        self._clock = terminal.clock
        self.env = Hours(self._clock)
        self.hooks: dict[str, list[Hook]] = {stage: [] for stage in STAGES}
        self.held: dict[str, tuple[str, Steps]] = {}
        """The vessels that are held up, each with its stage and the steps that it waits for."""
        self._last_hook: dict[str, Hook] = {}
        self.recorded: list[tuple[float, str, float]] = []
        """The time, the name and the value of each record."""
        self._awaited: dict[str, simpy.Event] = {}
        self._unheard: deque[Event] = deque()
        self._factors: dict[str, dict[object, float]] = {}
        self._streams: dict[str, np.random.Generator] = {}
        self._steps = 0
        self._minute = self._quiet = (0, self._clock.tick)
        """The step and the tick at which the present minute began, and the ships fell quiet."""

    def _failure(self, error: BaseException) -> ExtensionError:
        first = _first_raised(error)
        if isinstance(first, ExtensionError):
            return first
        if not users_frame(first) and self.env.last_raised:
            first = _first_raised(self.env.last_raised)
        said = what_was_raised(first, f"at {self._clock.hours:.4f} h, ")
        return ExtensionError(f"the extension raised {said}.")

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:  # A user's code can fail in any way.
            raise self._failure(error) from error

    def begin(self) -> None:
        """Call each extension, and start those that are generators."""
        self._clock.listener = self._hear
        for function in self._extended.functions:
            before = self._traces()
            with self._blamed():
                steps = function(OpenQuay(self))
            if isinstance(steps, Generator):
                self.env.process(steps)
            elif callable(steps) and self._traces() == before:
                raise ExtensionError(
                    f"the extension {name_of(function)} does nothing with the quay, and only "
                    "returns something to call. If it makes extensions, give one that it has made."
                )

    def _traces(self) -> list[int]:
        """Some of these grow if an extension does anything that bears on the run."""
        left: list[Sized] = [*self.hooks.values(), self.recorded, *self._factors.values()]
        return [self.env.uses, *map(len, left)]

    def step(self) -> None:
        """Let the next event happen."""
        self.env.uses = 0
        try:
            self._clock.step()
        except EmptySchedule:
            raise
        except (Exception, SystemExit) as error:  # A user's code can fail in any way.
            raise self._failure(error) from error
        self._steps += 1
        if self._steps % _STEPS_A_LOOK == 0:
            self._look_for_a_stall()

    def end(self) -> None:
        """Let them hear of the last instant, and close what still runs, so that `finally` does."""
        while self._clock.peek() == self._clock.tick:
            self.step()
        with self._blamed():
            for steps in list(self.env.alive):
                steps.close()

    def _look_for_a_stall(self) -> None:
        now, last = self._clock.tick, self.env.last_resumed
        if now - self._minute[1] > TICKS_AN_HOUR / 60:
            self._minute = self._steps, now
        elif last and self._steps - self._minute[0] > _MOST_STEPS_A_MINUTE:
            raise ExtensionError(
                f"the extension stalled at {self._clock.hours:.4f} h: it makes "
                f"{_MOST_STEPS_A_MINUTE:,} events without letting a minute pass, {line_of(last)}."
            )
        steps, hours = self._steps - self._quiet[0], (now - self._quiet[1]) / TICKS_AN_HOUR
        is_long = steps > _LONG_QUIET_STEPS and hours > _LONG_QUIET_HOURS
        if is_long or (self.held and hours > _MOST_QUIET_HOURS):
            statuses = {one.status for one in self._terminal.vessel_views.values()}
            is_working = any(crane.status == "working" for crane in self._terminal.crane_views)
            if not is_working and "expected" not in statuses:
                raise EmptySchedule

    def stall(self) -> ExtensionError:
        """The error for a run that gets nowhere while a vessel is held up."""
        name, (stage, steps) = next(iter(self.held.items()))
        return ExtensionError(
            f"the extension stalled: it never lets {name} {stage}. It still waits "
            f"{line_of(steps)}. Is a resource never released, or an event never triggered?"
        )

    def stranded(self, stage: str, name: str) -> ExtensionError:
        """The error for a hold that has made a vessel miss its last tide."""
        return ExtensionError(
            f"the extension's {name_of(self._last_hook[name])} held {name} up until "
            f"{self._clock.hours:.4f} h, and no tide after that lets it {stage}. Give more tides."
        )

    def hold(self, stage: str, name: str) -> Process:
        """Lasts until each hook of a stage has run for a vessel, one after the other."""
        for hook in list(self.hooks[stage]):
            steps = hook(name)
            if isinstance(steps, simpy.Event):
                steps = _waiting_for(steps)
            if isinstance(steps, Generator):
                self.held[name], self._last_hook[name] = (stage, steps), hook
                yield self.env.process(steps)
                del self.held[name]
            elif steps is not None:
                raise ExtensionError(
                    f"the extension's {name_of(hook)} returns {shown(steps)} for {name}. To hold a "
                    "vessel up, yield events such as quay.timeout(hours=1)."
                )

    def next_event(self, kind: str) -> simpy.Event:
        """The next of a kind."""
        if kind not in self._awaited:
            self._awaited[kind] = self.env.event()
        return self._awaited[kind]

    def _hear(self, event: Event) -> None:
        if event.kind in _OF_SHIPS:
            self._quiet = self._steps, self._clock.tick
        if not self._unheard:
            Deferred(self._clock, FOR_LISTENERS, self._pass_on)
        self._unheard.append(event)

    def _pass_on(self, _: simpy.Event) -> None:
        """One at a time, so that a process which listens again misses none of the same instant."""
        kind, subject = self._unheard.popleft()
        if kind in self._awaited:
            self._awaited.pop(kind).succeed(subject)
        if self._unheard:
            Deferred(self._clock, FOR_LISTENERS, self._pass_on)

    def stretch(self, vessel: str, factor: float, by: object) -> None:
        """Set one extension's factor on a vessel's work. Those of several are multiplied."""
        known = self._terminal.vessel_views
        if not isinstance(vessel, str) or vessel not in known:
            raise ValueError(
                f"{shown(vessel)} is no vessel's name. {suggestion(str(vessel), known)}"
            )
        own, factors = self._terminal.vessels[vessel], self._factors.setdefault(vessel, {})
        factors[by] = factor
        before, own.stretch = own.stretch, math.prod(factors.values())
        if own.stretch != before and known[vessel].status in ("mooring", "alongside"):
            own.berth.stretch(own.stretch)

    def stream(self, name: str) -> np.random.Generator:
        """The random numbers of a name, from where they were left."""
        if name not in self._streams:
            self._streams[name] = stream(self._extended.key, Purpose.EXTENSION, name)
        return self._streams[name]

    def add_record(self, name: str, value: float) -> None:
        """Add to a metric."""
        if name in TAKEN_NAMES:
            raise ValueError(f"{shown(name)} is a name of quaysim's own. Choose another")
        self.recorded.append((self._clock.hours, name, value))


def _waiting_for(event: simpy.Event) -> Steps:
    yield event
