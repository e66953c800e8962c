"""How a run can fail."""

from optimizer import PlannerError
from optimizer.model.blame import what_was_raised


class PolicyError(RuntimeError):
    """A policy or an extension broke a rule, stalled, or raised an exception.

    A policy stalls if nothing more will happen, if 10,000 decisions move the clock by less than ten
    minutes, or if every ship has come and 50,000 decisions get less than 1% of a call's work done.

    An extension stops a run if it yields what is no event, holds a ship for ever, lets no time
    pass, or only returns another function. The message names its line.
    """


class ExtensionError(PolicyError):
    """An extension raised an exception, stalled, or did what it may not."""


def policy_failure(error: Exception, now: float) -> PolicyError:
    """The error for an exception in a policy, with the line that raised it."""
    if isinstance(error, PolicyError):
        return error
    if isinstance(error, PlannerError):
        return PolicyError(f"in the replan at {now:.4f} h, {error}")
    return PolicyError(f"the policy raised {what_was_raised(error, f'at {now:.4f} h, ')}.")
