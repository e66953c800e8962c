"""How a run can fail."""


class PolicyError(RuntimeError):
    """A policy gave an order that breaks a rule, or stalled."""
