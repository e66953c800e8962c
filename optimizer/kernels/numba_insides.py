"""With `by_reference`, all that relies on numba's insides. So pyproject.toml bounds its version.

tests/optimizer/kernels/test_compiling.py has a test for each thing here.
"""

import copy
import hashlib
import importlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, compiler
from numba.core.compiler_lock import global_compiler_lock

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
"""No kernel allocates. Without reference counting, passing a tuple of arrays costs nothing."""


class _OnlyLinked(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and turned into machine code only within its callers.

    Numba would do both for each function by itself too, which took a third of the first use.
    """

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForCallersOnly(compiler.Compiler):  # type: ignore[misc]
    """The pipeline of a function that Python never calls."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _OnlyLinked(target.codegen(), "inner"), *rest)


def once_for_all_constants(compiled: Any) -> None:
    """Left alone, numba compiles a function again for each constant that it is called with."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )


def _load(module: str, name: str, arguments: tuple[Any, ...]) -> None:
    getattr(importlib.import_module(module), name).compile(arguments)


class _Elsewhere(_OnlyLinked):
    """What a caller links in place of a function that has machine code of its own."""

    def _get_module_for_linking(self) -> Any:
        return self._final_module


def _call_by_address(compiled: Any, arguments: tuple[Any, ...]) -> None:
    """Have callers jump to a function's own machine code. Numba would make it anew in each.

    A caller that comes from the cache first loads the function, and so finds the address.
    """
    function, result = compiled.py_func, compiled.overloads[arguments]
    identity = function.__module__, function.__name__, arguments
    description, nothing = copy.copy(result.fndesc), _Elsewhere(result.codegen, "address")
    description.mangled_name = f"quaysim_{hashlib.sha256(repr(identity).encode()).hexdigest()}"
    address = result.library.get_pointer_to_function(result.fndesc.mangled_name)
    binding.add_symbol(description.mangled_name, address)
    nothing._reload_init.add(partial(_load, *identity))
    compiled.targetctx.remove_user_function(result.entry_point)
    compiled.targetctx.insert_user_function(result.entry_point, description, [nothing])


def cache_in(compiled: Any, folder: Path, guard: Callable[[], AbstractContextManager[Any]]) -> None:
    """Keep a function's code in a folder, and load or compile it only within a guard."""
    config: Any = numba.config
    before, config.CACHE_DIR, load = config.CACHE_DIR, str(folder), compiled.compile
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR = before

    def guarded(arguments: tuple[Any, ...]) -> Any:
        with global_compiler_lock:  # It comes before the guard, or two threads could deadlock.
            if arguments not in compiled.overloads:
                with guard():
                    load(arguments)
                _call_by_address(compiled, arguments)
            return compiled.overloads[arguments].entry_point

    compiled.compile = guarded
