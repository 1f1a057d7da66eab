"""Innermost loops in LLVM vector types. Numba's vectoriser keeps no block of sums in registers."""

import contextlib
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils

INT16, INT32, FLOAT32 = ir.IntType(16), ir.IntType(32), ir.FloatType()


class Emitter:
    """Writes vector code. Arrays are C-contiguous, and an offset counts their elements."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def index(self, value: Any) -> Any:
        return cgutils.intp_t(value) if isinstance(value, int) else value

    def offset(self, row: Any, width: Any, column: Any = 0) -> Any:
        start = self.builder.mul(self.index(row), self.index(width))
        return self.builder.add(start, self.index(column))

    def shape(self, array: Any) -> Any:
        return cgutils.unpack_tuple(self.builder, array.shape)

    def loop(self, start: Any, stop: Any, step: int = 1) -> Any:
        return cgutils.for_range_slice(self.builder, *map(self.index, (start, stop, step)))

    @contextlib.contextmanager
    def each_bit(self, mask: Any) -> Iterator[tuple[Any, Any]]:
        """A loop over the places of the bits that are set, and their ranks."""
        b, (left,) = self.builder, self.variables([mask])
        with self.loop(0, b.ctpop(mask)) as (rank, _):
            bits = b.load(left)
            b.store(b.and_(bits, b.sub(bits, bits.type(1))), left)
            yield b.cttz(bits, cgutils.true_bit), rank

    def variables(self, values: list[Any]) -> list[Any]:
        slots = [cgutils.alloca_once(self.builder, value.type) for value in values]
        for slot, value in zip(slots, values, strict=True):
            self.builder.store(value, slot)
        return slots

    def shuffle(self, first: Any, second: Any, picks: Any) -> Any:
        mask = ir.Constant(ir.VectorType(INT32, len(picks)), list(picks))
        return self.builder.shuffle_vector(first, second, mask)

    def splat(self, value: Any, lanes: int) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, lanes), None)
        one = self.builder.insert_element(empty, value, INT32(0))
        return self.builder.shuffle_vector(one, one, ir.VectorType(INT32, lanes)(None))

    def scalar(self, array: Any, offset: Any) -> Any:
        return self.builder.load(self.builder.gep(array.data, [self.index(offset)]))

    def load(self, array: Any, offset: Any, lanes: int) -> Any:
        return self.builder.load(self._place(array, offset, lanes), align=1)

    def gather(self, array: Any, offsets: list[Any]) -> Any:
        vector = ir.VectorType(array.data.type.pointee, len(offsets))(None)
        for lane, offset in enumerate(offsets):
            vector = self.builder.insert_element(vector, self.scalar(array, offset), INT32(lane))
        return vector

    def store(self, vector: Any, array: Any, offset: Any) -> None:
        self.builder.store(vector, self._place(array, offset, vector.type.count), align=1)

    def put(self, value: Any, array: Any, offset: Any) -> None:
        self.builder.store(value, self.builder.gep(array.data, [self.index(offset)]))

    def add_product(self, total: Any, left: Any, right: Any) -> Any:
        """Rounded once, where the processor can."""
        product = self.builder.fmul(left, right, flags=["contract"])
        return self.builder.fadd(total, product, flags=["contract"])

    def converted(self, vector: Any, real: Any) -> Any:
        if vector.type.element == real:
            return vector
        change = self.builder.fptrunc if real == FLOAT32 else self.builder.fpext
        return change(vector, ir.VectorType(real, vector.type.count))

    def extreme(self, order: str, left: Any, right: Any) -> Any:
        """The less or the greater of two floats, or `right` if one is NaN."""
        return self.builder.select(self.builder.fcmp_ordered(order, left, right), left, right)

    def root(self, vector: Any) -> Any:
        """Square roots in float32."""
        kind, name = (
            ir.FunctionType(vector.type, [vector.type]),
            f"llvm.sqrt.v{vector.type.count}f32",
        )
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, kind, name), [vector]
        )

    def prefetch(self, array: Any, offset: Any) -> None:
        """Start loading a cache line. The offset may lie outside the array."""
        place = self.builder.bitcast(self.builder.gep(array.data, [offset]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, INT32, INT32, INT32])
        function = self.builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        self.builder.call(function, [place, INT32(0), INT32(3), INT32(1)])

    def _place(self, array: Any, offset: Any, lanes: int) -> Any:
        kind = ir.VectorType(array.data.type.pointee, lanes)
        first = self.builder.gep(array.data, [self.index(offset)])
        return self.builder.bitcast(first, kind.as_pointer())
