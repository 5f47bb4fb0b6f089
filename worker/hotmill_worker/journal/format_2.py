"""A journal as the release of format 2 reads it, so that a site can go back to that release."""

from collections.abc import Mapping

from hotmill_worker.journal.additions import ATTENTION, LAST_ACTION, read_attention
from hotmill_worker.journal.history import HistoryRow
from hotmill_worker.mill.storing.format_2 import NEWER_SLAB_FIELDS

# These are the kinds that format 2 has, so the list never changes.
KINDS = ("rejected", "taken_out", "rule_broken", "pin_lifted", "left_out", "silent", "warm_up_short")


def fields_in_format_2(fields: Mapping[bytes, bytes]) -> dict[bytes, bytes]:
    """Attention items of the newer kinds are lost."""
    converted = {name: value for name, value in fields.items() if name != LAST_ACTION}
    if ATTENTION in fields:
        attention = read_attention(fields[ATTENTION])
        attention.items = [item for item in attention.items if item.kind in KINDS]
        converted[ATTENTION] = attention.model_dump_json(exclude_defaults=True).encode()
    return converted


def row_in_format_2(row: bytes) -> bytes:
    """The slab's newer fields are lost."""
    newer = {"slab": NEWER_SLAB_FIELDS}
    return HistoryRow.model_validate_json(row).model_dump_json(exclude_none=True, exclude=newer).encode()
