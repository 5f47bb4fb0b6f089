"""The board as one HTML document, with its styles and scripts inside."""

import json
import posixpath
import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from string import Template

from hotmill_schemas import Problem, Schedule
from hotmill_worker import scorecard_text
from hotmill_worker.board.picture import picture
from hotmill_worker.board.rules_form import rules_form
from hotmill_worker.board.vocabulary import page_words
from hotmill_worker.files.rolling_list import FORMATS

_SHEETS = ("theme", "layout", "panels", "chart", "list", "acting", "views", "paper")
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[\w./-]+\.js)";\n', re.MULTILINE)


@cache
def live_html() -> str:
    return _page({"rules_form": rules_form()}, live=True)


def standalone_html(problem: Problem, schedule: Schedule) -> str:
    """The board for one schedule, downloads included, as a file that needs no server."""
    downloads = {kind: b64encode(render(problem, schedule)).decode() for kind, render in FORMATS.items()}
    return _page({"saved": {"picture": picture(problem, schedule), "downloads": downloads}}, live=False)


def policy(live: bool) -> str:
    """The page may run its own script and style and, when live, ask its own server. It may do nothing else."""
    directives = [
        "default-src 'none'",
        f"script-src 'sha256-{_digest(_script())}'",
        f"style-src 'sha256-{_digest(_style())}'",
        "img-src data:",
        "base-uri 'none'",
        "form-action 'none'",
        "require-trusted-types-for 'script'",
    ]
    if live:
        directives.append("connect-src 'self'")
    return "; ".join(directives)


def _digest(text: str) -> str:
    return b64encode(sha256(text.encode()).digest()).decode()


def _page(content: dict[str, object], live: bool) -> str:
    scorecard = {
        "leading": [label._asdict() for label in scorecard_text.LEADING],
        "further": [_as_left_out(label)._asdict() for label in scorecard_text.FURTHER],
    }
    data = json.dumps(content | {"words": page_words(), "scorecard": scorecard}, separators=(",", ":"))
    # With every "<" escaped, no id can close the element that holds the data.
    data = data.replace("<", "\\u003c")
    return Template(_read("index.html")).substitute(policy=policy(live), style=_style(), script=_script(), data=data)


def _as_left_out(label: scorecard_text.FigureLabel) -> scorecard_text.FigureLabel:
    """The board says "left out" wherever the formats say "unscheduled"."""
    return label._replace(words="slabs left out") if label.field == "unscheduled" else label


def _read(path: str) -> str:
    return (files(__package__) / "static" / path).read_text(encoding="utf-8")


@cache
def _style() -> str:
    paths = ["vendor/uPlot.min.css", *(f"styles/{sheet}.css" for sheet in _SHEETS)]
    return "\n".join(map(_read, paths))


@cache
def _script() -> str:
    """The modules joined into one, each after those that it imports. Their top-level names must differ."""
    modules: dict[str, str] = {}

    def add(path: str) -> None:
        if path in modules:
            return
        source = _read(path)
        for relative in _IMPORT.findall(source):
            add(posixpath.normpath(posixpath.join(posixpath.dirname(path), relative)))
        modules[path] = _IMPORT.sub("", source)

    add("main.js")
    licence = f"/*\n{_read('vendor/uPlot.LICENSE')}*/"
    return "\n".join([licence, _read("vendor/uPlot.iife.min.js"), *modules.values()])
