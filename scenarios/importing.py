"""Finding what a user names as `module:name`."""

import importlib
import sys
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, shown


def is_users_name(name: str) -> bool:
    """Whether a name has the form `module:name`."""
    return all(name.partition(":"))


def import_users(name: str, kind: str) -> Any:
    """What `module:name` names. The module may be a file in the working folder."""
    module, _, attribute = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return getattr(importlib.import_module(module.removesuffix(".py")), attribute)
    except Exception as error:  # The user's module can fail in any way.
        raise InputError(
            f"{kind} {shown(name)} cannot be loaded: {type(error).__name__}: {error}"
        ) from None
