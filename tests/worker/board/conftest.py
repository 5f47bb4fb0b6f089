import os
import shutil
import socket
import threading
from collections import Counter

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright
from starlette.applications import Starlette
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from hotmill_worker import board
from hotmill_worker.errors import Unavailable
from tests.worker.board.browsing import open_page
from tests.worker.board.planners import anna, mill  # noqa: F401
from tests.worker.board.scenes import scene
from tests.worker.service.processes import PATIENCE_S, free_port

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


class Site:
    """The board's routes on a real HTTP server, over schedules that the test publishes."""

    def __init__(self):
        self.views = {}
        self.calls = Counter()
        self.attention = []
        self.login = {"name": None, "by_secret": False, "writing": False}
        self.healthy = True
        self.redis_up = True
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.wall = ""
        self.publish()
        self.start()

    def publish(self, **details):
        problem, schedule = scene(**details)
        self.views[schedule.mill] = problem, schedule
        return schedule

    def start(self):
        routes = board.routes(
            lambda: list(self._ask("mills")),
            lambda name: self.views[name][1].version if name in self._ask("version") else None,
            lambda name: self._ask("view").get(name),
            lambda name: self.attention,
        )
        health = Route("/healthz", lambda _: Response(status_code=200 if self.healthy else 503))
        wall = Route("/wall", lambda _: HTMLResponse(self.wall))
        session = Route("/api/session", lambda _: JSONResponse(self.login))
        listening = socket.create_server(("127.0.0.1", self.port))
        self.server = uvicorn.Server(
            uvicorn.Config(Starlette(routes=[health, wall, session, *routes]), log_config=None)
        )
        self.thread = threading.Thread(target=self.server.run, args=([listening],))
        self.thread.start()

    def stop(self):
        self.server.should_exit = True
        self.thread.join()

    def _ask(self, what):
        if not self.redis_up:
            raise Unavailable("redis://secret-host does not answer")
        self.calls[what] += 1
        return self.views


@pytest.fixture
def site():
    site = Site()
    yield site
    site.stop()


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which must not outlast these tests
def browser():
    executable = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not executable:
        pytest.skip("the board was not tested in a browser: install chromium, or set CHROMIUM to its path")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=executable, args=["--disable-gpu", "--disable-quic"])
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    with open_page(browser) as page:
        yield page
