"""A yard of simulated slabs, to be solved once, and the turns that the plant rolled before."""

from datetime import datetime, timedelta
from random import Random

from hotmill_schemas import Problem, Slab
from hotmill_worker.simulator import plant
from hotmill_worker.simulator.plant import MINUTE, START, TURN_SLABS, Caster, RuleSet

HELD_SHARE = 0.01
# In a history the mill pauses between two slabs for a time in this range, which is enough for any set-up.
PAUSE_S = (20, 35)


def make_problem(slabs: int, seed: int = 0, *, rules: RuleSet = "full", plant_floor: bool = False) -> Problem:
    """Below some 250 slabs the turns and windows shrink, so that there are still about three turns to choose.

    `plant_floor` adds due dates, hot heats, held slabs and a stop a day; the open rules put no price on the first two.
    """
    rng = Random(seed)
    start = int(START.timestamp())
    turn_slabs = min(TURN_SLABS, max(4, round(slabs / 3)))
    heats = list(Caster(rng, start, turn_slabs, soft_times=plant_floor, coffin=rules == "coffin").heats(slabs))
    yard = [plant.as_json(slab) for heat in heats for slab in heat.slabs]
    rng.shuffle(yard)
    # The ids must not give the caster's order away.
    for number, slab in enumerate(yard, 1):
        slab["id"] = f"S{number:05}"

    downtime = []
    if plant_floor and yard:
        for slab in rng.sample(yard, max(1, round(HELD_SHARE * slabs))):
            slab["held"] = True
        for heat in rng.sample(heats, 1 + slabs // 600):
            until = heat.rolled_at + rng.randint(10, 25) * MINUTE
            downtime.append({"from": plant.stamp(heat.rolled_at), "until": plant.stamp(until)})
    return Problem.model_validate(
        {"start": START, "rules": plant.rules(rules, turn_slabs), "slabs": yard, "downtime": downtime}
    )


def make_history(turns: int, seed: int = 0, *, start: datetime = START) -> list[list[tuple[Slab, datetime]]]:
    """Turns as the plant rolled them from `start` on, each slab with its start. They keep the coffin rules."""
    rng = Random(seed)
    clock = start
    history: list[list[tuple[Slab, datetime]]] = []
    for heat in Caster(rng, int(start.timestamp()), soft_times=False, coffin=True).heats():
        if heat.opens_turn:
            if len(history) == turns:
                break
            if history:
                clock += timedelta(seconds=plant.ROLL_CHANGE_S + rng.randint(0, 300))
            clock += timedelta(seconds=plant.WARM_UP_S)
            history.append([])
        for fields in heat.slabs:
            slab = Slab.model_validate(fields | {"earliest_start": None, "latest_start": None})
            history[-1].append((slab, clock))
            clock += timedelta(seconds=slab.process_s + rng.randint(*PAUSE_S))
    return history
