"""How kernels are compiled: the decorators, and the records that kernels share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from hotmill_solver.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# A NumPy record, or an array of them: its fields are named by its dtype, which a type checker cannot see.
Record = Any
Array = Any

ENTRIES: list[Any] = []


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
    with suppress(RuntimeError):  # no folder is writable, so every start compiles
        compiled._cache = KernelCache(compiled)
    ENTRIES.append(compiled)
    return compiled


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return numba.njit(**_INNER)(function)


def inline(function: F) -> F:
    """A small, hot kernel that only other kernels call."""
    return numba.njit(forceinline=True, **_INNER)(function)


def uncached() -> list[Any]:
    """The entry kernels that the cache does not hold for this code and this processor."""
    return [each for each in ENTRIES if not (isinstance(each._cache, KernelCache) and each._cache.file.is_sound())]


def is_compiled() -> bool:
    """Whether the kernels will load from the cache rather than compile."""
    return bool(ENTRIES) and not uncached()
