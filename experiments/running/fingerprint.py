"""Telling one policy of a user's from another, so that their results are never mixed."""

import functools
import hashlib
import inspect
import pickle
import sys
from typing import Any

from sim.simulator import POLICIES, PolicyChoice, import_policy

_DEEPEST = 6


def policy_name(policy: PolicyChoice) -> str:
    """What a policy is called in the results."""
    if isinstance(policy, functools.partial):
        return policy_name(policy.func)
    return policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)


def resolved(policy: PolicyChoice) -> Any:
    """The policy, with `module:Class` loaded."""
    return import_policy(policy) if isinstance(policy, str) and policy not in POLICIES else policy


def _code(thing: Any) -> str:
    """The source of its whole module, since that holds its helpers and constants too."""
    try:
        return inspect.getsource(
            thing if thing.__module__ == "__main__" else sys.modules[thing.__module__]
        )
    except (OSError, TypeError, KeyError):  # Typed at a prompt, so only bytecode is left.
        functions = [getattr(one, "__code__", None) for one in (thing, *vars(thing).values())]
        return repr(
            [
                (code.co_code, [c for c in code.co_consts if not inspect.iscode(c)])
                for code in functions
                if code
            ]
        )


def _describe(thing: Any, depth: int = 0) -> Any:
    """Code and data as plain values, free of memory addresses and of the order of sets."""
    describe = functools.partial(_describe, depth=depth + 1)
    if depth > _DEEPEST or inspect.ismodule(thing):
        return type(thing).__name__
    if isinstance(thing, functools.partial):
        return describe((thing.func, thing.args, thing.keywords))
    if inspect.isclass(thing):
        return thing.__qualname__, _code(thing)
    if inspect.isfunction(thing):
        held = [cell.cell_contents for cell in thing.__closure__ or ()]
        return (
            thing.__qualname__,
            thing.__code__.co_firstlineno,
            _code(thing),
            describe((thing.__defaults__, held)),
        )
    if isinstance(thing, set | frozenset):
        return sorted(repr(describe(one)) for one in thing)
    if isinstance(thing, list | tuple | dict):
        return [describe(one) for one in (thing.items() if isinstance(thing, dict) else thing)]
    if hasattr(thing, "__dict__"):
        return describe((type(thing), vars(thing)))
    try:
        return pickle.dumps(thing)
    except (pickle.PicklingError, TypeError):
        return type(thing).__name__


def policy_identity(policy: PolicyChoice) -> str:
    """A policy's name; for a user's own, with a digest of its module's code and of its settings."""
    if policy in POLICIES:
        return str(policy)
    digest = hashlib.sha256(repr(_describe(resolved(policy))).encode()).hexdigest()
    return f"{policy_name(policy)} {digest[:12]}"
