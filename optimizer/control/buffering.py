"""A steadier plan from some that are at hand, by a short search."""

from collections.abc import Iterable

from optimizer.control.bays import fitted
from optimizer.model.conversion import Candidate, plan_of, rows_of
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from optimizer.search.robust.search import held_back
from scenarios import Scenario


def with_chosen_buffers(plans: Iterable[Plan], scenario: Scenario, seed: int) -> Plan:
    """The best plan found for a scenario with a `stability_weight`."""
    situation = Situation.at_start(scenario)
    starts = (Candidate(situation.jobs, rows_of(situation, plan)) for plan in plans)
    return fitted(situation, plan_of(scenario, *held_back(situation, starts, seed)))
