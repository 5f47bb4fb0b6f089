"""A mapping stored in pages, so that saving and reloading cost what changed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import Any, Generic, Self, TypeVar

from pydantic import TypeAdapter

Row = TypeVar("Row")


@cache
def codec(kind: Any) -> TypeAdapter[Any]:
    """Built on first use, since most commands load no mill."""
    return TypeAdapter(kind)


class PagedTable(Generic[Row]):
    """Each page is one hash field, `NAME:NUMBER`. The pages keep the rows in the order of their first writing."""

    def __init__(
        self,
        name: str,
        page_type: type[dict[str, Row]],
        page_rows: int,
        order_of: Callable[[Row], str | None] = lambda _: None,
    ) -> None:
        self._prefix = f"{name}:".encode()
        self._codec = codec(page_type)
        self._page_rows = page_rows
        self._order_of = order_of
        self._rows: dict[str, Row] = {}
        self._pages: dict[int, dict[str, Row]] = {}
        self._page_of: dict[str, int] = {}
        self._orders: dict[str, set[str]] = {}
        self._stored: dict[int, bytes] = {}
        self._changed: set[int] = set()
        # This view follows every change. Its order can differ between two workers, unlike that of `oldest_first`.
        self.rows: Mapping[str, Row] = self._rows
        # This count rises with every change, for those who keep something that was worked out from the rows.
        self.edits = 0

    def put(self, key: str, row: Row) -> None:
        if key in self._rows:
            number = self._page_of[key]
            self._unindex(key)
        else:
            number = next(reversed(self._pages), 0)
            if len(self._pages.get(number, ())) >= self._page_rows:
                number += 1
        self._pages.setdefault(number, {})[key] = row
        self._index(key, row, number)
        self._changed.add(number)

    def pop(self, key: str) -> Row:
        number = self._page_of[key]
        row = self._pages[number].pop(key)
        if not self._pages[number]:
            del self._pages[number]
        self._unindex(key)
        self._changed.add(number)
        return row

    def discard(self, key: str) -> None:
        if key in self._rows:
            self.pop(key)

    def oldest_first(self) -> Iterator[Row]:
        return chain.from_iterable(page.values() for page in self._pages.values())

    def items_oldest_first(self) -> Iterator[tuple[str, Row]]:
        return chain.from_iterable(page.items() for page in self._pages.values())

    def of_order(self, order: str) -> list[str]:
        """The keys of the rows that belong to a customer's order."""
        return sorted(self._orders.get(order, ()))

    def drop_oldest(self, expired: Callable[[Row], bool]) -> list[str]:
        """Drop rows from the front, up to the first that has not expired, and return their keys."""
        dropped = []
        while self._pages:
            first_page = next(iter(self._pages.values()))
            key = next(iter(first_page))
            if not expired(first_page[key]):
                break
            self.pop(key)
            dropped.append(key)
        return dropped

    def copy_from(self, other: Self) -> None:
        """Fill an empty table. The rows are shared, since no row is ever changed in place."""
        self._rows.update(other._rows)
        self._pages = {number: page.copy() for number, page in other._pages.items()}
        self._page_of = other._page_of.copy()
        self._orders = {order: keys.copy() for order, keys in other._orders.items()}
        self._stored = other._stored.copy()
        self._changed = other._changed.copy()
        self.edits += 1

    def take_changes(self) -> tuple[dict[bytes, bytes], list[bytes]]:
        """The hash fields to set and to delete since the last call."""
        written = {}
        deleted = []
        for number in sorted(self._changed):
            if number in self._pages:
                self._stored[number] = self._encode(number)
                written[self._field(number)] = self._stored[number]
            elif self._stored.pop(number, None) is not None:
                deleted.append(self._field(number))
        self._changed.clear()
        return written, deleted

    def fields(self) -> dict[bytes, bytes]:
        return {
            self._field(number): self._encode(number) if number in self._changed else self._stored[number]
            for number in self._pages
        }

    def reload(self, fields: Mapping[bytes, bytes]) -> None:
        """Become what is stored. Pages that are the same as before keep their rows, unparsed."""
        skip = len(self._prefix)
        stored = {int(field[skip:]): page for field, page in fields.items() if field.startswith(self._prefix)}
        same = {number for number, page in stored.items() if self._stored.get(number) == page} - self._changed
        fresh = {number: self._codec.validate_json(stored[number]) for number in stored.keys() - same}
        for number in self._pages.keys() - same:
            for key in self._pages[number]:
                self._unindex(key)
        for number, page in fresh.items():
            for key, row in page.items():
                self._index(key, row, number)
        self._pages = {number: self._pages[number] if number in same else fresh[number] for number in sorted(stored)}
        self._stored = stored
        self._changed.clear()

    def _field(self, number: int) -> bytes:
        return b"%s%d" % (self._prefix, number)

    def _encode(self, number: int) -> bytes:
        return self._codec.dump_json(self._pages[number], exclude_none=True)

    def _index(self, key: str, row: Row, number: int) -> None:
        self._rows[key] = row
        self._page_of[key] = number
        self.edits += 1
        if (order := self._order_of(row)) is not None:
            self._orders.setdefault(order, set()).add(key)

    def _unindex(self, key: str) -> None:
        row = self._rows.pop(key)
        del self._page_of[key]
        self.edits += 1
        if (order := self._order_of(row)) is not None:
            self._orders[order].remove(key)
            if not self._orders[order]:
                del self._orders[order]
