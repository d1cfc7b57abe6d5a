"""Neighbouring numbers of an array, which compiled code holds and works on as one."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from biofe_layout.compiled.arrays import BLOCK, LANES


class _Pack(types.Type):
    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"pack{width}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _Pack, (self.vector.count,)


@register_model(_Pack)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pack) -> None:
        super().__init__(manager, kind, kind.vector)


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> Any:
    """`at` counts numbers from the array's start, whatever its axes."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _loader(pack: _Pack) -> Any:
    @intrinsic
    def load(_context: Any, array: Any, at: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, given: Any) -> Any:
            place = address(context, builder, array, given[0], given[1], pack.vector)
            return builder.load(place, align=8)

        return pack(array, types.intp), code

    return load


_LANES = _Pack(LANES)
load_block, load_lanes = _loader(_Pack(BLOCK)), _loader(_LANES)


@intrinsic
def store(_context: Any, array: Any, at: Any, pack: Any) -> Any:
    def code(context: Any, builder: Any, _: Any, given: Any) -> None:
        place = address(context, builder, array, given[0], given[1], pack.vector)
        builder.store(given[2], place, align=8)

    return types.void(array, types.intp, pack), code


def _repeated(builder: Any, vector: Any, number: Any) -> Any:
    first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


def _masked(builder: Any, way: str, result: Any, given: list[Any], count: Any, *rest: Any) -> Any:
    places = ir.VectorType(count.type, LANES)
    mask = builder.icmp_signed("<", places(list(range(LANES))), _repeated(builder, places, count))
    given = [*given, ir.IntType(32)(8), mask, *rest]
    kind = ir.FunctionType(result, [value.type for value in given])
    name = f"llvm.masked.{way}.v{LANES}f64.p0"
    return builder.call(get_or_insert_function(builder.module, kind, name), given)


@intrinsic
def load_first(_context: Any, array: Any, at: Any, count: Any) -> Any:
    """No more than `count` lanes are read, and the others are zero."""

    def code(context: Any, builder: Any, _: Any, given: Any) -> Any:
        place = address(context, builder, array, given[0], given[1], _LANES.vector)
        return _masked(builder, "load", _LANES.vector, [place], given[2], _LANES.vector(None))

    return _LANES(array, types.intp, types.intp), code


@intrinsic
def store_first(_context: Any, array: Any, at: Any, count: Any, pack: Any) -> Any:
    def code(context: Any, builder: Any, _: Any, given: Any) -> None:
        place = address(context, builder, array, given[0], given[1], _LANES.vector)
        _masked(builder, "store", ir.VoidType(), [given[3], place], given[2])

    return types.void(array, types.intp, types.intp, pack), code


@intrinsic
def rotated(_context: Any, a: Any, b: Any) -> Any:
    """The products of complex numbers, each of which takes two lanes."""

    def code(_: Any, builder: Any, __: Any, given: Any) -> Any:
        def picked(value: Any, lane: Callable[[int], int]) -> Any:
            lanes = ir.VectorType(ir.IntType(32), LANES)(list(map(lane, range(LANES))))
            return builder.shuffle_vector(value, value, lanes)

        signed = builder.fmul(picked(given[1], lambda k: k | 1), a.vector([-1, 1] * (LANES // 2)))
        along = builder.fmul(given[0], picked(given[1], lambda k: k & ~1), flags=["contract"])
        across = builder.fmul(picked(given[0], lambda k: k ^ 1), signed)
        return builder.fadd(along, across, flags=["contract"])

    return a(a, b), code


@intrinsic
def scaled(_context: Any, factor: Any, pack: Any) -> Any:
    def code(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.fmul(_repeated(builder, pack.vector, given[0]), given[1], flags=["contract"])

    return pack(types.float64, pack), code


@intrinsic
def filled(_context: Any, pack: Any, number: Any) -> Any:
    """One as wide as `pack`."""
    signature = pack(pack, types.float64)
    return signature, lambda _, builder, __, given: _repeated(builder, pack.vector, given[1])


@intrinsic
def after(_context: Any, place: Any, pack: Any) -> Any:
    """With zeros up to that place in it."""

    def code(_: Any, builder: Any, __: Any, given: Any) -> Any:
        places = ir.VectorType(given[0].type, pack.vector.count)
        numbers = places(list(range(places.count)))
        is_kept = builder.icmp_signed(">", numbers, _repeated(builder, places, given[0]))
        return builder.select(is_kept, given[1], pack.vector(None))

    return pack(types.intp, pack), code


@intrinsic
def plus(_context: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda _, builder, __, given: builder.fadd(*given, flags=["contract"])


@intrinsic
def times(_context: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda _, builder, __, given: builder.fmul(*given, flags=["contract"])


@intrinsic
def over(_context: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda _, builder, __, given: builder.fdiv(*given)


@intrinsic
def minus(_context: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda _, builder, __, given: builder.fsub(*given, flags=["contract"])
