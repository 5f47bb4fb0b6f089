"""The small part of a mill's journal that each schedule reads and writes, and the rows that it adds to the rest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from hotmill_worker.journal.attention import Attention
from hotmill_worker.journal.decisions import Decision, note_decisions
from hotmill_worker.journal.rolled import Follows, Row, note_rolled
from hotmill_worker.journal.step import Step

_FOLLOWS = TypeAdapter(Follows)

ATTENTION, FOLLOWS, NOW = b"attention", b"follows", b"now"  # the fields of the journal's hash


class Additions(NamedTuple):
    fields: Mapping[bytes, bytes] = {}  # only those that changed
    rolled: Sequence[Row] = ()
    unrolled: Sequence[str] = ()
    decisions: Sequence[Decision] = ()


def note(step: Step, fields: Mapping[bytes, bytes], rows: Iterable[bytes]) -> Additions:
    """What one schedule adds. `rows` are the stored rows of the slabs that its news has as rolled."""
    attention, follows = read_attention(fields.get(ATTENTION)), _read_follows(fields.get(FOLLOWS))
    attention.note(step)
    rolled = note_rolled(step, {row.slab.id: row for row in map(Row.model_validate_json, rows)}, follows)
    current = {
        ATTENTION: attention.model_dump_json(exclude_defaults=True).encode(),
        FOLLOWS: _FOLLOWS.dump_json(follows),
        NOW: b"%d" % step.after.now.timestamp(),
    }
    changed = {name: value for name, value in current.items() if fields.get(name) != value}
    return Additions(changed, rolled, step.news.unrolled, list(note_decisions(step)))


def read_attention(text: bytes | None) -> Attention:
    """A damaged list begins afresh, as it could never be acknowledged."""
    try:
        return Attention.model_validate_json(text or b"{}")
    except ValidationError:
        return Attention()


def _read_follows(text: bytes | None) -> Follows:
    try:
        return _FOLLOWS.validate_json(text or b"{}")
    except ValidationError:
        return {}
