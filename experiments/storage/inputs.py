"""The files that a command reads, which it never removes or replaces."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from scenarios import InputError
from scenarios.errors import listing
from scenarios.files_read import files_read


def _identity(path: Path) -> object:
    """The same under every name of a file: in another case, or through a link of either kind."""
    try:
        status = path.stat()
    except OSError:
        return None
    if not status.st_ino:  # Some network drives number no files.
        return os.path.normcase(path.resolve())
    return status.st_dev, status.st_ino


def is_same(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file or folder."""
    return one.exists() and _identity(one) == _identity(other)


class Inputs:
    """The files that the readers have opened so far, and some others."""

    def __init__(self, others: Iterable[Path] = ()) -> None:
        self.paths = {*files_read(), *others}

    def among(self, folder: Path, names: Iterable[str]) -> list[str]:
        """Those of some files in a folder that are inputs."""
        identities = set(map(_identity, self.paths)) - {None}
        return [name for name in names if _identity(folder / name) in identities]

    def release(self, *paths: Path) -> None:
        """Let some inputs be replaced, by a caller that keeps a copy of them."""
        self.paths = {one for one in self.paths if not any(is_same(one, path) for path in paths)}

    def spare(self, folder: Path, names: Iterable[str], flag: str = "--out") -> None:
        """Stop if any of these files, which are to be replaced, is an input."""
        if inputs := self.among(folder, names):
            raise InputError(
                f"{folder / inputs[0]} is read by this command, and would be replaced. Not even "
                f"--force does that. Give another {flag}."
            )


def refuse_to_overwrite(paths: Iterable[Path], force: bool, flag: str = "--out") -> None:
    """Stop unless all the paths are free or `force` is given. It frees no input, and no module."""
    taken = [path for path in paths if path.exists()]
    sources = (vars(one).get("__file__") for one in list(sys.modules.values()) if one is not None)
    if taken:
        modules = (Path(one) for one in sources if isinstance(one, str))
        Inputs(modules).spare(Path(), map(str, taken), flag)
    if taken and not force:
        are, them = ("is", "it") if len(taken) == 1 else ("are", "them")
        raise InputError(
            f"{listing(taken)} {are} there already. Give another {flag}, "
            f"or --force to replace {them}."
        )
