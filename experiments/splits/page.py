"""The report of one ship's crane split."""

from pathlib import Path

from experiments.drawing.bays import BayChart, as_duration, bay_name
from experiments.report import assumptions
from experiments.report.rendering import Report, write_page
from experiments.report.words import Sentence
from optimizer import Split
from scenarios.errors import counted
from scenarios.quay.zones import busiest

_SAME_HOURS = 1e-6
_NEARLY_ALL = 0.95


def _hours(hours: float) -> str:
    whole, minutes = divmod(max(round(hours * 60), 1), 60)
    return f"{whole} h {minutes:02} min" if whole else f"{minutes} min"


def _time(split: Split) -> str:
    cranes = split.scenario.quay.cranes
    used = sum(map(bool, split.moves_by_crane.values()))
    text = (
        f"The ship takes {_hours(split.makespan)} for {counted(split.moves, 'move')} with "
        f"{counted(cranes, 'crane')}, which is "
        f"{split.moves_per_hour:,.1f} moves an hour."
    )
    return text if used == cranes else f"{text} The split needs only {used} of them."


def _long_crane(split: Split) -> str:
    moves = counted(split.moves_by_crane[split.long_crane], "move")
    return (
        f"Crane {split.long_crane} has the most work, {moves}. The crane intensity is "
        f"{split.crane_intensity:.2f}."
    )


def _bound(split: Split) -> str:
    stowage, above = split.call.stowage, split.makespan / split.lower_bound - 1
    assert stowage
    text = (
        "No split is quicker: this one reaches the lower bound."
        if split.makespan <= split.lower_bound + _SAME_HOURS
        else f"No split takes under {_hours(split.lower_bound)}, the lower bound. This one takes "
        f"{'under 0.1%' if above < 0.001 else format(above, '.1%')} longer."
    )
    work, move_hours = split.scenario.quay.ship_of(stowage)
    time, window = busiest(work)
    if split.scenario.quay.cranes == 1 or time * move_hours < _NEARLY_ALL * split.makespan:
        return text
    tasks = [task for task in stowage.tasks if work.places.index(task.place) in window]
    bays = [bay_name(bay) for bay in sorted({task.bay for task in tasks})]
    where = f"bays {bays[0]} to {bays[-1]}" if bays[1:] else f"bay {bays[0]}"
    return (
        f"{text} The stay is set by the {counted(sum(task.moves for task in tasks), 'move')} of "
        f"{where}, where only one crane can work at a time."
    )


def _other_crews(split: Split) -> str:
    def with_a_crew(which: str, hours: float, change: str) -> str:
        if abs(hours - split.makespan) < 1 / 120:
            return f"With one crane {which} it takes as long."
        difference = _hours(abs(round(60 * hours) - round(60 * split.makespan)) / 60)
        return f"With one crane {which} it takes {_hours(hours)}, which is {difference} {change}."

    more = with_a_crew("more", split.one_more, "less")
    if split.one_fewer is None:
        return more
    return f"{with_a_crew('fewer', split.one_fewer, 'more')} {more}"


def answer(split: Split) -> list[Sentence]:
    """How long the ship takes, what sets that, and what another crew would do."""
    return [
        ("Time", _time(split)),
        ("Long crane", _long_crane(split)),
        ("Bound", _bound(split)),
        ("Fewer or more cranes", _other_crews(split)),
    ]


def split_report(path: Path, split: Split) -> Report:
    """Write the page."""
    scenario, stowage = split.scenario, split.call.stowage
    assert stowage
    return write_page(
        path,
        Path(__file__).with_name("templates") / "split.html",
        scenario,
        answer(split),
        title=f"Crane split: {scenario.name}",
        split=split,
        chart=BayChart(stowage, split.rows, as_duration),
        settings=assumptions.one_ships_rows(scenario),
    )
