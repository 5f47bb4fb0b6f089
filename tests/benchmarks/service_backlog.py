"""How fast a backlog of simulated events drains: python -m tests.benchmarks.service_backlog

10,000 events are 48 days of the simulated plant. Nothing is planned meanwhile, so slabs whose windows close pile up
until `retain_s` has passed: with 30 days, to the limit on slabs, and further heats are rejected.
"""

import argparse

from hotmill_worker.service.settings import BURST_EVENTS
from tests.benchmarks.service_site import SimulatedPlant, bare_rate, site


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000)
    parser.add_argument("--retain-days", type=int, nargs="+", default=[1, 30])
    args = parser.parse_args()
    with site(workers=2) as (service, client):
        for days in args.retain_days:
            bare = bare_rate(args.events, BURST_EVENTS, retain_s=days * 86_400)
            plant = SimulatedPlant(client, retain_s=days * 86_400)
            seconds = plant.latency_ms(args.events) / 1000
            print(
                f"retain_s {days:2} days: {args.events / seconds:,.0f} events/s (with no Redis or Celery {bare:,.0f})  "
                f"{plant.newest()['version'] - 1} schedules  {len(plant.rejected())} rejected  "
                f"{service.metric('hotmill_fallbacks_total', mill=plant.name):.0f} fallbacks"
            )


if __name__ == "__main__":
    main()
