"""A report as one HTML page with its pictures inside. It runs no script and fetches nothing."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files

from hotmill_worker.study.findings import Finding
from hotmill_worker.study.reports.blocks import Block, Findings, Heading, Paragraph, Points, Profiles, Table
from hotmill_worker.study.reports.charts import profile_rows, scatter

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
        case Heading(text):
            return _tag("h2", text)
        case Paragraph(text, warning):
            return f'<p class="warning">{escape(text)}</p>' if warning else _tag("p", text)
        case Points(items):
            return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"
        case Table(rows):
            cells = ("".join(_tag("td" if number else "th", cell) for cell in row) for number, row in enumerate(rows))
            return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
        case Findings(findings):
            return f'{_KEY}<div class="cards">{"".join(map(_card, findings))}</div>'
        case Profiles(title, profiles):
            caption, figures = profile_rows(profiles)
            return _tag("h2", title) + _tag("p", caption) + "".join(f"<figure>{svg}</figure>" for svg in figures)


def _card(finding: Finding) -> str:
    facts = f"<dt>Seen</dt>{_tag('dd', finding.evidence)}<dt>Margin</dt>{_tag('dd', finding.margin)}"
    return f"<section>{_tag('h3', finding.rule)}{scatter(finding.chart, finding.rule)}<dl>{facts}</dl></section>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
