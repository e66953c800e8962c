"""How a run can fail."""

import traceback

from optimizer import PlannerError


class PolicyError(RuntimeError):
    """A policy gave an order that breaks a rule, stalled, or raised an exception."""


def policy_failure(error: Exception, now: float) -> PolicyError:
    """The error for an exception in a policy, with the line that raised it."""
    if isinstance(error, PolicyError):
        return error
    if isinstance(error, PlannerError):
        return PolicyError(f"in the replan at {now:.4f} h, {error}")
    frame = traceback.extract_tb(error.__traceback__)[-1]
    # Code that was sent to a worker has lost its file's name.
    place = "" if frame.filename.startswith("<") else f" of {frame.filename}"
    return PolicyError(
        f"the policy raised {type(error).__name__}: {error}, at {now:.4f} h, "
        f"in {frame.name}, line {frame.lineno}{place}."
    )
