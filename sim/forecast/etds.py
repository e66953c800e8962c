"""What a terminal's own ETDs are worth."""

from scenarios import Scenario
from sim.forecast.learning import growth_at

_USUAL_WEIGHT = 0.8
ETD_GROWTH, _WAIT_COUNTS = 0.5, 0.2
"""An ETD's error grows with the root of the hours to go. Those before the ship comes count less."""


def has_own_plan(scenario: Scenario) -> bool:
    """Whether the arrivals are a real terminal's berthing times, whose errors hold its queue."""
    return scenario.berthing_times and scenario.origin is not None


def etd_weight(scenario: Scenario) -> float:
    """How far a promise goes by the ETD. One that is no part of a plan has to earn its weight."""
    if (weight := scenario.uncertainty.etd_weight) is not None:
        return weight
    return _USUAL_WEIGHT if has_own_plan(scenario) else 0.0


def hours_to_go(as_of: float, arrival: float, etd: float) -> float:
    """What the error of a listed stay grows with."""
    return max(etd - max(arrival, as_of), 0) + _WAIT_COUNTS * max(arrival - as_of, 0)


def etd_growth(hours: float) -> float:
    """The factor on `uncertainty.etd_error` for a stay that has so many hours to go."""
    return float(growth_at(hours, ETD_GROWTH))
