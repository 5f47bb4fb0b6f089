"""Acting on a simulated mill: python -m tests.benchmarks.board_actions

How long previews take, whether the mill then does what they showed, and whether they slow it.
"""

import random
import statistics
import threading
import time
from collections import Counter
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from hotmill_worker.service.web import accounts
from tests.benchmarks.service_site import SimulatedPlant, percentiles, site
from tests.worker.service.plant import rows
from tests.worker.service.processes import wait_for
from tests.worker.web.office import SECRET, Client, basic

KINDS = ("move", "pin", "hold", "rush", "change_rolls", "lock", "stop")
BATCH = {"content-type": "application/cloudevents-batch+json"}
PLANNERS = [f"planner{number}" for number in range(40)]  # each may ask only so often


def choose(kind, plant, client, rng):
    """An order or a slab from anywhere in the plan. A move goes to one of the places where it fits."""
    picture = client.ask("GET", f"/api/mills/{plant.name}/board").json
    planned = [slab for slab in rows(picture) if slab["status"] == "planned"]
    slab = rng.choice(planned)
    if kind in ("hold", "rush"):
        return {"slabs": [other["id"] for other in planned if other["order"] == slab["order"]]}
    if kind == "move":
        places = client.preview(plant, "places", slabs=[slab["id"]]).json["behind"] or [planned[0]["id"]]
        return {"slabs": [slab["id"]], "to": {"slab": rng.choice(places)}}
    return {"lasts_s": 1200} if kind == "stop" else {"slabs": [slab["id"]]}


def mean_start(plant, slabs):
    starts = [datetime.fromisoformat(row["start"]).timestamp() for row in rows(plant.newest()) if row["id"] in slabs]
    return statistics.mean(starts) if starts else float("inf")


def try_actions(kind, plant, clients, rng, tries):
    times, tally, gains = [], Counter(), []
    for client in rng.sample(clients, tries):
        action = choose(kind, plant, client, rng)
        began = time.perf_counter()
        shown = client.preview(plant, kind, **action)
        times.append(1000 * (time.perf_counter() - began))
        if shown.status != 200:
            tally[f"refused ({shown.json['error'][:50]})"] += 1
            continue
        slabs = shown.json["slabs"]
        start = mean_start(plant, slabs)
        tally["applied" if client.post(plant, shown.json["events"], BATCH).status == 200 else "rejected"] += 1
        if kind == "rush":
            promised = statistics.mean(row["start"] for row in rows(shown.json["picture"]) if row["id"] in slabs)
            gains.append(f"{(start - promised) / 60:.0f}/{(start - mean_start(plant, slabs)) / 60:.0f}")
        else:
            tally["pins lost"] += sum(pin["slabs"] not in _pins(plant) for pin in shown.json["picture"]["pins"])
        undo = client.preview(plant, "undo", undo=shown.json["undo"])
        tally["undone"] += undo.status == 200 and client.post(plant, undo.json["events"], BATCH).status == 200
    click.echo(f"{kind:<13} median {statistics.median(times):4.0f} ms, worst {max(times):4.0f} ms  {dict(tally)}")
    if gains:
        click.echo(f"{'':<13} minutes sooner, in the preview/on the mill: {' '.join(gains)}")


def _pins(plant):
    return [pin["slabs"] for pin in plant.newest()["pins"]]


def latencies_under_previews(plant, clients, events):
    done = threading.Event()

    def pester(own):
        while not done.is_set():
            for client in own:
                client.preview(plant, "stop", lasts_s=1200)

    pests = [threading.Thread(target=pester, args=(clients[number::3],)) for number in range(3)]
    for pest in pests:
        pest.start()
    try:
        return [plant.latency_ms() for _ in range(events)]
    finally:
        done.set()
        for pest in pests:
            pest.join()


@click.command()
@click.option("--tries", default=10, show_default=True, help="Of each action.")
@click.option("--events", default=150, show_default=True, help="For each figure of the mill's latency.")
@click.option("--seed", default=0, show_default=True)
def main(tries, events, seed):
    with TemporaryDirectory() as folder:
        path = Path(folder, "planners")
        accounts.write(path, dict.fromkeys(PLANNERS, accounts.Account(accounts.hashed(SECRET))))
        with site(2, "--planners-file", path) as (service, redis):
            plant, rng = SimulatedPlant(redis, seed), random.Random(seed)
            clients = [Client(service, authorization=basic(name)) for name in PLANNERS]
            for client in clients:
                wait_for(lambda client=client: client.preview(plant, "unlock").status == 409, 300)
            for _ in range(20):
                plant.latency_ms()
            click.echo(f"Previews by HTTP, on {len(rows(plant.newest()))} simulated slabs:")
            for kind in KINDS:
                try_actions(kind, plant, clients, rng, tries)
            if events:
                alone = [plant.latency_ms() for _ in range(events)]
                pestered = latencies_under_previews(plant, clients, events)
                click.echo(f"From an event to its schedule:  {percentiles(alone)}")
                click.echo(f"  with previews back to back:   {percentiles(pestered)}")


if __name__ == "__main__":
    main()
