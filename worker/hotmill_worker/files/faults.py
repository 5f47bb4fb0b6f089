"""All that is wrong with a table, told so that a flood of faults stays readable."""

import re

from hotmill_worker.errors import BadInput
from hotmill_worker.files.cells import Doubt

MOST_LINES = 20
_MOST_ALIKE = 3
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.e+]*""")


class Faults:
    """Faults that differ only in their values have one cause, and the first few stand for the rest."""

    def __init__(self, place: str) -> None:
        self.place = place
        self._by_cause: dict[tuple[str, int], list[tuple[int, int, str]]] = {}
        self._seen: set[tuple[int, str]] = set()

    def add(self, row: int, error: ValueError | str, label: str = "") -> None:
        text = f"{label}: {error}" if label else str(error)
        cause = (error.remedy, 1) if isinstance(error, Doubt) else (_PARTICULARS.sub("", text), _MOST_ALIKE)
        if (row, text) not in self._seen:
            self._by_cause.setdefault(cause, []).append((row, len(self._seen), text))
            self._seen.add((row, text))

    def lines(self) -> list[str]:
        told = []
        for (_, most), faults in self._by_cause.items():
            *first, (row, order, text) = sorted(faults)[:most]
            if more := max(0, len(faults) - most):
                text += f". Likewise {more:,} more, to row {max(faults)[0]}"
            told += [(*fault, 1) for fault in first] + [(row, order, text, 1 + more)]
        told.sort()
        lines = [f"{self.place}: row {row}: {text}" for row, _, text, _ in told[:MOST_LINES]]
        if untold := sum(count for *_, count in told[MOST_LINES:]):
            lines.append(f"{self.place}: and {untold:,} more, from row {told[MOST_LINES][0]}")
        return lines

    def raise_any(self) -> None:
        if self._seen:
            raise BadInput("\n".join(self.lines()))
