"""From a file's bytes to its text."""

import codecs
import json
import re
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from hotmill_worker.errors import BadInput

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Some GBK is valid UTF-8 by chance (the character for "heat" is a macron), and then reads as signs that nobody types.
_SELDOM_TYPED = re.compile("[\xa1\xa2\xa4\xa6\xa8\xac\xaf\xb6\xb8\u0180-\u019f\u01b1-\u0217\u021c-\u02ff\u0330-\u0385]")


@dataclass(frozen=True)
class Upload:
    """A file that is already in memory. Its name tells a table from JSON, and stands in messages."""

    name: str
    content: bytes = field(repr=False)


# A path, "-" for standard input, or an upload.
Source = str | Path | Upload


def name_of(path: Source) -> str:
    if isinstance(path, Upload):
        return path.name
    return "standard input" if str(path) == "-" else str(path)


def read_bytes(path: Source) -> bytes:
    if isinstance(path, Upload):
        return path.content
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    except OSError as error:
        raise BadInput(f"{name_of(path)}: cannot be read: {error.strerror}") from None


def read_text(path: Source, encoding: str | None = None) -> str:
    """The text of a file, or of standard input for "-". Anything but Unicode needs `encoding`."""
    texts = readings(read_bytes(path), name_of(path), encoding)
    if len(set(texts.values())) == 1 or "utf-8" in texts:
        return next(iter(texts.values()))
    # Each line is taken as every encoding reads it, and the first on which they differ is shown.
    lines = enumerate(zip(*(text.split("\n") for text in texts.values()), strict=False), 1)
    number, differing = next((number, versions) for number, versions in lines if len(set(versions)) > 1)
    samples = {name: _around_first_accent(line) for name, line in zip(texts, differing, strict=True)}
    raise which_encoding(f"{name_of(path)}: line {number}", samples)


def read_json(path: Source, encoding: str | None = None) -> object:
    text = read_text(path, encoding)
    name = name_of(path)
    if not text.strip():
        raise BadInput(f"{name}: the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        place = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"{name}: {place}: not valid JSON: {error.msg}, near {near!r}") from None
    except RecursionError:
        raise BadInput(f"{name}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise BadInput(f"{name}: {error}") from None


def readings(data: bytes, name: str, encoding: str | None) -> dict[str, str]:
    """The text under each encoding that the bytes could be in, likeliest first."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        return {known: _decode(data, name, known)}
    try:
        texts = {"utf-8": data.decode()}
    except UnicodeDecodeError:
        texts = {page: data.decode(page, "replace") for page in ("windows-1252", "windows-1256")}
    if "utf-8" not in texts or _SELDOM_TYPED.search(texts["utf-8"]):
        with suppress(UnicodeDecodeError):
            texts["gbk"] = data.decode("gbk")
    return texts


def which_encoding(place: str, samples: dict[str, str]) -> BadInput:
    choices = "".join(f"\n  --encoding {name} reads {text!r}" for name, text in samples.items())
    return BadInput(
        f"{place}: the file's encoding is in doubt. Name it with --encoding (any code page will do), "
        f"or save the file as UTF-8 with a byte-order mark.{choices}"
    )


def _decode(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise BadInput(f"--encoding: {encoding!r} is unknown: try utf-8, windows-1252, windows-1256 or gbk") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise BadInput(
            f"{name}: line {line}: the byte 0x{data[error.start]:02x} is not valid {encoding}: "
            "the file is damaged, or needs another --encoding"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is 0."""
    sample = data[:2000]
    even = sample[::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _around_first_accent(line: str) -> str:
    at = next((n for n, letter in enumerate(line) if not letter.isascii()), 0)
    return line[max(0, at - 10) : at + 20].strip()


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key[:80]!r} stands twice in one object")
    return fields
