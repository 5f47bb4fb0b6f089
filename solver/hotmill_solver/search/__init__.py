"""Local search: annealing over whole schedules, with soft windows and lengths."""
