"""Replaying what a terminal really met, and setting the simulated departures beside the real."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.backtests import log as logs
from experiments.backtests.accuracy import Accuracy, straight_line, verdict
from experiments.backtests.files import Backtest, save_backtest
from experiments.backtests.findings import doubts, findings
from experiments.backtests.fitting import Fit, band, fit_quay
from experiments.calibration.calibrating import source_name
from experiments.comparison.design import Policies, by_name, check_replications
from experiments.comparison.tables import metric
from experiments.intervals import Sample, mean_interval
from experiments.running.arms import Arm, Outcomes
from experiments.running.fingerprint import policy_identity
from experiments.running.fronts import Search, require_a_planner
from experiments.running.montecarlo import MonteCarlo, Progress
from experiments.running.workers import Workers
from experiments.storage.folder import Folder, open_folder
from experiments.storage.manifest import digest, without_labels
from optimizer.model.users_code import name_of
from scenarios import Call, InputError, Scenario, draw_future
from scenarios.cores import all_cores
from scenarios.loading import with_columns
from scenarios.model import Fitted
from scenarios.reading.history import History
from scenarios.reading.tables.typed_times import hours_at
from scenarios.settings.handmade import require_scenario
from scenarios.storing import fit_digest
from sim.simulator import POLICIES, PolicyChoice, Simulator, needs_a_plan

DEFAULT_REPLICATIONS = 80
_WITH_ACTUALS = ("fixed", "rolling", "fcfs", "dedicated", "dispatch")
_MOST_FOR_POLICIES = 20
"""With the arrivals given, a policy's mean over a month is steady long before a call's band is."""
_FITTED_KEYS = ("crane_rate", "mooring_minutes", "max_cranes_per_vessel", "cranes_by_size")

log = logging.getLogger("quaysim")


def _calls_table(real: Scenario, stays: Sample, uses: Sequence[str]) -> pd.DataFrame:
    calls, (low, high) = real.calls, band(stays)
    arrival, workloads = np.array([(one.arrival, one.workload) for one in calls]).T
    departed = np.array([one.departed for one in calls], float)
    known = np.array(uses) == ("fitted" if "fitted" in uses else "judged")
    fixed, slope = straight_line(workloads[known], (departed - arrival)[known])
    table = {
        "vessel": list(real.call),
        "arrival": arrival,
        "departed": departed,
        "simulated": arrival + np.median(stays, axis=0),
        "low": arrival + low,
        "high": arrival + high,
        "line": arrival + fixed + slope * workloads,
        "workload": workloads,
        "length": np.array([one.length for one in calls], float),
        "use": uses,
    }
    return pd.DataFrame(table).round(6)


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
        own = actuals is None
        if own:
            scenario = with_columns(scenario, {"departed", *["length"] * (fit_until is not None)})
        scenario = logs.as_one_list(scenario, own)
        history = logs.history_of(scenario, actuals, settings)
        end = None if fit_until is None else hours_at(fit_until, scenario, "--fit-until", True)
        if end is not None:
            logs.calls_to_fit(history.real, end)
        logs.as_it_came(history)
        policies = (() if own else _WITH_ACTUALS) if policies is None else policies
        named = by_name(policies, "policies", (*POLICIES, "real")) if policies else {}
        require_a_planner(scenario, named.values() or ["rolling"])
        table = scenario.reading.get("calls") if own else actuals
        name = scenario.name if table is None else source_name(table)
        return cls(scenario, history, name, end, policy, named, replications)

    def parts(self) -> dict[str, Any]:
        """What identifies this backtest in a folder."""
        part = {
            "actuals": digest(without_labels(self.history.real)["calls"]),
            "fit_until": self.end,
            "policy": policy_identity(self.policy),
            "policies": sorted(map(policy_identity, self.policies.values())),
            "own_code": not all(one in POLICIES for one in (self.policy, *self.policies.values())),
        }
        return {"backtest": part}

    def _uses(self, fitted: Sequence[Call]) -> list[str]:
        """A call that was in port when the fit ended is neither fitted nor judged."""
        names, end = {call.vessel for call in fitted}, -np.inf if self.end is None else self.end
        return [
            "fitted"
            if one.vessel in names
            else "judged" * (logs.has_a_stay(one) and one.arrival > end)
            for one in self.history.real.calls
        ]

    def _policy_arms(self, folder: Folder, history: History, jobs: int | None) -> list[Arm]:
        scenario = logs.as_announced(history) if history.announced else logs.as_it_came(history)
        key, plan = digest(without_labels(scenario)), None
        if any(map(needs_a_plan, self.policies.values())):
            path = folder.store("backtest") / f"front-{key}.json"
            plan = Search().stored(path, scenario, folder.seed, jobs, False).cheapest.plan
        arrivals = {call.vessel: call.arrival for call in history.real.calls}
        names = sorted(self.policies)
        return [
            Arm(
                f"policy-{names.index(name)}-{key}",
                scenario,
                one,
                plan if needs_a_plan(one) else None,
                arrivals=arrivals,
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

    def _verdict(self, calls: pd.DataFrame) -> str:
        later, fitted = (calls[calls["use"] == use] for use in ("judged", "fitted"))
        if not len(later):
            words = f"the same {len(fitted)} calls that it was fitted to"
            return verdict(Accuracy.of(fitted), words, False)
        words = "later calls that the fit did not see" if len(fitted) else "real calls"
        refitted = self.scenario.fit is not None and f" {self.log_name}" in self.scenario.fit.source
        return verdict(Accuracy.of(later), f"{len(later)} {words}", len(fitted) > 0 or not refitted)

    def _fitted_scenario(self, fit: Fit, count: int, said: str) -> Scenario:
        scenario, moment = fit.values.applied(self.scenario), self.scenario.timestamp(self.end or 0)
        until = f"{moment:%Y-%m-%d}" if moment else f"hour {self.end:g}"
        source, noise = (
            f"fitted to {count} calls of {self.log_name}, up to {until}",
            scenario.uncertainty,
        )
        handling = noise.handling and replace(noise.handling, source=source)
        scenario = replace(scenario, uncertainty=replace(noise, handling=handling))
        keys = _FITTED_KEYS if fit.values.crews else _FITTED_KEYS[:2]
        return replace(scenario, fit=Fitted(source, said, keys, fit_digest(scenario)))

    def conduct(self, folder: Folder, workers: Workers, progress: Progress | None) -> Backtest:
        """Fit, replay, and write the tables."""
        history, fit, fitted = self.history, None, list[Call]()
        if self.end is not None:
            fitted = logs.calls_to_fit(history.real, self.end)
            log.info(f"Fitting the quay to {len(fitted)} calls.")
            jobs = workers.jobs or all_cores()
            fit = fit_quay(logs.as_it_came(history), fitted, self.policy, folder.seed, jobs)
            history = history._replace(real=fit.values.applied(history.real))
        replayed, others = (
            logs.as_it_came(history),
            self._policy_arms(folder, history, workers.jobs),
        )
        name = f"replay-{self.replications}-{digest(without_labels(replayed))}"
        own, *outcomes = MonteCarlo(folder, "backtest", workers, progress).run(
            [Arm(name, replayed, self.policy, None, strata=self.replications), *others],
            [self.replications, *[min(self.replications, _MOST_FOR_POLICIES)] * len(others)],
        )
        calls = _calls_table(history.real, own.stays.astype(float), self._uses(fitted))
        said, run = (
            self._verdict(calls),
            Simulator(replayed, self.policy, None, folder.seed).run(
                draw_future(replayed, folder.seed)
            ),
        )
        scenario = self._fitted_scenario(fit, len(fitted), said) if fit else self.scenario
        result = Backtest(
            scenario,
            calls,
            said,
            self._policies_table(outcomes),
            *history[2:],
            tuple(findings(fit, scenario)) if fit else (),
            tuple(doubts(fit, scenario)) if fit else (),
            {
                "log": self.log_name,
                "matched": len(history.announced),
                "policy": name_of(self.policy),
                "replications": self.replications,
                "fit_until": self.end,
                "wait": float(metric(own, "waiting").mean()) / len(calls),
                "run": [(visit.berthed, visit.departure) for visit in run.visits],
            },
        )
        save_backtest(folder.path, result)
        return result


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
) -> Backtest:
    """Replay a log's real arrivals and workloads, and hold the simulated departures against it.

    The log is the scenario's own table, or `actuals`: a later table of what became of its calls.
    With `fit_until`, the quay is first fitted to the calls up to that day. `policy` is how the
    terminal is taken to have been run, and `policies` are others to try on the same calls.
    """
    asked = Backtesting.of(
        scenario, actuals, actuals_settings or {}, fit_until, policy, policies, replications
    )
    with (
        Workers(jobs, scheduler) as workers,
        open_folder(out, asked.scenario, seed, asked.parts(), force) as folder,
    ):
        return asked.conduct(folder, workers, None)
