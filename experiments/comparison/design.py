"""What a comparison is to run: its policies, its plan, and its grid of settings."""

import inspect
import itertools
import math
from collections.abc import Container, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from experiments.comparison.own_futures import Futures, how_many, identity
from experiments.running.defaults import DEFAULT_POLICIES
from experiments.running.fingerprint import extensions_identity, policy_identity
from experiments.running.fronts import (
    Search,
    compile_for_runs,
    plan_identity,
    require_a_planner,
    warn_of_idle_plan,
)
from experiments.running.measuring import Metrics, require_metrics
from experiments.storage.digests import digest
from optimizer import Plan
from optimizer.model.users_code import name_of, why_not_callable
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import shown
from scenarios.model import require_scenario
from scenarios.reading.formats.toml import toml_text
from scenarios.storing import as_settings
from sim.followable import require_followable
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.simulator import POLICIES, PolicyChoice, is_given_a_plan

MOST_REPLICATIONS = 10_000_000
_MOST_CELLS = 1000
EXTENSION = "extension"
"""The key by which a sweep varies an extension."""

Policies = Sequence[PolicyChoice] | Mapping[str, PolicyChoice]


def by_name(choices: Any, what: str, built_in: Container[str]) -> dict[str, Any]:
    """Policies or planners, from a list, from one alone, or from a dictionary that names them."""
    listed = (
        choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    )
    pairs = (
        list(choices.items())
        if isinstance(choices, Mapping)
        else [(name_of(one), one) for one in listed]
    )
    names = [str(name) for name, _ in pairs]
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"the {what} are {shown(names)}. Give one or more, each once. From Python, "
            'a dictionary names them: {"cautious": Mine(1), "bold": Mine(2)}.'
        )
    for name in (name for name, one in pairs if name in built_in and one != name):
        raise InputError(f"{shown(name)} is the name of one of quaysim's {what}. Choose another.")
    return {str(name): one for name, one in pairs}


def check_replications(replications: int | None) -> None:
    """Refuse a count that cannot be run."""
    if replications is not None and not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"--replications is {replications}. Give 1 to {MOST_REPLICATIONS:,}.")


def label_of(value: Any) -> str:
    """A setting's value as `--set` would take it."""
    if isinstance(value, type):
        return f"{value.__module__}:{value.__name__}"
    if callable(value):
        return name_of(value)
    return str(value) if isinstance(value, str | Path) else toml_text(value)


@dataclass(frozen=True)
class Design:
    """What a comparison is to run."""

    scenario: Scenario
    policies: Policies = DEFAULT_POLICIES
    replications: int | None = None
    plan: Plan | str = "cheapest"
    precision: float | None = None
    warmup: float | None = None
    vary: Mapping[str, Any] = field(default_factory=dict)
    search: Search = field(default_factory=lambda: Search(adopts=True))
    futures: Futures = ()
    metrics: Metrics | None = None
    extensions: tuple[ExtensionChoice, ...] = ()

    @cached_property
    def named(self) -> dict[str, PolicyChoice]:
        """The policies, by their names in the results."""
        return by_name(self.policies, "policies", POLICIES)

    @property
    def names(self) -> list[str]:
        """Those names."""
        return list(self.named)

    @cached_property
    def planned(self) -> list[str]:
        """The policies that are given the plan."""
        return [name for name, one in self.named.items() if is_given_a_plan(one, self.plan)]

    @property
    def needs_front(self) -> bool:
        """Whether any policy starts from a plan that has yet to be made."""
        return isinstance(self.plan, str) and bool(self.planned)

    def _values(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """A dictionary of values, as for `calls`, gives each its name in the results."""
        return {
            key: named[value] if isinstance(named := self.vary[key], Mapping) else value
            for key, value in settings.items()
        }

    def _scenario_with(self, settings: Mapping[str, Any]) -> Scenario:
        values = {key: one for key, one in self._values(settings).items() if key != EXTENSION}
        return load_scenario(self.scenario, values) if values else self.scenario

    def extensions_with(self, settings: Mapping[str, Any]) -> tuple[ExtensionChoice, ...]:
        """Those of every cell, and then any that one cell's settings add."""
        varied = self._values(settings).get(EXTENSION)
        return self.extensions + listed_extensions(None if varied == "none" else varied)

    def cells(self) -> list[tuple[dict[str, Any], Scenario]]:
        """Each combination of the varied settings, with its scenario."""
        listed = all(
            isinstance(values, Sized) and not isinstance(values, str)
            for values in self.vary.values()
        )
        if not listed or not 1 <= math.prod(map(len, self.vary.values())) <= _MOST_CELLS:
            raise InputError(
                f"--vary should give each key a list of values, and at most {_MOST_CELLS} "
                "combinations."
            )
        if any(hasattr(one, "itertuples") for one in self.vary.get("calls", ())):
            raise InputError('name each table of calls: {"calls": {"today": one, "more": other}}.')
        for key, values in self.vary.items():
            if key.split(".")[0] in ("columns", "input") or len(set(map(label_of, values))) < len(
                values
            ):
                raise InputError(
                    f"--vary {key}: give different values of calls, of extension, or of a quay, "
                    "planning, control or uncertainty key."
                )
        grid = [
            dict(zip(self.vary, values, strict=True))
            for values in itertools.product(*self.vary.values())
        ]
        return [(settings, self._scenario_with(settings)) for settings in grid]

    def compile(self, jobs: int | None) -> None:
        """On first use, compile the search and the policies side by side."""
        searches = self.needs_front and self.search.algorithm == "memetic"
        compile_for_runs(self.scenario, self.named.values(), jobs, searches)

    def parts(self, seed: int) -> dict[str, Any]:
        """What identifies this experiment in a folder. Bad input stops here, before any writing."""
        require_scenario(self.scenario, "a comparison")
        for name, one in self.named.items():
            if inspect.isfunction(one) and (fault := why_not_callable(one, 0)):
                raise InputError(
                    f"{shown(name)} is a function, and makes no policy: {fault}. If it is an "
                    "agent, give AgentPolicy(agent)."
                )
        check_replications(self.replications)
        how_many(self.futures, self.replications, 1)
        require_metrics(self.metrics or {})
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(
                f"--precision is {self.precision:.0%}. "
                "Give a share between 0% and 100%, such as 1%."
            )
        if self.warmup is not None and not -math.inf < self.warmup <= max(
            call.arrival for call in self.scenario.in_the_end.calls
        ):
            raise InputError(
                f"--warmup {self.warmup:g} would leave out every call. "
                "Give an hour before the last arrival."
            )
        warn_of_idle_plan(self.plan, self.names)
        front, calls, extensions = {}, list[Any](), list[ExtensionChoice]()
        for settings, scenario in self.cells():
            extensions += (one for one in self.extensions_with(settings) if one not in extensions)
            require_a_planner(scenario, self.named.values())
            if "calls" in self.vary:
                stored = as_settings(scenario)
                calls.append(digest(stored["calls"] + stored.get("editions", [])))
            front = self.search.part(scenario, seed)
            self.search.require_runnable(scenario)
            if isinstance(self.plan, Plan):
                require_followable(scenario, self.plan, self.planned == ["right_shift"])
        part = {
            "policies": sorted(
                policy_identity(one) if name == name_of(one) else f"{name}={policy_identity(one)}"
                for name, one in self.named.items()
            ),
            "plan": plan_identity(self.plan),
            "warmup": self.warmup,
            "vary": [[key, list(map(label_of, values))] for key, values in self.vary.items()],
            "own_code": not all(policy in POLICIES for policy in self.named.values()),
        } | ({"calls": calls} if calls else {})
        part |= identity(self.futures) | extensions_identity(extensions)
        return {"comparison": part} | (front if self.needs_front and not self.vary else {})
