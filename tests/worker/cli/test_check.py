import json

import pytest

from tests.worker.cli.file_commands import PROBLEM, RULES, START, TABLE, assert_refused, run, write


@pytest.fixture
def check(tmp_path):
    def check(sequence, *flags, problem=PROBLEM):
        return run("check", write(tmp_path, "day.json", problem), write(tmp_path, "mine.json", sequence), *flags)

    return check


def starts(result):
    return [row["start"][11:19] for turn in json.loads(result.stdout)["turns"] for row in turn["slabs"]]


@pytest.mark.parametrize(
    "sequence",
    [
        [["A", "B", "C"]],
        ["A", "B", "C"],
        {"turns": [["A", "B", "C"]]},
        {"turns": [{"slabs": ["A", "B", "C"]}]},
        {"turns": [{"id": "T7", "slabs": [{"id": "A"}, {"id": "B", "start": None}, {"id": "C"}]}], "unscheduled": []},
    ],
)
def test_a_sequence_without_times_is_rolled_as_early_as_it_can_be(check, sequence):
    result = check(sequence, "--json")
    assert (result.exit_code, starts(result)) == (0, ["06:01:00", "06:02:40", "06:04:20"])
    assert json.loads(result.stdout)["cost"]["total"] == 114


def test_a_given_time_stands_and_the_untimed_slabs_follow_it(check):
    result = check([["A", {"id": "B", "start": "2026-03-04T08:00:00+01:00"}], ["C"]], "--json")
    assert (result.exit_code, starts(result)) == (0, ["06:01:00", "07:00:00", "07:07:40"])


def test_a_slab_that_is_not_mentioned_is_priced_as_unscheduled(check):
    result = check([["A", "B"]])
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-5:] == [
        "2 slabs in 1 turn, 1 unscheduled",
        "Scorecard: 0 roll changes",
        "  width jumps 50 mm",
        "Cost 1,107.00 = transitions 7.00 + turns 100.00 + unscheduled 1,000.00",
        "No rule is broken",
    ]


def test_each_broken_rule_is_listed_and_the_sequence_is_still_priced(check):
    sequence = {"turns": [["B", "A"], ["ghost"], [{"id": "C", "start": START}], {"id": "night", "slabs": []}]}
    as_json, as_text = check(sequence, "--json"), check(sequence)
    verdict = json.loads(as_json.stdout)
    assert (as_json.exit_code, as_text.exit_code, verdict["valid"], verdict["cost"]["total"]) == (1, 1, False, 300)
    expected = ["ghost is not a slab", "A may not follow B", "C starts 10 min 20 s before", "turn night is empty"]
    for words, fault in zip(expected, verdict["faults"], strict=True):
        assert words in fault and f"Fault: {fault}" in as_text.stdout


def test_a_slab_rolled_twice_is_a_fault(check):
    result = check([["A", "B", "C"], ["A"]])
    assert result.exit_code == 1 and "A is listed 2 times" in result.stdout


def test_an_edited_schedule_with_its_old_cost_is_warned_of_but_valid(check):
    schedule = json.loads(check([["A", "B", "C"]], "--json").stdout)
    assert "Warning" not in check(schedule).stdout
    del schedule["turns"][0]["slabs"][-1]
    result = check(schedule)
    assert result.exit_code == 0 and "Warning: the file gives its cost as 114.00" in result.stdout


def test_a_running_mills_rolled_and_frozen_slabs_are_known_from_the_problem(check):
    running = {"now": "2026-03-04T06:02:00Z", "freeze_s": 600, "head": [["A", "B"]]}
    problem = PROBLEM | {"running": running | {"rolled": {"A": "2026-03-04T06:01:30Z"}}}
    result = check([["A", "B", "C"]], "--json", problem=problem)
    assert (result.exit_code, starts(result)) == (0, ["06:01:30", "06:03:10", "06:12:00"])
    assert "B is in the furnace" in check([["A"], ["B", "C"]], problem=problem).stdout


def test_the_problem_may_be_a_table_and_the_sequence_may_come_on_standard_input(tmp_path):
    slabs, rules = write(tmp_path, "slabs.csv", TABLE), write(tmp_path, "rules.json", RULES)
    result = run("check", slabs, "-", "--rules", rules, "--start", START, input='[["A", "B", "C"]]')
    assert result.exit_code == 0 and "Cost 114.00" in result.stdout


def test_an_id_cannot_drive_the_terminal(check):
    assert "\\x1b[2J\\nforged is not a slab" in check([["\x1b[2J\nforged"]]).stdout


@pytest.mark.parametrize(
    ("sequence", "words"),
    [
        ("[[", "not valid JSON"),
        ("7", "a sequence is JSON"),
        (PROBLEM, "a sequence is JSON"),
        ([["A", 7]], "turns[0].slabs[1].id: Input should be a valid string"),
        ([[{"id": "A", "start": "noon"}]], "turns[0].slabs[0].start: 'noon' is not an RFC 3339 time"),
        ([[{"id": "A", "strat": START}]], "did you mean 'start'?"),
    ],
)
def test_a_bad_sequence_is_refused_with_its_file_field_and_cause(check, sequence, words):
    assert_refused(check(sequence), "mine.json", words)


@pytest.mark.parametrize("sequence", [[], [[]], {"turns": []}, {"turns": [{"slabs": []}]}])
def test_an_empty_sequence_is_refused(check, sequence):
    assert_refused(check(sequence), "mine.json: it puts no slab in a turn")


def test_a_list_with_no_row_is_refused_but_a_schedule_may_leave_every_slab_out(check, tmp_path):
    assert_refused(run("check", write(tmp_path, "p.json", PROBLEM), write(tmp_path, "l.csv", "turn,id\n")), "no slab")
    assert check({"turns": [], "cost": {"total": 3000}}).exit_code == 0


def test_many_ids_that_the_problem_lacks_are_one_line(check):
    sequence = [["A", *(f"X{number}" for number in range(40))]]
    faults = [line for line in check(sequence).stdout.splitlines() if line.startswith("Fault")]
    assert faults == ["Fault: 40 ids are not slabs of this problem, and are not priced: X0, X1, X2 and 37 more"]
    assert len(json.loads(check(sequence, "--json").stdout)["faults"]) == 40
