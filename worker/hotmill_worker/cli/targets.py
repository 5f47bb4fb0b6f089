"""The files that a command is told to write."""

import os
from collections.abc import Iterable
from pathlib import Path

from hotmill_worker.errors import BadInput


def check_targets(targets: dict[str, Path | None], sources: Iterable[str | None]) -> None:
    """Refuse now what would otherwise fail, or do harm, after the work. `targets` are by flag."""
    taken = {Path(source).resolve() for source in sources if source}
    for flag, target in targets.items():
        if target is None:
            continue
        if target.resolve() in taken:
            raise BadInput(f"{flag} {target}: this command also reads or writes that file: choose another name")
        if os.path.isdir(target) or not os.path.isdir(target.parent):
            raise BadInput(f"{flag} {target}: name a file in a folder that exists")
        taken.add(target.resolve())
