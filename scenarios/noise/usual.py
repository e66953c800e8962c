"""What real terminals show. A list with dates starts from this, where its scenario is silent."""

import functools
import itertools
import math

from scenarios.noise.distributions import Distribution
from scenarios.noise.uncertainty import LeadError

MOORING_MINUTES = 60
_USUAL = "default for a real list"
MOORING_SOURCE = f"{_USUAL}, from the logs of four Korean terminals"
_OF_BERTHING_TIMES = f"{_USUAL}, from the berthing times of six Busan terminals in July 2026"
_OF_ETAS = f"{_USUAL}, from the ETAs of 91 calls in Portchain's exercise data"

LEADS = (0, 12, 24, 36, 48, 72, 96, 120, 168, 240, 336)
"""The hours ahead at which the bands of lead begin. The last number only ends the last band."""
_MEAN, _SD, _EARLIEST = 0.19, 0.32, -0.2
"""At Busan, the error of a berthing time as a share of its lead. That holds up to about a week."""
_A_WEEK = 168
_ETA_HOURS, _ETA_GROWTH = 20, 0.62
"""An ETA that is a day ahead is as far off as a berthing time that is so many hours ahead, and
that grows by this power of the lead. The mean miss is then 5, 10, 16 and 25 hours at 1, 3, 7 and 14
days, where Portchain's data have 5, 10, 14 and 28."""


def is_usual(source: object) -> bool:
    """Whether the source of a distribution is one of these defaults."""
    return str(source).startswith(_USUAL)


def bands_of_lead() -> list[tuple[float, float]]:
    """Where each band begins, and its middle."""
    return [(low, (low + high) / 2) for low, high in itertools.pairwise(LEADS)]


def telling_lead(lead: float) -> float:
    """The hours of a lead by which an error grows. Beyond a week, it grows only by their root."""
    return min(lead, math.sqrt(lead * _A_WEEK))


def _error_at(lead: float, berthing_times: bool) -> Distribution:
    if berthing_times:
        hours, source = telling_lead(lead), _OF_BERTHING_TIMES
    else:
        hours, source = _ETA_HOURS * (lead / 24) ** _ETA_GROWTH, _OF_ETAS
    mean, sd, low = (round(share * hours, 1) for share in (_MEAN, _SD, _EARLIEST))
    return Distribution("lognormal", mean, sd, low=low, source=source)


@functools.cache
def usual_errors(berthing_times: bool) -> tuple[Distribution, tuple[LeadError, ...]]:
    """`uncertainty.arrival` and `arrival_by_lead`, for a list of berthing times or of ETAs."""
    first, *later = (
        LeadError(low, _error_at(lead, berthing_times)) for low, lead in bands_of_lead()
    )
    return first.error, tuple(later)
