"""Opening a mill that was stored in format 1, which kept the rolled slabs in the yard and their times in the core."""

import json
from datetime import datetime

from hotmill_schemas import Slab
from hotmill_worker.mill.records import Place, Rolling
from hotmill_worker.mill.table import Table


def core_1(stored: bytes) -> bytes:
    """Fields that format 2 no longer has are ignored when the core is read."""
    core = json.loads(stored)
    core["stops"] = [{"since": stop["from"], "until": stop["until"]} for stop in core["downtime"]]
    core["burst"]["warnings"] = [["other", text, []] for text in core["burst"]["warnings"]]
    return json.dumps(core).encode()


def move_rolled_1(stored: bytes, slabs: Table[Slab], rolled: Table[Rolling]) -> None:
    floor = json.loads(stored)["floor"]
    for run in floor["runs"]:
        for rank, name in enumerate(run["slabs"]):
            slab = slabs.pop(name)
            rolled[name] = Rolling(
                slab_id=name,
                at=datetime.fromisoformat(floor["rolled"][name]),
                process_s=slab.process_s,
                new_turn=rank == 0,
                place=Place(run["turn"], rank),
                slab=slab,
                basis="reported" if name in floor["reported"] else "assumed",
            )
