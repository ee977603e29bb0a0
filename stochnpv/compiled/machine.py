"""What the kernels need of the processor: bit tricks, raw memory, and tiles of 16 numbers.

Tiles are generic LLVM vectors, which LLVM lowers to AVX-512, AVX2, NEON or plain arithmetic, whichever the
machine has. A line is half a tile. A mask has a bit for each lane of a tile. Addresses are integers, in bytes.

A tile is of doubles or of singles. What makes one takes a `cell`, which is any number of the wanted type. A kernel is
compiled for each type that it is called with.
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

I1, I8, I16, I32, I64 = map(ir.IntType, (1, 8, 16, 32, 64))
F32, F64 = ir.FloatType(), ir.DoubleType()
INTEGERS, FLAGS = ir.VectorType(I64, TILE), ir.VectorType(I1, TILE)


class _Vector(types.Type):
    """An LLVM vector, as a Numba type."""

    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(f"vector({element}, {count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), vector.count))


word, real, void = types.int64, types.float64, types.void
integers = _Vector(word, TILE)
ANY = None
"""A parameter that keeps the type of its operand."""


def _tile(last: Any) -> _Vector:
    return _Vector(getattr(last, "element", last), TILE)


def _line(last: Any) -> _Vector:
    return _Vector(getattr(last, "element", last), LINE)


def _number(last: Any) -> Any:
    return getattr(last, "element", last)


def _instruction(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits IR, given a builder and operands, into one that kernels can call.

    The `result` is a type, or a function that gives it from the type of the last operand.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            value = emit(builder, *operands)
            return context.get_dummy_value() if result is void else value

        def typed(*given: Any) -> Any:
            returned = result if isinstance(result, types.Type) else result(given[-1])
            return returned(*(wanted or own for wanted, own in zip(parameters, given, strict=True))), generate

        # Numba reads the number of operands from the Python signature.
        typers = [lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)]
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


def _by_lanes(builder: Any, name: str, *tiles: Any) -> Any:
    return _call(builder, f"llvm.{name}.v{TILE}{tiles[0].type.element.intrinsic_name}", tiles[0].type, *tiles)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    """Not a comparison and a choice, which LLVM may turn into a masked store: that is slow before AVX-512."""
    maximum = _by_lanes(builder, "maxnum", x, y)
    maximum.fastmath.add("nnan")
    return maximum


def _finite(builder: Any, x: Any) -> Any:
    least = ir.Constant(x.type, [float("-inf")] * TILE)
    return builder.select(builder.fcmp_ordered(">", x, least), x, ir.Constant(x.type, None))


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


def _load(builder: Any, address: Any, cell: Any, count: int) -> Any:
    return builder.load(_at(builder, address, ir.VectorType(cell.type, count)), align=1)


def _narrow(builder: Any, value: Any, cell: Any) -> Any:
    """A double, or a tile of them, rounded to the type of `cell`."""
    wanted = ir.VectorType(cell.type, TILE) if isinstance(value.type, ir.VectorType) else cell.type
    return value if cell.type == F64 else builder.fptrunc(value, wanted)


def _stream(builder: Any, address: Any, line: Any) -> None:
    store = builder.store(line, _at(builder, address, line.type), align=8 * LINE)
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


@intrinsic
def address(_: Any, array: Any) -> Any:
    """Of an array's first element."""
    return word(array), lambda context, b, _, args: b.ptrtoint(context.make_array(array)(context, b, *args).data, I64)


peek, poke = _peek(real, F64), _poke(real, F64)
peek_single = _instruction(real, word)(lambda b, at: b.fpext(b.load(_at(b, at, F32)), F64))
peek_word, poke_word = _peek(word, I64), _poke(word, I64)
peek_uint32, poke_uint32 = _peek(word, I32), _poke(word, I32)
peek_uint16, poke_uint16 = _peek(word, I16), _poke(word, I16)
peek_byte, poke_byte = _peek(word, I8), _poke(word, I8)
fetch_add = _instruction(word, word, word)(lambda b, at, x: b.atomic_rmw("add", _at(b, at, I64), x, "monotonic"))
prefetch = _instruction(void, word)(
    lambda b, at: _call(b, "llvm.prefetch.p0", ir.VoidType(), _at(b, at, I8), I32(0), I32(3), I32(1))
)

cell_bytes = _instruction(word, ANY)(lambda _, cell: I64(8 if cell.type == F64 else 4))
load_cell = _instruction(_number, word, ANY)(lambda b, at, cell: b.load(_at(b, at, cell.type)))
load_line = _instruction(_line, word, ANY)(lambda b, at, cell: _load(b, at, cell, LINE))
load = _instruction(_tile, word, ANY)(lambda b, at, cell: _load(b, at, cell, TILE))
store = _instruction(void, word, ANY)(lambda b, at, x: b.store(x, _at(b, at, x.type), align=1))
"""Store a tile or a line."""
stream_line = _instruction(void, word, ANY)(_stream)
"""Store a line of doubles at a multiple of its size, past the caches."""
line = _instruction(lambda cells: _line(cells.dtype), ANY)(_assemble)
join = _instruction(_tile, ANY, ANY)(lambda b, low, high: _shuffle(b, low, range(TILE), high))
narrow = _instruction(_tile, _tile(real), ANY)(_narrow)
spread = _instruction(_tile, real, ANY)(lambda b, x, cell: _spread(b, _narrow(b, x, cell)))
select = _instruction(_tile, word, ANY, ANY)(_select)
add = _instruction(_tile, ANY, ANY)(lambda b, x, y: b.fadd(x, y))
divide = _instruction(_tile, ANY, ANY)(lambda b, x, y: b.fdiv(x, y))
absolute = _instruction(_tile, ANY)(lambda b, x: _by_lanes(b, "fabs", x))
finite = _instruction(_tile, ANY)(_finite)
"""The tile with zero in place of minus infinity."""
larger = _instruction(_tile, ANY, ANY)(_larger)
at_least = _instruction(word, ANY, ANY)(lambda b, x, y: _mask(b, b.fcmp_ordered(">=", x, y)))
multiply_add = _instruction(_tile, ANY, ANY, ANY)(lambda b, *tiles: _by_lanes(b, "fmuladd", *tiles))

load_words, store_words = _peek(integers, INTEGERS), _poke(integers, INTEGERS)
select_words = _instruction(integers, word, integers, integers)(_select)
spread_word = _instruction(integers, word)(_spread)
add_words = _instruction(integers, integers, integers)(lambda b, x, y: b.add(x, y))
and_words = _instruction(integers, integers, integers)(lambda b, x, y: b.and_(x, y))
or_words = _instruction(integers, integers, integers)(lambda b, x, y: b.or_(x, y))
zero_lanes = _instruction(word, integers)(lambda b, x: _mask(b, b.icmp_signed("==", x, ir.Constant(INTEGERS, None))))


def _with_bit(bit: int) -> Any:
    """Each lane takes the lane whose number is its own with `bit` set."""
    return _instruction(_tile, ANY)(lambda b, x: _shuffle(b, x, [i | 1 << bit for i in range(TILE)]))


def _without_bit(bit: int) -> Any:
    """Each lane of a tile takes the lane of a line whose number is its own with `bit` deleted."""
    lanes = [i >> bit + 1 << bit | i & (1 << bit) - 1 for i in range(TILE)]
    return _instruction(_tile, ANY)(lambda b, x: _shuffle(b, x, lanes))


with0, with1, with2, with3 = map(_with_bit, range(TILE_BITS))
without0, without1, without2, without3 = map(_without_bit, range(TILE_BITS))
