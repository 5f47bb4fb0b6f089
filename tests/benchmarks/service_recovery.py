"""From a kill -9 in mid-solve to the next schedule: python -m tests.benchmarks.service_recovery"""

import argparse
import time

from tests.benchmarks.service_site import SimulatedPlant, site
from tests.worker.service.processes import wait_for


def kill(processes):
    for process in processes:
        process.kill()


def restart(service):
    service.kill()
    service.start()
    began = time.monotonic()
    service.wait_healthy()
    return time.monotonic() - began


FAULTS = {
    "none (baseline)": lambda service: None,
    "every pool child": lambda service: kill(service.part("worker").children()),
    "the Celery parent": lambda service: service.part("worker").kill(),
    "the listener": lambda service: service.part("listener").kill(),
    "Redis": lambda service: service.server().kill(),
    "the whole service": restart,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    with site(workers=2) as (service, client):
        plant = SimulatedPlant(client, solve_ms=300)
        for name, strike in FAULTS.items():
            results = []
            for _ in range(rounds):
                plant.covering(plant.send())
                entry = plant.send()
                wait_for(lambda entry=entry: client.exists(plant.key("lease")) or plant.newest()["cursor"] == entry)
                began = time.monotonic()
                healthy_s = strike(service)
                plant.covering(entry, 60)
                wait_for(client.ping)
                plant.covering(plant.send(), 60)  # this one needs the listener, even if the last did not
                results.append(
                    f"{time.monotonic() - began:.1f} s" + (f" (healthy at {healthy_s:.1f})" if healthy_s else "")
                )
            print(f"{name:18} two schedules later: {', '.join(results)}", flush=True)
        plant.assert_exactly_once()


if __name__ == "__main__":
    main()
