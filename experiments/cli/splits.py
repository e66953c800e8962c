"""The command that splits one ship's bays among its cranes."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.folders import result_folder
from experiments.cli.output import say, say_json, say_sentences, say_table

_FIGURES = (
    *("makespan", "lower_bound", "long_crane", "crane_intensity", "moves_per_hour"),
    *("one_fewer", "one_more"),
)


def split(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="One ship's moves by bay, in rows or in columns.")
    ],
    cranes: Annotated[int, Option(metavar="N", help="The number of cranes on the ship.")],
    start_bays: Annotated[
        str | None,
        Option(metavar="A,B,...", help="Where the cranes stand. Default: where first needed."),
    ] = None,
    time_limit: opt.TimeLimit = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    jobs: opt.Jobs = None,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Find which crane works which of one ship's bays, and when.

    Example: quaysim split bays.csv --cranes 4 --set quay.crane_rate=28
    """
    from experiments.drawing.bays import BayChart, as_duration
    from experiments.splits.files import load_split, save_split
    from experiments.splits.page import split_report
    from experiments.storage.splits import SPLIT
    from optimizer import check_split, split_ship
    from scenarios.one_ship import load_ship

    check_split(time_limit, seed, jobs)
    scenario = load_ship(table, cranes, start_bays, opt.settings_of(settings))
    with result_folder(out, scenario, seed, {"split": {"time_limit": time_limit}}, force) as folder:
        result = load_split(folder.path) or split_ship(scenario, time_limit, seed, jobs)
        save_split(folder.path, result)
        made = split_report(folder.path, result)
    if json:
        say_json(
            answer=[text for _, text in made.answer],
            **{name: getattr(result, name) for name in _FIGURES},
            split=result.rows,
            report=folder.report,
            out=folder.path,
        )
        return
    assert result.call.stowage
    lists = BayChart(result.call.stowage, result.rows, as_duration).cranes
    say_table(
        ("crane", "moves", "from", "until", "bays in order"),
        ((one.crane, one.moves, one.steps[0].start, one.steps[-1].end, one.route) for one in lists),
    )
    say_sentences(made.answer)
    say(f"Split: {folder.path / SPLIT}")
    say(f"Report: {folder.report}")
