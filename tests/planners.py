"""Planners and policies such as users write."""

import random

from optimizer import Plan


class Shuffler:
    """Random choices of every kind."""

    def plan(self, task, budget, seed):
        """Leaves it to the task to keep the best."""
        draw, count = random.Random(seed), len(task.vessels)
        task.evaluate(*task.last_choices)
        for _ in range(budget - 1):
            task.evaluate(
                draw.sample(range(count), count),
                [draw.uniform(*draw.choice(vessel.places)) for vessel in task.vessels],
                [draw.randint(1, 5) for _ in task.vessels],
            )


class ByHand(Shuffler):
    """Gives bare rows, as one would that builds its own plans."""

    def plan(self, task, budget, seed):
        """So each has to pass the checker."""
        super().plan(task, budget, seed)
        return [Plan(one.plan.activities) for one in task.front]


class Forgetful:
    """Its second plan leaves a vessel out."""

    def plan(self, task, budget, seed):
        """From a legal plan."""
        whole, name = task.evaluate().plan, task.vessels[0].name
        return [whole, Plan.of([row for row in whole.activities if row.vessel != name])]
