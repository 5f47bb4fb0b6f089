"""Validation errors in plain words."""

from pydantic import ValidationError

from hotmill_schemas.base import UnknownFields


def describe(error: ValidationError, most: int = 20) -> list[str]:
    """One line per fault: the field's path, then the cause."""
    lines = []
    for fault in error.errors(include_url=False)[:most]:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
        cause = fault["msg"].removeprefix("Value error, ")
        given = fault.get("input")
        if fault["type"] not in ("value_error", "json_invalid") and isinstance(given, str | int | float):
            cause += f" (got {repr(given)[:60]})"
        lines.append(f"{path}: {cause}" if path else cause)
    if error.error_count() > most:
        lines.append(f"and {error.error_count() - most} more")
    return lines


def foreign_fields(error: ValidationError) -> list[tuple[int | str, ...]]:
    """The path of each unknown field that does not look like a misspelling, such as ("data", "slabs", 0, "bay")."""
    paths = []
    for fault in error.errors(include_url=False):
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, UnknownFields):
            paths += [(*fault["loc"], name) for name in cause.foreign]
    return paths
