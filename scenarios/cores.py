"""How many cores there are to work with."""

from scenarios import InputError


def all_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def require_cores(jobs: int | None) -> None:
    """Refuse a number of cores that is none."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use all cores.")
