"""What quiet time costs an event, with one worker: python -m tests.benchmarks.service_quiet

Events of a wall-clock mill and of another mill come in turn, at random moments, most of them in a round of quiet time.
"""

import argparse
import random
import time
from datetime import UTC, datetime

from tests.benchmarks.service_site import SimulatedPlant, percentiles, site


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=20, help="of each mill")
    events = parser.parse_args().events
    for flag in ("--no-quiet-time", "--quiet-time"):
        with site(1, flag) as (service, client):
            own, other = SimulatedPlant(client, start=datetime.now(UTC)), SimulatedPlant(client)
            own.covering(own.add(own.event("mill.configured", {"clock": "wall"}) | {"time": own.newest()["now"]}))
            rng, latencies = random.Random(0), {own: [], other: []}
            for plant in [own, other] * events:
                time.sleep(rng.uniform(0.6, 2))
                latencies[plant].append(plant.latency_ms())
            print(
                f"{flag:16} own mill: {percentiles(latencies[own])}  other mill: {percentiles(latencies[other])}  "
                f"{service.metric('hotmill_schedules_total', cause='quiet'):.0f} gains  {len(own.rejected())} rejected"
            )


if __name__ == "__main__":
    main()
