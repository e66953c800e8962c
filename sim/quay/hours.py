"""The SimPy environment that extensions see. It counts hours, and runs on the quay's own clock."""

import math
from collections.abc import Generator
from typing import Any, NoReturn

import simpy
from simpy.events import NORMAL, EventPriority

from optimizer.model.blame import line_in_words
from optimizer.model.ticks import ticks
from scenarios.errors import shown
from sim.errors import ExtensionError
from sim.quay.clock import Clock

Steps = Generator[Any, Any, Any]

_MOST_WAITS_FOR_THE_PAST = 100_000
_MOST_USES_A_STEP = 500_000


def line_of(steps: Any) -> str:
    """Where a generator waits, which may be within another that it yields from."""
    while getattr(steps.gi_yieldfrom, "gi_frame", None):
        steps = steps.gi_yieldfrom
    code, frame = steps.gi_code, steps.gi_frame
    line = frame.f_lineno if frame else code.co_firstlineno
    return line_in_words(code.co_name, line, code.co_filename)


class Hours(simpy.Environment):
    """Any SimPy code that counts hours runs on it as it is. Delays go to the millisecond."""

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock = clock
        self.alive: dict[Steps, None] = {}
        """The generators of the processes that have yet to end, the oldest first."""
        self.last_resumed: Steps | None = None
        self.last_raised: BaseException | None = None
        self.uses = 0
        """How often extensions have used the quay since the last event."""

    def count_a_use(self) -> None:
        """Break a loop that lacks its `yield`, which would otherwise hang or fill the memory."""
        self.uses += 1
        if self.uses > _MOST_USES_A_STEP:
            raise RuntimeError(
                f"it has used the quay {_MOST_USES_A_STEP:,} times without waiting. "
                "A loop needs a yield, as in yield quay.timeout(hours=1)"
            )

    @property
    def now(self) -> float:
        """The present, in hours."""
        self.count_a_use()
        return self._clock.hours

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        """Have an event happen in so many hours."""
        self.count_a_use()
        if not 0 <= delay < math.inf:
            raise ValueError(f"a delay is {delay} hours. Give a finite number from 0")
        self._clock.schedule(event, priority, ticks(float(delay)))

    def run(self, until: Any = None) -> NoReturn:
        """Refuse, since the run moves the clock."""
        raise RuntimeError(
            "quaysim runs the clock. To let time pass, yield quay.timeout(hours=...)"
        )

    step = run

    def process(self, generator: Steps) -> simpy.Process:
        """Start a process."""
        if not isinstance(generator, Generator):
            raise TypeError(
                f"{shown(generator)} is no generator. Give env.process the call of a function "
                "that yields"
            )
        self.alive[generator] = None
        return simpy.Process(self, self._watched(generator))

    def _refusal(self, steps: Steps, what: str) -> ExtensionError:
        return ExtensionError(f"the extension {what}, at {self.now:.4f} h, {line_of(steps)}.")

    def _watched(self, steps: Steps) -> Steps:
        """The same steps. SimPy would not say which process went wrong, or might never return."""
        resume: Any = steps.send
        value: Any = None
        for_the_past = 0
        while True:
            self.last_resumed = steps
            try:
                event = resume(value)
            except StopIteration as end:
                del self.alive[steps]
                return end.value
            except Exception as error:
                self.last_raised = error
                raise
            if not isinstance(event, simpy.Event):
                hint = (
                    "`yield from` it"
                    if isinstance(event, Generator)
                    else "yield quay.timeout(hours=1)"
                )
                raise self._refusal(steps, f"yields {shown(event)}, which is no event (try {hint})")
            if event.env is not self:
                what = "waits for an event of another environment than this run's quay.env"
                raise self._refusal(steps, what)
            for_the_past = for_the_past + 1 if event.processed else 0
            if for_the_past > _MOST_WAITS_FOR_THE_PAST:
                raise self._refusal(steps, "keeps waiting for an event that is over")
            try:
                resume, value = steps.send, (yield event)
            except Exception as error:
                resume, value = steps.throw, error
