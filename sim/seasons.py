"""Running long seasons of calls, and what a capacity study needs to know of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer import optimize
from optimizer.control.whole_runs import SeasonsByRule
from optimizer.model.fixed_split import split_for
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.seasons import Array, Season
from sim.quay.extensions import ExtensionChoice
from sim.run import ON_ARRIVAL_HOURS
from sim.simulator import PolicyChoice, Simulator, needs_a_plan

_WARM_UP, _WIND_DOWN = 0.1, 0.03
"""The shares of a season's calls that are left out. The last compete with no later ships."""
_EVALUATIONS_A_CALL = 200


class Tally(NamedTuple):
    """Sums over the calls of a season that count."""

    calls: float
    wait: float
    at_berth: float
    held: float
    """Hours at the quay, each times the share of the quay that the ship takes."""
    crane_hours: float
    on_arrival: float
    queue: float
    """The ships that were waiting when the last one came."""


class Seasons:
    """A policy on a quay. `dispatch` with no extension is compiled, and all else runs in SimPy."""

    def __init__(
        self,
        scenario: Scenario,
        policy: PolicyChoice,
        seed: int = 0,
        extensions: Sequence[ExtensionChoice] = (),
    ) -> None:
        # A season's delays are drawn without regard to how far ahead a call was listed.
        noise = replace(scenario.uncertainty, arrival_by_lead=(), as_of=None)
        scenario, quay = scenario.derived(uncertainty=noise), scenario.quay
        if policy == "dispatch" and not quay.continuous:
            # Finding the best split of each season would take longer than running it.
            berths = map(scenario.rules.label, split_for(Situation.at_start(scenario)))
            scenario = scenario.derived(quay=replace(quay, start_berths=tuple(berths)))
        self._scenario, self._policy = scenario, policy
        self._seed, self._extensions = seed, extensions
        self._by_rule = SeasonsByRule(scenario) if policy == "dispatch" and not extensions else None
        sizes = np.array([scenario.rules.span(call) or 1 for call in scenario.calls])
        self._shares = sizes / (quay.length or len(quay.berths))

    def _simulated(self, season: Season, number: int) -> tuple[Array, Array, Array]:
        (scenario, future), plan = season.in_full(self._scenario), None
        if needs_a_plan(self._policy):
            budget = scenario.planning.evaluations or _EVALUATIONS_A_CALL * len(scenario.calls)
            planning = replace(
                scenario.planning, evaluations=budget, objective="nominal", stability_weight=0
            )
            plan = optimize(replace(scenario, planning=planning), jobs=1).cheapest.plan
        simulator = Simulator(scenario, self._policy, plan, self._seed, self._extensions)
        run, worked = simulator.run(future, number), Counter[str]()
        for row in run.trace.activities:
            worked[row.vessel] += row.end - row.start  # type: ignore[assignment]
        times = [(one.berthed, one.departure, worked[one.vessel]) for one in run.visits]
        berthed, left, hours = np.transpose(times)
        return berthed, left, hours

    def score(self, season: Season) -> float:
        """That of a whole season under `dispatch`."""
        assert self._by_rule
        return self._by_rule.score(season)

    def tally(self, season: Season, number: int = 0) -> Tally:
        """Run a season, and sum up the calls that count. Its number picks the extensions' luck."""
        berthed, left, worked = (
            self._by_rule.run(season) if self._by_rule else self._simulated(season, number)
        )
        queue, count = (berthed > season.arrivals.max()).sum(), len(berthed)
        if not np.isfinite(left).all():  # The quay has come to a stop.
            return Tally._make([np.nan] * 6 + [count])
        kept = slice(int(_WARM_UP * count), count - int(_WIND_DOWN * count))
        waits, stays = (berthed - season.arrivals)[kept].clip(0), (left - berthed)[kept]
        sums = (
            len(waits),
            waits.round(6).sum(),
            stays.sum(),
            stays @ self._shares[season.likes[kept]],
            worked[kept].sum(),
            (waits <= ON_ARRIVAL_HOURS + 1e-6).sum(),
            queue,
        )
        return Tally(*map(float, sums))
