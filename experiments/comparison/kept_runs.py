"""Runs kept in full for the report: two policies in a typical future and in a bad one."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.comparison.tables import metric
from experiments.running.arms import Arm, Outcomes
from experiments.running.batch import Replications
from experiments.storage.files import read_stored, write_stored
from experiments.storage.plans import plan_from
from optimizer import Plan
from scenarios import Scenario
from scenarios.schedule.news import Edition
from scenarios.validation import parsed
from sim import Run
from sim.run import Replan, Visit
from sim.simulator import KEEP_TO_THE_PLAN


class Example(NamedTuple):
    """One run."""

    case: str
    replication: int
    policy: str
    score: float
    trace: Plan
    visits: tuple[Visit, ...]
    replans: tuple[Replan, ...]
    editions: tuple[Edition, ...] = ()
    """The news that was drawn for it."""

    def real(self, scenario: Scenario) -> Scenario:
        """The calls that came in it."""
        return scenario.in_the_end.after_all(self.editions)

    @classmethod
    def of(cls, case: str, replication: int, policy: str, run: Run) -> "Example":
        """The parts of a run that are kept."""
        return cls(
            case,
            replication,
            policy,
            run.metrics()["score"],
            run.trace,
            run.visits,
            run.replans,
            run.future.editions,
        )


def ranked(scores: Mapping[str, float]) -> list[str]:
    """The policies from best to worst. Hindsight cannot be chosen, so it comes last."""
    return sorted(scores, key=lambda policy: (policy == "hindsight", scores[policy]))


def best_keeper(scores: Mapping[str, float]) -> str | None:
    """The best way of keeping to the plan that was run. `fixed` wins ties."""
    keepers = (name for name in KEEP_TO_THE_PLAN if name in scores)
    return min(keepers, key=lambda name: round(scores[name], 6), default=None)


def run_examples(
    arms: Mapping[str, Arm], outcomes: Mapping[str, Outcomes], seed: int
) -> list[Example]:
    """The best policy beside `fixed` or the runner-up, at its score's median and P95."""
    best, *others = ranked(
        {policy: float(metric(own, "score").mean()) for policy, own in outcomes.items()}
    )
    shown = [best, *sorted(others, key=lambda policy: policy != "fixed")[:1]]
    by_score = np.argsort(metric(outcomes[best], "score"), kind="stable")
    examples = []
    for case, share in (("typical", 0.5), ("bad", 0.95)):
        replication = int(by_score[int(share * len(by_score))])
        for policy in shown:
            run = Replications(arms[policy], seed).simulated(replication)
            examples.append(Example.of(case, replication, policy, run))
    return examples


def save_examples(store: Path, examples: list[Example], plan: Plan | None) -> None:
    """Store the runs, and the plan that they started from."""
    runs = [
        one._asdict()
        | {
            "trace": one.trace.in_full(),
            "editions": list(map(asdict, one.editions)),
        }
        for one in examples
    ]
    write_stored(store / "examples.json", {"plan": plan and plan.in_full(), "runs": runs})


def _examples_from(stored: Any) -> tuple[list[Example], Plan | None]:
    examples = [
        Example(
            run["case"],
            run["replication"],
            run["policy"],
            run["score"],
            plan_from(run["trace"]),
            parsed(tuple[Visit, ...], run["visits"]),
            parsed(tuple[Replan, ...], run["replans"]),
            parsed(tuple[Edition, ...], run["editions"]),
        )
        for run in stored["runs"]
    ]
    return examples, stored["plan"] and plan_from(stored["plan"])


def load_examples(store: Path) -> tuple[list[Example], Plan | None]:
    """What `save_examples` stored, if anything."""
    return read_stored(store / "examples.json", _examples_from) or ([], None)
