"""The board as one HTML document, with its styles and scripts inside."""

import json
import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from string import Template

from hotmill_schemas import Problem, Schedule
from hotmill_worker.board.picture import picture
from hotmill_worker.files.rolling_list import FORMATS

_STYLES = ("vendor/uPlot.min.css", "theme.css", "layout.css", "chart.css", "list.css", "acting.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)


def live_html() -> str:
    return _page("null", live=True)


def standalone_html(problem: Problem, schedule: Schedule) -> str:
    """The board for one schedule, downloads included, as a file that needs no server."""
    downloads = {kind: b64encode(render(problem, schedule)).decode() for kind, render in FORMATS.items()}
    data = json.dumps({"picture": picture(problem, schedule), "downloads": downloads}, separators=(",", ":"))
    return _page(data.replace("<", "\\u003c"), live=False)  # so that no id can close the script element


def policy(live: bool) -> str:
    """The page may run its own script and style and, when live, ask its own server. Nothing else."""
    style, script = (b64encode(sha256(text.encode()).digest()).decode() for text in (_style(), _script()))
    return (
        f"default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}'; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    ) + ("; connect-src 'self'" if live else "")


def _page(data: str, live: bool) -> str:
    return Template(_read("index.html")).substitute(policy=policy(live), style=_style(), script=_script(), data=data)


def _read(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


@cache
def _style() -> str:
    return "\n".join(map(_read, _STYLES))


@cache
def _script() -> str:
    """The modules joined into one, each after those that it imports. Their top-level names must differ."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in modules:
            source = _read(name)
            for needed in _IMPORT.findall(source):
                add(needed)
            modules[name] = _IMPORT.sub("", source)

    add("main.js")
    return "\n".join([f"/*\n{_read('vendor/uPlot.LICENSE')}*/", _read("vendor/uPlot.iife.min.js"), *modules.values()])
