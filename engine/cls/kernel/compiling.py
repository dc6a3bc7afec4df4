"""How kernel functions are compiled, and how they call the generated ones."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts, which would double its time.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: F) -> F:
    return cast(F, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


def separate(function: F) -> F:
    """For work that is long enough to pay for a call, which copies the tuples of arrays."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def entry_point(function: F) -> F:
    return cast(F, numba.njit(function, **_OPTIONS))


class Pointer(numba.types.CPointer):  # type: ignore[misc]
    """An array as its address alone. Indexing it needs one register, and no test for a negative index."""


register_model(Pointer)(models.PointerModel)


def _unbox_pointer(kind: Any, array: Any, context: Any) -> Any:
    as_array = numba.types.Array(kind.dtype, 1, "C")
    native = context.unbox(as_array, array)
    address = context.context.make_array(as_array)(context.context, context.builder, native.value).data
    return NativeValue(address, is_error=native.is_error)


unbox(Pointer)(_unbox_pointer)


def kernel_type(value: Any) -> Any:
    """The type under which the kernel takes this value."""
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([kernel_type(part) for part in value], type(value))
    kind = numba.typeof(value)
    is_plain_array = isinstance(kind, numba.types.Array) and not isinstance(kind.dtype, numba.types.Record)
    return Pointer(kind.dtype) if is_plain_array else kind


def _caller(result: Any) -> Any:
    def typer(context: Any, address: Any, arguments: Any) -> Any:
        def generate(target: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = []
            for n, kind in enumerate(arguments):
                wanted = numba.float64 if isinstance(kind, numba.types.Float) else numba.int64
                values.append(target.cast(builder, builder.extract_value(given[1], n), kind, wanted))
            shape = ir.FunctionType(target.get_value_type(result), [value.type for value in values])
            return builder.call(builder.inttoptr(given[0], shape.as_pointer()), values)

        return result(address, arguments), generate

    return intrinsic(typer)


call: Callable[[int, tuple[Any, ...]], int] = _caller(numba.int64)
call_for_float: Callable[[int, tuple[Any, ...]], float] = _caller(numba.float64)
