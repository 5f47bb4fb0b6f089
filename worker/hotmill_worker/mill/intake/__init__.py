"""Taking an event in: reading it, telling it from a repeat, and handing it to the part that it concerns."""

from hotmill_worker.mill.common.refusal import Refusal
from hotmill_worker.mill.intake.decoding import ForeignField, arrival, decode, validate

__all__ = ["ForeignField", "Refusal", "arrival", "decode", "validate"]
