"""A plan's score by its parts, as a planner reads them."""

from collections.abc import Collection

from optimizer import Plan
from optimizer.model.plan import score_by_terms
from scenarios import Scenario


def score_parts(scenario: Scenario, plan: Plan, alongside: Collection[str]) -> dict[str, float]:
    """A ship that is `alongside` waits no longer, so all its hours count as at the quay."""
    terms = score_by_terms(scenario, plan)
    for name, (start, _) in plan.handling().items():
        if name in alongside:
            call = scenario.call[name]
            hours = max(start - scenario.quay.mooring_hours - call.arrival, 0)
            terms["waiting"] -= (cost := hours * scenario.rules.weights(call).waiting)
            terms["handling"] += cost
    return terms
