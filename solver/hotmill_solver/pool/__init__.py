"""The pool of feasible turns: the paper's phase 1 fills it, and its phase 2 chooses from it."""
