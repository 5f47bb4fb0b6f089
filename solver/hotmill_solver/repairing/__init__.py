"""Keeping what can be kept: the frozen slabs at the head of the plan, and the previous schedule behind them."""
