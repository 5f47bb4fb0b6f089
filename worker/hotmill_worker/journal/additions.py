"""The small part of a mill's journal that each schedule reads and writes, and the rows that it adds to the rest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from hotmill_worker.journal.attention import Attention
from hotmill_worker.journal.decisions import LoggedDecision, note_decisions
from hotmill_worker.journal.history import Follows, HistoryRow, note_frozen, note_rolled
from hotmill_worker.journal.step import Step

_FOLLOWS = TypeAdapter(Follows)

# These are the fields of the journal's hash.
ATTENTION = b"attention"
FOLLOWS = b"follows"
LAST_ACTION = b"action"
NOW = b"now"


class Additions(NamedTuple):
    # Only the fields that changed are here.
    fields: Mapping[bytes, bytes] = {}
    rolled: Sequence[HistoryRow] = ()
    unrolled: Sequence[str] = ()
    decisions: Sequence[LoggedDecision] = ()


def note(step: Step, fields: Mapping[bytes, bytes], rows: Iterable[bytes]) -> Additions:
    """What one schedule adds. `rows` are the stored rows of the slabs that its news has as rolled."""
    attention = read_attention(fields.get(ATTENTION))
    attention.note(step)
    follows = _read_follows(fields.get(FOLLOWS))
    rolled = note_rolled(step, {row.slab.id: row for row in map(HistoryRow.model_validate_json, rows)}, follows)
    decisions, last_action = note_decisions(step, fields.get(LAST_ACTION, b"").decode(errors="replace"))
    current = {
        ATTENTION: attention.model_dump_json(exclude_defaults=True).encode(),
        FOLLOWS: _FOLLOWS.dump_json(note_frozen(step, follows)),
        LAST_ACTION: last_action.encode(),
        NOW: b"%d" % step.after.now.timestamp(),
    }
    changed = {name: value for name, value in current.items() if fields.get(name, b"") != value}
    return Additions(changed, rolled, step.news.unrolled, decisions)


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
