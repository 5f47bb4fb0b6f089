"""The pool of feasible turns between the two phases, kept up to date from solve to solve."""
