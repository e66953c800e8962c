"""What is left of a partial order for the vessels of one replan."""

from collections.abc import Container, Sequence

from optimizer.model.partial_order.order import Step


def needed_steps(steps: Sequence[Step], vessels: Container[str]) -> tuple[Step, ...]:
    """The moves towards these vessels, and those that they have to wait for."""
    needed, crossed, moved = [], set[tuple[float, float]](), set[int]()
    for step in reversed(steps):
        low, high = sorted((step.source, step.target))
        serves = step.toward is not None and step.toward in vessels
        if serves or step.crane in moved or any(a < high and low < b for a, b in crossed):
            needed.append(step)
            crossed.add((low, high))
            moved.add(step.crane)
    return tuple(reversed(needed))
