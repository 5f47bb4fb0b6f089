"""`demo`: the service with a simulated plant."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from ipaddress import ip_address
from itertools import count, islice
from pathlib import Path
from socket import socket
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import click
from redis import RedisError

from hotmill_schemas import PublishedSchedule
from hotmill_solver.checker.words import slab_count
from hotmill_worker import simulator
from hotmill_worker.cli.serve import announce, host_option, port_option, workers_option
from hotmill_worker.errors import Unavailable
from hotmill_worker.service import logs
from hotmill_worker.service.monitoring.health import health
from hotmill_worker.service.processes import ports
from hotmill_worker.service.processes.supervisor import TEND_S, Supervisor
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store import Store, keys
from hotmill_worker.service.store.keys import Keys, position
from hotmill_worker.service.web import accounts
from hotmill_worker.simulator.log import TRACKED

T = TypeVar("T")
Event = dict[str, Any]

LONGEST_PAUSE_S = 2.0
READ_BLOCK_MS = 1_000
RETRY_PAUSE_S = 0.05
PLANNER = "planner"
PLANNER_SPEED = 10
# When the plant is slow enough to watch, its floor reports this often, in the plant's seconds.
TRACKING_S = 30
# The furnace is a quick one, so that the first slab is rolled soon. The mill's `freeze_s` is as long.
HEATING_S = 2 * 3600
# A small price on broken links keeps the board calm.
BROKEN_LINK_PRICE = 2


class _Interrupted(Exception):
    """Ctrl-C or SIGTERM has stopped the service."""


@click.command()
@click.option(
    "--events",
    type=click.IntRange(min=1),
    help="Stop after this many events, not counting tracking's. Default: run until Ctrl-C.",
)
@click.option("--seed", type=int, default=0, help="Which plant to simulate.")
@click.option(
    "--speed", type=click.FloatRange(min=1), default=600, show_default=True, help="Plant seconds per real second."
)
@click.option("--redis-url", metavar="URL", help="Default: an embedded server; HOTMILL_REDIS_URL is not used.")
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="The embedded server's folder. Default: a temporary one.",
)
@host_option
@port_option
@workers_option
def demo(
    events: int | None, seed: int, speed: float, redis_url: str | None, data_dir: Path | None, **flags: Any
) -> None:
    """Run the service on a simulated plant, in accelerated time."""
    with ExitStack() as stack, suppress(_Interrupted):
        folder = data_dir or stack.enter_context(TemporaryDirectory(prefix="hotmill-demo-"))
        # The environment may name a real plant's server, which is no place for simulated slabs.
        settings = ServiceSettings.load(
            redis_url=redis_url or "", data_dir=folder, log_level="warning", log_format="text", **flags
        )
        secret = accounts.new_secret() if _is_loopback(settings.host) else None
        planners_file = _planners_file(stack, secret) if secret else settings.planners_file
        settings = settings.model_copy(update={"redis_port": None, "planners_file": planners_file})
        logs.configure(settings)
        listening = _listen(stack, settings)
        supervisor = Supervisor(settings, listening)
        store = stack.enter_context(supervisor.running())
        announce(store, listening)
        if secret:
            click.echo(f"Act:   sign in on the board as {PLANNER}, with the secret {secret}")
            click.echo(f"       While you are signed in, the plant slows to {PLANNER_SPEED} times real time.")
        _Player(supervisor, store, simulator.Floor(seed)).play(islice(plant_events(seed), events), speed)


def plant_events(seed: int) -> Iterator[Event]:
    """The endless log of a steelworks in which things go wrong, for a mill that expects the floor's reports."""
    works = simulator.Steelworks(seed, simulator.PlantShape(heating_s=HEATING_S))
    rules = works.rules()
    rules["costs"]["broken_link"] = BROKEN_LINK_PRICE
    return works.events(settings=TRACKED | {"rules": rules}, disturbed=True)


def _listen(stack: ExitStack, settings: ServiceSettings) -> socket:
    """Any free port will do if the usual one is taken."""
    try:
        return stack.enter_context(ports.listen(settings.host, settings.port))
    except Unavailable:
        return stack.enter_context(ports.listen(settings.host, 0))


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def _planners_file(stack: ExitStack, secret: str) -> Path:
    path = Path(stack.enter_context(TemporaryDirectory(prefix="hotmill-planners-")), "planners")
    accounts.write(path, {PLANNER: accounts.Account(accounts.hashed(secret))})
    return path


class _Player:
    """Sends events as a plant system would, and reports each schedule that comes back."""

    def __init__(self, supervisor: Supervisor, store: Store, floor: simulator.Floor) -> None:
        self.supervisor = supervisor
        self.store = store
        self.floor = floor
        self.schedule: PublishedSchedule | None = None
        self.last_read = keys.START
        self.persist(lambda: not health(store).faults)
        names = (f"demo-{number}" if number > 1 else "demo" for number in count(1))
        self.name = self.persist(lambda: next(name for name in names if store.redis.sadd(keys.MILLS, name)))
        self.keys = Keys.of(self.name)

    def play(self, events: Iterable[Event], speed: float) -> None:
        click.echo(f"Mill:  {self.name}, a simulated plant at {speed:g} times real time. Ctrl-C stops it.\n")
        for event in self.floor.foresee(events):
            reports = self.work_until(datetime.fromisoformat(event["time"]).timestamp(), speed)
            sent = time.monotonic()
            schedule = self.send([*reports, event])
            click.echo(_line(event, reports, schedule, time.monotonic() - sent))

    def work_until(self, until: float, speed: float) -> list[Event]:
        """Let the floor work, and return the reports that it has not sent yet."""
        if self.schedule is None:
            return []
        now = self.schedule.now.timestamp()
        # A planner needs time to think, which a plant at full speed does not leave, and sees each slab go.
        while until - now > TRACKING_S and (speed <= PLANNER_SPEED or self.planner_is_in()):
            now += TRACKING_S
            self.pause(TRACKING_S / min(speed, PLANNER_SPEED))
            self.send(self.floor.work(self.schedule, now) or [self.floor.tick()])
        self.pause(min(max(0, until - now) / speed, LONGEST_PAUSE_S))
        return self.floor.work(self.schedule, until)

    def planner_is_in(self) -> bool:
        with suppress(RedisError):
            return bool(self.store.redis.exists(keys.SESSIONS))
        return False

    def send(self, events: list[Event]) -> PublishedSchedule:
        """Send the events as one burst, and return the schedule that answers it."""
        entry = self.persist(lambda: self.add(events))
        while True:
            self.schedule = PublishedSchedule.model_validate_json(self.persist(self.next_schedule))
            if position(self.schedule.cursor) >= position(entry.decode()):
                return self.schedule

    def add(self, events: list[Event]) -> bytes:
        pipe = self.store.redis.pipeline()
        for event in events:
            pipe.xadd(self.keys.events, {keys.EVENT_FIELD: json.dumps(event)})
        last: bytes = pipe.execute()[-1]
        return last

    def next_schedule(self) -> bytes | None:
        for _, [(entry, fields)] in self.store.redis.xread({self.keys.schedules: self.last_read}, 1, READ_BLOCK_MS):
            self.last_read = entry
            return fields[keys.SCHEDULE_FIELD]
        return None

    def persist(self, attempt: Callable[[], T | None]) -> T:
        """Try until there is an answer, keeping the service up meanwhile."""
        while True:
            with suppress(RedisError):
                if answer := attempt():
                    return answer
            self.pause(RETRY_PAUSE_S)

    def pause(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.supervisor.tend(min(max(0, deadline - time.monotonic()), TEND_S)):
            if time.monotonic() >= deadline:
                return
        raise _Interrupted


def _line(event: Event, reports: list[Event], schedule: PublishedSchedule, latency_s: float) -> str:
    changes = schedule.changes
    slabs = {
        "added": changes.added,
        "removed": changes.removed,
        "moved": changes.moved,
        "left out": changes.unscheduled,
    }
    changed = ", ".join(f"{len(ids)} {word}" for word, ids in slabs.items() if ids) or "no change"
    tracked = Counter(report["type"].removeprefix("slab.") for report in reports)
    for word in ("charged", "rolled"):
        if tracked[word]:
            changed += f"; {tracked[word]} {word}"
    return (
        f"v{schedule.version:<4} {schedule.now:%a %H:%M}  {event['type']:<15} {_subject(event.get('data', {})):<26}"
        f"{latency_s * 1000:5.0f} ms  {_figures(schedule)}"
        f"cost {schedule.cost.total:7,.0f} ({changes.cost:+,.0f})  {changed}"
    )


def _figures(schedule: PublishedSchedule) -> str:
    figures = schedule.figures
    if figures is None or figures.hot_share is None:
        return ""
    return f"{figures.hot_share:4.0%} hot {figures.late_slabs or 0:3} late  "


def _subject(data: dict[str, Any]) -> str:
    """What an event is about, in a few words."""
    if "until" in data:
        return f"until {datetime.fromisoformat(data['until']):%H:%M}"
    if "slabs" in data:
        return slab_count(len(data["slabs"]))
    first_changed_field = next(iter(data.get("set", ())), "")
    return f"{data.get('order', '')} {first_changed_field}"
