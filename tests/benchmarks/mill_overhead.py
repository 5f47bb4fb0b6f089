"""What a mill's own work costs, with no Redis: `python -m tests.benchmarks.mill_overhead`. The data is simulated.

Each saving is shown beside the plain way: reloading beside loading afresh, and a commit beside the whole state.
"""

import json
from itertools import islice
from statistics import median, quantiles
from time import perf_counter

import click

from hotmill_solver import Pool, warm_up
from hotmill_worker import simulator
from hotmill_worker.mill import Mill
from hotmill_worker.simulator.plant import START

SOLVE_MS = 100


def entries(count, **options):
    log = islice(simulator.events(1, **options), count)
    return [(f"{number}-0", json.dumps(event).encode()) for number, event in enumerate(log, 1)]


def size_kb(fields):
    return sum(map(len, fields.values())) / 1000


def milliseconds(call, *arguments, **options):
    began = perf_counter()
    call(*arguments, **options)
    return 1000 * (perf_counter() - began)


def event_by_event(lookahead_h, count):
    mill, follower, pool, rows = Mill("bench"), Mill("bench"), Pool(), []
    for entry_id, raw in entries(count, lookahead_h=lookahead_h, solve_ms=SOLVE_MS):
        began = perf_counter()
        mill.apply(entry_id, raw, START)
        schedule = mill.replan(START, pool=pool).schedule
        written, _ = mill.take_changes()
        whole_ms, fields = 1000 * (perf_counter() - began), mill.fields()
        reload_ms, load_ms = milliseconds(follower.reload, fields), milliseconds(Mill.load, "bench", fields)
        rows.append((whole_ms, whole_ms - 1000 * schedule.solve.seconds, reload_ms, load_ms, size_kb(written)))
    whole, *others = zip(*rows[2:], strict=True)
    own, reload, load, commit = map(median, others)
    print(
        f"{len(mill.problem().slabs)} slabs, solve_ms {SOLVE_MS}: event to commit p50 {median(whole):.1f} ms, "
        f"p99 {quantiles(whole, n=100, method='inclusive')[-1]:.1f} ms; the mill's own work {own:.1f} ms; "
        f"reload {reload:.1f} ms against load {load:.1f} ms; commit {commit:.0f} kB of {size_kb(fields):.0f} kB"
    )


def backlog(count):
    mill, log, spent_ms = Mill("bench"), entries(count, retain_s=86_400), 0
    for first in range(0, count, 1000):
        spent_ms += sum(milliseconds(mill.apply, *entry, START) for entry in log[first : first + 1000])
        spent_ms += milliseconds(mill.take_changes)
        mill.replan(START, search=False)
    print(f"backlog: {count / spent_ms * 1000:.0f} events a second applied and encoded")


def remembered_ids(count):
    mill, ((entry_id, configured),) = Mill("bench"), entries(1)
    mill.apply(entry_id, configured, START)
    for number in range(count + 1):
        if number == count:
            mill.take_changes()
        tick = {"id": f"tick {number}", "type": "clock.ticked", "time": START.isoformat()}
        mill.apply(f"{number + 2}-0", json.dumps(tick).encode(), START)
        if number % 1000 == 0:
            mill.replan(START)
    commit_ms, fields = milliseconds(mill.take_changes), mill.fields()
    print(
        f"{count} remembered ids: commit {commit_ms:.2f} ms; reload {milliseconds(mill.reload, fields):.1f} ms "
        f"against load {milliseconds(Mill.load, 'bench', fields):.1f} ms"
    )


def growth(count):
    mill, sizes = Mill("bench"), []
    for number, (entry_id, raw) in enumerate(entries(count, lookahead_h=6, retain_s=6 * 3600), 1):
        mill.apply(entry_id, raw, START)
        if number % 10 == 2:
            mill.replan(START, iterations=2000)
            sizes.append(size_kb(mill.fields()))
        if number in (count // 10, count):
            print(f"stored after {number} events, retain_s 6 h: {median(sizes[-100:]):.0f} kB")


@click.command()
@click.option("--growth-events", default=50_000, show_default=True)
def main(growth_events):
    warm_up()
    event_by_event(lookahead_h=22, count=150)
    event_by_event(lookahead_h=120, count=100)
    backlog(10_000)
    remembered_ids(100_000)
    growth(growth_events)


if __name__ == "__main__":
    main()
