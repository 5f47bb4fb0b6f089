"""A description of the rules' fields, from which the page builds its form. It is made from the models."""

from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hotmill_schemas import Rules
from hotmill_worker.board.vocabulary import TERMS, Term

Description = dict[str, Any]

# These fields hold the name of a group, so the form offers a choice of the groups.
_GROUP_FIELDS = ("only", "never", "group", "from", "to")
_ENTRY_WORDS = {"groups": "group", "zones": "zone", "pairs": "rule", "limits": "limit", "apart": "pair"}
_STEP_COLUMNS = ["up to", "points"]
_FUEL_COLUMNS = ["hours cooled", "GJ a tonne"]
_BLANKS: dict[str, object] = {
    "number": 0,
    "flag": True,
    "text": "",
    "texts": [],
    "group": "",
    "two_groups": ["", ""],
    "table": [[0, 0]],
    "list": [],
    "named": {},
}


def rules_form() -> list[Description]:
    return _fields_of(Rules)


def _fields_of(model: type[BaseModel]) -> list[Description]:
    described = []
    for attribute, field in model.model_fields.items():
        name = field.alias or attribute
        described.append(_describe(name, TERMS[name], field.annotation) | {"removal": _removal(field)})
    return described


def _removal(field: FieldInfo) -> str:
    """How the form takes a field out. A field whose absence means something other than null is set to null."""
    if field.default is None:
        return "delete"
    return "null" if NoneType in get_args(field.annotation) else "never"


def _describe(name: str, term: Term, annotation: Any) -> Description:
    shape = _bare(annotation)
    kind = _kind(name, shape)
    fields = []
    if kind == "part":
        fields = _fields_of(shape)
        blank: object = {field["name"]: field["blank"] for field in fields if _is_required(shape, field["name"])}
    else:
        blank = _BLANKS[kind]
    if kind in ("list", "named"):
        fields = [_describe("", Term(_ENTRY_WORDS[name]), get_args(shape)[-1])]
    return {
        "name": name,
        "label": term.words,
        "unit": term.unit,
        "scale": term.scale,
        "kind": kind,
        "blank": blank,
        "columns": _FUEL_COLUMNS if name == "gj_per_t" else _STEP_COLUMNS,
        "fields": fields,
    }


def _is_required(model: type[BaseModel], name: str) -> bool:
    return name in model.model_fields and model.model_fields[name].is_required()


def _kind(name: str, shape: Any) -> str:
    container = get_origin(shape)
    if container is list:
        return _kind_of_list(_bare(get_args(shape)[0]))
    if container is not None:
        return {dict: "named", tuple: "two_groups"}[container]
    if issubclass(shape, BaseModel):
        return "part"
    if name in _GROUP_FIELDS:
        return "group"
    return {bool: "flag", int: "number", float: "number", str: "text"}[shape]


def _kind_of_list(entry: Any) -> str:
    if entry is str:
        return "texts"
    holds_numbers = get_origin(entry) is tuple and _bare(get_args(entry)[0]) is float
    return "table" if holds_numbers else "list"


def _bare(annotation: Any) -> Any:
    """The type without its constraints and without its alternative of None."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation
