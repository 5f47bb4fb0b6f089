"""What each part of the search is worth, on simulated plants: `make ablation ARGS="--minutes 10"`.

One solve is too noisy to show what a part is worth, and a whole suite for each part is too slow. So each trial solves
one plant with a few parts switched off at random, and a least-squares fit tells their effects apart. With `--numbers`,
a trial halves or doubles a few of the search's numbers instead.
"""

import argparse
import math
import random
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hotmill_solver import warm_up
from hotmill_solver.tuning import MOVE_WEIGHTS
from tests.benchmarks.plants import cost_of, jobs, scaled, tunable_numbers

# Each change is made in this share of the trials.
CHANGED_SHARE = 0.12
# A plan that goes very wrong counts as about this much dearer at most, or it would hide all others.
MOST_RISE = 0.12
# A job's yardstick is the cost that this share of its trials reached.
GOOD_SHARE = 0.15
# `restore_link` acts only on a previous schedule, so this cannot show its worth.
PARTS = {f"the move {name}": {name: 0} for name in MOVE_WEIGHTS if name != "restore_link"} | {
    "both phases and the sweep": {"method": "search"},
    "rounds that label afresh": {"relabel_share": 0.0},
    "rounds that chain from the pool": {"chain_share": 0.0},
    "rounds with a turn more or fewer": {"recount_share": 0.0},
    "draining short turns": {"drain": 0.0},
    "penalties that grow turn by turn": {"penalty_growth": 0.0},
    "working on the worst turn": {"trouble_share": 0.0, "mending_share": 0.0},
    "a temperature for each sort of move": {"cut_heat": 1.0, "order_heat": 1.0, "bulk_heat": 0.0},
    "reserving openers": {"opener_margin": 1e-9},
    "waiting for a choice of slabs": {"stock_turns": 0.0},
}


class Trial(NamedTuple):
    job: int
    changes: set[str]
    log_cost: float


def halved_and_doubled():
    return {
        f"{name} x {factor}": {name: scaled(name, value, factor)}
        for name, value in tunable_numbers().items()
        for factor in (0.5, 2)
    }


def run_trials(changes, plant_seeds, minutes):
    dice = random.Random(0)
    all_jobs, weights = jobs(plant_seeds)
    trials = []
    end = time.monotonic() + 60 * minutes
    while time.monotonic() < end:
        [job] = dice.choices(range(len(all_jobs)), weights)
        problem, pace = all_jobs[job]
        # Of two changes to one number, only the first is made.
        made = set()
        numbers = {}
        for name, change in dice.sample(list(changes.items()), len(changes)):
            if dice.random() < CHANGED_SHARE and numbers.keys().isdisjoint(change):
                made.add(name)
                numbers |= change
        method = numbers.pop("method", "both")
        trials.append(Trial(job, made, math.log(cost_of(problem, pace, len(trials), numbers, method))))
    return trials


def effects(trials, names):
    """How much dearer each change makes a plan, and the standard error of that."""
    log_costs = defaultdict(list)
    for trial in trials:
        log_costs[trial.job].append(trial.log_cost)
    rises = np.array([trial.log_cost - np.quantile(log_costs[trial.job], GOOD_SHARE) for trial in trials])
    rises = np.where(rises > 0, MOST_RISE * np.tanh(rises / MOST_RISE), rises)
    has_change = [[name in trial.changes for name in names] for trial in trials]
    is_job = [[job == trial.job for job in log_costs] for trial in trials]
    design = np.hstack([has_change, is_job]).astype(float)
    fitted, _, rank, _ = np.linalg.lstsq(design, rises)
    variance = ((rises - design @ fitted) ** 2).sum() / max(1, len(trials) - rank)
    errors = np.sqrt(variance * np.diag(np.linalg.pinv(design.T @ design)))
    return {name: (fitted[column], errors[column]) for column, name in enumerate(names)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--plants", type=int, nargs="+", default=[2], help="the seeds of the simulated plants")
    parser.add_argument("--numbers", action="store_true", help="halve and double numbers, and switch off no part")
    arguments = parser.parse_args()
    warm_up()
    changes = halved_and_doubled() if arguments.numbers else PARTS
    trials = run_trials(changes, arguments.plants, arguments.minutes)
    print(f"After {len(trials)} trials:\n")
    print("| with |" if arguments.numbers else "| without |", "dearer by | standard error |\n| --- | ---: | ---: |")
    for name, (rise, error) in sorted(effects(trials, list(changes)).items(), key=lambda item: -item[1][0]):
        print(f"| {name} | {rise:.1%} | {error:.1%} |")


if __name__ == "__main__":
    main()
