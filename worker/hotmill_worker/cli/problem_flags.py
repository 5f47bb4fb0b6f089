"""The argument and flags by which a command is given a problem."""

from collections.abc import Callable
from typing import Any, TypeVar

import click
from pydantic import BaseModel, ValidationError

from hotmill_schemas import Problem, Rules
from hotmill_schemas.errors import describe
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_json, read_rules, read_slabs, read_time
from hotmill_worker.files.decoding import name_of

Model = TypeVar("Model", bound=BaseModel)

_FLAGS = (
    click.argument("problem_file", metavar="PROBLEM"),
    click.option("--rules", "rules_file", metavar="FILE", help="The rules as JSON: a table needs them."),
    click.option("--start", metavar="TIME", help="When the mill may begin: a table needs it."),
    table_options,
)


def problem_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the arguments of `read_problem`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def read_problem(problem_file: str, rules_file: str | None, start: str | None, table: TableOptions) -> Problem:
    """The flags complete a table or a JSON list of slabs, and replace the `rules` and `start` of a whole problem."""
    name = name_of(problem_file)
    given: dict[str, object] = {}
    rules = None
    if rules_file is not None:
        given["rules"] = rules = validated(Rules, read_rules(rules_file, table), rules_file)
    if start is not None:
        given["start"] = read_time(start, table)
    content = None if is_table(problem_file) else read_json(problem_file, table.encoding)
    if isinstance(content, dict):
        return validated(Problem, content | given, problem_file)
    if not isinstance(content, list) and not is_table(problem_file):
        raise BadInput(f"{name}: a problem is a JSON object with `start`, `rules` and `slabs`")
    needed = {"rules": "--rules RULES.json", "start": "--start TIME"}
    if missing := [flag for field, flag in needed.items() if field not in given]:
        raise BadInput(f"{name}: slabs alone are not a problem: add {' and '.join(missing)}")
    slabs = read_slabs(problem_file, table, rules=rules) if content is None else content
    return validated(Problem, given | {"slabs": slabs}, problem_file)


def validated(model: type[Model], content: object, path: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise BadInput("\n".join(f"{name_of(path)}: {line}" for line in describe(error))) from None
