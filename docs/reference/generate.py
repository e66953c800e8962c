"""Write the reference pages from the code: `python -m docs.reference.generate`."""

import ast
import dataclasses
import importlib
import inspect
import typing
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w
import typer

from docs.reference import docstrings
from experiments.cli import main
from experiments.running.arms import MEANINGS
from experiments.storage import catalogue
from optimizer import Activity, Block, Gene, Task
from optimizer.planners.task import Vessel
from scenarios import Call, Quay, Scenario, Term, builtin_names, limits, load_scenario, settings
from scenarios.model import Control
from scenarios.noise.distributions import Distribution
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.model import Planning, Prices
from scenarios.reading.options import InputOptions
from scenarios.reading.tables.fields import CALL_FIELDS, OPTIONAL_FIELDS
from sim import AgentPolicy, environment, view
from sim.agents import actions, observations
from sim.quay.open_quay import OpenQuay

FOLDER = Path(__file__).parent
PACKAGES = ("scenarios", "optimizer", "sim", "experiments", "experiments.figures")
SECTIONS = {
    "quay": Quay,
    "planning": Planning,
    "prices": Prices,
    "control": Control,
    "uncertainty": Uncertainty,
    "input": InputOptions,
}
_HANDED_TO_USERS = {
    "optimizer": [Vessel],
    "sim": [view.VesselView, view.BerthView, view.CraneView, view.Event, OpenQuay],
}
"""Users' code is given these, and has no need to import them."""
_OF_A_SCENARIO = (
    "name quay calls planning control uncertainty prices origin call timestamp to_frame"
)
_ONLY = {Scenario: _OF_A_SCENARIO.split(), Quay: [], Call: []}
"""The other members of these are for quaysim's own use, or are in the reference of settings."""
_INTERNAL = {
    "of",
    "in_full",
    "table",
    "column",
    "known",
    "last_work",
    "files",
    "reported",
    "layout",
}
_MADE_BY_USERS = (Task, Gene, Block, Activity, Term, AgentPolicy)
_SHARED_BY = 4
"""A flag that so many commands have is described once."""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _default(field: dataclasses.Field[Any]) -> str:
    value = field.default
    if isinstance(value, Distribution):
        return str(value)
    if value in (dataclasses.MISSING, None, ()):
        return ""
    return f"`{' '.join(tomli_w.dumps({'x': value})[4:].split()).replace(', ]', ' ]')}`"


def _choices(field: dataclasses.Field[Any]) -> str:
    kinds = (field.type, *typing.get_args(field.type))
    named = [typing.get_args(one) for one in kinds if typing.get_origin(one) is typing.Literal]
    lead = "Its entries are among" if typing.get_origin(field.type) is tuple else "It is one of"
    return f" {lead} {', '.join(f'`{one}`' for one in named[0])}." if named else ""


def _keys(kind: type, names: Iterable[str] | None = None) -> str:
    texts, fields = docstrings.of_fields(kind), {one.name: one for one in dataclasses.fields(kind)}
    rows = (
        (f"`{name}`", _default(fields[name]), texts[name] + _choices(fields[name]))
        for name in names or fields
    )
    return _table(("Key", "Default", "Meaning"), rows)


def _built_in(name: str) -> tuple[str, ...]:
    """Its file opens with its question."""
    path, scenario = (
        Path(limits.__file__).with_name("builtin") / f"{name}.toml",
        load_scenario(name),
    )
    quay, planning = scenario.quay, scenario.planning
    instant = ", with instant relocations" if planning.instant_moves else ""
    return (
        f"`{name}`",
        f"{len(scenario.calls)} calls, {quay.extent}, {quay.cranes} cranes",
        f"Periods of {planning.period_minutes:g} minutes{instant}",
        path.read_text("utf-8").splitlines()[0].removeprefix("# "),
    )


def settings_page() -> Iterator[str]:
    """Every key of a scenario."""
    yield "# Settings"
    yield (
        "[The model](../background/model.md) defines the quay's terms. Other pages explain "
        "[editions and series](../how-to/fit.md#replay-or-fit-daily-lists), "
        "[a pro forma](../how-to/capacity.md) and "
        "[the record](../how-to/mornings.md#whose-word-counts)."
    )
    yield docstrings.of(settings)
    for name, kind in SECTIONS.items():
        yield from (f"## {name}", docstrings.of(kind), _keys(kind))
    yield from ("## Distributions", docstrings.of(Distribution), _keys(Distribution))
    yield from ("## The fields of a call", docstrings.of(Call))
    yield _keys(Call, (one.name for one in (*CALL_FIELDS, *OPTIONAL_FIELDS)))
    yield "## Built-in scenarios"
    yield _table(("Name", "Size", "Plans", "Its question"), map(_built_in, builtin_names()))
    yield from ("## Limits", docstrings.of(limits))


def _flag(parameter: Any) -> tuple[str, str]:
    """As it is typed, and what it does."""
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`", parameter.help
    has_default = parameter.default not in (None, False) and parameter.show_default
    typed = " ".join(filter(None, (parameter.opts[0], parameter.metavar)))
    return f"`{typed}`", parameter.help + (
        f" Default: `{parameter.default}`." if has_default else ""
    )


def commands_page() -> Iterator[str]:
    """Every command and flag."""
    commands = typer.main.get_command(main.app).commands  # type: ignore[attr-defined]
    flags = {name: list(map(_flag, command.params)) for name, command in commands.items()}
    every = [flag for own in flags.values() for flag in own]
    shared = [flag for flag in dict.fromkeys(every) if every.count(flag) >= _SHARED_BY]
    yield from ("# Commands", docstrings.of(main).partition("\n\n")[2])
    yield from ("## What many commands take", _table(("Argument", "Meaning"), shared))
    for name, command in commands.items():
        yield from (f"## {name}", docstrings.flowing(command.short_help))
        if own := [flag for flag in flags[name] if flag not in shared]:
            yield _table(("Argument", "Meaning"), own)
        common = (flag[0].split()[0].strip("`") for flag in flags[name] if flag in shared)
        yield f"It {'also ' if own else ''}takes {', '.join(f'`{one}`' for one in common)}."


def files_page() -> Iterator[str]:
    """Every file of a result folder, and every metric."""
    yield from ("# Result files", docstrings.of(catalogue).partition("\n\n")[2])
    for title, files in catalogue.FILES.items():
        yield f"## {title}"
        yield _table(("File", "Holds"), ((f"`{name}`", text) for name, text in files.items()))
    yield "## Metrics"
    yield _table(("Metric", "For one run"), ((f"`{n}`", text) for n, text in MEANINGS.items()))


def _signature(node: ast.FunctionDef, names: dict[str, Any]) -> str:
    """Without annotations, and with the values of defaults that are named constants."""
    given = ast.parse(ast.unparse(node)).body[0].args  # type: ignore[attr-defined]
    given.args = [one for one in given.args if one.arg not in ("self", "cls")]
    for one in (*given.args, *given.kwonlyargs):
        one.annotation = None
    for defaults in (given.defaults, given.kw_defaults):
        defaults[:] = [
            ast.Constant(names[one.id]) if isinstance(one, ast.Name) else one for one in defaults
        ]
    returns = ast.unparse(node.returns).replace("'", "") if node.returns else "None"
    return f"({ast.unparse(given)})" + ("" if returns == "None" else f" -> {returns}")


def _members(kind: type) -> Iterator[str]:
    texts, names = docstrings.of_fields(kind), vars(inspect.getmodule(kind))
    calls = {}
    for node in docstrings.definition(kind).body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            texts[node.name] = docstrings.flowing(ast.get_docstring(node))
            is_property = any("property" in ast.unparse(one) for one in node.decorator_list)
            calls[node.name] = "" if is_property else _signature(node, names)
    shown = [name for name in _ONLY.get(kind, texts) if name not in _INTERNAL]
    if plain := [f"`{name}`" for name in shown if not texts[name]]:
        yield f"It has {', '.join(plain)}."
    yield "\n".join(
        f"- `{name}{calls.get(name, '')}`: "
        + texts[name].replace("\n", "\n  ").replace("  \n", "\n")
        for name in shown
        if texts[name]
    )


def _entry(name: str, thing: Any) -> Iterator[str]:
    node = docstrings.definition(thing)
    yield f"### {name}"
    if isinstance(node, ast.FunctionDef):
        yield f"`{name}{_signature(node, vars(inspect.getmodule(inspect.unwrap(thing))))}`"
    if thing in (Quay, Call):
        yield "Its fields are in [the settings](settings.md)."
        return
    if thing in _MADE_BY_USERS or thing in typing.get_args(view.Order):
        made = inspect.signature(thing).parameters.values()
        yield f"`{name}({', '.join(str(one.replace(annotation=one.empty)) for one in made)})`"
    yield docstrings.of(thing)
    if isinstance(node, ast.ClassDef):
        yield from _members(thing)


def python_page() -> Iterator[str]:
    """Every public name."""
    yield "# The Python API"
    yield (
        "Only the names on this page are promised to keep working, with the commands and their "
        "flags. Warnings go to the logger `quaysim`. In a notebook, a result shows itself as a "
        "table, and a figure as a picture."
    )
    for name in PACKAGES:
        package = importlib.import_module(name)
        yield from (f"## {name}", docstrings.of(package))
        for public in sorted(package.__all__, key=lambda one: (one[0].isupper(), one)):
            yield from _entry(public, getattr(package, public))
        for kind in _HANDED_TO_USERS.get(name, ()):
            yield from _entry(kind.__name__, kind)
    yield "## The learning environment"
    yield from map(docstrings.of, (environment, actions, observations))


def pages() -> dict[Path, str]:
    """The text that each page should have."""
    note = "<!-- Generated from the code by `python -m docs.reference.generate`. -->"
    makers = {
        "settings": settings_page,
        "commands": commands_page,
        "files": files_page,
        "python": python_page,
    }
    return {
        FOLDER / f"{name}.md": "\n\n".join(filter(None, (note, *make()))) + "\n"
        for name, make in makers.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
