"""The arguments and flags that commands share, and what their text means."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.running import defaults
from experiments.running.shell import as_typed

if TYPE_CHECKING:
    from experiments.replanning.going_on import GoingOn
    from optimizer import Plan
    from scenarios import Future, Scenario
    from sim.quay.extensions import ExtensionChoice

DEFAULT_POLICIES = ",".join(defaults.DEFAULT_POLICIES)

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help=(
            "A TOML file, a table of calls with --cranes, a built-in name (paper, storm, ...), a "
            "published instance, or a result folder's manifest.json."
        ),
    ),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="SECTION.KEY=VALUE", help="Change a key of the scenario. Repeatable."),
]
Cranes = Annotated[int | None, Option(metavar="N", help="The number of cranes.")]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR", help="The result folder; the same command resumes it. Default: results/NAME."
    ),
]
Force = Annotated[bool, Option("--force", help="Replace what is there.")]
Seed = Annotated[
    int,
    Option(
        min=0,
        max=2**63,
        metavar="N",
        show_default=False,
        help="The same seed gives the same results. Default: 0.",
    ),
]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use. Default: all.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Algorithm = Annotated[
    str, Option(metavar="NAME", help="memetic, paper, exact or your own module:name.")
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="S", help="Stop the search after so many seconds, if it has not ended."),
]
Policies = Annotated[
    str,
    Option(
        metavar="P,Q,...",
        help=(
            "Any of fixed, rolling, fcfs, dedicated, dispatch, right_shift, repair, hindsight "
            "and your own module:Class."
        ),
    ),
]
Replications = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Futures to run. Default: 200. With --precision, the cap (default 10,000).",
    ),
]
Precision = Annotated[
    str | None,
    Option(metavar="1%", help="Run until each mean's 95% interval is within this share of it."),
]
Warmup = Annotated[
    float | None, Option(metavar="HOUR", help="Leave out the calls announced before this hour.")
]
_OF_THE_FRONT = r"cheapest|compromise|(moves|gangs|term)-\d+"
PlanChoice = Annotated[
    str,
    Option(
        "--plan",
        metavar="PLAN",
        help="A plan's file or folder, cheapest, compromise, or a name in front.csv.",
    ),
]
Shifts = Annotated[
    str | None,
    Option(metavar="T,T,...", help="When shifts begin: quay.shifts. Default: 6:00,14:00,22:00."),
]
Actuals = Annotated[
    Path | None,
    Option(metavar="FILE", help="A table of what really happened, in place of the random draws."),
]
ActualsSettings = Annotated[
    list[str] | None,
    Option(
        "--actuals-set", metavar="SECTION.KEY=VALUE", help="A columns or input key for the actuals."
    ),
]


Extensions = Annotated[
    list[str] | None,
    Option(
        "--extension",
        metavar="MODULE:FUNCTION",
        help="Add SimPy processes of your own, such as tugs, to every run. Repeatable.",
    ),
]
Futures = Annotated[
    Path | None,
    Option(metavar="FILE", help="Your own futures: a table of actuals with a column `future`."),
]
FuturesSettings = Annotated[
    list[str] | None,
    Option(
        "--futures-set", metavar="SECTION.KEY=VALUE", help="A columns or input key for --futures."
    ),
]


def _refusal(message: str) -> Exception:
    from scenarios import InputError

    return InputError(message)


def refuse_idle(flag: str, is_idle: object, why: str) -> None:
    """Refuse a flag that, with the others given, would change nothing."""
    if is_idle:
        raise _refusal(f"{flag} would be ignored here: it {why}.")


def _pair(text: str, flag: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise _refusal(f"{flag} {text!r} is not of the form {example}.")
    return key.strip(), value


def settings_of(texts: list[str] | None) -> dict[str, Any]:
    """The `--set` flags as settings."""
    from scenarios.reading.formats.toml import parse_value

    pairs = (_pair(text, "--set", "quay.cranes=8") for text in texts or ())
    return {key: parse_value(value) for key, value in pairs}


def split_list(text: str) -> list[str]:
    """The parts between commas, but for commas inside brackets or quotation marks."""
    parts, depth = [""], 0
    for token in re.findall(r'"[^"]*"|.', text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def grid_of(texts: list[str] | None) -> dict[str, list[Any]]:
    """The `--vary` flags as lists of values."""
    from scenarios.reading.formats.toml import parse_value

    grid = {}
    for key, values in (_pair(text, "--vary", "quay.cranes=8,10,12") for text in texts or ()):
        if key in grid:
            raise _refusal(f"--vary {key} is given twice. Put all its values in one list.")
        grid[key] = [parse_value(value) for value in split_list(values)]
    return grid


def numbers_of(text: str, flag: str) -> list[float]:
    """A list of numbers, or none."""
    try:
        return [float(part) for part in split_list(text) if text != "none"]
    except ValueError:
        raise _refusal(f"{flag} {text!r} is not a list of numbers such as 0.5,2.") from None


def share_of(text: str | float | None, flag: str = "--precision") -> float | None:
    """A share, written as 1% or 0.01."""
    if text is None:
        return None
    typed = str(text).strip()
    try:
        return float(typed[:-1]) / 100 if typed.endswith("%") else float(typed)
    except ValueError:
        raise _refusal(f"{flag} {text!r} is not a share. Write it as 1% or 0.01.") from None


def cranes_down(texts: list[str] | None) -> dict[int, str | None]:
    """The `--broken` flags: by crane, when it is back."""
    down: dict[int, str | None] = {}
    for text in texts or ():
        numbers, _, until = text.partition("=")
        if not re.fullmatch(r"\s*[0-9]{1,4}(\s*,\s*[0-9]{1,4})*\s*", numbers):
            raise _refusal(f'--broken {text!r} is not of the form 5, or "5=2026-03-05 08:00".')
        down |= dict.fromkeys(map(int, numbers.split(",")), until.strip() or None)
    return down


def scenario_of(source: str, settings: list[str] | None, cranes: int | None) -> "Scenario":
    """The scenario that the command line describes."""
    from scenarios import load_scenario

    return load_scenario(source, settings_of(settings), cranes=cranes)


def with_shifts(settings: list[str] | None, shifts: str | None) -> list[str] | None:
    """`--shifts` stands for a setting."""
    from scenarios.settings.prices import shift_starts

    if shifts is None:
        return settings
    return [*(settings or ()), f"quay.shifts={list(shift_starts(shifts, '--shifts'))}"]


def plan_of(choice: str, scenario: "Scenario") -> "Plan | str":
    """`--plan`: a name in the front, or else the plan in that file."""
    from optimizer import read_plan

    return choice if re.fullmatch(_OF_THE_FRONT, choice) else read_plan(choice, scenario)


def scenario_and_plan(
    scenario: "Scenario", choice: str
) -> "tuple[Scenario, Plan | str, GoingOn | None]":
    """`--plan`. A folder also has news of the calls, such as pins, which the scenario lacks."""
    if re.fullmatch(_OF_THE_FRONT, choice) or not Path(choice).is_dir():
        return scenario, plan_of(choice, scenario), None
    from experiments.replanning.going_on import GoingOn

    going_on = GoingOn.of(scenario, Path(choice))
    return going_on.scenario, going_on.plan, going_on


def futures_in(
    path: Path | None, settings: list[str] | None, scenario: "Scenario"
) -> tuple["Future", ...]:
    """Those of `--futures`."""
    from experiments.comparison.own_futures import futures_of

    refuse_idle("--futures-set", settings and not path, "needs --futures FILE")
    return futures_of(path, scenario, settings_of(settings))


def extensions_of(texts: list[str] | None) -> "tuple[ExtensionChoice, ...]":
    """The `--extension` flags. Each may list several."""
    from sim.quay.extensions import listed_extensions

    return listed_extensions(name for text in texts or () for name in split_list(text))


def command_line() -> str:
    """The command that is running, as it could be typed again."""
    return as_typed(["quaysim", *(word for word in sys.argv[1:] if word != "--force")])
