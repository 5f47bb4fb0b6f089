"""Sentences that hold times, for readers in any zone."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo

from hotmill_worker.mill.words import stamp

MOST_CHARS = 600
_TIME = re.compile(r"(?<![\w'])(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d))(?![\w'])")


def shortened(text: str) -> str:
    return text if len(text) <= MOST_CHARS else text[: MOST_CHARS - 3] + "..."


def parts(text: str) -> list[str | dict[str, str]]:
    """A sentence as JSON: its words, with each time as `{"time": ...}`."""
    return [{"time": stamp(piece)} if isinstance(piece, datetime) else piece for piece in _pieces(text)]


def in_zone(text: str, zone: tzinfo) -> str:
    return "".join(
        f"{piece.astimezone(zone):%Y-%m-%d %H:%M:%S}" if isinstance(piece, datetime) else piece
        for piece in _pieces(text)
    )


def _pieces(text: str) -> Iterator[str | datetime]:
    for piece in filter(None, _TIME.split(text)):
        try:
            yield datetime.fromisoformat(piece).astimezone(UTC) if _TIME.fullmatch(piece) else piece
        except (ValueError, OverflowError):  # a rejected event's time may be no time at all
            yield piece
