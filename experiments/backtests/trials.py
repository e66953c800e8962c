"""Fitting the terms of one quay to a log, through the simulation."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.backtests.values import Cranes, Values, with_cranes
from experiments.intervals import Sample
from experiments.load import load_of
from experiments.promises.stays import Estimate, Stays, Terms
from scenarios import Call, Scenario
from scenarios.quay.model import CraneIntensity
from sim.replaying import Replays
from sim.simulator import PolicyChoice

_FUTURES = 12
_MOST_LOAD = 0.9
"""Cranes that would be busier than this cannot have served the ships, and take long to simulate."""


def _at_work(starts: Sample, ends: Sample) -> Sample:
    """The mean number of ships at work, over the work of each."""
    times = np.concatenate([starts, ends])
    order = np.argsort(times, kind="stable")
    counts = np.repeat([1, -1], len(starts))[order].cumsum()
    area = np.append(0, (counts[:-1] * np.diff(times[order])).cumsum())[np.argsort(order)]
    own: Sample = (area[len(starts) :] - area[: len(starts)]) / np.maximum(ends - starts, 1e-9)
    return np.maximum(own, 1)


class Trial(NamedTuple):
    """The likeliest terms, if ships take cranes by some rule."""

    cranes: Cranes
    stays: Stays
    at_work: float
    """How many ships usually are."""
    estimate: Estimate

    def values(self, given: Scenario, wider: float = 1) -> Values:
        """As a scenario has them."""
        return Values.of(self.estimate, given, self.cranes, self.stays.typical, self.at_work, wider)

    def with_terms(self, free: Collection[str]) -> "Trial":
        """With only these terms, if ships lose as much time to each other as before."""
        return self._replace(estimate=self.stays.estimate(free, self.estimate.terms))


class Bench:
    """Where quays are tried: the calls come at the times at which they berthed."""

    def __init__(
        self, scenario: Scenario, berthed: Sequence[Call], seed: int, queued: bool
    ) -> None:
        """Only the real stays of the `berthed` calls count. The scenario may have others.

        If ships `queued`, their real waits are left out of those stays, and so are simulated ones.
        """
        self._queued = queued
        real = {call.vessel: (call.departed or 0) - call.arrival for call in berthed}
        self.scenario, self._replays = scenario, Replays(scenario, _FUTURES, seed)
        self._counts = np.array([name in real for name in scenario.call])
        self.calls = [call for call in scenario.calls if call.vessel in real]
        self._real = np.array([real[call.vessel] for call in self.calls])

    def _stays(self, cranes: Cranes) -> Stays:
        """As if each ship had the quay to itself."""
        scenario, none = with_cranes(self.scenario, cranes), np.zeros_like(self._real)
        calls = [scenario.call[call.vessel] for call in self.calls]
        features = np.zeros((len(calls), 4))
        for row, call in zip(features, calls, strict=True):
            if call.hours_by_cranes:  # Neither the crane rate nor its size bears on those.
                continue
            row[0] = -1
            if isinstance(cranes, CraneIntensity) and not call.own_limit:
                row[1] = math.log((cranes.workload or call.workload) / call.workload)
                if cranes.length and call.length:
                    row[2] = math.log(cranes.length / call.length)
        hours = np.array(list(map(scenario.fastest_handling, calls)))
        return Stays(self._real, hours, features, none, none)

    def first(self, cranes: Cranes, free: Collection[str], start: Terms | None = None) -> Trial:
        """Without simulating."""
        stays = self._stays(cranes)
        return Trial(cranes, stays, 1, stays.estimate(free, start))

    def settled(self, trial: Trial, rounds: int, policy: PolicyChoice = "dispatch") -> Trial:
        """Simulate a trial's quay, see what ships lose to each other, and estimate again."""
        arrivals = np.array([call.arrival for call in self.scenario.calls])
        for turn in range(rounds):
            values, stays = trial.values(self.scenario), trial.stays
            if load_of(quay := values.applied(self.scenario)).crane_load > _MOST_LOAD:
                return trial._replace(estimate=trial.estimate._replace(score=-math.inf))
            run = self._replays.run(quay, policy)
            starts = arrivals + run.waits + values.fixed_hours / 2
            ends = arrivals + run.stays - run.idle - values.fixed_hours / 2
            busy = np.mean(list(map(_at_work, starts, ends)), axis=0)[self._counts]
            busy = np.minimum(busy, self.scenario.quay.cranes)
            features = np.column_stack([stays.features[:, :3], busy - trial.at_work])
            work = stays._replace(features=features).work(trial.estimate.terms)
            lost = run.stays - run.idle - values.fixed_hours
            if self._queued:
                lost -= run.waits
            lost = lost[:, self._counts] - run.factors[:, self._counts] * work
            features[:, 3] = busy - busy.mean()
            # Half steps, since a faster quay loses less and so overshoots.
            mean = (lost.mean(axis=0) + stays.lost) / 2 if turn else lost.mean(axis=0)
            stays = stays._replace(features=features, lost=mean, blur=lost.var(axis=0, ddof=1))
            trial = trial._replace(stays=stays, at_work=float(busy.mean()))
            trial = trial.with_terms(trial.estimate.free)
        return trial

    def at_the_given_rate(self, trial: Trial) -> Trial:
        """A ship as fast as before, with as many cranes as that takes at the scenario's rate."""
        cranes, estimate = trial.cranes, trial.estimate
        assert isinstance(cranes, CraneIntensity)
        more = math.exp(estimate.terms.rate / self.scenario.quay.interference)
        cranes = replace(cranes, cranes=cranes.cranes * more)
        return trial._replace(
            cranes=cranes,
            stays=trial.stays._replace(hours=self._stays(cranes).hours),
            estimate=estimate._replace(terms=estimate.terms._replace(rate=0)),
        )
