"""The process in which `rerun` follows one recipe. Only here is a folder's code imported."""

import inspect
import pickle
import sys
from functools import partial
from pathlib import Path
from typing import Any

import typer

import experiments
from experiments.cli.main import app, ending_well
from experiments.cli.output import say
from experiments.storage.names import REPORT_PAGE
from experiments.storage.recipes.arguments import unpacked
from experiments.storage.recipes.asked import lasting_arguments, lasting_words
from experiments.storage.recipes.mirror import moved
from experiments.storage.recipes.recipe import FILES, PICKLE, Recipe, read_recipe
from optimizer.model.blame import OURS
from scenarios import InputError
from scenarios.errors import shown
from scenarios.files_read import noting_reads

_MAKE_FOLDERS = (
    *("run", "replan", "optimize", "simulate", "compare", "robustness", "sweep", "study"),
    *("capacity", "backtest", "benchmark", "split"),
)
"""These write nowhere but in `--out`. A recipe may come from anyone, so no other is followed."""


def _command(recipe: Recipe, folders: dict[str, Path], options: dict[str, Any]) -> None:
    words = [moved(word, folders) for word in lasting_words(recipe.words)]
    if any(word.startswith("--write-status") for word in words):
        raise InputError("its recipe would write outside the folder.")
    command = typer.main.get_command(app).commands[recipe.name]  # type: ignore[attr-defined]
    known = {one.name for one in command.params}
    flags = [f"--{name}={value}" for name, value in options.items() if value and name in known]
    sys.argv = ["quaysim", recipe.name, "--force", *flags, *words]
    try:
        app(prog_name="quaysim", windows_expand_args=False)
    except SystemExit as ended:
        if ended.code:
            raise


def _call(recipe: Recipe, copy: Path, folders: dict[str, Path], options: dict[str, Any]) -> None:
    others: list[Any] = []
    if PICKLE in recipe.checksums:
        try:
            others, of_the_script = pickle.loads((copy / PICKLE).read_bytes())
        except Exception as error:  # It runs the user's code, which can fail in any way.
            raise InputError(
                f"{PICKLE} cannot be loaded ({type(error).__name__}: {error}). It needs the "
                "version of Python and the packages that it was made with."
            ) from None
        vars(sys.modules["__main__"]).update(of_the_script)
    function, move = getattr(experiments, recipe.name), partial(moved, folders=folders)
    given = lasting_arguments(recipe.arguments or {})
    arguments = {name: unpacked(one, others, move) for name, one in given.items()}
    known = inspect.signature(function).parameters
    function(**arguments, **{name: options[name] for name in options if name in known}, force=True)


def _follow(home: str, out: str, jobs: str, scheduler: str, reports: str) -> None:
    """`home` has a copy of the recipe, and the working folder is within it."""
    copy, recipe = Path(home), read_recipe(Path(home))
    if recipe.name not in _MAKE_FOLDERS:
        raise InputError(f"its recipe is for {shown(recipe.name)}, which makes no result folder.")
    sys.path[:0] = [str(copy / FILES / place) for place in recipe.imports_from]
    folders = {old: copy / FILES / place for old, place in recipe.named_in_full.items()}
    options = {"out": out, "jobs": int(jobs) if jobs else None, "scheduler": scheduler or None}
    with noting_reads() as read:
        if recipe.arguments is None:
            _command(recipe, folders, options)
        else:
            _call(recipe, copy, folders, options)
    for path in sorted(one for one in read if not str(one).startswith((home, out, *OURS))):
        say(f"Warning: {path} was read, of which the folder has no copy.", error=True)
    if reports and not Path(out, REPORT_PAGE).exists():
        experiments.write_report(out)


def main() -> None:
    """Follow the recipe that the command line names."""
    with ending_well():
        _follow(*sys.argv[1:])
