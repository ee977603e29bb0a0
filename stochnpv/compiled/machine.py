"""What the kernels need of the processor: bit tricks, raw memory, and tiles of 16 numbers.

Tiles are generic LLVM vectors, which LLVM lowers to AVX-512, AVX2, NEON or plain arithmetic, whichever the
machine has. A line is half a tile. A mask has a bit for each lane of a tile. Addresses are integers, in bytes.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

from stochnpv.compiled.kernels import inline

TILE_BITS, LINE_BITS = 4, 3
TILE, LINE = 1 << TILE_BITS, 1 << LINE_BITS
TILE_BYTES = 8 * TILE

I1, I8, I16, I32, I64 = map(ir.IntType, (1, 8, 16, 32, 64))
F64 = ir.DoubleType()
FLOATS, INTEGERS, FLAGS = (ir.VectorType(element, TILE) for element in (F64, I64, I1))
HALF = ir.VectorType(F64, LINE)


class _Vector(types.Type):
    """An LLVM vector, as a Numba type."""


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, {"floats": FLOATS, "integers": INTEGERS, "line": HALF}[vector.name])


floats, integers, half = _Vector("floats"), _Vector("integers"), _Vector("line")
word, real, void = types.int64, types.float64, types.void


def _instruction(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits IR, given a builder and operands, into one that kernels can call."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            value = emit(builder, *operands)
            return context.get_dummy_value() if result is void else value

        typed = result(*parameters), generate
        # Numba reads the number of operands from the Python signature.
        typers = [lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed]
        return intrinsic(typers[len(parameters) - 1])

    return define


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _at(builder: Any, address: Any, element: Any) -> Any:
    return builder.inttoptr(address, element.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: Sequence[int], second: Any = None) -> Any:
    return builder.shuffle_vector(vector, second or vector, ir.Constant(ir.VectorType(I32, len(lanes)), list(lanes)))


def _spread(builder: Any, scalar: Any) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, 1), ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, scalar, I32(0)), [0] * TILE)


def _select(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(builder.bitcast(builder.trunc(mask, ir.IntType(TILE)), FLAGS), chosen, other)


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(TILE)), I64)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    """Not a comparison and a choice, which LLVM may turn into a masked store: that is slow before AVX-512."""
    maximum = _call(builder, f"llvm.maxnum.v{TILE}f64", FLOATS, x, y)
    maximum.fastmath.add("nnan")
    return maximum


def _assemble(builder: Any, lanes: Any) -> Any:
    vector = ir.Constant(ir.VectorType(lanes.type.element, lanes.type.count), ir.Undefined)
    for lane in range(lanes.type.count):
        vector = builder.insert_element(vector, builder.extract_value(lanes, lane), I32(lane))
    return vector


def _peek(result: Any, element: Any) -> Any:
    """An instruction that reads an `element` at an address. Narrow integers are not negative."""

    def emit(builder: Any, address: Any) -> Any:
        value = builder.load(_at(builder, address, element), align=1)
        return builder.zext(value, I64) if result is word and element != I64 else value

    return _instruction(result, word)(emit)


def _stream(builder: Any, address: Any, line: Any) -> None:
    store = builder.store(line, _at(builder, address, HALF), align=8 * LINE)
    store.set_metadata("nontemporal", builder.module.add_metadata([I32(1)]))


def _poke(operand: Any, element: Any) -> Any:
    """An instruction that writes an `element` to an address."""

    def emit(builder: Any, address: Any, value: Any) -> None:
        value = builder.trunc(value, element) if operand is word else value
        builder.store(value, _at(builder, address, element), align=1)

    return _instruction(void, word, operand)(emit)


signed = _instruction(word, word)(lambda b, x: x)
"""Any integer or literal as an int64. Numba keeps other types apart, and mixes uint64 and int64 into floats."""
popcount = _instruction(word, word)(lambda b, bits: b.ctpop(bits))
lowest = _instruction(word, word)(lambda b, bits: b.cttz(bits, I1(0)))
bit_length = _instruction(word, word)(lambda b, bits: b.sub(I64(64), b.ctlz(bits, I1(0))))
shift_right = _instruction(word, word, word)(lambda b, bits, by: b.lshr(bits, by))


@inline
def _insert_zeros(bits: int, holes: int) -> int:
    """`bits`, spread over the positions that are not set in `holes`. There is seldom more than one of those."""
    while True:
        bits += bits & (holes | -holes)
        holes &= holes - 1
        if not holes:
            return bits


@inline
def _extract(bits: int, mask: int) -> int:
    """The bits at the positions set in `mask`, packed low."""
    packed, bits = 0, bits & mask
    while True:
        for _ in range(2):  # there are seldom more, so the branch is predictable
            packed |= (bits != 0) << (popcount(mask & (bits & -bits) - 1) & 63)
            bits &= bits - 1
        if not bits:
            return packed


insert_zeros, extract = _insert_zeros, _extract
_, _cpu, _features = cpu_target.target_context.codegen().magic_tuple()
if "+bmi2" in _features and _cpu not in ("bdver4", "znver1", "znver2"):  # those three emulate it slowly
    insert_zeros = _instruction(word, word, word)(lambda b, x, y: _call(b, "llvm.x86.bmi.pdep.64", I64, x, b.not_(y)))
    extract = _instruction(word, word, word)(lambda b, *x: _call(b, "llvm.x86.bmi.pext.64", I64, *x))


@inline
def address(array: Any) -> int:
    return signed(array.ctypes.data)


peek = _peek(real, F64)
peek_single = _instruction(real, word)(lambda b, at: b.fpext(b.load(_at(b, at, ir.FloatType())), F64))
peek_beyond = _instruction(real, word, word)(lambda b, at, count: b.load(b.gep(_at(b, at, F64), [count])))
peek_word, poke_word = _peek(word, I64), _poke(word, I64)
peek_uint32, poke_uint32 = _peek(word, I32), _poke(word, I32)
peek_uint16, poke_uint16 = _peek(word, I16), _poke(word, I16)
peek_byte, poke_byte = _peek(word, I8), _poke(word, I8)
fetch_add = _instruction(word, word, word)(lambda b, at, x: b.atomic_rmw("add", _at(b, at, I64), x, "monotonic"))
prefetch = _instruction(void, word)(
    lambda b, at: _call(b, "llvm.prefetch.p0", ir.VoidType(), _at(b, at, I8), I32(0), I32(3), I32(1))
)

load, store = _peek(floats, FLOATS), _poke(floats, FLOATS)
load_line, store_line = _peek(half, HALF), _poke(half, HALF)
stream_line = _instruction(void, word, half)(_stream)
"""Store a line at a multiple of its size, past the caches."""
line = _instruction(half, types.UniTuple(real, LINE))(_assemble)
join = _instruction(floats, half, half)(lambda b, low, high: _shuffle(b, low, range(TILE), high))
spread = _instruction(floats, real)(_spread)
select = _instruction(floats, word, floats, floats)(_select)
add = _instruction(floats, floats, floats)(lambda b, x, y: b.fadd(x, y))
divide = _instruction(floats, floats, floats)(lambda b, x, y: b.fdiv(x, y))
absolute = _instruction(floats, floats)(lambda b, x: _call(b, f"llvm.fabs.v{TILE}f64", FLOATS, x))
larger = _instruction(floats, floats, floats)(_larger)
at_least = _instruction(word, floats, floats)(lambda b, x, y: _mask(b, b.fcmp_ordered(">=", x, y)))
multiply_add = _instruction(floats, floats, floats, floats)(
    lambda b, *operands: _call(b, f"llvm.fmuladd.v{TILE}f64", FLOATS, *operands)
)

load_words, store_words = _peek(integers, INTEGERS), _poke(integers, INTEGERS)
select_words = _instruction(integers, word, integers, integers)(_select)
spread_word = _instruction(integers, word)(_spread)
add_words = _instruction(integers, integers, integers)(lambda b, x, y: b.add(x, y))
and_words = _instruction(integers, integers, integers)(lambda b, x, y: b.and_(x, y))
or_words = _instruction(integers, integers, integers)(lambda b, x, y: b.or_(x, y))
zero_lanes = _instruction(word, integers)(lambda b, x: _mask(b, b.icmp_signed("==", x, ir.Constant(INTEGERS, None))))


def _with_bit(bit: int) -> Any:
    """Each lane takes the lane whose number is its own with `bit` set."""
    return _instruction(floats, floats)(lambda b, x: _shuffle(b, x, [i | 1 << bit for i in range(TILE)]))


def _without_bit(bit: int) -> Any:
    """Each lane of a tile takes the lane of a line whose number is its own with `bit` deleted."""
    lanes = [i >> bit + 1 << bit | i & (1 << bit) - 1 for i in range(TILE)]
    return _instruction(floats, half)(lambda b, x: _shuffle(b, x, lanes))


with0, with1, with2, with3 = map(_with_bit, range(TILE_BITS))
without0, without1, without2, without3 = map(_without_bit, range(TILE_BITS))
