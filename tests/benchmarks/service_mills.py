"""Events a second and latency for several mills and workers: python -m tests.benchmarks.service_mills

Each case runs twice. Flat out, every mill sends its next event as soon as the last is answered. At half load, events
come at random (Poisson) at half the rate just measured.
"""

import argparse
import json
import random
import time

from tests.benchmarks.service_site import SimulatedPlant, bare_rate, percentiles, site
from tests.worker.service.plant import position


def drive(client, plants, seconds, rate=None):
    """Returns events a second and each event's latency in milliseconds. Without a rate, flat out."""
    by_key = {plant.key("schedules").encode(): plant for plant in plants}
    read = {key: client.xrevrange(key, count=1)[0][0] for key in by_key}
    waiting = {plant: [] if rate else [position(plant.send())] for plant in plants}
    rng, latencies = random.Random(0), []
    began = next_send = time.monotonic()
    while (sending := time.monotonic() < began + seconds) or any(waiting.values()):
        if sending and rate and time.monotonic() >= next_send:
            plant = rng.choice(plants)
            waiting[plant].append(position(plant.send()))
            next_send += rng.expovariate(rate)
        block_ms = max(1, round((next_send - time.monotonic()) * 1000)) if sending and rate else 1000
        for key, [(entry, fields)] in client.xread(read, 1, min(block_ms, 1000)):
            plant, read[key] = by_key[key], entry
            cursor = position(json.loads(fields[b"schedule"])["cursor"])
            latencies += [position(entry.decode())[0] - sent[0] for sent in waiting[plant] if sent <= cursor]
            waiting[plant] = [sent for sent in waiting[plant] if sent > cursor]
            if sending and not rate:
                waiting[plant].append(position(plant.send()))
    return len(latencies) / (time.monotonic() - began), latencies


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mills", type=int, nargs="+", default=[1, 10, 50])
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--seconds", type=float, default=15, help="of each run")
    parser.add_argument("--solve-ms", type=int, default=100)
    args = parser.parse_args()
    print(f"baseline, one mill with no Redis or Celery: {bare_rate(30, 1, solve_ms=args.solve_ms):.1f} events/s")
    for workers in args.workers:
        with site(workers) as (service, client):
            plants = []
            for mills in sorted(args.mills):
                plants += [SimulatedPlant(client, seed, solve_ms=args.solve_ms) for seed in range(len(plants), mills)]
                rate, flat_out = drive(client, plants, args.seconds)
                _, half = drive(client, plants, args.seconds, rate / 2)
                memory_mb = max(child.memory_info().rss for child in service.part("worker").children()) / 1e6
                print(
                    f"{workers} workers {mills:3} mills  flat out: {rate:5.1f} events/s  {percentiles(flat_out)}  "
                    f"half load ({len(half)} events): {percentiles(half)}  largest worker {memory_mb:.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
