"""A running mill's problem and schedule, laid out by hand so that every figure can be checked."""

import time
from datetime import UTC, datetime, timedelta

from hotmill_schemas import Problem, PublishedSchedule

START = datetime(2026, 3, 4, 6, tzinfo=UTC)
PACE_S, PAUSE_S = 120, 1500


def at(seconds):
    return START + timedelta(seconds=seconds)


def scene(count=12, per_turn=6, ids=(), mill="north", version=1, age_s=0, **published):
    """Two slabs rolled, two frozen, the sixth with ten minutes to spare, and one more that is held."""
    names = [*ids, *(f"S{n:04}" for n in range(len(ids), count + 1))]
    slabs = []
    turns = {}
    for n, name in enumerate(names):
        turn, place = divmod(n, per_turn)
        start = n * PACE_S + turn * PAUSE_S
        sizes = {"width_mm": 1800 - 600 * place // per_turn, "thickness_mm": 3.5, "hardness": 2, "length_m": 800}
        window = {"latest_start": at(start + (600 if n == 5 else 86_400))}
        slabs.append({"id": name, "order": f"O{n // 3}", "heat": f"H{n // 4}", "process_s": 100} | sizes | window)
        if n < count:
            status = "rolled" if n < 2 else "frozen" if n < 4 else "planned"
            placed = {"id": name, "start": at(start), "end": at(start + 100), "status": status}
            turns.setdefault(f"T{turn + 1}", []).append(placed)
    problem = {
        "start": START,
        "rules": {"max_turn_m": 100_000, "roll_change_s": 900, "warm_up_s": 300},
        "slabs": slabs,
        "downtime": [{"from": at(1950), "until": at(2200)}],
    }
    schedule = {
        "turns": [{"id": name, "slabs": placed} for name, placed in turns.items()],
        "unscheduled": [{"id": names[-1], "reason": "held", "detail": f"{names[-1]} waits for the laboratory"}],
        "cost": {"total": 1734, "transitions": 1134, "turns": 600},
        "mill": mill,
        "version": version,
        "cursor": f"{round((time.time() - age_s) * 1000)}-0",
        "now": at(230),
    }
    return Problem.model_validate(problem), PublishedSchedule.model_validate(schedule | published)


def with_slabs(problem, schedule, **changes):
    """The scene with other fields for some slabs, which are named by their ids."""
    slabs = [slab.model_copy(update=changes.get(slab.id, {})) for slab in problem.slabs]
    return problem.model_copy(update={"slabs": slabs}), schedule
