"""The commands about one front, one plan or one run: optimize, simulate, reproduce."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.folders import result_folder
from experiments.cli.output import say, say_frame, say_json, say_sentences

if TYPE_CHECKING:
    from optimizer import Front


_PLANS_SHOWN = 8


def _say_front(front: "Front") -> None:
    """The best plan in words, and the front's table. Of a long front, that has a spread."""
    from experiments.report.words import figure, relocations

    best = front.cheapest
    text = (
        f"{best.name} has the best score of the {len(front)} found. If all are on time, the ships "
        f"spend {figure(best.time_in_port)} hours in port and are {figure(best.late_hours)} hours "
        f"late, with {relocations(best.crane_moves)}."
    )
    say_sentences([("Plan", text), ("Bound", front.bound_in_words())])
    columns = ["plan", "cost", "time_in_port", "late_hours", "crane_moves"]
    planning, table = front.scenario.planning, front.to_frame()
    columns += [name for name in ("gang_shifts", front.column) if name in table]
    columns += ["objective"] * (planning.objective != "nominal") + ["score"]
    if front.algorithm == "exact":
        columns += ["bound", "status"]
    elif any(point.status == "idealised" for point in front):
        columns.append("status")
    spread = {round(n * (len(front) - 1) / (_PLANS_SHOWN - 1)) for n in range(_PLANS_SHOWN)}
    shown = table[table.index.isin(spread) | (table["pick"] != "")]
    say_frame(shown[[*dict.fromkeys(columns), "pick"]])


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
    """Find the front of cost against crane relocations, gang-shifts or a term.

    Example: quaysim optimize paper --algorithm paper --out fronts/paper
    """
    from experiments.running.fronts import Search, folder_front
    from scenarios.cores import require_cores
    from scenarios.errors import counted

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
    _say_front(front)
    say(f"The whole front, of {counted(len(front), 'plan')}: {folder.path / 'front.csv'}")


def simulate(
    source: opt.Source,
    policy: Annotated[
        str,
        Option(
            metavar="P",
            help="A built-in policy, as for compare, or your own module:Class.",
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
    from experiments.comparison.answers.answer import of_one_run
    from experiments.comparison.cautions import overstay_in_a_run
    from experiments.comparison.kept_runs import Example
    from experiments.comparison.single_run import SingleRun
    from optimizer.model.plan import overstays_in
    from scenarios import draw_future, read_actuals
    from scenarios.errors import listing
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
    caught = overstay_in_a_run(overstays_in(run.scenario, usages_in(run.visits, run.places)))
    figures = listing(
        (f"{name} {round(value, 2):,g}" for name, value in totals.items() if not math.isnan(value)),
        len(totals),
    )
    scored = of_one_run(Example.of("single", replication, policy, run), scenario)
    say_sentences([*caught, scored, ("Metrics", f"{figures}.")])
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
