"""A running mill: events in, schedules out. No Redis, Celery or wall clock in here."""

from hotmill_worker.mill.intake import arrival
from hotmill_worker.mill.mill import Mill, Outcome, Replanned
from hotmill_worker.mill.state import FORMAT, DamagedState, NewerFormat
from hotmill_worker.mill.trial import WhatIf, what_if

__all__ = ["FORMAT", "DamagedState", "Mill", "NewerFormat", "Outcome", "Replanned", "WhatIf", "arrival", "what_if"]
