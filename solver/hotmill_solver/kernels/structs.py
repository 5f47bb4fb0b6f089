"""The records that kernels share, declared as classes so that mypy checks every field.

A `Struct` class is never instantiated. It describes a NumPy record: `blank` makes one, and `table` an array of them.
Inside a kernel, and outside, the fields of a record read as attributes.
"""

from typing import Any, ClassVar, Protocol, TypeVar, get_args, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

S = TypeVar("S", bound="Struct")
S_co = TypeVar("S_co", bound="Struct", covariant=True)

# An array of plain numbers.
Array = NDArray[Any]

_PLAIN_TYPES = {int: "i8", float: "f8", bool: "?"}


class _Fields(np.void):  # type: ignore[misc]
    """A record whose fields read as attributes, as they do in a kernel. `np.record` does so ten times slower."""

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


class Struct:
    """A field is an `int`, a `float`, a `bool`, another struct, or `Annotated` with a NumPy type code."""

    dtype: ClassVar[np.dtype]
    # This is the same without attributes, for use as a field: NumPy would lose the alignment of the other.
    layout: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = [(name, _field_type(hint)) for name, hint in hints.items() if name not in ("dtype", "layout")]
        cls.layout = np.dtype(fields, align=True)
        cls.dtype = np.dtype((_Fields, cls.layout))


def _field_type(hint: Any) -> Any:
    if get_args(hint):
        return get_args(hint)[1]
    return _PLAIN_TYPES.get(hint) or hint.layout


class Table(Protocol[S_co]):
    """An array of records. A number picks one record; a field's name, a mask or a slice picks as in NumPy."""

    @overload
    def __getitem__(self, index: int) -> S_co: ...

    @overload
    def __getitem__(self, index: str | slice | Array | list[str] | list[int]) -> Any: ...

    def __setitem__(self, index: Any, value: Any) -> None: ...

    def __len__(self) -> int: ...

    def __getattr__(self, name: str) -> Any: ...


def table(struct: type[S], size: int) -> Table[S]:
    """So many records, all zero."""
    return np.zeros(size, struct.dtype)  # type: ignore[return-value]


def unfilled_table(struct: type[S], size: int) -> Table[S]:
    """So many records, each of which a kernel writes before it reads it."""
    return np.empty(size, struct.dtype)  # type: ignore[return-value]


def table_of(struct: type[S], rows: list[Any]) -> Table[S]:
    """A record for each tuple of field values."""
    return np.array(rows, struct.dtype)  # type: ignore[return-value]


def blank(struct: type[S]) -> S:
    """One record that kernels can write to. A field is zero unless the class gives it a value."""
    record = table(struct, 1)[0]
    for name in struct.dtype.names or ():
        if name in vars(struct):
            setattr(record, name, vars(struct)[name])
    return record


def copied(record: S) -> S:
    return record.copy()  # type: ignore[attr-defined]
