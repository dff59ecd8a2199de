"""The one function that Python calls. It takes plain addresses, so that calling it needs nothing from Numba."""

from typing import Any, get_type_hints

from numba import from_dtype, typeof, types
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array

from ..arrays import EXCHANGE, SHIP, Batch, Exchanges, Relaxed, Scratch, Shipping
from .climb import climb
from .exchanges import bound_exchanges
from .transport import ship


def _unpacker(kind: Any, first: int) -> Any:
    """Builds a named tuple of `arrays.py` from its fields' addresses and shapes, which start at entry `first`."""
    fields = [
        types.Array(from_dtype(hint.__metadata__[0]), hint.__metadata__[1], "C")
        if hint not in (int, bool)
        else typeof(hint())
        for hint in get_type_hints(kind, include_extras=True).values()
    ]
    result = types.NamedTuple(fields, kind)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def entry(at: int) -> Any:
            return builder.load(builder.gep(arguments[0], [context.get_constant(types.intp, at)]))

        values = []
        for at, field in enumerate(fields, first):
            if not isinstance(field, types.Array):
                values.append(context.cast(builder, entry(3 * at), types.int64, field))
                continue
            array, shape = make_array(field)(context, builder), [entry(3 * at + 1 + axis) for axis in range(field.ndim)]
            item = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(field.dtype)))
            strides = [builder.mul(shape[1], item), item] if field.ndim == 2 else [item]
            populate_array(array, builder.inttoptr(entry(3 * at), array.data.type), shape, strides, item, None)
            values.append(array._getvalue())
        return context.make_tuple(builder, result, values)

    return intrinsic(lambda typing_context, table: (result(table), generate))


_problem = _unpacker(Relaxed, 0)
_scratch = _unpacker(Scratch, len(Relaxed._fields))
_batch = _unpacker(Batch, len(Relaxed._fields) + len(Scratch._fields))
_shipping = _unpacker(Shipping, len(Relaxed._fields))
_exchanges = _unpacker(Exchanges, len(Relaxed._fields) + len(Shipping._fields))


def _claim_type(typing_context: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", first, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


_claim = intrinsic(_claim_type)


def run(job: int, table: Any, first: float, second: float, third: float) -> int:
    """In a climb, a thread claims nodes until none is left. No result depends on which thread took which."""
    problem = _problem(table)
    if job == SHIP:
        return ship(problem, _shipping(table), first, second)
    if job == EXCHANGE:
        bound_exchanges(problem, _shipping(table), _exchanges(table), first)
        return 0
    scratch, batch = _scratch(table), _batch(table)
    node = _claim(batch.taken)
    while node < len(batch.bound):
        climb(problem, scratch, batch, node, first, second, third)
        node = _claim(batch.taken)
    return 0
