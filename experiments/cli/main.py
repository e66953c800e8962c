"""The entry point, and how each kind of failure ends.

A command prints its answer to standard output, and progress and warnings to standard error. With
`--json` the answer is one object, in which a table is a list of rows and a missing number is null.
The exit code is one of these:

- 0: it is done.
- 1: a plan, a planner, a policy or an extension broke a rule, a replication failed, or a rerun
  differs.
- 2: the input or the usage is wrong, or a file could not be written.
- 3: the workers were lost.
- 130: it was stopped by Ctrl-C.
"""

import atexit
import errno
import functools
import gc
import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import (
    backtesting,
    benchmarking,
    board,
    capacities,
    checking,
    inputs,
    montecarlo,
    plans,
    replanning,
    rerunning,
    splits,
    sweeps,
)
from experiments.cli.output import ToStandardError, say
from experiments.cli.stopping import STOPPED, prompt_stop

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _careful_with_files(command: Callable[..., None]) -> Callable[..., None]:
    """It notes what it reads, and finds whole any folder that it is given, or given a file of."""

    @functools.wraps(command)
    def careful(**arguments: object) -> None:
        from experiments.storage.recipes.asked import Asked, asking, lasting_words
        from experiments.storage.swapping import mend

        for path in (Path(one) for one in arguments.values() if isinstance(one, str | Path)):
            for folder in (path, *path.parents[:2]):
                mend(folder)
        with asking(Asked(command.__name__, lasting_words(sys.argv[2:]))):
            command(**arguments)

    return careful


for command in (
    montecarlo.run,
    replanning.replan,
    plans.optimize,
    checking.check,
    plans.simulate,
    montecarlo.compare,
    montecarlo.robustness,
    sweeps.sweep,
    sweeps.study,
    board.board,
    splits.split,
    capacities.capacity,
    montecarlo.report,
    rerunning.rerun,
    inputs.init,
    inputs.generate,
    inputs.calibrate,
    backtesting.backtest,
    benchmarking.benchmark,
    plans.reproduce,
):
    summary, _, example = (command.__doc__ or "").partition("Example: ")
    # A paragraph that begins with \b is not wrapped, so the example can be copied.
    app.command(
        help=f"{summary.strip()}\n\n\b\nExample:\n  {example.strip()}", short_help=summary.strip()
    )(_careful_with_files(command))


def _say_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        say(f"quaysim {metadata.version('quaysim')}")
        raise typer.Exit


@app.callback()
def quaysim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan quay crane schedules, and find out what they are worth when ships are late.

    Example: quaysim run paper
    """


def _with_the_flag(message: str) -> str:
    """A message may ask for a setting from someone who has given only a table."""
    asked = re.search(r"\b[Ss]et ((?:input|columns)\.\w+)", message)
    if not asked or "-set" in message:
        return message
    return f"{message} To set it, add --set {asked[1]}=... or put it in a scenario file."


def _ending(error: Exception) -> tuple[str, int] | None:
    """The message and exit code of a failure that is not a bug."""
    from experiments.rerunning.rerun import RerunError
    from experiments.running.batch import WorkerError
    from experiments.running.workers import ReplicationError
    from optimizer import IllegalPlanError, PlannerError
    from scenarios import InputError
    from sim import PolicyError

    if isinstance(error, InputError):
        return _with_the_flag(str(error)), 2
    failures = IllegalPlanError, PlannerError, PolicyError, ReplicationError, RerunError
    if isinstance(error, failures):
        return str(error), 1
    if isinstance(error, WorkerError):
        return f"{error} The same command carries on from the finished batches.", 3
    if isinstance(error, OSError):
        mend = (
            "Free some space; the same command then carries on."
            if error.errno in (errno.ENOSPC, errno.EFBIG)
            else "Check the path and its permissions, and close the file if it is open."
        )
        return f"cannot use {error.filename or 'a file'}: {error.strerror or error}. {mend}", 2
    return None


@contextmanager
def ending_well() -> Iterator[None]:
    """Set the process up for a command, and end it with one message if that fails."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The arrays here are tiny, and a BLAS thread for each core in each worker only takes memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # Plans are many small tuples, and looking through them takes long.
    atexit.register(gc.freeze)  # Or Python takes a second at the end to look through them all.
    log = logging.getLogger("quaysim")
    log.handlers, log.propagate = [ToStandardError()], False
    log.setLevel(logging.INFO)
    try:
        with prompt_stop():
            yield
    except SystemExit as ended:
        if ended.code == 130:
            say(STOPPED, error=True)
        raise
    except Exception as error:
        if not (ending := _ending(error)):
            raise
        say(f"Error: {ending[0]}", error=True)
        sys.exit(ending[1])


def main() -> None:
    """Run the command line."""
    with ending_well():
        # A pattern for daily files is for quaysim to expand, on Windows too.
        app(prog_name="quaysim", windows_expand_args=False)
