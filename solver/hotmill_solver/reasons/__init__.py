"""Why each unscheduled slab is unscheduled, and what else a planner should be told about a schedule or its rules."""

from hotmill_solver.reasons.advice import SHORT_OF_WARM_UP, outlook
from hotmill_solver.reasons.doubtful_rules import doubtful_rules, rule_warnings
from hotmill_solver.reasons.inquiry import explain

__all__ = ["SHORT_OF_WARM_UP", "doubtful_rules", "explain", "outlook", "rule_warnings"]
