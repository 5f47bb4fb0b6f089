"""What the planner decided: locks, pins, roll changes and imposed sequences, and the head of the plan that follows."""
