"""Putting a plan or a trace through every rule."""

from collections.abc import Collection

from optimizer.check import cranes, gangs, places, vessels  # noqa: F401  (They fill CHECKS.)
from optimizer.check.evidence import Evidence
from optimizer.check.violations import CHECKS, Violation
from optimizer.model.plan import Plan
from scenarios import Future, Scenario
from scenarios.futures import as_it_came


def violations_of(
    scenario: Scenario, plan: Plan, future: Future | None = None, moored: Collection[str] = ()
) -> list[Violation]:
    """`check_plan`, for rows that are known to name cranes, berths and vessels that there are.

    `moored` vessels were alongside as the plan began, like those of which it says so itself.
    """
    scenario = as_it_came(scenario, future) if future else scenario
    facts = Evidence(scenario, plan, future, {*plan.alongside, *moored})
    found = [violation for check in CHECKS for violation in check(facts)]
    return sorted(found, key=lambda violation: violation.time)
