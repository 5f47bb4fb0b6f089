"""Arrays as bare pointers, inside kernels.

Numba passes an array as seven words and counts references to it at every call. With a dozen arrays in a named
tuple that costs more than a move does, so each entry kernel starts with `bare(...)`: an array then passes as one word,
and so does a whole named tuple. With NUMBA_BOUNDSCHECK=1 a pointer carries its array's size, and every index is
checked.
"""

import operator
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, overload, register_model

T = TypeVar("T")

CHECKED = bool(numba.config.BOUNDSCHECK)


class Pointer(types.Type):
    """The address of an array's first element. An index into it counts elements, whatever the array's shape."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Pointer({dtype})")

    @property
    def key(self) -> Any:
        return self.dtype

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        return "Pointer", [self.dtype]


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pointer) -> None:
        address = manager.lookup(kind.dtype).get_data_type().as_pointer()
        super().__init__(manager, kind, ir.LiteralStructType([address, cgutils.intp_t]) if CHECKED else address)


def _address(context: Any, builder: Any, pointer: Any, index: Any) -> Any:
    if CHECKED:
        pointer, size = cgutils.unpack_tuple(builder, pointer, 2)
        cgutils.do_boundscheck(context, builder, index, size)
    return builder.gep(pointer, [index], inbounds=True)


@intrinsic
def _load(_: Any, pointer: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        base, offset = args
        return context.unpack_value(builder, pointer.dtype, _address(context, builder, base, offset))

    return pointer.dtype(pointer, types.intp), emit


@intrinsic
def _store(_: Any, pointer: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        base, offset, stored = args
        context.pack_value(builder, pointer.dtype, stored, _address(context, builder, base, offset))
        return context.get_dummy_value()

    return types.none(pointer, types.intp, pointer.dtype), emit


@overload(operator.getitem, jit_options={"forceinline": True})
def _getitem(pointer: Any, index: Any) -> Any:
    def getitem(pointer: Any, index: Any) -> Any:
        return _load(pointer, index)

    return getitem if isinstance(pointer, Pointer) else None


@overload(operator.setitem, jit_options={"forceinline": True})
def _setitem(pointer: Any, index: Any, value: Any) -> Any:
    def setitem(pointer: Any, index: Any, value: Any) -> None:
        _store(pointer, index, value)

    return setitem if isinstance(pointer, Pointer) else None


@intrinsic
def _onward(_: Any, pointer: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        base, offset = args
        if not CHECKED:
            return builder.gep(base, [offset])
        address, size = cgutils.unpack_tuple(builder, base, 2)
        return cgutils.make_anonymous_struct(builder, [builder.gep(address, [offset]), builder.sub(size, offset)])

    return pointer(pointer, types.intp), emit


class Bundle(types.Type):
    """A named tuple that stays on the entry kernel's stack, and passes by its address."""

    def __init__(self, kind: Any) -> None:
        self.title = kind.instance_class.__name__
        self.parts = {name: _bare_type(part) for name, part in zip(kind.fields, kind, strict=True)}
        super().__init__(f"Bundle({kind})")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        """A symbol's name would otherwise spell out every field of every record."""
        return f"{self.title}{zlib.crc32(self.name.encode())}", []


@register_model(Bundle)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bundle) -> None:
        layout = ir.LiteralStructType([manager.lookup(part).get_value_type() for part in kind.parts.values()])
        super().__init__(manager, kind, layout.as_pointer())


@infer_getattr
class _BundleParts(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> Any:
        return bundle.parts.get(name)


@lower_getattr_generic(Bundle)
def _part(context: Any, builder: Any, bundle: Bundle, value: Any, name: str) -> Any:
    index = list(bundle.parts).index(name)
    return builder.load(cgutils.gep_inbounds(builder, value, 0, index))


def _bare_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return Pointer(kind.dtype)
    return Bundle(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def _bare_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return cgutils.make_anonymous_struct(builder, [array.data, array.nitems]) if CHECKED else array.data
    if isinstance(kind, types.BaseNamedTuple):
        parts = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        whole = cgutils.make_anonymous_struct(builder, [_bare_value(context, builder, *part) for part in parts])
        return cgutils.alloca_once_value(builder, whole)
    return value


@intrinsic
def _bare(_: Any, arrays: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        (value,) = args
        return _bare_value(context, builder, arrays, value)

    return _bare_type(arrays)(arrays), emit


# This gives the same contiguous array, or named tuple of them, as pointers. They last until the entry kernel returns.
bare: Callable[[T], T] = _bare
# This is `array[start:]` for a pointer.
onward: Callable[[T, int], T] = _onward
