"""Which frozen slabs keep their place."""

from hotmill_schemas import Problem
from hotmill_solver import repair
from tests.small_problems import START, at

WIDTHS = {"a": 1500, "b": 1450, "c": 1400, "d": 1350, "e": 1300}


def settled(upset=(), heated_at=None, **changes):
    """All five slabs are frozen, and take a minute each. Returns those that still are, and the warnings."""
    slabs = [
        {"id": name, "width_mm": width, "length_m": 100, "process_s": 60} | changes.get(name, {})
        for name, width in WIDTHS.items()
    ]
    running = {"now": START, "freeze_s": 1800, "head": [list(WIDTHS)], "upset": upset, "heated_at": heated_at or {}}
    rules = {"max_turn_m": 1000, "steps": {"width_drop": [[200, 1]]}}
    schedule = repair(Problem.model_validate({"start": START, "rules": rules, "slabs": slabs, "running": running}))
    return {row.id: (row.start - START).seconds for row in schedule.turns[0].slabs}, schedule.warnings


def test_the_mill_waits_for_a_slab_that_is_a_little_late():
    assert settled(["b"], b={"earliest_start": at(600)}) == ({"a": 0, "b": 600, "c": 660, "d": 720, "e": 780}, [])


def test_a_slab_that_is_very_late_is_taken_out():
    starts, warnings = settled(["b"], b={"earliest_start": at(1500)})
    assert starts == {"a": 0, "c": 60, "d": 120, "e": 180}
    assert warnings == ["frozen slab b was taken out of its place: the mill would wait too long for it"]


def test_a_very_late_slab_stays_if_it_could_not_be_given_notice_again():
    assert settled(["b"], b={"earliest_start": at(1500), "latest_start": at(1700)})[0]["b"] == 1500


def test_a_narrowed_slab_yields_to_the_slabs_behind_it():
    assert list(settled(["b"], b={"width_mm": 1310})[0]) == ["a", "c", "d", "e"]


def test_of_neighbours_upset_together_only_the_one_in_the_way_yields():
    assert list(settled(["b", "c"], b={"width_mm": 1440}, c={"width_mm": 1290})[0]) == ["a", "b", "d", "e"]


def test_a_slab_starts_before_its_notice_is_up_only_to_save_a_place():
    assert settled(heated_at={"a": at(900)})[0]["a"] == 900
    assert settled(heated_at={"a": at(900)}, e={"latest_start": at(1000)})[0]["e"] == 240
