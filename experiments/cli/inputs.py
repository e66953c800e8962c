"""The commands that make input: init, generate, calibrate."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.output import say, say_json, say_table

if TYPE_CHECKING:
    from scenarios import Call, Quay

Target = Annotated[
    Path,
    Option(
        "--out", metavar="PATH", help="The scenario file to write, or a folder for scenario.toml."
    ),
]


def _scenario_path(out: Path) -> Path:
    return (
        out.with_suffix(".toml")
        if out.suffix.casefold() in (".toml", ".csv")
        else out / "scenario.toml"
    )


def _write_pair(
    out: Path,
    calls: "tuple[Call, ...]",
    quay: "Quay",
    force: bool,
    json: bool,
    choosing: bool = False,
) -> None:
    from experiments.cli.starter_files import calls_csv, plain_scenario
    from experiments.storage.inputs import refuse_to_overwrite
    from experiments.storage.swapping import write_together

    scenario = _scenario_path(out)
    table = (
        scenario.with_name("calls.csv") if scenario.parent == out else scenario.with_suffix(".csv")
    )
    refuse_to_overwrite((scenario, table), force)
    text = plain_scenario(table.name, len(quay.berths), quay.cranes, quay.length, choosing)
    write_together(scenario.parent, {scenario.name: text, table.name: calls_csv(calls)})
    if json:
        say_json(scenario=scenario, calls=table, count=len(calls))
    else:
        say(f"Wrote {scenario} and {table}, with {len(calls)} calls. Next: quaysim run {scenario}")


def init(
    calls: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]", help="Your table of calls. Without it, an example is written too."
        ),
    ] = None,
    cranes: opt.Cranes = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="SECTION.KEY=VALUE",
            help="A setting to write into the scenario, such as the answer to a question.",
        ),
    ] = None,
    out: Target = Path(),
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Write a commented scenario to start from.

    Example: quaysim init berth-schedule.xlsx --cranes 10
    """
    from experiments.cli.starter_files import scenario_for
    from experiments.storage.inputs import refuse_to_overwrite
    from experiments.storage.swapping import write_together
    from scenarios import InputError, load_scenario

    if calls is None:
        example = load_scenario("paper", cranes=cranes)
        _write_pair(out, example.calls, example.quay, force, json)
        return
    target = _scenario_path(out)
    text = scenario_for(calls, target, cranes, opt.settings_of(settings))
    refuse_to_overwrite([target], force)
    write_together(target.parent, {target.name: text})
    try:
        load_scenario(target)
    except InputError as error:
        logging.getLogger("quaysim").warning(f"Settle this in {target} before it will run. {error}")
    if json:
        say_json(scenario=target)
    else:
        say(f"Wrote {target}. Set your quay's figures in it, then: quaysim check {target}")


def generate(
    days: Annotated[float, Option(metavar="N", help="How long ships keep coming.")] = 7,
    berths: Annotated[int, Option(min=1, max=100, metavar="N", help="The number of berths.")] = 3,
    cranes: Annotated[int, Option(min=1, max=200, metavar="N", help="The number of cranes.")] = 10,
    load: Annotated[
        float, Option(metavar="SHARE", help="The work, as a share of what the cranes could do.")
    ] = 0.5,
    pattern: Annotated[
        Literal["poisson", "liner"], Option(help="Random arrivals, or weekly services.")
    ] = "poisson",
    calls: Annotated[
        int | None, Option(metavar="N", help="The number of calls. Default: what the load needs.")
    ] = None,
    seed: opt.Seed = 0,
    out: Target = Path("generated"),
    force: opt.Force = False,
    json: opt.Json = False,
    length: Annotated[
        float | None,
        Option(
            min=400, max=100_000, metavar="METRES", help="Make the quay continuous, and this long."
        ),
    ] = None,
    choose_berths: Annotated[
        bool, Option("--choose-berths", help="Leave the berths to the planner.")
    ] = False,
) -> None:
    """Write synthetic traffic of feeder, medium and jumbo ships, with its scenario.

    Example: quaysim generate --berths 8 --cranes 30 --pattern liner --days 28 --out big
    """
    from scenarios import Quay, generate_calls
    from scenarios.traffic import with_sizes

    quay = Quay(
        tuple(str(number) for number in range(1, berths + 1)),
        cranes,
        (400,) * berths,
        length=length,
    )
    made = generate_calls(quay, days, load, pattern, seed, calls)
    _write_pair(
        out,
        with_sizes(made, seed) if choose_berths and not length else made,
        quay,
        force,
        json,
        choose_berths,
    )


def calibrate(
    log: Annotated[
        Path,
        Argument(
            metavar="LOG",
            help="A table of planned and actual arrivals, and perhaps workloads and work times. "
            "Or a series of editions. With --actuals, a schedule or its scenario.",
        ),
    ],
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="SECTION.KEY=VALUE", help="A columns or input key."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where the block and the plot go. Default: results/LOG-fit."),
    ] = None,
    force: opt.Force = False,
    json: opt.Json = False,
    actuals: Annotated[
        Path | None,
        Option(metavar="FILE", help="A later table, to fit the error by how far ahead a call was."),
    ] = None,
    actuals_settings: opt.ActualsSettings = None,
    as_of: Annotated[
        str | None, Option(metavar="TIME", help="When the schedule was made, for --actuals.")
    ] = None,
) -> None:
    """Fit an [uncertainty] block to a log of what happened.

    Example: quaysim calibrate arrivals.csv --set columns.planned=ETB --set columns.actual=ATB
    """
    from experiments import figures
    from experiments.calibration import calibrating as calibration
    from experiments.drawing.style import render
    from experiments.storage.inputs import refuse_to_overwrite
    from experiments.storage.swapping import write_together

    result = calibration.calibrate(
        log,
        opt.settings_of(settings),
        actuals=actuals,
        actuals_settings=opt.settings_of(actuals_settings),
        as_of=as_of,
    )
    out = out or Path("results", f"{log.stem}-fit")
    path, block = out if out.suffix == ".toml" else out / "uncertainty.toml", result.to_toml()
    plot, figure = path.with_name(f"{path.stem}-fit"), figures.calibration_fit(result)
    contents = {path.name: block.encode()}
    contents |= {f"{plot.name}.{form}": render(figure, form) for form in ("png", "svg")}
    is_the_same_fit = path.is_file() and path.read_bytes() == block.encode()
    refuse_to_overwrite(map(path.with_name, contents), force or is_the_same_fit)
    write_together(path.parent, contents)
    distances = {
        name: {one.distribution: gap for one, gap in fit.candidates}
        for name, fit in result.fits.items()
    }
    if json:
        fits = {
            name: {
                "n": fit.n,
                "mean": fit.mean,
                "sd": fit.sd,
                "distribution": fit.chosen.distribution,
                "distances": distances[name],
                "warnings": fit.warnings,
            }
            for name, fit in result.fits.items()
        }
        say_json(
            **fits,
            **result.news,
            quay=result.quay,
            notes=result.notes,
            toml=block,
            block=path,
            plot=f"{plot}.png",
        )
        return
    say("\n".join(result.notes) + "\n")
    for name, fit in result.fits.items():
        unit = " h" if name.startswith("arrival") else ""
        say(
            f"{name}: n = {fit.n}, mean {fit.mean:.2f}{unit}, sd {fit.sd:.2f}{unit}. Chosen: "
            f"{fit.chosen.distribution}."
        )
        say_table(
            ("candidate", "largest gap from the log's curve"),
            ((family, f"{gap:.3f}") for family, gap in distances[name].items()),
        )
    say(block)
    say(f"Block: {path}\nPlot: {plot}.png")
