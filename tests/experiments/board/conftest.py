"""The tutorial's files, and a board without its server."""

import asyncio
from pathlib import Path

import pytest

from experiments.board.opening import open_plan
from experiments.board.starting import board_folder, open_desk
from scenarios import load_scenario
from tests.manual import BLOCK

TUTORIAL = Path(__file__).parents[3] / "docs" / "tutorial-planner.md"


@pytest.fixture
def tutorial(quaysim):
    """The command line, in a folder with the tutorial's files. Its searches are short."""
    for _, title, text in BLOCK.findall(TUTORIAL.read_text("utf-8")):
        if title:
            quick = "[control]\nevaluations = 10\n\n[planning]\nevaluations = 3000"
            Path(title).write_text(text.replace("[planning]", quick), "utf-8")
    return quaysim


def desk_of(source, plan, out):
    """As the command opens it."""
    scenario = load_scenario(source)
    opened = open_plan(scenario, Path(plan)) if plan else None
    return open_desk(board_folder(Path(out), scenario, 0, opened), scenario, 0, opened)


def finish(desk, begin):
    """Begin some long work, and wait for it. Returns what the page is told."""

    async def work():
        begin()
        await asyncio.gather(*desk._tasks)
        return desk._message[0]

    return asyncio.run(work())
