"""Memory and latency over 50,000 simulated events of every type: python -m tests.benchmarks.service_bounded

Events come in bursts of twenty minutes of the plant's time. The last before each mark come singly, for the latency.

A search adds a few turns to the pool, and a turn leaves once its slabs are rolled, so at one search to a burst the pool
settles below its cap. From `--full-from` on, due dates change after each burst until the searches have filled it.
"""

import argparse
from collections import Counter
from pathlib import Path
from statistics import median
from tempfile import mkdtemp

from hotmill_schemas.events import EVENT_TYPES
from hotmill_solver import Pool
from tests.benchmarks.service_floor import ReportingPlant
from tests.benchmarks.service_site import percentiles, site
from tests.worker.service.plant import rows
from tests.worker.service.processes import hotmill

SINGLES = 100
MOST_FILLINGS = 20  # searches after one burst


class Run:
    def __init__(self, service, plant):
        self.service, self.plant = service, plant
        self.sent, self.stalls = Counter(), 0

    def go_to(self, mark, fill):
        """Play until so many events are sent, and report on that stretch."""
        latencies, pools, left_out = [], [], []
        while self.sent.total() < mark or len(latencies) < SINGLES:
            events = self.plant.spell()
            if self.sent.total() < mark - SINGLES:
                self.send(*events)
            else:
                latencies += map(self.send, events)
            for _ in range(MOST_FILLINGS):
                if fill and self.pool_turns() < Pool.MAX_TURNS and (changes := list(self.plant.new_due_dates())):
                    self.send(*changes)
            pools.append(self.pool_turns())
            left_out.append(sum(slab["reason"] != "held" for slab in self.plant.newest()["unscheduled"]))
        self.report(latencies, pools, left_out)

    def send(self, *events):
        latency = self.plant.answer_ms(*events)
        self.sent.update(event["type"] for event in events)
        if is_stalled(schedule := self.plant.newest()):
            self.stalls += 1
            if self.stalls == 1:
                self.save(schedule["version"])
        return latency

    def pool_turns(self):
        return int(self.plant.redis.hget(self.plant.key("head"), "pool_turns"))

    def save(self, version):
        path = Path(mkdtemp(prefix="hotmill-stall-")) / "backup.json"
        done = hotmill("backup", path, "--mill", self.plant.name, redis_url=self.service.redis_url())
        done.check_returncode()
        print(f"version {version} has nothing left to roll; the mill is saved for `hotmill restore {path}`", flush=True)

    def report(self, latencies, pools, left_out):
        service, plant = self.service, self.plant
        worker, listener = service.part("worker").children()[0], service.part("listener")
        print(
            f"{self.sent.total():6,} events  Redis {plant.redis.info('memory')['used_memory'] / 1e6:5.1f} MB  "
            f"worker {worker.memory_info().rss / 1e6:5.1f} MB (pid {worker.pid})  "
            f"listener {listener.memory_info().rss / 1e6:3.0f} MB  {percentiles(latencies)}\n"
            f"    pool {min(pools)} to {max(pools)} turns, median {median(pools):.0f}, "
            f"full after {pools.count(Pool.MAX_TURNS) / len(pools):.0%} of {len(pools)} bursts, "
            f"{service.metric('hotmill_pool_fates_total', fate='added'):,.0f} added so far\n"
            f"    yard {len(plant.slabs())}  left out: median {median(left_out):.0f}, most {max(left_out)}  "
            f"history {plant.redis.hlen(plant.key('rolled')):,} slabs  {len(plant.rejected())} rejected  "
            f"{service.metric('hotmill_fallbacks_total'):.0f} fallbacks  {self.stalls} schedules with nothing to roll",
            flush=True,
        )


def is_stalled(schedule):
    """The simulated yard always holds slabs that could be rolled."""
    return all(slab["status"] == "rolled" for slab in rows(schedule))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, nargs="+", default=range(5_000, 50_001, 5_000))
    parser.add_argument("--full-from", type=int, default=15_000)
    parser.add_argument("--solve-ms", type=int, default=100)
    parser.add_argument("--retain-s", type=int, default=2 * 86_400)
    parser.add_argument("--rules", choices=["coffin", "full"], default="coffin")
    args = parser.parse_args()
    with site(workers=1) as (service, client):
        run = Run(service, ReportingPlant(client, rules=args.rules, solve_ms=args.solve_ms, retain_s=args.retain_s))
        for mark in args.marks:
            run.go_to(mark, fill=mark > args.full_from)
        print("sent:", ", ".join(f"{kind} {run.sent[kind]:,}" for kind in EVENT_TYPES if run.sent[kind]))
        for rejection in run.plant.rejected()[-5:]:
            print("rejected:", rejection["reason"])


if __name__ == "__main__":
    main()
