"""The user's modules that some code needs, and the tables that it names."""

import ast
import importlib.util
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from optimizer.model.blame import LIBRARIES, OURS

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".npy", ".npz")
"""No other file that code names is copied, since it may hold a password."""


def _is_users(path: Path) -> bool:
    is_installed = {"site-packages", "dist-packages"} & {*path.parts}
    return not (is_installed or str(path).startswith((*OURS, *LIBRARIES)))


def _root_of(name: str) -> Path | None:
    """The folder that a user's module was imported from."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if name == "__main__" or not (isinstance(file, str) and _is_users(path := Path(file))):
        return None
    depth = name.count(".") + (path.stem == "__init__")
    return path.absolute().parents[depth] if depth < len(path.absolute().parents) else None


def _imported_by(tree: ast.AST, package: str) -> Iterator[str]:
    """Also within functions. A name that is imported from a package may be a module too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{one.name}" for one in node.names))


def tables_named(texts: Collection[str], homes: Iterable[Path]) -> set[Path]:
    """The tables that some texts name, alone or after a text that names a folder."""
    names = [text for text in texts if text.lower().endswith(_TABLES)]
    if not names:
        return set()
    # Unlike those of pathlib, these checks take any text.
    folders = {home / text for home in homes for text in ("", *texts) if len(text) < 200}
    paths = (folder / name for folder in filter(os.path.isdir, folders) for name in names)
    return set(filter(os.path.isfile, paths))


class Modules:
    """Those of the user's among some names, with all of the user's that they import."""

    def __init__(self, names: Iterable[str], guesses: Iterable[str]) -> None:
        """The `guesses` count only if they have been imported."""
        self.files: set[Path] = set()
        """The modules' own, and the tables that they name."""
        self.roots: dict[Path, None] = {}
        """The folders that they are imported from."""
        self._seen: set[str] = set()
        folders = map(Path.absolute, map(Path, [*sys.path, "."]))
        self._path = list(filter(_is_users, folders))
        for name in sorted({*names, *filter(_root_of, guesses)} - {"__main__"}):
            if root := _root_of(name):
                self._path.insert(0, root)
            self._add(name)

    def _add(self, name: str) -> None:
        if not name or name in self._seen:
            return
        self._seen.add(name)
        self._add(parent := name.rpartition(".")[0])
        top = name.partition(".")[0]
        if getattr(sys.modules.get(top), "__file__", None) and not _root_of(top):
            return
        for root in self._path:
            stem = root.joinpath(*name.split("."))
            for file, package in ((stem / "__init__.py", name), (Path(f"{stem}.py"), parent)):
                if os.path.isfile(file) and _is_users(file):  # noqa: PTH113
                    self.roots[root] = None
                    self._take(file, package)
                    return

    def _take(self, file: Path, package: str) -> None:
        self.files.add(file)
        with suppress(SyntaxError, ValueError):  # Then it has not run either.
            tree = ast.parse(file.read_bytes())
            values = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
            texts = {value for value in values if isinstance(value, str)}
            self.files |= tables_named(texts, [Path.cwd(), file.parent])
            for name in _imported_by(tree, package):
                self._add(name)
