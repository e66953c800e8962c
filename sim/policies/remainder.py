"""What is left of a partial order for the vessels of one replan."""

from collections.abc import Container, Sequence
from dataclasses import replace

from optimizer.model.partial_order.order import PartialOrder, Step
from optimizer.model.situation import Situation
from sim.view import View


def needed_steps(steps: Sequence[Step], vessels: Container[str]) -> tuple[Step, ...]:
    """The moves towards these vessels, and those that they have to wait for."""
    needed, crossed, moved = [], set[tuple[float, float]](), set[int]()
    for step in reversed(steps):
        low, high = sorted((step.source, step.target))
        serves = step.toward is not None and step.toward in vessels
        if serves or step.crane in moved or any(a < high and low < b for a, b in crossed):
            needed.append(step)
            crossed.add((low, high))
            moved.add(step.crane)
    return tuple(reversed(needed))


class FirstPlan:
    """The plan that a run began with. It saw the whole horizon, which no replan does."""

    def __init__(self, partial_order: PartialOrder) -> None:
        self.partial_order = partial_order
        self._berths, self._passed = list(partial_order.crane_places), 0
        self._last_step = {step.toward: index for index, step in enumerate(partial_order.steps)}

    def resumed(self, view: View, situation: Situation) -> list[PartialOrder]:
        """Put the cranes where this plan has them by now, and go on with it; if it has any job."""
        partial_order, steps = self.partial_order, self.partial_order.steps
        while self._passed < len(steps) and all(
            name is None or view.vessels[name].status in ("unmooring", "gone")
            for name in (steps[self._passed].after, steps[self._passed].toward)
        ):
            self._berths[steps[self._passed].crane] = steps[self._passed].target
            self._passed += 1
        known = (job for job in situation.jobs if job.vessel in partial_order.turn)
        jobs = sorted(known, key=lambda job: partial_order.handling[job.vessel])
        if not jobs:
            return []
        last = max(self._last_step.get(job.vessel, -1) for job in jobs)
        resumed = replace(
            partial_order,
            crane_places=tuple(self._berths),
            stays=tuple(partial_order.stays[partial_order.turn[job.vessel]] for job in jobs),
            steps=needed_steps(steps[self._passed : last + 1], {job.vessel for job in jobs}),
        )
        return [resumed]
