"""--flags: a plant's flags, kept in one file."""

import os
import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from hotmill_worker.errors import BadInput
from hotmill_worker.files import TableOptions, read_json, read_text

_OF_TABLES = [field.name.replace("_", "-") for field in fields(TableOptions) if field.name != "notify"]
_SHARED = (*_OF_TABLES, "rules")
_OF_PAIRS = ("columns", "default")


def _load(context: click.Context, _flag: click.Parameter, path: str | None) -> None:
    """The file's flags become the command's defaults, so that the command line wins."""
    if path is None:
        return
    command = context.info_name or ""
    options = {
        name.removeprefix("--"): option
        for option in context.command.params
        for name in option.opts
        if name.startswith("--") and option.expose_value
    }
    shared, own = _flags_for(context, path)
    if command == "send":
        # The shared rules would replace a live mill's each time that anything is sent.
        shared.pop("rules", None)
    _refuse_unknown(f"{path}: [{command}]", own, list(options))
    flags = {name: value for name, value in shared.items() if name in options} | own
    context.default_map = {
        str(options[name].name): _as_typed(context, options[name], name, value, path) for name, value in flags.items()
    }


flags_option = click.option(
    "--flags",
    metavar="FILE",
    envvar="HOTMILL_FLAGS",
    is_eager=True,
    expose_value=False,
    callback=_load,
    help="Take flags from this TOML or JSON file. Default: HOTMILL_FLAGS.",
)


def with_those_of_file(given: dict[str, Any]) -> dict[str, Any]:
    """A flag that may be repeated adds to those in the file."""
    context = click.get_current_context()
    return given | {
        name: (*kept, *given[name])
        for name, kept in (context.default_map or {}).items()
        if isinstance(given.get(name), tuple) and context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }


def _flags_for(context: click.Context, path: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The flags for all commands, and those of this command's section."""
    try:
        content = read_json(path) if path.lower().endswith(".json") else tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path}: not valid TOML: {error}. Put a path that has a \\ in 'single quotes'") from None
    if not isinstance(content, dict):
        raise BadInput(f'{path}: expected an object such as {{"timezone": "Europe/Berlin"}}')
    group = context.find_root().command
    commands = group.list_commands(context) if isinstance(group, click.Group) else []
    sections = {name: flags for name, flags in content.items() if name in commands and isinstance(flags, dict)}
    shared = _dashed({name: value for name, value in content.items() if name not in sections})
    _refuse_unknown(path, shared, list(_SHARED), ", and any other goes under its command, as in [solve]")
    return shared, _dashed(sections.get(context.info_name, {}))


def _dashed(flags: dict[str, Any]) -> dict[str, Any]:
    return {name.removeprefix("--").replace("_", "-"): value for name, value in flags.items()}


def _refuse_unknown(place: str, flags: dict[str, Any], known: list[str], more: str = "") -> None:
    for name in flags:
        if name not in known:
            close = get_close_matches(name, known, n=1, cutoff=0.7)
            hint = f"did you mean {close[0]}?" if close else f"those are {', '.join(known)}{more}"
            raise BadInput(f"{place}: {name!r} is no flag that may stand here: {hint}")


def _as_typed(context: click.Context, option: click.Parameter, name: str, value: Any, path: str) -> object:
    """The value as it would be typed. A file's name counts from the folder of the flags."""
    if isinstance(value, dict) and name in _OF_PAIRS:
        value = _as_pairs(value)
    values = value if isinstance(value, list) and option.multiple else [value]
    if any(each is None or isinstance(each, dict | list) for each in values):
        raise BadInput(f"{path}: {name}: expected text, a number, true or false")
    words = [
        os.path.join(Path(path).parent, word) if _names_a_file(option, name, word) else word
        for word in map(str, values)
    ]
    try:
        option.type_cast_value(context, words if option.multiple else words[0])
    except click.BadParameter as error:
        raise BadInput(f"{path}: {name}: {error.message}") from None
    return words if option.multiple else words[0]


def _as_pairs(entries: dict[str, Any]) -> list[str]:
    """A table such as { ignore = ["A", "B"] } is typed as ignore=A and ignore=B."""
    lists = {left: right if isinstance(right, list) else [right] for left, right in entries.items()}
    return [f"{left}={each}" for left, right in lists.items() for each in right]


def _names_a_file(option: click.Parameter, name: str, word: str) -> bool:
    if name == "columns":
        return "=" not in word
    return word != "-" and (option.metavar in ("FILE", "SCHEDULE") or isinstance(option.type, click.Path))
