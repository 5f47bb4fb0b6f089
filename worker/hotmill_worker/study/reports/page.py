"""A report as one HTML page with its pictures inside. It runs no script and fetches nothing."""

import re
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import zip_longest

from hotmill_worker.study.findings import LearntRule
from hotmill_worker.study.reports.blocks import (
    Block,
    FigureTable,
    Headline,
    Paragraph,
    Pictures,
    Points,
    RuleCards,
    SectionTitle,
)
from hotmill_worker.study.reports.pictures.evidence import evidence_picture

_KEY = '<p class="key"><i class="dot"></i>as rolled <i class="priced"></i>priced <i class="forbidden"></i>forbidden</p>'


def report_html(title: str, blocks: Iterable[Block]) -> str:
    style = (files(__package__) / "page.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
            f"<title>{escape(title)}</title><style>{style}</style></head><body><h1>{escape(title)}</h1>",
            *map(_html, blocks),
            "</body></html>",
        ]
    )


def _html(block: Block) -> str:
    match block:
        case SectionTitle(text):
            return _tag("h2", text)
        case Headline(text):
            return _tag("p", text, "lead")
        case Paragraph(text, warning):
            return _tag("p", text, "warning" if warning else "")
        case Points(items):
            return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"
        case FigureTable():
            return _table(block)
        case RuleCards(rules):
            return f'{_KEY}<div class="cards">{"".join(map(_card, rules))}</div>'
        case Pictures(title, caption, figures):
            return _tag("h2", title) + _tag("p", caption) + "".join(f"<figure>{svg}</figure>" for svg in figures)


def _table(table: FigureTable) -> str:
    titles, *rows = table.rows
    lines = ["".join(_tag("th", title) for title in titles) + ("<th></th>" if table.judgements else "")]
    for row, judgement in zip_longest(rows, table.judgements):
        cells = "".join(_tag("td", cell) for cell in row)
        if judgement is not None:
            cells += _tag("td", judgement, judgement)
        lines.append(cells)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _card(rule: LearntRule) -> str:
    facts = f"<dt>Seen</dt>{_tag('dd', rule.evidence)}<dt>Margin</dt>{_tag('dd', rule.margin)}"
    return f"<section>{_tag('h3', rule.rule)}{evidence_picture(rule.chart, rule.rule)}<dl>{facts}</dl></section>"


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    content = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
    return f"<{opening}>{content}</{name}>"
