"""Problem in, schedule out."""

from hotmill_solver.checker import InvalidSchedule, Verdict, check
from hotmill_solver.kernels.jit import is_compiled
from hotmill_solver.pool.pool import Pool
from hotmill_solver.solving import repair, solve
from hotmill_solver.warming import warm_up

__all__ = ["InvalidSchedule", "Pool", "Verdict", "check", "is_compiled", "repair", "solve", "warm_up"]
