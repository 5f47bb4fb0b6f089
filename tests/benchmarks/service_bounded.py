"""Memory and latency over 50,000 simulated events of every type: python -m tests.benchmarks.service_bounded

Events come in bursts of twenty minutes of the plant's time. The last before each mark come singly, for the latency.
"""

import argparse
from collections import Counter

from hotmill_schemas.events import EVENT_TYPES
from tests.benchmarks.service_floor import ReportingPlant
from tests.benchmarks.service_site import percentiles, site

SINGLES = 100


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, nargs="+", default=range(5_000, 50_001, 5_000))
    parser.add_argument("--solve-ms", type=int, default=100)
    parser.add_argument("--retain-s", type=int, default=2 * 86_400)
    parser.add_argument("--rules", choices=["coffin", "full"], default="coffin")
    args = parser.parse_args()
    with site(workers=1) as (service, client):
        plant = ReportingPlant(client, rules=args.rules, solve_ms=args.solve_ms, retain_s=args.retain_s)
        sent, fullest = Counter(), 0
        for mark in args.marks:
            latencies = []
            while sent.total() < mark or not latencies:
                events = plant.spell()
                if sent.total() < mark - SINGLES:
                    plant.answer_ms(*events)
                else:
                    latencies += map(plant.answer_ms, events)
                sent.update(event["type"] for event in events)
                fullest = max(fullest, int(client.hget(plant.key("head"), "pool_turns")))
            worker, listener = service.part("worker").children()[0], service.part("listener")
            print(
                f"{sent.total():6,} events  Redis {client.info('memory')['used_memory'] / 1e6:5.1f} MB  "
                f"worker {worker.memory_info().rss / 1e6:4.0f} MB (pid {worker.pid})  "
                f"listener {listener.memory_info().rss / 1e6:3.0f} MB  {percentiles(latencies)}  "
                f"pool {service.metric('hotmill_pool_turns'):4.0f} turns (most {fullest})  "
                f"yard {len(plant.slabs())}  history {client.hlen(plant.key('rolled')):,} slabs  "
                f"{len(plant.rejected())} rejected  {service.metric('hotmill_fallbacks_total'):.0f} fallbacks",
                flush=True,
            )
        print("sent:", ", ".join(f"{kind} {sent[kind]:,}" for kind in EVENT_TYPES if sent[kind]))
        for rejection in plant.rejected()[-5:]:
            print("rejected:", rejection["reason"])


if __name__ == "__main__":
    main()
