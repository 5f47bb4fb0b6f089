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
from hotmill_worker.service.settings import HEARTBEAT_S, RETRY_S, TASK_S, ServiceSettings
from hotmill_worker.service.store import Store, keys
from hotmill_worker.service.store.lease import Lease
from hotmill_worker.service.store.presence import Heartbeat
from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.rehearsal import MOST_TRIALS
from hotmill_worker.service.work.visit import Visit


def create_app(settings: ServiceSettings) -> Celery:
    store = Store.open(settings)
    memory = Memory()
    app = broker.create_app(store.address)
    app.conf.update(
        worker_concurrency=settings.workers,
        worker_consumer=f"{__name__}:PatientConsumer",
        # This ends a child whose own watchdog is frozen too. It is long enough to rehearse a burst that hangs.
        task_time_limit=MOST_TRIALS * (settings.stuck_s + MAX_SOLVE_MS / 1000),
    )
    app.steps["consumer"].add(_heartbeat_step(store))

    @app.task(name=broker.TASK)
    def serve_next_mill() -> None:
        lease = None
        try:
            # A mill that goes back in line is owed a task. This one goes on, since it has the mill in memory.
            deadline = time.monotonic() + TASK_S
            while (lease := Lease.next_in_line(store, settings)) and _visit(lease, memory):
                if time.monotonic() > deadline:
                    return broker.send_tasks(app, 1)
            if not lease:
                # The line also looks empty on a former primary that has fallen behind, and only a write shows that.
                store.try_writing()
        # The lease will lapse, and the listener will then put the mill in line again.
        except AWAY as error:
            about = {"mill": lease and lease.mill, "redis": store.address, "error": error}
            log.warning("a task lost Redis", extra=about)

    signals.setup_logging.connect(lambda **_: logs.configure(settings), weak=False)
    signals.worker_init.connect(lambda **_: _warm_up(settings), weak=False)
    # Celery warns of pickle when it runs as root, but no pickle is accepted.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    return app


def _visit(lease: Lease, memory: Memory) -> bool:
    """Returns whether the mill is in line again."""
    try:
        with lease.renewed():
            loaded = memory.take(lease)
            if Visit(lease, loaded).run():
                memory.keep(lease.mill, loaded)
    except (NewerFormat, DamagedState, ResponseError) as error:
        if lease.refuse(str(error)):
            log.error("a mill is not served", extra={"mill": lease.mill, "reason": error})
    except AWAY:
        # No worker died of this burst, so a bad link must not bring it under suspicion. One retry is still counted.
        with suppress(*AWAY):
            lease.store.redis.set(lease.keys.attempts, max(lease.deaths, 1), xx=True, keepttl=True)
        raise
    return lease.task_owed


def _warm_up(settings: ServiceSettings) -> None:
    """This runs in the parent before the fork, because Celery gives a child only four seconds to start."""
    logs.configure(settings)
    # Otherwise Celery reports a child's death in plain text.
    get_logger().propagate = True
    try:
        load_solver(log.warning)
    except Unavailable as error:
        log.exception("this worker cannot solve, and takes no mill", extra={"error": error})
        # Celery would swallow any Exception, and go on to take tasks.
        raise SystemExit(1) from None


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
            # Celery can miss a child's death, and then looks again only every five seconds.
            pool.maintain_pool()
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
