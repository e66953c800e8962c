"""A replan's report."""

import math
from pathlib import Path

from experiments.drawing.pictures import Pictures
from experiments.drawing.timelines import berth_chart, crane_chart, spans
from experiments.promises.words import by_band, policy_in_words
from experiments.replanning.answer import answer, opening, ship_by_ship
from experiments.replanning.files import Replanned
from experiments.replanning.news import news_by_ship, worth_listing
from experiments.report import assumptions
from experiments.report.money import Money
from experiments.report.rendering import Report, hand_out, write_page
from experiments.splits.section import bays_section
from experiments.storage.timetable import timetable
from optimizer.model.explanation import waits_for
from scenarios import load_scenario


def replan_report(path: Path, result: Replanned) -> Report:
    """Write the page, and the files that tell the quay what to do."""
    scenario, plan = result.scenario, result.plan
    pictures, stretches = Pictures(None, scenario.cost_unit), spans(scenario, plan, None)
    first = max(stretches[0][0], math.floor(plan.since))
    span = first, min(first + stretches[0][1] - stretches[0][0], stretches[-1][1])
    pictures.add("berths-1", berth_chart(scenario, plan, None, span))
    pictures.add("cranes-1", crane_chart(scenario, plan, None, span))
    hand_out(path, scenario, plan, result._departures, result._margins)
    checks = [("Check", text) for text in result._warnings]
    short, more = answer(result)
    return write_page(
        path,
        Path(__file__).with_name("templates") / "replan.html",
        scenario,
        [*opening(result), *checks, *short, assumptions.trust(scenario)],
        more,
        given=load_scenario(path / "manifest.json"),
        title=f"New crane plan: {scenario.name}",
        keys=[],
        drawn=scenario,
        news=news_by_ship(scenario, worth_listing(result._news or (), scenario.call)),
        changes=ship_by_ship(result),
        timetable=timetable(scenario, plan),
        bays=bays_section(scenario, plan),
        money=Money.of(scenario, plan, result._margins),
        waits=waits_for(scenario, plan),
        promised=result._departures,
        promised_under=policy_in_words(result._account.policy),
        track_record=by_band(result._account.track_record),
        pictures=pictures,
        drawn_until=span[1] if span[1] < stretches[-1][1] else None,
    )
