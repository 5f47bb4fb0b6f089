"""All that is wrong with a table, told so that a flood of faults stays readable."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Doubt

MOST_LINES = 20
_MOST_ALIKE = 3
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.e+]*""")


class BadRows(BadInput):
    """Some of a table's rows are at fault, and --skip-bad-rows would read the others."""


class _Fault(NamedTuple):
    """A fault stands for `rows` faults, itself included, when it is the last of its cause to be told."""

    row: int
    order: int
    text: str
    rows: int = 1


class Faults:
    """Faults that differ only in their values have one cause, and the first few stand for the rest."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.rows: set[int] = set()
        self._by_cause: dict[str, list[_Fault]] = {}
        self._remedies: set[str] = set()
        self._seen: set[tuple[int, str]] = set()

    @property
    def has_doubts(self) -> bool:
        """Whether a flag would settle some of them."""
        return bool(self._remedies)

    def add(self, row: int, error: ValueError | str, label: str = "") -> None:
        text = f"{label}: {error}" if label else str(error)
        if (row, text) in self._seen:
            return
        if isinstance(error, Doubt):
            cause = error.remedy
            self._remedies.add(cause)
        else:
            cause = _PARTICULARS.sub("", text)
        self._by_cause.setdefault(cause, []).append(_Fault(row, len(self._seen), text))
        self._seen.add((row, text))
        self.rows.add(row)

    def lines(self) -> list[str]:
        told = sorted(fault for cause in self._by_cause for fault in self._first_few(cause))
        lines = [f"{self.place}: row {fault.row}: {fault.text}" for fault in told[:MOST_LINES]]
        if untold := told[MOST_LINES:]:
            lines.append(f"{self.place}: and {sum(fault.rows for fault in untold):,} more, from row {untold[0].row}")
        return lines

    def raise_any(self) -> None:
        if self.rows:
            raise BadInput("\n".join(self.lines()))

    def _first_few(self, cause: str) -> list[_Fault]:
        faults = sorted(self._by_cause[cause])
        told = faults[: 1 if cause in self._remedies else _MOST_ALIKE]
        if more := len(faults) - len(told):
            text = f"{told[-1].text}. Likewise {more:,} more, to row {faults[-1].row}"
            told[-1] = told[-1]._replace(text=text, rows=1 + more)
        return told


def row_ranges(numbers: Iterable[int]) -> str:
    """Row numbers as in "3, 7-9, 12"."""
    ranges = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        first, *rest = [number for _, number in pairs]
        ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ", ".join(ranges)
