"""What checking and scoring a plan cost for each slab: python -m tests.benchmarks.checker

The plan is a simulated plant's own. A first call sees new slabs, as `hotmill check` does. A later call sees the same
slabs again, as a live mill does after each event.
"""

import argparse
from statistics import median
from time import process_time

from hotmill_solver import check, scorecard
from hotmill_worker.simulator import Steelworks

REPEATS = 15


def microseconds_per_slab(call, problem, schedule):
    began = process_time()
    call(problem, schedule)
    return 1e6 * (process_time() - began) / len(problem.slabs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=5)
    days = parser.parse_args().days
    works = Steelworks(0)
    problem = works.problem(days)
    schedule = works.reference(days)
    timings = {"check, first call": [], "check, later call": [], "scorecard": []}
    for _ in range(REPEATS):
        fresh = problem.model_copy(update={"slabs": [slab.model_copy() for slab in problem.slabs]})
        timings["check, first call"].append(microseconds_per_slab(check, fresh, schedule))
        timings["check, later call"].append(microseconds_per_slab(check, fresh, schedule))
        timings["scorecard"].append(microseconds_per_slab(scorecard, fresh, schedule))
    print(f"{len(problem.slabs):,} slabs, median of {REPEATS}")
    for name, values in timings.items():
        print(f"{name:20}{median(values):5.1f} µs per slab")


if __name__ == "__main__":
    main()
