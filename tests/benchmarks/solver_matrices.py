"""Writes simulated one-turn problems with listed transitions, for `solver_quality --data FOLDER 'matrices/*'`."""

import json
from pathlib import Path
from time import perf_counter

import click
import numpy as np

from hotmill_schemas import Problem
from hotmill_solver.bound import Effort, lower_bound

# The style, the number of slabs, and the share of pairs that are allowed.
MATRICES = (
    ("random", 100, 0.05),
    ("random", 100, 1),
    ("random", 300, 0.1),
    ("clustered", 100, 0.15),
    ("clustered", 100, 1),
    ("clustered", 200, 0.3),
    ("clustered", 400, 0.1),
    ("scattered", 100, 0.2),
    ("scattered", 200, 0.1),
)


def matrix(style, slabs, density, rng):
    """Costs, and which pairs are allowed. Outside "random", slabs are points, and only near ones may be neighbours."""
    if style == "random":
        costs, distances, order = rng.integers(0, 1000, (slabs, slabs)), rng.random((slabs, slabs)), range(slabs)
    else:
        centres = rng.random((slabs // 8, 3))
        points = rng.choice(centres, slabs) + rng.normal(0, 0.03 if style == "clustered" else 0.3, (slabs, 3))
        jumps = points - points[:, None]
        costs = np.abs(jumps) @ [500, 300, 200] + jumps.clip(0) ** 2 @ [2000, 900, 0]
        distances, order = np.abs(jumps).max(2) * rng.uniform(0.8, 1.2, costs.shape), np.argsort(points[:, 0])
    allowed = distances <= np.quantile(distances, density)
    allowed[order[:-1], order[1:]] = True  # so that one turn can hold every slab
    np.fill_diagonal(allowed, False)
    return costs.round(), allowed


def problem(costs, allowed):
    return {
        "start": "2026-01-01T00:00:00Z",
        "rules": {"max_turn_m": len(costs), "max_turns": 1, "costs": {"unscheduled": 100_000}},
        "slabs": [{"id": f"S{slab}", "width_mm": 1000, "length_m": 1, "process_s": 0} for slab in range(len(costs))],
        "transitions": [{"from": f"S{a}", "to": f"S{b}", "cost": int(costs[a, b])} for a, b in np.argwhere(allowed)],
    }


@click.command()
@click.argument("folder", type=Path)
@click.option("--seconds", default=20.0, show_default=True, help="For each problem's bound.")
def main(folder, seconds):
    """In FOLDER's best-known.json each cost is a proved lower bound, so a gap to it is never understated."""
    (folder / "matrices").mkdir(parents=True)
    bounds = {}
    for seed, (style, slabs, density) in enumerate(MATRICES):
        name = f"matrices/{style}-{slabs}-{100 * density:.0f}"
        fields = problem(*matrix(style, slabs, density, np.random.default_rng(seed)))
        (folder / f"{name}.json").write_text(json.dumps(fields))
        bounds[name] = {"cost": lower_bound(Problem.model_validate(fields), Effort(perf_counter() + seconds))}
    (folder / "best-known.json").write_text(json.dumps(bounds))


if __name__ == "__main__":
    main()
