"""A planner's own sequence, read from a rolling list, a schedule or bare lists of ids."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator

from hotmill_schemas import Cost, Problem
from hotmill_schemas.base import Id, Input, Time
from hotmill_worker.cli.problem_flags import validated
from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, is_table, read_json
from hotmill_worker.files.decoding import name_of
from hotmill_worker.files.sequence_table import read_turns


class _Row(Input):
    id: Id
    start: Time | None = None
    # The end and the status follow from the rest, so they are worked out afresh.
    end: Any = None
    status: Any = None


def _id_as_row(row: object) -> object:
    return row if isinstance(row, dict) else {"id": row}


def _ids_as_turn(turn: object) -> object:
    return turn if isinstance(turn, dict) else {"slabs": turn}


class _Turn(BaseModel):
    id: Id | None = None
    slabs: list[Annotated[_Row, BeforeValidator(_id_as_row)]]


class GivenSequence(BaseModel):
    turns: list[Annotated[_Turn, BeforeValidator(_ids_as_turn)]]
    cost: Cost | None = None

    def ids(self) -> list[list[str]]:
        return [[row.id for row in turn.slabs] for turn in self.turns]

    def starts(self) -> dict[str, datetime]:
        return {row.id: row.start for turn in self.turns for row in turn.slabs if row.start}

    def drop_strangers(self, problem: Problem) -> list[str]:
        """Remove the ids that the problem lacks, and any turn that had no others. Gives those ids."""
        known = {slab.id for slab in problem.slabs}
        strangers = [name for turn in self.ids() for name in turn if name not in known]
        self.turns = [turn for turn in self.turns if not turn.slabs or any(row.id in known for row in turn.slabs)]
        for turn in self.turns:
            turn.slabs = [row for row in turn.slabs if row.id in known]
        return strangers


def read_sequence(path: str, table: TableOptions, timed: bool = False) -> GivenSequence:
    """The starts in a rolling list are kept only if it is to be `timed`."""
    content = {"turns": read_turns(path, table, timed)} if is_table(path) else read_json(path, table.encoding)
    if isinstance(content, list):
        one_turn = content and all(isinstance(name, str) for name in content)
        content = {"turns": [content] if one_turn else content}
    if not isinstance(content, dict) or "turns" not in content:
        raise BadInput(
            f"{name_of(path)}: a sequence is JSON: a schedule with `turns`, or the ids of each turn, "
            'as in [["S1", "S2"], ["S3"]]. Or it is a rolling list, in a file named .csv or .xlsx'
        )
    return validated(GivenSequence, content, path)


def refuse_if_empty(sequence: GivenSequence, path: str) -> None:
    if not any(sequence.ids()):
        raise BadInput(f"{name_of(path)}: it puts no slab in a turn")
