"""The argument and flags by which a command is given a problem."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from functools import wraps
from typing import Any, TypeVar

import click
from pydantic import BaseModel, ValidationError

from hotmill_schemas import Problem, Rules
from hotmill_schemas.errors import describe
from hotmill_worker.cli.table_flags import table_options
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_json, read_rules, read_slabs, read_time
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.options import find_zone

Validated = TypeVar("Validated", bound=BaseModel)

_FLAGS = (
    click.argument("problem_file", metavar="PROBLEM"),
    click.option("--rules", "rules_file", metavar="FILE", help="The rules, as JSON or a table: slabs alone need them."),
    click.option("--start", metavar="TIME", help="When the mill may begin: slabs alone need it."),
    table_options,
)
_NEEDED_BY_SLABS = {"rules": "--rules RULES.json", "start": "--start TIME"}


@dataclass(frozen=True)
class ProblemFlags:
    problem_file: str
    rules_file: str | None
    start: str | None
    table: TableOptions

    def zone(self) -> tzinfo:
        return find_zone(self.table.timezone or "UTC")

    def files(self) -> list[str | None]:
        return [self.problem_file, self.rules_file, *self.table.lookup]

    def read(self) -> Problem:
        """The flags complete a table or a JSON list of slabs, and replace a whole problem's `rules` and `start`."""
        path = self.problem_file
        given: dict[str, Any] = {}
        if self.rules_file is not None:
            given["rules"] = Rules.model_validate(read_rules(self.rules_file, self.table))
        if self.start is not None:
            given["start"] = read_time(self.start, self.table)
        content = None if is_table(path) else read_json(path, self.table.encoding)
        if isinstance(content, dict):
            return validated(Problem, content | given, path)
        if not isinstance(content, list) and not is_table(path):
            raise BadInput(f"{name_of(path)}: a problem is a JSON object with `start`, `rules` and `slabs`")
        if missing := [flag for field, flag in _NEEDED_BY_SLABS.items() if field not in given]:
            raise BadInput(f"{name_of(path)}: slabs alone are not a problem: add {' and '.join(missing)}")
        slabs = read_slabs(path, self.table, rules=given["rules"]) if content is None else content
        return validated(Problem, given | {"slabs": slabs}, path)


def problem_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the argument and the flags to a command, which receives them as one argument, `source`."""

    @wraps(command)
    def gathered(
        problem_file: str, rules_file: str | None, start: str | None, table: TableOptions, **flags: Any
    ) -> Any:
        return command(source=ProblemFlags(problem_file, rules_file, start, table), **flags)

    flagged: Callable[..., Any] = gathered
    for flag in reversed(_FLAGS):
        flagged = flag(flagged)
    return flagged


def validated(model: type[Validated], content: object, path: str) -> Validated:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise BadInput("\n".join(f"{name_of(path)}: {line}" for line in describe(error))) from None
