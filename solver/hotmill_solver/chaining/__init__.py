"""Phase 2: a chain of turns from the pool. It is exact on a small problem, and bounded at a mill's size."""
