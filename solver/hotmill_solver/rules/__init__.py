"""The search's one statement of every rule. Nothing outside this package knows a rule by name.

`stretch` says what some slabs amount to, how a slab extends them, how two stretches join and how far a turn is from
valid. `links`, `zones`, `limits` and `times` each hold one sort of rule: its arrays, and its kernels.
"""
