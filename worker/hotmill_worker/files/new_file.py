"""Writing a file that must be whole, and must not replace another by accident."""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hotmill_worker.errors import BadInput


def print_utf8(text: str) -> None:
    """A file's content is UTF-8 on standard output too, where Windows would use its local code page."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def write_new(path: str, text: str, force: bool) -> None:
    """The path "-" is standard output. A write that fails leaves an earlier file as it was."""
    if path == "-":
        print_utf8(text + "\n")
        return
    if os.path.lexists(path) and not force:
        raise BadInput(f"{path}: already exists: choose another name, or add --force")
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not target.is_file():
        raise BadInput(f"{path}: is not a plain file: name one, or give - for standard output")
    try:
        with TemporaryDirectory(prefix=".hotmill-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            with draft.open("w", encoding="utf-8") as file:
                print(text, file=file, flush=True)
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None
