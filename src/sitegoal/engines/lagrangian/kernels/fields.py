"""Teaches Numba to read the fields of a `Struct` from its table. This is the only use of Numba's private API."""

from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, lower_setattr_generic, models, register_model
from numba.np.arrayobj import make_array, populate_array

from ..structs import Struct, layout

_TABLE = ir.IntType(64).as_pointer()


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, kind: type[Struct]) -> None:
        self.kind = kind
        super().__init__(kind.__name__)

    def field(self, name: str) -> Any:
        kind = layout(self.kind)[name]
        if not isinstance(kind, tuple):
            return StructType(kind)
        return types.Array(from_dtype(kind[0]), kind[1], "C") if kind[1] else from_dtype(kind[0])

    def entry(self, builder: Any, table: Any, name: str, part: int = 0) -> Any:
        """The table never changes during a call, so LLVM may move this load out of any loop."""
        at = 3 * list(layout(self.kind)).index(name) + part
        value = builder.load(builder.gep(table, [ir.IntType(64)(at)], inbounds=True))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _TABLE)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        return kind.field(name) if name in layout(kind.kind) else None


def _read(context: Any, builder: Any, kind: StructType, table: Any, name: str) -> Any:
    field, address = kind.field(name), kind.entry(builder, table, name)
    if isinstance(field, StructType):
        return builder.inttoptr(address, _TABLE)
    if not isinstance(field, types.Array):
        return builder.load(builder.inttoptr(address, context.get_data_type(field).as_pointer()))
    array = make_array(field)(context, builder)
    shape = [kind.entry(builder, table, name, 1 + axis) for axis in range(field.ndim)]
    item = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(field.dtype)))
    strides = [builder.mul(shape[1], item), item] if field.ndim == 2 else [item]
    populate_array(array, builder.inttoptr(address, array.data.type), shape, strides, item, None)
    return array._getvalue()


def _assign(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, arguments[1], given, kind.field(name))
    builder.store(value, builder.inttoptr(kind.entry(builder, arguments[0], name), value.type.as_pointer()))


register_model(StructType)(_Model)
infer_getattr(_Fields)
lower_getattr_generic(StructType)(_read)
lower_setattr_generic(StructType)(_assign)


def viewer(kind: type[Struct]) -> Any:
    """A function for kernels, which turns the address of a table into its struct."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], _TABLE)

    return intrinsic(lambda typing_context, address: (StructType(kind)(types.int64), generate))


def _add_type(typing_context: Any, counter: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", first, arguments[1], "seq_cst")

    return types.int64(counter, types.int64), generate


atomic_add = intrinsic(_add_type)
"""Adds to the first entry of an array that threads share, and returns what it held before."""


def _load_type(typing_context: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load_atomic(first, "seq_cst", 8)

    return types.int64(counter), generate


def _swap_type(typing_context: Any, counter: Any, old: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.extract_value(builder.cmpxchg(first, arguments[1], arguments[2], "seq_cst"), 1)

    return types.boolean(counter, types.int64, types.int64), generate


atomic_load, atomic_swap = intrinsic(_load_type), intrinsic(_swap_type)
"""Reads that entry; and replaces it if it still holds the old value, returning whether it did."""
