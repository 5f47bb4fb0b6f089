import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hotmill_schemas import Slab
from hotmill_worker.errors import BadInput
from tests.worker.files.tables import CLEAN, ROWS, SLABS, one_column, workbook

HEADER, FIRST, SECOND = CLEAN.splitlines()
FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "all quoted": "\n".join(";".join(f'"{cell}"' for cell in row) for row in ROWS),
    "padded": CLEAN.replace(",", " , "),
    "title": f"Yard, bay 2, week 10, by id\n\nsep=;\n{CLEAN.replace(',', ';')}",
    "quoted and padded": "\n".join(" , ".join(f'"{cell}"' for cell in row) for row in ROWS),
    "title with quotes": f'"Hot" slabs\n"on two\nlines"\n{CLEAN}',
    "empty rows": f"\n{HEADER}\n\n{FIRST}\n,,,,,,,\n  \n{SECOND}\n,,,\n",
    "trailing separators": f"{HEADER}\n{FIRST},\n{SECOND},\n",
    "header on every page": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}",
    "total": f"{CLEAN}Total,,2012.5,202,,,,\n",
    "extra columns": f"Customer,{HEADER},Order date,furnace_temp_c\nAcme,{FIRST},x,600\nTotal,{SECOND},y,610",
    "headers as words": f"ID,Width Mm,LENGTH (m),process-s,Thickness [mm],Earliest Start,Order,Held\n{FIRST}\n{SECOND}",
    "units below": f"Slab,Width,Length,Process,Thickness,earliest_start,order,held\n,mm,m,s,mm,,,\n{FIRST}\n{SECOND}",
    "direction marks and hard spaces": CLEAN.replace("1500", "\u200f1500").replace("A 1", "A\xa01"),
    "ids kept as text for Excel": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(read, form):
    assert read(FORMS[form]) == SLABS


def test_every_bad_row_is_reported_at_once(read):
    table = """\
id,width_mm,length_m,process_s,held
A,wide,800,100,maybe

B,-5,,100,
A,1500,800,1.5,
C,1500,812,5,100,
D,1500,#N/A,100,
E,1500,8"""
    assert read.refusal(table).splitlines() == [
        "FILE: row 2: width_mm: 'wide' is not a number",
        "FILE: row 2: held: 'maybe' is neither yes nor no",
        "FILE: row 4: length_m: a value is needed, but the cell is empty: fill it in, or give --default length_m=VALUE",
        "FILE: row 4: width_mm: Input should be greater than 0 (got -5)",
        "FILE: row 5: id: 'A' is already used in row 2",
        "FILE: row 6: the header has 5 cells and this row 6: put quotes around a value that holds the separator",
        "FILE: row 7: length_m: the cell holds the spreadsheet error #N/A",
        "FILE: row 8: the header has 5 cells and this row 3: is it cut off?",
    ]


@pytest.mark.parametrize("later", ["B-2", '"B-2"'])
def test_an_unclosed_quote_swallows_no_rows(read, later):
    assert "row 2: a quotation mark is unclosed" in read.refusal(CLEAN.replace("A 1", '"A 1').replace("B-2", later))


def test_an_id_that_excel_rounded_is_refused(read):
    assert "format the column as text" in read.refusal(one_column("id", "2.20101E+11"))


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("thicknes_mm", "thickness_mm"),
        ("Thick", "thickness_mm"),
        ("hardnes", "hardness"),
        ("Hardness class", "hardness"),
        ("earliest", "earliest_start"),
        ("lastest_start", "latest_start"),
        ("haet", "heat"),
    ],
)
def test_a_misspelt_column_is_never_dropped_unasked(read, header, field):
    table = one_column(header, "3")
    assert f"the column {header!r} looks like {field}" in read.refusal(table)
    assert read(table, columns=[f"ignore={header}"]) == [
        {"id": "S1", "width_mm": 1500, "length_m": 800, "process_s": 100}
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "the table is empty"),
        ("id,width_mm\nA,1500", "no column for length_m, process_s among 'id', 'width_mm'"),
        (CLEAN.replace("width_mm", "Width"), "'Width' names no unit"),
        (CLEAN.replace("order", "WIDTH MM"), "'width_mm' and 'WIDTH MM' are both width_mm"),
        (f"{HEADER}\n,cm,m,s,mm,,,\n{FIRST}", "'width_mm' is in mm, but the row below says cm"),
    ],
)
def test_a_header_in_doubt_is_refused(read, table, cause):
    assert cause in read.refusal(table)


def test_a_change_to_known_slabs_needs_only_their_ids(read):
    assert read("id,held\n007,x\nS2,\n", partial=True) == [{"id": "007", "held": True}, {"id": "S2"}]


PLANT = "Bramme;Breite, gewalzt;Länge [km];Dauer;Ofen;id\n007;150,5;0,8;1,75;1976;other"
PLANT_SLAB = {"id": "007", "width_mm": 1505, "length_m": 800, "process_s": 105, "roughing_temp_c": 1080}


@pytest.mark.parametrize(
    "columns",
    [
        ["id=Bramme,width_mm=Breite, gewalzt:cm,length_m=Länge [km],process_s=dauer:min,roughing_temp_c=Ofen:°F"],
        ["Bramme=id", "Breite, gewalzt=width_mm:cm", "Länge [km]=length_m,Dauer=process_s:min,Ofen=roughing_temp_c:F"],
    ],
)
def test_a_plants_own_headers_and_units_are_mapped(read, columns):
    assert read(PLANT, columns=columns) == [PLANT_SLAB]


def test_the_mapping_may_stand_in_a_file(read, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps({"width_mm": "W:in", "ignore": ["Thick", "hardnes"]}))
    table = "id,W,Length (ft),process_s,Thick,hardnes\nA,60,1000,90,1,1"
    assert read(table, columns=[str(tmp_path / "map.json")]) == [
        {"id": "A", "width_mm": 1524, "length_m": 304.8, "process_s": 90}
    ]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("widht_mm=W", "did you mean width_mm?"),
        ("width_mm=W:kg", "'kg' is not a unit for width_mm: use one of mm, cm, m, km, in, ft"),
        ("heat=Charge", "the header 'Charge', which is not there"),
        ("id=A,id=B", "id is given twice"),
        ("Breite", "neither FIELD=HEADER nor a .json file"),
    ],
)
def test_a_wrong_mapping_names_its_fault(read, columns, cause):
    assert cause in read.refusal(CLEAN, columns=[columns])


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    at=st.integers(0, len(CLEAN)),
    cut=st.integers(0, 20),
    noise=st.binary(max_size=6) | st.text('0123456789,;."-:/eE+TZ \n\u06f5²', max_size=12).map(str.encode),
)
def test_a_damaged_table_gives_valid_slabs_or_a_message(read, at, cut, noise):
    try:
        slabs = read(CLEAN.encode()[:at] + noise + CLEAN.encode()[at + cut :], timezone="Europe/Berlin")
    except BadInput as error:
        assert "slabs.csv" in str(error)
    else:
        assert len({Slab.model_validate(slab).id for slab in slabs}) == len(slabs)


@pytest.mark.parametrize("title", ["1", "Turn 7", "Turn 7,,,,,,,", ",,Week 10,,,,,", "12,,,,,,,"])
def test_rows_with_only_a_number_or_title_are_passed_over_with_a_notice(read, title):
    table = f"{HEADER}\n{title}\n{FIRST}\n{title}\n{SECOND}\nPrinted on Monday"
    assert read(table) == read(table, partial=True) == SLABS
    assert len(read.notices) == 1 and "passing over 3 rows with only a number or a title" in read.notices[0]


def test_section_numbers_are_told_from_ids_that_are_numbers(read):
    rows = [ROWS[0][:4], [1], [1, 1500, 800, 100], [2], [2, 1400, 800, 100]]
    assert [slab["id"] for slab in read(workbook(rows))] == ["1", "2"]


@pytest.mark.parametrize("rest", [f"S30,,,,,,,\n{SECOND}", f"{SECOND}\nS3", f"{SECOND}\nS"])
def test_a_slab_that_has_only_its_id_is_no_title(read, rest):
    assert re.search("a value is needed|is it cut off", read.refusal(f"{HEADER}\n{FIRST}\n{rest}"))


def test_a_flood_of_faults_is_grouped_by_cause(read):
    assert read.refusal(one_column("width_mm", *(f"w{n}" for n in range(3000)), "-1")).splitlines() == [
        "FILE: row 2: width_mm: 'w0' is not a number",
        "FILE: row 3: width_mm: 'w1' is not a number",
        "FILE: row 4: width_mm: 'w2' is not a number. Likewise 2,997 more, to row 3001",
        "FILE: row 3002: width_mm: Input should be greater than 0 (got -1)",
    ]


def test_faults_of_many_causes_are_capped(read):
    header = "id,width_mm,length_m,process_s,thickness_mm,hardness,due,held,latest_start"
    lines = read.refusal("\n".join([header, *(f"S{n}" + ",?" * 8 for n in range(100))])).splitlines()
    assert (len(lines), lines[-1]) == (21, "FILE: and 392 more, from row 4")


def test_the_single_quotes_that_cmd_exe_leaves_on_a_flag_are_dropped(read):
    assert read(CLEAN.replace("id,", "Bramme,"), columns=["'id=Bramme'"]) == SLABS
