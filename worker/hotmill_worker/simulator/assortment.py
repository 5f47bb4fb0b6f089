"""Problems of many shapes, on which the search is tuned."""

from dataclasses import replace
from random import Random
from typing import Any

from hotmill_schemas import Problem
from hotmill_worker.simulator.problems import make_problem
from hotmill_worker.simulator.works import PlantShape, Steelworks

SHIFT_DAYS = 1 / 3
NO_FUEL = {"fuel": False, "change_prices": False}
PRIORITIES = (300, 1000, 1000, 3000)


def tuning_problems(seed: int = 0) -> dict[str, Problem]:
    """Fourteen named problems. Another seed gives other plants under the same names.

    Those named `due-` have due dates, and those named `windows-` have closing windows. In the two that end in `-full`
    some slabs must stay out. All the others have a schedule with every slab.
    """
    rng = Random(f"assortment {seed}")

    def plant(days: float, **shape: Any) -> Problem:
        own_seed = rng.getrandbits(32)
        return Steelworks(own_seed, replace(PlantShape.drawn(own_seed), **shape)).problem(days)

    def windows(slabs: int, **options: Any) -> Problem:
        return make_problem(slabs, rng.getrandbits(32), **options)

    return {
        "due-shift": plant(SHIFT_DAYS),
        "due-day": plant(1, **NO_FUEL),
        "due-day-fuel": plant(1),
        "due-three-days": plant(3, **NO_FUEL),
        "due-two-days-fuel": plant(2),
        "due-short-turns": plant(0.6, turn_slabs=rng.randint(10, 16), **NO_FUEL),
        "due-scarce-openers": plant(1, scarce_openers=True, turn_slabs=rng.randint(35, 55), change_prices=False),
        "due-dear-lateness": _repriced(plant(1, due_slack_h=2, **NO_FUEL), late_per_min=10, turn=0.1),
        "due-dear-turns": _repriced(plant(1, turn_slabs=110), late_per_min=0.1, turn=10, unscheduled=10),
        "due-full": _with_fewer_turns(_with_priorities(plant(1.5, **NO_FUEL), rng)),
        "windows-small": windows(rng.randint(35, 55)),
        "windows-day-coffin": windows(600, rules="coffin", plant_floor=True),
        "windows-two-days-open": windows(1200, rules="open"),
        "windows-full": _slowed(_with_priorities(windows(500), rng)),
    }


def _repriced(problem: Problem, **factors: float) -> Problem:
    costs = problem.rules.costs
    prices = {name: factor * getattr(costs, name) for name, factor in factors.items()}
    return _with_rules(problem, costs=costs.model_copy(update=prices))


def _with_priorities(problem: Problem, rng: Random) -> Problem:
    orders = dict.fromkeys(slab.order for slab in problem.slabs)
    priorities = {order: float(rng.choice(PRIORITIES)) for order in orders}
    slabs = [slab.model_copy(update={"unscheduled_cost": priorities[slab.order]}) for slab in problem.slabs]
    return problem.model_copy(update={"slabs": slabs})


def _with_fewer_turns(problem: Problem) -> Problem:
    """The turns that are allowed hold at most two thirds of the strip."""
    metres = sum(slab.length_m for slab in problem.slabs)
    return _with_rules(problem, max_turns=int(2 / 3 * metres / problem.rules.max_turn_m))


def _slowed(problem: Problem) -> Problem:
    """The mill is so slow that windows close before it can roll their slabs."""
    slabs = [slab.model_copy(update={"process_s": 2 * slab.process_s}) for slab in problem.slabs]
    return problem.model_copy(update={"slabs": slabs})


def _with_rules(problem: Problem, **changes: Any) -> Problem:
    return problem.model_copy(update={"rules": problem.rules.model_copy(update=changes)})
