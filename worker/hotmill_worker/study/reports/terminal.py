"""A report as lines of text."""

import textwrap
from collections.abc import Iterable, Iterator

from hotmill_worker.study.reports.blocks import Block, Findings, Heading, Paragraph, Points, Table

WIDTH = 110


def report_lines(blocks: Iterable[Block]) -> Iterator[str]:
    indent = ""
    for block in blocks:
        match block:
            case Heading(text):
                yield from ("", text)
                indent = "  "
            case Paragraph(text, warning):
                yield from _wrapped(f"Warning: {text}" if warning else text, indent, indent)
            case Points(items):
                yield from (line for item in items for line in _wrapped(item, "  - ", "    "))
            case Table(rows):
                widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
                for name, *figures in rows:
                    yield "  ".join(["", name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]).rstrip()
            case Findings(findings):
                for finding in findings:
                    yield from _wrapped(finding.rule, "  ", "    ")
                    yield from _wrapped(finding.evidence, "      seen:   ", " " * 14)
                    yield from _wrapped(finding.margin, "      margin: ", " " * 14)


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)
