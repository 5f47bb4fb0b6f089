"""A mapping stored in pages, so that saving and reloading cost what changed."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Generic, TypeVar

from pydantic import TypeAdapter

Row = TypeVar("Row")


class Table(Generic[Row]):
    """Rows in the order of their first writing. Each page is one hash field, `NAME:NUMBER`."""

    def __init__(
        self,
        name: str,
        codec: TypeAdapter[dict[str, Row]],
        page_rows: int,
        order_of: Callable[[Row], str | None] = lambda _: None,
    ) -> None:
        self._prefix = f"{name}:".encode()
        self._codec = codec
        self._page_rows = page_rows
        self._order_of = order_of
        self._pages: dict[int, dict[str, Row]] = {}
        self._page_of: dict[str, int] = {}
        self._orders: dict[str, set[str]] = {}
        self._stored: dict[int, bytes] = {}
        self._changed: set[int] = set()
        self.edits = 0  # rises with every change, for those who keep something worked out from the rows

    def __len__(self) -> int:
        return len(self._page_of)

    def __contains__(self, key: object) -> bool:
        return key in self._page_of

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self._pages.values())

    def __getitem__(self, key: str) -> Row:
        return self._pages[self._page_of[key]][key]

    def __setitem__(self, key: str, row: Row) -> None:
        if key in self._page_of:
            number = self._page_of[key]
            self._unindex(key, self[key])
        else:
            number = next(reversed(self._pages), 0)
            number += len(self._pages.get(number, ())) >= self._page_rows
        self._pages.setdefault(number, {})[key] = row
        self._index(key, row, number)
        self._changed.add(number)

    def get(self, key: str) -> Row | None:
        return self[key] if key in self._page_of else None

    def discard(self, key: str) -> None:
        if key in self._page_of:
            self.pop(key)

    def pop(self, key: str) -> Row:
        number = self._page_of[key]
        row = self._pages[number].pop(key)
        if not self._pages[number]:
            del self._pages[number]
        self._unindex(key, row)
        self._changed.add(number)
        return row

    def rows(self) -> Iterator[Row]:
        return chain.from_iterable(page.values() for page in self._pages.values())

    def in_order(self, order: str) -> list[str]:
        """The keys of the rows that belong to a customer's order."""
        return sorted(self._orders.get(order, ()))

    def drop_oldest(self, expired: Callable[[Row], bool]) -> None:
        """Drop rows from the front, up to the first that has not expired."""
        while self._pages:
            key, row = next(iter(next(iter(self._pages.values())).items()))
            if not expired(row):
                return
            self.pop(key)

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        written, deleted = {}, []
        for number in sorted(self._changed):
            if number in self._pages:
                written[self._field(number)] = self._stored[number] = self._encode(number)
            elif self._stored.pop(number, None) is not None:
                deleted.append(self._field(number))
        self._changed.clear()
        return written, deleted

    def fields(self) -> dict[bytes, bytes]:
        return {self._field(n): self._encode(n) if n in self._changed else self._stored[n] for n in self._pages}

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        """Become what is stored. Pages that are the same as before keep their rows, unparsed."""
        skip = len(self._prefix)
        stored = {int(field[skip:]): page for field, page in fields.items() if field.startswith(self._prefix)}
        kept = {n for n, page in stored.items() if n not in self._changed and self._stored.get(n) == page}
        fresh = {number: self._codec.validate_json(stored[number]) for number in stored.keys() - kept}
        for number in self._pages.keys() - kept:
            for key, row in self._pages[number].items():
                self._unindex(key, row)
        for number, page in fresh.items():
            for key, row in page.items():
                self._index(key, row, number)
        self._pages = {number: self._pages[number] if number in kept else fresh[number] for number in sorted(stored)}
        self._stored = stored
        self._changed.clear()

    def _field(self, number: int) -> bytes:
        return b"%s%d" % (self._prefix, number)

    def _encode(self, number: int) -> bytes:
        return self._codec.dump_json(self._pages[number], exclude_none=True)

    def _index(self, key: str, row: Row, number: int) -> None:
        self._page_of[key] = number
        self.edits += 1
        if (order := self._order_of(row)) is not None:
            self._orders.setdefault(order, set()).add(key)

    def _unindex(self, key: str, row: Row) -> None:
        del self._page_of[key]
        self.edits += 1
        if (order := self._order_of(row)) is not None:
            self._orders[order].remove(key)
            if not self._orders[order]:
                del self._orders[order]
