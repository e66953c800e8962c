"""Between an agent and a run: the same for the environment, and for an agent as a policy."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.model.users_code import why_not_callable
from scenarios import InputError, Scenario
from scenarios.errors import shown
from sim.agents.actions import GO_ON, Decision, Numbering
from sim.agents.observations import Observer
from sim.errors import PolicyError
from sim.policies.crews import unbegun
from sim.policies.fcfs import FirstComeFirstServed
from sim.view import Assign, Order, View, is_index

Agent = Callable[[NDArray[Any], NDArray[Any]], int]
"""From an observation and its action mask, to an action."""

_FRUITLESS_DECISIONS = 200
_UNDER_WAY = ("expected", "mooring", "unmooring")

log = logging.getLogger("quaysim")


class Pilot:
    """Gathers each decision's actions, and keeps a run from stalling."""

    decision: Decision
    mask: NDArray[Any]

    def __init__(self, scenario: Scenario) -> None:
        self.numbering = Numbering(scenario)
        self.observer = Observer(scenario, self.numbering)
        self.begin()

    def begin(self) -> None:
        """Start a run."""
        self.observer.begin()
        self._work: list[float] = []
        self._fruitless, self._now = 0, -math.inf
        self._is_fcfs = True
        """Whether every decision so far has been that of `fcfs`."""

    def open(self, view: View) -> None:
        """Start a decision."""
        self.observer.note(view)
        self.decision = Decision(self.numbering, view)
        self.mask = self.decision.mask()
        work = [berth.left for berth in view.berths if berth.vessel]
        is_idle = work == self._work and bool(any(work) or view.waiting or view.now == self._now)
        self._fruitless = self._fruitless + 1 if is_idle else 0
        self._work, self._now = work, view.now

    def number(self, action: Any) -> int:
        """An action as a plain number. Anything that is no action is refused."""
        value = (
            action.item() if hasattr(action, "item") and np.asarray(action).size == 1 else action
        )
        if not is_index(value, self.numbering.count):
            raise PolicyError(
                f"the agent gave {shown(action)}, and an action is one whole number from 0 to "
                f"{self.numbering.count - 1}."
            )
        return int(value)

    def take(self, action: int) -> bool:
        """Take an action. One that is not allowed counts as going on. Returns whether it was."""
        allowed = bool(self.mask[action])
        self.decision.take(action if allowed else GO_ON)
        if not self.decision.over:
            self.mask = self.decision.mask()
        return allowed

    def observe(self) -> NDArray[Any]:
        """The observation, with the decision as it stands."""
        return self.observer.observe(self.decision)

    def first_come(self) -> list[Order]:
        """What `fcfs` would order in this decision."""
        return FirstComeFirstServed(()).decide(self.decision.view)

    def orders(self) -> list[Order]:
        """The agent's; or those of `fcfs`, where the agent's would let no work be done again."""
        view, orders = self.decision.view, self.decision.orders()
        stalls = not orders and not (
            any(crane.status in ("working", "moving") for crane in view.cranes)
            or any(vessel.status in _UNDER_WAY for vessel in view.vessels.values())
        )
        if stalls or self._fruitless > _FRUITLESS_DECISIONS:
            return self.first_come()
        return self._with_crews(orders) if view.scenario.rules.fixed_crews else orders

    def _with_crews(self, orders: list[Order]) -> list[Order]:
        """No action names a crew. So ships wait for fuller ones only while it acts as `fcfs`."""
        if self._is_fcfs:
            theirs = self.first_come()
            self._is_fcfs = set(orders) == {one for one in theirs if not isinstance(one, Assign)}
            if self._is_fcfs:
                return theirs
        return [*orders, *(Assign(vessel.name, ()) for vessel in unbegun(self.decision.view))]


class AgentPolicy:
    """An agent of the learning environment, as a policy. The agent is shared by all runs."""

    uses_plan = False

    def __init__(self, agent: Agent) -> None:
        if fault := why_not_callable(agent, 2):
            raise InputError(
                f"an agent is called as agent(observation, mask), and this one cannot be: {fault}. "
                "Wrap it, as in lambda observation, mask: ..."
            )
        self.agent = agent
        self._pilot: Pilot | None = None
        self._warned = False

    def __deepcopy__(self, _: object) -> "AgentPolicy":
        return AgentPolicy(self.agent)

    def start_at(self, view: View) -> None:
        """Size the actions and observations by the first list of calls, as the environment does."""
        self._pilot = Pilot(view.scenario)

    def decide(self, view: View) -> list[Order]:
        """Ask the agent for actions until it goes on."""
        pilot = self._pilot = self._pilot or Pilot(view.scenario)
        pilot.open(view)
        while not pilot.decision.over:
            action = pilot.number(self.agent(pilot.observe(), pilot.mask.copy()))
            if not pilot.take(action) and not self._warned:
                self._warned = True
                log.warning("The agent took an action that its mask forbids. Each counts as 0.")
        return pilot.orders()
