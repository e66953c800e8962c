"""The part of a report that is about a series."""

import math
from statistics import fmean
from typing import Any

from experiments.drawing.pictures import Pictures
from experiments.series.figures import Stays, forecasts
from experiments.series.histories import Histories, History
from scenarios import Scenario

_ROWS, _MOST_PICTURES = 45, 8
_OFF_HOURS = 12


def _kind(one: History) -> str:
    if one.is_added:
        return "Added"
    return (
        f"{'Over' if abs(one.slip) > _OFF_HOURS else 'Within'} {_OFF_HOURS} h of its first listing"
    )


def series_section(series: Scenario, stays: Stays, pictures: Pictures) -> dict[str, Any]:
    """Draw its pictures, and give what its template needs."""
    calls = sorted(Histories(series).of.values(), key=lambda one: one.last.arrival)
    count = math.ceil(len(calls) / _ROWS)
    size = math.ceil(len(calls) / count)
    for number in range(min(count, _MOST_PICTURES)):
        part = calls[number * size :][:size]
        pictures.add(f"forecasts-{number + 1}", forecasts(series, part, stays))
    kinds: dict[str, list[str]] = {}
    for one in sorted((one for one in calls if one.came), key=_kind, reverse=True):
        kinds.setdefault(_kind(one), []).append(one.last.vessel)
    return {
        "pictures": range(1, min(count, _MOST_PICTURES) + 1),
        "left_out": max(len(calls) - size * _MOST_PICTURES, 0),
        "policies": list(stays),
        "kinds": [
            (kind, len(names), [fmean(own[name] for name in names) for own in stays.values()])
            for kind, names in kinds.items()
        ],
    }
