"""Slabs and times as they stand in warnings and refusals."""

from collections.abc import Sequence
from datetime import datetime

MOST_NAMED = 50


def listed(slabs: Sequence[str]) -> str:
    noun = "slabs" if len(slabs) > 1 else "slab"
    more = f" and {len(slabs) - MOST_NAMED} more" if len(slabs) > MOST_NAMED else ""
    return f"{noun} {', '.join(slabs[:MOST_NAMED])}{more}"


def stamp(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"
