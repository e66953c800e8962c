"""Getting the front and the plan that an experiment starts from, once."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from experiments.running.fingerprint import planner_edition
from experiments.storage.digests import digest
from experiments.storage.folder import Folder
from experiments.storage.names import is_editable
from experiments.storage.plans import export_front, load_front, save_front
from experiments.storage.timetable import TIMETABLE, write_timetable
from optimizer import ALGORITHMS, Front, Plan, check_request, optimize
from optimizer.control.first_use import compile_for
from optimizer.model.axes import CRANE_MOVES, Axis
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.storing import as_settings
from sim.simulator import NEED_NO_PLAN, PolicyChoice

log = logging.getLogger("quaysim")


@dataclass(frozen=True)
class Search:
    """How the front is searched for."""

    algorithm: str = "memetic"
    time_limit: float | None = None
    goal: str = "both"
    adopts: bool = False
    """Whether a front that the folder already has will do, however it was searched for."""
    own_code: str = ""
    """The edition of a user's planner."""
    against: str = ""
    """The front's second axis, if it is not crane moves."""

    def part(self, scenario: Scenario, seed: int) -> dict[str, Any]:
        """The folder's `front` part. A bad request stops here, before any writing."""
        against = self.against or CRANE_MOVES
        check_request(scenario, self.algorithm, self.goal, self.time_limit, seed, against=against)
        axis = Axis.of(scenario, against)
        part = asdict(self) | {"own_code": planner_edition(self.algorithm)}
        part["against"] = axis.name if axis else ""
        return {"front": {key: value for key, value in part.items() if value != ""}}

    def require_runnable(self, scenario: Scenario) -> None:
        """Refuse to run plans that were made without rules that a run cannot make up for."""
        rules = scenario.rules
        ignored = {
            "quay.length": rules.continuous,
            "quay.crane_reach": scenario.quay.crane_reach,
            "planning.crews": rules.fixed_crews,
        }
        if self.algorithm == "paper" and (broken := [key for key, on in ignored.items() if on]):
            raise InputError(
                f"the paper algorithm ignores {listing(broken)}, so its plans cannot be run on "
                "this quay. `quaysim optimize` shows them; here, use --algorithm memetic."
            )

    def stored(
        self, path: Path, scenario: Scenario, seed: int, jobs: int | None, again: bool
    ) -> Front:
        """The front stored at a path; searched for and stored if it is not there, or `again`."""
        front = None if again else load_front(path)
        if front is None:
            how = f" by the algorithm {self.algorithm}" * (self.algorithm != "memetic")
            log.info(f"Planning {len(scenario.calls)} calls{how}.")
            front = optimize(
                scenario,
                self.algorithm,
                seed=seed,
                time_limit=self.time_limit,
                goal=self.goal,
                jobs=jobs,
                against=self.against or CRANE_MOVES,
            )
            save_front(path, front)
        return front

    def cell_front(self, folder: Folder, scenario: Scenario, jobs: int | None) -> Front:
        """A sweep cell's front. Cells that differ only in what planning ignores share one."""
        settings = as_settings(scenario)
        if scenario.planning.objective == "nominal":
            del settings["uncertainty"], settings["control"]
        return self.stored(
            folder.store("comparison") / f"front-{digest(settings)}.json",
            scenario,
            folder.seed,
            jobs,
            again=self.algorithm not in ALGORITHMS,
        )


def _make_way(folder: Folder, keeps_a_copy: bool) -> None:
    """For the plans of a front that has been searched for again. No edit of theirs is lost."""
    plans = [name for name in folder.carried if is_editable(name, ["front"])]
    if keeps_a_copy:
        log.warning("Your planner has made other plans than before.")
        folder.archive([*plans, "front.csv", TIMETABLE])
        folder.outdate_the_report()
        (folder.path / TIMETABLE).unlink(missing_ok=True)
    for name in plans:
        if keeps_a_copy or not folder.is_changed(name):
            (folder.path / name).unlink()


def folder_front(folder: Folder, jobs: int | None) -> Front:
    """The stored front, or else a new one by the search that the manifest names, written out."""
    search = Search(**folder.manifest["parts"]["front"])
    path = folder.store("front") / "front.json"
    front = before = load_front(path)
    if front is None or "front" in folder.by_own_code:
        front = search.stored(path, folder.scenario, folder.seed, jobs, again=True)
        if before is None or [one.plan for one in before] != [one.plan for one in front]:
            _make_way(folder, keeps_a_copy=before is not None)
    folder.by_own_code.discard("front")
    export_front(folder.path, front)
    if not (folder.path / TIMETABLE).exists():  # One that is there may hold simulated departures.
        write_timetable(folder.path, front.scenario, front.cheapest.plan)
    if late := front.cheapest.late_vessels:
        log.warning(f"Even on schedule, the best plan has these vessels late: {listing(late)}.")
    return front


def compile_for_runs(
    scenario: Scenario, policies: Iterable[PolicyChoice], jobs: int | None, searches: bool = False
) -> None:
    """Compile all at once what some policies need, and the search that may come before them."""
    names = {one for one in policies if isinstance(one, str)}
    replans = bool(names & {"rolling", "hindsight"})
    rolls_out = "dispatch" in names or (replans and scenario.control.uses_rollouts)
    compile_for(scenario, jobs, searches=searches, replans=replans, rolls_out=rolls_out)


def warn_of_idle_plan(plan: Plan | str, policies: Sequence[str]) -> None:
    """Say so if a plan was chosen for policies that follow none."""
    if plan != "cheapest" and set(policies) <= set(NEED_NO_PLAN):
        log.warning(f"--plan changes no run: no plan is followed by {' or '.join(policies)}.")


def require_a_planner(scenario: Scenario, policies: Iterable[PolicyChoice]) -> None:
    """Refuse a `control.planner` that cannot replan, and say so if no policy would ask it to."""
    if scenario.control.planner != "memetic":
        from optimizer.control.replanning import replanner_for

        replanner_for(scenario)
        if "rolling" not in policies:
            log.warning("control.planner changes no run: only the policy rolling replans.")


def plan_identity(plan: Plan | str) -> str:
    """What tells one choice of plan from another: its name in the front, or its contents."""
    return plan if isinstance(plan, str) else f"given-{digest(plan.in_full())}"
