"""How the time to a first valid schedule, and memory, grow with the yard: `make bench-growth`."""

import gc
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from time import perf_counter

import click

import hotmill_solver
from hotmill_solver.checker import check
from hotmill_worker.simulator import make_problem


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(slabs, seed, search_s):
    hotmill_solver.warm_up()
    problem = make_problem(slabs, seed)
    gc.freeze()
    loaded_mb, began = peak_mb(), perf_counter()
    first = hotmill_solver.solve(problem, iterations=0, seed=seed)
    solved, first_mb = perf_counter(), peak_mb()
    faults = check(problem, first).faults
    checked = perf_counter()
    if faults:
        raise click.ClickException(f"{slabs} slabs, seed {seed}: {faults[0]}")
    hotmill_solver.solve(problem, time_limit=search_s, seed=seed)
    return {
        "first schedule (ms)": 1e3 * (solved - began),
        "per slab (µs)": 1e6 * (solved - began) / slabs,
        "one check (ms)": 1e3 * (checked - solved),
        "left out": len(first.unscheduled),
        "peak once loaded (MB)": loaded_mb,
        "after the first schedule (MB)": first_mb,
        f"after a search of {search_s:g} s (MB)": peak_mb(),
        "baseline: 8 bytes for each pair of slabs (MB)": 8 * slabs**2 / 2**20,
    }


@click.command()
@click.argument("sizes", nargs=-1, type=click.IntRange(1))
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Yards for each median.")
@click.option(
    "--search", "search_s", default=2.0, show_default=True, help="Seconds of search after the first schedule."
)
def main(sizes, seeds, search_s):
    """Solve simulated yards of these SIZES (600 and 6,000 slabs), each in a new process."""
    sizes = sizes or (600, 6000)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        processes.submit(hotmill_solver.warm_up).result()  # so that no measured process compiles
        runs = [[processes.submit(measure, size, seed, search_s).result() for seed in range(seeds)] for size in sizes]
    rows = [["slabs", *(f"{size:,}" for size in sizes)], ["---", *("---:" for _ in sizes)]]
    rows += ([title, *(f"{median(run[title] for run in some):,.1f}" for some in runs)] for title in runs[0][0])
    click.echo("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    main()
