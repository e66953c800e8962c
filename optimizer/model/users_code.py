"""Finding a user's planner, policy or extension by its name."""

import copy
import functools
import inspect
from typing import Any

from scenarios import InputError
from scenarios.errors import shown, suggestion
from scenarios.importing import import_users, is_users_name

PLANNERS = ("memetic", "paper")
"""Those that the controller has built in."""
SENT: dict[str, Any] = {}
"""On a worker, the planners that came with its work. Their modules need not be there."""


def load_users(name: str, kind: str, method: str, built_in: tuple[str, ...]) -> Any:
    """What `module:name` names. The module may be a file in the working folder."""
    if not is_users_name(name):
        raise InputError(
            f"{shown(name)} is not a known {kind}. {suggestion(name, built_in)} "
            "Your own is module:Class."
        )
    return require_usable(import_users(name, kind), name, kind, method)


def require_usable(found: Any, name: str, kind: str, method: str) -> Any:
    """Refuse a class or an instance that lacks its method, or that cannot be made."""
    word, is_class = method.partition("(")[0], isinstance(found, type)
    if not callable(getattr(found, word, None)):
        raise InputError(f"{kind} {shown(name)} has no method {method}. Give it one.")
    takes_self = is_class and inspect.isfunction(inspect.getattr_static(found, word, None))
    if fault := why_not_callable(getattr(found, word), method.count(",") + 1 + takes_self):
        raise InputError(
            f"{kind} {shown(name)} cannot be called as {method}: {fault}. Give its method those "
            "arguments, after self."
        )
    if is_class and (fault := why_not_callable(found, 0)):
        raise InputError(f"{kind} {shown(name)} cannot be made ({fault}). Give it a default.")
    return found


def why_not_callable(thing: Any, arguments: int) -> str | None:
    """What stands in the way of calling something with so many arguments, as far as is known."""
    try:
        inspect.signature(thing, follow_wrapped=False).bind(*[None] * arguments)
    except ValueError:
        return None  # Compiled code may have no signature.
    except TypeError as error:
        return str(error)
    return None


def name_of(thing: Any) -> str:
    """What a planner or a policy is called in the results."""
    if isinstance(thing, functools.partial):
        return name_of(thing.func)
    return thing if isinstance(thing, str) else getattr(thing, "__name__", type(thing).__name__)


def find_planner(choice: Any, built_in: tuple[str, ...] = PLANNERS) -> Any:
    """A built-in name as it is; any other planner as its class or instance."""
    method = "plan(task, budget, seed)"
    if not isinstance(choice, str):
        return require_usable(choice, name_of(choice), "planner", method)
    if choice in built_in or choice in SENT:
        return SENT.get(choice, choice)
    return load_users(choice, "planner" if built_in == PLANNERS else "algorithm", method, built_in)


def fresh(planner: Any) -> Any:
    """An instance that no earlier search has changed."""
    return planner() if isinstance(planner, type) else copy.deepcopy(planner)
