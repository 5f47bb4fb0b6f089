"""Tune the numbers in `hotmill_solver/tuning.py` on simulated plants: `make tune ARGS="--minutes 20"`.

One solve is far too noisy to judge a set of numbers by, and a whole suite for each set is too slow. So each trial
solves one plant once, and scores how it did against that plant's other trials. An evolution strategy with a large
population averages the noise away. The result is the mean of the last trials, which is printed and not written.
"""

import argparse
import math
import random
import statistics
from collections import defaultdict

import optuna

from hotmill_solver import warm_up
from tests.benchmarks.plants import cost_of, jobs, scaled, tunable_numbers

POPULATION = 72
# A number may end up this many times larger or smaller than it began.
REACH = 8
FIRST_SPREAD = 0.085
# Costs that differ by less than this share count as much the same.
LEAST_SPREAD = 0.015
# The last this share of the trials gives the result.
SETTLED_SHARE = 0.3


class Objective:
    def __init__(self, start, plant_seeds):
        self.start = start
        self.jobs, self.weights = jobs(plant_seeds)
        self.log_costs = defaultdict(list)
        self.dice = random.Random(0)

    def __call__(self, trial):
        factors = {name: trial.suggest_float(name, 1 / REACH, REACH, log=True) for name in self.start}
        job = self.dice.choices(range(len(self.jobs)), self.weights)[0]
        problem, pace = self.jobs[job]
        seen = self.log_costs[job]
        while len(seen) < 2:
            seen.append(math.log(cost_of(problem, pace, len(seen), {})))
        seen.append(math.log(cost_of(problem, pace, trial.number, self.scaled(factors))))
        recent = seen[-20:]
        typical = statistics.median(recent[:-1])
        spread = statistics.median(abs(cost - typical) for cost in recent)
        return (seen[-1] - typical) / max(spread, LEAST_SPREAD)

    def scaled(self, factors):
        return {name: scaled(name, self.start[name], factor) for name, factor in factors.items()}


def report(objective, trials):
    settled = trials[-max(1, int(SETTLED_SHARE * len(trials))) :]
    factors = {name: statistics.geometric_mean(trial.params[name] for trial in settled) for name in objective.start}
    print(f"After {len(trials)} trials:")
    for name, value in objective.scaled(factors).items():
        print(f"{name:24} {objective.start[name]:>10.3g} -> {value:.3g}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--plants", type=int, nargs="+", default=[0, 1], help="the seeds of the simulated plants")
    arguments = parser.parse_args()
    warm_up()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    objective = Objective(tunable_numbers(), arguments.plants)
    sampler = optuna.samplers.CmaEsSampler(sigma0=FIRST_SPREAD, popsize=POPULATION, use_separable_cma=True, seed=0)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, timeout=60 * arguments.minutes)
    report(objective, study.trials)


if __name__ == "__main__":
    main()
