"""Ruin and recreate, for small problems in which one slab decides a turn. It keeps every rule at every step."""
