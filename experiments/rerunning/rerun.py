"""A folder's recipes, each followed in a process of its own, among copies of its files."""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from experiments.rerunning.comparing import compared_names, differences, edited_results
from experiments.running.shell import as_typed
from experiments.storage.contents import checksum, is_changed, written_in
from experiments.storage.files import damaged, write_file
from experiments.storage.manifest import held_parts, read_manifest
from experiments.storage.names import MADE_BY, MANIFEST, RECIPES, REPORT_PAGE
from experiments.storage.recipes.mirror import moved
from experiments.storage.recipes.recipe import FILES, PICKLE, RECIPE, Recipe, read_recipe
from scenarios import InputError
from scenarios.errors import listing

_CODE = re.compile(r".*\.(pyw?|pyc|pyd|so|pth|pickle)", re.IGNORECASE)
_FOLLOW = "__import__('experiments.cli.following').cli.following.main()"
"""It leaves `__main__` empty, for the names of the user's script."""
_EDITED = "has been changed since the results were made"


class RerunError(RuntimeError):
    """A folder's results could not be made again."""


class Verdict(NamedTuple):
    """How a rerun compares."""

    same: list[str]
    different: dict[str, str]
    """By a file's path from the folder, what is wrong with it."""
    causes: list[str]
    """What else could explain a difference."""


def _with_paths_moved(data: Any, folders: Mapping[str, Path]) -> Any:
    if isinstance(data, dict):
        return {key: _with_paths_moved(one, folders) for key, one in data.items()}
    if isinstance(data, list):
        return [_with_paths_moved(one, folders) for one in data]
    return moved(data, folders) if isinstance(data, str) else data


def _lay_out(source: Path, recipe: Recipe, copy: Path) -> None:
    """Copy only what the recipe lists, since that is all the code that has been named."""
    folders = {old: copy / FILES / place for old, place in recipe.named_in_full.items()}
    for place in (*recipe.folders, recipe.working):
        (copy / FILES / place).mkdir(parents=True, exist_ok=True)
    for name in (*recipe.checksums, RECIPE):
        write_file(copy / name, content := (source / name).read_bytes())
        if folders and name.casefold().endswith(".toml"):
            with suppress(ValueError):  # The command says what is wrong with it.
                settings = tomllib.loads(content.decode("utf-8-sig"))
                if (here := _with_paths_moved(settings, folders)) != settings:
                    write_file(copy / name, tomli_w.dumps(here))


def _require_recipes(folder: Path, manifest: Mapping[str, Any]) -> list[int]:
    """The numbers of those that made the folder's parts."""
    parts, made_by = held_parts(folder, manifest), manifest.get(MADE_BY, {})
    if "board" in parts:
        raise InputError(f"{folder} was made by hand on the board, so no command makes it again.")
    if not parts:
        raise InputError(f"{folder} holds no results.")
    if not (isinstance(made_by, dict) and all(type(one) is int for one in made_by.values())):
        raise damaged(folder / MANIFEST)
    if older := [part for part in parts if part not in made_by]:
        commands = manifest.get("commands", {})
        known = listing(dict.fromkeys(commands[part] for part in older if part in commands))
        raise InputError(
            f"{folder} has results of an earlier quaysim, which kept no copy of what made them. "
            f"Make them again with your own files{f': {known}' if known else '.'}"
        )
    return sorted({made_by[part] for part in parts})


@dataclass(frozen=True)
class Rerun:
    """What is to be made again. Nothing that the folder holds is run before `conduct`."""

    folder: Path
    recipes: dict[str, Recipe]
    """In the order in which they were run, by their paths from the folder."""

    @classmethod
    def of(cls, folder: Path) -> "Rerun":
        """Read the recipes."""
        names = (
            f"{RECIPES}/{number}" for number in _require_recipes(folder, read_manifest(folder))
        )
        rerun = cls(folder, {name: read_recipe(folder / name) for name in names})
        for recipe in rerun.recipes.values():
            if recipe.lacks:
                raise InputError(f"{folder} cannot be made again, since {recipe.lacks}.")
        return rerun

    def commands(self) -> list[str]:
        """What will be run."""
        return [
            as_typed(["quaysim", one.name, *one.words])
            if one.arguments is None
            else f"experiments.{one.name}({', '.join(one.arguments)})"
            for one in self.recipes.values()
        ]

    def _files(self) -> Iterator[tuple[str, str]]:
        """Each one's path from the folder, and the checksum that it should have."""
        for home, recipe in self.recipes.items():
            yield from ((f"{home}/{name}", known) for name, known in recipe.checksums.items())

    def code(self) -> list[str]:
        """Each of the folder's files that may run."""
        held = {f"{home}/{PICKLE}": one.from_the_script for home, one in self.recipes.items()}
        return [
            f"{self.folder / name}" + (f", which holds {listing(own)}" if own else "")
            for name, _ in self._files()
            if _CODE.fullmatch(name)
            for own in [held.get(name)]
        ]

    def changed_inputs(self) -> dict[str, str]:
        """By path from the folder, what has become of each that is not as it was."""
        written, found = written_in(self.folder), {}
        for name, known in self._files():
            if not (self.folder / name).is_file():
                raise RerunError(f"{self.folder / name} is missing, and the results need it.")
            if checksum(self.folder / name) != known:
                found[name] = _EDITED
        recipes = (f"{home}/{RECIPE}" for home in self.recipes)
        return found | {name: _EDITED for name in recipes if is_changed(self.folder, name, written)}

    def _causes(self) -> list[str]:
        causes, used = [], read_manifest(self.folder)["packages"]
        for name in ("quaysim", "simpy", "numpy", "numba", "scipy", "pandas"):
            if (here := metadata.version(name)) != used.get(name, here):
                causes.append(
                    f"The results were made with {name} {used[name]}, and this is {here}."
                )
        for recipe in self.recipes.values():
            is_timed = any(word.startswith("--time-limit") for word in recipe.words)
            if is_timed or (recipe.arguments or {}).get("time_limit"):
                causes.append("A search with a time limit depends on the speed of the machine.")
        if self.code():
            causes.append("Code of your own repeats only if all its random numbers are seeded.")
        return causes

    def _follow(self, words: list[str], working: Path, tell: Callable[[str], None]) -> None:
        """Its own process imports the copies of the user's modules, and no others of their name."""
        path = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        path = [str(Path(__file__).parents[2]), *(str(Path(one).absolute()) for one in path if one)]
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _FOLLOW, *words],
            cwd=working,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(path), "PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                for line in process.stderr or ():
                    tell(line.rstrip())
            except BaseException:
                process.terminate()
                raise
        if process.returncode:
            raise RerunError(f"{self.folder} could not be made again. The reason is above.")

    def conduct(
        self, out: Path | None, jobs: int | None, scheduler: str | None, tell: Callable[[str], None]
    ) -> Verdict:
        """Make the results again, in `out` or else in a temporary folder, and compare them."""
        different = self.changed_inputs()
        with tempfile.TemporaryDirectory(prefix="quaysim-", ignore_cleanup_errors=True) as scratch:
            new = out.absolute() if out else Path(scratch, "results")
            for number, (home, recipe) in enumerate(self.recipes.items(), 1):
                copy = Path(scratch, str(number)).resolve()
                _lay_out(self.folder / home, recipe, copy)
                reports = number == len(self.recipes) and REPORT_PAGE in written_in(self.folder)
                words = [str(copy), str(new), str(jobs or ""), scheduler or "", "report" * reports]
                self._follow(words, copy / FILES / recipe.working, tell)
            edited = dict.fromkeys(edited_results(self.folder), _EDITED)
            unlike = {
                name: f"{_EDITED}: it {how}" if name in edited else how
                for name, how in differences(self.folder, new)
            }
            is_explained = bool(different) or unlike.keys() <= edited.keys()
            different |= edited | unlike
            same = [name for name in compared_names(self.folder, new) if name not in different]
        return Verdict(same, different, [] if is_explained else self._causes())
