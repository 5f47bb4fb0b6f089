"""The manual agrees with the models, and whatever points into it finds its page."""

import re

import pytest
from pydantic import BaseModel

from docs.generate_tables import DOCS, fields_table, with_current_tables
from hotmill_schemas import Slab

ROOT = DOCS.parent


def test_the_generated_tables_are_current():
    for page in DOCS.rglob("*.md"):
        text = page.read_text()
        assert text == with_current_tables(text), f"{page.name} is out of date: run `python docs/generate_tables.py`"


def test_an_outdated_table_is_replaced_and_the_text_around_it_stays():
    page = with_current_tables("Before.\n<!-- table of Figures -->\n| `colour` | Red. |\n<!-- end of table -->\nAfter.")
    assert page.startswith("Before.\n") and page.endswith("\nAfter.")
    assert "colour" not in page
    assert "| `turns` | The number of turns. |" in page


def test_a_field_without_a_description_is_refused():
    class Coil(BaseModel):
        colour: str

    with pytest.raises(ValueError, match=r"Coil\.colour needs a description"):
        fields_table(Coil)


def test_the_readme_and_the_source_name_only_pages_that_exist():
    files = [ROOT / "README.md"]
    for folder in ("deploy", "schemas", "solver", "worker", "tests"):
        files += [path for path in (ROOT / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    named = set()
    for path in files:
        named.update(re.findall(r"\bdocs/[\w/-]+\.(?:md|png)", path.read_text(errors="ignore")))
    assert "docs/planner/README.md" in named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_a_table_leads_with_the_required_fields_and_joins_like_ones():
    rows = fields_table(Slab).splitlines()[2:]
    assert [row.endswith("Required. |") for row in rows[:5]] == [True, True, True, True, False]
    assert any("`roughing_temp_c`, `finishing_temp_c`" in row for row in rows)
