"""The pool's update for one order change, beside rebuilding as many turns by labelling."""

from datetime import timedelta
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter

import click
import numpy as np

import hotmill_solver
from hotmill_schemas import Problem
from hotmill_solver.budget import Budget
from hotmill_solver.pool.stock import MAX_TURNS, Stock
from hotmill_solver.proposals import Proposer
from hotmill_solver.sequence import pack
from hotmill_solver.task import Task
from hotmill_worker.simulator import make_problem


def built(problem, turns):
    """A pool of so many turns, and the seconds that it took, reading the problem aside."""
    stock = Stock()
    model = Task(problem, None, stock.yard).model
    began = perf_counter()
    stock.refresh(model)
    proposer = Proposer(model, stock, Budget(1, lambda _: False), np.random.default_rng(0))
    while len(stock.live()) < turns:
        proposer.feed(pack(proposer.labelled(proposer.everything([]))))
    return stock, perf_counter() - began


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
    for turns in (128, MAX_TURNS):
        (stock, rebuild), dice, now, runs = built(problem, turns), Random(0), problem, []
        for _ in range(30):
            now = with_an_order_changed(now, dice)
            model, live, began = Task(now, None, stock.yard).model, len(stock.live()), perf_counter()
            stock.refresh(model)
            runs.append((perf_counter() - began, live - stock.kept))
        update, touched = map(median, zip(*runs, strict=True))
        click.echo(f"| {turns} | {touched:.0f} | {1e3 * update:.2f} | {1e3 * rebuild:.0f} | {rebuild / update:.0f} |")


if __name__ == "__main__":
    main()
