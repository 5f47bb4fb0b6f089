"""Fields that a table lacks: defaults, worked-out values and lookups."""

import pytest

from tests.worker.files.tables import one_column, workbook

NO_TIME = "id,width_mm,length_m\nA,1500,800\n"
GRADED = "id,grade,width_mm,length_m,hardness\nA,DD11,1500,800,\nB,s355,1400,800,7\nC,X70,1300,800,\n"
GRADES = "hardness;Grade;Process time (min)\n2;DD11;1,5\n5;S355;2\n"


def column(slabs, field):
    return [slab.get(field) for slab in slabs]


@pytest.fixture
def lookup(tmp_path):
    def save(content, name="grades.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return [str(tmp_path / name)]

    return save


def test_a_default_fills_a_missing_column_or_an_empty_cell(read):
    assert read.values("process_s", "90", "", "n/a", default=["process_s=100"]) == [90, 100, 100]
    [slab] = read(NO_TIME, default=["process_s=1.5 min,tags=hot, exposed", "due=2026-03-04 07:00"], timezone="+01:00")
    assert (slab["process_s"], slab["tags"], slab["due"]) == (90, ["hot", "exposed"], "2026-03-04T06:00:00Z")


def test_a_default_hides_no_bad_cell(read):
    assert "#N/A" in read.refusal(one_column("process_s", "#N/A"), default=["process_s=100"])


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("100", "is not FIELD=VALUE"),
        ("proces_s=100", "did you mean process_s?"),
        ("process_s=soon", "--default: process_s: 'soon' is not a number"),
        ("width_mm=1.250", "'1.250' is ambiguous: write no thousands mark"),
        ("width_mm=0", "--default: width_mm: Input should be greater than 0"),
    ],
)
def test_a_wrong_default_names_its_fault(read, flag, cause):
    assert cause in read.refusal(NO_TIME, default=[flag])


def test_the_refusal_for_a_missing_field_names_the_flags_that_supply_it(read):
    _, length, time = read.refusal("id,width_mm\nA,1500").splitlines()
    assert all(flag in length for flag in ("'length_m=HEADER'", "--default length_m=", "--lookup", "'weight_t=HEADER"))
    assert all(flag in time for flag in ("'process_s=HEADER'", "--default process_s=", "'start=HEADER,end=HEADER'"))


@pytest.mark.parametrize(
    ("header", "weight", "columns"),
    [("weight_t", "19.625", []), ("weight_kg", "19625", []), ("Slab weight (kg)", "19625", []),
     ("G", "19625", ["weight_t=G:kg"]), ("G", "19625", ["weight_kg=G"])],
)  # fmt: skip
def test_weight_width_and_thickness_give_the_length(read, header, weight, columns):
    table = f"id,width_mm,thickness_mm,process_s,{header}\nA,1250,4,100,{weight}"
    assert column(read(table, columns=columns), "length_m") == [500]
    assert "length_m of 1 slab is worked out" in read.notices[0]


def test_a_given_length_comes_before_the_weight_and_that_before_a_default(read):
    table = "id,width_mm,thickness_mm,length_m,weight_t\nA,1250,4,480,bad\nB,1250,4,,15.7\nC,1250,,,15.7"
    assert column(read(table, default=["process_s=1,length_m=9"]), "length_m") == [480, 400, 9]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("Weight\nA,1250,4,100,20", "'Weight' names no unit"),
        ("weight_t\nA,1250,4,100,0", "row 2: weight_t: 0 is no slab's weight"),
        ("weight_t\nA,1250,,100,20", "row 2: length_m: a value is needed, but there is none: fill in thickness_mm"),
        ("weight_kg\nA,1250,4,100,19625000000000000", "row 2: length_m: Input should be less"),
    ],
)
def test_a_weight_that_gives_no_length_is_refused(read, rest, cause):
    assert cause in read.refusal(f"id,width_mm,thickness_mm,process_s,{rest}")


def test_a_start_and_an_end_give_the_process_time(read):
    header = "id,width_mm,length_m,Start time,End time\n"
    rows = "A,1500,800,2026-03-29 01:59:00,2026-03-29 03:00:40\nB,1500,800,23:59:00,00:00:30"
    assert column(read(header + rows, timezone="Europe/Berlin"), "process_s") == [100, 90]
    assert "end (column 'End time'): it is 60 s before the start" in read.refusal(f"{header}A,1,1,06:01:00,06:00:00")


def test_slabs_that_a_mill_knows_are_not_filled_up(read):
    table = "id,width_mm,thickness_mm,weight_t\nOld,1250,4,15.7\nNew,1250,4,15.7"
    old, new = read(table, partial=True, known={"Old"}, default=["process_s=100"])
    assert old == {"id": "Old", "width_mm": 1250, "thickness_mm": 4, "weight_t": 15.7}
    assert (new["length_m"], new["process_s"]) == (400, 100)


def test_a_lookup_fills_what_the_slabs_lack_and_tells_of_those_it_does_not_know(read, lookup):
    slabs = read(GRADED, lookup=lookup(GRADES), default=["process_s=77"])
    assert (column(slabs, "hardness"), column(slabs, "process_s")) == ([2, 7, None], [90, 120, 77])
    assert read.notices[0].endswith(
        "gives hardness, process_s by grade, but has no row for 1 slab, such as grade 'X70'"
    )
    assert "row 4: process_s: a value is needed" in (refusal := read.refusal(GRADED, lookup=lookup(GRADES)))
    assert "has none for grade 'X70'" in refusal


def test_a_lookup_joins_by_a_plants_own_column_and_by_as_many_as_it_takes(read, lookup):
    table = "id,Produkt,width_mm,length_m\nA,7,1500,800\nB,7,1400,800"
    paces = workbook([["Produkt", "Width (cm)", "Takt"], [7, 150, 100], [7, 140, 90]])
    slabs = read(table, lookup=lookup(paces, "pace.xlsx"), columns=["process_s=Takt"])
    assert column(slabs, "process_s") == [100, 90]


def test_a_lookup_may_be_another_sheet_of_the_same_workbook(read):
    def add_grades(sheet):
        grades = sheet.parent.create_sheet("Grades")
        for row in (["grade", "process_s"], ["DD11", 95]):
            grades.append(row)

    book = workbook([["id", "grade", "width_mm", "length_m"], ["A", "DD11", 1500, 800]], add_grades)
    assert column(read(book, lookup=[f"{read.path}#Grades"]), "process_s") == [95]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("steel,process_s\nDD11,90", "none of its columns ('steel', 'process_s') is among the slabs'"),
        ("grade,Takt\nDD11,90", "no slab field among 'grade', 'Takt'"),
        ("grade,process_s\nDC01,90", "it matches no slab"),
        ("grade,process_s\nDD11,90\nDD11,95", "grades.csv: row 3: row 2 has the same grade, and other values"),
        ("grade,process_s\nDD11,slow", "grades.csv: row 2: process_s: 'slow' is not a number"),
        ("grade,process_s\nDD11,-5", "grades.csv: row 2: process_s: Input should be greater than or equal to 0"),
    ],
)
def test_a_wrong_lookup_names_its_fault(read, lookup, content, cause):
    assert cause in read.refusal(GRADED, lookup=lookup(content))


def test_a_mapped_header_must_stand_in_one_of_the_tables(read, lookup):
    assert "'Charge', which is in none" in read.refusal(GRADED, lookup=lookup(GRADES), columns=["heat=Charge"])
