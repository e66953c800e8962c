"""A recipe: one command or call that wrote to a folder, with copies of all the files that it read.

Nothing here imports or unpickles what a folder holds.
"""

import json
import pickletools
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from experiments.storage.contents import checksum_of, written_in
from experiments.storage.files import damaged, read_stored
from experiments.storage.names import CHECKSUMS, MANIFEST, RECIPES, REPORT
from experiments.storage.recipes.arguments import Packing, pickled
from experiments.storage.recipes.asked import Asked
from experiments.storage.recipes.mirror import Mirror, texts_in
from experiments.storage.recipes.modules import Modules, tables_named
from optimizer.model.blame import OURS
from scenarios.storing import FORMAT_VERSION
from scenarios.validation import parsed

RECIPE, FILES, PICKLE = "recipe.json", "files", "arguments.pickle"
_SCRIPT = "arguments.txt"
_USERS_NAME = re.compile(r"(?<![\w.])([\w.]+?)(?:\.py)?:([^\W\d]\w*)")


@dataclass(frozen=True)
class Recipe:
    """The contents of `recipe.json`. Its folders are places within `FILES`."""

    name: str
    words: list[str] = field(default_factory=list)
    arguments: dict[str, Any] | None = None
    """None for a command."""
    checksums: dict[str, str] = field(default_factory=dict)
    """Of each file, by its path from the recipe's own folder."""
    folders: list[str] = field(default_factory=list)
    working: str = ""
    imports_from: list[str] = field(default_factory=list)
    named_in_full: dict[str, str] = field(default_factory=dict)
    """The folders that the command or a TOML file gives by an absolute path."""
    from_the_script: list[str] = field(default_factory=list)
    """The functions and classes that are in `PICKLE` alone."""
    lacks: str = ""
    """Why it is not whole."""


def _of_a_result_folder(folder: Path) -> Iterator[Path]:
    """What a command that goes on from one may read of it."""
    for name in {*written_in(folder), CHECKSUMS}:
        is_idle = name.startswith(RECIPES) or name.endswith((".npz", ".runs", ".xlsx"))
        if _stays_inside(name) and not (is_idle or REPORT.fullmatch(name)):
            yield folder / name


def _settings_in(file: Path) -> Iterator[str]:
    """The texts of a scenario's or an experiment's file."""
    with suppress(ValueError, KeyError, TypeError):
        if file.suffix.casefold() == ".toml":
            yield from texts_in(tomllib.loads(file.read_bytes().decode("utf-8-sig", "replace")))
        elif file.name == MANIFEST:
            stored = json.loads(file.read_bytes())["scenario"]
            yield from texts_in([stored["control"], stored["planning"]])


def _users_files(read: Iterable[Path]) -> set[Path]:
    files = (
        one for path in read for one in (_of_a_result_folder(path) if path.is_dir() else [path])
    )
    return {one for one in files if one.is_file() and not str(one).startswith(OURS)}


def recipe_files(asked: Asked, read: Iterable[Path]) -> dict[str, bytes]:
    """All that a recipe's folder is to hold, by name. `read` are the files that were opened."""
    packing, contents = Packing(), dict[str, bytes]()
    arguments = None
    if asked.arguments is not None:
        arguments = {name: packing.packed(value) for name, value in asked.arguments.items()}
    files = _users_files({*read, *packing.files})
    texts = {
        *texts_in([asked.words, arguments]),
        *(one for at in files for one in _settings_in(at)),
    }
    named = {found for text in texts for found in _USERS_NAME.findall(text)}
    of_the_script = sorted(name for module, name in named if module == "__main__")
    sources, lacks, in_the_pickle = dict[str, str](), "", set[str]()
    if packing.others or of_the_script:
        try:
            contents[PICKLE], sources = pickled(packing.others, of_the_script)
            values = (value for _, value, _ in pickletools.genops(contents[PICKLE]))
            in_the_pickle = {value for value in values if isinstance(value, str)}
        except Exception as error:  # Pickling runs the user's code, which can fail in any way.
            lacks = f"an argument of {asked.name}() could not be stored ({error})"
    if any(sources.values()):
        contents[_SCRIPT] = "\n\n".join(filter(None, sources.values())).encode()
    modules = Modules((module for module, _ in named), in_the_pickle)
    files |= modules.files | (tables_named(in_the_pickle, [Path.cwd()]) if sources else set())
    mirror = Mirror(files, modules.roots)
    contents |= {f"{FILES}/{mirror.place(file)}": file.read_bytes() for file in sorted(files)}
    recipe = Recipe(
        asked.name,
        list(asked.words),
        arguments,
        {name: checksum_of(content) for name, content in contents.items()},
        mirror.folders,
        mirror.working,
        list(map(mirror.place, modules.roots)),
        mirror.named_in_full(texts),
        [name for name in sources if "." not in name],
        lacks,
    )
    stored = asdict(recipe) | {"format_version": FORMAT_VERSION}
    return contents | {RECIPE: json.dumps(stored).encode()}


def _stays_inside(name: str) -> bool:
    """Windows has the most ways out of a folder."""
    path = PureWindowsPath(name)
    return not (path.anchor or ".." in path.parts)


def _parsed(stored: Any) -> Recipe:
    del stored["format_version"]
    recipe: Recipe = parsed(Recipe, stored)
    places = *recipe.folders, recipe.working, *recipe.imports_from, *recipe.named_in_full.values()
    if not all(map(_stays_inside, (*recipe.checksums, *places))):
        raise ValueError("A path leads out of the folder.")
    return recipe


def read_recipe(path: Path) -> Recipe:
    """That in a recipe's folder."""
    if not (recipe := read_stored(path / RECIPE, _parsed)):
        raise damaged(path / RECIPE, "is missing")
    return recipe
