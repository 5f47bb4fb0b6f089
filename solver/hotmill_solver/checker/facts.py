"""The rules that are broken by slabs which stand all the same: rolled ones, and firm ones."""

from collections.abc import Iterator

from hotmill_schemas import Problem, Slab, Turn
from hotmill_solver.checker.mill import Mill, closes
from hotmill_solver.checker.walk import link_fault, start_faults
from hotmill_solver.checker.words import moment, span

# No mill keeps the plan's pace to the second. A slab is early only by more than both of these.
_JITTER_S = 60
_JITTER_SHARE = 0.5  # of the time that should pass from the start of the slab before

Broken = tuple[Slab, str]


def broken_by_facts(problem: Problem) -> list[str]:
    """What a running mill's rolled slabs did against the rules, and its firm slabs will, for a schedule's `warnings`.

    Other frozen slabs that lie ahead of a firm one are taken to keep their place.
    """
    if not (problem.running and (problem.running.rolled or problem.running.firm)):
        return []
    mill = Mill(problem)
    head = [present for turn in mill.head if (present := [name for name in turn if name in mill.slabs])]
    turns = mill.lay_out(head, mill.in_head, mill.rolled)
    return [
        f"as {'rolled' if slab.id in mill.rolled else 'frozen'}, {words}"
        for slab, words in (*_in_order(mill, turns), *_in_turns(mill, head))
        if slab.id in mill.facts
    ]


def _in_order(mill: Mill, turns: list[Turn]) -> Iterator[Broken]:
    before, last_start = None, mill.start
    for turn in turns:
        for place, row in enumerate(turn.slabs, 1):
            slab, start = mill.slabs[row.id], row.start.timestamp()
            if before is None:
                due_s = mill.rules.warm_up_s
            elif place == 1:
                due_s = before.process_s + mill.rules.roll_change_s + mill.rules.warm_up_s
            else:
                due_s = before.process_s + mill.setup_s(before, slab, place)
                if not mill.links.between(before, slab, place):
                    yield slab, link_fault(mill, before, slab, place)
            early_s = last_start + due_s - start
            if early_s > max(_JITTER_S, _JITTER_SHARE * due_s):
                yield slab, f"{slab.id} starts {span(early_s)} before the mill is ready"
            yield from ((slab, words) for words in _at_its_start(mill, slab, start))
            before, last_start = slab, start


def _at_its_start(mill: Mill, slab: Slab, start: float) -> Iterator[str]:
    if slab.id in mill.rolled:
        yield from start_faults(mill, slab, start)
        return
    if slab.held:
        yield f"{slab.id} is held"
    if start > closes(slab):
        # Without the delay, which moves with every report and would make each warning a new one.
        yield f"{slab.id} will start after its window closes, at {moment(closes(slab))}"


def _in_turns(mill: Mill, head: list[list[str]]) -> Iterator[Broken]:
    for number, names in enumerate(head, 1):
        slabs = [mill.slabs[name] for name in names]
        turn = "the running turn" if names[0] in mill.rolled else f"the turn that {names[0]} opens"
        if not mill.allows_turns(number) and names[0] in mill.firm:
            yield slabs[0], f"{turn} is one more than max_turns allows"
        last_fact = max((place for place, name in enumerate(names, 1) if name in mill.facts), default=0)
        for breach in mill.makeup(slabs[:last_fact]).breaches():
            if at_fault := [index for index in breach.indexes if names[index] in mill.facts]:
                yield slabs[at_fault[0]], breach.words(at_fault[0], turn)
