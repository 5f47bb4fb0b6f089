"""Rules from a table or from JSON, and files that are only in memory."""

import json

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, Upload, is_table, read_rules, read_slabs
from tests.worker.files.tables import CLEAN, ROWS, SLABS, workbook

RULES = {
    "max_turn_m": 80000,
    "heating_s": 12400,
    "fuel": {"gj_per_t": [[0, 0.85], [12, 1.25]], "co2_kg_per_gj": 56.1},
    "groups": {"thin": {"thickness_mm": {"below": 3}}},
    "zones": [{"after_stop_s": 1800, "never": "thin"}],
    "limits": [{"max_t": 3250}, {"group": "thin", "max_slabs": 9, "in_a_row": True}],
    "costs": {"fuel_per_gj": 3, "heat_change": 2.5},
}
TABLE = [
    ["Rules of line 1"],
    ["Rule", "Value", "Why"],
    ["max_turn_m", 80000, "roll wear"],
    ["min_turn_m", None],
    ["heating_s", 12400],
    ["fuel.gj_per_t", "[[0, 0.85], [12, 1.25]]"],
    ["fuel.co2_kg_per_gj", 56.1],
    ["groups.thin.thickness_mm.below", 3],
    ["zones[0].after_stop_s", 1800],
    ["zones[0].never", "thin"],
    ["limits[1].group", "thin"],
    ["limits[1].max_slabs", 9],
    ["limits[1].in_a_row", True],
    ["limits[0].max_t", 3250],
    ["costs.fuel_per_gj", 3],
    ["costs.heat_change", "2,5"],
]
AS_CSV = "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in TABLE)


@pytest.mark.parametrize(
    ("name", "content"),
    [("rules.json", json.dumps(RULES).encode()), ("rules.csv", AS_CSV.encode()), ("rules.xlsx", workbook(TABLE))],
    ids=["json", "csv", "xlsx"],
)
def test_a_table_gives_the_same_rules_as_json(name, content):
    assert read_rules(Upload(name, content)) == RULES


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("max_turn_m,2", "row 3: max_turn_m: a row above gives it already"),
        ("max_turn_m.x,2", "a row above gives it already"),
        ("heating_s,12.400", "ambiguous, 12.4 or 12400"),
        ("costs.turn,2,5", "put quotes around the value"),
        ("costs..turn,2", "a rule is named like"),
        (",2", "a rule is named like"),
        ("costs.trun,2", "did you mean 'turn'"),
        ("fuel.gj_per_t,[[0", "is not valid JSON"),
        ('fuel.gj_per_t,"[[0, 2], [1, 1]]"', "a fuel table may not fall"),
        ("costs.fuel_per_gj,3", "there is no table"),
        ("heating_s,#REF!", "spreadsheet error"),
    ],
)
def test_a_wrong_rule_names_its_fault(rows, cause):
    with pytest.raises(BadInput, match=f"^rules.csv: .*{cause}"):
        read_rules(Upload("rules.csv", f"rule,value\nmax_turn_m,80000\n{rows}".encode()))


def test_a_table_of_slabs_is_not_taken_for_rules():
    with pytest.raises(BadInput, match="has the columns `rule` and `value`"):
        read_rules(Upload("slabs.csv", CLEAN.encode()))


def test_an_upload_is_read_from_memory_whatever_its_name():
    assert read_slabs(Upload("-", CLEAN.encode())) == read_slabs(Upload("no/such.xlsx", workbook(ROWS))) == SLABS
    assert is_table(Upload("yard.txt", CLEAN.encode())) and not is_table(Upload("rules.txt", b"{}"))
    with pytest.raises(BadInput, match=r"^yard\.csv: row 3"):
        read_slabs(Upload("yard.csv", CLEAN.replace("1250", "wide").encode()), TableOptions())
