"""`Lanes`: one float32 for each of WIDTH designs, held in an LLVM vector, for use inside kernels.

Code written with it reads like scalar code and always compiles to the processor's vector instructions. A comparison
gives a `Mask`, and `select` takes the place of a branch. No operation mixes lanes or reorders arithmetic, so a lane's
result never depends on its neighbours. The classes and functions here are declarations: Python cannot run them.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model, type_callable

from pilenet.solvers.quantities import Array

# Sixteen fill a 512-bit register, and cost no more than eight in 256-bit ones. Wider packs gain nothing: each waits
# for its slowest design.
WIDTH = 16

Function = TypeVar("Function", bound=Callable[..., Any])
# A NamedTuple whose fields are all Lanes.
Record = TypeVar("Record")


class Mask:
    """A truth value per lane."""

    if TYPE_CHECKING:

        def __and__(self, other: "Mask") -> "Mask": ...
        def __or__(self, other: "Mask") -> "Mask": ...
        def __invert__(self) -> "Mask": ...


class Lanes:
    """A float32 per lane. A plain number in an expression stands for the same value in every lane."""

    if TYPE_CHECKING:

        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __radd__(self, other: float) -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __rsub__(self, other: float) -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __rmul__(self, other: float) -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
        def __rtruediv__(self, other: float) -> "Lanes": ...
        def __neg__(self) -> "Lanes": ...
        def __abs__(self) -> "Lanes": ...
        def __lt__(self, other: "Lanes | float") -> Mask: ...
        def __le__(self, other: "Lanes | float") -> Mask: ...
        def __gt__(self, other: "Lanes | float") -> Mask: ...
        def __ge__(self, other: "Lanes | float") -> Mask: ...


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_LANES, _MASK = _VectorType(f"Lanes{WIDTH}"), _VectorType(f"Mask{WIDTH}")
_INT = ir.IntType(32)
_FLOATS, _INTS, _BITS = (ir.VectorType(item, WIDTH) for item in (ir.FloatType(), _INT, ir.IntType(1)))
_FRACTION_BITS, _EXPONENT_BIAS, _SIGN_BIT = 23, 127, -(2**31)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, _FLOATS if vector == _LANES else _BITS)


def _integers(value: int) -> Any:
    return ir.Constant(_INTS, [value] * WIDTH)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _VectorType):
        return value
    first = builder.insert_element(_FLOATS(ir.Undefined), context.cast(builder, value, kind, types.float32), _INT(0))
    return builder.shuffle_vector(first, first, _integers(0))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f32"), vectors)


def _define(function: Any, result: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    """Teach numba that `function` of any of these argument types is the code that `emit(builder, *vectors)` writes."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function
        metadata = {"target": "cpu"}  # numba then tries this before its own many overloads, and compiles sooner.

        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            kinds = tuple(types.Number if isinstance(kind, types.Number) else kind for kind in given)
            return result(*given) if kinds in signatures else None

    infer_global(function, types.Function(Typing))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(_as_vector(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    for kinds in signatures:
        lower_builtin(function, *(_VectorType if isinstance(kind, _VectorType) else kind for kind in kinds))(lower)


def _is_product(value: Any) -> bool:
    return getattr(value, "opname", None) == "fmul"


# Products are fused into sums here, by the shape of the source. LLVM's own `contract` flag could round two copies of
# a loop body differently, and which copy a design meets depends on its neighbours.
def _add(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _call(builder, "fmuladd", *b.operands, a)
    return _call(builder, "fmuladd", *a.operands, b) if _is_product(a) else builder.fadd(a, b)


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _call(builder, "fmuladd", builder.fneg(b.operands[0]), b.operands[1], a)
    return _call(builder, "fmuladd", *a.operands, builder.fneg(b)) if _is_product(a) else builder.fsub(a, b)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_ONE = ((_LANES,),)
_TWO = ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES))

for _operators, _result, _emit, _signatures in (
    ((operator.add, operator.iadd), _LANES, _add, _TWO),
    ((operator.sub, operator.isub), _LANES, _subtract, _TWO),
    ((operator.mul, operator.imul), _LANES, lambda builder, a, b: builder.fmul(a, b), _TWO),
    ((operator.truediv, operator.itruediv), _LANES, lambda builder, a, b: builder.fdiv(a, b), _TWO),
    ((operator.neg,), _LANES, lambda builder, a: builder.fneg(a), _ONE),
    ((abs,), _LANES, lambda builder, a: _call(builder, "fabs", a), _ONE),
    ((operator.lt,), _MASK, _comparison("<"), _TWO),
    ((operator.le,), _MASK, _comparison("<="), _TWO),
    ((operator.gt,), _MASK, _comparison(">"), _TWO),
    ((operator.ge,), _MASK, _comparison(">="), _TWO),
    ((operator.and_, operator.iand), _MASK, lambda builder, a, b: builder.and_(a, b), ((_MASK, _MASK),)),
    ((operator.or_, operator.ior), _MASK, lambda builder, a, b: builder.or_(a, b), ((_MASK, _MASK),)),
    ((operator.invert,), _MASK, lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)), ((_MASK,),)),
):
    for _operator in _operators:
        _define(_operator, _result, _emit, *_signatures)


def _emits(result: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> Callable[[Function], Function]:
    def declare(function: Function) -> Function:
        _define(function, result, emit, *signatures)
        return function

    return declare


def _only_in_kernels() -> Any:
    raise TypeError("Lanes exist only inside compiled kernels; unset NUMBA_DISABLE_JIT.")


@_emits(_LANES, lambda builder, a: a, (types.Number,))
def broadcast(value: float) -> Lanes:
    """The same value in every lane."""
    return cast(Lanes, _only_in_kernels())


@_emits(
    _LANES,
    lambda builder, mask, a, b: builder.select(mask, a, b),
    *((_MASK, *pair) for pair in (*_TWO, (types.Number, types.Number))),
)
def select(mask: Mask, where_true: Lanes | float, where_false: Lanes | float) -> Lanes:
    return cast(Lanes, _only_in_kernels())


@_emits(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), *_TWO)
def minimum(a: Lanes | float, b: Lanes | float) -> Lanes:
    """The lesser, or `b` if either is NaN."""
    return cast(Lanes, _only_in_kernels())


@_emits(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), *_TWO)
def maximum(a: Lanes | float, b: Lanes | float) -> Lanes:
    """The greater, or `b` if either is NaN."""
    return cast(Lanes, _only_in_kernels())


def _flip_sign(builder: Any, value: Any, by: Any) -> Any:
    sign = builder.and_(builder.bitcast(by, _INTS), _integers(_SIGN_BIT))
    return builder.bitcast(builder.xor(builder.bitcast(value, _INTS), sign), _FLOATS)


@_emits(_LANES, _flip_sign, *_TWO)
def times_sign(value: Lanes | float, of: Lanes) -> Lanes:
    """`value`, negated where `of` is negative."""
    return cast(Lanes, _only_in_kernels())


@_emits(_LANES, lambda builder, a: _call(builder, "sqrt", a), *_ONE)
def sqrt(value: Lanes) -> Lanes:
    return cast(Lanes, _only_in_kernels())


@_emits(_LANES, lambda builder, a: _call(builder, "floor", a), *_ONE)
def floor(value: Lanes) -> Lanes:
    return cast(Lanes, _only_in_kernels())


def _power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2**23 leaves a small whole number in the fraction's bits, and is defined for NaN, as a cast is not.
    biased = builder.fadd(exponent, _FLOATS([float(2**_FRACTION_BITS + _EXPONENT_BIAS)] * WIDTH))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _INTS), _integers(_FRACTION_BITS)), _FLOATS)


@_emits(_LANES, _power_of_two, *_ONE)
def power_of_two(exponent: Lanes) -> Lanes:
    """2**exponent, for whole exponents from -126 to 127."""
    return cast(Lanes, _only_in_kernels())


def _binary_exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _INTS), _integers(_FRACTION_BITS))
    return builder.sitofp(builder.sub(biased, _integers(_EXPONENT_BIAS)), _FLOATS)


@_emits(_LANES, _binary_exponent, *_ONE)
def binary_exponent(value: Lanes) -> Lanes:
    """floor(log2(value)), for positive values."""
    return cast(Lanes, _only_in_kernels())


def _rough_inverse_cube_root(builder: Any, value: Any) -> Any:
    # A float's bits, read as a whole number, are nearly linear in its logarithm.
    third = builder.fmul(builder.sitofp(builder.bitcast(value, _INTS), _FLOATS), _FLOATS([1 / 3] * WIDTH))
    return builder.bitcast(builder.sub(_integers(0x54A2_3300), builder.fptosi(third, _INTS)), _FLOATS)


@_emits(_LANES, _rough_inverse_cube_root, *_ONE)
def rough_inverse_cube_root(value: Lanes) -> Lanes:
    """value**(-1/3) within 4 %, for positive values."""
    return cast(Lanes, _only_in_kernels())


def _any_lane(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_emits(types.boolean, _any_lane, (_MASK,))
def any_lane(mask: Mask) -> bool:
    return cast(bool, _only_in_kernels())


def load(numbers: Array, start: int) -> Lanes:
    """WIDTH numbers of a contiguous float32 array, from a flat index. Like all access here, it checks no bounds."""
    return cast(Lanes, _only_in_kernels())


def store(numbers: Array, start: int, value: Lanes) -> None:
    _only_in_kernels()


def read(table: Array, row: int, kind: type[Record]) -> Record:
    """A record from a contiguous float32 array that is laid out [row, field, lane]."""
    return cast(Record, _only_in_kernels())


def write(table: Array, row: int, record: tuple[Lanes, ...]) -> None:
    _only_in_kernels()


def transpose(numbers: Array, start: int) -> None:
    """Swap the rows and the columns of WIDTH rows of WIDTH numbers, in place."""
    _only_in_kernels()


def _is_storage(array: Any, index: Any) -> bool:
    is_floats = isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"
    return is_floats and isinstance(index, types.Integer)


def _addresses(context: Any, builder: Any, signature: Any, values: Any, stride: int, count: int) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(index, index.type(stride))])
    return [builder.bitcast(builder.gep(first, [_INT(i * WIDTH)]), _FLOATS.as_pointer()) for i in range(count)]


def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_addresses(context, builder, signature, values, 1, 1)[0], align=4, typ=_FLOATS)


def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _addresses(context, builder, signature, values, 1, 1)[0], align=4)
    return context.get_dummy_value()


def _lower_read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    count = len(signature.return_type)
    addresses = _addresses(context, builder, signature, values, count * WIDTH, count)
    fields = [builder.load(address, align=4, typ=_FLOATS) for address in addresses]
    return context.make_tuple(builder, signature.return_type, fields)


def _lower_write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    count = len(signature.args[2])
    for field, address in enumerate(_addresses(context, builder, signature, values, count * WIDTH, count)):
        builder.store(builder.extract_value(values[2], field), address, align=4)
    return context.get_dummy_value()


def _lower_transpose(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    addresses, half = _addresses(context, builder, signature, values, 1, WIDTH), WIDTH // 2
    rows = [builder.load(address, align=4, typ=_FLOATS) for address in addresses]
    riffles = [_INTS([first + lane // 2 + lane % 2 * WIDTH for lane in range(WIDTH)]) for first in (0, half)]
    for _ in range(half.bit_length()):
        rows = [builder.shuffle_vector(rows[row], rows[row + half], each) for row in range(half) for each in riffles]
    for row, address in zip(rows, addresses, strict=True):
        builder.store(row, address, align=4)
    return context.get_dummy_value()


def _type_load(numbers: Any, start: Any) -> Any:
    return _LANES if _is_storage(numbers, start) else None


def _type_store(numbers: Any, start: Any, value: Any) -> Any:
    return types.none if _is_storage(numbers, start) and value == _LANES else None


def _type_transpose(numbers: Any, start: Any) -> Any:
    return types.none if _is_storage(numbers, start) else None


def _type_read(table: Any, row: Any, kind: Any) -> Any:
    record = kind.instance_class
    return types.NamedUniTuple(_LANES, len(record._fields), record) if _is_storage(table, row) else None


def _type_write(table: Any, row: Any, record: Any) -> Any:
    return types.none if _is_storage(table, row) and getattr(record, "dtype", None) == _LANES else None


def _define_access(function: Any, typer: Callable[..., Any], lower: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)


_define_access(load, _type_load, _lower_load)
_define_access(store, _type_store, _lower_store)
_define_access(transpose, _type_transpose, _lower_transpose)
_define_access(read, _type_read, _lower_read)
_define_access(write, _type_write, _lower_write)
