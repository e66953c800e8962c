"""The result folder of a command."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.cli.options import command_line

if TYPE_CHECKING:
    from experiments.running.options import RunOptions
    from experiments.storage.folder import Folder
    from scenarios import Scenario


def run_options(
    seed: int, jobs: int | None, scheduler: str | None, out: Path | None, force: bool
) -> "RunOptions":
    """The flags that every experiment has."""
    from experiments.running.options import RunOptions

    return RunOptions(
        seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force, command=command_line()
    )


def result_folder(
    out: Path | None,
    scenario: "Scenario",
    seed: int,
    parts: Mapping[str, Any],
    force: bool,
    goes_on_from: Path | None = None,
) -> "AbstractContextManager[Folder]":
    """`--out`, or the default folder, claimed for these parts."""
    from experiments.storage.folder import default_folder, open_folder

    out = out or default_folder(scenario, seed, parts)
    return open_folder(out, scenario, seed, parts, force, command_line(), goes_on_from)
