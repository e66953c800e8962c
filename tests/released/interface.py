"""A description of the public interface, to compare one release with the next.

`python -m tests.released.interface`, with a release on the path, prints its `interface-N.json`.
"""

import dataclasses
import importlib
import inspect
import json

import typer

from experiments.cli.main import app

PACKAGES = ("scenarios", "optimizer", "sim", "experiments", "experiments.figures")
RETURNED = {
    "sim.view": ("VesselView", "BerthView", "CraneView", "Event"),
    "sim.run": ("Visit", "Replan"),
    "scenarios.model": ("Planning", "Control", "Outage"),
}
"""Types that are not exported, but that public objects hand out."""


def _default(value):
    plain = isinstance(value, str | int | float | tuple | None)
    return "required" if value is inspect.Parameter.empty else repr(value) if plain else "object"


def parameters(function):
    """Each parameter's name, kind and default."""
    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, _default(one.default)] for one in found]


def _described(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__[1:]]}
    members = {name: getattr(thing, name) for name in dir(thing) if name[0] != "_"}
    described = {
        "attributes": sorted(members),
        "methods": {
            name: parameters(one) for name, one in members.items() if inspect.isfunction(one)
        },
    }
    if issubclass(thing, tuple):
        described["shape"] = list(thing._fields)
    if issubclass(thing, tuple) or dataclasses.is_dataclass(thing):
        described["parameters"] = parameters(thing)
    return described


def interface():
    """The exported names, and each command's arguments and flags."""
    homes = {name: importlib.import_module(name).__all__ for name in PACKAGES} | RETURNED
    return {
        "names": {
            f"{home}.{name}": _described(getattr(importlib.import_module(home), name))
            for home, names in homes.items()
            for name in names
        },
        "commands": {
            name: [
                [*one.opts, "required" if one.required else "optional"] for one in command.params
            ]
            for name, command in typer.main.get_command(app).commands.items()
        },
    }


if __name__ == "__main__":
    entries = (
        f' "{part}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(one)}' for name, one in own.items())
        + "\n }"
        for part, own in interface().items()
    )
    print("{\n" + ",\n".join(entries) + "\n}")
