"""Whole commands: how time and memory grow with calls, replications and workers."""

import os
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.measures import Table, command, timed
from optimizer import optimize
from scenarios import load_scenario, on_schedule
from sim import simulate


def _traffic(folder: str, weeks: int) -> Path:
    """So many weeks of 200 calls at 8 berths with 30 cranes."""
    out = Path(folder, f"weeks-{weeks}")
    command(
        "generate",
        "--berths",
        8,
        "--cranes",
        30,
        "--days",
        7 * weeks,
        "--calls",
        200 * weeks,
        "--out",
        out,
    )
    return out / "scenario.toml"


def large_terminal() -> Table:
    """`optimize` on a week and on ten, against first come, first served with every ship on time."""
    yield "Calls", "Time", "Time / the week's", "Peak memory", "fcfs", "The best plan"
    with tempfile.TemporaryDirectory() as folder:
        command("optimize", "paper", "--out", Path(folder, "warm"))
        week = 0.0
        for weeks in (1, 10):
            path = _traffic(folder, weeks)
            seconds, peak = command("optimize", path, "--out", path.parent / "out")
            week, scenario = week or seconds, load_scenario(path)
            theirs = simulate(scenario, "fcfs", future=on_schedule(scenario)).metrics()
            ours = (
                pd.read_csv(path.parent / "out" / "front.csv")
                .dropna(subset="pick")
                .query("pick.str.contains('cheapest')")
                .iloc[0]
            )
            yield (
                len(scenario.calls),
                f"{seconds:.0f} s",
                f"{seconds / week:.1f}",
                f"{peak:.0f} MB",
                f"{theirs['cost']:.0f} h, {theirs['crane_moves']}",
                f"{ours['cost']:.0f} h, {ours['crane_moves']}",
            )


def cores() -> Table:
    """`large-terminal` on one core and on two, by turns: in Python, and as a whole command."""
    scenario, searches, commands = load_scenario("large-terminal"), [], []
    optimize(load_scenario("paper"))
    with tempfile.TemporaryDirectory() as folder:
        for turn, jobs in enumerate((1, 2, 2, 1, 1, 2)):
            out = Path(folder, str(turn))
            front, seconds = timed(optimize, scenario, jobs=jobs)
            searches.append((jobs, seconds, front.points))
            seconds, _ = command("optimize", "large-terminal", "--jobs", jobs, "--out", out)
            commands.append((jobs, seconds, (out / "front.csv").read_text()))
    yield "What", "One core", "Two cores", "Ratio", "Same plans"
    for name, runs in (("`optimize()`", searches), ("`quaysim optimize`", commands)):
        one, two = (median(run[1] for run in runs if run[0] == jobs) for jobs in (1, 2))
        same = all(run[2] == runs[0][2] for run in runs)
        yield name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", "yes" if same else "NO"


def compilation() -> Table:
    """The same command with an empty cache and again. It needs all that `run` does."""
    yield "Quay", "First use", "Cached", "Compilation"
    with tempfile.TemporaryDirectory() as folder:
        command("generate", "--days", 1, "--length", 1000, "--out", Path(folder, "made"))
        kinds = {"Berths": "paper", "Continuous": Path(folder, "made", "scenario.toml")}
        for kind, source in kinds.items():
            environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, kind))}
            words = "simulate", source, "--set", "planning.evaluations=50000", "--out"
            first, again = (
                command(*words, Path(folder, kind + name), environment=environment)[0]
                for name in "ab"
            )
            yield kind, f"{first:.0f} s", f"{again:.1f} s", f"{first - again:.0f} s"


def monte_carlo() -> Table:
    """`compare`, start-up and files included."""
    yield "What", "Time", "Peak memory", "Peer", "Its time", "Ratio"
    with tempfile.TemporaryDirectory() as folder:

        def run(scenario: object, policy: str, count: int, jobs: int = 2) -> tuple[float, float]:
            out = tempfile.mkdtemp(dir=folder)
            quick_plan = ["--set", "planning.evaluations=50000"]
            return command(
                "compare",
                scenario,
                "--policies",
                policy,
                "--replications",
                count,
                "--jobs",
                jobs,
                *quick_plan,
                "--out",
                out,
            )

        run("paper", "rolling", 1)
        week, ten_weeks = _traffic(folder, 1), _traffic(folder, 10)
        pairs = {
            ("`rolling` x 1,000 on 1 worker", "2 workers"): (
                run("paper", "rolling", 1000, 1),
                run("paper", "rolling", 1000),
            ),
            ("`fixed` x 100,000", "x 10,000"): (
                run("paper", "fixed", 100_000),
                run("paper", "fixed", 10_000),
            ),
            ("`fixed` x 200 on 2,000 calls", "200 calls"): (
                run(ten_weeks, "fixed", 200),
                run(week, "fixed", 200),
            ),
        }
    for (what, peer), ((seconds, peak), (theirs, _)) in pairs.items():
        yield (
            what,
            f"{seconds:.0f} s",
            f"{peak:.0f} MB",
            peer,
            f"{theirs:.0f} s",
            f"{seconds / theirs:.2f}",
        )
