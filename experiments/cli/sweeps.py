"""The commands that compare over a grid of settings: sweep and study."""

import logging
from typing import Annotated

from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.folders import run_options
from experiments.cli.montecarlo import conduct_and_say

Vary = Annotated[
    list[str] | None,
    Option(metavar="SECTION.KEY=A,B,C", help="A key and its values. Repeat it for a grid."),
]


def sweep(
    source: Annotated[
        str, Argument(metavar="SCENARIO", help="A scenario, or an experiment file that names one.")
    ],
    vary: Vary = None,
    policies: Annotated[
        str | None, Option(metavar="P,Q,...", help=f"Default: {opt.DEFAULT_POLICIES}.")
    ] = None,
    replications: opt.Replications = None,
    precision: opt.Precision = None,
    warmup: opt.Warmup = None,
    plan: Annotated[
        str | None,
        Option("--plan", metavar="PLAN", help="As for compare. Default: each cell's cheapest."),
    ] = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    extensions: opt.Extensions = None,
    seed: Annotated[int | None, Option(min=0, max=2**63, metavar="N", help="Default: 0.")] = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Compare policies over a grid of settings.

    Example: quaysim sweep paper --vary quay.cranes=8,10,12 --policies fixed,rolling
    """
    from experiments.comparison.design import Design
    from experiments.studies import read_experiment
    from scenarios import InputError, load_scenario

    file = read_experiment(source)
    grid = file.vary | opt.grid_of(vary)
    if not grid:
        raise InputError(
            "a sweep needs something to vary. "
            "Give --vary quay.cranes=8,10,12, or an experiment file."
        )
    fixed = set(opt.settings_of(settings))
    if cranes:
        fixed.add("quay.cranes")
    for key in grid.keys() & fixed:
        logging.getLogger("quaysim").warning(
            f"{key} is varied, so the one value given for it is not used."
        )
    scenario = load_scenario(
        file.scenario,
        file.set | opt.settings_of(settings),
        cranes=cranes or next(iter(grid.get("quay.cranes", ())), None),
    )
    design = Design(
        scenario,
        file.policies
        if policies is None and file.policies
        else opt.split_list(policies or opt.DEFAULT_POLICIES),
        file.replications if replications is None else replications,
        opt.plan_of(plan or file.plan or "cheapest", scenario),
        opt.share_of(precision or file.precision),
        file.warmup if warmup is None else warmup,
        grid,
        extensions=opt.extensions_of(extensions or file.extensions),
    )
    if seed is None:
        seed = file.seed or 0
    conduct_and_say(design, run_options(seed, jobs, scheduler, out, force), json)


def study(
    name: Annotated[
        str, Argument(metavar="NAME", help="replanning, steadiness, batching or move-delays.")
    ],
    replications: opt.Replications = None,
    settings: opt.Settings = None,
    extensions: opt.Extensions = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Run a ready study: a sweep that answers one question.

    Example: quaysim study replanning
    """
    from experiments.studies import ready_study

    sweep(
        str(ready_study(name)),
        replications=replications,
        settings=settings,
        extensions=extensions,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        force=force,
        json=json,
    )
