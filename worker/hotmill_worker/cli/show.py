"""`show`: a live mill's schedule."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path

import click
from redis.exceptions import AuthenticationError, NoPermissionError, RedisError

from hotmill_schemas import Problem, PublishedSchedule
from hotmill_worker.cli.changes import change_line, headline
from hotmill_worker.cli.redis_flags import choose_mill, mill_option, store_options
from hotmill_worker.cli.report import local_time, print_lines, schedule_lines, tell
from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.files import write_rolling_list
from hotmill_worker.files.options import find_zone
from hotmill_worker.service.settings import RETRY_S
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.keys import SCHEDULE_FIELD, START, Keys, position
from hotmill_worker.service.store.streams import find_version, last_id, read_on, version_of


@click.command()
@store_options
@mill_option
@click.option("--version", type=click.IntRange(min=1), metavar="N", help="Print this earlier version, if it is kept.")
@click.option("--follow", "-f", is_flag=True, help="Go on with a line for each new version, until Ctrl-C.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON; with --follow, a whole schedule to a line.")
@click.option("--out", type=Path, metavar="FILE", help="Also write the rolling list, as .csv or .xlsx.")
@click.option("--timezone", default="UTC", metavar="ZONE", help="For the table and the rolling list. Default: UTC.")
def show(
    store: Store, mill: str | None, version: int | None, follow: bool, as_json: bool, out: Path | None, timezone: str
) -> None:
    """Print a mill's current schedule, or an earlier one."""
    if follow and version:
        raise BadInput("give either --follow or --version")
    name = choose_mill(store, mill, must_exist=not follow)
    zone = find_zone(timezone)
    texts = _each_version(store, name) if follow else [_one(store, name, version)]
    with suppress(KeyboardInterrupt):
        for number, text in enumerate(texts):
            schedule = PublishedSchedule.model_validate_json(text)
            is_shown_whole = number == 0 and not as_json
            problem = _problem(store, name, schedule) if out or is_shown_whole else None
            if out:
                write_rolling_list(out, problem, schedule, timezone)
            if as_json:
                # The text is encoded again, to escape all but ASCII.
                click.echo(json.dumps(json.loads(text), indent=None if follow else 1))
            elif is_shown_whole:
                print_lines([*schedule_lines(schedule, problem, zone), headline(schedule, zone)])
            else:
                print_lines(_news(schedule, zone))


def _one(store: Store, name: str, version: int | None) -> bytes:
    if not (newest := store.redis.get(Keys.of(name).schedule)):
        raise Unavailable(f"the mill {name!r} has no schedule yet: see `hotmill status`, or wait with --follow")
    if version is None:
        return newest
    stream = Keys.of(name).schedules
    if found := find_version(store, stream, version):
        return found
    ends = [*store.redis.xrange(stream, count=1), *store.redis.xrevrange(stream, count=1)]
    kept = [version_of(fields) for _, fields in ends]
    span = f"versions {kept[0]} to {kept[-1]}" if kept else "no earlier version"
    raise BadInput(f"--version: the mill {name!r} keeps {span}, not {version}")


def _each_version(store: Store, name: str) -> Iterator[bytes]:
    """The newest schedule and every later one, those published while Redis could not be reached included."""
    stream = Keys.of(name).schedules
    news = store.redis.xrevrange(stream, count=1)
    if not news:
        tell(f"waiting for the first schedule of {name!r}")
    last = START
    is_away = False
    while True:
        for entry, fields in news:
            last = entry.decode()
            yield fields[SCHEDULE_FIELD]
        try:
            if is_away:
                # After a failover, the stream may end before the place that was reached.
                last = min(last, last_id(store, stream), key=position)
            news = read_on(store, stream, last)
            is_away = False
        except (AuthenticationError, NoPermissionError):
            raise
        except RedisError as error:
            # A primary that is demoted ends a blocking read too.
            if not is_away:
                tell(f"waiting for Redis at {store.address}: {error}")
            news = []
            is_away = True
            time.sleep(RETRY_S)


def _problem(store: Store, name: str, schedule: PublishedSchedule) -> Problem | None:
    """The problem gives the slabs' sizes. A schedule is shown without them if the mill's state cannot be read."""
    # These are slow to import, and --json does without them.
    from hotmill_worker.service.store.lookback import Lookback
    from hotmill_worker.service.work.live import load_mill

    with suppress(RedisError, Unavailable, BadInput):
        problem = load_mill(store, name).problem()
        gone = {row.id for turn in schedule.turns for row in turn.slabs} - {slab.id for slab in problem.slabs}
        return problem.model_copy(update={"slabs": [*problem.slabs, *Lookback(store).slabs(name, sorted(gone))]})
    return None


def _news(schedule: PublishedSchedule, zone: tzinfo) -> Iterator[str]:
    kinds = Counter(cause.type for cause in schedule.changes.events)
    causes = ", ".join(f"{count} {kind}" if count > 1 else kind for kind, count in kinds.items()) or "no event"
    yield f"v{schedule.version} {local_time(schedule.now, zone)} {causes}: {change_line(schedule)}"
    yield from (f"Warning: {warning}" for warning in schedule.warnings)
