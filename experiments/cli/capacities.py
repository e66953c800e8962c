"""The command that asks how much traffic a quay can take."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.folders import run_options
from experiments.cli.output import progress, say, say_json, say_sentences


def capacity(
    source: opt.Source,
    calls_per_week: Annotated[
        str | None,
        Option(
            metavar="A,B,...", help="The rates to run. Default: it finds those round the limit."
        ),
    ] = None,
    arrivals: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="poisson, erlang2 or weekly. Default: weekly for a pro forma, and else erlang2.",
        ),
    ] = None,
    policy: Annotated[
        str, Option(metavar="P", help="How the quay is run. Any other is far slower than dispatch.")
    ] = "dispatch",
    limit: Annotated[
        float, Option(metavar="RATIO", help="The wait ratio at which the quay is full.")
    ] = 0.1,
    precision: Annotated[
        str | None,
        Option(
            metavar="5%",
            help="Know each wait ratio to this share of it. Default: 5%, or 3% at given rates.",
        ),
    ] = None,
    keep_berths: Annotated[
        bool,
        Option(
            "--keep-berths",
            help="Hold each ship to the table's berth, even if the scenario lets it choose.",
        ),
    ] = False,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    extensions: opt.Extensions = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Find how much traffic the quay can take, and what another berth or crane would add.

    Example: quaysim capacity paper --arrivals poisson
    """
    from experiments.capacities.page import capacity_report
    from experiments.capacities.study import Study

    study = Study.of(
        opt.scenario_of(source, settings, cranes),
        None if calls_per_week is None else opt.numbers_of(calls_per_week, "--calls-per-week"),
        arrivals,
        policy,
        limit,
        opt.share_of(precision),
        keep_berths,
        opt.extensions_of(extensions),
    )
    options = run_options(seed, jobs, scheduler, out, force)
    with options.start(study.scenario, study.parts()) as (folder, workers):
        with progress("Measuring", "steps") as tell, redirect_stdout(sys.stderr):
            result = study.conduct(folder, workers, tell)
        made = capacity_report(folder.path, result)
    if json:
        say_json(
            answer=made.texts,
            **{
                name: getattr(result, name) for name in ("calls_per_week", "today", "with_one_more")
            },
            table=result.table,
            report=folder.report,
            out=folder.path,
        )
        return
    say_sentences(made.answer)
    say(f"Table: {folder.path / 'capacity.csv'}")
    say(f"Report: {folder.report}")
