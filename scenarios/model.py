"""The scenario: the quay, its calls and the settings, as immutable data.

Times are hours from the scenario's origin. The annotations state the legal range of each setting;
a `Scenario` is held to them when it is made.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from annotated_types import Interval

from scenarios.checks.calls import call_faults, edition_faults
from scenarios.checks.feasibility import require_servable
from scenarios.checks.quay import require_a_quay, require_prices_for
from scenarios.errors import InputError, raise_faults, shown, suggestion
from scenarios.limits import MOST_HOURS, Evaluations, Hours, Minutes, Weight
from scenarios.noise.uncertainty import Uncertainty
from scenarios.notebooks import as_html
from scenarios.quay.clock import LocalClock
from scenarios.quay.model import Planning, Prices, Quay
from scenarios.quay.rules import QuayRules
from scenarios.quay.tariffs import Tariffs
from scenarios.quay.terms import TermTables, short_name
from scenarios.schedule.call import Call
from scenarios.schedule.listing import Schedule
from scenarios.schedule.news import Edition, in_the_end, why_no_sequel
from scenarios.validation import require_legal, require_zone

if TYPE_CHECKING:
    import pandas as pd

_MARGIN_HOURS = 60 * 24
_NO_CALLS = "the scenario has no calls. Give it at least one."


@dataclass(frozen=True)
class Control:
    """The `[control]` section: what a policy is told, and when `rolling` replans."""

    notice_hours: Hours = 2
    """A ship's true arrival becomes known this long before it happens."""
    eta_updates: Annotated[int, Interval(ge=0, le=100)] = 0
    """The number of new ETAs that each ship sends. Each is a random step towards its true arrival.
    """
    eta_horizon_hours: Annotated[float, Interval(gt=0, le=MOST_HOURS)] = 24
    """Those updates are spread over so many hours before the announced arrival."""
    batch_size: Annotated[int, Interval(ge=0, le=100_000)] = 1
    """`rolling` replans after so many ships have arrived, or never at 0. A batch of one needs no
    replan if the last replan had that ship's notice, and `notice_hours` is at most a quarter of a
    typical call.
    """
    batch_window_hours: Hours = 0
    """It replans this long after the first arrival of a batch, or never at 0."""
    interval_hours: Hours = 0
    """It replans at multiples of this, or never at 0."""
    replan_on: tuple[Literal["finish", "eta", "breakdown"], ...] = ("finish", "eta", "breakdown")
    """It replans when a ship is finished off the plan (`finish`), when an ETA is off the plan or
    overdue (`eta`), and when a breakdown or a gale begins or ends (`breakdown`). It always replans
    when the list of calls changes.
    """
    deviation_minutes: Minutes = 5
    """A finish or an ETA that is nearer to the plan than this is no deviation."""
    lookahead_hours: Hours | None = None
    """A replan takes the ships that are due within this time, up to ten for each berth. By default
    it is six times the mean of the calls' shortest handling times.
    """
    frozen_hours: Hours = 0
    """A replan keeps the starts and places that were announced for this long ahead, for the ships
    that have come or given notice and can be there in time. It keeps the cranes' relocations too,
    while nothing is off the plan. Only the planner `memetic` can do this.
    """
    change_penalty: Weight | None = None
    """The price of shifting an announced start by an hour. If it is not set, `quaysim replan` uses
    0.01 to break ties, and the board uses 0.2.
    """
    evaluations: Evaluations = 250
    """A replan's budget for each ship in it."""
    futures: Annotated[int, Interval(ge=0, le=10_000)] = 40
    """The least number of futures in which a replan tries its plan against the rule `dispatch`. At
    0 it trusts the forecast, and always follows the planner.
    """
    planner: str = "memetic"
    """Who replans: `"memetic"`, `"paper"`, or your own `"module:name"`. The paper's algorithm plans
    on its idealised quay, and its plans are then given the real rules.
    """
    place_change_penalty: Weight | None = None
    """The price of giving a ship another berth than was announced, or a place over 10 m away. Even
    at 0, ties go to the announced place. If it is not set, `quaysim replan` uses half an hour.
    """

    @property
    def binds(self) -> bool:
        """Whether it costs anything to go back on what was announced."""
        return bool(self.frozen_hours or self.change_penalty or self.place_change_penalty)

    @property
    def uses_rollouts(self) -> bool:
        """Whether plans are tried in futures against the rule, which needs word of every ETA."""
        return bool(self.futures and "eta" in self.replan_on)


@dataclass(frozen=True)
class Fitted:
    """The `[fit]` section, in which `backtest` says what it fitted, and how well that did."""

    source: str
    verdict: str
    keys: tuple[str, ...] = ()
    """Those of `[quay]` that were fitted."""
    digest: str = ""
    """Of the quay and the handling noise, to tell whether they have been changed since."""
    berthing_times: bool = False
    """Whether the log's arrivals were found to be such. A backtest then has room for all ships."""


@dataclass(frozen=True)
class Scenario:
    """Everything that is given. `origin` is the date of hour 0, where the calls have dates.

    It is valid once it is made: the constructor and `dataclasses.replace` raise an `InputError`
    for a value out of range, and for a call that no plan could serve.
    """

    name: str
    quay: Quay
    calls: tuple[Call, ...]
    planning: Planning = Planning()
    control: Control = Control()
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    origin: datetime | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    """How the input was understood: columns, date order, rows left out."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = field(default=None, compare=False)
    """How the calls wrote their dates, for a table of actuals that cannot tell by itself."""
    headers: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), compare=False)
    """The headers of each field in the table of calls, for a table of actuals that has the same."""
    fit: Fitted | None = None
    reading: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The settings by which the calls were read, with their file if they came from one."""
    time_zone: str | None = None
    """That of the terminal's clock, as in Europe/Berlin. Hours are those that really pass."""
    editions: tuple[Edition, ...] = ()
    """Those of a series. `calls` is the first, so its entry here changes nothing."""
    workload_unit: Literal["teu", "lifts"] | None = field(default=None, compare=False)
    """What the workloads count, if their table says."""
    assumed: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What reading the input assumed or left out, for the report."""
    files: frozenset[Path] = field(default=frozenset(), compare=False, repr=False)
    """The files that it was read from, which no result may replace."""
    berthing_times: bool = field(default=False, compare=False)
    """Whether the arrivals are the terminal's own plan, and not the ships' ETAs."""
    prices: Prices | None = None
    term_tables: TermTables = field(
        default_factory=TermTables, init=False, compare=False, repr=False
    )
    """What `planning.terms` cost each call."""

    def __post_init__(self) -> None:
        self._require_legal_parts()
        self._require_parts_that_agree()
        self.require_servable()

    def _require_legal_parts(self) -> None:
        if not isinstance(self.origin, datetime | None):
            raise InputError(f"origin = {shown(self.origin)} is no datetime. Give one, or None.")
        for kind in (Quay, Planning, Control, Uncertainty):
            name = kind.__name__.lower()
            section = getattr(self, name)
            if not isinstance(section, kind):
                raise InputError(
                    f"{name} = {shown(section)} is no {kind.__name__}. Set it through "
                    f'load_scenario(scenario, {{"{name}": ...}}).'
                )
            require_legal(section, name)
        if self.time_zone:
            require_zone(str(self.time_zone))
            if not (self.origin and self.origin.tzinfo):
                raise InputError(
                    "a scenario with a time_zone needs an origin with its offset from UTC."
                )
        require_a_quay(self.quay)
        if self.prices is not None:
            if not isinstance(self.prices, Prices):
                raise InputError(
                    f"prices = {shown(self.prices)} are no Prices. Set them through "
                    'load_scenario(scenario, {"prices": ...}).'
                )
            require_legal(self.prices, "prices")
            require_prices_for(self.quay, self.prices)
        if not len(self.calls):
            raise InputError(_NO_CALLS)
        raise_faults("the list of calls", list(call_faults(self.calls, self.quay.berths)))
        raise_faults("the editions", list(edition_faults(self.editions, self.quay.berths)))

    def _require_parts_that_agree(self) -> None:
        names = {call.vessel: None for call in self.every_call}
        for name in self.uncertainty.vessels:
            if name not in names:
                raise InputError(
                    f"uncertainty.vessels: {shown(name)} is not a vessel. {suggestion(name, names)}"
                )
        if fault := why_no_sequel(self.calls, self.editions):
            raise InputError(f"editions: {fault}.")
        if not self.in_the_end.calls:
            raise InputError("every call of the series is dropped in the end. Check columns.as_of.")
        if self.planning.stability_weight and self.planning.objective == "nominal":
            raise InputError(
                f"planning.stability_weight = {self.planning.stability_weight:g} weighs what "
                'happens in sampled futures. Set planning.objective to "mean" or "cvar".'
            )
        terms = [short_name(name).casefold() for name in self.planning.terms]
        if len(set(terms)) < len(terms):
            raise InputError(
                f"planning.terms = {shown(list(self.planning.terms))}: give each its own name."
            )
        if self.quay.changeovers and self.planning.crews != "fixed":
            raise InputError(
                'quay.move_rule = "changeover" is for cranes that stay with a vessel until it is '
                'done. Set planning.crews to "fixed".'
            )

    def require_servable(self) -> None:
        """Refuse a call that could not be served, even with the quay to itself."""
        quay, calls = self.quay, self.every_call
        for call in calls:
            if call.workload / quay.crane_rate > MOST_HOURS:
                raise InputError(
                    f"quay.crane_rate = {quay.crane_rate:g}: one crane would need over "
                    f"{MOST_HOURS // 8766} years for {shown(call.vessel)}. Check the units of the "
                    "rate and the workload."
                )
        listed = self.derived(calls=calls) if self.editions else self
        if not listed.is_plain or quay.berth_depth or any(call.length for call in calls):
            require_servable(listed.rules, calls)

    def derived(self, **changes: Any) -> "Scenario":
        """A copy with some changes, which are not checked. This is for quaysim's own code.

        A run makes one at each turn, so checks would cost too much. Nor need it pass them: what is
        left at the end of a run has no calls, and a ship alongside may have missed its tide.
        """
        values = {one.name: changes.pop(one.name, getattr(self, one.name)) for one in fields(self)}
        if changes:
            raise TypeError(f"a Scenario has no field {next(iter(changes))!r}")
        scenario = object.__new__(Scenario)
        vars(scenario).update(values)
        return scenario

    @cached_property
    def clock(self) -> LocalClock:
        """Between hours and local times."""
        return LocalClock(self.origin, self.time_zone)

    @cached_property
    def noise(self) -> Uncertainty:
        """The uncertainty, with each call's arrival error picked by how far ahead it lies."""
        return self.uncertainty.for_arrivals({call.vessel: call.arrival for call in self.calls})

    @cached_property
    def schedule(self) -> Schedule:
        """The calls, as a value from which the next list is made."""
        return Schedule(self.calls)

    def with_schedule(self, schedule: Schedule) -> "Scenario":
        """The same quay with other calls. What its rules have worked out is kept, if it holds."""
        revised = self.derived(calls=schedule.calls, editions=())
        vars(revised)["schedule"] = schedule
        if revised._hours == self._hours:
            vars(revised)["rules"] = self.rules
        return revised

    @cached_property
    def first_edition(self) -> "Scenario":
        """What is known at the start, with no trace of anything later."""
        return self.known_at(-math.inf)

    @cached_property
    def every_call(self) -> tuple[Call, ...]:
        """Each call, in every form that an edition gives it."""
        return (*self.calls, *(call for edition in self.editions for call in edition.calls))

    @cached_property
    def in_the_end(self) -> "Scenario":
        """The calls of a series that really came, each as it was last listed."""
        return self.after_all(self.editions)

    def known_at(self, time: float) -> "Scenario":
        """A series as the closed list that its editions had made by some time."""
        if not self.editions:
            return self
        editions = [self.editions[0], *(one for one in self.editions[1:] if one.as_of <= time)]
        known = self.after_all(editions)
        noise = self.uncertainty
        own = {name: one for name, one in noise.vessels.items() if name in known.call}
        closed = known.derived(
            notes=(),
            reading={},
            assumed=(),
            files=frozenset(),
            uncertainty=replace(noise, as_of=editions[-1].as_of, vessels=own),
        )
        return closed.with_schedule(known.schedule)

    @cached_property
    def with_every_call(self) -> "Scenario":
        """With each call that was ever listed, for looking up the names in a plan."""
        last = self.in_the_end.schedule
        return (
            self.with_schedule(last.revised(last.dropped.values()))
            if self.editions or last.dropped
            else self
        )

    def after_all(self, editions: Sequence[Edition]) -> "Scenario":
        """The closed list that some editions end in."""
        if not editions:
            return self
        schedule = in_the_end(self.schedule, editions)
        closed = self.derived(calls=schedule.calls, editions=())
        vars(closed)["schedule"] = schedule
        return closed

    def after(self, edition: Edition) -> "Scenario":
        """What is known once one more edition is out.

        The measures of a usual call stay as they were, so this takes no longer on a long list.
        """
        schedule, new = self.schedule.revised(edition.calls, edition.dropped), edition.calls
        noise = (
            replace(self.uncertainty, as_of=edition.as_of) if edition.whole else self.uncertainty
        )
        known = self.derived(calls=schedule.calls, uncertainty=noise)
        kept = ["clock", "room", "typical_hours", "usual_weight"]
        latest = max((call.arrival for call in new), default=0.0)
        if not self.time_zone or latest < self.rules.hours[1] - _MARGIN_HOURS / 2:
            kept.append("rules")
        vars(known).update({name: getattr(self, name) for name in kept}, schedule=schedule)
        is_simple = self.is_simple and Schedule(new).is_simple and not known.gangs_may_bind
        vars(known).update(
            is_simple=is_simple,
            is_plain=is_simple and self.is_plain and not any(map(self.rules.is_chosen, new)),
        )
        return known

    @cached_property
    def call(self) -> dict[str, Call]:
        """The calls by vessel."""
        return self.schedule.call

    @property
    def has_voyages(self) -> bool:
        """Whether any call has one."""
        return any(call.voyage for call in self.calls)

    @cached_property
    def is_a_pro_forma(self) -> bool:
        """Whether the calls are weekly windows, and hour 0 is a Monday's midnight."""
        return any(call.service for call in self.calls)

    @cached_property
    def opening(self) -> float:
        """When the quay opens by the schedule: at hour 0, or at an earlier first arrival."""
        return min([0.0, *(call.arrival for call in self.calls)])

    @cached_property
    def _hours(self) -> tuple[float, float]:
        """Where the clocks change: a stretch that holds any run, even if one crane does it all."""
        if not self.time_zone:
            return 0.0, 0.0
        arrivals = [0.0, *(call.arrival for call in self.calls)]
        work = sum(call.workload / self.quay.rates_of(call)[1] for call in self.calls)
        latest = max(arrivals) + min(2 * work, MOST_HOURS)
        return min(arrivals) - _MARGIN_HOURS, latest + _MARGIN_HOURS

    @cached_property
    def rules(self) -> QuayRules:
        """Where and when a call may lie, and where each crane may go."""
        tariffs = Tariffs(self.quay, self.planning, self.prices, self.term_tables)
        return QuayRules(self.quay, self.planning, self.clock, self._hours, tariffs)

    @cached_property
    def is_simple(self) -> bool:
        """Whether the quay has berths and cranes that are alike, and nothing has another rule."""
        return self.rules.is_simple and self.schedule.is_simple and not self.gangs_may_bind

    @cached_property
    def gangs_may_bind(self) -> bool:
        """False if these calls could never use more gangs than there are while a limit holds."""
        rules, quay, calls = self.rules, self.quay, self.calls
        if rules.pays_for_work or not (rules.gangs and calls):
            return rules.pays_for_work
        crews = sorted((call.max_cranes for call in calls), reverse=True)
        most = sum(crews if quay.length else crews[: len(quay.berths)])
        ready = max([call.arrival for call in calls] + [one.end for one in quay.outages])
        each = 2 * quay.mooring_hours + self.planning.buffer_hours + self.planning.period_hours + 1
        done = ready + 2 * sum(call.workload / rules.rates(call)[1] + each for call in calls)
        return any(
            one.low < most and (one.every or one.start < done or not rules.is_simple)
            for one in rules.gangs
        )

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is simple, and every call's berth is given."""
        return self.is_simple and not any(map(self.rules.is_chosen, self.calls))

    @cached_property
    def room(self) -> int:
        """How many vessels the quay holds at once; if it is continuous, of the mean length."""
        rules = self.rules
        mean = sum(map(rules.span, self.calls)) / len(self.calls)
        return max(int((rules.last_place + rules.gap) / (mean + rules.gap)), 1)

    @cached_property
    def typical_hours(self) -> float:
        """The mean of the calls' shortest handling times."""
        return statistics.fmean(map(self.rules.fastest_handling, self.calls))

    @cached_property
    def usual_weight(self) -> float:
        """What an hour of a usual vessel's time costs. The search divides all weights by it."""
        own = map(self.rules.weights, self.calls)
        return statistics.median(max(one.waiting, one.handling) or one.late or 1 for one in own)

    @cached_property
    def cost_unit(self) -> str:
        """What cost is counted in. With weights for hours in port, it is no longer hours."""
        if self.prices:
            return self.prices.currency
        weighted = any((one.waiting_weight, one.handling_weight) != (1, 1) for one in self.calls)
        return "units" if weighted or self.planning.terms else "hours"

    @property
    def cost_symbol(self) -> str:
        """`cost_unit` for short."""
        return "h" if self.cost_unit == "hours" else self.cost_unit

    def timestamp(self, hours: float) -> datetime | None:
        """The local date and time so many hours from the origin, if there is an origin."""
        return self.clock.timestamp(hours)

    def fastest_handling(self, call: Call) -> float:
        """The hours a call takes with all the cranes it can use."""
        return self.rules.fastest_handling(call)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each call, with the fields that any call sets. Times are hours."""
        import pandas as pd

        shown = (one for one in fields(Call) if one.repr and one.name != "bays")
        columns = {
            one.name: values
            for one in shown
            for values in [[getattr(call, one.name) for call in self.calls]]
            if any(value != one.default for value in values)
        }
        return pd.DataFrame(columns)

    def _repr_html_(self) -> str:
        return as_html(repr(self).strip("<>"), self.to_frame())

    def __repr__(self) -> str:
        series = f" in the first of {len(self.editions)} editions" if self.editions else ""
        return (
            f"<Scenario {self.name!r}: {len(self.calls)} calls{series}, "
            f"{self.quay.extent}, {self.quay.cranes} cranes>"
        )


def require_scenario(scenario: object, taker: str) -> None:
    """Refuse what is no scenario, and what is left of one when all its calls are done."""
    if not isinstance(scenario, Scenario):
        raise TypeError(f"{taker} takes a Scenario: call load_scenario first")
    if not (len(scenario.calls) or scenario.schedule.dropped):
        raise InputError(_NO_CALLS)
