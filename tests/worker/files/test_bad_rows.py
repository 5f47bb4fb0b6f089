"""Totals, and --skip-bad-rows."""

import pytest

HEADER = "id,width_mm,length_m,process_s,order"
A = "A,1300,500,104,X"
B = "B,1250,600,98,Y"


def ids(slabs):
    return "".join(slab["id"] for slab in slabs)


@pytest.mark.parametrize(
    "total",
    ["X Total,,500,104,", "Total X,1300,500,104,X", "Subtotal,,500,,", ",1300,500,104,X Total", ",,500,,X Ergebnis",
     "X 汇总,,500,,", "Zwischensumme:,,500,,", "X Average,1300,500,104,"],
)  # fmt: skip
def test_totals_are_passed_over_with_a_notice(read, total):
    assert ids(read(f"{HEADER}\n{A}\n{total}\n{B}\nGrand Total,,1100,202,")) == "AB"
    assert len(read.notices) == 1 and "passing over 2 rows with a total" in read.notices[0]


def test_a_slab_is_no_total_because_of_its_name_or_its_customer(read):
    assert ids(read(f"{HEADER}\n{A}\nSUM1,1,1,1,\nC,1,1,1,Total Energies")) == "ASUM1C"


def test_bad_rows_are_listed_and_skipped(read):
    table = f"{HEADER}\nB,wide,500,104,X\n{A}\n,,500,104,\nC,1300\nA,1,1,1,Z\n{B}"
    assert len(read.refusal(table).splitlines()) == 6
    assert ids(read(table, skip_bad_rows=True)) == "AB"
    assert read.notices[0] == "FILE: row 2: width_mm: 'wide' is not a number"
    assert read.notices[-1] == "FILE: skipping 4 bad rows: 2, 4-6"


def test_what_a_flag_would_settle_is_never_skipped(read):
    table = f"{HEADER},due\n{A},2026-03-04 06:00\n{B},"
    assert "--timezone" in read.refusal(table, skip_bad_rows=True)


def test_a_table_with_no_good_row_is_refused(read):
    assert "'wide' is not a number" in read.refusal(f"{HEADER}\nA,wide,500,104,X", skip_bad_rows=True)
