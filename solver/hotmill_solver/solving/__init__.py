"""The public calls, and the way from a problem to its checked schedule."""
