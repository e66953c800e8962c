"""The command `sweep`."""

from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("vary", "opening"),
    [
        (["quay.gantry_speed=45,50", "--cranes", 1], "The quay is overloaded: "),
        (["quay.cranes=1,10"], "The quay is overloaded with quay.cranes = 1: "),
        (["quay.cranes=8,10"], "Under fcfs"),
    ],
)
def test_a_sweep_says_first_that_the_quay_is_overloaded(quaysim, vary, opening):
    """In the terminal and in the report, and only if it is."""
    words = ["--policies", "fcfs", "--replications", 3, "--jobs", 1, "--out", "out"]
    ended = quaysim("sweep", "paper", *words, "--vary", *vary)
    assert Path("out/report.html").read_text("utf-8").partition("<dd>")[2].startswith(opening)
    assert ended.out.startswith("Overloaded") == ("overloaded" in opening)


def test_a_sweep_from_flags_or_a_file_shares_its_futures_with_compare(quaysim):
    """A column for each key; and the cell that changes nothing is the plain comparison."""
    flags = ["--policies", "fcfs,fixed", "--replications", 5, "--jobs", 1]
    Path("study.toml").write_text(
        'scenario = "paper"\n[vary]\nquay.cranes = [8, 10]\n"uncertainty.arrival.sd" = [1, 2]\n'
    )
    quaysim("sweep", "study.toml", *flags, "--out", "file")
    quaysim("sweep", "paper", "--vary", "quay.cranes=8,10", *flags, "--out", "flags")
    quaysim("compare", "paper", *flags, "--out", "plain")
    grid, line, plain = (
        pd.read_csv(f"{name}/replications.csv") for name in ("file", "flags", "plain")
    )
    assert len(grid) == 4 * len(plain)
    assert grid[grid.pop("uncertainty.arrival.sd") == 1].reset_index(drop=True).equals(line)
    assert line[line.pop("quay.cranes") == 10].reset_index(drop=True).equals(plain)
