"""The flags by which `send` and `what-if` impose a planner's own sequence."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from typing import Any

import click

from hotmill_worker.cli.event_files import new_event
from hotmill_worker.cli.sequences import read_sequence, refuse_if_empty
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.documents import Document


@dataclass(frozen=True)
class SequenceFlags:
    path: str
    override: bool
    based_on: int | None

    def event(self, table: TableOptions, time: datetime) -> Document:
        given = read_sequence(self.path, table)
        refuse_if_empty(given, self.path)
        data: dict[str, object] = {"turns": [turn for turn in given.ids() if turn], "override": self.override}
        if self.based_on:
            data["based_on"] = self.based_on
        return new_event(name_of(self.path), time, type="plan.imposed", data=data)


def sequence_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, which receives them as one argument, `sequence`. It is None without --sequence."""

    @click.option("--sequence", "sequence_file", metavar="FILE", help="Impose the order of this list or schedule.")
    @click.option("--override", is_flag=True, help="The sequence stands even where it breaks a rule.")
    @click.option(
        "--based-on",
        type=click.IntRange(min=1),
        metavar="VERSION",
        help="Refuse the sequence if a slab in it has frozen, rolled or left since this version.",
    )
    @wraps(command)
    def gathered(sequence_file: str | None, override: bool, based_on: int | None, **flags: Any) -> Any:
        if not sequence_file and (override or based_on):
            raise BadInput("--override and --based-on go with --sequence FILE")
        sequence = SequenceFlags(sequence_file, override, based_on) if sequence_file else None
        return command(sequence=sequence, **flags)

    return gathered
