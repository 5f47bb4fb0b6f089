"""How far a compile has come."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

from hotmill_solver.kernels.jit import uncached
from hotmill_solver.kernels.stamp import reached_from


def compile_progress(report: Callable[[int, int], None]) -> AbstractContextManager[Any]:
    """Inside the block, `report(done, total)` follows each kernel that is compiled. Import the kernels first."""
    return event.install_listener("numba:compile", _CompileCounter(report))


class _CompileCounter(event.Listener):
    def __init__(self, report: Callable[[int, int], None]) -> None:
        self.report = report
        self.left = {kernel for entry in uncached() for kernel in reached_from(entry) if not kernel.overloads}
        self.total = len(self.left)

    def on_start(self, _: Any) -> None:
        pass

    def on_end(self, compiled: Any) -> None:
        if (kernel := compiled.data["dispatcher"]) in self.left:
            self.left.remove(kernel)
            self.report(self.total - len(self.left), self.total)
