"""Replaying what a terminal really met, and setting the simulated departures beside the real."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.backtests import log as logs
from experiments.backtests.accuracy import Accuracy, straight_line, verdict
from experiments.backtests.files import Backtest, save_backtest
from experiments.backtests.findings import conflict, doubts, findings, kind_of_quay
from experiments.backtests.fitting import Fit, fit_quay
from experiments.backtests.parts import split
from experiments.backtests.room import Queue, waits_if_queued
from experiments.calibration.calibrating import source_name
from experiments.comparison.design import Policies, by_name, check_replications
from experiments.comparison.tables import metric
from experiments.intervals import Sample, mean_interval
from experiments.load import overload
from experiments.running.arms import Arm, Outcomes
from experiments.running.defaults import DEFAULT_POLICIES
from experiments.running.fingerprint import extensions_identity, loaded_extensions, policy_identity
from experiments.running.fronts import Search, require_a_planner
from experiments.running.montecarlo import Bars, MonteCarlo, no_bars
from experiments.running.options import RunOptions
from experiments.running.workers import Workers
from experiments.storage.digests import digest
from experiments.storage.folder import Folder
from experiments.storage.recipes.asked import remembered
from optimizer.model.users_code import name_of
from scenarios import Call, InputError, Scenario
from scenarios.loading import with_columns
from scenarios.model import Fitted, require_scenario
from scenarios.reading.history import History
from scenarios.reading.tables.typed_times import hours_at
from scenarios.storing import as_settings, fit_digest
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.replaying import Replayed, Replays
from sim.simulator import POLICIES, PolicyChoice, needs_a_plan

DEFAULT_REPLICATIONS = 80
_MOST_FOR_POLICIES = 20
"""With the arrivals given, a policy's mean over a month is steady long before a call's band is."""
_FITTED_KEYS = (
    "crane_rate",
    "mooring_minutes",
    "max_cranes_per_vessel",
    "cranes_by_size",
    "crane_intensity",
)
_FOR_THE_PARTS = 5
"""The runs from which stays are split into parts, under a policy that is not compiled."""


def _calls_table(real: Scenario, stays: Sample, uses: Sequence[str]) -> pd.DataFrame:
    calls = real.calls
    arrival, workloads = np.array([(one.arrival, one.workload) for one in calls]).T
    departed = np.array([one.departed for one in calls], float)
    known = np.array(uses) == ("fitted" if "fitted" in uses else "judged")
    fixed, slope = straight_line(workloads[known], (departed - arrival)[known])
    # Each call's noise is spread evenly over its runs, which is what this method expects.
    middle, low, high = arrival + np.quantile(stays, (0.5, 0.05, 0.95), axis=0, method="hazen")
    table = {
        "vessel": list(real.call),
        "arrival": arrival,
        "departed": departed,
        "simulated": middle,
        "low": low,
        "high": high,
        "line": arrival + fixed + slope * workloads,
        "workload": workloads,
        "length": np.array([one.length for one in calls], float),
        "use": uses,
        "mean_stay": stays.mean(axis=0),
    }
    return pd.DataFrame(table)


def _parts(
    real: Scenario, calls: pd.DataFrame, runs: Replayed, queued: bool | None
) -> pd.DataFrame:
    """For the calls whose stay is known. If no fit has said whether they queued, they tell."""
    known = np.flatnonzero(list(map(logs.has_a_stay, real.calls)))
    over, own = [real.calls[at] for at in known], calls.iloc[known]
    waits = (
        Queue.of(real, over).waits if queued is None else waits_if_queued(real, over)[0] * queued
    )
    simulated, stays = (
        (own[name] - own["arrival"]).to_numpy() for name in ("simulated", "departed")
    )
    runs = Replayed(*(one[:, known] for one in runs))
    return split(real, runs, simulated, stays, waits).set_index(own.index)


@dataclass(frozen=True)
class Backtesting:
    """What a backtest is to do. Bad input stops in `of`, before any writing."""

    scenario: Scenario
    history: History
    log_name: str
    end: float | None
    """The hour up to which calls are fitted."""
    policy: PolicyChoice
    policies: Mapping[str, PolicyChoice]
    replications: int
    extensions: tuple[ExtensionChoice, ...] = ()

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        actuals: Any,
        settings: Mapping[str, Any],
        fit_until: float | str | date | None,
        policy: PolicyChoice,
        policies: Policies | None,
        replications: int,
        extensions: tuple[ExtensionChoice, ...] = (),
    ) -> "Backtesting":
        """From the arguments of `backtest`."""
        require_scenario(scenario, "backtest")
        check_replications(replications)
        if needs_a_plan(policy, unless_it_says=False):
            raise InputError(
                f"--policy {name_of(policy)} needs a plan, which a log does not have. Give one "
                "that does not, such as dispatch. To try this one as well, use --policies."
            )
        if fit_until is not None and not scenario.uncertainty.scale:
            raise InputError("uncertainty.scale = 0 leaves no handling noise to fit. Remove it.")
        if fit_until is not None and extensions:
            raise InputError(
                "--fit-until fits the quay in the compiled model, which cannot run an extension. "
                "Fit without it, and then give it in a backtest of the fitted scenario."
            )
        own = actuals is None
        if own:
            needed = {"departed"} if fit_until is None else {"departed", "length"}
            scenario = with_columns(scenario, needed)
        scenario = logs.as_one_list(scenario, own)
        history = logs.history_of(scenario, actuals, settings)
        end = None if fit_until is None else hours_at(fit_until, scenario, "--fit-until", True)
        if end is not None:
            logs.calls_to_fit(history.real, end)
        logs.as_replayed(history.real, berthing_times=False)
        policies = (() if own else DEFAULT_POLICIES) if policies is None else policies
        named = by_name(policies, "policies", (*POLICIES, "real")) if policies else {}
        require_a_planner(scenario, named.values() or ["rolling"])
        table = scenario.reading.get("calls") if own else actuals
        name = scenario.name if table is None else source_name(table)
        return cls(scenario, history, name, end, policy, named, replications, extensions)

    def parts(self) -> dict[str, Any]:
        """What identifies this backtest in a folder."""
        part = {
            "actuals": digest(as_settings(self.history.real)["calls"]),
            "fit_until": self.end,
            "policy": policy_identity(self.policy),
            "policies": sorted(map(policy_identity, self.policies.values())),
            "own_code": not all(one in POLICIES for one in (self.policy, *self.policies.values())),
        }
        return {"backtest": part | extensions_identity(self.extensions)}

    def _uses(self, fitted: Sequence[Call]) -> list[str]:
        """A call that was in port when the fit ended is neither fitted nor judged."""
        names, end = {call.vessel for call in fitted}, -np.inf if self.end is None else self.end

        def use(call: Call) -> str:
            if call.vessel in names:
                return "fitted"
            return "judged" if logs.has_a_stay(call) and call.arrival > end else ""

        return [use(call) for call in self.history.real.calls]

    def _policy_arms(
        self, folder: Folder, real: Scenario, free: bool, jobs: int | None
    ) -> list[Arm]:
        """On the quay itself. Ships are `free` of their real places only if that chooses them."""
        announced, free = self.history.announced, free and real.planning.choose_berths
        scenario = logs.as_announced(real, announced, free)
        scenario = scenario if announced else logs.without_arrival_noise(scenario)
        key, plan = digest(as_settings(scenario)), None
        if any(map(needs_a_plan, self.policies.values())):
            path = folder.store("backtest") / f"front-{key}.json"
            plan = Search().stored(path, scenario, folder.seed, jobs, False).cheapest.plan
        arrivals = {call.vessel: call.arrival for call in real.calls}
        names = sorted(self.policies)
        return [
            Arm(
                f"policy-{names.index(name)}-{key}",
                scenario,
                one,
                plan if needs_a_plan(one) else None,
                arrivals=arrivals,
                extensions=self.extensions,
            )
            for name, one in self.policies.items()
        ]

    def _policies_table(self, outcomes: Sequence[Outcomes]) -> pd.DataFrame:
        calls = self.history.real.calls
        known = np.array(list(map(logs.has_a_stay, calls)))
        arrival, departed, due = np.array(
            [(one.arrival, one.departed, one.due) for one in calls], float
        )[known].T

        def row(name: str, stays: Sample, **others: float) -> dict[str, Any]:
            means = mean_interval(stays.mean(axis=1, dtype=float))
            late = (arrival + stays > due + 1e-4).sum(axis=1).mean()
            columns = dict(zip(("mean_stay", "ci_low", "ci_high"), means, strict=True))
            return {"policy": name, **columns, "late_vessels": float(late), **others}

        rows = [
            row(
                policy,
                own.stays[:, known],
                mean_wait=float(metric(own, "waiting").mean()) / len(calls),
                crane_moves=float(metric(own, "crane_moves").mean()),
                score=float(metric(own, "score").mean()),
            )
            for policy, own in zip(self.policies, outcomes, strict=True)
        ]
        return pd.DataFrame([row("real", (departed - arrival)[None]), *rows] if rows else [])

    def _verdict(self, calls: pd.DataFrame, conflict: str) -> str:
        later, fitted = (calls[calls["use"] == use] for use in ("judged", "fitted"))
        if not len(later):
            words = f"the same {len(fitted)} calls that it was fitted to"
            return verdict(Accuracy.of(fitted), words, False, conflict)
        words = "later calls that the fit did not see" if len(fitted) else "real calls"
        refitted = self.scenario.fit is not None and f" {self.log_name}" in self.scenario.fit.source
        is_unseen = len(fitted) > 0 or not refitted
        return verdict(Accuracy.of(later), f"{len(later)} {words}", is_unseen, conflict)

    def _source(self, count: int) -> str:
        moment = self.scenario.timestamp(self.end or 0)
        until = f"{moment:%Y-%m-%d}" if moment else f"hour {self.end:g}"
        return f"fitted to {count} calls of {self.log_name}, up to {until}"

    def _with_the_fit(self, fit: Fit, source: str, said: str) -> Scenario:
        scenario = fit.applied(self.scenario, source)
        keys: tuple[str, ...] = _FITTED_KEYS if fit.values.cranes else _FITTED_KEYS[:2]
        keys = keys[1:] if fit.holds_the_rate else keys
        berthing_times = not fit.queue.is_shown
        return scenario.derived(
            fit=Fitted(source, said, keys, fit_digest(scenario), berthing_times)
        )

    def _replayed(
        self, runner: MonteCarlo, scenario: Scenario, others: Sequence[Arm]
    ) -> tuple[Sample, Replayed, list[Outcomes]]:
        """Each call's stays, some runs in more detail, and the other policies' outcomes."""
        # The compiled rule looks at the whole queue, which on an overloaded quay takes too long.
        is_compiled = self.policy == "dispatch" and not (self.extensions or overload(scenario))
        count, own = self.replications, self.extensions
        arms, counts = list(others), [min(count, _MOST_FOR_POLICIES)] * len(others)
        if not is_compiled:
            name = f"replay-{count}-{digest(as_settings(scenario))}"
            arms.append(Arm(name, scenario, self.policy, None, strata=count, extensions=own))
            counts.append(count)
        outcomes = runner.run(arms, counts) if arms else []
        detailed = count if is_compiled else min(count, _FOR_THE_PARTS)
        runs = Replays(scenario, detailed, runner.folder.seed, own).run(
            scenario, self.policy, is_compiled
        )
        return runs.stays if is_compiled else outcomes.pop().stays.astype(float), runs, outcomes

    def conduct(self, folder: Folder, workers: Workers, progress: Bars = no_bars) -> Backtest:
        """Fit, replay, and write the tables."""
        real, fit, fitted, source = self.history.real, None, list[Call](), ""
        queued = False if self.scenario.fit and self.scenario.fit.berthing_times else None
        if self.end is not None:
            fitted = logs.calls_to_fit(real, self.end)
            with progress(f"Fitting the quay to {len(fitted)} calls", "steps") as tell:
                fit = fit_quay(real, fitted, self.policy, folder.seed, tell)
            source, queued = self._source(len(fitted)), fit.queue.is_shown
            real = fit.applied(real, source)
        others = self._policy_arms(folder, real, queued is False, workers.jobs)
        with progress("Replaying", "runs") as tell:
            runner = MonteCarlo(folder, "backtest", workers, tell)
            replayed = logs.as_replayed(real, berthing_times=queued is False)
            stays, runs, outcomes = self._replayed(runner, replayed, others)
        calls = _calls_table(real, stays, self._uses(fitted))
        calls = calls.join(_parts(real, calls, runs, queued)).round(6)
        given = self.scenario
        said = self._verdict(calls, conflict(fit, given) if fit else "")
        scenario = self._with_the_fit(fit, source, said) if fit else given
        times = calls["arrival"].to_numpy() + np.array([runs.waits[0], runs.stays[0]])
        result = Backtest(
            scenario,
            calls,
            said,
            self._policies_table(outcomes),
            *self.history[2:],
            tuple(findings(fit, given, scenario)) if fit else (),
            tuple(doubts(fit, given)) if fit else (),
            {
                "log": self.log_name,
                "matched": len(self.history.announced),
                "policy": name_of(self.policy),
                "extensions": list(loaded_extensions(self.extensions)),
                "replications": self.replications,
                "fit_until": self.end,
                "wait": float(runs.waits.mean()),
                "run": times.T.tolist(),
                "queued": queued,
                "kind": kind_of_quay(fit, given, scenario) if fit else "",
            },
        )
        save_backtest(folder.path, result)
        return result


@remembered
def backtest(
    scenario: Scenario,
    actuals: Any = None,
    fit_until: float | str | date | None = None,
    *,
    actuals_settings: Mapping[str, Any] | None = None,
    policy: PolicyChoice = "dispatch",
    policies: Policies | None = None,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    extensions: Sequence[ExtensionChoice] = (),
) -> Backtest:
    """Replay a log's real arrivals and workloads, and hold the simulated departures against it.

    The log is the scenario's own table, or `actuals`: a later table of what became of its calls.
    With `fit_until`, the quay is first fitted to the calls up to that day. `policy` is how the
    terminal is taken to have been run, and `policies` are others to try on the same calls.

    Arrivals are exact, all other noise stays on, and due times are left out, since in a log they
    are often the real departure under another name. A fit needs ten calls that had left by
    `fit_until`, and no later departure plays any part in it. The `policies` know the scheduled
    arrivals, and from the start the real workloads, berths and added calls, since neither table
    says when those were announced.
    """
    asked = Backtesting.of(
        scenario,
        actuals,
        actuals_settings or {},
        fit_until,
        policy,
        policies,
        replications,
        listed_extensions(extensions),
    )
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    with options.start(asked.scenario, asked.parts()) as (folder, workers):
        return asked.conduct(folder, workers)
