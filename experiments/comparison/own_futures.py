"""The futures that a user brings, in place of those that are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments.storage.digests import digest
from scenarios import Future, InputError, Scenario, on_schedule
from scenarios.errors import counted, shown
from scenarios.limits import to_the_second
from scenarios.noise.distributions import scaled
from scenarios.own_future import require_future
from scenarios.reading.futures import read_futures

Futures = tuple[Future, ...]


def futures_of(
    given: Any, scenario: Scenario, settings: Mapping[str, Any] | None = None
) -> Futures:
    """From a list of them, or from a table of actuals with a column `future`. None gives none."""
    if given is None:
        return ()
    if isinstance(given, str | Path) or hasattr(given, "itertuples"):
        return tuple(read_futures(given, scenario, settings).values())
    futures = tuple(given) if hasattr(given, "__iter__") else (given,)
    if not futures:
        raise InputError("futures is empty. Give one or more, or leave it out to have them drawn.")
    for number, future in enumerate(futures):
        if not isinstance(future, Future):
            raise InputError(
                f"futures[{number}] is {shown(future)}. Give a list of Future, or a table."
            )
        try:
            require_future(scenario, future)
        except InputError as error:
            raise InputError(f"futures[{number}]: {error}") from None
    return futures


def how_many(futures: Futures, replications: int | None, default: int) -> int:
    """Each future is one replication. Fewer may be asked for, but no more."""
    if futures and (replications or 0) > len(futures):
        raise InputError(
            f"--replications is {replications}, but there are only "
            f"{counted(len(futures), 'future')}. "
            "Leave it out, to run each once."
        )
    return replications or len(futures) or default


def identity(futures: Futures) -> dict[str, str]:
    """What they add to a folder's part."""
    return {"futures": digest(list(map(asdict, futures)))} if futures else {}


def stretched(
    futures: Futures, scenario: Scenario, scale: float, only: Sequence[str] | None = None
) -> Futures:
    """With the arrivals and handling times of all ships, or of some, so much further off plan."""
    planned = on_schedule(scenario).arrival
    names = list(planned) if only is None else only
    return tuple(
        replace(
            one,
            arrival=one.arrival
            | {
                name: to_the_second(planned[name] + scale * (one.arrival[name] - planned[name]))
                for name in names
            },
            handling_factor=one.handling_factor
            | {name: scaled(one.handling_factor[name], scale) for name in names},
        )
        for one in futures
    )
