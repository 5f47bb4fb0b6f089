"""All that a kernel's machine code depends on. Numba itself watches only the kernel's own file."""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted


def of_machine(kernel: Any) -> str:
    """A digest of the processor and the options. It goes into a file's name, so that machines can share a cache."""
    processor = kernel.targetctx.codegen().magic_tuple()
    options = bool(numba.config.BOUNDSCHECK), int(numba.config.OPT)
    return hashlib.sha256(repr((processor, options, sys.implementation.cache_tag)).encode()).hexdigest()[:12]


def of_code(kernel: Any) -> bytes:
    """A digest of the compiler, of the files of all kernels that this one reaches, and of their constants."""
    versions = numba.__version__, llvmlite.__version__, np.__version__
    constants = [_spelt(value) for each in reached_from(kernel) for value in _named_by(each)]
    sources = b"".join(_source(each.py_func.__module__) for each in reached_from(kernel))
    return hashlib.sha256(_plumbing() + sources + repr((versions, constants)).encode()).digest()


def field_names(kind: Any) -> tuple[Any, ...]:
    """The fields of the named tuples in a signature. Numba does not notice when two of one type change places."""
    if not isinstance(kind, tuple | numba.types.BaseTuple):
        return ()
    return getattr(kind, "fields", ()), *map(field_names, kind)


def reached_from(kernel: Any) -> list[Any]:
    """The kernel and all that it calls, at any depth."""
    found = [kernel]
    for caller in found:
        for value in _named_by(caller):
            if is_jitted(value) and value not in found:
                found.append(value)
    return found


@cache
def _named_by(kernel: Any) -> list[Any]:
    """What the kernel reads from outside itself, as `NAME` or as `module.NAME`."""
    function = kernel.py_func
    names = sorted(set(_names(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(value) for value in values if isinstance(value, ModuleType)]
    values += [module[name] for module in modules for name in names if name in module]
    return [*values, function.__defaults__, *(cell.cell_contents for cell in function.__closure__ or ())]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _spelt(value: Any) -> str:
    """A constant as text that is the same in every process. Anything else that is no kernel gives no text."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')} {list(map(_spelt, value))}"
    if isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, type):
        return f"{value.__name__} {getattr(value, '_fields', '')} {getattr(value, '__members__', '')}"
    return value.__qualname__ if is_jitted(value) else ""


@cache
def _source(module: str) -> bytes:
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).digest()


@cache
def _plumbing() -> bytes:
    """The source of this package, which has a say in every kernel's code."""
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
