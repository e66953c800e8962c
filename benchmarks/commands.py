"""The time of each command that takes a scenario, on a small and a large real quay."""

import random
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks.measures import Table, command
from experiments import capacity, compare, robustness
from optimizer import Plan, optimize, read_plan
from scenarios import Scenario, load_scenario
from sim import simulate

_A_WEEK, _WEEKS = 24, (1, 10)
_QUAY = """calls = "calls.csv"
[quay]
berths = 4
cranes = 12
crane_rate = 28
mooring_minutes = 45
gangs = [{ most = 7, start = 22, end = 30, every_hours = 24 }]
[planning]
choose_berths = true
berth_change_weight = 1
"""
_COMMANDS = (
    "check",
    "optimize",
    "simulate --plan PLAN",
    "replan --plan PLAN --now 20 --broken 5",
    "compare --plan PLAN --replications 10",
    "sweep --vary quay.cranes=11,12 --policies dispatch --replications 10",
    "run --replications 10",
    "robustness --replications 8",
    "capacity",
)
"""PLAN stands for the folder that `optimize` has written."""
_FUNCTIONS: dict[str, Callable[[Scenario, Plan], object]] = {
    "optimize": lambda quay, _: optimize(quay, jobs=1),
    "simulate": lambda quay, plan: simulate(quay, "rolling", plan),
    "compare": lambda quay, plan: compare(quay, replications=10, plan=plan, jobs=1),
    "robustness": lambda quay, _: robustness(quay, 8, jobs=1),
    "capacity": lambda quay, _: capacity(quay, jobs=1),
}


def write_weeks(folder: Path, weeks: int, seed: int = 0) -> Path:
    """A scenario of long calls with chosen berths, due times, and fewer gangs at night."""
    draw, rows = random.Random(f"weeks {seed}"), []
    for number, hour in enumerate(sorted(draw.choices(range(168 * weeks), k=_A_WEEK * weeks))):
        work = draw.randint(300, 2500)
        rows.append((f"S{number}", hour, draw.randint(1, 4), work, hour + 6 + work // 70))
    folder.mkdir()
    columns = ["vessel", "arrival", "berth", "workload", "due"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "calls.csv", index=False)
    (folder / "quay.toml").write_text(_QUAY)
    return folder / "quay.toml"


def _processor_seconds(line: str, scenario: Path) -> float:
    """Of a command on one core, which other work on the machine disturbs less than the clock."""
    name, *words = line.split()
    flags: list[object] = [scenario.parent / "optimize" if one == "PLAN" else one for one in words]
    if name != "check":
        flags += ["--out", scenario.parent / name]
    if name not in ("check", "replan"):
        flags += ["--jobs", 1]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command(name, scenario, *flags)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def _function_seconds(name: str, path: Path) -> float:
    scenario = load_scenario(path)
    front = pd.read_csv(path.parent / "optimize" / "front.csv").dropna(subset="pick")
    cheapest = front[front["pick"].str.contains("cheapest")]["plan"].iloc[0]
    plan = read_plan(path.parent / "optimize" / "plans" / f"{cheapest}.csv", scenario)
    began = time.process_time()
    _FUNCTIONS[name](scenario, plan)
    return time.process_time() - began


def all_commands() -> Table:
    """The baseline is `check`, which starts Python and reads the week."""
    yield "Command", "24 calls", "Over `check`", "Its function", "240 calls", "Over 24 calls"
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_weeks(Path(folder, str(weeks)), weeks) for weeks in _WEEKS)
        brief = load_scenario(small, {"planning.evaluations": 5000})
        robustness(brief, 2, jobs=1, scales=[1], buffers=[0], weights=[1])  # It compiles all.
        baseline = _processor_seconds("check", small)
        for line in _COMMANDS:
            name = line.split()[0]
            week, weeks = (_processor_seconds(line, path) for path in (small, large))
            function = f"{_function_seconds(name, small):.1f} s" if name in _FUNCTIONS else ""
            ratios = f"{week / baseline:.0f}", f"{weeks / week:.1f}"
            yield f"`{line}`", f"{week:.1f} s", ratios[0], function, f"{weeks:.1f} s", ratios[1]
