"""How well learnt rules tell a plant's later turns from spoiled ones.

python -m tests.benchmarks.history_learning                      simulated lines
python -m tests.benchmarks.history_learning FIRST.csv LATER.csv  that split of real turns, then others
"""

import sys
import time

from hotmill_schemas import Rules
from hotmill_worker.files.history import read_history
from hotmill_worker.study.judging import SPOILERS, faults
from hotmill_worker.study.learning import learn
from tests.worker.study.lines import HEAVY, NARROW, PLAIN, as_history, simulated_plant

SPLITS = 10
SEEDS = 5


def report(name, splits):
    admitted, caught, began = [], dict.fromkeys(SPOILERS, 0), time.process_time()
    for taught, later in splits:
        rules = Rules.model_validate(learn(as_history(taught)).rules)
        admitted.append(sum(not faults(turn, rules) for turn in later) / len(later))
        for kind, spoil in SPOILERS.items():
            caught[kind] += sum(bool(faults(turn._replace(slabs=spoil(turn.slabs)), rules)) for turn in later) / len(
                later
            )
    refused = ", ".join(f"{kind} {share / len(splits):.0%}" for kind, share in caught.items())
    print(
        f"{name}: admitted {sum(admitted) / len(splits):.0%} (worst {min(admitted):.0%}); refused: {refused}; "
        f"{(time.process_time() - began) / len(splits):.1f} s each"
    )


def main(paths):
    if paths:
        first, later = (read_history(path).turns for path in paths)
        report("as given", [(first, later)])
        both = first + later
        cuts = (len(first) * split // SPLITS for split in range(SPLITS))
        splits = [(both[:cut] + both[cut + len(later) :], both[cut : cut + len(later)]) for cut in cuts]
        report(f"{SPLITS} other runs of turns held out", splits)
        return
    lines = {
        "the demo's plant": simulated_plant,
        "narrow": NARROW.history,
        "heavy": HEAVY.history,
        "plain": PLAIN.history,
    }
    for name, history in lines.items():
        report(name, [(history(40, seed), history(100, SEEDS + seed)) for seed in range(SEEDS)])


if __name__ == "__main__":
    main(sys.argv[1:])
