"""What is left of a script for the vessels of one replan."""

from collections.abc import Container, Sequence
from dataclasses import replace

from optimizer.model.partial_order.order import Script, Step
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

    def __init__(self, script: Script) -> None:
        self.script = script
        self._berths, self._passed = list(script.crane_places), 0
        self._last_step = {step.toward: index for index, step in enumerate(script.steps)}

    def resumed(self, view: View, situation: Situation) -> Script:
        """A script that puts the cranes where this plan has them by now, and goes on with it."""
        script, steps = self.script, self.script.steps
        while self._passed < len(steps) and all(
            name is None or view.vessels[name].status in ("unmooring", "gone")
            for name in (steps[self._passed].after, steps[self._passed].toward)
        ):
            self._berths[steps[self._passed].crane] = steps[self._passed].target
            self._passed += 1
        jobs = sorted(situation.jobs, key=lambda job: script.handling[job.vessel])
        last = max(self._last_step.get(job.vessel, -1) for job in jobs)
        return replace(
            script,
            crane_places=tuple(self._berths),
            stays=tuple(script.stays[script.turn[job.vessel]] for job in jobs),
            steps=needed_steps(steps[self._passed : last + 1], {job.vessel for job in jobs}),
        )
