"""The decorators that make kernels, and how each kind is compiled.

Numba links, optimises and assembles each function together with all that it calls, so a deep one is built many
times. Here an *inner* kernel, which only other kernels call, stays unbuilt, and is built once inside each *entry*
kernel that reaches it. docs/internals/contributing.md says what that saves.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from hotmill_solver.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

ENTRIES: list[Any] = []


def _defined_in(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


class _InnerLibrary(JITCodeLibrary):
    """An inner kernel's code, neither linked nor optimised."""

    def finalize(self) -> None:
        # Callers link against the shared module.
        self._shared_module = self._final_module.clone()
        # With this linkage, LLVM makes no machine code of the library's own module.
        for function in _defined_in(self._final_module):
            function.linkage = "available_externally"
        self._finalize_final_module()

    def _verify_declare_only_symbols(self) -> None:
        """The kernels that it calls are linked only in the entry kernel, so they may be missing here."""


class _CalledLibrary(_InnerLibrary):
    """The code of an inner kernel that is never inlined."""

    def finalize(self) -> None:
        super().finalize()
        for function in _defined_in(self._shared_module):
            function.add_function_attribute("noinline")


class _EntryLibrary(JITCodeLibrary):
    """An entry kernel's code, with a private copy of each inner kernel that it reaches."""

    def finalize(self) -> None:
        reached = self._linking_libraries
        # The list grows while it is read, until it holds all that is called at any depth.
        for library in reached:
            if isinstance(library, _InnerLibrary):
                reached += [called for called in dict.fromkeys(library._linking_libraries) if called not in reached]
        # Numba's own libraries give only the functions that are in use by then, so they must come last.
        reached.sort(key=lambda library: not isinstance(library, _InnerLibrary))
        self._public = {function.name for function in _defined_in(self._final_module)}
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in _defined_in(self._final_module):
            if function.name not in self._public:
                function.linkage = "internal"
        super()._optimize_final_module()


def _compiled(function: F, library: type, **options: bool) -> Any:
    """A dispatcher that puts the function's code into a library of this class."""

    class IntoLibrary(Compiler):
        def define_pipelines(self) -> Any:
            state = self.state
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            return super().define_pipelines()

    return numba.njit(error_model="numpy", pipeline_class=IntoLibrary, no_cfunc_wrapper=True, **options)(function)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind


def _inner(function: F, library: type, forceinline: bool) -> F:
    compiled = _compiled(function, library, no_cpython_wrapper=True, forceinline=forceinline)
    template = compiled.get_call_template
    # Numba would otherwise compile it again for each constant and each size of integer that it is called with.
    compiled.get_call_template = lambda args, names: template(tuple(map(_widened, args)), names)
    return compiled


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL."""
    compiled = _compiled(function, _EntryLibrary, nogil=True)
    # If no folder is writable, there is no cache and every start compiles.
    with suppress(RuntimeError):
        compiled._cache = KernelCache(compiled)
    ENTRIES.append(compiled)
    return compiled


def kernel(function: F) -> F:
    """A kernel that only other kernels call. It is never inlined."""
    # An option that is not given is inherited from the caller, and inlining everything would take LLVM many minutes.
    return _inner(function, _CalledLibrary, forceinline=False)


def inline(function: F) -> F:
    """A small or hot kernel that only other kernels call. It is always inlined."""
    return _inner(function, _InnerLibrary, forceinline=True)


def _is_cached(compiled: Any) -> bool:
    return isinstance(compiled._cache, KernelCache) and compiled._cache.file.is_sound()


def uncached() -> list[Any]:
    """The entry kernels that the cache does not hold for this code and this processor."""
    return [compiled for compiled in ENTRIES if not _is_cached(compiled)]


def is_compiled() -> bool:
    """Whether the kernels will load from the cache rather than compile."""
    return bool(ENTRIES) and not uncached()
