"""The report of a result folder, whichever question it answers."""

from collections.abc import Sequence
from pathlib import Path

import jinja2

from experiments.backtests.files import load_backtest
from experiments.backtests.page import backtest_report
from experiments.benchmarking.files import load_benchmark
from experiments.benchmarking.page import benchmark_report
from experiments.capacities.files import load_capacity
from experiments.capacities.page import capacity_report
from experiments.comparison.page import comparison_report
from experiments.replanning.files import Replanned, load_replanned
from experiments.replanning.old_plans import load_known
from experiments.replanning.page import replan_report
from experiments.report.rendering import Report
from experiments.splits.files import load_split
from experiments.splits.page import split_report
from experiments.storage.damage import require_sound
from experiments.storage.folder import export_workbook, locked, reported_from
from experiments.storage.manifest import read_manifest, write_manifest
from experiments.storage.names import MANIFEST, REPLANNED, REPORT_PAGE
from experiments.storage.revision import revising
from scenarios import InputError


def _report(path: Path) -> Report:
    if result := load_replanned(path):
        return replan_report(path, result)
    if tested := load_backtest(path):
        return backtest_report(path, tested)
    if contest := load_benchmark(path):
        return benchmark_report(path, contest)
    if studied := load_capacity(path):
        return capacity_report(path, studied)
    if split := load_split(path):
        return split_report(path, split)
    return comparison_report(path)


def _of_a_board(folder: Path) -> Replanned:
    """For a board that was saved without what a report says."""
    from experiments.board.opening import open_plan
    from experiments.board.saving import result_of

    draft = open_plan(load_known(folder).scenario, folder)
    return result_of(draft, read_manifest(folder)["seed"])


def revise_report(
    folder: Path, shifts: Sequence[float] | None = None, workbook: bool = False
) -> None:
    """Write the report again, perhaps with other shifts, or with the tables as a workbook."""
    parts = read_manifest(folder)["parts"]
    with locked(folder), revising(folder) as revision:
        require_sound(folder)
        revision.carry([MANIFEST, *reported_from(revision)])
        if shifts and read_manifest(folder)["scenario"].get("prices"):
            raise InputError(
                "with [prices], the plan was made for its shifts. Give --shifts to run or replan."
            )
        if shifts:
            write_manifest(revision.path, read_manifest(folder) | {"shifts": shifts})
        try:
            if "board" in parts and not (folder / REPLANNED).exists():
                replan_report(revision.path, _of_a_board(folder))
            else:
                _report(revision.path)
        except InputError as error:
            raise InputError(str(error).replace(str(revision.path), str(folder))) from None
        except (KeyError, IndexError, TypeError, ValueError, jinja2.UndefinedError) as error:
            raise InputError(
                f"a file in {folder} is damaged ({type(error).__name__}: {error}). "
                "Run the command that made it again, which mends it."
            ) from error
        if workbook:
            export_workbook(revision.path)


def write_report(folder: str | Path) -> Path:
    """Write `report.html`, its figures and the cranes' work lists from a result folder."""
    revise_report(Path(folder))
    return Path(folder, REPORT_PAGE)
