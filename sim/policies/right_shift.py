"""The literature's usual baseline: a plan's times can only slip."""

from optimizer.model.partial_order.order import Berthing, Step
from sim.policies.fixed import Fixed


class RightShift(Fixed):
    """As `fixed`, but no ship starts before its planned start."""

    def held_until(self, stay: Berthing) -> float:
        """It begins to moor just in time for that start."""
        return stay.start - self.view.scenario.quay.mooring_hours

    def needed_at(self, step: Step) -> tuple[float, bool]:
        """A ship that is early needs its cranes no sooner than if it were on time."""
        eta, confirmed = super().needed_at(step)
        if step.toward is None:
            return eta, confirmed
        on_time = self.partial_order.ready[step.toward] - self.view.scenario.quay.mooring_hours
        return max(eta, on_time), confirmed
