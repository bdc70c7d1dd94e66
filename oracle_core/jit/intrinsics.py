"""Machine operations that Numba has no words for, in portable LLVM. None of them checks bounds."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_Definition = Callable[..., tuple[Any, Callable[..., Any]]]


def _operation(definition: _Definition) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


def _array_operation(definition: _Definition) -> Callable[..., NDArray[Any]]:
    return _operation(definition)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The pointer to array[index], where those are the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _load(builder: Any, pointer: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(pointer, kind.as_pointer()), align=1)


def _repeated(builder: Any, value: Any, count: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, count)([0] * count))


def _array(context: Any, builder: Any, kind: Any, pointer: Any, count: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    size = _I64(kind.dtype.bitwidth // 8)
    data = builder.bitcast(pointer, array.data.type)
    context.populate_array(array, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@_array_operation
def array_at(_: Any, address: Any, count: Any, dtype: Any) -> Any:
    """The array of `count` elements at an address."""
    kind = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _array(context, builder, kind, builder.inttoptr(arguments[0], cgutils.voidptr_t), arguments[1])

    return kind(types.int64, types.int64, dtype), emit


@_operation
def record_at(_: Any, address: Any, dtype: Any) -> Any:
    """The record at an address. It is passed on as that address, and its fields can be written."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(dtype.dtype))

    return dtype.dtype(types.int64, dtype), emit


@_operation
def address_of(_: Any, record: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], _I64)

    return types.int64(record), emit


@_operation
def release_gil(_: Any) -> Any:
    """Let other threads run. Returns what `restore_gil` needs, which a brief kernel calls before it ends."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(context.get_python_api(builder).save_thread(), _I64)

    return types.int64(), emit


@_operation
def restore_gil(_: Any, thread: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.get_python_api(builder).restore_thread(builder.inttoptr(arguments[0], cgutils.voidptr_t))
        return context.get_dummy_value()

    return types.void(types.int64), emit


@_array_operation
def part_of(_: Any, array: Any, start: Any, count: Any) -> Any:
    """array[start : start + count], without the clamping that costs more than a short list's loop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _array(context, builder, array, _element(context, builder, signature, arguments), arguments[2])

    return array(array, types.int64, types.int64), emit


@_array_operation
def plain_bytes(_: Any, text: Any) -> Any:
    """Bytes, or a read-only array of them, as an ordinary array: what takes that is compiled only once."""
    kind = types.Array(types.uint8, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = context.make_array(text)(context, builder, arguments[0])
        return _array(context, builder, kind, given.data, given.nitems)

    return kind(text), emit


@_array_operation
def stack_array(_: Any, count: Any, dtype: Any) -> Any:
    """A constant number of elements, not cleared, which last until the caller returns."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():  # So that a loop gets the same space each time.
            space = builder.alloca(ir.ArrayType(ir.IntType(kind.dtype.bitwidth), count.literal_value))
        space.align = 64
        return _array(context, builder, kind, space, _I64(count.literal_value))

    return kind(count, dtype), emit


@_operation
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch the cache line of array[index]. An index out of bounds is harmless."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        pointer = builder.bitcast(_element(context, builder, signature, arguments), cgutils.voidptr_t)
        for_reading, keep_close, as_data = _I32(0), _I32(3), _I32(1)
        builder.call(function, [pointer, for_reading, keep_close, as_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


@_operation
def load_64(_: Any, array: Any, index: Any) -> Any:
    """The 8 bytes that start at array[index], aligned or not, as a signed integer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _load(builder, _element(context, builder, signature, arguments), _I64)

    return types.int64(array, types.int64), emit


@_operation
def load_32(_: Any, array: Any, index: Any) -> Any:
    """The 4 bytes that start at array[index], aligned or not, as a signed integer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(_load(builder, _element(context, builder, signature, arguments), _I32), _I64)

    return types.int64(array, types.int64), emit


@_operation
def store_64(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write 8 bytes, starting at array[index]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_element(context, builder, signature, arguments), _I64.as_pointer())
        builder.store(arguments[2], pointer, align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64), emit


@_operation
def load_acquire(_: Any, array: Any, index: Any) -> Any:
    """array[index], which another thread may be writing, with all that it wrote before `store_release`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _element(context, builder, signature, arguments)
        value = builder.load_atomic(pointer, "acquire", array.dtype.bitwidth // 8)
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.int64), emit


@_operation
def store_release(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write array[index] after all earlier writes, as other threads see it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _element(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], pointer, "release", array.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.void(array, types.int64, array.dtype), emit


@_operation
def blocks_meet(_: Any, left_words: Any, first: Any, right_words: Any, second: Any) -> Any:
    """Whether the four 32-bit words at left_words[first] and at right_words[second] have a value in common.

    All 16 pairs are compared at once, in as few vector instructions as the machine allows.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            _load(builder, _element(context, builder, signature, ends), ir.VectorType(_I32, 4))
            for ends in (arguments[:2], arguments[2:])
        )
        lanes = ir.VectorType(_I32, 16)
        repeated = builder.shuffle_vector(left, left, lanes([lane % 4 for lane in range(16)]))
        spread = builder.shuffle_vector(right, right, lanes([lane // 4 for lane in range(16)]))
        equal = builder.bitcast(builder.icmp_unsigned("==", repeated, spread), ir.IntType(16))
        return builder.icmp_unsigned("!=", equal, ir.IntType(16)(0))

    return types.boolean(left_words, types.int64, left_words, types.int64), emit


@_operation
def matching_bytes(_: Any, array: Any, index: Any, value: Any) -> Any:
    """A bit for each of the 64 bytes from array[index] on, set where that byte equals a value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(8), 64)
        found = _load(builder, _element(context, builder, signature, arguments), lanes)
        wanted = _repeated(builder, builder.trunc(arguments[2], lanes.element), 64)
        return builder.bitcast(builder.icmp_unsigned("==", found, wanted), _I64)

    return types.int64(array, types.int64, types.int64), emit


@_operation
def differing_bytes(_: Any, left: Any, first: Any, right: Any, second: Any) -> Any:
    """A bit for each of the 32 bytes from left[first] and from right[second] on, set where they differ."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ours, theirs = (
            _load(builder, _element(context, builder, signature, ends), ir.VectorType(ir.IntType(8), 32))
            for ends in (arguments[:2], arguments[2:])
        )
        return builder.zext(builder.bitcast(builder.icmp_unsigned("!=", ours, theirs), _I32), _I64)

    return types.int64(left, types.int64, left, types.int64), emit


@_operation
def hash_window(_: Any, array: Any, index: Any, skipped: Any) -> Any:
    """NH (Black and others, 1999) of the 32 bytes from array[index] on, the first `skipped` taken as zero."""
    keys = (0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F, 0x165667B1, 0x2545F491, 0x6C078965, 0x5BD1E995)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        octets, halves, words = (ir.VectorType(ir.IntType(bits), 256 // bits) for bits in (8, 32, 64))
        first = _repeated(builder, builder.trunc(arguments[2], octets.element), 32)
        window = _load(builder, _element(context, builder, signature, arguments), octets)
        window = builder.select(
            builder.icmp_signed("<", octets(list(range(32))), first), octets(None), window
        )
        keyed = builder.bitcast(builder.add(builder.bitcast(window, halves), halves(list(keys))), words)
        products = builder.mul(
            builder.and_(keyed, words([2**32 - 1] * 4)), builder.lshr(keyed, words([32] * 4))
        )
        add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_I64, [words]), "llvm.vector.reduce.add.v4i64"
        )
        return builder.call(add, [products])

    return types.int64(array, types.int64, types.int64), emit


@_operation
def choose(_: Any, condition: Any, if_so: Any, otherwise: Any) -> Any:
    """One of two integers, without a branch: for a condition that cannot be predicted."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), emit


@_operation
def lowest_bit(_: Any, mask: Any) -> Any:
    """The number of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@_operation
def bit_count(_: Any, mask: Any) -> Any:
    """How many bits are set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit
