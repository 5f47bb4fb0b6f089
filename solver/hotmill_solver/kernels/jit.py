"""How kernels are compiled: decorators and the on-disk cache."""

import hashlib
import re
from collections.abc import Callable
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

F = TypeVar("F", bound=Callable[..., Any])

# A NumPy record, or an array of them: its fields are named by its dtype, which a type checker cannot see.
Record = Any
Array = Any

ENTRIES: list[Any] = []
_SHAPES_KERNELS = re.compile(rb"@entry|@kernel|@inline|record\(|numba")


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


class _Fields(np.void):  # type: ignore[misc]
    """A record whose fields read as attributes, as they do in a kernel. `np.record` does so ten times slower."""

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def blank(dtype: np.dtype) -> Record:
    """One zeroed record that kernels can write to."""
    return np.zeros(1, np.dtype((_Fields, dtype)))[0]


def _sources(folder: Traversable) -> bytes:
    items = sorted(folder.iterdir(), key=lambda item: item.name)
    code = [item.read_bytes() for item in items if item.name.endswith(".py")]
    nested = [_sources(item) for item in items if item.is_dir()]
    return b"".join([text for text in code if _SHAPES_KERNELS.search(text)] + nested)


_STAMP = hashlib.sha256(_sources(files("hotmill_solver")) + bytes([bool(numba.config.BOUNDSCHECK)])).hexdigest()


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file, and would run stale code after a change to one that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _STAMP

    def is_filled(self) -> bool:
        return bool(self._cache_file._load_index())


class _Unbuilt(JITCodeLibrary):
    """Numba optimises and assembles each function with all that it calls, so a deep one is built many times over.

    This leaves an inner kernel as IR, to be built once inside each entry kernel.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self._shared_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class _InnerCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


_INNER = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _InnerCompiler,
}


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # no folder is writable, so every start compiles
        return compiled
    ENTRIES.append(compiled)
    return compiled


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return numba.njit(**_INNER)(function)


def inline(function: F) -> F:
    """A small, hot kernel that only other kernels call."""
    return numba.njit(forceinline=True, **_INNER)(function)


def is_compiled() -> bool:
    """Whether the kernels will load from the cache rather than compile."""
    return bool(ENTRIES) and all(compiled._cache.is_filled() for compiled in ENTRIES)
