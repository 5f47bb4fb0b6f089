"""A file of many JSON values: one to a line, one after another, or in an array."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from hotmill_worker.errors import BadInput
from hotmill_worker.files.decoding import name_of, read_text

MOST_FAULTS = 20

# Only the extent of each value is wanted, so numbers are not converted.
_DECODER = json.JSONDecoder(parse_int=str)
_GAP = re.compile(r"[\s,]*")


class Document(NamedTuple):
    """A value as it was written, in UTF-8. Its `place` names the file and the line, for messages."""

    place: str
    raw: bytes


def read_documents(path: str, encoding: str | None = None) -> list[Document]:
    text = read_text(path, encoding)
    name = name_of(path)
    in_array = text.lstrip().startswith("[")
    try:
        if not in_array:
            return list(_walk(text, name, 0, len(text)))
        _DECODER.decode(text)
        return list(_walk(text, name, text.index("[") + 1, text.rindex("]")))
    except json.JSONDecodeError as error:
        raise refusal([_fault(error, name, 1)] if in_array else list(_faults(text, name))) from None
    except RecursionError:
        raise BadInput(f"{name}: the JSON is nested too deeply") from None


def refusal(faults: list[str]) -> BadInput:
    more = [f"and {len(faults) - MOST_FAULTS} more"] if len(faults) > MOST_FAULTS else []
    return BadInput("\n".join(faults[:MOST_FAULTS] + more))


def _walk(text: str, name: str, start: int, stop: int) -> Iterator[Document]:
    line = 1
    counted_to = 0
    while (start := _GAP.match(text, start).end()) < stop:  # type: ignore[union-attr]
        end = _DECODER.raw_decode(text, start)[1]
        line += text.count("\n", counted_to, start)
        counted_to = start
        yield Document(f"{name}: line {line}", text[start:end].encode())
        start = end


def _faults(text: str, name: str) -> Iterator[str]:
    """Each line that opens an object is read afresh, so that one cut short is not blamed on the next."""
    line = 1
    for piece in re.split(r"(?m)^(?=\{)", text):
        try:
            list(_walk(piece.rstrip(), name, 0, len(piece.rstrip())))
        except json.JSONDecodeError as error:
            yield _fault(error, name, line)
        except RecursionError:
            yield f"{name}: line {line}: the JSON is nested too deeply"
        line += piece.count("\n")


def _fault(error: json.JSONDecodeError, name: str, first_line: int) -> str:
    return f"{name}: line {first_line + error.lineno - 1}, column {error.colno}: not valid JSON: {error.msg}"
