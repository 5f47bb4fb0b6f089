"""`learn` recovers the rules that made a simulated history."""

import json
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import pairwise

import pytest

from hotmill_schemas import Problem, Rules
from hotmill_solver import check
from hotmill_solver.checker.timing import time_sequence
from hotmill_worker.files.history import RolledTurn
from hotmill_worker.files.rules_file import rules_text
from hotmill_worker.simulator import plant
from hotmill_worker.study import learning
from hotmill_worker.study.judging import SPOILERS, faults
from hotmill_worker.study.prices import Prices
from hotmill_worker.study.stops import join_across_stops
from tests.worker.study.lines import HEAVY, NARROW, PLAIN, as_history, simulated_plant, steelworks


def learn(turns, margin=None, paced=False):
    return learning.learn(as_history(turns, paced), margin)


@cache
def lesson_of(line):
    return learn(line.history(40))


def rules_of(lesson):
    return Rules.model_validate(json.loads(rules_text(lesson.rules)))


def admitted(turns, rules):
    return sum(not faults(turn, rules) for turn in turns) / len(turns)


def zones_on(rules, field, where):
    """(the group's range, the zone's edge) of the hard zone that keeps such slabs out, then of the priced one."""
    found = [(getattr(rules.groups[zone.group], field), getattr(zone, where)) for zone in rules.zones if zone.never]
    return [(sizes, edge) for sizes, edge in found if sizes and edge]


def changed(turn, place, **fields):
    slabs = list(turn.slabs)
    slabs[place - 1] = slabs[place - 1].model_copy(update=fields)
    return turn._replace(slabs=slabs)


@pytest.mark.parametrize("line", [NARROW, HEAVY, PLAIN])
def test_lengths_roll_change_and_width_steps_are_recovered(line):
    assert admitted(line.history(40), line.rules()) == 1  # the line keeps the rules that are to be found
    rules, (shortest, longest) = rules_of(lesson_of(line)), line.turn_m
    assert 0.8 * shortest <= rules.min_turn_m <= 1.1 * shortest
    assert 0.95 * longest <= rules.max_turn_m <= 1.1 * longest
    assert rules.roll_change_s == line.roll_change_s
    (seen, _), (limit, _) = rules.steps.width_drop[-2:]
    assert seen == pytest.approx(line.drop_mm, rel=0.05) and seen < limit <= 1.5 * seen
    assert rules.steps.width_rise == []


@pytest.mark.parametrize("line", [NARROW, HEAVY])
def test_the_opening_of_a_turn_is_recovered(line):
    rules, (slabs, rise) = rules_of(lesson_of(line)), line.warm_up
    assert slabs <= rules.warm_up.slabs <= slabs + 1
    assert rules.warm_up.steps.width_rise[-2][0] == pytest.approx(rise, rel=0.05)
    for group, within in (("usual opener", 0.01), ("opener", 0.06)):
        widths = rules.groups[group].width_mm
        assert (widths.min, widths.max) == pytest.approx(line.opener_widths, rel=within)
    grades = rules.groups.get("opening grade")
    assert (grades and grades.grade) == (line.opener_grade and [f"{line.opener_grade}*"])


def test_what_thin_strip_needs_is_recovered():
    rules, (below, first, after_m, cut) = rules_of(lesson_of(NARROW)), NARROW.thin
    (thin, forbidden), (_, priced) = zones_on(rules, "thickness_mm", "after_m")
    assert thin.below == below and priced == pytest.approx(after_m, rel=0.02) and after_m <= forbidden < 1.1 * after_m
    (pair,) = rules.pairs
    assert rules.groups[pair.after].thickness_mm.below == below
    assert [up_to for up_to, _ in pair.steps.thickness_down] == pytest.approx([cut, 1.25 * cut], rel=0.1)
    early = next(zone for zone in rules.zones if zone.only == "usual early slab")
    assert (early.first_slabs, rules.groups[early.only].thickness_mm.min) == (first, below)


def test_a_zone_for_hard_strip_is_recovered():
    (hard, forbidden), (_, priced) = zones_on(rules_of(lesson_of(HEAVY)), "hardness", "after_m")
    assert (hard.min, priced) == (7, HEAVY.hard_after_m) and priced < forbidden < 1.1 * priced


def test_rules_that_a_line_does_not_have_are_not_invented():
    rules = rules_of(lesson_of(PLAIN))
    assert (rules.warm_up, rules.pairs, rules.max_same_width_m) == (None, [], None)
    assert not any(group.thickness_mm or group.hardness or group.grade for group in rules.groups.values())
    assert not faults(changed(PLAIN.history(1)[0], 20, thickness_mm=25.0, hardness=30.0), rules)


@pytest.mark.parametrize("line", [NARROW, HEAVY, PLAIN])
def test_the_turns_of_another_month_are_admitted(line):
    assert admitted(line.history(100, seed=7), rules_of(lesson_of(line))) >= 0.93


def test_the_simulated_plant_s_rules_are_recovered_and_refuse_spoiled_turns():
    true, rules = Rules.model_validate(plant.rules("coffin")), rules_of(learn(simulated_plant(50, seed=1)))
    assert rules.max_turn_m == pytest.approx(true.max_turn_m, rel=0.1)
    assert rules.roll_change_s == pytest.approx(true.roll_change_s + true.warm_up_s, rel=0.05)
    assert true.warm_up.slabs <= rules.warm_up.slabs <= true.warm_up.slabs + 1
    for field, side in (("thickness_mm", "below"), ("width_mm", "min")):
        ((sizes, edge),), (*_, (learnt_sizes, priced)) = (zones_on(r, field, "after_m") for r in (true, rules))
        assert getattr(learnt_sizes, side) == pytest.approx(getattr(sizes, side), rel=0.03)
        assert priced == pytest.approx(edge, rel=0.05)
    later = simulated_plant(20, seed=2)
    assert admitted(later, rules) >= 0.95
    for spoil in SPOILERS.values():
        assert admitted([turn._replace(slabs=spoil(turn.slabs)) for turn in later], rules) <= 0.05


def test_a_step_costs_about_as_much_as_it_is_rare():
    drops = [a.width_mm - b.width_mm for turn in HEAVY.history(40) for a, b in pairwise(turn.slabs)]
    table, passed = rules_of(lesson_of(HEAVY)).steps.width_drop, 0
    for up_to, cost in table[:-1]:
        assert cost == pytest.approx(len(drops) / sum(drop > passed for drop in drops), rel=0.1)
        passed = up_to
    assert all(cheap < dear for (_, cheap), (_, dear) in pairwise(table))


def test_the_margin_is_the_narrowest_that_admits_the_held_out_turns():
    lesson = lesson_of(NARROW)
    assert [trial.margin for trial in lesson.held_out] == list(learning.MARGINS)
    narrower = lesson.held_out[: lesson.held_out.index(lesson.chosen)]
    assert lesson.chosen.admitted >= 39 and narrower and all(trial.admitted < 39 for trial in narrower)


def test_with_no_margin_every_turn_seen_is_still_admitted():
    history = NARROW.history(24, seed=3)
    assert admitted(history, rules_of(learn(history, margin=0))) == 1


def test_odd_turns_are_set_aside_and_loosen_nothing():
    history = HEAVY.history(40)
    history[0] = RolledTurn("R1", history[0].slabs[-3:], history[0].starts[-3:])  # the file begins within a turn
    history[10] = changed(history[10], 20, width_mm=15_000.0)  # a slip of the finger
    first, second = history[20], history.pop(21)  # a roll change that was not recorded
    history[20] = RolledTurn(first.id, first.slabs + second.slabs, first.starts + second.starts)
    lesson = learn(history, margin=1)
    assert [words.split()[0] for words in lesson.odd] == ["R1", "R11", "R21"]
    rules = rules_of(lesson)
    assert rules.min_turn_m > 10_000 and rules.max_turn_m < 26_000 and rules.steps.width_drop[-1][0] < 400
    assert rules.steps.width_rise == [] and rules.groups["opening grade"].grade == ["S235JR*"]


def test_there_is_no_warm_up_section_where_turns_widen_as_much_later_on():
    history = HEAVY.history(20)
    for number in (3, 12):
        history[number] = changed(history[number], 20, width_mm=history[number].slabs[18].width_mm + 500)
    rules = rules_of(learn(history, margin=1))
    assert rules.warm_up is None and admitted(history, rules) == 1


def test_opening_grades_take_in_their_kin_and_rare_grades_of_the_same_hardness():
    def graded(number, turn):
        grades = [(["DD11-HJ", "SAE1008"][number % 2], 2), ("SPHC", 2), *[("SPHC2", 5), ("X60", 7)] * len(turn.slabs)]
        grades[9] = {0: ("Q195", 2), 1: ("C45", 8)}.get(number, grades[9])
        fields = ({"grade": grade, "hardness": hardness} for grade, hardness in grades)
        return turn._replace(slabs=[slab.model_copy(update=new) for slab, new in zip(turn.slabs, fields, strict=False)])

    rules = rules_of(learn([graded(*numbered) for numbered in enumerate(PLAIN.history(20))], margin=1))
    assert rules.groups["opening grade"].grade == ["DD11*", "Q195*", "SAE100*", "SPHC"]


def test_a_limit_on_one_width_is_learnt_where_turns_press_against_it():
    def in_lots(turn):
        slabs = [
            slab.model_copy(update={"width_mm": 1500.0 - 10 * (place // 12), "length_m": 500.0})
            for place, slab in enumerate(turn.slabs)
        ]
        return turn._replace(slabs=slabs)

    rules = rules_of(learn([in_lots(turn) for turn in PLAIN.history(20)], margin=1))
    assert 6000 <= rules.max_same_width_m <= 6600


def test_slabs_that_lack_fields_or_never_differ_still_give_rules_that_admit_them():
    history = replace(PLAIN, widths=(1000, 1000), drop_mm=0).history(8)
    history = [changed(turn, 1 + number % 2, thickness_mm=None, hardness=None) for number, turn in enumerate(history)]
    history.append(RolledTurn("lone", history[0].slabs[:1], [history[-1].starts[-1] + timedelta(hours=1)]))
    assert admitted(history, rules_of(learn(history, margin=1))) == 1


def test_a_stop_within_a_turn_is_told_from_a_roll_change():
    history, split = HEAVY.history(30), []
    for number, turn in enumerate(history):
        starts = [start + timedelta(hours=2 * (number // 5)) for start in turn.starts]
        if number % 5 == 4:
            history[number] = turn = changed(turn, 21, grade="X60")  # which opens no turn
            split.append(RolledTurn(turn.id, turn.slabs[:20], starts[:20]))
            split.append(RolledTurn("rest", turn.slabs[20:], [start + timedelta(hours=2) for start in starts[20:]]))
        else:
            split.append(turn._replace(starts=starts))
    assert [turn.slabs for turn in join_across_stops(split)] == [turn.slabs for turn in history]


def retimed(turns, seconds_after):
    """The same turns with other times between starts, as a history without `process_s` is read."""
    now, result = turns[0].starts[0], []
    for number, turn in enumerate(turns):
        slabs, starts = [], []
        for place, slab in enumerate(turn.slabs, 1):
            slabs.append(slab.model_copy(update={"process_s": seconds_after(number, place)}))
            starts.append(now)
            now += timedelta(seconds=slabs[-1].process_s)
        result.append(RolledTurn(turn.id, slabs, starts))
        now += timedelta(minutes=10)
    return result


def cost_of(turns, rules):
    problem = Problem(start="2026-01-01T00:00:00Z", rules=rules, slabs=[slab for turn in turns for slab in turn])
    return check(problem, time_sequence(problem, [[slab.id for slab in turn] for turn in turns])).cost


@cache
def works_lesson():
    history, true = steelworks(days=2, turn_slabs=40)
    return learn(history.turns, margin=1), true


def test_the_most_slabs_and_tonnes_and_the_heating_time_are_learnt():
    lesson, true = works_lesson()
    rules, turns = rules_of(lesson), lesson.history.turns
    slabs, tonnes = rules.limits
    most_slabs = max(len(turn.slabs) for turn in turns)
    most_t = max(sum(slab.weight_t for slab in turn.slabs) for turn in turns)
    assert most_slabs <= slabs.max_slabs <= 1.2 * most_slabs
    assert most_t <= tonnes.max_t <= 1.2 * most_t
    assert true.heating_s - 10 <= rules.heating_s <= 1.15 * true.heating_s
    assert rules.fuel and rules.costs.fuel_per_gj


def test_a_change_is_priced_by_its_rarity_and_a_broken_link_below_any_step():
    lesson, _ = works_lesson()
    rules = rules_of(lesson)
    links = [link for turn in lesson.history.turns for link in pairwise(turn.slabs)]
    assert rules.costs.heat_change == pytest.approx(2 * len(links) / sum(a.heat != b.heat for a, b in links), rel=0.05)
    assert 0 < rules.costs.broken_link < min(table[0][1] for table in lesson.rules["steps"].values() if table)


def test_a_history_without_the_plant_s_measures_gives_no_rules_about_them():
    rules = lesson_of(PLAIN).rules
    assert not rules.keys() & {"heating_s", "fuel", "warm_up_s"}
    assert not rules["costs"].keys() & {"fuel_per_gj", "heat_change", "order_change", "grade_change"}
    assert [limit.keys() for limit in rules["limits"]] == [{"max_slabs"}]


@pytest.mark.parametrize("hours", [-2, 48])
def test_no_heating_time_is_learnt_from_a_wrong_clock_or_a_cold_yard(hours):
    def cut_before(turn):
        rows = zip(turn.slabs, turn.starts, strict=True)
        return turn._replace(slabs=[s.model_copy(update={"cut_at": at - timedelta(hours=hours)}) for s, at in rows])

    assert "heating_s" not in learn([cut_before(turn) for turn in PLAIN.history(4)], margin=1).rules


@pytest.mark.parametrize("prices", [Prices(), Prices().raised({"turn": 9})])
@pytest.mark.parametrize(("slab_m", "slabs"), [(None, 50), (100, None)])
def test_a_turn_beyond_the_longest_costs_more_than_a_roll_change(prices, slab_m, slabs):
    lesson = lesson_of(PLAIN).priced(prices)
    rules, turns = rules_of(lesson), lesson.history.turns
    slabs = slabs or max(len(turn.slabs) for turn in turns) + 1
    slab_m = slab_m or (max(sum(slab.length_m for slab in turn.slabs) for turn in turns) + 1) / slabs
    alike = [turns[0].slabs[0].model_copy(update={"id": f"S{n}", "length_m": slab_m}) for n in range(slabs)]
    assert cost_of([alike], rules).total > cost_of([alike[:-1], alike[-1:]], rules).total


def test_the_time_lost_to_slow_warm_up_slabs_is_learnt():
    turns = retimed(PLAIN.history(6), lambda turn, place: {1: 170, 2: 160, 3: 130, 8: 200}.get(place, 100))
    assert rules_of(learn(turns, margin=1, paced=True)).warm_up_s == 70 + 60 + 30
    # Where the history gives each slab's own time, a slow slab is no loss.
    assert rules_of(learn(turns, margin=1)).warm_up_s == 0


@pytest.mark.parametrize(("restart_mm", "below"), [(3.0, [2]), (1.25, [])])
def test_thin_strip_is_priced_after_a_stop_unless_the_plant_restarted_on_it(restart_mm, below):
    turns = [changed(turn, 21, thickness_mm=restart_mm) for turn in NARROW.history(8)]
    turns = retimed(turns, lambda turn, place: 3600 if place == 20 and turn % 2 else 90)
    rules = rules_of(learn(turns, margin=1, paced=True))
    zones = [zone for zone in rules.zones if zone.after_stop_s and zone.cost]
    assert [rules.groups[zone.never].thickness_mm.below for zone in zones] == below


def test_dearer_steps_change_no_limit_and_keep_the_margin_dearest():
    lesson = lesson_of(NARROW)
    before = rules_of(lesson)
    after = rules_of(lesson.priced(replace(lesson.prices, width_steps=4)))
    assert after.steps.thickness_down == before.steps.thickness_down
    for (old_mm, old_price), (new_mm, new_price) in zip(before.steps.width_drop, after.steps.width_drop, strict=True):
        assert (new_mm, new_price) == (old_mm, pytest.approx(4 * old_price, rel=0.06))


@pytest.mark.parametrize(("opening_slabs", "zones"), [(3, [3]), (15, [])])
def test_opening_grades_are_priced_later_in_a_turn_only_where_they_are_scarce(opening_slabs, zones):
    def graded(turn):
        grades = ["DD11"] * 3 + ["X60"] * 15 + ["DD11"] * (opening_slabs - 3) + ["X60"] * len(turn.slabs)
        slabs = [slab.model_copy(update={"grade": grade}) for slab, grade in zip(turn.slabs, grades, strict=False)]
        return turn._replace(slabs=slabs)

    rules = rules_of(learn([graded(turn) for turn in PLAIN.history(20)], margin=1))
    assert [zone.after_slabs for zone in rules.zones if zone.never == "opening grade" and zone.cost] == zones
