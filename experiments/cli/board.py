"""The command that opens the planning board."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.cli import options as opt
from experiments.cli.output import say


def board(
    source: opt.Source,
    plan: Annotated[
        Path | None,
        Option(
            "--plan",
            metavar="OLD",
            help="A plan, or the folder that has it, such as a replan's. Default: a new search.",
        ),
    ] = None,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The port. 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address, and open no browser.")
    ] = False,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    out: opt.Out = None,
    force: opt.Force = False,
) -> None:
    """Open a plan on a board in the browser: load exports, pin ships, and see the risk.

    Example: quaysim board paper
    """
    import asyncio

    from experiments.board.launching import open_in_a_browser, page_leading_to
    from experiments.board.opening import open_plan
    from experiments.board.server import Server
    from experiments.board.starting import board_folder, open_desk, spare_the_users_files
    from experiments.storage.folder import locked
    from scenarios.loading import load_for_a_morning

    scenario = load_for_a_morning(source, opt.settings_of(settings), cranes)
    opened = open_plan(scenario, plan) if plan else None
    spare_the_users_files(out, plan)
    server = Server(port)

    def announce() -> None:
        say(server.address)
        say(
            f"Every edit is kept in {path}, and Save writes there. Ctrl-C ends the board.",
            error=True,
        )
        if not no_browser:
            open_in_a_browser(stack.enter_context(page_leading_to(server.address)))

    path = board_folder(out, scenario, seed, opened, force, opt.command_line())
    with locked(path), ExitStack() as stack, suppress(KeyboardInterrupt):
        asyncio.run(server.serve(open_desk(path, scenario, seed, opened), announce))
    say("The board is closed. The same command opens it again, with your edits.", error=True)
