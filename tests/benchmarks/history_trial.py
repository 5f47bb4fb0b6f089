"""Learn from the first half of a history's turns, and play the second half live.

python -m tests.benchmarks.history_trial                    simulated plants of different shapes, a week each
python -m tests.benchmarks.history_trial --history WEEK.csv
"""

import argparse
import time

from hotmill_schemas import Rules
from hotmill_worker.files import TableOptions
from hotmill_worker.loading import load_solver
from hotmill_worker.study import balancing
from hotmill_worker.study.comparing import compare
from hotmill_worker.study.learning import learn
from hotmill_worker.study.live import Live
from hotmill_worker.study.reading import read_rolled
from tests.worker.study.lines import steelworks


def row(name, figures):
    cells = (f"{getattr(figures, count.figure) or 0:>10,.0f}" for count in balancing.COUNTS)
    print(f"{name:24}", *cells, flush=True)


def trial(name, history, flags):
    half = len(history.turns) // 2
    print(f"{name[-24:]:24}", *(f"{count.figure[:10]:>10}" for count in balancing.COUNTS))
    lesson = learn(history._replace(turns=history.turns[:half]))
    if not flags.no_balance:
        began = time.process_time()
        balance = balancing.balance(lesson)
        row("first half: the plant", balance.first.plant)
        for number, attempt in enumerate(balance.attempts, 1):
            row(f"  round {number}{' (chosen)' if attempt is balance.best else ''}", attempt.hotmill)
        lesson = lesson.priced(balance.best.prices)
        print(f"  balanced in {time.process_time() - began:.0f} s: {lesson.prices}")

    rules = Rules.model_validate(lesson.rules)
    for solve_ms in flags.solve_ms:
        for seed in range(flags.seeds):
            began = time.process_time()
            result = compare(history._replace(turns=history.turns[half:]), rules, Live(solve_ms=solve_ms, seed=seed))
            row(f"  {solve_ms} ms, seed {seed}, {time.process_time() - began:.0f} s", result.hotmill.figures)
    row(f"second half, {result.slab_count:,} slabs", result.plant.figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--history", help="a table of what was rolled")
    parser.add_argument("--plants", type=int, nargs="+", default=[1, 2, 3], help="the seeds of the simulated plants")
    parser.add_argument("--solve-ms", type=int, nargs="+", default=[100])
    parser.add_argument("--seeds", type=int, default=1, help="how often to play the second half")
    parser.add_argument("--no-balance", action="store_true")
    flags = parser.parse_args()
    load_solver(print)
    if flags.history:
        trial(flags.history, read_rolled(flags.history, TableOptions()), flags)
        return
    for seed in flags.plants:
        history, _ = steelworks(days=7, seed=seed)
        trial(f"simulated plant {seed}", history, flags)


if __name__ == "__main__":
    main()
