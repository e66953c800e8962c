"""How many cores there are to work with."""

import math
import os
from contextlib import suppress
from pathlib import Path

from scenarios import InputError


def _cpu_quota(root: Path) -> float:
    """The cores' worth of time that a container allows, by either version of control groups."""
    groups = [root]
    with suppress(OSError, StopIteration):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
        own = Path(next(line[4:] for line in lines if line.startswith("0::/")))
        groups += [root / part for part in (own, *own.parents)]
    files = [[group / "cpu.max"] for group in groups]
    files.append([root / "cpu" / "cpu.cfs_quota_us", root / "cpu" / "cpu.cfs_period_us"])
    quotas = [math.inf]
    for paths in files:
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = " ".join(path.read_text() for path in paths).split()
            quotas += [int(quota) / int(period)] * (int(quota) > 0)
    return min(quotas)


def all_cores(control_groups: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota(control_groups)))


def require_cores(jobs: int | None) -> None:
    """Refuse a number of cores that is none."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use all cores.")
