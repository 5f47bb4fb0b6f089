"""The Celery worker: its one task, its start-up and its heartbeat."""

import time
import warnings
from contextlib import suppress
from typing import Any

from billiard.util import get_logger
from celery import Celery, bootsteps, signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from redis import ResponseError

from hotmill_schemas.limits import MAX_SOLVE_MS
from hotmill_worker.errors import Unavailable
from hotmill_worker.loading import load_solver
from hotmill_worker.mill import DamagedState, NewerFormat
from hotmill_worker.service import logs
from hotmill_worker.service.logs import log
from hotmill_worker.service.processes import broker
from hotmill_worker.service.processes.broker import AWAY
from hotmill_worker.service.settings import HEARTBEAT_S, RETRY_S, TASK_S, Settings
from hotmill_worker.service.store import Store, keys
from hotmill_worker.service.store.lease import Lease
from hotmill_worker.service.store.presence import Heartbeat
from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.rehearsal import MOST_TRIALS
from hotmill_worker.service.work.visit import Visit


def create_app(settings: Settings) -> Celery:
    store, memory = Store.open(settings), Memory()
    app = broker.create_app(store.address)
    app.conf.update(
        worker_concurrency=settings.workers,
        worker_consumer=f"{__name__}:PatientConsumer",
        # For a child so frozen that its own watchdog is too; long enough to rehearse a batch that hangs.
        task_time_limit=MOST_TRIALS * (settings.stuck_s + MAX_SOLVE_MS / 1000),
    )
    app.steps["consumer"].add(_heartbeat_step(store))

    @app.task(name=broker.TASK)
    def serve_next_mill() -> None:
        lease = None
        try:
            # A mill that goes back in line is owed a task. Being that task here keeps a backlog where its mill is.
            deadline = time.monotonic() + TASK_S
            while (lease := Lease.next_in_line(store, settings)) and _visit(lease, memory):
                if time.monotonic() > deadline:
                    return broker.send_tasks(app, 1)
            if not lease:
                store.try_writing()  # the line also looks empty on a former primary that has fallen behind
        except AWAY as error:  # the lease lapses, and the listener puts the mill in line again
            about = {"mill": lease and lease.mill, "redis": store.address, "error": error}
            log.warning("a task lost Redis", extra=about)

    signals.setup_logging.connect(lambda **_: logs.configure(settings), weak=False)
    signals.worker_init.connect(lambda **_: _warm_up(settings), weak=False)
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle as root, and none is accepted
    return app


def _visit(lease: Lease, memory: Memory) -> bool:
    """True if the mill is in line again."""
    try:
        with lease.renewed():
            held = memory.take(lease)
            if Visit(lease, held).run():
                memory.keep(lease.mill, held)
    except (NewerFormat, DamagedState, ResponseError) as error:
        if lease.refuse(str(error)):
            log.error("a mill is not served", extra={"mill": lease.mill, "reason": error})
    except AWAY:
        # No worker died of this batch, so a bad link must not bring it under suspicion. One retry is still counted.
        with suppress(*AWAY):
            lease.store.redis.set(lease.keys.attempts, max(lease.deaths, 1), xx=True, keepttl=True)
        raise
    return lease.task_owed


def _warm_up(settings: Settings) -> None:
    """In the parent, before the fork: Celery gives a child only four seconds to start."""
    logs.configure(settings)
    get_logger().propagate = True  # or the pool reports a child's death in plain text
    try:
        load_solver(log.warning)
    except Unavailable as error:
        log.exception("this worker cannot solve, and takes no mill", extra={"error": error})
        raise SystemExit(1) from None  # Celery would swallow any Exception, and go on to take tasks


class PatientConsumer(Consumer):
    """Waits for Redis for ever and at a steady pace; Celery's own backs off to half a minute, then gives up."""

    def __init__(self, *args: Any, **options: Any) -> None:
        # Celery's workers need not talk to each other, so an ACL need grant no channel.
        super().__init__(*args, without_gossip=True, without_heartbeat=True, without_mingle=True, **options)

    def ensure_connected(self, conn: Any) -> Any:
        told = False

        def tell(error: Exception, _interval: float) -> None:
            nonlocal told
            maybe_shutdown()
            if not told:
                log.warning("waiting for Redis", extra={"error": error})
            told = True

        return conn.ensure_connection(tell, interval_start=RETRY_S, interval_step=0, interval_max=RETRY_S)


def _heartbeat_step(store: Store) -> type:
    class Beat(bootsteps.StartStopStep):
        """Runs in the loop that takes tasks, so a worker counts as alive only while it can take them."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            self.heartbeat = Heartbeat(store, keys.WORKERS, consumer.pool.num_processes)
            self.timer = consumer.timer.call_repeatedly(HEARTBEAT_S, self.beat, (consumer.pool,))
            self.beat(consumer.pool)
            log.info("ready for tasks", extra={"processes": consumer.pool.num_processes})

        def beat(self, pool: Any) -> None:
            pool.maintain_pool()  # Celery can miss a child's death, and then looks again only every five seconds
            with suppress(*AWAY):
                self.heartbeat.beat()

        def stop(self, _consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()
                self.timer = None
                with suppress(*AWAY):
                    self.heartbeat.stop()

        shutdown = stop

    return Beat
