import pytest

from tests.worker.files.tables import one_column

PERSIAN = str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹\u066b\u066c")
ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")


@pytest.mark.parametrize(
    "cell",
    [
        "1234.5",
        "1234,5",
        "1,234.5",
        "1.234,50",
        "1\xa0234,5",
        "1'234.5",
        "1.2345E+03",
        "1234.5 m",
        "1,234.5".translate(PERSIAN),
        "1234.5".translate(ARABIC),
        "\uff11\uff12\uff13\uff14\uff0e\uff15",
    ],
)
def test_a_number_is_read_as_each_country_writes_it(read, cell):
    assert read.values("length_m", cell) == [1234.5]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_three_digits_after_a_mark_are_never_guessed(read, separator, cell, point, comma):
    message = read.refusal(one_column("length_m", cell, cell, "900", separator=separator))
    assert message == (
        f"FILE: row 2: length_m: {cell!r} is ambiguous, 1.234 or 1234: say which mark is decimal "
        "with --decimal point or --decimal comma. Likewise 1 more, to row 3"
    )
    assert read.values("length_m", cell, separator=separator, decimal="point") == [point]
    assert read.values("length_m", cell, separator=separator, decimal="comma") == [comma]


def test_other_cells_prove_the_decimal_mark(read):
    assert read.values("length_m", "1.234", "812,5") == [1234, 812.5]
    assert read.values("length_m", "1,234", "812.5") == [1234, 812.5]
    assert read("id;width_mm;length_m;process_s\nA;1.250;812,5;90")[0]["width_mm"] == 1250
    assert "--decimal" in read.refusal(one_column("length_m", "1.234", "812,5", "812.5"))


def test_a_clean_file_with_three_decimals_needs_no_flag(read):
    assert read.values("length_m", "812.125", separator=",") == [812.125]
    assert read.values("thickness_mm", "2.125", "0.875") == [2.125, 0.875]


def test_a_cell_that_contradicts_the_flag_is_refused(read):
    assert "not a number under --decimal comma" in read.refusal(one_column("length_m", "812.5"), decimal="comma")


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "12,34,5", "1 2", "1_000", "about 5", "5 kg", "2 km", "10²"])
def test_what_is_no_length_is_refused(read, cell):
    assert read.refusal(one_column("length_m", cell)).startswith("FILE: row 2: length_m: ")


def test_a_rolling_time_may_be_written_as_on_a_clock(read):
    assert read.values("process_s", "0:01:44", "104.0", "104 s") == [104, 104, 104]


def test_an_optional_number_may_be_marked_as_absent(read):
    assert read.values("hardness", "", "-", "n/a", "NULL", "0") == [None, None, None, None, 0]


def test_ids_are_never_taken_for_numbers(read):
    ids = ["007", "7", "7.0", "1e3", "NA", "007".translate(PERSIAN)]
    assert read.values("id", *ids) == ids


def test_a_fraction_of_a_second_is_rounded(read):
    assert read.values("process_s", "101.5", "98,4", "0:01:41.6") == [102, 98, 102]
    assert "greater than or equal to 0" in read.refusal(one_column("process_s", "-5"))
