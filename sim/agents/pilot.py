"""Between an agent and a run: the same for the environment, and for an agent as a policy."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from scenarios import Scenario
from sim.agents.actions import GO_ON, Decision, Numbering
from sim.agents.observations import Observer
from sim.policies.fcfs import FirstComeFirstServed
from sim.view import Order, View

Agent = Callable[[NDArray[Any], NDArray[Any]], int]
"""From an observation and its action mask, to an action."""

_FRUITLESS_DECISIONS = 200
_UNDER_WAY = ("expected", "mooring", "unmooring")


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
        self._fruitless = 0

    def open(self, view: View) -> None:
        """Start a decision."""
        self.observer.note(view)
        self.decision = Decision(self.numbering, view)
        self.mask = self.decision.mask()
        work = [berth.left for berth in view.berths if berth.vessel]
        is_idle = work == self._work and bool(any(work) or view.waiting)
        self._work, self._fruitless = work, (self._fruitless + 1) * is_idle

    def take(self, action: int) -> bool:
        """Take an action. One that is not allowed counts as going on. Returns whether it was."""
        allowed = 0 <= action < len(self.mask) and bool(self.mask[action])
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
        return self.first_come() if stalls or self._fruitless > _FRUITLESS_DECISIONS else orders


class AgentPolicy:
    """An agent of the learning environment, as a policy. The agent is shared by all runs."""

    uses_plan = False

    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        self._pilot: Pilot | None = None

    def __deepcopy__(self, _: object) -> "AgentPolicy":
        return AgentPolicy(self.agent)

    def decide(self, view: View) -> list[Order]:
        """Ask the agent for actions until it goes on."""
        pilot = self._pilot = self._pilot or Pilot(view.scenario)
        pilot.open(view)
        while not pilot.decision.over:
            pilot.take(int(self.agent(pilot.observe(), pilot.mask.copy())))
        return pilot.orders()
