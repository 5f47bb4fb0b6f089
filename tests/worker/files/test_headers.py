"""Headers that take several rows."""

import pytest

from tests.worker.files.tables import workbook

SLAB = {"id": "A", "width_mm": 1300, "length_m": 500, "process_s": 104}


def merged(rows, *ranges):
    def merge(sheet):
        for cells in ranges:
            sheet.merge_cells(cells)

    return workbook(rows, merge)


def as_csv(rows, *_ranges):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def two_levels(save, first, second, sizes=("width_mm", "length_m")):
    rows = [
        ["Yard list", "week 10"],
        [],
        ["id", first, None, second, None, "process_s"],
        [None, *sizes, *sizes, None],
        ["A", 1350, 10.5, 1300, 500, 104],
    ]
    return save(rows, "A3:A4", "B3:C3", "D3:E3", "F3:F4")


@pytest.mark.parametrize("save", [merged, as_csv])
def test_a_header_may_be_two_rows_tall(read, save):
    rows = [[*SLAB, "Note"], [None, None, None, None, "planner"], [*SLAB.values(), "x"]]
    assert read(save(rows, "A1:A2", "B1:B2", "C1:C2", "D1:D2")) == [SLAB]


def test_a_tall_header_may_hold_the_units(read):
    rows = [["id", "Width", "Length", "process_s"], [None, "cm", "km", None], ["A", 130, 0.5, 104]]
    assert read(merged(rows, "A1:A2", "D1:D2")) == [SLAB]


@pytest.mark.parametrize("save", [merged, as_csv])
def test_a_unit_below_a_title_that_has_one_must_agree_with_it(read, save):
    rows = [list(SLAB), [None, "mm", "m", "s"], list(SLAB.values())]
    assert read(save(rows, "A1:A2")) == [SLAB]
    rows[0][1] = "Breite mm"
    rows[1][1] = "cm"
    assert "is in mm, but the row below says cm" in read.refusal(save(rows, "A1:A2"), columns=["width_mm=Breite mm"])


@pytest.mark.parametrize("save", [merged, as_csv])
def test_the_strips_sizes_are_read_and_not_the_slabs(read, save):
    assert read(two_levels(save, "Slab", "Strip")) == [SLAB]
    assert read.notices == ["FILE: passing over 'Slab width_mm', 'Slab length_m': hotmill plans by the strip's sizes"]


@pytest.mark.parametrize("save", [merged, as_csv])
def test_a_repeated_sub_heading_is_named_with_its_heading(read, save):
    table = two_levels(save, "Entry", "Exit")
    assert "choose one, as in --columns 'width_mm=Exit width_mm'" in read.refusal(table)
    assert read(table, columns=["width_mm=Exit width_mm,length_m=Exit/length_m"]) == [SLAB]


@pytest.mark.parametrize("save", [merged, as_csv])
def test_a_plants_own_sub_headings_are_named_with_their_headings(read, save):
    table = two_levels(save, "Bramme", "Band", sizes=("Breite", "Länge"))
    assert read(table, columns=["width_mm=Band Breite,length_m=Band Länge"]) == [SLAB]


def test_a_header_of_two_rows_may_be_repeated_on_each_page(read):
    header = "id,Slab,,Strip,,process_s\n,width_mm,length_m,width_mm,length_m,\n"
    table = f"{header}A,1350,10.5,1300,500,104\n{header}B,1350,10.5,1300,500,104\n"
    assert read(table) == [SLAB, SLAB | {"id": "B"}]


def test_a_first_row_of_words_is_a_slab_and_no_sub_heading(read):
    assert read("id,held,grade\nA,held,order\nB,no,X", partial=True) == [
        {"id": "A", "held": True, "grade": "order"},
        {"id": "B", "held": False, "grade": "X"},
    ]


def test_columns_with_the_very_same_title_are_not_offered_a_flag(read):
    refusal = read.refusal("id,width_mm,width_mm,length_m,process_s\nA,1,2,3,4")
    assert refusal.endswith("are both width_mm: rename one")


@pytest.mark.parametrize("header", ["Due date,Due time", "due,due_time", "due,Time"])
def test_any_time_may_have_its_date_in_a_column_of_its_own(read, header):
    slabs = read(f"id,{header}\nA,2026-03-04,06:30\nB,2026-03-05,\nC,,", partial=True, timezone="UTC")
    assert [slab.get("due") for slab in slabs] == ["2026-03-04T06:30:00Z", "2026-03-05T00:00:00Z", None]
    assert "due is read from the date and the time" in read.notices[0]


def test_a_time_of_another_thing_is_not_joined_to_a_date(read):
    [slab] = read("id,due,Cycle time\nA,2026-03-04,0:01:44", partial=True, timezone="UTC")
    assert slab["due"] == "2026-03-04T00:00:00Z"
