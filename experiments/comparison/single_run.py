"""One run, stored in full."""

from dataclasses import asdict, dataclass
from typing import Any

from experiments.comparison.kept_runs import Example, save_examples
from experiments.running.fingerprint import extensions_identity, policy_identity
from experiments.running.fronts import (
    Search,
    compile_for_runs,
    folder_front,
    plan_identity,
    require_a_planner,
    warn_of_idle_plan,
)
from experiments.storage.digests import digest
from experiments.storage.files import write_file
from experiments.storage.folder import Folder
from experiments.storage.news import news_csv
from experiments.storage.plans import write_run
from optimizer import Plan
from scenarios import Future, Scenario
from scenarios.futures import editions_in
from scenarios.schedule.news import all_news
from sim import Run
from sim.followable import require_followable
from sim.quay.extensions import ExtensionChoice
from sim.simulator import POLICIES, Simulator, is_given_a_plan


@dataclass(frozen=True)
class SingleRun:
    """What `quaysim simulate` is to run."""

    scenario: Scenario
    policy: str
    plan: Plan | str
    future: Future
    replication: int
    sample: int = 0
    extensions: tuple[ExtensionChoice, ...] = ()

    @property
    def _needs_a_plan(self) -> bool:
        return is_given_a_plan(self.policy, self.plan)

    def parts(self, seed: int) -> dict[str, Any]:
        """What identifies this run in a folder. Bad input stops here, before any writing."""
        part = {
            "policy": policy_identity(self.policy),
            "own_code": self.policy not in POLICIES,
            "plan": plan_identity(self.plan),
            "future": digest(asdict(self.future)),
        } | extensions_identity(self.extensions)
        require_a_planner(self.scenario, [self.policy])
        warn_of_idle_plan(self.plan, [self.policy])
        if isinstance(self.plan, Plan):
            require_followable(self.scenario, self.plan, self.policy == "right_shift")
        elif self._needs_a_plan:
            return {"simulation": part} | Search(adopts=True).part(self.scenario, seed)
        return {"simulation": part}

    def conduct(self, folder: Folder, jobs: int | None) -> Run:
        """Run it, and write its files."""
        plan = self.plan if isinstance(self.plan, Plan) else None
        searches = plan is None and self._needs_a_plan
        compile_for_runs(self.scenario, [self.policy], jobs, searches)
        if searches:
            plan = folder_front(folder, jobs)[str(self.plan)].plan
        simulator = Simulator(self.scenario, self.policy, plan, folder.seed, self.extensions)
        run = simulator.run(self.future, self.replication, self.sample)
        write_run(folder.path, run)
        if editions := editions_in(self.scenario, self.future):
            times, news = (one.as_of for one in editions), all_news(self.scenario.calls, editions)
            write_file(
                folder.path / "news.csv", news_csv(self.scenario, zip(times, news, strict=True))
            )
        save_examples(
            folder.store("simulation"),
            [Example.of("single", self.replication, self.policy, run)],
            plan,
        )
        return run
