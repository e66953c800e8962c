"""The command that makes a result folder again."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from experiments.cli import options as opt
from experiments.cli.output import say, say_json


def rerun(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder. It is not changed.")],
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only name the commands and the code that would run.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the new results in this new folder.")
    ] = None,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    json: opt.Json = False,
) -> None:
    """Make a folder's results again from what it holds, and say whether they are the same.

    Example: quaysim rerun results/paper
    """
    from experiments.rerunning.rerun import Rerun
    from scenarios import InputError
    from scenarios.cores import require_cores
    from scenarios.errors import counted

    require_cores(jobs)
    opt.refuse_idle("--out", out and dry_run, "is for new results, and --dry-run makes none")
    if out and out.exists() and not (out.is_dir() and not any(out.iterdir())):
        raise InputError(f"{out} is there already. Give a new folder as --out.")
    asked, tell = Rerun.of(folder), partial(say, error=json)
    commands, code = asked.commands(), asked.code()
    for heading, lines in (
        ("The results were made by:", commands),
        ("A rerun runs this code:", code),
    ):
        for line in [heading, *(f"  {line}" for line in lines)] if lines else ():
            tell(line.replace("\n", " "))
    if not code:
        tell("The folder holds no code.")
    if dry_run:
        if json:
            say_json(commands=commands, code=code)
        return
    verdict = asked.conduct(out, jobs, scheduler, partial(say, error=True))
    if json:
        say_json(commands=commands, code=code, **verdict._asdict(), out=out)
    elif verdict.different:
        for name, how in verdict.different.items():
            say(f"{folder / name} {how}.")
        say(
            " ".join([f"Not the same: {counted(len(verdict.different), 'file')}.", *verdict.causes])
        )
    else:
        say(f"The results are the same ({counted(len(verdict.same), 'table')} compared).")
    if verdict.different:
        raise typer.Exit(1)
