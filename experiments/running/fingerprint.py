"""Telling a policy or planner from others, and from itself once edited, so results never mix."""

import dis
import functools
import hashlib
import inspect
import os
import pickle
import re
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from optimizer import ALGORITHMS, Algorithm
from optimizer.model.users_code import find_planner, name_of
from scenarios import Scenario
from sim.simulator import POLICIES, PolicyChoice, import_policy

_PACKAGES = ("scenarios", "optimizer", "sim")
"""Those whose code decides what happens in a run."""
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_NOT_BEHAVIOUR = re.compile(
    r"__(dict|weakref|doc|module|firstlineno|slotnames|annotat\w+|static_attributes)__|_abc_impl"
)
_LONGEST_PATH = 1000


def resolved(policy: PolicyChoice) -> Any:
    """The policy, with `module:Class` loaded."""
    return import_policy(policy) if isinstance(policy, str) and policy not in POLICIES else policy


def is_users(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own: neither Python's, an installed library, nor quaysim."""
    if module is None or module.__name__ == "__main__":
        return True
    name, source = module.__name__.partition(".")[0], getattr(module, "__file__", None) or ""
    if name in sys.stdlib_module_names or name in (*_PACKAGES, "experiments"):
        return False
    return not source.startswith(_LIBRARIES)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in filter(inspect.iscode, code.co_consts):
        yield from _instructions(constant)


class _Description:
    """All the user's code and data that a policy can reach, as plain values.

    It reads what is in memory, not the files, since that is what runs. It is free of addresses,
    line numbers and the order of sets, so the same policy has the same description in any process.
    Unless it is `thorough`, it leaves out what a run itself may change: shared data and files.
    """

    def __init__(self, thorough: bool) -> None:
        self.thorough = thorough
        self.seen: dict[int, tuple[int, Any]] = {}
        self.doubtful = False

    def of(self, thing: Any) -> Any:
        if type(thing) in _PLAIN or isinstance(thing, os.PathLike):
            return thing, self.thorough and self._file(thing)
        if isinstance(thing, types.CodeType):
            return thing.co_code, thing.co_names, [self.of(one) for one in thing.co_consts]
        if isinstance(thing, set | frozenset):
            return sorted(repr(_Description(self.thorough).of(one)) for one in thing)
        if type(thing) is tuple:
            return [self.of(one) for one in thing]
        if id(thing) in self.seen:
            return self.seen[id(thing)][0]
        self.seen[id(thing)] = len(self.seen), thing
        if isinstance(thing, types.ModuleType | type | types.FunctionType):
            return self._code(thing)
        return self._data(thing)

    def _file(self, value: Any) -> object:
        """A text that names a file may be read by the policy, so the file counts too."""
        try:
            if isinstance(value, str | os.PathLike) and len(str(value)) < _LONGEST_PATH:
                status = Path(value).stat()
                return (status.st_size, status.st_mtime_ns) if Path(value).is_file() else None
        except (OSError, ValueError):
            pass
        return None

    def _code(self, thing: Any) -> Any:
        if isinstance(thing, types.ModuleType):
            if not is_users(thing):
                return thing.__name__, str(getattr(thing, "__version__", ""))
            return self._shared(pair for pair in vars(thing).items() if pair[0][:2] != "__")
        home = sys.modules.get(thing.__module__)
        if not is_users(home):
            return thing.__qualname__, self.of(home), self.of(getattr(thing, "__wrapped__", None))
        if isinstance(thing, type):
            members = [
                pair for pair in vars(thing).items() if not _NOT_BEHAVIOUR.fullmatch(pair[0])
            ]
            return thing.__name__, self.of(thing.__bases__), self._shared(members)
        steps = list(_instructions(thing.__code__))
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        used -= {
            step.argval for step in steps if step.opname == "STORE_GLOBAL" and not self.thorough
        }
        # A module that is imported only once the code runs cannot be seen from here.
        imported = (step.argval for step in steps if step.opname == "IMPORT_NAME")
        self.doubtful |= any(is_users(sys.modules.get(name)) for name in imported)
        held = [cell.cell_contents for cell in thing.__closure__ or ()]
        parts = thing.__code__, thing.__defaults__, thing.__kwdefaults__, held, vars(thing)
        names = sorted(used & thing.__globals__.keys())
        return self.of(parts), self._shared((name, thing.__globals__[name]) for name in names)

    def _shared(self, members: Iterable[tuple[str, Any]]) -> Any:
        """The values of a module or a class."""
        steady = (*_PLAIN, tuple, types.ModuleType, staticmethod, classmethod, property)
        return [
            (name, self.of(value))
            for name, value in members
            if self.thorough or callable(value) or isinstance(value, steady)
        ]

    def _data(self, thing: Any) -> Any:
        if isinstance(thing, staticmethod | classmethod | functools.cached_property):
            return self.of(getattr(thing, "__func__", None) or thing.func)  # type: ignore[union-attr]
        if isinstance(thing, property):
            return self.of((thing.fget, thing.fset))
        if isinstance(thing, types.MappingProxyType):
            return self.of(tuple(thing.items()))
        if hasattr(thing, "__wrapped__"):
            return self.of(thing.__wrapped__)
        try:
            recipe = thing.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            self.doubtful = True
            return type(thing).__name__
        if isinstance(recipe, str):
            return recipe
        return self.of(
            tuple(tuple(part) if isinstance(part, Iterator) else part for part in recipe)
        )


def _described(loaded: Any, thorough: bool) -> tuple[str, bool]:
    """A digest of a user's code, and whether something that it uses could not be seen."""
    description = _Description(thorough)
    try:
        text = repr(description.of(loaded))
    except Exception:  # A user's objects can resist inspection in any way.
        return "0" * 16, True
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16], description.doubtful


def policy_identity(policy: PolicyChoice) -> str:
    """A policy's name; for a user's own, with a digest of all its code and settings."""
    return (
        str(policy)
        if policy in POLICIES
        else f"{name_of(policy)} {_described(resolved(policy), False)[0]}"
    )


def planner_digest(algorithm: Algorithm) -> str:
    """A digest of a user's planner's code and settings; "" for one that is built in."""
    found = find_planner(algorithm, ALGORITHMS)
    return "" if isinstance(found, str) else _described(found, False)[0]


def users_planners(policy: PolicyChoice, scenario: Scenario) -> dict[str, Any]:
    """The user's planner that a policy's runs call on, if any, by its name."""
    name = scenario.control.planner
    found = find_planner(name) if policy == "rolling" else name
    return {} if isinstance(found, str) else {name: found}


@functools.cache
def _own_code() -> str:
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for source in (path for name in _PACKAGES for path in sorted((root / name).rglob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def code_version(*used: Any) -> str:
    """What stored runs must have been made with. When in doubt, it is new each time.

    `used` are policies and planners: built-in names, or else loaded.
    """
    described = [_described(one, True) for one in used if not isinstance(one, str)]
    if any(doubtful for _, doubtful in described):
        return uuid.uuid4().hex
    return " ".join([_own_code(), *(digest for digest, _ in described)])
