"""`serve` and `demo`: the parts of the service as child processes that restart when they die and end with this one."""

import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from celery.platforms import set_pdeathsig
from pydantic import SecretStr
from redis import AuthenticationError, RedisError
from redis.exceptions import NoPermissionError

from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.service.logs import log
from hotmill_worker.service.settings import FALSE_STARTS, RESTART_S, SETTLED_S, STOP_S, ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.store.embedded import Embedded

# -P keeps the working folder, and any redis.py in it, off the import path.
HOTMILL = (sys.executable, "-P", "-m", "hotmill_worker")
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
TEND_S = 0.05


class ChildProcess:
    def __init__(self, name: str, command: list[str], settings: ServiceSettings, files: Sequence[int] = ()) -> None:
        self.name = name
        self.command = command
        self.settings = settings
        self.files = files
        self.settled = False
        self.false_starts = 0
        self.start()

    def start(self) -> None:
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            self.command,
            env=self.settings.environment(),
            stdin=subprocess.DEVNULL,
            # Logs go to standard error, so standard output would get only Celery's farewell.
            stdout=subprocess.DEVNULL,
            pass_fds=self.files,
            preexec_fn=_follow_parent,
        )

    def tend(self) -> None:
        status = self.process.poll()
        age_s = time.monotonic() - self.started
        if status is None and age_s > SETTLED_S:
            self.settled = True
        if status is not None and age_s > RESTART_S:
            # A negative status comes from a signal, which is not the part's own failure.
            if status > 0 and not self.settled:
                self.false_starts += 1
            if self.false_starts == FALSE_STARTS:
                raise Unavailable(f"the {self.name} part cannot start: its log says why")
            log.warning("restarting a part that ended", extra={"part": self.name, "status": status})
            self.start()


class Supervisor:
    """Use it from the main thread, and call `tend` often."""

    def __init__(self, settings: ServiceSettings, http: socket.socket) -> None:
        self.settings = settings
        self.http = http
        self.stopping = False
        self.parts: list[ChildProcess] = []

    @contextmanager
    def running(self) -> Iterator[Store]:
        with ExitStack() as stack:
            for number in STOP_SIGNALS:
                # Under nohup, SIGHUP stays ignored.
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                    earlier_handler = signal.signal(number, self._ask_to_stop)
                    stack.callback(signal.signal, number, earlier_handler)
            if not self.settings.redis_url:
                self._start_server(stack)
            store = Store.open(self.settings)
            _check_login(store)
            ours: list[ChildProcess] = []
            stack.callback(_stop, ours)
            descriptor = self.http.fileno()
            ours.append(ChildProcess("worker", [*HOTMILL, "worker"], self.settings))
            ours.append(ChildProcess("listener", [*HOTMILL, "listener"], self.settings))
            ours.append(
                ChildProcess("http", [*HOTMILL, "http", "--socket", str(descriptor)], self.settings, [descriptor])
            )
            self.parts += ours
            yield store

    def tend(self, wait_s: float = TEND_S) -> bool:
        """Wait, then restart what has died. Returns False once it has been asked to stop."""
        time.sleep(wait_s)
        if not self.stopping:
            for part in self.parts:
                part.tend()
        return not self.stopping

    def _ask_to_stop(self, *_: object) -> None:
        self.stopping = True

    def _start_server(self, stack: ExitStack) -> None:
        embedded = Embedded(self.settings.data_dir, self.settings.redis_port)
        stack.enter_context(embedded.lock)
        server = ChildProcess("server", embedded.command(), self.settings, [embedded.lock.fileno()])
        stack.callback(_stop, [server])
        self.parts.append(server)
        self.settings = self.settings.model_copy(update={"redis_url": SecretStr(embedded.url)})
        client = Store.open(self.settings).redis
        while not self.stopping:
            if server.process.poll() is not None:
                raise Unavailable(f"the embedded server did not start: see {embedded.log}")
            with suppress(RedisError):
                if client.ping() and client.info("server")["process_id"] == server.process.pid:
                    return
            time.sleep(TEND_S)


def _check_login(store: Store) -> None:
    """Waiting helps with an absent server, but not with a wrong password or certificate."""
    try:
        store.now_ms()
    except RedisError as error:
        if isinstance(error, AuthenticationError | NoPermissionError) or "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise BadInput(f"Redis at {store.address}: {error}") from None


def _follow_parent() -> None:
    # Ctrl-C reaches the whole process group, but the parts must stop in order, the server last.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
    # This has an effect only on Linux.
    set_pdeathsig("SIGKILL")


def _stop(parts: list[ChildProcess]) -> None:
    for part in parts:
        part.process.terminate()
    deadline = time.monotonic() + STOP_S
    for part in parts:
        try:
            part.process.wait(max(0, deadline - time.monotonic()))
        # A part may be killed at any moment, because a commit is all or nothing.
        except subprocess.TimeoutExpired:
            part.process.kill()
            part.process.wait()
