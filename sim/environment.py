"""The quay as a Gymnasium environment: `gymnasium.make("sim.environment:quaysim/Quay-v0")`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import Scenario, draw_future, load_scenario
from sim.agents.pilot import Pilot
from sim.engine import Engine
from sim.run import Run
from sim.simulator import Simulator
from sim.view import View

try:
    import gymnasium
except ImportError as error:
    raise ImportError(
        "the learning environment needs Gymnasium, the extra `learn`. "
        'Install it from quaysim\'s folder with: pip install ".[learn]"'
    ) from error

Observation = NDArray[Any]


class _Bill:
    """The score of a run so far."""

    def __init__(self, scenario: Scenario) -> None:
        self.berthing, self.total = scenario.berthing, 0.0
        self._weights = {call.vessel: self.berthing.weights(call) for call in scenario.calls}
        self._rates: dict[str, float] = {}
        """What an hour costs, for each vessel in port."""
        self._since = 0.0

    def until(self, view: View) -> None:
        """Add the hours since the last view. Any change of rate is an event, and so has one."""
        now, since, calls = view.now, self._since, self.berthing.call
        for name, rate in self._rates.items():
            self.total += rate * (now - since)
            if (due := calls[name].due) is not None and now > due:
                self.total += self._weights[name].late * (now - max(since, due))
        for kind, subject in view.events:
            if kind == "departure":
                del self._rates[str(subject)]
            elif kind in ("arrival", "moored"):
                self._rates[str(subject)] = self._weights[str(subject)][kind == "moored"]
        self._since = now


class QuayEnvironment(gymnasium.Env[Observation, Any]):
    """One episode is one run of a scenario, in a random future. Its rewards sum to minus its score.

    `scenario`, `settings` and `cranes` are as for `load_scenario`.
    """

    run: Run | None = None
    """What happened, once an episode is over."""
    _views: Iterator[View]

    def __init__(
        self,
        scenario: Any = "paper",
        settings: Mapping[str, Any] | None = None,
        cranes: int | None = None,
    ) -> None:
        self.scenario = load_scenario(scenario, settings, cranes=cranes)
        self._simulator, self._pilot = Simulator(self.scenario, "fcfs"), Pilot(self.scenario)
        self.action_space = gymnasium.spaces.Discrete(self._pilot.numbering.count)
        self.observation_space = gymnasium.spaces.Box(-1, 1, (self._pilot.observer.size,))
        self._future: tuple[int, int] | None = None
        """The seed and the replication of the present episode."""

    @property
    def view(self) -> View:
        """What a policy would see of the present decision."""
        return self._pilot.decision.view

    def action_masks(self) -> NDArray[Any]:
        """True for each action that is allowed now."""
        return self._pilot.mask.astype(bool)

    def fcfs_action(self) -> int:
        """The action that first come, first served would take now."""
        return self._pilot.decision.action_toward(self._pilot.first_come())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin replication 0 of a seed, as in `simulate`; without one, the next replication.

        `options={"replication": 7}` begins that one.
        """
        super().reset(seed=seed)
        if unknown := set(options or {}) - {"replication"}:
            raise ValueError(f"the only option is 'replication', not {unknown}")
        if seed is None and self._future:
            seed, replication = self._future[0], self._future[1] + 1
        else:
            seed, replication = int(self.np_random.integers(2**62)) if seed is None else seed, 0
        self._future = seed, (options or {}).get("replication", replication)
        self._engine = Engine(self.scenario, draw_future(self.scenario, *self._future), None)
        self._views = self._engine.views(self._simulator.crane_places(None, self._engine))
        self._bill, self.run = _Bill(self.scenario), None
        self._pilot.begin()
        self._bill.until(view := next(self._views))
        self._pilot.open(view)
        return self._pilot.observe(), {"action_mask": self._pilot.mask.copy()}

    def _go_on(self) -> None:
        engine, pilot, bill = self._engine, self._pilot, self._bill
        before = len(engine.terminal.rows)
        engine.obey(pilot.orders(), self.view)
        moves = sum(row[1] == "move" for row in engine.terminal.rows[before:])
        bill.total += self.scenario.planning.move_weight * moves
        if (view := next(self._views, None)) is not None:
            bill.until(view)
            pilot.open(view)
        else:
            self.run = self._simulator.outcome(engine)
            bill.total = self.run.metrics()["score"]  # With what lying elsewhere has cost.

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Add an order to the present decision; or with action 0, carry them out and go on."""
        if self.run or not self._future:
            raise gymnasium.error.ResetNeeded("there is no episode under way: call reset()")
        pilot, before = self._pilot, self._bill.total
        allowed = pilot.take(pilot.number(action))
        if pilot.decision.over:
            self._go_on()
        info = {"action_mask": pilot.mask.copy(), "allowed": allowed}
        reward = before - self._bill.total
        if self.run:
            empty = np.zeros(pilot.observer.size, np.float32)
            return empty, reward, True, False, info | self.run.metrics()
        return pilot.observe(), reward, False, False, info


gymnasium.register("quaysim/Quay-v0", f"{__name__}:QuayEnvironment")
