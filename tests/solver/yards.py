"""Problems too large for a proof, and changes to them such as events make."""

from datetime import timedelta
from random import Random

from hotmill_schemas import Problem
from tests.small_problems import small_problem


def rough_problem(seed, practice=False):
    """25 to 60 slabs under the small problems' harsh rules, their windows spread to leave room for most."""
    dice = Random(seed)
    slabs = dice.randint(25, 60)
    fields = small_problem(seed, slabs=slabs, running=False, practice=practice, plant=seed % 3 == 2).model_dump()
    for slab in fields["slabs"]:
        later = timedelta(seconds=dice.randrange(12_000))
        for name in ("earliest_start", "latest_start", "due", "hot_until", "cut_at"):
            slab[name] = slab[name] and slab[name] + later
    return Problem.model_validate(fields)


def with_slabs(problem, slabs):
    ids = {slab.id for slab in slabs}
    links = problem.transitions and [link for link in problem.transitions if {link.before, link.after} <= ids]
    pins = [pin for pin in problem.pins if ids.issuperset(pin.slabs)]
    return problem.model_copy(update={"slabs": slabs, "transitions": links, "pins": pins})


def changed(problem, name, **fields):
    return with_slabs(problem, [s.model_copy(update=fields) if s.id == name else s for s in problem.slabs])


def disturbed(problem, dice):
    """After one random event: an arrival, a cancellation, a changed slab, new rules, or time passing."""
    slab, soon = dice.choice(problem.slabs), problem.start + timedelta(seconds=dice.randrange(15_000))
    match dice.randrange(8):
        case 0 | 1:
            return with_slabs(problem, [*problem.slabs, slab.model_copy(update={"id": f"N{dice.getrandbits(40)}"})])
        case 2:
            return with_slabs(problem, [other for other in problem.slabs if other is not slab])
        case 3:
            rules = {"max_turn_m": problem.rules.max_turn_m + dice.choice([0, 300]), "reheat_s_per_c": dice.random()}
            return problem.model_copy(update={"rules": problem.rules.model_copy(update=rules)})
        case 4:
            return problem.model_copy(update={"start": problem.start + timedelta(seconds=600)})
    options = {"width_mm": dice.choice([1150.0, 1250.0]), "length_m": 850.0, "hardness": 2.0, "process_s": 300}
    options |= {"held": not slab.held, "earliest_start": soon, "latest_start": soon}
    options |= {"grade": dice.choice(problem.slabs).grade, "tags": dice.choice(problem.slabs).tags}
    return changed(problem, slab.id, **dict([dice.choice(list(options.items()))]))
