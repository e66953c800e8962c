"""A Python call's arguments as JSON. Those that hold code, or are of no known kind, are pickled."""

import inspect
import io
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from experiments.storage.plans import plan_from
from optimizer import Plan
from scenarios import Scenario, load_scenario
from scenarios.storing import as_settings

_AS_READ = ("notes", "date_order", "headers", "reading", "workload_unit", "assumed")
"""What a scenario knows besides its settings."""


class Packing:
    """Turns values into JSON data, in which each object has one key that says its kind."""

    def __init__(self) -> None:
        self.others: list[Any] = []
        """The values that have to be pickled."""
        self.files: set[Path] = set()
        """Those that the scenarios and plans were read from."""

    def packed(self, value: Any) -> Any:
        """The data of one value."""
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
            return value.tolist()
        if value is None or type(value) in (bool, int, float, str):
            return value
        if type(value) in (list, range):
            return list(map(self.packed, value))
        if type(value) is tuple:
            return {"tuple": list(map(self.packed, value))}
        if type(value) is dict:
            return {"pairs": [list(map(self.packed, pair)) for pair in value.items()]}
        if isinstance(value, Path):
            return {"path": value.as_posix()}
        if type(value) is date or (type(value) is datetime and not value.tzinfo):
            return {type(value).__name__: value.isoformat()}
        if isinstance(value, Scenario | Plan):
            self.files |= value.files
        if isinstance(value, Scenario):
            read = {name: getattr(value, name) for name in _AS_READ}
            return {"scenario": [as_settings(value), self.packed(read)]}
        if isinstance(value, Plan) and value.reported is None and not value.known:
            return {"plan": value.in_full()}
        self.others.append(value)
        return {"pickled": len(self.others) - 1}


def unpacked(data: Any, others: Sequence[Any], moved: Callable[[str], str]) -> Any:
    """The value again. `moved` gives each text with its paths as they now are."""
    if isinstance(data, list):
        return [unpacked(one, others, moved) for one in data]
    if not isinstance(data, dict):
        return moved(data) if isinstance(data, str) else data
    ((kind, inner),) = data.items()
    match kind:
        case "scenario":
            return load_scenario(inner[0]).derived(**unpacked(inner[1], others, moved))
        case "plan":
            return plan_from(inner)
        case "pickled":
            return others[inner]
    makers: Mapping[str, Callable[[Any], Any]] = {
        "tuple": tuple,
        "pairs": dict,
        "path": Path,
        "date": date.fromisoformat,
        "datetime": datetime.fromisoformat,
    }
    return makers[kind](unpacked(inner, others, moved))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It notes the functions and classes that a script or a notebook has defined."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: dict[str, str] = {}

    def reducer_override(self, thing: Any) -> Any:
        is_code = inspect.isfunction(thing) or inspect.isclass(thing)
        if is_code and thing.__module__ == "__main__":
            self.sources[thing.__qualname__] = ""
            with suppress(OSError, TypeError):  # There is no text if it was typed at a prompt.
                self.sources[thing.__qualname__] = inspect.getsource(thing)
        return super().reducer_override(thing)


def pickled(others: Sequence[Any], of_the_script: Sequence[str]) -> tuple[bytes, dict[str, str]]:
    """Some values and some names of `__main__`, and the text of the script's code among them."""
    pickler, script = _Pickler(file := io.BytesIO()), vars(sys.modules["__main__"])
    pickler.dump((others, {name: script[name] for name in of_the_script if name in script}))
    return file.getvalue(), pickler.sources
