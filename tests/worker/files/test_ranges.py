"""A --lookup table that is joined by ranges."""

import pytest

THICKNESSES = (1.5, 2, 2.5, 3, 4, 9)
SLABS = "id,grade,width_mm,length_m,thickness_mm\n" + "".join(
    f"S{at},{'AB'[at % 2]},{1000 + 100 * at},500,{thickness}\n" for at, thickness in enumerate(THICKNESSES)
)


@pytest.fixture
def flags(tmp_path):
    def save(content):
        (tmp_path / "pace.csv").write_text(content, encoding="utf-8")
        return {"lookup": [str(tmp_path / "pace.csv")], "default": ["process_s=1"]}

    return save


@pytest.mark.parametrize(
    ("content", "paces"),
    [
        ("thickness_mm_from,thickness_mm_to,process_s\n2,3,120\n3,4,100", [1, 120, 120, 100, 100, 1]),
        ("thickness_mm_min,thickness_mm_below,process_s\n,2,130\n2,4,120\n9,,90", [130, 120, 120, 120, 1, 90]),
        ("Thickness from (cm);process_s\n0,3;100\n0,2;120", [1, 120, 120, 100, 100, 100]),
        ("Max thickness (mm),process_s\n4,100\n2,120", [120, 120, 100, 100, 100, 1]),
        ("thickness_mm;process_s\n<2;130\n2 - 2,9;120\n3;110\n\u22654;90", [130, 120, 120, 110, 90, 90]),
        ("thickness_mm,process_s\n2 to <4,120\n4+,90", [1, 120, 120, 120, 90, 90]),
        ("grade,thickness_mm_from,process_s\nA,0,120\nA,2.5,100\nB,3,80", [120, 1, 100, 80, 100, 80]),
        ("grade,thickness_mm_from,process_s\nA,0,120\nB,3,80", [120, 1, 120, 80, 120, 80]),
        (
            "width_mm_from,thickness_mm_from,process_s\n0,0,10\n0,2.5,20\n1400,0,30\n1400,5,40",
            [10, 10, 20, 20, 30, 40],
        ),
    ],
)
def test_each_slab_gets_the_row_whose_range_holds_it(read, flags, content, paces):
    assert [slab["process_s"] for slab in read(SLABS, **flags(content))] == paces
    assert "ranges of thickness_mm" in read.notices[0]


def test_an_ignored_column_is_no_range(read, flags):
    slabs = read(SLABS, columns=["ignore=hardness_max"], **flags("grade,hardness_max,process_s\nA,2,120"))
    assert [slab["process_s"] for slab in slabs] == [120, 1] * 3


def test_a_plants_own_header_names_the_ends_too(read, flags):
    options = flags("Dicke von;Dicke bis;Takt\n0;2;120\n2,01;3;100")
    slabs = read(SLABS.replace("thickness_mm", "Dicke"), columns=["thickness_mm=Dicke,process_s=Takt"], **options)
    assert [slab["process_s"] for slab in slabs] == [120, 120, 100, 100, 1, 1]
    assert read.notices[0].endswith("has no row for 2 slabs, such as Dicke '4'")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("thickness_mm,process_s\n1-3,120\n2-4,100", "row 3: row 2 has a range of thickness_mm that overlaps"),
        ("thickness_mm_from,process_s\n2,120\n2,100", "row 3: row 2 has a range of thickness_mm that overlaps"),
        ("thickness_mm_from,thickness_mm_to,process_s\n3,2,120", "row 2: thickness_mm: the range '3' to '2' is empty"),
        ("thickness_mm_from,process_s\nthin,120", "row 2: 'thin' is not a number"),
        ("Thickness from,process_s\n2,120", "'Thickness from' names no unit"),
        ("hardness_from,process_s\n2,120", "the slabs have no such column"),
        ("thickness_mm_from,process_s\n20,120", "it matches no slab"),
    ],
)
def test_wrong_ranges_name_their_fault(read, flags, content, cause):
    assert cause in read.refusal(SLABS, **flags(content))
