"""Each command that writes is killed at random points, among its input and an older result.

One run copies the folder before many of its file operations, which is what a kill there leaves.
Other runs are really killed. QUAYSIM_KILLS=20 gives each command twenty such runs, not one.
"""

import itertools
import os
import random
import shutil
import signal
import sys
import traceback
from pathlib import Path

import pytest

from experiments.board.edits import Drop
from experiments.board.planning import replanned
from experiments.board.saving import save
from experiments.board.starting import board_folder, open_desk
from experiments.storage.swapping import mend
from scenarios import load_scenario
from tests.experiments.storage.conftest import files

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="forks a process that is warm"),
    pytest.mark.filterwarnings("ignore:.*use of fork"),
]

KILLS = int(os.environ.get("QUAYSIM_KILLS", "1"))
COPIES = 12 * KILLS
CHANGES = ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link", "os.utime")
FEW = "--replications 2 --jobs 1"
FIT = "--fit-until 2027-03-27" if KILLS > 1 else ""
"""A fit takes a second, so only the wider search has one."""
COMMANDS = {
    "optimize": ("optimize U/quay.toml --jobs 1", "--cranes 4 --force"),
    "simulate": ("simulate U/quay.toml --policy fixed --jobs 1", "--replication 1 --force"),
    "compare": (f"compare U/quay.toml --policies fixed,fcfs {FEW}", "--seed 1 --force"),
    "extend": (f"compare U/quay.toml --policies fixed,fcfs {FEW}", "--replications 5"),
    "run": (f"run U/quay.toml --policies fixed {FEW}", "--cranes 4 --force"),
    "sweep": (
        f"sweep U/quay.toml --vary quay.cranes=3,4 --policies fcfs {FEW}",
        "--seed 1 --force",
    ),
    "robustness": (
        f"robustness U/quay.toml --scales none --buffers none --weights none {FEW}",
        "--seed 1 --force",
    ),
    "replan": ("replan U/quay.toml --now 2", "--plan U --broken 2 --force"),
    "backtest": (
        f"backtest U/log.csv --cranes 12 {FIT} {FEW}",
        "--seed 1 --force",
    ),
    "benchmark": ("benchmark U/quay.toml --algorithms memetic --seeds 1 --jobs 1", "--seeds 2"),
    "capacity": (
        "capacity U/quay.toml --calls-per-week 10 --precision 50% --jobs 1",
        "--seed 1 --force",
    ),
    "calibrate": ("calibrate U/arrivals.csv", "--set columns.actual=Other --force"),
    "init": ("init U/calls.csv --cranes 3", "--cranes 4 --force"),
}


def forked(work, before_change):
    """Do some work in a child, which calls `before_change` ahead of each change to `U`."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    numbers, folder, busy = itertools.count(), os.path.abspath("U"), []  # noqa: PTH100

    def hear(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (writes or event in CHANGES) and not busy:
            path = str(arguments[0])  # rmtree gives bare names, from a folder that it has open.
            if os.path.abspath(path).startswith(folder) or os.sep not in path:  # noqa: PTH100
                busy.append(event)
                before_change(next(numbers))
                busy.clear()

    try:
        sys.addaudithook(hear)
        work()
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)


def assert_whole(folder, old, new, own):
    """The user's files are as they were. Even before mending, old and new are not mixed."""
    found = files(folder)
    assert own.items() <= found.items()
    assert found.items() <= old.items() or found.items() <= new.items()
    mend(Path(folder))
    assert files(folder) in (old, new)


def survives_kills(work, own, seed):
    """Wherever the work is stopped, the old result or the new is whole, and it can be resumed."""
    chance, old = random.Random(seed), files("U")
    shutil.copytree("U", "before")

    def copy_sometimes(number):
        Path("last").write_text(str(number))
        is_swapping = Path("U/.replacing/journal.json").exists()
        if number == 0 or chance.random() < COPIES / (40 if is_swapping else 200):
            shutil.copytree("U", f"copies/{number}")

    assert forked(work, copy_sometimes) == 0
    new, last = files("U"), int(Path("last").read_text())
    assert new != old
    assert own.items() <= new.items()
    for copy in Path("copies").iterdir():
        assert_whole(copy, old, new, own)

    for _ in range(KILLS):
        shutil.rmtree("U")
        shutil.copytree("before", "U")
        fatal = chance.randint(last // 3, last)

        def kill(number, fatal=fatal):
            if number == fatal:
                os.kill(os.getpid(), signal.SIGKILL)

        assert forked(work, kill) == -signal.SIGKILL
        # Some files hold timings, so this run's new result has the names, if not the bytes.
        found = files("U")
        assert own.items() <= found.items()
        mend(Path("U"))
        if files("U") == old:
            work()
        assert files("U").keys() == new.keys()
        assert own.items() <= files("U").items() != old.items()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_that_is_killed_leaves_its_input_and_a_whole_result(do, name):
    """The second command replaces the first one's result, or adds to it."""
    rows = (f"S{at},{10 * at},{10 * at + at % 5},{10 * at + at % 7}\n" for at in range(30))
    Path("U/arrivals.csv").write_text("Vessel,ETA,ATA,Other\n" + "".join(rows))
    Path("U/services.csv").rename("U/notes.txt")
    own, (line, change) = files("U"), COMMANDS[name]
    do(f"{line} --out U")
    survives_kills(lambda: do(f"{line} {change} --out U"), own, name)


def test_a_report_that_is_killed_does_too(do):
    """With other shifts, it changes the manifest and the workbook together."""
    own = files("U")
    do("optimize U/quay.toml --jobs 1 --out U")
    survives_kills(lambda: do("report U --shifts 7:00,19:00 --workbook"), own, "report")


def test_generated_traffic_and_a_status_table_do_too(do):
    """The scenario and its table are replaced together."""
    own = files("U")

    def write(seed):
        do(f"generate --seed {seed} --cranes {9 + seed} --out U/made.toml --force")

    write(0)
    survives_kills(lambda: write(1), own, "generate")
    shutil.rmtree("before")
    shutil.rmtree("copies")
    status = "replan U/quay.toml --write-status U/status.csv --force --now"
    do(f"{status} 2")
    survives_kills(lambda: do(f"{status} 6"), own, "status")


def test_a_boards_save_does_too(do):
    """The second has a call fewer."""
    own = files("U")
    scenario = load_scenario("U/quay.toml")
    first = open_desk(board_folder(Path("U"), scenario, 0, None), scenario, 0, None)._journal.draft
    save(Path("U"), first, scenario, (), 0, lambda: False)
    second = Drop("B").apply(first)[0]
    second = second.with_plan(replanned(second, 1500))
    survives_kills(lambda: save(Path("U"), second, scenario, (), 0, lambda: False), own, "save")
