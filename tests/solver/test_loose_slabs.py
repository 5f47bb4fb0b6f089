"""A slab that can be placed is not left out."""

from datetime import timedelta
from itertools import chain

from hotmill_schemas import Problem
from hotmill_solver import solve
from tests.small_problems import START


def slab(name, width, thickness=3):
    return {"id": name, "width_mm": width, "thickness_mm": thickness, "length_m": 500, "process_s": 100}


def test_a_slab_with_one_possible_neighbour_is_put_beside_it():
    """Only the bridge may follow the thick slab, and nothing may precede it. Both turns open with wider slabs."""
    turns = [[slab(f"{turn}{number}", 1600 - 5 * number) for number in range(70)] for turn in "AB"]
    turns[1].insert(20, slab("bridge", 1502, 10))
    steps = {"width_drop": [[10, 1], [100, 5]], "width_rise": [], "thickness_up": [[8, 9]], "thickness_down": [[9, 9]]}
    rules = {"max_turn_m": 60_000, "min_turn_m": 15_000, "steps": steps, "costs": {"turn": 900, "broken_link": 2}}
    slabs = [*turns[0], *turns[1], slab("thick", 1550, 18)]
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs})
    previous = [[row["id"] for row in turn] for turn in turns]

    schedule = solve(problem, iterations=60_000, previous=previous)

    assert schedule.unscheduled == []
    assert ["thick", "bridge"] in [turn[:2] for turn in schedule.sequence()]


def test_no_slab_is_put_before_the_one_that_is_rolling():
    slabs = [slab("A", 1000), *(slab(f"B{number}", 1200) for number in range(30))]
    running = {"now": START, "freeze_s": 0, "head": [["A"]], "rolled": {"A": START}, "published": [["A"]]}
    rules = {"max_turn_m": 50_000, "steps": {"width_rise": []}}
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": slabs, "running": running})

    sequence = solve(problem, iterations=5000).sequence()

    assert sequence[0] == ["A"]
    assert sum(map(len, sequence)) == len(slabs)


def test_a_further_turn_takes_its_opener_from_the_opening_of_another_without_any_cooling():
    """The second opener stands within the three places from which the thin slab is barred."""
    openers = [slab(name, 1300) | {"grade": "mild"} for name in ("first", "second")]
    body = [slab(f"B{number}", 1300) for number in range(37)]
    turn = [*openers, *body, slab("thin", 1300, 2)]
    late_comers = [slab(f"L{number}", 1300) for number in range(20)]
    rules = {
        "max_turn_m": 20_000,
        "groups": {"opener": {"grade": ["mild"]}, "thin": {"thickness_mm": {"below": 3}}},
        "zones": [{"first_slabs": 1, "only": "opener"}, {"first_slabs": 3, "never": "thin"}],
    }
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": turn + late_comers})

    schedule = solve(problem, iterations=0, previous=[[row["id"] for row in turn]])

    assert schedule.unscheduled == []
    assert sorted(turn[0] for turn in schedule.sequence()) == ["first", "second"]


def test_slabs_that_are_planned_a_day_late_are_brought_back_in_a_turn_of_their_own():
    """They are too hard to stand beside any other slab, and twenty turns come before them."""
    turns = [[slab(f"{turn}-{number}", 1300) | {"hardness": 1} for number in range(40)] for turn in range(20)]
    due = (START + timedelta(hours=2)).isoformat()
    turns.append([slab(f"hard{number}", 1300) | {"hardness": 9, "due": due} for number in range(10)])
    costs = {"turn": 300, "late_per_min": 1, "unscheduled": 100_000}
    rules = {"max_turn_m": 20_000, "steps": {"hardness": [[1, 5]]}, "costs": costs}
    problem = Problem.model_validate({"start": START, "rules": rules, "slabs": list(chain(*turns))})

    schedule = solve(problem, iterations=100_000, previous=[[row["id"] for row in turn] for turn in turns])

    assert schedule.unscheduled == []
    assert schedule.cost.late == 0
