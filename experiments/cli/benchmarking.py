"""The command that sets planners side by side."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.folders import run_options
from experiments.cli.output import progress, say, say_json, say_sentences


def benchmark(
    sources: Annotated[
        list[str], Argument(metavar="SCENARIO...", help="Built-in names, TOML files or instances.")
    ],
    algorithms: Annotated[
        str,
        Option(metavar="A,B,...", help="Any of memetic, paper, exact and your own module:name."),
    ] = "memetic,paper",
    seeds: Annotated[int, Option(metavar="N", help="Searches of each on each scenario.")] = 10,
    evaluations: Annotated[
        int | None,
        Option(metavar="N", help="Each search's budget. Default: planning.evaluations, or 20,000."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each search, in place of that default.")
    ] = None,
    goal: Annotated[
        str, Option(metavar="NAME", help="both, for fronts; or time, for the least cost alone.")
    ] = "both",
    target: Annotated[
        str, Option(metavar="1%", help="Time each search until it is this near the best cost.")
    ] = "1%",
    best_known: Annotated[
        Path | None, Option(metavar="FILE", help="A table of scenario, cost and crane_moves.")
    ] = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Set planners side by side, over scenarios and seeds, at equal budgets.

    Example: quaysim benchmark paper congested-day --algorithms memetic,paper --seeds 10
    """
    from experiments.benchmarking.contest import Contest, named_for
    from experiments.benchmarking.page import benchmark_report
    from scenarios import InputError

    for stray in (one for one in sources if re.fullmatch(r"memetic|exact|[\w.]+:\w+", one)):
        if not Path(stray).exists():
            raise InputError(f"{stray} is no scenario. Separate --algorithms by commas alone.")
    asked = Contest.of(
        [named_for(source, opt.scenario_of(source, settings, cranes)) for source in sources],
        opt.split_list(algorithms),
        seeds,
        evaluations,
        time_limit,
        goal,
        opt.share_of(target, "--target") or 0.0,
        best_known,
    )
    options = run_options(seed, jobs, scheduler, out, force)
    with options.start(asked.first, asked.parts()) as (folder, workers):
        with progress("Searching") as tell:
            result = asked.conduct(folder, workers, tell)
        made = benchmark_report(folder.path, result)
    if json:
        say_json(
            answer=made.texts,
            summary=result.summary,
            tests=result.tests,
            report=folder.report,
            out=folder.path,
        )
        return
    say_sentences(made.answer)
    say(f"Every run: {folder.path / 'benchmark.csv'}")
    say(f"The table: {folder.path / 'table'}.csv, .md and .tex")
    say(f"Report: {folder.report}")
