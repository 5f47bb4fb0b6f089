import io
import sys

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.files import is_table, read_json, read_text
from tests.worker.files.tables import CLEAN, SLABS, one_column

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
CODE_PAGES = [("windows-1252", "Größe"), ("windows-1256", "سفارش"), ("gbk", "订单一")]


@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_needs_no_flag(read, tmp_path, encoding):
    assert read(CLEAN.replace("A 1", "سفارش é").encode(encoding)) == [SLABS[0] | {"order": "سفارش é"}, SLABS[1]]
    (tmp_path / "p.json").write_bytes('{"id": "订单", "n": 1}'.encode(encoding))
    assert read_json(tmp_path / "p.json") == {"id": "订单", "n": 1}


@pytest.mark.parametrize(("encoding", "word"), CODE_PAGES)
def test_a_code_page_that_changes_a_slab_is_asked_for(read, encoding, word):
    data = one_column("order", word).encode(encoding)
    assert f"--encoding {encoding} reads {word!r}" in read.refusal(data)
    assert read(data, encoding=encoding)[0]["order"] == word


@pytest.mark.parametrize(("encoding", "word"), CODE_PAGES)
def test_a_code_page_that_changes_no_slab_is_not_asked_for(read, encoding, word):
    assert read(f"{word}\n{CLEAN}".encode(encoding)) == SLABS


@pytest.mark.parametrize(("encoding", "word"), CODE_PAGES)
def test_a_header_named_by_the_user_proves_the_code_page(read, encoding, word):
    data = CLEAN.replace("order", word).replace("A 1", word).encode(encoding)
    assert read(data, columns=[f"order={word}"])[0]["order"] == word


def test_gbk_that_is_utf8_by_chance_is_not_misread(read):
    assert "--encoding gbk reads '炉12'" in read.refusal(one_column("heat", "炉12").encode("gbk"))


def test_a_wrong_or_unknown_encoding_is_named(read):
    data = one_column("order", "A", "Größe").encode("windows-1252")
    assert "FILE: line 3: the byte 0xf6 is not valid utf-8" in read.refusal(data, encoding="utf-8")
    assert "--encoding: 'klingon' is unknown" in read.refusal(data, encoding="klingon")


def test_json_in_a_code_page_asks_for_it(tmp_path):
    path = tmp_path / "p.json"
    path.write_bytes('{\n"id": "Größe"}'.encode("windows-1252"))
    with pytest.raises(BadInput, match=r"line 2: .* --encoding"):
        read_json(path)
    assert read_json(path, "windows-1252") == {"id": "Größe"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ('{\n"a": 1 "b"}', "line 2, column 8: not valid JSON"),
        ('{"a": 1, "a": 2}', "the key 'a' stands twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_json_names_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(BadInput, match=rf"p\.json: .*{cause}"):
        read_json(tmp_path / "p.json")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(BadInput, match=r"gone\.json: cannot be read"):
        read_text(tmp_path / "gone.json")


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("[1]".encode("utf-16"))))
    assert read_json("-") == [1]


def test_a_table_is_known_by_its_suffix_and_a_txt_file_by_its_content(tmp_path):
    (tmp_path / "slabs.txt").write_text(CLEAN, encoding="utf-16")
    (tmp_path / "events.txt").write_text('{"id": "e1"}', encoding="utf-16")
    names = ["a.CSV", "a.tsv", "a.xlsx", "slabs.txt", "events.txt", "a.json"]
    assert [is_table(tmp_path / name) for name in names] == [True, True, True, True, False, False]


CHINESE = "板坯,宽度,长度,时间\n1\nS1,1300,500,100\n2\nS2,{},500,100\n"
CHINESE_COLUMNS = ["id=板坯,width_mm=宽度,length_m=长度,process_s=时间"]


def test_a_fault_in_the_rows_is_not_blamed_on_headers_in_a_code_page(read):
    assert len(read(CHINESE.format(1250).encode("gbk"), columns=CHINESE_COLUMNS)) == 2
    refusal = read.refusal(CHINESE.format("x").encode("gbk"), columns=CHINESE_COLUMNS)
    assert refusal == "FILE: row 5: width_mm (column '宽度'): 'x' is not a number"


def test_unknown_headers_in_a_code_page_are_shown_as_each_one_reads_them(read):
    refusal = read.refusal(CHINESE.format(1250).encode("gbk"))
    assert "--encoding gbk reads '板坯, 宽度, 长度, 时间'" in refusal and "--columns 'id=HEADER'" in refusal
