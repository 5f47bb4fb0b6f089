"""Two mills play an event log while the service and Redis are killed in turn.

    python -m tests.benchmarks.service_kills EVENTS.jsonl

The log is on the events' clock, and shorter than its `retain_s`. The run ends with status 1 if a version is missing,
an event took effect twice or not at all, or a search fell back.
"""

import argparse
import json
import random
import shlex
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.benchmarks.service_site import site
from tests.worker.service.plant import Plant
from tests.worker.service.processes import wait_for

PATIENCE_S = 120


def play(plant, lines):
    """A send whose reply is lost is repeated, as a real producer's would be."""
    for line in lines:
        plant.covering(wait_for(lambda line=line: plant.add(line), PATIENCE_S), PATIENCE_S)


def kill_service(service):
    service.kill()
    service.start()


def kill_redis(service):
    service.server().kill()


def faults_of(plant, lines):
    schedules = plant.schedules()
    if [schedule["version"] for schedule in schedules] != list(range(1, len(schedules) + 1)):
        yield "the versions do not run 1, 2, 3, ..."
    applied = Counter(event["id"] for schedule in schedules for event in schedule["changes"]["events"])
    rejected = {json.loads(rejection["event"])["id"] for rejection in plant.rejected()}
    sent = {(event.get("source"), event["id"]) for event in map(json.loads, lines)}
    for name, sources in Counter(name for _, name in sent).items():
        if applied[name] > sources or (applied[name] < sources and name not in rejected):
            yield f"the event {name} took effect {applied[name]} times"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--player", help="a command to send the log instead, with {url}, {log} and {mill} in it")
    args = parser.parse_args()
    lines, rng = [line for line in args.log.read_bytes().splitlines() if line.strip()], random.Random(args.seed)

    with ThreadPoolExecutor() as threads, site(workers=2, keep_schedules=1_000_000) as (service, client):
        plants = [Plant(client), Plant(client)]

        def run_player(plant):
            names = {"url": service.redis_url(), "log": args.log, "mill": plant.name}
            subprocess.run([word.format(**names) for word in shlex.split(args.player)], check=True)

        def version():
            for player in filter(lambda each: each.done(), players):
                player.result()  # raises what ended it
            return max((plant.newest() or {}).get("version", 0) for plant in plants)

        players = [threads.submit(run_player if args.player else lambda p: play(p, lines), plant) for plant in plants]
        for number in range(1, args.kills + 1):
            wait_for(lambda number=number: version() >= len(lines) * number / (args.kills + 1), 600, every_s=0.1)
            time.sleep(rng.uniform(0, 0.1))  # anywhere in a solve or a commit
            strike, before, began = kill_service if number % 2 else kill_redis, version(), time.monotonic()
            strike(service)
            wait_for(lambda before=before: version() > before + 1, PATIENCE_S, every_s=0.05)
            seconds = time.monotonic() - began
            print(f"{strike.__name__:12} at version {before:4}: two schedules later, {seconds:.1f} s", flush=True)
        for player in players:
            player.result()

        faults = [f"{plant.name}: {fault}" for plant in plants for fault in faults_of(plant, lines)]
        fallbacks = round(service.metric("hotmill_fallbacks_total"))
        rejected = sum(len(plant.rejected()) for plant in plants)
        print(
            *faults,
            f"2 x {len(lines)} events: {len(faults)} faults, {fallbacks} fallbacks, {rejected} rejected",
            sep="\n",
        )
    raise SystemExit(bool(faults or fallbacks))


if __name__ == "__main__":
    main()
