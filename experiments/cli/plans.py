"""The commands about one front, one plan or one run: optimize, simulate, reproduce."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.folders import result_folder
from experiments.cli.output import moment, say, say_frame, say_json, say_sentences, say_table

if TYPE_CHECKING:
    from optimizer import Front


def say_front(front: "Front") -> None:
    """Print a front's table."""
    columns = ["plan", "cost", "time_in_port", "late_hours", "crane_moves"]
    planning, table = front.scenario.planning, front.to_frame()
    columns += [name for name in ("gang_shifts", front.column) if name in table]
    columns += ["objective"] * (planning.objective != "nominal") + ["score"]
    if front.algorithm == "exact":
        columns += ["bound", "status"]
    elif any(point.status == "idealised" for point in front):
        columns.append("status")
    say_frame(table[[*dict.fromkeys(columns), "pick"]])


def optimize(
    source: opt.Source,
    algorithm: opt.Algorithm = "memetic",
    goal: Annotated[
        str, Option(metavar="NAME", help="both, time or moves: the paper's three experiments.")
    ] = "both",
    against: Annotated[
        str,
        Option(
            metavar="NAME", help="The second axis: crane_moves, gang_shifts, or one of your terms."
        ),
    ] = "crane_moves",
    time_limit: opt.TimeLimit = None,
    plan: Annotated[
        Path | None,
        Option("--plan", metavar="DIR", help="Plan afresh for the calls and pins in this folder."),
    ] = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Find the front of cost against crane moves, gang-shifts or a term.

    Example: quaysim optimize paper --algorithm paper --out fronts/paper
    """
    from experiments.running.fronts import Search, folder_front
    from scenarios.cores import require_cores

    require_cores(jobs)
    scenario, search = (
        opt.scenario_of(source, settings, cranes),
        Search(algorithm, time_limit, goal, against=against),
    )
    opt.refuse_idle("--plan", plan and not plan.is_dir(), "takes a result folder")
    scenario, _, going_on = opt.scenario_and_plan(scenario, str(plan or "cheapest"))
    with result_folder(out, scenario, seed, search.part(scenario, seed), force) as folder:
        if going_on:
            going_on.keep_in(folder)
        front = folder_front(folder, jobs)
    if json:
        say_json(
            front=front.to_frame(),
            lower_bound=front.lower_bound,
            gap=front.gap,
            evaluations=front.evaluations,
            seconds=front.seconds,
            out=folder.path,
        )
        return
    say_front(front)
    say(f"{front.bound_in_words()} The search took {front.seconds:.2f} s.")
    say(f"Front and plans: {folder.path}")


def simulate(
    source: opt.Source,
    policy: Annotated[
        str,
        Option(
            metavar="P",
            help="fixed, rolling, fcfs, dedicated, dispatch, hindsight or your own module:Class.",
        ),
    ] = "rolling",
    plan: opt.PlanChoice = "cheapest",
    actuals: opt.Actuals = None,
    actuals_settings: opt.ActualsSettings = None,
    replication: Annotated[
        int,
        Option(
            min=0, max=2**31, metavar="K", help="Which future, as numbered in replications.csv."
        ),
    ] = 0,
    sample: Annotated[
        int,
        Option(
            min=0,
            max=2**31,
            metavar="N",
            help="Which set of futures; 1 holds the fresh ones of robustness.",
        ),
    ] = 0,
    extensions: opt.Extensions = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Run one policy in one future, and write out all that happened.

    Example: quaysim simulate paper --policy fixed --replication 7 --out one-run
    """
    from experiments.comparison.cautions import overstay_in_a_run
    from experiments.comparison.single_run import SingleRun
    from optimizer.model.plan import overstays_in
    from scenarios import draw_future, read_actuals
    from sim.followable import at_real_berths
    from sim.run import usages_in

    scenario, choice, _ = opt.scenario_and_plan(opt.scenario_of(source, settings, cranes), plan)
    opt.refuse_idle("--actuals-set", actuals_settings and not actuals, "needs --actuals FILE")
    opt.refuse_idle(
        "--replication or --sample",
        (replication or sample) and actuals and not extensions,
        "picks random draws, which --actuals replaces",
    )
    given = read_actuals(actuals, scenario, opt.settings_of(actuals_settings)) if actuals else None
    future = given or draw_future(scenario, seed, replication, sample=sample)
    scenario, mended = at_real_berths(scenario, None if isinstance(choice, str) else choice, future)
    single = SingleRun(
        scenario,
        policy,
        mended or choice,
        future,
        replication,
        sample,
        opt.extensions_of(extensions),
    )
    with (
        result_folder(out, scenario, seed, single.parts(seed), force) as folder,
        redirect_stdout(sys.stderr),
    ):
        run = single.conduct(folder, jobs)
    totals = run.metrics()
    if json:
        say_json(
            policy=policy, **totals, vessels=run.visits, replan_log=run.replans, out=folder.path
        )
        return
    if caught := overstay_in_a_run(overstays_in(run.scenario, usages_in(run.visits, run.places))):
        say_sentences(caught)
    by_berth = scenario.quay.names_berths
    columns = (
        "vessel",
        "berth" if by_berth else "metres",
        "arrival",
        "start",
        "finish",
        "departure",
        "late_hours",
    )
    say_table(
        columns,
        (
            [
                visit.vessel,
                visit.berth if by_berth else round(run.places[visit.vessel]),
                *(moment(scenario, time) for time in visit[2:6]),
                visit.late_hours,
            ]
            for visit in run.visits
        ),
    )
    say_table(("metric", policy), totals.items())
    say(f"Trace and vessels: {folder.path}")


def reproduce(seed: opt.Seed = 0, json: opt.Json = False) -> None:
    """Set the paper's tables beside ours, and show where they break its own rules.

    Example: quaysim reproduce
    """
    from experiments.reproduction import reproduction

    sections = reproduction(seed)
    if json:
        say_json(sections=sections)
        return
    for section in sections:
        say(f"{section.title}\n{'=' * len(section.title)}")
        for table in section.tables:
            say_frame(table)
        for finding in section.findings:
            say(f"* {finding}")
        say()
