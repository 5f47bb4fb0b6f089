"""The flags of every command that reads a table of slabs."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from hotmill_worker.cli.flags_file import flags_option, with_those_of_file
from hotmill_worker.cli.report import tell
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions
from hotmill_worker.files.faults import BadRows

_FLAGS = (
    flags_option,
    click.option(
        "--columns",
        multiple=True,
        metavar="FIELD=HEADER[:UNIT],...",
        help="Your own headers and units, as in 'id=Bramme,width_mm=Breite:cm', or a JSON file of them.",
    ),
    click.option("--timezone", metavar="ZONE", help="The zone of times that name none, as in Europe/Berlin or +03:30."),
    click.option("--encoding", metavar="NAME", help="The file's code page, as in windows-1252, windows-1256 or gbk."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where 1.234 is in doubt."),
    click.option(
        "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read a date such as 03/04/2026."
    ),
    click.option(
        "--clock-change",
        type=click.Choice(["before", "after"]),
        help="Read a local time that the clocks repeat or skip by the offset before or after the change.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet, where several hold slabs."),
    click.option(
        "--default", multiple=True, metavar="FIELD=VALUE", help="For a missing column or empty cell: process_s=100."
    ),
    click.option(
        "--lookup", multiple=True, metavar="FILE", help="A table of more fields, joined by grade, say, or by ranges."
    ),
    click.option("--skip-bad-rows", is_flag=True, help="List the rows that are at fault, and go on without them."),
)


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, which receives them as one argument, `table`."""

    @wraps(command)
    def gathered(*args: Any, **flags: Any) -> Any:
        given = {field.name: flags.pop(field.name) for field in fields(TableOptions) if field.name in flags}
        table = TableOptions(**with_those_of_file(given), notify=tell)
        try:
            return command(*args, table=table, **flags)
        except BadRows as error:
            raise BadInput(f"{error}\nMend these rows, or go on without them with --skip-bad-rows") from None

    for flag in reversed(_FLAGS):
        gathered = flag(gathered)
    return gathered
