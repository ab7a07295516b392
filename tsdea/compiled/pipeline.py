"""The steps from a kernel's Python to LLVM code: Numba's own, less those that it can do without."""

import copy
import operator
from inspect import iscode
from typing import Any

from numba.core import cgutils, compiler, compiler_machinery, lowering, typed_passes, types, untyped_passes

from tsdea.compiled.shortcuts import TakeShortcuts

_OPERATORS = frozenset(vars(operator)[name] for name in operator.__all__)
_operator_signatures: dict[Any, Any] = {}


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _remembering_operators(state.typingctx)
        # For `with objmode`, `literally`, `literal_unroll` and `isinstance`, which no kernel may use.
        needless = {
            untyped_passes.WithLifting,
            untyped_passes.FindLiterallyCalls,
            untyped_passes.LiteralUnroll,
            compiler.LiteralPropagationSubPipelinePass,
            typed_passes.NopythonRewrites,  # fuses arithmetic on whole arrays, where kernels have loops
        }
        if not any(map(iscode, state.func_id.code.co_consts)):  # no function inside
            needless |= {untyped_passes.InlineClosureLikes, untyped_passes.MakeFunctionToJitFunction}
        steps = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        steps.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in steps.passes
            if step not in needless
        ]
        steps.add_pass_after(TakeShortcuts, untyped_passes.IRProcessing)
        steps.finalize()
        return [steps]


def _remembering_operators(context: Any) -> Any:
    """A typing context that works out the type of `a + b` once. Numba tries dozens of rules each time."""
    resolve = context.resolve_function_type

    def remembered(function: Any, args: Any, keywords: Any) -> Any:
        if keywords or getattr(function, "typing_key", function) not in _OPERATORS:
            return resolve(function, args, keywords)
        key = (function, *args)
        if _operator_signatures.get(key) is None:
            _operator_signatures[key] = resolve(function, args, keywords)
        return _operator_signatures[key]

    context = copy.copy(context)
    context.resolve_function_type = remembered
    return context


class _Lower(lowering.Lower):
    """Reaches into arrays and tuples directly. Numba first copies them to the stack, for LLVM to undo."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        address = self._address(value, index)
        if address is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        element = self.typeof(value.name).dtype
        return self.context.cast(
            self.builder, self.context.unpack_value(self.builder, element, address), element, resty
        )

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        address = self._address(target, index)
        if address is None:
            return super().lower_setitem(target, index, value, signature)
        element = self.typeof(target.name).dtype
        given = self._cast_var(value, signature.args[2])
        stored = self.context.cast(self.builder, given, signature.args[2], element)
        return self.context.pack_value(self.builder, element, stored, address)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """Numba types each operation again, for every constant operand. Only a power gains by that."""
        signature = self.fndesc.calltypes[expr]
        if op in (operator.pow, operator.ipow) or not set(signature.args) <= {types.int64, types.float64}:
            return super().lower_binop(resty, expr, op)
        operands = [self._cast_var(*pair) for pair in zip((expr.lhs, expr.rhs), signature.args, strict=True)]
        result = self.context.get_function(op, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "exhaust_iter" and self.typeof(expr.value.name) == resty:  # unpacking a tuple
            members = self.loadvar(expr.value.name)
            self.incref(resty, members)
            return members
        return super().lower_expr(resty, expr)

    def _address(self, array: Any, index: Any) -> Any:
        """Where one number of a plain array is, or None for any other kind of indexing."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        several = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if several else [index_kind]
        plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned
        if not plain or not isinstance(kind.dtype, types.Number | types.Boolean):
            return None
        if len(axes) != kind.ndim or not all(isinstance(axis, types.Integer) for axis in axes):
            return None
        if self.context.enable_boundscheck:
            return None
        builder, model, value = self.builder, self.context.data_model_manager[kind], self.loadvar(array.name)
        given = self.loadvar(index.name)
        positions = cgutils.unpack_tuple(builder, given) if several else [given]
        lengths = cgutils.unpack_tuple(builder, model.get(builder, value, "shape"))
        offset = None
        for axis, position, length in zip(axes, positions, lengths, strict=True):
            position = self.context.cast(builder, position, axis, types.intp)
            if axis.signed:
                from_end = builder.add(position, length)
                position = builder.select(cgutils.is_neg_int(builder, position), from_end, position)
            offset = position if offset is None else builder.add(builder.mul(offset, length), position)
        return builder.gep(model.get(builder, value, "data"), [offset])


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "tsdea_lowering"
    lowering_class = _Lower
