"""Grades, tags and a plant's own fields."""

import pytest

from hotmill_schemas import Rules
from tests.worker.files.tables import one_column, workbook

BARE = {"id": "S1", "width_mm": 1500, "length_m": 800, "process_s": 100}
USING_ALL = Rules.model_validate(
    {"max_turn_m": 1, "groups": {"g": {"grade": ["A"], "tags": ["b"]}}, "steps": {"coiling_temp": [[30, 1]]}}
)


def test_grade_tags_coiling_temperature_and_rush_are_read(read):
    table = "id,Steel grade,Tags,Coiling Temp (F),late_per_min\nA,DD11,hot; exposed,1112,2.5"
    assert read(table, partial=True) == [
        {"id": "A", "grade": "DD11", "tags": ["hot", "exposed"], "coiling_temp_c": 600, "late_per_min": 2.5}
    ]


def test_a_steel_number_that_a_spreadsheet_holds_as_a_number_keeps_its_four_decimals(read):
    book = workbook([["id", "grade"], ["A", 1.033], ["B", 1008]])
    assert [slab["grade"] for slab in read(book, partial=True)] == ["1.0330", "1008"]


def test_a_plants_own_columns_are_kept_only_when_asked_for(read):
    table = "id,Kunde,Bay,Note,extra.coil\nA,Acme,007,x,C1"
    assert read(table, partial=True, columns=["extra.customer=Kunde,extra=Bay"]) == [
        {"id": "A", "extra": {"customer": "Acme", "Bay": "007", "coil": "C1"}}
    ]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Coiling temp", "600"), ("coiling_temp_c", "hot"), ("Tag", "Mo"), ("grade", "#N/A"), ("grade", "x" * 200)],
)
def test_a_doubt_about_a_descriptive_column_stops_only_rules_that_depend_on_it(read, header, cell):
    assert read(one_column(header, cell), rules=Rules(max_turn_m=1)) == [BARE]
    assert len(read.notices) == 1 and "passed over" in read.notices[0]
    assert header in read.refusal(one_column(header, cell), rules=USING_ALL)


def test_a_grade_in_an_unknown_code_page_stops_only_rules_that_depend_on_it(read):
    data = one_column("grade", "Güte").encode("windows-1252")
    assert read(data) == [BARE] and "--encoding" in read.notices[0]
    assert "--encoding windows-1252 reads 'Güte'" in read.refusal(data, rules=USING_ALL)


@pytest.mark.parametrize("header", ["Start", "End", "Turn", "Status", "Position"])
def test_columns_that_are_not_needed_are_not_judged(read, header):
    assert (read(one_column(header, "#N/A")), read.notices) == ([BARE], [])


def test_a_header_that_is_also_a_column_of_the_rolling_list_may_be_mapped_either_way(read):
    table = "id,start,grade\nA,2026-03-04T06:00:00Z,3"
    for columns in ("start=earliest_start,grade=hardness", "earliest_start=start,hardness=grade"):
        assert read(table, partial=True, columns=[columns]) == [
            {"id": "A", "earliest_start": "2026-03-04T06:00:00Z", "hardness": 3}
        ]


BY_WEIGHT = Rules.model_validate({"max_turn_m": 1, "limits": [{"max_t": 3000}]})
BY_FUEL = Rules.model_validate({"max_turn_m": 1, "heating_s": 9000, "fuel": {"gj_per_t": [[0, 1]]}})


def test_a_weight_and_a_cutting_time_are_fields_of_a_slab(read):
    table = "id,Weight (kg),Cut at\nA,25800,04.03.2026 07:00"
    assert read(table, partial=True, timezone="Europe/Berlin") == [
        {"id": "A", "weight_t": 25.8, "cut_at": "2026-03-04T06:00:00Z"}
    ]


@pytest.mark.parametrize(("header", "cell"), [("Weight", "25800"), ("weight_t", "#N/A"), ("weight_t", "-1")])
@pytest.mark.parametrize("rules", [BY_WEIGHT, BY_FUEL])
def test_a_doubt_about_a_weight_stops_only_rules_that_depend_on_it(read, header, cell, rules):
    assert read(one_column(header, cell), rules=Rules(max_turn_m=1)) == [BARE]
    assert "passed over" in read.notices[0]
    assert header in read.refusal(one_column(header, cell), rules=rules)


@pytest.mark.parametrize(
    ("header", "cell", "unit"), [("weight_t", "25800", "kg"), ("Weight (t)", "25800", "kg"), ("weight_kg", "25.8", "t")]
)
def test_a_weight_in_the_wrong_unit_is_refused_with_the_flag_that_reads_it(read, header, cell, unit):
    flag = f"weight_t={header}:{unit}"
    refusal = read.refusal(one_column(header, "", cell), skip_bad_rows=True)
    assert "row 3" in refusal and "no slab weighs" in refusal and f"--columns '{flag}'" in refusal
    assert read(one_column(header, cell), columns=[flag]) == [BARE | {"weight_t": 25.8}]


def test_rules_that_depend_on_a_field_that_no_slab_has_get_a_notice(read):
    assert read(one_column("Cast", "2026-03-04T06:00:00Z"), rules=BY_FUEL) == [BARE]
    assert [notice.split(",")[0] for notice in read.notices] == [
        "FILE: the rules depend on cut_at",
        "FILE: the rules depend on weight_t",
    ]
