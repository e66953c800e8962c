"""The commands that run many replications: run, compare, robustness, and report."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.folders import run_options
from experiments.cli.output import progress, say, say_frame, say_json, say_sentences

if TYPE_CHECKING:
    from experiments.comparison.comparing import Comparison
    from experiments.comparison.design import Design
    from experiments.replanning.going_on import GoingOn
    from experiments.running.options import RunOptions
    from scenarios import Scenario


def _policies_to_run(policies: str, scenario: "Scenario") -> list[str]:
    """Buffers are for `right_shift`, so they add that to the default."""
    names, planning = opt.split_list(policies), scenario.planning
    if policies == opt.DEFAULT_POLICIES and (planning.buffer_hours or planning.stability_weight):
        names.append("right_shift")
    return names


def _say_policies(result: "Comparison") -> None:
    """A line for each policy, with the user's own metrics."""
    from experiments.running.arms import METRICS

    summary = result.summary
    shown = ["time_in_port", "late_hours", "crane_moves", "start_deviation"]
    if result.replications["overstay_hours"].any():
        shown.insert(2, "overstay_hours")
    if "gang_shifts" in result.replications:
        shown.append("gang_shifts")
    shown += [name for name in summary["metric"].unique() if name not in METRICS]
    scores = summary[summary["metric"] == "score"].rename(columns={"mean": "score"})
    table = scores[["policy", "score", "ci_low", "ci_high"]]
    say_frame(table.merge(result.means()[["policy", *shown]], on="policy"))


def _tables(result: "Comparison") -> dict[str, Any]:
    return {
        "summary": result.summary,
        "differences": result.differences,
        "vessel_risk": result.vessel_risk,
        "replan_seconds": result.replan_seconds,
    }


def conduct_and_say(
    design: "Design", options: "RunOptions", json: bool, going_on: "GoingOn | None" = None
) -> None:
    """Conduct and print a comparison. A sweep, hard to read as numbers, gets a report too."""
    from experiments.comparison.answers.answer import answer
    from experiments.comparison.comparing import conduct, refresh_the_report
    from experiments.comparison.results import load_results

    parts = design.parts(options.seed)
    with options.start(design.scenario, parts) as (folder, workers):
        if going_on:
            going_on.keep_in(folder)
        with progress("Comparing") as tell, redirect_stdout(sys.stderr):
            result = conduct(folder, design, workers, tell)
        if design.vary:
            from experiments.comparison.page import comparison_report

            short = comparison_report(folder.path).answer
        else:
            refresh_the_report(folder)
            short = [] if json else answer(load_results(folder.path), of_policies=True)[0]
    if json:
        say_json(**_tables(result), out=folder.path)
        return
    say_sentences(short)
    if design.vary:
        say(f"Report: {folder.report}")
    else:
        _say_policies(result)
        say(f"Results: {folder.path}")


def run(
    source: opt.Source,
    cranes: opt.Cranes = None,
    policies: opt.Policies = opt.DEFAULT_POLICIES,
    replications: opt.Replications = None,
    precision: opt.Precision = None,
    warmup: opt.Warmup = None,
    plan: opt.PlanChoice = "cheapest",
    algorithm: opt.Algorithm = "memetic",
    time_limit: opt.TimeLimit = None,
    shifts: opt.Shifts = None,
    settings: opt.Settings = None,
    extensions: opt.Extensions = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """The main job: optimise, compare policies by Monte Carlo, and report.

    Example: quaysim run calls.xlsx --cranes 10 --out results/july
    """
    from experiments.comparison.comparing import conduct
    from experiments.comparison.design import Design
    from experiments.comparison.page import comparison_report
    from experiments.comparison.robustness import try_promises
    from experiments.running.fingerprint import extensions_identity
    from experiments.running.fronts import Search, folder_front
    from experiments.running.montecarlo import MonteCarlo
    from experiments.storage.shift_book import SHIFT_BOOK, is_our_shift_book

    settings = opt.with_shifts(settings, shifts)
    scenario, search = opt.scenario_of(source, settings, cranes), Search(algorithm, time_limit)
    scenario, choice, going_on = opt.scenario_and_plan(scenario, plan)
    design = Design(
        scenario,
        _policies_to_run(policies, scenario),
        replications,
        choice,
        opt.share_of(precision),
        warmup,
        search=search,
        extensions=opt.extensions_of(extensions),
    )
    promises = {"policy": "fixed"} | extensions_identity(design.extensions)
    parts = design.parts(seed) | search.part(scenario, seed) | {"promises": promises}
    options = run_options(seed, jobs, scheduler, out, force)
    with options.start(scenario, parts) as (folder, workers):
        if going_on:
            going_on.keep_in(folder)
        design.compile(workers.jobs)
        front = folder_front(folder, workers.jobs)
        with progress("Comparing policies") as tell, redirect_stdout(sys.stderr):
            result = conduct(folder, design, workers, tell, front)
        with progress("Testing the other plans") as tell:
            try_promises(
                folder,
                front,
                int(result.summary["replications"].iloc[0]),
                MonteCarlo(folder, "promises", workers, tell),
                design.extensions,
            )
        made = comparison_report(folder.path)
    if json:
        say_json(
            answer=made.texts,
            front=front.to_frame(),
            **_tables(result),
            report=folder.report,
            out=folder.path,
        )
        return
    say_sentences(made.answer)
    if is_our_shift_book(folder.path):
        say(f"Timetable, promised departures and shifts: {folder.path / SHIFT_BOOK}")
    say(f"Report: {folder.report}")


def compare(
    source: opt.Source,
    policies: opt.Policies = opt.DEFAULT_POLICIES,
    replications: opt.Replications = None,
    precision: opt.Precision = None,
    warmup: opt.Warmup = None,
    plan: opt.PlanChoice = "cheapest",
    futures: opt.Futures = None,
    futures_settings: opt.FuturesSettings = None,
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
    """Compare policies in the same random futures.

    Example: quaysim compare paper --policies fixed,rolling --precision 1%
    """
    from experiments.comparison.design import Design

    scenario = opt.scenario_of(source, settings, cranes)
    scenario, choice, going_on = opt.scenario_and_plan(scenario, plan)
    design = Design(
        scenario,
        opt.split_list(policies),
        replications,
        choice,
        opt.share_of(precision),
        warmup,
        futures=opt.futures_in(futures, futures_settings, scenario),
        extensions=opt.extensions_of(extensions),
    )
    conduct_and_say(design, run_options(seed, jobs, scheduler, out, force), json, going_on)


def robustness(
    source: opt.Source,
    replications: Annotated[
        int | None, Option(metavar="N", help="Futures for each plan. Default: 200.")
    ] = None,
    policy: Annotated[
        str,
        Option(
            metavar="P",
            help="What follows the plans: fixed, right_shift, repair, rolling or your own.",
        ),
    ] = "fixed",
    plan: Annotated[
        str | None,
        Option(
            "--plan",
            metavar="PLAN",
            help="Explain this plan alone: its file or folder, cheapest, or a name in front.csv.",
        ),
    ] = None,
    scales: Annotated[
        str, Option(metavar="A,B,...", help="Multiples of the noise to try as well.")
    ] = "0,0.5,2,3",
    buffers: Annotated[
        str, Option(metavar="A,B,...", help="Even buffers to try, in hours; or none.")
    ] = "0,0.25,0.5,1",
    weights: Annotated[
        str,
        Option(metavar="A,B,...", help="Stability weights at which to choose buffers; or none."),
    ] = "0.3,1,3",
    futures: opt.Futures = None,
    futures_settings: opt.FuturesSettings = None,
    algorithm: opt.Algorithm = "memetic",
    time_limit: opt.TimeLimit = None,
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
    """Follow every plan of the front under uncertainty, and recommend one; or explain one plan.

    Example: quaysim robustness paper --replications 500
    """
    from experiments.comparison.answers.robustness import robustness_findings
    from experiments.comparison.page import comparison_report
    from experiments.comparison.robustness import Trial, try_plans
    from experiments.comparison.steadiness import Grid
    from experiments.running.fronts import Search

    scenario, search = opt.scenario_of(source, settings, cranes), Search(algorithm, time_limit)
    scenario, choice, _ = opt.scenario_and_plan(scenario, plan) if plan else (scenario, None, None)
    opt.refuse_idle(
        "--algorithm or --time-limit",
        search != Search() and not isinstance(choice, str | None),
        "is for a search, and the plan is given",
    )
    factors = opt.numbers_of(scales, "--scales")
    search.require_runnable(scenario)
    grid = Grid(opt.numbers_of(buffers, "--buffers"), opt.numbers_of(weights, "--weights"))
    trial = Trial(
        replications,
        factors,
        policy,
        opt.futures_in(futures, futures_settings, scenario),
        None,
        grid,
        opt.extensions_of(extensions),
        choice,
    )
    parts = trial.parts(scenario, search, seed)
    options = run_options(seed, jobs, scheduler, out, force)
    with options.start(scenario, parts) as (folder, workers):
        with progress("Trying the plans") as tell, redirect_stdout(sys.stderr):
            result = try_plans(folder, trial, workers, tell)
        comparison_report(folder.path)
    if json:
        say_json(
            recommended=result.recommended, **vars(result), report=folder.report, out=folder.path
        )
        return
    tables = {
        name: table for name, table in vars(result).items() if len(getattr(table, "columns", ()))
    }
    say_sentences(robustness_findings(tables, scenario.cost_unit, parts["robustness"]))
    say(f"Report: {folder.report}")


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    workbook: Annotated[
        bool, Option("--workbook", help="Write its tables as tables.xlsx too, for Excel.")
    ] = False,
    shifts: opt.Shifts = None,
    json: opt.Json = False,
) -> None:
    """Write the report again from stored results.

    Example: quaysim report results/paper
    """
    from experiments.reporting import revise_report
    from experiments.storage.names import REPORT_PAGE
    from experiments.storage.workbook import WORKBOOK, is_our_workbook
    from scenarios.settings.prices import shift_starts

    revise_report(folder, None if shifts is None else shift_starts(shifts, "--shifts"), workbook)
    path = folder / REPORT_PAGE
    book = folder / WORKBOOK if workbook and is_our_workbook(folder) else None
    if json:
        say_json(report=path, workbook=book)
    else:
        if book:
            say(f"Workbook: {book}")
        say(f"Report: {path}")
