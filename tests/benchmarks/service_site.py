"""What the service's benchmarks share: `hotmill serve` on its embedded server, and simulated plants."""

import json
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice
from tempfile import TemporaryDirectory

import numpy as np

import hotmill_solver
from hotmill_worker import simulator
from hotmill_worker.mill import Mill
from tests.worker.service.plant import Plant, position
from tests.worker.service.processes import Service, connect

OPENING_EVENTS = 2  # the rules and the yard


@contextmanager
def site(workers, *flags, **settings):
    with TemporaryDirectory() as folder, Service(folder, "--workers", workers, *flags, **settings) as service:
        yield service, connect(service.wait_healthy().redis_url())


class SimulatedPlant(Plant):
    def __init__(self, client, seed=0, **settings):
        super().__init__(client)
        self.log = simulator.events(seed, **settings)
        self.covering(self.send(OPENING_EVENTS), 120)

    def send(self, count=1):
        return self.add(*islice(self.log, count))

    def latency_ms(self, count=1):
        return self.answer_ms(*islice(self.log, count))

    def answer_ms(self, *events):
        """Send events and wait: from the last one's arrival to its schedule's, both by Redis's clock."""
        read = self.redis.xrevrange(self.key("schedules"), count=1)[0][0]
        entry = position(self.add(*events))
        while True:
            for _, [(published, fields)] in self.redis.xread({self.key("schedules"): read}, 1, 1000):
                read = published
                if position(json.loads(fields[b"schedule"])["cursor"]) >= entry:
                    return position(published.decode())[0] - entry[0]


def bare_rate(events, batch, **settings):
    """The baseline: events a second through a Mill in this process, with no Redis or Celery."""
    hotmill_solver.warm_up()
    mill, pool, wall = Mill("bare"), hotmill_solver.Pool(), datetime.now(UTC)
    log = [json.dumps(event).encode() for event in islice(simulator.events(0, **settings), OPENING_EVENTS + events)]
    for number, raw in enumerate(log, 1):
        mill.apply(f"{number}-0", raw, wall)
        if (number - OPENING_EVENTS) % batch == 0 or number == len(log):
            mill.replan(wall, pool=pool)
            mill.take_changes()
        if number == OPENING_EVENTS:
            began = time.perf_counter()
    return events / (time.perf_counter() - began)


def percentiles(values):
    return "p50 {:6.0f} ms  p99 {:6.0f} ms".format(*np.percentile(values, [50, 99]))
