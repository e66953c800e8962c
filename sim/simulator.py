"""Setting a policy up for a scenario, and running it."""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from optimizer import Plan, optimize
from optimizer.model.fixed_split import split_for
from optimizer.model.plan import place_of
from optimizer.model.situation import Promise, Situation
from optimizer.model.ticks import TICKS_AN_HOUR
from optimizer.model.users_code import load_users
from scenarios import Future, InputError, Scenario, draw_future
from scenarios.errors import shown, suggestion
from scenarios.futures import as_it_came
from scenarios.model import require_scenario
from scenarios.noise.streams import key_of
from scenarios.own_future import require_future
from sim.errors import PolicyError, policy_failure
from sim.followable import at_real_berths, refuse_unless_followable, require_followable
from sim.plan_on_demand import PlanOnDemand
from sim.policies.dedicated import Dedicated
from sim.policies.fcfs import FirstComeFirstServed
from sim.quay.engine import Engine
from sim.quay.extensions import Extended, ExtensionChoice, listed_extensions, load_extension
from sim.quay.vessel import Vessel
from sim.run import Replan, Replans, Run, Visit
from sim.view import Policy, is_index

POLICIES = (
    "fixed",
    "rolling",
    "fcfs",
    "dedicated",
    "dispatch",
    "hindsight",
    "right_shift",
    "repair",
)
KEEP_TO_THE_PLAN = ("fixed", "right_shift", "repair")
NEED_NO_PLAN = ("fcfs", "dedicated", "dispatch")
_ROUNDING = 1e-5

PolicyChoice = str | Policy | Callable[[], Policy]
"""A built-in name, `module:Class`, a class, or an instance to be copied for each run."""


def import_policy(name: str) -> Any:
    """The class that `module:Class` names. The module may be a file in the working folder."""
    return load_users(name, "policy", "decide(view)", POLICIES)


def needs_a_plan(policy: PolicyChoice, unless_it_says: bool = True) -> bool:
    """Whether to search for a plan before a policy runs. A user's own may say, by `uses_plan`."""
    if isinstance(policy, str) and policy in POLICIES:
        return policy not in NEED_NO_PLAN
    found: Any = import_policy(policy) if isinstance(policy, str) else policy
    is_made = hasattr(found, "decide") and not isinstance(found, type)
    if not (is_made or isinstance(getattr(found, "uses_plan", None), bool)):
        with suppress(Exception):  # Its first run will say how it fails.
            found = found()
    return bool(getattr(found, "uses_plan", unless_it_says))


def is_given_a_plan(policy: PolicyChoice, choice: Plan | str) -> bool:
    """A user's policy that reads no plan still starts from the cranes of one that is chosen."""
    return needs_a_plan(policy) or (choice != "cheapest" and policy not in NEED_NO_PLAN)


def _beyond_rounding(hours: float) -> float:
    """A delay, or 0 if it is no more than the milliseconds that a run loses to rounding."""
    return hours if hours > _ROUNDING else 0.0


def _visit(vessel: Vessel, first_work: int, scenario: Scenario) -> Visit:
    call, mooring = scenario.call[vessel.name], scenario.rules.mooring_hours
    arrival, start = vessel.arrival / TICKS_AN_HOUR, first_work / TICKS_AN_HOUR
    departure = vessel.departure / TICKS_AN_HOUR
    return Visit(
        vessel=call.vessel,
        berth=scenario.rules.label(vessel.berth.place),
        arrival=arrival,
        start=start,
        finish=vessel.finish / TICKS_AN_HOUR,
        departure=departure,
        berthed=vessel.berthed / TICKS_AN_HOUR,
        waiting=_beyond_rounding(start - arrival - mooring),
        late_hours=0.0 if call.due is None else _beyond_rounding(departure - call.due),
        handling_factor=vessel.factor,
        position=vessel.place if scenario.quay.continuous else None,
    )


def _replans_of(policy: Any) -> Sequence[Replan]:
    """Those of a policy, or of the built-in one that it wraps."""
    inner = getattr(policy, "__dict__", {}).values()
    logs = (getattr(one, "replan_log", None) for one in (policy, *inner))
    return next((log for log in logs if isinstance(log, list)), ())


class Simulator:
    """A policy on a scenario, ready for any number of runs. The plan is taken to be legal."""

    def __init__(
        self,
        scenario: Scenario,
        policy: PolicyChoice,
        plan: Plan | None = None,
        seed: int = 0,
        extensions: Sequence[ExtensionChoice] = (),
    ) -> None:
        self.scenario, self.plan, self._seed = scenario, plan, seed
        self._extensions = list(map(load_extension, extensions))
        self._foresees: type | None = None
        """The one kind of policy that is shown the calls that really come."""
        self.situation = Situation.at_start(first := scenario.first_edition)
        self._shown = plan or (None if policy in POLICIES else PlanOnDemand(first, seed))
        self.make = self._maker(
            import_policy(policy) if isinstance(policy, str) and policy not in POLICIES else policy
        )

    @cached_property
    def _split(self) -> tuple[float, ...]:
        return split_for(self.situation)

    @cached_property
    def _announced(self) -> dict[str, Promise] | None:
        if not self.plan:
            return None
        places = self.plan.places(self.scenario.quay)
        return {
            name: Promise(start, places[name]) for name, (start, _) in self.plan.handling().items()
        }

    def _maker(self, policy: Any) -> Callable[[Future], Policy]:
        """Only `hindsight` is handed the future."""
        scenario = self.scenario.first_edition
        if isinstance(policy, type):
            return lambda _: policy()
        if not isinstance(policy, str) and not hasattr(policy, "decide"):
            return lambda _: policy()
        if not isinstance(policy, str):  # A scenario never changes, and takes long to copy.
            return lambda _: copy.deepcopy(policy, {id(scenario): scenario})
        if policy in ("fcfs", "dedicated"):
            return lambda _: (
                FirstComeFirstServed(self._split) if policy == "fcfs" else Dedicated(self._split)
            )
        # These load the compiled code, which the others can do without.
        from optimizer.model.partial_order.order import partial_order_of
        from sim.policies.dispatch import Dispatch
        from sim.policies.fixed import Fixed
        from sim.policies.hindsight import Hindsight, best_with_hindsight
        from sim.policies.repair import Repair
        from sim.policies.right_shift import RightShift
        from sim.policies.rolling import Rolling

        if policy == "dispatch":
            return lambda _: Dispatch(scenario, self._split)
        assert self.plan is not None, f"{policy} needs a plan"
        partial_order = partial_order_of(self.situation, self.plan)
        starts: list[tuple[float, ...]] = []
        if policy == "hindsight":
            self._foresees = Hindsight
            return lambda future: best_with_hindsight(
                self.situation, partial_order, future, self._run, starts
            )
        if policy == "rolling":
            return lambda _: Rolling(scenario, partial_order, starts)
        if policy == "repair":
            return lambda _: Repair(scenario, partial_order)
        return lambda _: {"fixed": Fixed, "right_shift": RightShift}[policy](partial_order)

    def crane_places(self, policy: Any, engine: Engine) -> Sequence[float]:
        """Where the cranes begin: as the scenario, the policy or the plan says, or best split."""
        quay, rules = self.scenario.quay, self.scenario.rules
        # The run's own first instant may be a ship's true arrival, which is not to be known yet.
        opening = self.scenario.opening
        method = "start_at" if hasattr(policy, "start_at") else "start"
        try:
            chosen = (
                getattr(policy, method)(engine.view()._replace(now=opening))
                if hasattr(policy, method)
                else None
            )
        except Exception as error:  # A user's policy can fail in any way.
            raise policy_failure(error, opening) from error
        if quay.start_berths:
            return [rules.place_of(name) for name in quay.start_berths]
        if chosen is None and self.plan:
            return [place_of(quay, row) for row in self.plan.activities if row.activity == "stand"]
        if chosen is None:
            return self._split
        places = list(chosen)
        if method == "start_at" and len(places) == quay.cranes:
            return places
        if len(places) != quay.cranes or not all(is_index(at, len(quay.berths)) for at in places):
            wanted = f"berths from 0 to {len(quay.berths) - 1}" if method == "start" else "places"
            raise PolicyError(f"{method}() should give {quay.cranes} {wanted}, not {places}.")
        return [rules.place_of(quay.berths[at]) for at in places]

    def run(self, future: Future, replication: int = 0, sample: int = 0) -> Run:
        """One run. A `PolicyError` names an illegal order or a stall.

        The replication and the sample pick the extensions' random numbers.
        """
        return self._run(self.make(future), future, self.extended(self._seed, replication, sample))

    def extended(self, seed: int, replication: int, sample: int = 0) -> Extended | None:
        """The extensions for one run, if there are any."""
        if not self._extensions:
            return None
        return Extended(self._extensions, key_of(seed, replication, sample))

    def _run(self, policy: Policy, future: Future, extended: Extended | None = None) -> Run:
        if type(policy) is self._foresees:
            real = as_it_came(self.scenario, future)
            engine = Engine(real, replace(future, editions=()), self._shown, extended)
            engine.future = future
        else:
            engine = Engine(self.scenario, future, self._shown, extended)
        engine.run(policy, self.crane_places(policy, engine))
        announced = self._announced if getattr(policy, "uses_plan", True) else None
        return self.outcome(engine, _replans_of(policy), announced)

    def outcome(
        self,
        engine: Engine,
        replans: Sequence[Replan] = (),
        announced: Mapping[str, Promise] | None = None,
    ) -> Run:
        """What happened in a run that is over."""
        rows, vessels, real = engine.terminal.rows, engine.terminal.vessels, engine.scenario
        starts: dict[str, int] = {}
        for _, _, name, _, start, _ in rows:
            if name and start < starts.get(name, start + 1):
                starts[name] = start
        visits = tuple(_visit(vessels[name], starts[name], real) for name in real.call)
        return Run(
            real,
            engine.future,
            visits,
            Replans(replans),
            engine.steps,
            rows,
            {name: vessels[name].place for name in real.call},
            announced,
            recorded=tuple(engine.extensions.recorded) if engine.extensions else (),
        )


def make_policy(name: str, scenario: Scenario, plan: Plan | None = None) -> Policy:
    """A built-in policy for one run, to be wrapped. It also has `start_at`.

    One that uses a plan is given `plan`; by default, the front's `cheapest`.
    """
    require_scenario(scenario, "make_policy")
    if name == "hindsight":
        raise InputError("hindsight has to be told the future, so it cannot be wrapped.")
    if name not in POLICIES:
        raise InputError(f"{shown(name)} is not a built-in policy. {suggestion(name, POLICIES)}")
    if not isinstance(plan, Plan | None):
        raise TypeError("make_policy takes a Plan, such as view.plan or front.cheapest.plan")
    if name in NEED_NO_PLAN:
        plan = None
    elif plan is None:
        plan = optimize(scenario).cheapest.plan
    else:
        refuse_unless_followable(scenario.first_edition, plan)
    return Simulator(scenario, name, plan).make(Future({}, {}))


def simulate(
    scenario: Scenario,
    policy: PolicyChoice = "rolling",
    plan: Plan | None = None,
    *,
    seed: int = 0,
    replication: int = 0,
    future: Future | None = None,
    extensions: Sequence[ExtensionChoice] = (),
) -> Run:
    """Run a policy in the future that the seed and replication draw, or in the one given.

    A policy that uses a plan is given `plan`; by default, the front's `cheapest`. `extensions` are
    functions of the quay, which add SimPy processes of your own.
    """
    require_scenario(scenario, "simulate")
    extensions = listed_extensions(extensions)
    if not isinstance(plan, Plan | None) or isinstance(policy, Plan):
        raise TypeError("simulate takes a policy and then a Plan, such as front.cheapest.plan")
    if future is not None:
        require_future(scenario, future)
        scenario, plan = at_real_berths(scenario, plan, future)
    if plan is not None:
        require_followable(scenario, plan, policy == "right_shift")
    elif needs_a_plan(policy):
        plan = optimize(scenario, seed=seed).cheapest.plan
    simulator = Simulator(scenario, policy, plan, seed, extensions)
    return simulator.run(future or draw_future(scenario, seed, replication), replication)
