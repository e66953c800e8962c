"""Whether a user's policy looks at the plan, since searching for one can take minutes."""

import functools
import types
from collections.abc import Iterable, Iterator
from typing import Any

from optimizer import Activity, Plan, optimize
from scenarios import Scenario

_MOST_THINGS = 10_000
_OURS = ("builtins", "abc", "typing", "functools", "sim", "optimizer", "scenarios")


def _names(code: types.CodeType) -> Iterator[str]:
    yield from (*code.co_names, *code.co_varnames)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
        elif isinstance(constant, str):
            yield constant


def _package(thing: Any) -> str:
    name = (
        thing.__name__ if isinstance(thing, types.ModuleType) else getattr(thing, "__module__", "")
    )
    return str(name).partition(".")[0]


def _parts(thing: Any, packages: set[str]) -> Iterable[Any]:
    """What a thing is made of, or uses of its own packages."""
    if isinstance(thing, functools.partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, types.MethodType | staticmethod | classmethod):
        return [thing.__func__, getattr(thing, "__self__", None)]
    if _package(thing) in _OURS or not hasattr(thing, "__dict__"):
        return []
    if isinstance(thing, types.FunctionType):
        used = (thing.__globals__.get(name) for name in _names(thing.__code__))
        held = (cell.cell_contents for cell in thing.__closure__ or () if cell != types.CellType())
        return [*held, *(one for one in used if _package(one) in packages)]
    own = list(vars(thing).values())
    return [*own, *thing.__bases__] if isinstance(thing, type) else [*own, type(thing)]


def reads_the_plan(policy: Any) -> bool:
    """As its `uses_plan` says; or else, whether its code has the name `plan` anywhere."""
    if hasattr(policy, "uses_plan"):
        return bool(policy.uses_plan)
    waiting, seen, packages = [policy], dict[int, Any](), set[str]()
    while waiting and len(seen) < _MOST_THINGS:
        if id(thing := waiting.pop()) not in seen:
            seen[id(thing)] = thing
            if isinstance(thing, types.FunctionType) and _package(thing) not in _OURS:
                if "plan" in _names(thing.__code__):
                    return True
                packages.add(_package(thing))
            waiting += _parts(thing, packages)
    return bool(waiting)


class PlanOnDemand(Plan):
    """For a policy that seemed not to read the plan. It is searched for only if it is read."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        vars(self)["_search"] = functools.partial(optimize, scenario, seed=seed)

    @functools.cached_property
    def activities(self) -> tuple[Activity, ...]:
        """Those of the front's `cheapest`."""
        rows: tuple[Activity, ...] = vars(self)["_search"]().cheapest.plan.activities
        return rows
