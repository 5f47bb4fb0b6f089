"""How fast a backlog of simulated events drains: python -m tests.benchmarks.service_backlog"""

import argparse

from hotmill_worker.service.settings import BATCH_EVENTS
from tests.benchmarks.service_site import SimulatedPlant, bare_rate, site


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000)
    events = parser.parse_args().events
    print(f"baseline, one mill with no Redis or Celery: {bare_rate(events, BATCH_EVENTS):,.0f} events/s")
    with site(workers=2) as (service, client):
        plant = SimulatedPlant(client)
        seconds = plant.latency_ms(events) / 1000
        schedules = service.metric("hotmill_schedules_total") - 1
        print(f"service: {events / seconds:,.0f} events/s ({seconds:.1f} s, {schedules:.0f} schedules)", end=", ")
        print(f"{len(plant.rejected())} rejected, {service.metric('hotmill_fallbacks_total'):.0f} fallbacks")


if __name__ == "__main__":
    main()
