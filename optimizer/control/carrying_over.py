"""A whole list's plan, made over for a scenario that differs a little."""

from dataclasses import replace

from optimizer.control.bays import fitted
from optimizer.control.evolving import Effort
from optimizer.control.replanning import Replanning
from optimizer.model.conversion import plan_of
from optimizer.model.partial_order.order import partial_order_of
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from scenarios import Scenario


def carried_over(plan: Plan, scenario: Scenario, changed: Scenario, thorough: bool = True) -> Plan:
    """A legal plan for other berths, buffers or periods, by a search from the old one."""
    old = partial_order_of(Situation.at_start(scenario), plan)
    moved = {call.vessel for call in changed.calls if call != scenario.call[call.vessel]}
    old = replace(old, stays=tuple(one for one in old.stays if one.vessel not in moved))
    situation = Situation.at_start(changed)
    brief = Effort(changed.control.evaluations * len(changed.calls))
    found = Replanning(situation, old).search(Effort.thorough(situation) if thorough else brief)
    return fitted(situation, plan_of(changed, *found.plan))
