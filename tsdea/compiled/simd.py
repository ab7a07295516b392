"""Vector arithmetic for kernels, where Numba's own vectoriser falls short.

`exp` and `log` are branch-free, so loops that call them vectorise; the C library's do not. `Lanes` is a short
float32 vector that lives in registers. LLVM maps it to whatever vector unit the processor has.
Nothing here checks bounds, and the intrinsics can be called from kernels only.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_jitable, register_model

_PART = ir.VectorType(ir.FloatType(), 8)
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
intrinsic: Any = extending.intrinsic  # callers leave out the first parameter, which its stub does not know
inlined = register_jitable(
    fastmath={"contract"}, error_model="numpy", forceinline=True, no_cfunc_wrapper=True
)


@intrinsic
def _bits(typing: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda context, builder, _, args: builder.bitcast(args[0], _I64)


@intrinsic
def _float(typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, args: builder.bitcast(args[0], ir.DoubleType())


@inlined
def ordinal(x: float) -> int:
    """An integer that orders as `x` does."""
    bits = _bits(x)
    return bits ^ ((bits >> 63) & 0x7FFFFFFFFFFFFFFF)


@inlined
def exp(x: float) -> float:
    """eˣ for x clamped to ±700, to a relative error of about 1e-16·(2 + |x|)."""
    x = min(max(x, -700.0), 700.0)
    power = np.floor(x * (1 / _LN2) + 0.5)
    rest = x - power * _LN2
    total = 0.0
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    return total * _float((np.int64(np.int32(power)) + 1023) << 52)


@inlined
def log(x: float) -> float:
    """The logarithm of a positive, normal number."""
    power = (_bits(x * math.sqrt(2)) >> 52) - 1023
    mantissa = _float(_bits(x) - (power << 52))
    s = (mantissa - 1) / (mantissa + 1)
    total = 0.0
    for coefficient in _ATANH_SERIES:
        total = total * (s * s) + coefficient
    return total * s + np.int32(power) * _LN2


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


class Lanes(types.Type):
    """`parts` × 8 float32 values. +, −, × and ÷ work lane by lane, also with a number on either side."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        super().__init__(f"Lanes({parts})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.ArrayType(_PART, lanes.parts))


def _split(context: Any, builder: Any, kind: Any, value: Any, parts: int) -> list[Any]:
    if isinstance(kind, Lanes):
        return [builder.extract_value(value, p) for p in range(parts)]
    first = builder.insert_element(
        _PART(ir.Undefined), context.cast(builder, value, kind, types.float32), _I32(0)
    )
    return [builder.shuffle_vector(first, first, ir.VectorType(_I32, 8)(None))] * parts


def _addresses(context: Any, builder: Any, signature: Any, args: Any, parts: int) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    first = builder.bitcast(builder.gep(data, [args[1]]), _PART.as_pointer())
    return [builder.gep(first, [_I32(p)]) for p in range(parts)]


def _is_buffer(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _loader(parts: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, signature, args, parts)
        return cgutils.pack_array(builder, [builder.load(at, align=4, typ=_PART) for at in addresses])

    @intrinsic
    def load(typing: Any, array: Any, offset: Any) -> Any:
        """The values from the flat position `offset` on."""
        return (Lanes(parts)(array, types.int64), generate) if _is_buffer(array) else None

    return load


load8, load40 = _loader(1), _loader(5)


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for p, at in enumerate(_addresses(context, builder, signature, args, value.parts)):
            builder.store(builder.extract_value(args[2], p), at, align=4)

    return (types.void(array, types.int64, value), generate) if _is_buffer(array) else None


@intrinsic
def zeros40(typing: Any) -> Any:
    return Lanes(5)(), lambda *_: ir.ArrayType(_PART, 5)(None)


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, Lanes) else right

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            a, b = (
                _split(context, builder, *pair, lanes.parts)
                for pair in zip(signature.args, args, strict=True)
            )
            return cgutils.pack_array(builder, [emit(builder, *pair) for pair in zip(a, b, strict=True)])

        return lanes(left, right), generate

    return operation


def _define(symbol: Any, instruction: str) -> None:
    operation = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",)))

    options: Any = {"forceinline": True, "no_cfunc_wrapper": True}

    @overload(symbol, jit_options=options, strict=False)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, Lanes) or isinstance(right, Lanes):
            return lambda left, right: operation(left, right)
        return None


for _symbol, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _symbol), _instruction)

at_least = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
at_most = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of all lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        folded, *others = _split(context, builder, value, args[0], value.parts)
        for part in others:
            folded = builder.fadd(folded, part, flags=("contract",))
        for half in (4, 2, 1):
            low, high = (ir.VectorType(_I32, half)(list(range(at, at + half))) for at in (0, half))
            folded = builder.fadd(*(builder.shuffle_vector(folded, folded, lanes) for lanes in (low, high)))
        return builder.extract_element(folded, _I32(0))

    return types.float32(value), generate


@intrinsic
def positive_bits(typing: Any, value: Any) -> Any:
    """A word whose bit i tells whether lane i is above zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = _I64(0)
        for p, part in enumerate(_split(context, builder, value, args[0], value.parts)):
            byte = builder.bitcast(builder.fcmp_ordered(">", part, _PART(None)), ir.IntType(8))
            word = builder.or_(word, builder.shl(builder.zext(byte, _I64), _I64(8 * p)))
        return word

    return types.int64(value), generate
