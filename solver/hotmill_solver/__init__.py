"""Problem in, schedule out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hotmill_solver.checker import InvalidSchedule, Verdict, check, scorecard, scorecard_of_turns

if TYPE_CHECKING:
    from hotmill_solver.kernels.jit import is_compiled
    from hotmill_solver.pool.pool import Pool
    from hotmill_solver.solving.calls import repair, solve
    from hotmill_solver.solving.warming import warm_up

__all__ = [
    "InvalidSchedule",
    "Pool",
    "Verdict",
    "check",
    "is_compiled",
    "repair",
    "scorecard",
    "scorecard_of_turns",
    "solve",
    "warm_up",
]

# These load the compiler, which takes most of a second, so they are imported when one is first used.
_MODULES = {
    "Pool": "pool.pool",
    "is_compiled": "kernels.jit",
    "repair": "solving.calls",
    "solve": "solving.calls",
    "warm_up": "solving.warming",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # All are imported at once, since `is_compiled` must know every kernel.
    for each, module in _MODULES.items():
        globals().setdefault(each, getattr(import_module(f"{__name__}.{module}"), each))
    return globals()[name]


def __dir__() -> list[str]:
    return list({*globals(), *_MODULES})
