"""The quay as a Gymnasium environment: `gymnasium.make("sim.environment:quaysim/Quay-v0")`.

It takes `scenario`, `settings` and `cranes` as `load_scenario` does, and `extensions`. An episode
is one run in SimPy. `reset(seed=1)` begins replication 0 of seed 1, and each later `reset()` the
next, unless `options={"replication": 7}` picks one.

The rewards add up to minus the score. Action 0 is charged for the relocations that it starts, for
mooring ships away from their wanted places, and for the ships' hours until the next decision. The
last step's `info` has every metric, and `env.unwrapped.run` is then the `Run`. `env.unwrapped.view`
is what a policy would see, and `env.unwrapped.fcfs_action()` is what `fcfs` would do.

Every episode ends. `fcfs` makes a decision if all ships have come, nothing is under way and the
agent orders nothing, and also after 200 decisions in which waiting work has not advanced. An agent
that sends cranes to and fro can still take over 100,000 steps, so give `max_episode_steps` in
training. With `render_mode="rgb_array"`, `env.render()` draws the quay in 160 by 640 pixels.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import draw_future, load_scenario
from sim.agents.frames import frame
from sim.agents.pilot import Pilot
from sim.quay.engine import Engine
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.rewards import Bill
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


class QuayEnvironment(gymnasium.Env[Observation, Any]):
    """One episode is one run of a scenario, in a random future. Its rewards sum to minus its score.

    `scenario`, `settings` and `cranes` are as for `load_scenario`, and `extensions` as for
    `simulate`.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    run: Run | None = None
    """What happened, once an episode is over."""
    _views: Iterator[View]

    def __init__(
        self,
        scenario: Any = "paper",
        settings: Mapping[str, Any] | None = None,
        cranes: int | None = None,
        render_mode: str | None = None,
        extensions: Sequence[ExtensionChoice] = (),
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise ValueError(f'render_mode is {render_mode!r}. Give "rgb_array" or None.')
        self.render_mode = render_mode
        self.scenario = load_scenario(scenario, settings, cranes=cranes)
        self._simulator = Simulator(self.scenario, "fcfs", extensions=listed_extensions(extensions))
        self._pilot = Pilot(self.scenario)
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
        future = draw_future(self.scenario, *self._future)
        self._engine = Engine(self.scenario, future, None, self._simulator.extended(*self._future))
        self._views = self._engine.views(self._simulator.crane_places(None, self._engine))
        self._bill, self.run = Bill(self._engine.terminal), None
        self._pilot.begin()
        view = next(self._views)
        self._bill.for_time(view.events)
        self._pilot.open(view)
        return self._pilot.observe(), {"action_mask": self._pilot.mask.copy()}

    def render(self) -> Any:
        """With a `render_mode`, the quay at the present decision, as rows of RGB pixels."""
        if not self._future:
            raise gymnasium.error.ResetNeeded("there is nothing to draw yet: call reset()")
        return frame(self.view) if self.render_mode else None

    def _go_on(self) -> float:
        """Carry out the decision, and wait for the next. Returns what both have cost."""
        self._engine.obey(self._pilot.orders(), self.view)
        cost = self._bill.for_orders()
        if (view := next(self._views, None)) is not None:
            self._pilot.open(view)
        else:
            self.run = self._simulator.outcome(self._engine)
        return cost + self._bill.for_time(view.events if view else ()) + self._bill.for_labour()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Add an order to the present decision; or with action 0, carry them out and go on."""
        if self.run or not self._future:
            raise gymnasium.error.ResetNeeded("there is no episode under way: call reset()")
        pilot = self._pilot
        allowed = pilot.take(pilot.number(action))
        reward = 0.0 - self._go_on() if pilot.decision.over else 0.0
        info = {"action_mask": pilot.mask.copy(), "allowed": allowed}
        if self.run:
            empty = np.zeros(pilot.observer.size, np.float32)
            return empty, reward, True, False, info | self.run.metrics()
        return pilot.observe(), reward, False, False, info


gymnasium.register("quaysim/Quay-v0", f"{__name__}:QuayEnvironment")
