import numpy as np

from hotmill_schemas import Problem
from hotmill_solver import solve
from hotmill_solver.problem.turns import unpack
from hotmill_solver.problem.yard import Yard
from hotmill_solver.search.escort import escorted
from hotmill_solver.search.proposals import Stretch
from hotmill_solver.solving.task import Task
from tests.small_problems import START


def yard():
    """Only the bridge may follow the thick slab, and nothing may precede it. Both turns open with wider slabs."""

    def slab(name, width, thickness):
        return {"id": name, "width_mm": width, "thickness_mm": thickness, "length_m": 500, "process_s": 100}

    turns = [[slab(f"{turn}{n}", 1600 - 5 * n, 3) for n in range(70)] for turn in "AB"]
    turns[1].insert(20, slab("bridge", 1502, 10))
    steps = {"width_drop": [[10, 1], [100, 5]], "width_rise": [], "thickness_up": [[8, 9]], "thickness_down": [[9, 9]]}
    rules = {"max_turn_m": 60_000, "min_turn_m": 15_000, "steps": steps, "costs": {"turn": 900, "broken_link": 2}}
    slabs = [*turns[0], *turns[1], slab("thick", 1550, 18)]
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs})
    return problem, [[row["id"] for row in turn] for turn in turns]


def test_a_slab_with_one_possible_neighbour_is_put_beside_it_and_only_wider_slabs_give_way():
    problem, previous = yard()
    task, rng = Task(problem, previous, Yard()), np.random.default_rng(0)
    stretch = Stretch([], unpack(task.repaired()), [], task.model.free, np.full(3, task.model.terms.origin))
    plans = [escorted(task.model, stretch, task.yard.number["thick"], 5.0, rng) for _ in range(20)]
    schedules = [task.schedule(plan) for plan in plans if plan]
    assert len(schedules) > 10
    widths = {slab.id: slab.width_mm for slab in problem.slabs}
    for schedule in schedules:
        assert ["thick", "bridge"] in [turn[:2] for turn in schedule.sequence()]
    fewest = min(schedules, key=lambda schedule: len(schedule.unscheduled))
    assert all(widths[slab.id] > widths["bridge"] for slab in fewest.unscheduled)


def test_the_search_then_places_those_again():
    problem, previous = yard()
    assert not solve(problem, iterations=60_000, previous=previous).unscheduled


def test_no_slab_is_put_before_the_one_that_is_rolling():
    widths = [("A", 1000), ("B", 1200)]
    slabs = [{"id": name, "width_mm": width, "length_m": 500, "process_s": 100} for name, width in widths]
    running = {"now": START, "freeze_s": 0, "head": [["A"]], "rolled": {"A": START}, "published": [["A"]]}
    rules = {"max_turn_m": 5000, "steps": {"width_rise": []}}
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs, "running": running})
    task, rng = Task(problem, None, Yard()), np.random.default_rng(0)
    stretch = Stretch([], unpack(task.repaired()), [], task.model.free, np.full(2, task.model.terms.origin))
    assert stretch.turns == [[task.model.terms.anchor]]
    assert not any(escorted(task.model, stretch, task.yard.number["B"], 5.0, rng) for _ in range(200))
