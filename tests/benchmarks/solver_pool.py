"""The pool's update for one order change, beside rebuilding as many turns by labelling."""

from datetime import timedelta
from pathlib import Path
from random import Random
from statistics import median

import click

import hotmill_solver
from hotmill_schemas import Problem
from hotmill_worker.simulator import make_problem

FILLING_MOVES, MOST_FILLINGS = 50_000, 500


def filled(problem, turns):
    """A pool of so many turns, if labelling finds them, and the seconds that it spent on the pool."""
    pool, seconds = hotmill_solver.Pool(), 0
    for seed in range(MOST_FILLINGS):
        schedule = hotmill_solver.solve(problem, pool=pool, method="pool", iterations=FILLING_MOVES, seed=seed)
        seconds += schedule.solve.phases["pool"]
        if len(pool) >= turns:
            break
    return pool, seconds


def with_an_order_changed(problem, dice):
    order, kind = dice.choice(problem.slabs).order, dice.randrange(3)

    def change(slab):
        if kind == 0:
            return {"latest_start": slab.latest_start - timedelta(minutes=30)}
        return {"width_mm": slab.width_mm + 5} if kind == 1 else {"thickness_mm": slab.thickness_mm + 0.2}

    slabs = [slab.model_copy(update=change(slab)) if slab.order == order else slab for slab in problem.slabs]
    return problem.model_copy(update={"slabs": slabs})


@click.command()
@click.argument("file", required=False, type=click.Path(exists=True, path_type=Path))
def main(file):
    """Medians of 30 changes to the problem in FILE, or to a simulated day."""
    hotmill_solver.warm_up()
    problem = Problem.model_validate_json(file.read_bytes()) if file else make_problem(600, seed=0)
    click.echo("| turns | touched | update (ms) | rebuild (ms) | ratio |\n| ---: | ---: | ---: | ---: | ---: |")
    for turns in (128, hotmill_solver.Pool.MAX_TURNS):
        (pool, rebuild), dice, now, runs = filled(problem, turns), Random(0), problem, []
        turns = len(pool)
        for _ in range(30):
            now, before = with_an_order_changed(now, dice), len(pool)
            # The search alone brings the pool up to date, and does nothing else with it.
            schedule = hotmill_solver.solve(now, pool=pool, method="search", iterations=0)
            runs.append((schedule.solve.phases["pool"], before - pool.fates["kept"]))
        update, touched = map(median, zip(*runs, strict=True))
        click.echo(f"| {turns} | {touched:.0f} | {1e3 * update:.2f} | {1e3 * rebuild:.0f} | {rebuild / update:.0f} |")


if __name__ == "__main__":
    main()
