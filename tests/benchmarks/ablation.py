"""What each part of the search is worth, on simulated plants: `make ablation ARGS="--plants 2 3"`.

Each part is switched off in turn, and each plant is solved without it at the same time limit. The table gives how much
dearer those plans are than the plant's typical one. Use other plants than the tuner saw.
"""

import argparse
import math
import statistics

from hotmill_solver import warm_up
from hotmill_solver.tuning import MOVE_WEIGHTS
from tests.benchmarks.plants import cost_of, plants

# One plan that goes very wrong counts as at most this many times dearer, or it would hide all others.
MOST_RATIO = 1.25
# `restore_link` acts only on a previous schedule, so this cannot show its worth.
WITHOUT = {f"the move {name}": {name: 0} for name in MOVE_WEIGHTS if name != "restore_link"} | {
    "nothing (the same search again)": {},
    "both phases and the sweep": {"method": "search"},
    "the sweep": {"timed_section_turns": 1000},
    "rounds that label afresh": {"relabel_share": 0.0},
    "rounds that chain from the pool": {"chain_share": 0.0},
    "rounds with a turn more or fewer": {"recount_share": 0.0},
    "a second cooling of a near result": {"near_units": -1e9},
    "draining short turns": {"drain": 0.0},
    "penalties that grow turn by turn": {"penalty_growth": 0.0},
    "a temperature for each sort of move": {"cut_heat": 1.0, "order_heat": 1.0, "bulk_heat": 0.0},
    "reserving openers": {"opener_margin": 1e-9},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="+", default=[2], help="the seeds of the simulated plants")
    parser.add_argument("--pace", type=float, default=0.0004, help="the time limit, in seconds for each slab")
    arguments = parser.parse_args()
    warm_up()
    rises = {part: {} for part in WITHOUT}
    for seed in arguments.plants:
        for name, problem in plants(seed).items():
            costs = {}
            for run, (part, changes) in enumerate(WITHOUT.items()):
                numbers = {key: value for key, value in changes.items() if key != "method"}
                costs[part] = cost_of(problem, arguments.pace, run, numbers, changes.get("method", "both"))
            # Most parts matter little on any one plant, so the median of all runs is a steady yardstick.
            typical = statistics.median(costs.values())
            for part, cost in costs.items():
                rises[part][name, seed] = math.log(min(cost / typical, MOST_RATIO))
    print("| without | dearer by, mean | standard error | most, on |\n| --- | ---: | ---: | --- |")
    for part, by_plant in sorted(rises.items(), key=lambda item: -sum(item[1].values())):
        values = list(by_plant.values())
        error = statistics.stdev(values) / math.sqrt(len(values))
        print(f"| {part} | {statistics.mean(values):.1%} | {error:.1%} | {max(by_plant, key=by_plant.get)[0]} |")


if __name__ == "__main__":
    main()
