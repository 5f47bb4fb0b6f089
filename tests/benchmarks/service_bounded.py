"""Memory and latency after 5,000 and 50,000 simulated events: python -m tests.benchmarks.service_bounded

Events come in bursts; at each mark, some hundreds more come singly for the latency. The first mark is the baseline.
"""

import argparse

from tests.benchmarks.service_site import SimulatedPlant, percentiles, site

SINGLES = 300


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, nargs="+", default=[5_000, 50_000])
    parser.add_argument("--burst", type=int, default=20)
    parser.add_argument("--solve-ms", type=int, default=10)
    parser.add_argument("--retain-s", type=int, default=6 * 3600)
    args = parser.parse_args()
    with site(workers=1) as (service, client):
        plant, sent = SimulatedPlant(client, solve_ms=args.solve_ms, retain_s=args.retain_s), 0
        for mark in args.marks:
            while sent < mark - SINGLES:
                plant.latency_ms(args.burst)
                sent += args.burst
            latencies = [plant.latency_ms() for _ in range(SINGLES)]
            sent += SINGLES
            redis_mb = client.info("memory")["used_memory"] / 1e6
            worker_mb = service.part("worker").children()[0].memory_info().rss / 1e6
            print(
                f"{sent:6,} events  Redis {redis_mb:5.1f} MB  worker {worker_mb:4.0f} MB  {percentiles(latencies)}  "
                f"pool {service.metric('hotmill_pool_turns'):.0f} turns  {len(plant.rejected())} rejected  "
                f"{service.metric('hotmill_fallbacks_total'):.0f} fallbacks",
                flush=True,
            )


if __name__ == "__main__":
    main()
