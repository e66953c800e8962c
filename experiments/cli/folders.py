"""The result folder of a command."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.cli.options import command_line

if TYPE_CHECKING:
    from experiments.storage.folder import Folder
    from scenarios import Scenario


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
