"""The names that the files of a result folder have."""

import re
from collections.abc import Iterable
from pathlib import Path

MANIFEST = "manifest.json"
CHECKSUMS = "store/checksums.json"
RECORD = "store/record.json"
LEARNT = "learnt.toml"
REPLANNED = "store/replan/replan.json"
RECIPES = "store/recipes"
MADE_BY = "made_by"
"""The manifest's entry that gives, for each part, the number of its recipe."""
DRAFTS = "store/.unfinished"
REPORT_PAGE = "report.html"
FAILURES = "failures.csv"
TABLES = {
    "board": ("changes", "news", "track_record"),
    "front": ("front", "convergence"),
    "comparison": (
        "replications",
        "summary",
        "differences",
        "vessel_risk",
        "cells",
        "cell_differences",
        "ship_differences",
        "finer_plan",
        "stays",
        "services",
    ),
    "promises": ("promises",),
    "robustness": (
        "robustness",
        "noise",
        "knock_on",
        "recommendation",
        "steadiness",
        "links",
        "sources",
    ),
    "simulation": ("trace", "vessels", "replans", "news"),
    "replan": ("changes", "news", "track_record"),
    "backtest": ("backtest", "policies"),
    "capacity": ("capacity",),
    "split": ("split",),
    "benchmark": ("benchmark", "table", "rank_tests", "curves"),
}
"""The parts that a folder can hold, with their CSV tables. Each also has `store/PART`."""
_EDITABLE = {
    "board": r"plan\.csv|scenario\.toml",
    "front": r"plans/(moves|gangs|term)-\d+\.csv",
    "robustness": r"plans/(buffer|weight)-[\d.e+-]+\.csv",
    "replan": r"plan\.csv",
}
"""What users may edit, and a command that resumes therefore leaves as it is."""
_OTHERS = {
    "benchmark": r"table\.(md|tex)",
    "board": f"{re.escape(REPLANNED)}|{re.escape(LEARNT)}",
    "replan": re.escape(LEARNT),
}
WITH_A_PLAN = ("front", "comparison")
"""These parts plan a whole list, whose `RECORD` their folder gets. A replan writes its own."""
FITTED = re.compile(r"(fitted(?:-\d+)?)(?:\.toml|-calls\.\w+)")
"""A fitted scenario and the copy of its table, which have the same first group."""
REPORT = re.compile(
    r"report\.html"
    r"|work_lists/crane-\d+\.csv"
    r"|figures/(front|convergence|noise|distributions|differences|lateness|steadiness|capacity"
    r"|sweep-(score|cost|crane_moves|start_deviation)|(berths|cranes|links|forecasts|curves)-\d+"
    r"|backtest-(stays|sizes|months|alongside))\.(svg|png)"
)


def files_under(folder: Path, inner: str = "") -> list[str]:
    """All the files in a part of a folder, by their paths from the folder."""
    found = (path for path in (folder / inner).rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found if path.name[0] != ".")


def names_in(folder: Path) -> list[str]:
    """The files that lie where results do. Where the disk ignores case, they are in lower case."""
    inner = ("", "plans", "figures", "work_lists")
    found = (path for name in inner for path in (folder / name).glob("*"))
    names = {path.relative_to(folder).as_posix().lower() for path in found}
    return sorted(name for name in names if (folder / name).is_file())


def is_editable(name: str, parts: Iterable[str] = _EDITABLE) -> bool:
    """Whether a file is one of these parts' that users may edit."""
    return any(re.fullmatch(_EDITABLE[part], name) for part in parts if part in _EDITABLE)


def is_table(name: str, parts: Iterable[str] = TABLES) -> bool:
    """Whether a file is one of these parts' result tables."""
    return any(name == f"{table}.csv" for part in parts for table in TABLES.get(part, ()))


def belongs_to(name: str, part: str) -> bool:
    """Whether a part gives a file this name."""
    return (
        name.startswith(f"store/{part}/")
        or is_table(name, [part])
        or is_editable(name, [part])
        or bool(part in _OTHERS and re.fullmatch(_OTHERS[part], name))
    )
