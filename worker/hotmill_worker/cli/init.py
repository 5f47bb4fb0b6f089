"""`hotmill init`: an example to start from."""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from hotmill_worker.errors import BadInput

START = "2026-03-04T06:00:00Z"  # the example's times are laid around it


@click.command()
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Write an example table of slabs and its rules into FOLDER (default: here). Overwrites nothing."""
    slabs, rules, board = folder / "slabs.csv", folder / "rules.json", folder / "board.html"
    if there := [str(path) for path in (slabs, rules) if path.exists() or path.is_symlink()]:
        raise BadInput(f"{' and '.join(there)}: already exists, so nothing was written: try `hotmill init NEW_FOLDER`")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in (slabs, rules):
            with path.open("xb") as out:
                out.write((files("hotmill_worker.files") / "example" / path.name).read_bytes())
    except OSError as error:
        raise BadInput(f"{error.filename or folder}: cannot be written: {error.strerror}") from None
    command = ["hotmill", "solve", str(slabs), "--rules", str(rules), "--start", START, "--html", str(board)]
    click.echo(f"Wrote {slabs} (made-up slabs) and {rules}. To schedule them:\n\n  {shlex.join(command)}")
