"""How an experiment is run, whatever it asks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.running.workers import Workers
from experiments.storage.folder import Folder, default_folder, open_folder
from scenarios import Scenario


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The keywords that all experiments have, and the flags of the same names."""

    seed: int
    jobs: int | None
    scheduler: str | None
    out: str | Path | None
    force: bool
    command: str | None = None
    """The command line, if there is one. Its results are kept even without `out`."""

    @contextmanager
    def start(
        self, scenario: Scenario, parts: Mapping[str, Any]
    ) -> Iterator[tuple[Folder, Workers]]:
        """The folder for an experiment's parts, and the workers that run it."""
        out = self.out
        if self.command and not out:
            out = default_folder(scenario, self.seed, parts)
        with (
            Workers(self.jobs, self.scheduler) as workers,
            open_folder(out, scenario, self.seed, parts, self.force, self.command) as folder,
        ):
            yield folder, workers
