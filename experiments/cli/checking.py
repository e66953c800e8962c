"""The command that shows the input as understood, and checks a plan."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from experiments.cli import options as opt
from experiments.cli.output import moment, say, say_json, say_table

if TYPE_CHECKING:
    from experiments.load import Load
    from scenarios import Call, Future, Scenario

_CALLS_SHOWN, _EDITIONS_SHOWN = 100, 20


def _shown(scenario: "Scenario", call: "Call", field: str) -> object:
    value = getattr(call, field)
    if field in ("not_before", "departed", "arrived", "etd"):
        return moment(scenario, value)
    if field in ("voyage", "line", "service"):
        return value
    if field == "hours_by_cranes":
        return " ".join(f"{hours:g}" for hours in value)
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else f"{value:g}"


def _say_series(series: "Scenario", everything: bool) -> None:
    from experiments.series.words import counts_by_edition, summary
    from scenarios.schedule.news import KINDS

    say("\n".join(summary(series)))
    counts = counts_by_edition(series)
    shown = counts if everything else counts[:_EDITIONS_SHOWN]
    if shown:
        say("The calls that each edition adds, drops, or revises in one of four ways:")
        say_table(("edition", *KINDS), ((moment(series, as_of), *own) for as_of, own in shown))
    if len(shown) < len(counts):
        say(f"And {len(counts) - len(shown):,} more editions: --all shows them.\n")
    say("The first edition:")


def _say_scenario(scenario: "Scenario", load: "Load", everything: bool) -> None:
    from experiments.report import assumptions
    from scenarios import Call
    from scenarios.reading.tables.fields import OPTIONAL_FIELDS, VOYAGE

    say(f"{len(scenario.calls)} calls, {scenario.quay.extent}, {scenario.quay.cranes} cranes.")
    for note in scenario.notes:
        say(f"  {note}")
    if scenario.origin:
        zone = f" Times are those of {scenario.time_zone}." if scenario.time_zone else ""
        say(f"  Hour 0 is {scenario.origin}.{zone}")
    say()
    if scenario.editions:
        _say_series(scenario, everything)
    calls = scenario.calls if everything else scenario.calls[:_CALLS_SHOWN]

    when = partial(moment, scenario)
    more = [
        one.name
        for one in (VOYAGE, *OPTIONAL_FIELDS)
        if any(getattr(call, one.name) != getattr(Call, one.name) for call in scenario.calls)
        and (one.name != "etd" or any(call.etd != call.due for call in scenario.calls))
    ]
    rows = (
        (
            call.vessel,
            when(call.arrival),
            call.berth or "/".join(call.allowed),
            float(call.workload),
            call.max_cranes,
            when(call.due),
            *(_shown(scenario, call, name) for name in more),
        )
        for call in calls
    )
    say_table(("vessel", "arrival", "berth", "workload", "max_cranes", "due", *more), rows)
    if len(calls) < len(scenario.calls):
        say(f"And {len(scenario.calls) - len(calls):,} more calls: --all shows them.\n")
    say_table(
        ("setting", "value", "source"),
        assumptions.quay_rows(scenario)
        + assumptions.uncertainty_rows(scenario)
        + assumptions.planning_rows(scenario),
    )
    say(
        f"Load over the {load.span_hours:.1f} hours that the calls span, with full cranes on "
        "every vessel:"
    )
    berths = (
        (berth.berth, berth.calls, float(berth.hours), round(100 * berth.load), berth.longest_wait)
        for berth in load.berths
    )
    if load.quay_load is None:
        say_table(("berth", "calls", "hours held", "load %", "longest wait"), berths)
    else:
        say(f"Quay load: {load.quay_load:.0%}.")
    say(f"Crane load: {load.crane_load:.0%}.")


def _what_happened(
    scenario: "Scenario", plan: Path, actuals: Path | None, settings: list[str] | None
) -> "tuple[Scenario, Future | None]":
    """For a trace, the calls that came in its run and how; for a plan, no future."""
    from scenarios import on_schedule, read_actuals

    beside = plan.with_name("vessels.csv")
    if not (actuals or (plan.name == "trace.csv" and beside.is_file())):
        return scenario, None
    real = scenario.in_the_end
    if not actuals:
        from experiments.comparison.kept_runs import load_examples

        for run in load_examples(plan.parent / "store" / "simulation")[0]:
            real = run.real(scenario)
    if not real.calls:
        return real, on_schedule(real)
    return real, read_actuals(actuals or beside, real, opt.settings_of(settings))


def check(
    source: opt.Source,
    plan: Annotated[
        Path | None,
        Argument(
            metavar="[PLAN]", help="A plan to check; or a trace.csv with its vessels.csv beside it."
        ),
    ] = None,
    actuals: Annotated[
        Path | None,
        Option(metavar="FILE", help="Check PLAN as the trace of a run with these arrivals."),
    ] = None,
    actuals_settings: opt.ActualsSettings = None,
    cranes: opt.Cranes = None,
    settings: opt.Settings = None,
    everything: Annotated[
        bool, Option("--all", help=f"Show every call, not the first {_CALLS_SHOWN}.")
    ] = False,
    json: opt.Json = False,
) -> None:
    """Show the input as understood and its load, and name each rule that a plan breaks.

    Example: quaysim check calls.xlsx --cranes 10
    """
    from experiments.load import load_of, too_many_cranes
    from experiments.replanning.old_plans import in_force_for
    from experiments.storage.splits import misfits_in_words
    from optimizer import check_plan, read_plan
    from optimizer.control.bays import misfits_in
    from optimizer.control.progress import as_planned, check_from_the_middle
    from optimizer.model.plan import costs_of
    from scenarios import InputError
    from scenarios.errors import counted
    from scenarios.storing import as_settings

    if plan and plan.suffix == ".toml":
        raise InputError(f"the scenario comes first: quaysim check {plan} {source}")
    opt.refuse_idle("--actuals", actuals and not plan, "is for checking a trace, given as PLAN")
    scenario = opt.scenario_of(source, settings, cranes)
    load = load_of(scenario)
    load.warnings.extend(too_many_cranes(scenario))
    for warning in load.warnings:
        logging.getLogger("quaysim").warning(warning)
    if plan and plan.name == "plan.csv":
        scenario = in_force_for(plan, scenario)
    real, future = (
        _what_happened(scenario, plan, actuals, actuals_settings) if plan else (scenario, None)
    )
    rows = read_plan(plan, real.with_every_call) if plan else None
    opt.refuse_idle("--actuals-set", actuals_settings and not future, "needs --actuals FILE")
    if rows and rows.reported is not None and rows.handling():
        scenario = as_planned(scenario.known_at(rows.since), rows)
        broken = check_from_the_middle(scenario, rows)
    else:
        broken = check_plan(real, rows, future) if rows else []
    costs = costs_of(scenario, rows) if rows and not (broken or future) else None
    if rows and costs and (misfits := misfits_in(scenario, rows)):
        logging.getLogger("quaysim").warning(misfits_in_words(list(misfits)))
    if json:
        verdict = (
            {"violations": broken, "costs": costs, "crane_moves": rows.crane_moves} if rows else {}
        )
        say_json(**as_settings(scenario), notes=scenario.notes, load=load, **verdict)
    elif rows is None:
        _say_scenario(scenario, load, everything)
    elif broken:
        say(f"{plan} breaks the rules in {counted(len(broken), 'place')}:")
        say("\n".join(map(str, broken)))
    else:
        cost = (
            f"cost {costs.cost:.2f} {scenario.cost_symbol}, {costs.late_hours:.2f} h late, "
            if costs
            else "as the trace of a run, with "
        )
        say(f"{plan} obeys every rule: {cost}{rows.crane_moves} crane relocations.")
    if broken:
        raise Exit(1)
