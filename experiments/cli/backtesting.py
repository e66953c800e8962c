"""The command that holds the model against a real terminal."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.folders import run_options
from experiments.cli.output import progress, say, say_json, say_sentences


def backtest(
    source: opt.Source,
    actuals: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="What became of the calls. Without it, the scenario's own table is the log.",
        ),
    ] = None,
    fit_until: Annotated[
        str | None,
        Option(
            metavar="DATE", help="First fit the quay to the calls up to and including this day."
        ),
    ] = None,
    policy: Annotated[
        str,
        Option(
            metavar="P",
            help="How the terminal was run: dispatch, fcfs, dedicated or your own module:Class.",
        ),
    ] = "dispatch",
    policies: Annotated[
        str | None,
        Option(
            metavar="P,Q,...",
            help="Policies to try on the real calls, or none. "
            "Default with --actuals: as for compare.",
        ),
    ] = None,
    replications: Annotated[int, Option(metavar="N", help="Replays of the log.")] = 80,
    actuals_settings: opt.ActualsSettings = None,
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
    """Hold the model against what really happened, and fit it to a log.

    Example: quaysim backtest log.toml --fit-until 2024-06-30
    """
    from experiments.backtests.backtesting import Backtesting
    from experiments.backtests.page import backtest_report
    from scenarios.loading import load_log

    opt.refuse_idle("--actuals-set", actuals_settings and not actuals, "needs --actuals FILE")
    tried: list[str] | None = [] if policies == "none" else None
    if tried is None and (policies is not None or actuals):
        named = opt.DEFAULT_POLICIES if policies is None else policies
        tried = opt.split_list(named)
    asked = Backtesting.of(
        opt.scenario_of(source, settings, cranes)
        if actuals
        else load_log(source, opt.settings_of(settings), cranes),
        actuals,
        opt.settings_of(actuals_settings),
        fit_until,
        policy,
        tried,
        replications,
        opt.extensions_of(extensions),
    )
    options = run_options(seed, jobs, scheduler, out, force)
    with options.start(asked.scenario, asked.parts()) as (folder, workers):
        with redirect_stdout(sys.stderr):
            result = asked.conduct(folder, workers, progress)
        made = backtest_report(folder.path, result)
    fitted = folder.path / result._fitted_file if result.fitted else None
    if json:
        say_json(
            answer=made.texts,
            **result.accuracy._asdict(),
            **{
                name: getattr(result, name)
                for name in ("dropped", "added", "reberthed", "policies")
            },
            parts=result.parts.to_dict("index"),
            values=result.fitted,
            fitted=fitted,
            report=folder.report,
            out=folder.path,
        )
        return
    say_sentences(made.answer)
    if fitted:
        say(f"Fitted scenario: {fitted}")
    say(f"Every call: {folder.path / 'backtest.csv'}")
    say(f"Report: {folder.report}")
