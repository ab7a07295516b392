"""Direct code for the calls that kernels make most.

Numba implements `np.zeros`, `min` and the like in Python, and compiles each for every set of argument types,
which takes as long as a small kernel does. A pass swaps them for the instructions that they come to.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import extending, types
from numba.core import cgutils, compiler_machinery, ir, ir_utils

intrinsic: Any = extending.intrinsic


def _new_array(shape: Any, element: Any, others: list[Any], fill: Callable[..., Any] | None) -> Any:
    """The signature and the code of a call that makes an array. `fill` gives each element's value."""
    sizes = list(getattr(shape, "types", [shape]))
    if not all(isinstance(size, types.Integer) for size in sizes):
        return None
    kind = types.Array(element, len(sizes), "C")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        given = cgutils.unpack_tuple(builder, args[0]) if isinstance(shape, types.BaseTuple) else args[:1]
        lengths = [context.cast(builder, *pair, types.intp) for pair in zip(given, sizes, strict=True)]
        array = _allocate(context, builder, kind, lengths)
        if fill:
            fill(context, builder, kind, array, args)
        return array._getvalue()

    return kind(shape, *others), generate


def _allocate(context: Any, builder: Any, kind: Any, lengths: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    itemsize = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides: list[Any] = []
    size, impossible = itemsize, cgutils.false_bit
    for length in reversed(lengths):
        strides.insert(0, size)
        size, overflow = cgutils.unpack_tuple(builder, builder.smul_with_overflow(size, length), 2)
        impossible = builder.or_(impossible, builder.or_(overflow, cgutils.is_neg_int(builder, length)))
    with cgutils.if_unlikely(builder, impossible):
        context.call_conv.return_user_exc(builder, ValueError, ("an array's size is negative or too big",))
    memory = context.nrt.meminfo_alloc_aligned(
        builder, size, context.get_preferred_array_alignment(kind.dtype)
    )
    data = builder.bitcast(context.nrt.meminfo_data(builder, memory), array.data.type)
    context.populate_array(
        array, data=data, shape=lengths, strides=strides, itemsize=itemsize, meminfo=memory
    )
    return array


def _set_all(context: Any, builder: Any, kind: Any, array: Any, value: Any) -> None:
    with cgutils.for_range(builder, array.nitems) as loop:
        context.pack_value(builder, kind.dtype, value, builder.gep(array.data, [loop.index], inbounds=True))


def _clear(context: Any, builder: Any, kind: Any, array: Any, args: Any) -> None:
    cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)


def _set_ones(context: Any, builder: Any, kind: Any, array: Any, args: Any) -> None:
    _set_all(context, builder, kind, array, context.get_constant(kind.dtype, 1))


def _set_given(context: Any, builder: Any, kind: Any, array: Any, args: Any) -> None:
    _set_all(context, builder, kind, array, args[1])


def _allocators(fill: Callable[..., Any] | None) -> tuple[Any, Any]:
    """For a call with a shape alone, and for one with a type too."""

    def of_floats(typing: Any, shape: Any) -> Any:
        return _new_array(shape, types.float64, [], fill)

    def of_type(typing: Any, shape: Any, dtype: Any) -> Any:
        from numba.core.typing.npydecl import parse_dtype

        return _new_array(shape, parse_dtype(dtype), [dtype], fill)

    return intrinsic(of_floats), intrinsic(of_type)


@intrinsic
def _full(typing: Any, shape: Any, value: Any) -> Any:
    return _new_array(shape, value, [value], _set_given)


def _chooser(beats: Any) -> Any:
    @intrinsic
    def choose(typing: Any, first: Any, second: Any) -> Any:
        """As in Python, the first wins a tie, or against NaN."""
        kind = typing.unify_types(first, second)

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = context.get_function(beats, types.boolean(kind, kind))
            return builder.select(compare(builder, args[::-1]), args[1], args[0])

        return (kind(kind, kind), generate) if isinstance(kind, types.Number | types.Boolean) else None

    return choose


# By the function, and the number of arguments in the call.
_SHORTCUTS: dict[Any, Any] = {
    (min, 2): _chooser(operator.lt),
    (max, 2): _chooser(operator.gt),
    (np.full, 2): _full,
}
for _function, _fill in ((np.empty, None), (np.zeros, _clear), (np.ones, _set_ones)):
    _SHORTCUTS[_function, 1], _SHORTCUTS[_function, 2] = _allocators(_fill)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class TakeShortcuts(compiler_machinery.FunctionPass):
    _name = "tsdea_shortcuts"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for call in list(block.find_exprs("call")):
                if call.kws or call.vararg:
                    continue
                shortcut = _SHORTCUTS.get((_global(code, call.func), len(call.args)))
                if shortcut is not None:
                    at = next(i for i, line in enumerate(block.body) if getattr(line, "value", None) is call)
                    call.func = block.scope.redefine("$shortcut", call.loc)
                    value = ir.Global("shortcut", shortcut, call.loc)
                    block.body.insert(at, ir.Assign(value, call.func, call.loc))
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _global(code: Any, variable: Any) -> Any:
    """What a variable holds if it is a global or a member of one, else None."""
    source = ir_utils.guard(ir_utils.get_definition, code, variable)
    if isinstance(source, ir.Expr) and source.op == "getattr":
        return getattr(np, source.attr, None) if _global(code, source.value) is np else None
    return source.value if isinstance(source, ir.Global) else None
