"""What a fit sets in a scenario."""

import math
from dataclasses import replace
from typing import NamedTuple

from experiments.backtests.crews import Crews
from experiments.promises.stays import Estimate
from scenarios import Scenario
from scenarios.noise.distributions import SET_BY_USER, Distribution
from scenarios.noise.uncertainty import Congestion
from scenarios.quay.model import CraneIntensity

Cranes = Crews | CraneIntensity | None
"""How many cranes a ship takes. None where the scenario's own limits stand."""


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def cv_of(spread: float) -> float:
    """That of a lognormal whose log has this standard deviation."""
    return math.sqrt(math.expm1(spread**2))


def with_cranes(scenario: Scenario, cranes: Cranes) -> Scenario:
    """A scenario whose ships take cranes by another rule."""
    if not cranes:
        return scenario
    quay = replace(scenario.quay, cranes_by_size=(), crane_intensity=None)
    if isinstance(cranes, Crews):
        quay = replace(quay, max_cranes_per_vessel=cranes.most, cranes_by_size=cranes.classes)
    else:
        quay = replace(quay, crane_intensity=cranes)
    return scenario.derived(quay=quay, calls=tuple(map(quay.with_crane_limit, scenario.calls)))


class Values(NamedTuple):
    """Each is rounded as it will be written."""

    fixed_hours: float
    crane_rate: float
    cranes: Cranes
    handling: Distribution
    idle: Distribution | None
    congestion: Congestion | None

    @classmethod
    def of(
        cls,
        estimate: Estimate,
        given: Scenario,
        cranes: Cranes,
        typical: float,
        at_work: float,
        wider: float = 1,
    ) -> "Values":
        """From an estimate for a quay. The noise may be made `wider` round the same median."""
        terms, quay, idle = estimate.terms, given.quay, None
        fixed, scale = terms.fixed * typical, given.uncertainty.scale
        if "idle" in estimate.free:
            median, tail = typical * math.exp(terms.idle), math.exp(terms.tail)
            more = min((wider - 1) * median, fixed)
            fixed, mean = fixed - more, (median + more) * math.exp(tail**2 / 2) / scale
            idle = Distribution("lognormal", _round(mean), _round(mean * cv_of(tail)))
        if isinstance(cranes, CraneIntensity):
            cranes = replace(
                cranes,
                cranes=_round(cranes.cranes),
                workload_power=round(min(max(terms.by_workload / quay.interference, -1), 1), 3),
                length_power=round(min(max(terms.by_length / quay.interference, -3), 3), 3),
            )
        slowdown = round(min(math.expm1(terms.slowdown) / scale, 1), 3)
        cv = min(cv_of(wider * math.exp(terms.spread)) / scale, 10)
        rate = min(max(_round(quay.crane_rate * math.exp(terms.rate)), 0.001), 1e9)
        return cls(
            round(fixed * 30) / 30,
            rate if terms.rate else quay.crane_rate,
            cranes,
            Distribution("lognormal", cv=_round(cv)),
            idle,
            Congestion(slowdown, round(at_work, 2)) if slowdown else None,
        )

    def applied(self, scenario: Scenario, source: str = SET_BY_USER) -> Scenario:
        """A scenario with these values. The fixed time is half mooring, and half unmooring."""
        minutes = round(30 * self.fixed_hours)
        quay = replace(scenario.quay, mooring_minutes=minutes, crane_rate=self.crane_rate)
        noise = replace(
            scenario.uncertainty,
            handling=replace(self.handling, source=source),
            idle=self.idle and replace(self.idle, source=source),
            congestion=self.congestion and replace(self.congestion, source=source),
        )
        return with_cranes(scenario.derived(quay=quay, uncertainty=noise), self.cranes)
