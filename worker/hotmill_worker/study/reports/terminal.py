"""A report as lines of text."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from hotmill_worker.study.findings import LearntRule
from hotmill_worker.study.reports.blocks import Block, FigureTable, Headline, Paragraph, Points, RuleCards, SectionTitle

WIDTH = 110


def report_lines(blocks: Iterable[Block]) -> Iterator[str]:
    indent = ""
    for block in blocks:
        match block:
            case SectionTitle(text):
                yield from ("", text)
                indent = "  "
            case Headline(text):
                yield from _wrapped(text, "")
            case Paragraph(text, warning):
                yield from _wrapped(f"Warning: {text}" if warning else text, indent)
            case Points(items):
                for item in items:
                    yield from _wrapped(item, "  - ")
            case FigureTable():
                yield from _table(block)
            case RuleCards(rules):
                for rule in rules:
                    yield from _card(rule)


def _table(table: FigureTable) -> Iterator[str]:
    name_width, *widths = (max(map(len, column)) for column in zip(*table.rows, strict=True))
    for (name, *figures), judgement in zip_longest(table.rows, ["", *table.judgements]):
        cells = [name.ljust(name_width), *map(str.rjust, figures, widths), judgement or ""]
        yield f"  {'  '.join(cells)}".rstrip()


def _card(rule: LearntRule) -> Iterator[str]:
    yield from _wrapped(rule.rule, "  ")
    yield from _wrapped(rule.evidence, "      seen:   ")
    yield from _wrapped(rule.margin, "      margin: ")


def _wrapped(text: str, label: str) -> list[str]:
    """The label begins the first line, and the other lines are indented as far."""
    return textwrap.wrap(text, WIDTH, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False)
