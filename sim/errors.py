"""How a run can fail."""

from optimizer import PlannerError
from optimizer.model.blame import what_was_raised


class PolicyError(RuntimeError):
    """A policy gave an order that breaks a rule, stalled, or raised an exception."""


class ExtensionError(PolicyError):
    """An extension raised an exception, stalled, or did what it may not."""


def policy_failure(error: Exception, now: float) -> PolicyError:
    """The error for an exception in a policy, with the line that raised it."""
    if isinstance(error, PolicyError):
        return error
    if isinstance(error, PlannerError):
        return PolicyError(f"in the replan at {now:.4f} h, {error}")
    return PolicyError(f"the policy raised {what_was_raised(error, f'at {now:.4f} h, ')}.")
