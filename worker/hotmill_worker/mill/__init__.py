"""A running mill: events in, schedules out. No Redis, Celery or wall clock in here."""

from hotmill_worker.mill.intake import arrival
from hotmill_worker.mill.mill import Mill, Outcome, Replanned
from hotmill_worker.mill.news import News, Notice, Rolled
from hotmill_worker.mill.storing.fields import FORMAT, DamagedState, NewerFormat
from hotmill_worker.mill.trial import WhatIf, what_if

__all__ = [
    "FORMAT",
    "DamagedState",
    "Mill",
    "NewerFormat",
    "News",
    "Notice",
    "Outcome",
    "Replanned",
    "Rolled",
    "WhatIf",
    "arrival",
    "what_if",
]
