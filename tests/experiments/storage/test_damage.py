"""Whatever is damaged in a store is made again, and a damaged table is named."""

import re
import shutil
from pathlib import Path

import pytest

from experiments import compare
from scenarios import load_scenario
from tests.experiments.storage.conftest import files
from tests.released.test_folders import unpack

FEW = "--replications 2 --jobs 1"
DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "shape": lambda data: b'{"a": [1]}',
    "list": lambda data: b"[[1]]",
    "digit": lambda data: re.sub(rb"([1-8])(\D*)$", rb"9\2", data),
    "missing": None,
}
COMMANDS = {
    f"compare U/quay.toml --policies fixed {FEW}": ("summary.csv", "front.csv", "timetable.csv"),
    "replan U/quay.toml --now 2": ("plan.csv", "changes.csv"),
    "capacity U/quay.toml --calls-per-week 10 --precision 50% --jobs 1": ("capacity.csv",),
}


def spoil(path, kind):
    """Damage a file."""
    data = path.read_bytes()
    path.unlink()
    if DAMAGE[kind]:
        path.write_bytes(DAMAGE[kind](data))


@pytest.mark.parametrize("line", COMMANDS)
def test_a_damaged_store_is_made_again(do, line):
    """With its checksums, and with those damaged too, when only a changed digit cannot be told."""
    do(f"{line} --out X")
    whole = files("X")
    cases = [("digit", True), ("shape", False), ("empty", False), ("missing", True)]
    if line.startswith("capacity"):  # Each takes a second.
        del cases[2:]
    for kind, keeps_checksums in cases:
        for name in (name for name in whole if name.startswith("store/")):
            if not (keeps_checksums and name == "store/checksums.json"):
                spoil(Path("X", name), kind)
        assert "Traceback" not in do("report X", code=2).err
        do(f"{line} --out X")
        assert whole.keys() <= files("X").keys()
        assert all(files("X")[name] == whole[name] for name in COMMANDS[line])
    do("report X")


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_table_is_named_and_mended(do, kind):
    """Another command in the folder does not make it pass for whole."""
    line = f"compare U/quay.toml --policies fixed {FEW} --out X"
    do(line)
    whole = files("X")["summary.csv"]
    spoil(Path("X/summary.csv"), kind)
    assert "summary.csv is damaged" in do("optimize U/quay.toml --out X").err
    assert re.search(r"summary\.csv is (damaged|missing)", do("report X", code=2).err)
    do(line)
    assert files("X")["summary.csv"] == whole


@pytest.mark.parametrize(
    "name",
    [
        "robustness/robustness.csv",
        "robustness/noise.csv",
        "robustness/knock_on.csv",
        "compare/replications.csv",
        "compare/summary.csv",
        "compare/vessel_risk.csv",
        "sweep/summary.csv",
        "backtest/backtest.csv",
        "capacity/capacity.csv",
        "benchmark/benchmark.csv",
    ],
)
def test_a_table_of_format_3_that_is_cut_short_is_named(do, name):
    """Within a row, or after one. Such a folder has no checksums."""
    unpack("folders-3.zip", ".")
    path, whole = Path(name), Path(name).read_bytes()
    for cut in (whole[:-3], b"".join(whole.splitlines(keepends=True)[:-1])):
        path.write_bytes(cut)
        assert f"{path} is damaged" in do(f"report {path.parent}", code=2).err


def test_an_old_plan_whose_store_is_lost_is_refused(do):
    """The store alone knows which calls later lists have dropped."""
    do("replan U/quay.toml --now 2 --out X")
    Path("X/store/replan/replan.json").unlink()
    assert "replan.json is missing" in do("replan U/quay.toml --now 3 --plan X", code=2).err


def test_other_line_ends_are_no_damage(do):
    """As after a checkout on Windows."""
    do("optimize U/quay.toml --out X")
    for name, data in files("X").items():
        Path("X", name).write_bytes(data.replace(b"\n", b"\r\n"))
    do("report X")
    assert not Path("X/earlier-1").exists()


def test_a_report_does_not_outlive_its_tables(do):
    """More replications from Python bring it up to date."""
    do(f"run U/quay.toml --policies fcfs {FEW} --out X")
    compare(load_scenario("U/quay.toml"), ["fcfs"], 7, jobs=1, out="X")
    shutil.copytree("X", "Y")
    do("report Y")
    assert files("X")["report.html"] == files("Y")["report.html"]
