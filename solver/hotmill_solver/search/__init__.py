"""The search between the phases: annealing with soft rules, and ruin and recreate on small problems."""
