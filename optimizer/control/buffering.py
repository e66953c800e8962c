"""A steadier plan from one that is at hand, by a short search."""

from optimizer.control.evolving import candidate, first_plans, legal
from optimizer.model.conversion import plan_of
from optimizer.model.partial_order.order import partial_order_of
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from optimizer.search.memetic.genomes import decoder_for
from optimizer.search.robust.search import robust_plan
from scenarios import Scenario


def with_chosen_buffers(plan: Plan, scenario: Scenario, seed: int) -> Plan:
    """The best plan found for a scenario with a `stability_weight`."""
    situation = Situation.at_start(scenario)
    decoder = decoder_for(situation)
    kept = decoder.carrying_on(partial_order_of(situation, plan), by_the_clock=True)
    found = robust_plan(decoder, legal(decoder, first_plans(decoder, kept)), seed)
    return plan_of(scenario, *candidate(*found))
