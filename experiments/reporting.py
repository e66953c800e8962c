"""The report of a result folder, whichever question it answers."""

from pathlib import Path

import jinja2

from experiments.backtests.files import load_backtest
from experiments.backtests.page import backtest_report
from experiments.benchmarking.files import load_benchmark
from experiments.benchmarking.page import benchmark_report
from experiments.capacities.files import load_capacity
from experiments.capacities.page import capacity_report
from experiments.comparison.page import comparison_report
from experiments.replanning.files import load_replanned
from experiments.replanning.page import replan_report
from experiments.report.rendering import Report
from experiments.storage.folder import locked
from experiments.storage.manifest import read_manifest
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
    return comparison_report(path)


def write_report(folder: str | Path) -> Path:
    """Write `report.html`, its figures and the cranes' work lists from a result folder."""
    if "board" in read_manifest(Path(folder))["parts"]:
        raise InputError(
            f"{folder} is a board's, and has no report. For one, run: "
            f"quaysim run {folder}/scenario.toml --plan {folder}/plan.csv"
        )
    with locked(Path(folder)):
        try:
            return _report(Path(folder)).path
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, jinja2.UndefinedError) as error:
            raise InputError(
                f"a file in {folder} is not as quaysim wrote it ({type(error).__name__}: {error}). "
                "Run the command that made it again: that rewrites the tables from the store."
            ) from error
