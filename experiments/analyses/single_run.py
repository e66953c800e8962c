"""One run, stored in full."""

from dataclasses import asdict, dataclass
from typing import Any

from experiments.running.fingerprint import policy_identity
from experiments.storage.folder import Folder
from experiments.storage.fronts import Search, folder_front, plan_identity, warn_of_idle_plan
from experiments.storage.kept_runs import Example, save_examples
from experiments.storage.manifest import digest
from experiments.storage.plans import write_run
from optimizer import Plan
from scenarios import Future, Scenario
from sim import Run
from sim.followable import require_followable
from sim.simulator import NEED_NO_PLAN, POLICIES, Simulator


def _without_berths(future: Future) -> dict[str, Any]:
    """Real berths are in the scenario already."""
    return {name: value for name, value in asdict(future).items() if name != "berth"}


@dataclass(frozen=True)
class SingleRun:
    """What `quaysim simulate` is to run."""

    scenario: Scenario
    policy: str
    plan: Plan | str
    future: Future
    replication: int

    def parts(self, seed: int) -> dict[str, Any]:
        """What identifies this run in a folder. Bad input stops here, before any writing."""
        part = {
            "policy": policy_identity(self.policy),
            "own_code": self.policy not in POLICIES,
            "plan": plan_identity(self.plan),
            "future": digest(_without_berths(self.future)),
        }
        warn_of_idle_plan(self.plan, [self.policy])
        if isinstance(self.plan, Plan):
            require_followable(self.scenario, self.plan)
        elif self.policy not in NEED_NO_PLAN:
            return {"simulation": part} | Search(adopts=True).part(self.scenario, seed)
        return {"simulation": part}

    def conduct(self, folder: Folder, jobs: int | None) -> Run:
        """Run it, and write its files."""
        plan = self.plan if isinstance(self.plan, Plan) else None
        if isinstance(self.plan, str) and self.policy not in NEED_NO_PLAN:
            plan = folder_front(folder, jobs)[self.plan].plan
        run = Simulator(self.scenario, self.policy, plan).run(self.future)
        write_run(folder.path, run)
        save_examples(
            folder.store("simulation"),
            [Example.of("single", self.replication, self.policy, run)],
            plan,
        )
        return run
