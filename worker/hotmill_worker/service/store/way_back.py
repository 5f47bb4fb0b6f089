"""Converting a mill's keys to an earlier format, so that a site can go back to an earlier release."""

from hotmill_worker.journal.format_2 import fields_in_format_2, row_in_format_2
from hotmill_worker.mill.storing.format_1 import as_format_1
from hotmill_worker.mill.storing.format_2 import as_format_2
from hotmill_worker.service.store.backup import Snapshot
from hotmill_worker.service.store.backup_file import ADDED_IN_2


def in_format(snapshot: Snapshot, file_format: int) -> Snapshot:
    """Raises BadInput if the mill has a rule or a setting that the format cannot hold."""
    if file_format == 1:
        state = as_format_1(snapshot.state)
        return snapshot._replace(state=state, schedule=state.get(b"schedule"), **ADDED_IN_2)
    if file_format == 2:
        return snapshot._replace(
            state=as_format_2(snapshot.state),
            journal=fields_in_format_2(snapshot.journal),
            rolled={slab: row_in_format_2(row) for slab, row in snapshot.rolled.items()},
        )
    return snapshot
