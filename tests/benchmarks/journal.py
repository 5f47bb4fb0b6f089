"""What the journal costs, after a day and after `--days` of a simulated line: python -m tests.benchmarks.journal

A worker runs in this process, on a real server. The baseline is a publication that leaves the journal out.
"""

import argparse
import json
from contextlib import nullcontext
from datetime import datetime, timedelta
from itertools import islice
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from unittest.mock import patch

from hotmill_worker import simulator
from hotmill_worker.journal.additions import Additions
from hotmill_worker.service.store.backup import take
from hotmill_worker.service.work.memory import Memory
from hotmill_worker.service.work.publication import Publication
from hotmill_worker.service.work.visit import Visit
from hotmill_worker.simulator.plant import START
from tests.worker.journal.office import Office
from tests.worker.service.processes import Server

SINGLES = 200
BURST = 20
KEYS = ("journal", "rolled", "rolled_at", "decisions")


def milliseconds(call, *arguments):
    began = perf_counter()
    call(*arguments)
    return 1000 * (perf_counter() - began)


def publish_ms(office, memory, events):
    """The time from a finished schedule to the end of its commit."""
    office.add(*events)
    while lease := office.lease():
        visit = Visit(lease, memory.take(lease))
        spent = milliseconds(visit.reschedule().publish, lease, visit.loaded)
        memory.keep(office.name, visit.loaded)
    return spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=35)
    days = parser.parse_args().days
    with TemporaryDirectory() as folder, Server(folder) as server:
        office, memory, log = Office(server.url), Memory(), simulator.events(0, solve_ms=10)
        publish_ms(office, memory, islice(log, 2))
        for day in (1, days):
            while datetime.fromisoformat(office.newest()["now"]) < START + timedelta(days=day):
                publish_ms(office, memory, islice(log, BURST))
            times = {True: [], False: []}
            for number in range(SINGLES):
                kept = number % 2 == 0
                with nullcontext() if kept else patch.object(Publication, "_journal", lambda *_: Additions()):
                    times[kept].append(publish_ms(office, memory, islice(log, 1)))
            look, name = office.look, office.name
            figures = {
                "day": day,
                "slabs": server.redis.zcard(office.key("rolled_at")),
                "redis_mb": sum(server.redis.memory_usage(office.key(key), samples=0) or 0 for key in KEYS) / 1e6,
                "publish_ms": median(times[True]),
                "without_journal_ms": median(times[False]),
                "nine_shifts_ms": milliseconds(look.shifts, name),
                "whole_history_ms": milliseconds(look.history_file, name, "csv"),
                "backup_read_ms": milliseconds(take, office.store, name),
            }
            print(json.dumps({key: round(value, 2) for key, value in figures.items()}), flush=True)


if __name__ == "__main__":
    main()
