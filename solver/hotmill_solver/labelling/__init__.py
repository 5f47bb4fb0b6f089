"""Phase 1: feasible turns, by labelling. It is complete on a small problem, and bounded at a mill's size."""
