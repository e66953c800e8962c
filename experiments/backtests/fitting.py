"""Choosing, among the quays that might have given a log, the one to believe.

Ships may take cranes as the scenario says, in whole steps by size, or smoothly by size. Each way is
tried with few cranes and with many. Cross-validation then chooses among the ways, and says whether
the log shows idle time and congestion.

With few calls, the smooth way with idle time stands unless another does clearly better. With many,
the simpler quay does. The noise is then widened for what the fit does not know. The search runs
under `dispatch`, and with another policy the chosen quay is fitted again under that.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.backtests.crews import Crews, Sizes
from experiments.backtests.log import as_replayed
from experiments.backtests.room import Queue, room_needed
from experiments.backtests.trials import Bench, Trial
from experiments.backtests.values import Cranes, Values
from experiments.promises.stays import ALWAYS, IDLE, wider_for
from scenarios import Call, Scenario
from scenarios.quay.model import CraneIntensity, Quay
from scenarios.room import with_room
from scenarios.settings.calls import RATE_FOR_LIFTS
from sim.simulator import PolicyChoice

_LEVELS = (1.5, 2, 3, 4, 5.5, 7)
"""The cranes that a typical ship might keep busy."""
_NOISES = (*IDLE, "slowdown")
_AS_GOOD = 4.0
"""Scores are logs of the likelihood. Within this, a log does not tell two quays apart."""
_RATE_LEEWAY = 0.35
"""Where the log leaves it open, the crane rate stays near the scenario's: the sd of its log."""
_LOST = 0.03
"""And ships lose about this share of a stay to each other."""
_SHORT = 60
"""Fewer calls are not enough to show that a ship's size, or idle time, plays no part."""
_HOPELESS = 1e6
_SHOWN = 4.0
"""The lead that it takes to depart from the model that is expected."""
_RULED_OUT = 8.0
"""And the lead that it takes to depart from a crane rate that the user gave."""


class Fit(NamedTuple):
    """The fitted values, and the quays that the log cannot tell from them."""

    values: Values
    room: float
    """The berths or metres that ships need to choose among. 0 if the quay stays as it was given."""
    queue: Queue
    plausible: tuple[Trial, ...]
    """The chosen one first."""
    wider: float
    """The factor by which the noise was widened, for what the fit does not know."""
    holds_the_rate: bool | None
    """Whether the crane rate that the user gave could be held. None if they gave none."""

    def applied(self, scenario: Scenario, source: str) -> Scenario:
        """A scenario with all that was fitted. Its plans leave the mean idle time as a buffer."""
        scenario = with_room(scenario, self.room) if self.room else scenario
        if self.values.idle and not scenario.planning.buffer_hours:
            hours = round(min(self.values.idle.expected * scenario.uncertainty.scale, 1000), 1)
            scenario = scenario.derived(planning=replace(scenario.planning, buffer_hours=hours))
        return self.values.applied(scenario, source)


def _free(cranes: Cranes, noises: Sequence[str] = _NOISES) -> set[str]:
    sizes = ("workload", "length") if isinstance(cranes, CraneIntensity) else ()
    return {*ALWAYS, *noises, *(f"by_{size}" for size in sizes if getattr(cranes, size))}


def _charge(trial: Trial) -> float:
    """For a rate far from the one given, for a lack of cranes, and for each step in size."""
    steps = len(set(trial.cranes.steps)) if isinstance(trial.cranes, Crews) else 0
    away = min((trial.estimate.terms.rate / _RATE_LEEWAY) ** 2 / 2, _AS_GOOD / 2)
    if len(trial.stays.real) < _SHORT and trial.estimate.terms.rate < 0:
        # More and slower cranes would run short in the first busy week that the log has not had.
        away += min(-_SHOWN * trial.estimate.terms.rate / 0.1, 2 * _SHOWN)
    lost = min((trial.stays.lost.mean() / trial.stays.typical / _LOST) ** 2 / 2, _SHOWN)
    return away + float(lost) + steps * math.log(len(trial.stays.real))


def _score(trial: Trial) -> float:
    return trial.estimate.score - _charge(trial)


def _smooth(bench: Bench, sizes: Sizes) -> Iterator[Trial]:
    """At each level, and at the one that keeps the scenario's crane rate."""
    typical = {name: float(f"{np.median(own):.2g}") for name, own in sizes.of.items()}
    for level in [one for one in _LEVELS if one <= sizes.most] or [1]:
        cranes = CraneIntensity(level, **typical, most=sizes.most)
        yield (trial := bench.first(cranes, _free(cranes)))
    kept = bench.at_the_given_rate(trial)
    if isinstance(kept.cranes, CraneIntensity) and 1 <= kept.cranes.cranes <= sizes.most:
        yield kept


def _in_steps(bench: Bench, sizes: Sizes, like: Trial) -> Iterator[Trial]:
    """The likeliest whole crews for each number that the largest ships get."""
    stays, terms = like.stays, like.estimate.terms
    usual = stays.work(terms) + terms.fixed * stays.typical + stays.lost
    is_open = np.array([not (one.own_limit or one.hours_by_cranes) for one in bench.calls])
    misses = abs(stays.real / usual - 1)
    weights = 1 / usual / np.sqrt(np.maximum(misses / (2 * np.median(misses) + 1e-9), 1))
    for crews in sizes.likeliest((stays.real - stays.lost)[is_open], weights[is_open]):
        yield bench.first(crews, _free(crews))


def _ways(bench: Bench, tell: Callable[[], None]) -> list[list[Trial]]:
    """For each way of giving cranes, its trials. The best is first."""

    def ranked(trials: Iterator[Trial]) -> list[Trial]:
        settled = sorted((bench.settled(one, 2) for one in trials), key=_score, reverse=True)
        tell()
        return settled

    ways = [ranked(iter([bench.first(None, _free(None))]))]
    if (sizes := Sizes(bench.scenario, bench.calls)).of:
        ways.append(ranked(_smooth(bench, sizes)))
        ways.append(ranked(_in_steps(bench, sizes, ways[1][0])))
    return ways


def _merit(trial: Trial) -> float:
    """How well it predicts calls that it has not seen.

    A long log has to show each term that it gets. A short one keeps those that most terminals have.
    """
    free, is_short = trial.estimate.free, len(trial.stays.real) < _SHORT
    usual = len(free & {"by_workload", "idle"})
    charge = (-_SHOWN if is_short else _SHOWN / 2) * usual
    if "slowdown" in free:
        charge += _SHOWN
    merit = trial.stays.cross_validated(trial.estimate) - _charge(trial) - charge
    return merit + 1 if trial.cranes is None else merit  # Cranes as given win a near tie.


def _has_the_users_rate(scenario: Scenario) -> bool:
    """Whether the crane rate is neither a default nor that of an earlier fit."""
    if RATE_FOR_LIFTS in scenario.assumed or (scenario.fit and "crane_rate" in scenario.fit.keys):
        return False
    return scenario.workload_unit == "lifts" or scenario.quay.crane_rate != Quay.crane_rate


def _at_the_given_rate(bench: Bench, trial: Trial) -> Trial:
    """A trial whose crane rate is the scenario's. Ships take the cranes that make up for that."""
    has_limits = any(call.own_limit for call in bench.calls)
    if has_limits or not isinstance(trial.cranes, CraneIntensity):
        return bench.settled(trial.with_terms(trial.estimate.free - {"rate"}), 2)
    for _ in range(3):
        trial = bench.settled(bench.at_the_given_rate(trial), 1)
    return bench.at_the_given_rate(trial)


def _holding_the_rate(bench: Bench, ways: list[list[Trial]], chosen: Trial) -> Trial | None:
    """The best quay with the scenario's crane rate. None if the log clearly rules them all out.

    It also does if ships would often have lacked the cranes that they need at that rate.
    """
    noises = chosen.estimate.free.intersection(_NOISES)
    nearest = [min(way, key=lambda one: abs(one.estimate.terms.rate)) for way in ways if way]
    held = [
        _at_the_given_rate(bench, trial.with_terms(_free(trial.cranes, tuple(noises))))
        for trial in (*nearest, chosen)
    ]
    merit, best = max(
        ((_merit(one) if one.estimate.score > -math.inf else -math.inf, one) for one in held),
        key=lambda pair: pair[0],
    )
    lacks_cranes = (best.stays.lost - chosen.stays.lost).mean() > 2 * _LOST * best.stays.typical
    return None if lacks_cranes or merit < _merit(chosen) - _RULED_OUT else best


def fit_quay(
    real: Scenario,
    calls: Sequence[Call],
    policy: PolicyChoice,
    seed: int,
    progress: Callable[[int, int], None],
) -> Fit:
    """The quay on which some of a log's calls come nearest to their real stays."""
    steps, total = itertools.count(), 7

    def tell() -> None:
        progress(next(steps), total)

    tell()
    queue, last = Queue.of(real, calls), max(call.departed or 0 for call in calls)
    berthed = {
        call.vessel: replace(call, arrival=call.arrival + wait)
        for call, wait in zip(calls, queue.waits.tolist(), strict=True)
    }
    known = tuple(berthed.get(one.vessel, one) for one in real.calls if one.arrival <= last)
    room = room_needed(real, calls) if queue.overlaps and not queue.is_shown else 0
    log = with_room(real.derived(calls=known), room)
    bench = Bench(as_replayed(log, not queue.is_shown), [*berthed.values()], seed, queue.is_shown)
    ways, merits = _ways(bench, tell), list[tuple[float, int, Trial]]()
    for way, (best, *_) in enumerate(ways):
        for noises in ((), IDLE, ("slowdown",), _NOISES):
            trial = best.with_terms(_free(best.cranes, noises))
            merits.append((_merit(trial) - _HOPELESS * math.isinf(best.estimate.score), way, trial))
        tell()
    most, _, chosen = max(merits, key=lambda one: one[0])
    has_a_rate = _has_the_users_rate(real)
    held = _holding_the_rate(bench, ways, chosen) if has_a_rate else None
    chosen = bench.settled(held or chosen, 3, policy)
    is_open = isinstance(chosen.cranes, CraneIntensity) and not any(c.own_limit for c in calls)
    if is_open and (held or abs(chosen.estimate.terms.rate) < 0.1):
        chosen = bench.at_the_given_rate(chosen)
    near = [(way, trial) for merit, way, trial in merits if merit >= most - _AS_GOOD]
    others = [trial for _, trial in near] + [
        trial
        for way in dict(near)
        for trial in ways[way][1:]
        if trial.estimate.score >= ways[way][0].estimate.score - _AS_GOOD
    ]
    values = chosen.values(real, wider := wider_for(len(calls)))
    progress(total, total)
    return Fit(values, room, queue, (chosen, *others), wider, bool(held) if has_a_rate else None)
