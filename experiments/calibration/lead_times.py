"""Arrival errors from a schedule and a later table, grouped by how far ahead each call was."""

import itertools
import math
import os
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple, NoReturn

from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import counted
from scenarios.reading.history import Arrivals, read_announced, read_arrivals
from scenarios.reading.tables.typed_times import hours_at, in_words

_DAYS = (1, 3, 7, 14, 21, 28)
_LEAST_IN_A_BAND = 5


class Band(NamedTuple):
    """The calls that were over so many hours ahead, and at most `until`."""

    over_hours: float
    until: float
    errors: dict[int, float]
    """Hours late, by row of the actuals."""

    @property
    def words(self) -> str:
        """Its lead in days."""
        first, last = self.over_hours / 24, self.until / 24
        if last == math.inf:
            return f"over {first:g} days ahead" if first else "at any lead"
        return f"{first:g} to {last:g} days ahead"


def is_a_scenario(source: Any) -> bool:
    """Whether a source is a scenario or its file, and not a table alone."""
    if isinstance(source, str | os.PathLike):
        return str(source).casefold().endswith((".toml", "manifest.json"))
    return isinstance(source, Scenario)


def _schedule(source: Any, settings: Mapping[str, Any]) -> Scenario:
    if is_a_scenario(source):
        return load_scenario(source, settings).first_edition
    return read_announced(source, settings)


def _ask_for_the_time(schedule: Scenario, arrivals: Arrivals) -> NoReturn:
    """Every lead depends on it. A schedule has the true times of the ships that had come."""
    calls = sorted(schedule.calls, key=lambda call: call.arrival)
    past = list(
        itertools.takewhile(lambda one: arrivals.real.get(one.vessel) == one.arrival, calls)
    )
    hint = (
        f"Its first {counted(len(past), 'call')}, up to {in_words(schedule, past[-1].arrival)}, "
        "have the same time in both tables, so it may have been soon after."
        if past
        else f"Its first call is at {in_words(schedule, calls[0].arrival)}."
    )
    raise InputError(f"the schedule does not say when it was made. Give that as --as-of. {hint}")


def _in_bands(leads: dict[int, float], errors: dict[int, float]) -> list[Band]:
    """A band with too few calls is joined to the next, or the last to the one before."""
    bands: list[Band] = []
    over = 0.0
    for until in (*(24.0 * day for day in _DAYS), math.inf):
        rows = [row for row, lead in leads.items() if over < lead <= until]
        later = sum(lead > until for lead in leads.values())
        if until == math.inf or min(len(rows), later) >= _LEAST_IN_A_BAND:
            bands.append(Band(over, until, {row: errors[row] for row in rows}))
            over = until
    return bands


def errors_by_lead(
    source: Any,
    settings: Mapping[str, Any],
    actuals: Any,
    actuals_settings: Mapping[str, Any],
    as_of: float | str | datetime | None,
) -> tuple[list[Band], tuple[str, ...]]:
    """The bands, nearest first, and notes on how the two tables were joined."""
    schedule = _schedule(source, settings)
    arrivals = read_arrivals(actuals, schedule, actuals_settings)
    made = schedule.uncertainty.as_of if as_of is None else hours_at(as_of, schedule, "--as-of")
    if made is None:
        _ask_for_the_time(schedule, arrivals)
    ahead = [
        call for call in schedule.calls if call.vessel in arrivals.real and call.arrival > made
    ]
    if len(ahead) < _LEAST_IN_A_BAND:
        raise InputError(
            f"{len(ahead)} calls are in both tables and were planned for after "
            f"{in_words(schedule, made)}, a sample too small to fit. Check --as-of."
        )
    bands = _in_bands(
        {arrivals.rows[one.vessel]: one.arrival - made for one in ahead},
        {arrivals.rows[one.vessel]: arrivals.real[one.vessel] - one.arrival for one in ahead},
    )
    return bands, (
        f"{len(arrivals.real)} calls are in both tables. {len(ahead)} of them were still to come "
        f"at {in_words(schedule, made)}, and are fitted.",
        f"Left out: {len(schedule.calls) - len(arrivals.real)} calls that only the schedule has, "
        f"and {arrivals.added} that only the actuals have.",
        f"`arrival` is the error {bands[0].words}.",
    )
