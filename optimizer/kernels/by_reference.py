"""Named tuples that compiled code passes by address.

Numba passes a tuple field by field. A model's arrays and numbers then make hundreds of arguments
at each call, which are slow to compile and slow to copy. Here the tuple is laid out once, as Python
calls in, and a field is read where it is used. Compiled code can do nothing else with such a tuple.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class Reference(types.Type):  # type: ignore[misc]
    """Numba's type for the address of a named tuple. A named tuple within it is one too."""

    def __init__(self, target: Any) -> None:
        self.target, self.kind = target, target.instance_class
        whole = f"{self.kind.__module__} {target.fields} {target}"
        super().__init__(f"{self.kind.__name__}_{hashlib.sha256(whole.encode()).hexdigest()[:16]}")

    def type_of(self, field: str) -> Any:
        """None if the tuple has no such field."""
        if field not in self.target.fields:
            return None
        own = self.target[self.target.fields.index(field)]
        return Reference(own) if isinstance(own, types.BaseNamedTuple) else own


def is_named_tuple(kind: Any) -> bool:
    """Whether it is a class of named tuples."""
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def _laid_out(value: Any, context: Any) -> Any:
    if not is_named_tuple(type(value)):
        return typeof_impl(value, context)
    return types.BaseTuple.from_types([_laid_out(one, context) for one in value], type(value))


def pass_by_reference(kind: type) -> None:
    """For a class of named tuples that Python hands to code which counts no references."""
    typeof_impl.register(kind)(lambda value, context: Reference(_laid_out(value, context)))


@register_model(Reference)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@unbox(Reference)  # type: ignore[untyped-decorator]
def _lay_out(reference: Reference, value: Any, call: Any) -> Any:
    """On the stack of the call from Python."""
    native = call.unbox(reference.target, value)
    address = cgutils.alloca_once_value(call.builder, native.value)
    return NativeValue(address, native.is_error, native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, field: str) -> Any:
        return reference.type_of(field)


def _read(builder: Any, address: Any, kind: Any) -> Any:
    """Number by number, each marked as never changing, so that it may stay in a register."""
    if not hasattr(kind, "elements"):
        number = builder.load(address)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    whole = cgutils.get_null_value(kind)
    for index, part in enumerate(kind.elements):
        own = _read(builder, cgutils.gep_inbounds(builder, address, 0, index), part)
        whole = builder.insert_value(whole, own, index)
    return whole


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, reference: Reference, address: Any, field: str) -> Any:
    own = reference.type_of(field)
    address = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(field))
    if isinstance(own, Reference):
        return address
    return _read(builder, address, context.get_value_type(own))
