"""What a terminal's past teaches, as settings of `[uncertainty]`.

The scenario's settings are the starting belief. `sim/forecast/learning.py` weighs the errors of
the listed arrivals and ETDs, and `stays.py` the pace of work and idle time.
"""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from statistics import median
from typing import Any, NamedTuple, TypeVar

import numpy as np

from experiments.promises.history import History, Outcome, berthing_times, history_of
from scenarios import Scenario
from scenarios.noise.distributions import Distribution, Sample, quantiles
from scenarios.noise.uncertainty import LeadError, Uncertainty
from scenarios.noise.usual import LEADS, bands_of_lead, is_usual, telling_lead
from scenarios.schedule import past
from scenarios.schedule.call import with_work
from scenarios.schedule.record import Record
from sim.forecast.arrivals import stated_errors
from sim.forecast.etds import ETD_GROWTH, etd_growth, etd_weight, hours_to_go
from sim.forecast.learning import Hypotheses, Listing, Punctuality

Item = TypeVar("Item")


class LearningParams(NamedTuple):
    """The numbers that say how fast a terminal's past is believed."""

    most_calls: int = 100
    """Only the last so many calls teach."""
    listings_a_call: int = 4
    """So many of a call's listings are looked at. Together they count as one call."""
    default_is_wrong: float = 0.35
    setting_is_wrong: float = 0.2
    """The chance, at the start, that the errors are not as a default says, or as the user does."""
    change_a_day: float = 0.005
    """The chance that a terminal changes its ways, so that its past says nothing."""
    unlike_others: float = 0.2
    """The share of terminals that may be nothing like the usual one."""
    fewest_stays: int = 5
    stays_for_a_rate: int = 10
    """So many stays teach the pace of work, and so many the rate at which to plan."""
    rate_step: float = 0.07
    """That rate changes by no smaller share."""
    etd_weight_leeway: float = 0.2
    """The sd by which the weight of the terminal's ETD may differ from its starting value."""


PARAMS = LearningParams()
_POINTS = (0.1, 0.5, 0.9)
_NORMAL_90 = 1.2816
_TAIL, _EXACT = 0.4, 0.6
"""The errors may also have a longer tail, or be 0 for so many of the calls."""


class Learnt(NamedTuple):
    """The scenario's uncertainty with all that was learnt, and how many calls taught each part."""

    noise: Uncertainty
    arrivals: int = 0
    stays: int = 0
    etds: int = 0


@functools.cache
def _hypotheses(wrong: float, size: float, growths: tuple[float, ...], growth: float) -> Hypotheses:
    """Most terminals are near the usual one, whose errors have this size and growth."""
    sizes = 2 ** np.arange(-3.3, 5.6, 0.4)
    grid = Hypotheses.grid(wrong, sizes, (-0.5, 0, 0.4, 0.8, 1.2), growths, (0, _TAIL), (0, _EXACT))
    larger = np.log(grid.sizes / size) + grid.tails / 2
    away = (larger / 0.5) ** 2 + ((grid.biases - 0.7) / 0.4) ** 2
    form = np.where(grid.exact > 0, 0.1 * (grid.tails == 0), 1)
    near = form * np.exp(-(away + ((grid.growths - growth) / 0.25) ** 2) / 2)
    far = form * np.exp(-((larger / 2) ** 2) / 2)
    unlike = PARAMS.unlike_others
    return grid.favouring((1 - unlike) * near / near.sum() + unlike * far / far.sum())


def _punctuality(stated: Distribution | None, *usual: object) -> Punctuality:
    """A default gives way at once. What the user has set stands until it is in doubt."""
    is_a_default = stated is not None and (
        is_usual(stated.source) or stated == Uncertainty.etd_error
    )
    wrong = PARAMS.default_is_wrong if is_a_default else PARAMS.setting_is_wrong
    return Punctuality(_hypotheses(wrong, *usual), 0 if is_a_default else 0.5)


class _Evidence(NamedTuple):
    """A listed time, and the true one. If that is not known, `time` is the earliest it can be."""

    day: int
    listing: Listing
    time: float
    is_known: bool
    weight: float


def _weigh(punctuality: Punctuality, evidence: Sequence[_Evidence]) -> None:
    """Day by day, since the terminal may change."""
    day = -math.inf
    for one in sorted(evidence, key=lambda one: one.day):
        if one.day > day:
            punctuality.allow_for_change(PARAMS.change_a_day)
        day, learn = one.day, punctuality.learn if one.is_known else punctuality.learn_overdue
        learn(one.listing, one.time, one.weight)
    punctuality.weigh()


def _some(listings: Sequence[Item]) -> list[Item]:
    """A few that are spread evenly, with the first and the last."""
    places = np.linspace(0, len(listings) - 1, min(len(listings), PARAMS.listings_a_call))
    return [listings[round(at)] for at in places]


def _through(points: Sample, source: str) -> Distribution:
    """The distribution that has these 50% and 90% points, and leans as the 10% point says."""
    low, middle, high = map(float, points)
    above = max(high - middle, 0.01)
    lean = min(above / max(middle - low, 0.01), 4)
    if lean < 1.1:
        return Distribution("normal", round(middle, 2), round(above / _NORMAL_90, 2), source=source)
    height, spread = above / (lean - 1), math.log(lean) / _NORMAL_90
    mean = height * math.exp(spread**2 / 2)
    floor = round(middle - height, 2)
    sd = round(mean * math.sqrt(math.expm1(spread**2)), 2)
    return Distribution("lognormal", round(floor + mean + 0.005, 2), sd, low=floor, source=source)


def _arrivals(noise: Uncertainty, history: History, source: Callable[[int], str]) -> Learnt:
    """Each listed arrival that is past counts, or the latest ships would be left out."""

    @functools.cache
    def stated(band: int) -> Listing:
        lead = bands_of_lead()[band][1]
        error = replace(noise, as_of=None).error_at(lead) if noise.arrival else None
        return Listing(0, telling_lead(lead), stated_errors(error, noise.shared_delay, noise.scale))

    evidence, calls = list[_Evidence](), 0
    for one in reversed(history.calls.values()):
        listings = _some([at for at in one.listings if at.as_of < at.arrival <= history.as_of])
        is_awaited = one.is_still_listed and history.shows_arrivals
        if (
            not listings
            or one.call.vessel in noise.vessels
            or (one.came is None and not is_awaited)
        ):
            continue
        for at in listings:
            lead = at.arrival - at.as_of
            band = min(bisect.bisect_left(LEADS, lead), len(LEADS) - 1) - 1
            listing = stated(band)._replace(eta=at.arrival, lead=telling_lead(lead))
            time, day = history.as_of if one.came is None else one.came, int(at.arrival // 24)
            evidence.append(_Evidence(day, listing, time, one.came is not None, 1 / len(listings)))
        calls += 1
        if calls == PARAMS.most_calls:
            break
    punctuality = _punctuality(noise.arrival, 5.5, (0, 0.5, 1, 1.5), 1)
    _weigh(punctuality, evidence)
    if not (calls and punctuality.is_doubted):
        return Learnt(noise, calls)
    first, *later = (
        LeadError(
            low, _through(punctuality.points(stated(band), _POINTS) / noise.scale, source(calls))
        )
        for band, (low, _) in enumerate(bands_of_lead())
    )
    learnt = replace(noise, arrival=first.error, arrival_by_lead=tuple(later), shared_delay=None)
    return Learnt(learnt, calls)


def _spread_of(one: Distribution) -> float:
    """The sd of the log of a distribution, if that were lognormal."""
    return math.sqrt(math.log1p((one.spread / one.expected) ** 2))


def _stays(scenario: Scenario, hours: Sequence[tuple[float, float]], source: str) -> Uncertainty:
    """The noise with the pace of work and the idle time that some `_hours_of_work` show."""
    from experiments.promises.stays import IDLE, Belief, Stays, Terms, wider_for  # It loads scipy.

    noise, (real, planned) = scenario.uncertainty, np.array(hours).T
    start, typical = Terms(idle=math.log(0.05)), float(np.median(real))
    if noise.handling:
        spread = max(_spread_of(noise.handling) * noise.scale, 0.02)
        start = start._replace(rate=-math.log(noise.handling.expected), spread=math.log(spread))
    if noise.idle and noise.idle.quantile(0.5) > 0:
        start = start._replace(idle=math.log(noise.scale * noise.idle.quantile(0.5) / typical))
    belief = Belief(start, Belief().leeway._replace(rate=0.25, spread=0.5, idle=1))
    none, features = np.zeros_like(real), np.zeros((len(real), 4))
    features[:, 0] = -1
    stays = Stays(real, planned, features, none, none, belief)
    terms = stays.estimate(("rate", "spread", *IDLE)).terms
    pace = max(1 + math.expm1(-terms.rate) / noise.scale, 0.05)
    cv = math.sqrt(math.expm1((math.exp(terms.spread) * wider_for(len(real) + 20)) ** 2))
    tail = math.exp(2 * terms.tail)
    idle = max(typical * math.exp(terms.idle + tail / 2) / noise.scale, 0.01)
    idle_sd = round(idle * math.sqrt(math.expm1(tail)), 2)
    return replace(
        noise,
        handling=Distribution(
            "lognormal", round(pace, 3), cv=round(min(cv / noise.scale, 10), 3), source=source
        ),
        idle=Distribution("lognormal", round(idle, 2), idle_sd, source=source),
        congestion=None,  # The stays that were seen hold it, and so they do the pace within a call.
        pace=None,
    )


class _ListedStay(NamedTuple):
    """A call that is over, as one export had it while its ETD was still ahead."""

    outcome: Outcome
    listing: past.Listing
    overrun: float
    """The hours by which it left later than listed, beyond those by which it came later."""
    hours_to_go: float
    weight: float


def _listed_stays(over: Sequence[Outcome]) -> list[_ListedStay]:
    found = []
    for one in over:
        assert one.came is not None
        assert one.left is not None
        listings = _some([at for at in one.listings if at.etd and at.etd > max(at[:2])])
        for at in listings:
            etd, slip = at.etd or 0, one.came - at.arrival if at.arrival > at.as_of else 0
            hours = hours_to_go(at.as_of, at.arrival, etd)
            found.append(_ListedStay(one, at, one.left - etd - slip, hours, 1 / len(listings)))
    return found


def _etd_error(
    noise: Uncertainty, stays: Sequence[_ListedStay], source: str
) -> Distribution | None:
    errors = noise.scale * quantiles(noise.etd_error)
    punctuality = _punctuality(noise.etd_error, 3.5, (ETD_GROWTH,), ETD_GROWTH)
    evidence = [
        _Evidence(
            int(one.outcome.call.arrival // 24),
            Listing(0, one.hours_to_go, errors * etd_growth(one.hours_to_go)),
            one.overrun,
            True,
            one.weight,
        )
        for one in stays
    ]
    _weigh(punctuality, evidence)
    if not punctuality.is_doubted:
        return noise.etd_error
    return _through(punctuality.points(Listing(0, 24, errors), _POINTS) / noise.scale, source)


def _etd_weight(
    scenario: Scenario, stays: Sequence[_ListedStay], berthed: dict[str, float]
) -> float:
    """The mix of the terminal's stay and our own that would have missed by the least."""
    noise, rows = scenario.uncertainty, []
    pace, idle, overrun = (
        one.quantile(0.5) if one else otherwise
        for one, otherwise in ((noise.handling, 1), (noise.idle, 0), (noise.etd_error, 0))
    )
    for one in stays:
        call, workload = one.outcome.call, one.listing.workload
        if workload and one.listing.arrival > one.listing.as_of:
            work = scenario.fastest_handling(
                scenario.quay.with_crane_limit(with_work(call, workload))
            )
            ours = berthed[call.vessel] + 2 * scenario.quay.mooring_hours + pace * work + idle
            theirs = overrun * etd_growth(one.hours_to_go) - one.overrun
            rows.append((ours - (one.outcome.left or 0), theirs, one.weight))
    if not rows:
        return etd_weight(scenario)
    (ours, theirs, counts), weights = np.array(rows).T, np.linspace(0, 1, 21)
    misses = abs(np.outer(1 - weights, ours) + np.outer(weights, theirs)) @ counts
    away = ((weights - etd_weight(scenario)) / PARAMS.etd_weight_leeway) ** 2 / 2
    return round(float(weights[np.argmin(counts.sum() * np.log(misses + 1e-6) + away)]), 2)


def _last_stays(scenario: Scenario, history: History) -> dict[str, float]:
    """When each of the last calls that are over had its berth."""
    return dict(list(berthing_times(history, scenario).items())[-PARAMS.most_calls :])


def _hours_of_work(scenario: Scenario, history: History) -> list[tuple[float, float]]:
    """By call, its real hours at the quay without mooring, and its hours of work as planned."""
    hours, mooring = [], 2 * scenario.quay.mooring_hours
    for name, berthed in _last_stays(scenario, history).items():
        one = history.calls[name]
        real = (one.left or 0) - berthed - mooring
        has_a_workload = not one.listings or one.listings[-1].workload is not None
        if real > 0 and has_a_workload and name not in scenario.uncertainty.vessels:
            hours.append((real, scenario.fastest_handling(one.call)))
    return hours if len(hours) >= PARAMS.fewest_stays else []


def learn(scenario: Scenario, history: History, source: str = "the record") -> Learnt:
    """All that some history teaches. With `uncertainty.scale = 0` nothing is left to chance."""

    def learnt_from(calls: int) -> str:
        return f"learnt from {calls} calls of {source}"

    if not scenario.uncertainty.scale:
        return Learnt(scenario.uncertainty)
    noise, arrivals, *_ = _arrivals(scenario.uncertainty, history, learnt_from)
    if hours := _hours_of_work(scenario, history):
        noise = _stays(scenario.derived(uncertainty=noise), hours, learnt_from(len(hours)))
    berthed = _last_stays(scenario, history)
    listed = _listed_stays([history.calls[name] for name in berthed])
    if etds := len({one.outcome.call.vessel for one in listed}):
        noise = replace(noise, etd_error=_etd_error(noise, listed, learnt_from(etds)))
        weight = _etd_weight(scenario.derived(uncertainty=noise), listed, berthed)
        noise = replace(noise, etd_weight=weight)
    return Learnt(noise, arrivals, len(hours), etds)


def with_learnt_rate(record: Record, scenario: Scenario, given: float) -> Record:
    """A record with the crane rate at which to plan, if work is clearly quicker than `given` says.

    No promise is before its plan, so a plan that is too slow would spoil them all. Slower work
    needs no such thing. The rate changes only by a clear step, since each change moves every ship.
    """
    scenario = scenario.derived(quay=replace(scenario.quay, crane_rate=given))
    hours = _hours_of_work(scenario, history_of(record, scenario))
    if len(hours) < PARAMS.stays_for_a_rate or not scenario.uncertainty.scale:
        return replace(record, rates=())
    rate = given * median(planned / real for real, planned in hours)
    if record.rates[:1] == (given,) and abs(rate / record.rates[1] - 1) < PARAMS.rate_step:
        return record
    is_quicker = rate > given * (1 + PARAMS.rate_step)
    return replace(record, rates=(given, float(f"{rate:.3g}")) if is_quicker else ())


def changed_settings(given: Uncertainty, learnt: Uncertainty) -> dict[str, Any]:
    """The keys of `[uncertainty]` that turn the one into the other."""
    before, after = asdict(given), asdict(learnt)
    keys = {key for key in after if after[key] != before[key]}
    if keys & {"arrival", "arrival_by_lead"}:  # One without the other would lose the default.
        keys |= {"arrival", "arrival_by_lead"}
    return {key: "none" if one is None else one for key, one in after.items() if key in keys}
