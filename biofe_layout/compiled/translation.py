"""Has numba turn a function into an object file that needs nothing of numba's to run.

The file's one function takes a row of 64-bit words. They hold the arguments in order, with each
tuple spread out and each array as its address and its shape. The results replace the first words.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import binding, ir
from numba import njit, types
from numba.extending import intrinsic, register_jitable

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_WORD = ir.IntType(64)


def _type(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types(list(map(_type, get_args(annotation))))
    if inspect.isclass(annotation):
        fields = get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type, fields)), annotation)
    code, _, axes = get_args(annotation)[1].partition("[")
    return types.Array(getattr(types, np.dtype(code).name), axes.count(",") + 1, "C")


def _kinds(kind: Any) -> Iterator[str]:
    """As `machine_code.Translated` lists them."""
    if isinstance(kind, types.BaseTuple):
        yield from (word for part in kind for word in _kinds(part))
    elif isinstance(kind, types.Array):
        yield f"{np.dtype(kind.dtype.name).str} {kind.ndim}"
    elif kind != types.none:
        yield "d" if kind == types.float64 else "q"


@cache
def _allow(function: Callable[..., Any], may_fuse: bool) -> None:
    """Lets compiled code call it, and the functions that it calls. None of them may make arrays."""
    fastmath = {"contract"} if may_fuse else False
    register_jitable(error_model="numpy", fastmath=fastmath, _nrt=False)(function)
    for name in function.__code__.co_names:
        if inspect.isfunction(called := function.__globals__.get(name)):
            _allow(called, may_fuse)


def _read(context: Any, builder: Any, kind: Any, places: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        parts = [_read(context, builder, part, places) for part in kind]
        return context.make_tuple(builder, kind, parts)
    word, own = builder.load(next(places)), context.get_value_type(kind)
    if not isinstance(kind, types.Array):
        return builder.trunc(word, own) if kind == types.boolean else builder.bitcast(word, own)
    array = context.make_array(kind)(context, builder)
    shape = [builder.load(next(places)) for _ in range(kind.ndim)]
    strides = [_WORD(kind.dtype.bitwidth // 8)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _entry(function: Callable[..., Any], arguments: Any, result: Any) -> Any:
    def places(builder: Any, words: Any) -> Iterator[Any]:
        return (builder.gep(words, [_WORD(k)]) for k in count())

    @intrinsic
    def given(_context: Any, words: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return _read(context, builder, arguments, places(builder, values[0]))

        return arguments(words), code

    @intrinsic
    def answer(_context: Any, words: Any, _found: Any) -> Any:
        def code(_: Any, builder: Any, __: Any, values: Any) -> None:
            found = [values[1]] * (result != types.none)
            if isinstance(result, types.BaseTuple):
                found = [builder.extract_value(values[1], k) for k in range(len(result))]
            for value, place in zip(found, places(builder, values[0]), strict=False):
                builder.store(builder.bitcast(value, _WORD), place)

        return types.void(words, result), code

    signature = types.void(types.CPointer(types.int64))
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit([signature], **options)(lambda words: answer(words, function(*given(words))))


def translated(
    function: Callable[..., Any], may_fuse: bool, machine: Any, symbol: str
) -> tuple[list[str], list[str], bytes]:
    """The kinds of its arguments and of its results, by its annotations, and the object file."""
    hints = get_type_hints(function, include_extras=True)
    returned = hints.pop("return")
    result = types.none if returned is type(None) else _type(returned)
    arguments = types.Tuple(list(map(_type, hints.values())))
    _allow(function, may_fuse)
    entry = _entry(function, arguments, result)
    ((signature, compiled),) = entry.overloads.items()
    module = binding.parse_assembly(entry.inspect_llvm(signature))
    main = module.get_function(compiled.fndesc.llvm_func_name)
    main.name = symbol
    for other in (*module.functions, *module.global_variables):
        if not other.is_declaration and other.name != symbol:
            other.linkage = "internal"
    passes = binding.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.PipelineTuningOptions()))
    return list(_kinds(arguments)), list(_kinds(result)), machine.emit_object(module)
