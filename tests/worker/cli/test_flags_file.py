import json

import pytest

from tests.worker.cli.file_commands import RULES, assert_refused, run, write

FLAGS = """\
rules = "rules.json"
timezone = "Europe/Berlin"
lookup = "grades.csv"
columns = { id = "Bramme", width_mm = "Breite:cm", ignore = ["Thick"] }
default = { length_m = 500 }

[solve]
iterations = 100
json = true

[send]
mill = "north"
"""


@pytest.fixture
def plant(tmp_path):
    write(tmp_path, "rules.json", RULES)
    write(tmp_path, "grades.csv", "grade,process_s\nDD11,90")
    table = write(tmp_path, "yard.csv", "Bramme,Breite,grade,Thick\nB,125,DD11,1\nA,130,DD11,1")
    return table, "--start", "2026-03-04 07:00"


def times(result):
    return [(row["id"], row["start"][11:19]) for row in json.loads(result.stdout)["turns"][0]["slabs"]]


def test_a_plants_flags_come_from_one_file_whose_paths_count_from_its_folder(plant, tmp_path):
    flags = write(tmp_path, "plant.toml", FLAGS)
    assert times(run("solve", *plant, "--flags", flags)) == [("A", "06:01:00"), ("B", "06:02:30")]
    mine = write(tmp_path, "mine.json", ["A", "B"])
    assert "No rule is broken" in run("check", *plant, mine, env={"HOTMILL_FLAGS": str(flags)}).stdout


def test_the_command_line_wins_and_adds_to_repeated_flags(plant, tmp_path):
    flags = write(tmp_path, "plant.toml", FLAGS)
    assert times(run("solve", *plant, "--timezone", "UTC", "--flags", flags))[0] == ("A", "07:01:00")
    later = run("solve", *plant, "--flags", flags, "--default", "earliest_start=2026-03-04 09:00")
    assert times(later)[0] == ("A", "08:00:00")


def test_the_file_may_be_json(plant, tmp_path):
    flags = {"rules": "rules.json", "timezone": "UTC", "default": ["length_m=500", "process_s=60"]}
    flags |= {"columns": "id=Bramme,width_mm=Breite:cm,ignore=Thick", "solve": {"time_limit": 0.1, "json": True}}
    assert times(run("solve", *plant, "--flags", write(tmp_path, "plant.json", flags)))[1] == ("B", "07:02:00")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('timezon = "UTC"', "did you mean timezone?"),
        ("seed = 1", "under its command"),
        ("[solve]\nsed = 1", "[solve]: 'sed' is no flag"),
        ('decimal = "dot"', "decimal: 'dot' is not one of"),
        ('sheet = ["a"]', "sheet: expected text"),
        ('rules = "C:\\plant\\rules.json"', "single quotes"),
    ],
)
def test_a_wrong_file_names_its_fault(plant, tmp_path, text, cause):
    assert_refused(run("solve", *plant, "--flags", write(tmp_path, "plant.toml", text)), "plant.toml: ", cause)
