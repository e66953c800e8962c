"""Which stored results may be used again.

There is one rule: what a user's own code made is never reused, since nothing can tell
all that it reads. What quaysim's own made is reused if quaysim's source is the same.
"""

import functools
import hashlib
import inspect
import json
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from experiments.storage.digests import digest
from optimizer import ALGORITHMS, Algorithm
from optimizer.model.blame import LIBRARIES
from optimizer.model.users_code import find_planner, name_of
from scenarios import Scenario
from sim.quay.extensions import Extension, ExtensionChoice, load_extension
from sim.simulator import POLICIES, PolicyChoice, import_policy

PACKAGES = ("scenarios", "optimizer", "sim", "experiments")
"""Those whose code decides what a run gives."""


def resolved(policy: PolicyChoice) -> Any:
    """The policy, with `module:Class` loaded."""
    return import_policy(policy) if isinstance(policy, str) and policy not in POLICIES else policy


def is_users(module: ModuleType) -> bool:
    """Whether a module is the user's own: neither Python's, an installed library, nor quaysim."""
    name, source = module.__name__.partition(".")[0], getattr(module, "__file__", None) or ""
    if name in sys.stdlib_module_names or name in PACKAGES:
        return False
    return name == "__main__" or not source.startswith(LIBRARIES)


def loaded_extensions(extensions: Sequence[ExtensionChoice]) -> dict[str, Extension]:
    """By name. Of several that have one name, the later are numbered."""
    loaded: dict[str, Extension] = {}
    for number, one in enumerate(extensions, 1):
        name = name_of(one)
        loaded[f"{name} {number}" if name in loaded else name] = load_extension(one)
    return loaded


def users_planners(policy: PolicyChoice, scenario: Scenario) -> dict[str, Any]:
    """The user's planner that a policy's runs call on, if any, by its name."""
    name = scenario.control.planner
    found = find_planner(name) if policy == "rolling" else name
    return {} if isinstance(found, str) else {name: found}


def _settings(code: Any) -> Iterator[str]:
    """What an object, a partial or a closure holds, as far as that is numbers, text and lists."""
    held = [] if inspect.isclass(code) else [*getattr(code, "__dict__", {}).items()]
    if isinstance(code, functools.partial):
        held += [*code.args, *code.keywords.items()]
    for value in (
        *held,
        *(cell.cell_contents for cell in getattr(code, "__closure__", None) or ()),
    ):
        with suppress(TypeError, ValueError):
            yield json.dumps(value)


def _edition(code: Any) -> str:
    """A digest of a class's or function's text, and of its plain settings.

    It keeps an edited policy from replacing the results of the one before. It vouches for nothing.
    """
    written, text = code.func if isinstance(code, functools.partial) else code, ""
    with suppress(OSError, TypeError):  # There is no text if it was typed at a prompt.
        is_code = inspect.isclass(written) or inspect.isfunction(written)
        text = inspect.getsource(written if is_code else type(written))
    return f"edition-{digest([text, *_settings(code)])[:8]}"


def policy_identity(policy: PolicyChoice) -> str:
    """A policy's name; for a user's own, with its edition."""
    return str(policy) if policy in POLICIES else f"{name_of(policy)} {_edition(resolved(policy))}"


def extensions_identity(extensions: Sequence[ExtensionChoice]) -> dict[str, Any]:
    """What they add to a folder's part."""
    names = [f"{name} {_edition(one)}" for name, one in loaded_extensions(extensions).items()]
    return {"extensions": names, "own_code": True} if names else {}


def planner_edition(algorithm: Algorithm) -> str:
    """That of a user's planner; "" for one that is built in."""
    found = find_planner(algorithm, ALGORITHMS)
    return "" if isinstance(found, str) else _edition(found)


@functools.cache
def _own_code() -> str:
    """The same on every system, whatever its line ends and its order of files."""
    sources, root = hashlib.sha256(), Path(__file__).parents[2]
    paths = (path for name in PACKAGES for path in (root / name).rglob("*.py"))
    for name in sorted(path.relative_to(root).as_posix() for path in paths):
        if "/." not in name:  # Editors and notebooks keep hidden copies.
            sources.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return sources.hexdigest()[:16]


def code_version(*used: Any) -> str:
    """What stored results must have been made with. For a user's code, it is new each time.

    `used` are policies, planners and extensions: built-in names, or else loaded.
    """
    return _own_code() if all(isinstance(one, str) for one in used) else uuid.uuid4().hex
