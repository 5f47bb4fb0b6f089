"""The journal's sentences. Their times are RFC 3339, so that each reader can give them in its own zone."""

import re
from datetime import datetime, tzinfo

MOST_CHARS = 600
_TIME = re.compile(r"(?<![\w'])\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ(?![\w'])")


def shortened(text: str) -> str:
    return text if len(text) <= MOST_CHARS else text[: MOST_CHARS - 3] + "..."


def in_zone(text: str, zone: tzinfo) -> str:
    def local(found: re.Match[str]) -> str:
        try:
            return f"{datetime.fromisoformat(found[0]).astimezone(zone):%Y-%m-%d %H:%M:%S}"
        except (ValueError, OverflowError):
            # A stop's reason may hold anything.
            return found[0]

    return _TIME.sub(local, text)
