"""Writes the manual's tables of fields and events from the models: `python docs/generate_tables.py`.

A page asks for a table with the two lines below, and whatever stands between them is replaced. The name is `events` or
that of a model in `hotmill_schemas`.

    <!-- table of Slab -->
    <!-- end of table -->
"""

import inspect
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

import hotmill_schemas
from hotmill_schemas import events
from hotmill_schemas.base import Input

DOCS = Path(__file__).parent
MARKED_TABLE = re.compile(r"<!-- table of (\w+) -->\n.*?<!-- end of table -->", re.DOTALL)


def with_current_tables(page_text: str) -> str:
    def replacement(marked: re.Match[str]) -> str:
        name = marked[1]
        table = events_table() if name == "events" else fields_table(model_named(name))
        return f"<!-- table of {name} -->\n\n{table}\n\n<!-- end of table -->"

    return MARKED_TABLE.sub(replacement, page_text)


def model_named(name: str) -> type[BaseModel]:
    return getattr(hotmill_schemas, name, None) or getattr(events, name)


def fields_table(model: type[BaseModel]) -> str:
    """Required fields come first, and fields with the same meaning share a row."""
    is_input = issubclass(model, Input)
    fields = list(model.model_fields.items())
    if is_input:
        fields.sort(key=lambda named: not named[1].is_required())

    names_by_meaning: dict[str, list[str]] = {}
    for name, field in fields:
        if not field.description:
            raise ValueError(f"{model.__name__}.{name} needs a description for the manual")
        meaning = field.description
        if is_input:
            meaning += remark_on_absence(field)
        names_by_meaning.setdefault(meaning, []).append(f"`{field.alias or name}`")
    rows = [(", ".join(names), meaning) for meaning, names in names_by_meaning.items()]
    return markdown_table(("field", "meaning"), rows)


def remark_on_absence(field: FieldInfo) -> str:
    """A default that is zero or empty goes without saying."""
    if field.is_required():
        return " Required."
    if not field.default or isinstance(field.default, BaseModel):
        return ""
    return f" Default: `{json.dumps(field.default)}`."


def events_table() -> str:
    rows = []
    for event_type, model in events.EVENT_TYPES.items():
        effect = " ".join(inspect.getdoc(model).split())
        rows.append((f"`{event_type}`", data_fields(model), effect))
    return markdown_table(("type", "data", "effect"), rows)


def data_fields(event: type[BaseModel]) -> str:
    annotation = event.model_fields["data"].annotation
    if annotation is events.Configuration:
        return "[settings](#settings)"
    if get_args(annotation):
        # The data is free in form and not used, as a tick's is.
        return "none"
    names = []
    for name, field in annotation.model_fields.items():
        code = f"`{field.alias or name}`"
        names.append(f"**{code}**" if field.is_required() else code)
    return ", ".join(names)


def markdown_table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    rule = ("---",) * len(header)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def main() -> None:
    for page in sorted(DOCS.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        current = with_current_tables(text)
        if current != text:
            page.write_text(current, encoding="utf-8")
            print(f"Rewrote {page.relative_to(DOCS.parent)}")


if __name__ == "__main__":
    main()
