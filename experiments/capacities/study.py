"""A capacity study: the wait ratio at rising traffic, and what one more berth or crane adds."""

import functools
import itertools
import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.capacities import crossing, textbook
from experiments.capacities.files import Capacity, save_capacity
from experiments.capacities.measuring import Aim, Gauge, Point, throughput
from experiments.capacities.money import yearly_money
from experiments.capacities.quays import (
    ceiling,
    steady,
    with_free_berths,
    with_free_gangs,
    with_one_more,
)
from experiments.running.fingerprint import extensions_identity, loaded_extensions, policy_identity
from experiments.running.fronts import compile_for_runs, require_a_planner
from experiments.running.montecarlo import Progress
from experiments.running.options import RunOptions
from experiments.running.workers import Workers
from experiments.storage.folder import Folder
from experiments.storage.recipes.asked import remembered
from optimizer.model.users_code import name_of
from scenarios import InputError, Scenario
from scenarios.errors import listing, shown, suggestion
from scenarios.model import require_scenario
from scenarios.schedule.call import WEEK
from scenarios.seasons import ARRIVALS, calls_per_week, own_traffic
from scenarios.validation import is_number
from sim.quay.extensions import ExtensionChoice, listed_extensions
from sim.simulator import POLICIES, PolicyChoice, needs_a_plan

_PROMISED, _FOR_GIVEN_RATES = 0.05, 0.03
_TINY = 0.01
"""Only the compiled model runs long enough to measure a smaller wait ratio to the same share."""
_STEPS_A_SEARCH = 7
_RATES = 0.01, 1e6
"""A season at a lower rate lasts longer than the model's clock can count."""

log = logging.getLogger("quaysim")


@dataclass(frozen=True)
class Study:
    """What a capacity study is to do. Bad input stops in `of`, before any writing."""

    scenario: Scenario
    quay: Scenario
    """The same, as it is all year. Its gangs are free, since capacity is what it could do."""
    rates: tuple[float, ...]
    arrivals: str
    policy: PolicyChoice
    limit: float
    precision: float
    extensions: tuple[ExtensionChoice, ...] = ()

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        rates: Iterable[float] | float | None,
        arrivals: str | None,
        policy: PolicyChoice,
        limit: float,
        precision: float | None,
        keep_berths: bool,
        extensions: tuple[ExtensionChoice, ...] = (),
    ) -> "Study":
        """From the arguments of `capacity`."""
        require_scenario(scenario, "capacity")
        given = [] if rates is None else list(rates) if isinstance(rates, Iterable) else [rates]
        for rate in (one for one in given if not is_number(one, *_RATES)):
            raise InputError(f"--calls-per-week has {shown(rate)}. Give numbers from 0.01 to 1e6.")
        arrivals = arrivals or ("weekly" if scenario.is_a_pro_forma else "erlang2")
        if arrivals not in ARRIVALS:
            raise InputError(
                f"--arrivals {shown(arrivals)} is not known. {suggestion(arrivals, ARRIVALS)}"
            )
        if arrivals == "weekly" and not calls_per_week(scenario.in_the_end):
            raise InputError(
                "--arrivals weekly repeats the scenario's own list, but all its calls come at "
                "once. Give a week of calls, or choose poisson or erlang2."
            )
        if not is_number(limit, 0.005, 10):
            raise InputError(f"--limit is {shown(limit)}. Give a wait ratio from 0.005 to 10.")
        if precision is None:
            precision = _FOR_GIVEN_RATES if given else _PROMISED
        if not is_number(precision, 0.001, 0.5):
            raise InputError(f"--precision is {shown(precision)}. Give a share from 0.1% to 50%.")
        policy_identity(policy)  # Refuses one that cannot be loaded.
        require_a_planner(scenario, [policy])
        if needs_a_plan(policy):
            log.warning(
                f"{name_of(policy)} needs a plan for every season of calls, so this may "
                "take hours. "
                "Give few --calls-per-week, or a wider --precision."
            )
        elif extensions:
            log.warning(
                "With an extension every season runs in SimPy, so this takes minutes or more. A "
                "wider --precision is quicker."
            )
        quay, own = steady(scenario, arrivals, keep_berths), tuple(sorted(set(map(float, given))))
        return cls(
            scenario, with_free_gangs(quay), own, arrivals, policy, limit, precision, extensions
        )

    def parts(self) -> dict[str, Any]:
        """What identifies this study in a folder. Other rates or limits add to what is there."""
        part = {
            "arrivals": self.arrivals,
            "wait": "for a berth or for cranes",
            "policy": policy_identity(self.policy),
            "chooses_berths": self.quay.planning.choose_berths,
            "own_code": self.policy not in POLICIES,
        }
        return {"capacity": part | extensions_identity(self.extensions)}

    def _search(self, gauge: Gauge, quay: Scenario, policy: PolicyChoice, aim: Aim) -> list[Point]:
        measure = functools.partial(gauge.measure, quay, policy)
        return crossing.search(measure, ceiling(quay), self.limit, aim)

    def _by_rule(self, gauge: Gauge, quay: Scenario) -> list[Point]:
        """Points round the limit under `dispatch`, for a quay that gets no table of them."""
        return self._search(gauge, quay, "dispatch", self._search_aim)

    @property
    def _search_aim(self) -> Aim:
        return Aim(max(self.precision, _PROMISED))

    def _curve(self, gauge: Gauge, rows: list[Point]) -> list[Point]:
        """What the answer is read off. Given rates may be far from the limit, so a search adds."""
        if not self.rates or self.policy != "dispatch":
            return rows
        measure = functools.partial(gauge.measure, self.quay, "dispatch", aim=self._search_aim)
        found = crossing.clear_of(measure, self._by_rule(gauge, self.quay), self.limit)
        return crossing.in_order([*found, *rows])

    def _rate(self, points: Sequence[Point]) -> float | None:
        full = crossing.read_off(points, self.limit)
        return full.value if full else None

    def rows(self, gauge: Gauge) -> list[Point]:
        """The table's points: at the rates that were given, or else round the limit and today."""
        is_compiled = self.policy == "dispatch" and not self.extensions
        aim = Aim(self.precision) if is_compiled else Aim(self.precision, _TINY)
        measure = functools.partial(gauge.measure, self.quay, self.policy, aim=aim)
        if self.rates:
            return list(map(measure, self.rates))
        found = self._search(gauge, self.quay, self.policy, aim)
        rows = crossing.curve(measure, found or [crossing.half_full(measure, ceiling(self.quay))])
        if today := own_traffic(self.quay):
            rows.append(measure(crossing.rounded(today)))
        return crossing.in_order(rows)

    def _table(self, points: Sequence[Point]) -> pd.DataFrame:
        """With the textbook queue that has as many berths, as busy."""
        table, room = pd.DataFrame(points), self.quay.room
        busy = table["calls_per_week"] * table["mean_time_at_berth"] / WEEK / room
        phases = 1 + (self.arrivals != "poisson")
        table["textbook_wait_ratio"] = [textbook.wait_ratio(room, one, phases) for one in busy]
        return table

    def _warn_if_vague(self, points: Sequence[Point]) -> None:
        if vague := [
            f"{one.calls_per_week:g}"
            for one in points
            if one.reach > max(self.precision, _PROMISED) * one.wait_ratio
        ]:
            log.warning(
                f"At {listing(vague)} calls a week, ships wait too rarely, or the queue swings too "
                "widely, to measure the wait ratio as closely as asked. The intervals say what "
                "is known."
            )

    def conduct(self, folder: Folder, workers: Workers, progress: Progress | None) -> Capacity:
        """Measure, and write the table."""
        quay, others, counter = self.quay, with_one_more(self.quay), itertools.count(1)
        free, is_by_rule = with_free_berths(quay), self.policy == "dispatch"
        searches = len(others) + 1 + (free is not None) + (not is_by_rule)
        steps = _STEPS_A_SEARCH * searches + (len(self.rates) or _STEPS_A_SEARCH)
        tell = progress or (lambda done, total: None)
        tell(0, steps)
        compile_for_runs(quay, ["dispatch", self.policy], workers.jobs)
        gauge = Gauge(
            workers,
            self.arrivals,
            folder.seed,
            folder.store("capacity"),
            lambda: tell(min(next(counter), steps - 1), steps),
            self.extensions,
        )
        rows = self.rows(gauge)
        curve = self._curve(gauge, rows)
        full = crossing.read_off(curve, self.limit)
        more = {name: self._rate(self._by_rule(gauge, own)) for name, own in others.items()}
        details: dict[str, Any] = {
            "arrivals": self.arrivals,
            "policy": name_of(self.policy),
            "extensions": list(loaded_extensions(self.extensions)),
            "interval": full and full[1:],
            "curve": self._table(curve).to_dict("list"),
            "by_rule": self._rate(curve if is_by_rule else self._by_rule(gauge, quay)),
            "a_call": throughput(quay, 1),
            "searched": is_by_rule or not self.rates,
            "keeps_berths": free is not None,
            "with_free_berths": free and self._rate(self._by_rule(gauge, free)),
            "new_metres": quay.quay.length
            and (others["berth"].quay.length or 0) - quay.quay.length,
        }
        if self.scenario.prices and self.extensions:
            log.warning("A year's cost is left out, since its compiled model runs no extension.")
        elif self.scenario.prices and (rate := own_traffic(quay) or (full and full.value)):
            priced = quay.derived(prices=self.scenario.prices)
            details["money"] = yearly_money(priced, rate, self.arrivals, folder.seed)
        tell(steps, steps)
        self._warn_if_vague(rows)
        result = Capacity(
            self.scenario,
            self._table(rows),
            self.limit,
            full and full.value,
            own_traffic(quay),
            {name: rate or math.nan for name, rate in more.items()},
            details,
        )
        save_capacity(folder.path, result)
        return result


@remembered
def capacity(
    scenario: Scenario,
    calls_per_week: Iterable[float] | float | None = None,
    *,
    arrivals: str | None = None,
    policy: PolicyChoice = "dispatch",
    limit: float = 0.1,
    precision: float | None = None,
    keep_berths: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    extensions: Sequence[ExtensionChoice] = (),
) -> Capacity:
    """How much traffic a quay takes before the mean wait is `limit` times the mean time at berth.

    Time that is lost at the berth for want of cranes counts as waiting.

    Calls like the scenario's own come at each of `calls_per_week`, or at rates that are found round
    the limit. `arrivals` is poisson, erlang2 or weekly: by default weekly for a pro forma, and else
    erlang2. Ships get berths by the scenario's own rule, and `keep_berths` holds them to those that
    the table gives even if it lets them choose. Each wait ratio is measured to within a share
    `precision` of itself: by default 5%, or 3% at rates that are given. With `extensions`, every
    season runs in SimPy.

    `erlang2` arrivals are random but fairly even, and `poisson` ones wholly random. `weekly`
    repeats the scenario's own list, closer together for more traffic. The study is of a usual year,
    so it keeps only the breaks, tides, closures and gangs that repeat. A rate stops at 1.5 million
    calls.
    """
    study = Study.of(
        scenario,
        calls_per_week,
        arrivals,
        policy,
        limit,
        precision,
        keep_berths,
        listed_extensions(extensions),
    )
    options = RunOptions(seed=seed, jobs=jobs, scheduler=scheduler, out=out, force=force)
    with options.start(scenario, study.parts()) as (folder, workers):
        return study.conduct(folder, workers, None)
