"""The decorators that make kernels, and how each kind is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from hotmill_solver.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

ENTRIES: list[Any] = []


class _Unbuilt(JITCodeLibrary):
    """Numba links, optimises and assembles each function with all that it calls, so a deep one is built many times.

    This leaves an inner kernel as its own IR, to be built once inside each entry kernel.
    """

    attributes: tuple[str, ...] = ()

    def finalize(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self._shared_module.functions:
            for attribute in () if function.is_declaration else self.attributes:
                function.add_function_attribute(attribute)
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        self._finalize_final_module()

    def _verify_declare_only_symbols(self) -> None:
        pass


class _Whole(JITCodeLibrary):
    """An entry kernel, with a private copy of each inner kernel that it reaches."""

    def finalize(self) -> None:
        reached = self._linking_libraries
        for library in reached:
            if isinstance(library, _Unbuilt):
                reached += [called for called in dict.fromkeys(library._linking_libraries) if called not in reached]
        reached.sort(key=lambda library: not isinstance(library, _Unbuilt))  # the others link only what is used
        self._public = {function.name for function in self._final_module.functions if not function.is_declaration}
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._public:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager(opt=2, loop_vectorize=False, slp_vectorize=False)
        passes.run(self._final_module, builder)


def _compiler(library: type) -> type:
    class Building(Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
            return super().define_pipelines()

    return Building


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind


def _inner(function: F, *attributes: str) -> F:
    """`attributes` are LLVM's. With none, the kernel is inlined."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": not attributes}
    library = type("Unbuilt", (_Unbuilt,), {"attributes": attributes})
    compiled = numba.njit(error_model="numpy", pipeline_class=_compiler(library), **options)(function)
    template = compiled.get_call_template
    # Or Numba would compile it again for each constant and each size of integer that it is called with.
    compiled.get_call_template = lambda args, names: template(tuple(map(_widened, args)), names)
    return compiled


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL."""
    options = {"nogil": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(error_model="numpy", pipeline_class=_compiler(_Whole), **options)(function)
    with suppress(RuntimeError):  # no folder is writable, so every start compiles
        compiled._cache = KernelCache(compiled)
    ENTRIES.append(compiled)
    return compiled


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return _inner(function, "noinline")


def rare(function: F) -> F:
    """A kernel that a hot one seldom calls, and is not to save its registers for."""
    return _inner(function, "noinline", "cold")


def inline(function: F) -> F:
    """A small, hot kernel that only other kernels call."""
    return _inner(function)


def uncached() -> list[Any]:
    """The entry kernels that the cache does not hold for this code and this processor."""
    return [each for each in ENTRIES if not (isinstance(each._cache, KernelCache) and each._cache.file.is_sound())]


def is_compiled() -> bool:
    """Whether the kernels will load from the cache rather than compile."""
    return bool(ENTRIES) and not uncached()
