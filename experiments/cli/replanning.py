"""The command that replans a real quay."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.folders import result_folder
from experiments.cli.output import say, say_json, say_sentences

_SHIPS_SHOWN = 8


def _say_ships(heading: list[tuple[str, str]], ships: list[tuple[str, str]], file: str) -> None:
    lines = heading + ships[:_SHIPS_SHOWN]
    if len(ships) > _SHIPS_SHOWN:
        lines.append(("More", f"{file} has {len(ships) - _SHIPS_SHOWN} more ships."))
    say_sentences(lines)


def replan(
    source: opt.Source,
    now: Annotated[
        str, Option(metavar="TIME", help='The present: "2026-03-04 14:00", "Wed 14:00" or hours.')
    ],
    status: Annotated[
        Path | None, Option(metavar="FILE", help="The ships that do not stand as planned.")
    ] = None,
    plan: Annotated[
        Path | None,
        Option("--plan", metavar="OLD.csv", help="The folder of the plan in force, or its file."),
    ] = None,
    schedule: Annotated[
        Path | None,
        Option(metavar="FILE", help="Today's calls, a carrier's schedule (DCSA OVS 3), or bays."),
    ] = None,
    accept_schedule: Annotated[
        bool, Option("--accept-schedule", help="Take a list although it seems to be the wrong one.")
    ] = False,
    broken: Annotated[
        list[str] | None,
        Option(
            metavar="CRANE[=TIME]",
            help="A crane that is down, and when it is back. Later replans know it. Repeatable.",
        ),
    ] = None,
    mended: Annotated[
        list[int] | None,
        Option(metavar="CRANE", help="A crane that was down, and is back now. Repeatable."),
    ] = None,
    write_status: Annotated[
        Path | None,
        Option(metavar="FILE", help="Only write the status table for --now, as .csv or .xlsx."),
    ] = None,
    status_settings: Annotated[
        list[str] | None,
        Option(
            "--status-set", metavar="SECTION.KEY=VALUE", help="A columns or input key for --status."
        ),
    ] = None,
    shifts: opt.Shifts = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    out: opt.Out = None,
    force: opt.Force = False,
    json: opt.Json = False,
) -> None:
    """Make a new plan from the present, and say what is new and what changes.

    Example: quaysim replan quay.toml --plan monday --schedule tuesday.csv --now "Tue 06:00"
    """
    from experiments.replanning import status_table
    from experiments.replanning.answer import answer, opening, ship_by_ship
    from experiments.replanning.news import news_by_ship, worth_listing
    from experiments.replanning.old_plans import (
        folder_of,
        scenario_and_export,
        spare_the_old_folder,
    )
    from experiments.replanning.present import Present, Told
    from experiments.replanning.replanning import conduct
    from experiments.storage.inputs import refuse_to_overwrite
    from experiments.storage.shift_book import SHIFT_BOOK, is_our_shift_book
    from scenarios.loading import load_for_a_morning

    opt.refuse_idle("--status-set", status_settings and not status, "needs --status FILE")
    opt.refuse_idle(
        "--out or --shifts",
        write_status and (out or shifts),
        "is for a new plan, and --write-status makes none",
    )
    settings = opt.with_shifts(settings, shifts)
    load = partial(load_for_a_morning, source, cranes=cranes)
    scenario, export = scenario_and_export(load, opt.settings_of(settings), plan, schedule)
    spare_the_old_folder(plan, out, export)
    told = Told(
        schedule=export,
        accept_schedule=accept_schedule,
        status=status,
        status_settings=opt.settings_of(status_settings),
        broken=opt.cranes_down(broken),
        mended=mended or (),
    )
    present = Present.of(scenario, now, plan, told, seed)
    if write_status:
        current = present.current
        refuse_to_overwrite([write_status], force, "--write-status")
        status_table.write_status(write_status, present.scenario, current, present.now)
        if json:
            say_json(status=write_status)
        else:
            say(f"Edit {write_status}, and then give it as --status in place of --write-status.")
        return
    with result_folder(
        out, present.scenario, seed, present.parts(), force, folder_of(plan)
    ) as folder:
        result = conduct(present, folder)
    (short, more), ships, path = answer(result), ship_by_ship(result, briefly=True), folder.path
    if json:
        say_json(
            answer=[text for _, text in (*opening(result), *short, *more)],
            score=result.score,
            gain=result.gain,
            news=result.news,
            changes=result.changes,
            timetable=result.timetable,
            **({"gangs": result.gangs} if result.scenario.prices else {}),
            report=folder.report,
            out=path,
        )
        return
    if heading := opening(result):
        news = worth_listing(result._news or (), result.scenario.call)
        _say_ships(heading, news_by_ship(result.scenario, news), "news.csv")
    if ships:
        _say_ships([("The plan", "What changes, and why.")], ships, "changes.csv")
    say_sentences(short)
    say(f"New plan: {path / 'plan.csv'}")
    if is_our_shift_book(path):
        say(f"Timetable and shifts: {path / SHIFT_BOOK}")
    say(f"Report: {folder.report}")
