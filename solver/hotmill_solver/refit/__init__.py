"""Ruin and rebuild within a given number of turns, for small problems in which one slab decides a turn."""
