"""`status`: workers, backlog, last solve and what needs attention."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import click
from redis.exceptions import NoPermissionError

from hotmill_worker.cli.redis_flags import choose_mill, store_options
from hotmill_worker.cli.report import columns, print_lines
from hotmill_worker.service.monitoring.health import Health, MillStatus, health, survey, unsafe_settings
from hotmill_worker.service.store import Store, strays
from hotmill_worker.service.store.lookback import Json, Lookback
from hotmill_worker.text import printable

SHOWN_NAME_CHARS = 80
# The text shows this many details of an entry, and --json has them all.
SHOWN_DETAILS = 3


@click.command()
@store_options
@click.option("--mill", metavar="NAME", help="Default: every mill.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--check", is_flag=True, help="End with status 1 unless the service is healthy.")
def status(store: Store, mill: str | None, as_json: bool, check: bool) -> None:
    """Show the workers, and each mill's backlog, last solve and attention list."""
    service = health(store)
    roster = store.roster()
    mills = survey(store, [choose_mill(store, mill)] if mill else roster.served)
    lookback = Lookback(store)
    attention = {each.name: lookback.attention(each.name) for each in mills}
    warnings = list(_warnings(store, mills, roster.refused))
    if as_json:
        about = {"redis": str(store.address), "healthy": not service.faults, **vars(service), "warnings": warnings}
        click.echo(json.dumps(about | {"mills": [_as_json(each, attention[each.name]) for each in mills]}, indent=2))
    else:
        click.echo("\n".join(map(printable, _service_lines(store, service, warnings))))
        print_lines(["", *_table(mills, store.now_ms()), ""] if mills else ["Mills:     none"])
        for name, entries in attention.items():
            if entries:
                print_lines(_attention_lines(name, entries))
    if check and service.faults:
        raise SystemExit(1)


def _service_lines(store: Store, service: Health, warnings: list[str]) -> Iterator[str]:
    workers = ", ".join(f"{processes} at {name}" for name, processes in service.workers.items())
    yield f"Redis:     {store.address}"
    yield f"Health:    {'; '.join(service.faults) or 'healthy'}"
    yield f"Workers:   {sum(service.workers.values())}" + (f" ({workers})" if workers else "")
    yield f"Listeners: {len(service.listeners)}"
    for warning in warnings:
        yield f"Warning:   {warning}"


def _warnings(store: Store, mills: list[MillStatus], refused: dict[str, str]) -> Iterator[str]:
    for mill in mills:
        if mill.trouble:
            yield f"mill {mill.name}: {mill.trouble}"
    for name, reason in refused.items():
        yield f"mill {name[:SHOWN_NAME_CHARS]!r} is refused: {reason}"
    for name in _strays(store):
        yield f"mill {name[:SHOWN_NAME_CHARS]!r} is not served: {strays.ADVICE}"
    yield from unsafe_settings(store)


def _strays(store: Store) -> list[str]:
    try:
        return strays.StraySearch(store).finish()
    except NoPermissionError:
        # The listener says in the log that its ACL withholds SCAN.
        return []


def _as_json(mill: MillStatus, attention: list[Json]) -> dict[str, Any]:
    published_ms = mill.last_commit.published_ms
    return {
        "name": mill.name,
        "backlog": mill.backlog,
        "overdue_s": mill.overdue_s,
        "published": published_ms and datetime.fromtimestamp(published_ms // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        **mill.last_commit.model_dump(include={"version", "cursor", "solve_s", "cost", "unscheduled", "pool_turns"}),
        "trouble": mill.trouble or None,
        "attention": attention,
    }


def _attention_lines(mill: str, entries: list[Json]) -> Iterator[str]:
    yield f"Attention, {mill} (`hotmill acknowledge ID` clears an entry):"
    for entry in entries:
        yield f"  {entry['title']}  [{entry['id']}]"
        yield from (f"    {detail['at']}  {detail['text']}" for detail in entry["details"][:SHOWN_DETAILS])


def _table(mills: list[MillStatus], now_ms: int) -> Iterator[str]:
    rows = [["mill", "version", "backlog", "overdue", "published", "last solve", "cost", "unscheduled"]]
    for mill in mills:
        last_commit = mill.last_commit
        cells = [""] * 4
        if last_commit.published_ms:
            age = f"{(now_ms - last_commit.published_ms) / 1000:,.0f} s ago"
            cells = [
                age,
                f"{last_commit.solve_s * 1000:.0f} ms",
                f"{last_commit.cost:,.1f}",
                str(last_commit.unscheduled),
            ]
        rows.append([mill.name, str(last_commit.version), str(mill.backlog), f"{mill.overdue_s:.1f} s", *cells])
    return columns(rows, right=range(1, len(rows[0])))
