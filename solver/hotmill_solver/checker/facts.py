"""The rules that the mill itself has broken."""

from hotmill_schemas import Problem
from hotmill_solver.checker.mill import Mill
from hotmill_solver.checker.walk import length_faults, lengths_by_width, link_fault, start_faults
from hotmill_solver.checker.words import span


def broken_by_facts(problem: Problem) -> list[str]:
    """What the rolled slabs of a running mill did against the rules, for a schedule's `warnings`."""
    if not (problem.running and problem.running.rolled):
        return []
    mill, broken, end = Mill(problem), [], None
    for names in mill.head:
        slabs = [mill.slabs[name] for name in names if name in mill.rolled]
        before, ready = None, (mill.start if end is None else end + mill.rules.roll_change_s) + mill.rules.warm_up_s
        for slab in slabs:
            start = mill.rolled[slab.id]
            if before:
                ready += mill.setup_s(before, slab)
                if not mill.links.between(before, slab):
                    broken.append(link_fault(mill, before, slab))
            if start < ready:
                broken.append(f"{slab.id} starts {span(ready - start)} before the mill is ready")
            broken += start_faults(mill, slab, start)
            before = slab
            ready = end = start + slab.process_s
        by_width = lengths_by_width(slabs)
        broken += length_faults(mill, "the running turn", by_width, by_width.keys())
    return [f"as rolled, {fault}" for fault in broken]
