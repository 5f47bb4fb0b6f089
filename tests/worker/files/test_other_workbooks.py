"""Workbooks as programs other than Excel of today write them."""

import io
import zipfile
from datetime import datetime, time

import pytest
import xlsxwriter
import xlwt

from tests.worker.files.tables import ROWS, SLABS, workbook

HEADER = ["id", "width_mm", "length_m", "process_s", "due", "order", "held"]
COMMON = {"width_mm": 1500, "length_m": 812.5, "process_s": 98, "order": "A  1"}
EXPECTED = [
    COMMON | {"id": "S0007", "due": "2026-03-04T06:00:00Z", "held": True},
    COMMON | {"id": "12", "due": "2026-03-04T06:00:00Z", "held": True},
]


def xls(broken=False):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, old = book.add_sheet("Yard"), book.add_sheet("Old")
    old.visibility = 1
    for at, title in enumerate(HEADER):
        sheet.write(0, at, title)
        old.write(0, at, title)
    for row, name in enumerate([(7, '"S"0000'), (12, "General")], 1):
        cells = [name, (1500, "0"), (812.5, "0"), (time(0, 1, 38), "h:mm:ss"), (datetime(2026, 3, 4, 6), "d/m/yy h:mm")]
        for at, (value, style) in enumerate(cells):
            sheet.write(row, at, value, xlwt.easyxf(num_format_str=style))
        if broken:
            sheet.row(row).set_cell_error(6, "#N/A!")
        else:
            sheet.write(row, 6, True)
    sheet.write_merge(1, 2, 5, 5, "A  1")
    book.save(out)
    return out.getvalue()


def ods(broken=False):
    def cell(attributes, shown):
        return f"<t:table-cell {attributes}><x:p>{shown}</x:p></t:table-cell>"

    def number(value, shown):
        return cell(f'o:value-type="float" o:value="{value}"', shown)

    def row(*cells):
        return f'<t:table-row>{"".join(cells)}<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'

    header = row(*(cell('o:value-type="string"', title) for title in HEADER))
    middle = (
        number(1500, "1,500"),
        number(812.5, "813"),
        cell('o:value-type="time" o:time-value="PT00H01M38S"', "01:38"),
        cell('o:value-type="date" o:date-value="2026-03-04T06:00:00"', "04/03/26"),
    )
    order = cell('o:value-type="string" t:number-rows-spanned="2"', "A <x:s/><x:span>1</x:span>")
    held = cell('o:value-type="boolean" o:boolean-value="true"', "WAHR")
    if broken:
        held = cell('t:formula="of:=NA()" o:value-type="string" o:string-value=""', "#N/A")
    names = {"o": "office", "s": "style", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for k, name in names.items())
    content = f"""<o:document-content {spaces}><o:automatic-styles>
        <s:style s:name="hidden"><s:table-properties t:display="false"/></s:style></o:automatic-styles>
        <o:body><o:spreadsheet><t:table t:name="Yard"><t:table-header-rows>{header}</t:table-header-rows>
        {row(number(7, "S0007"), *middle, order, held)}{row(number(12, "12"), *middle, "<t:covered-table-cell/>", held)}
        <t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="1024"/></t:table-row>
        </t:table><t:table t:name="Old" t:style-name="hidden">{header}</t:table></o:spreadsheet></o:body>
        </o:document-content>"""
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("make", [xls, ods])
def test_types_formats_merged_cells_and_hidden_sheets_count_as_in_xlsx(read, make):
    assert read(make(), timezone="UTC") == EXPECTED


@pytest.mark.parametrize("make", [xls, ods])
def test_an_error_cell_is_not_taken_for_an_empty_one(read, make):
    assert "row 2: held: the cell holds the spreadsheet error #N/A" in read.refusal(make(broken=True), timezone="UTC")


@pytest.mark.parametrize("make", [xls, ods])
def test_a_workbook_that_is_cut_off_says_so(read, make):
    assert f"not a whole {make.__name__} workbook" in read.refusal(make()[:700])


def test_a_web_page_under_a_workbooks_name_says_what_to_do(read):
    assert "save it as .xlsx or as CSV" in read.refusal("<html><table><tr><td>id</td></tr></table></html>")


def test_strict_xlsx_opens(read):
    def edit(sheet):
        sheet.parent.iso_dates, sheet["F2"] = True, datetime(2026, 3, 4, 6)

    with zipfile.ZipFile(io.BytesIO(workbook(ROWS, edit))) as usual:
        parts = {name: usual.read(name).decode() for name in usual.namelist()}
    for family in ("spreadsheetml", "officeDocument", "drawingml"):
        old, new = f"schemas.openxmlformats.org/{family}/2006/", f"purl.oclc.org/ooxml/{family}/"
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("<workbook ", '<workbook conformance="strict" ')
    assert read(zipped(parts), timezone="UTC") == SLABS


def with_formulas(results, number_format="General", name="A"):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        sheet.write_row(0, 0, HEADER[:4])
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [f"{name}{row}", 1500, 800])
            sheet.write_formula(row, 3, "=C2/8", style, result)
    return out.getvalue()


@pytest.mark.parametrize("number_format", ["General", "h:mm:ss", "[h]:mm:ss"])
def test_a_formula_that_was_never_calculated_is_no_zero(read, number_format):
    assert "row 2: process_s: the formula has no saved result" in read.refusal(with_formulas([0, 0], number_format))


def test_a_zero_that_was_calculated_stands(read):
    assert [slab["process_s"] for slab in read(with_formulas([100, 0]))] == [100, 0]
    with zipfile.ZipFile(io.BytesIO(with_formulas([0]))) as book:
        saved = {name: book.read(name).replace(b' fullCalcOnLoad="1"', b"") for name in book.namelist()}
    assert read(zipped(saved))[0]["process_s"] == 0


def test_an_escaped_underscore_is_read_once(read):
    assert read(with_formulas([100], name="A_x0041_B"))[0]["id"] == "A_x0041_B1"


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (7, '"S"0000', "S0007"),
        (123456, r"\S0000", "S123456"),
        (26007, '00-000"A"', "26-007A"),
        (7, '"炉"#', "炉7"),
        (7, '"S"General', "S7"),
        (1234, "#,##0", "1234"),
        (7, "0.00", "7"),
        (7, "0_ ", "7"),
    ],
)
def test_an_id_keeps_what_its_number_format_adds(read, number, number_format, shown):
    def edit(sheet):
        sheet["A2"], sheet["B2"] = number, 1500
        sheet["A2"].number_format, sheet["B2"].number_format = number_format, '0" mm"'

    assert read(workbook(ROWS, edit))[0] == SLABS[0] | {"id": shown}
