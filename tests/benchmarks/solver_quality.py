"""Cost against time, for hotmill, for each of its two halves, and for the peers: `make bench`."""

import gc
import json
import os
import platform
from importlib.metadata import version
from itertools import product
from pathlib import Path
from time import perf_counter

import click

import hotmill_solver
from hotmill_schemas import Problem
from hotmill_solver.checker import check
from hotmill_worker.simulator import make_problem
from tests.benchmarks.peers.launch import Peers
from tests.benchmarks.solver_results import STYLES, markdown, plot

PEERS = ("pyvrp", "cpsat")
SIMULATED_SLABS = (25, 280, 600)
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def listed(flag, kind, default, words):
    """An option that takes several values, with commas between."""

    def split(context, option, text):
        return [kind.convert(word, option, context) for word in text.split(",")] if text else []

    return click.option(flag, default=default, callback=split, show_default=True, help=words)


@click.command()
@click.argument("files", nargs=-1, type=FILE)
@listed("--limits", click.FloatRange(0, min_open=True), "0.2,1,5", "Time limits in seconds.")
@listed("--peer-limits", click.FloatRange(0, min_open=True), "", "Other time limits for the peers.")
@listed("--seeds", click.IntRange(0), "0,1,2", "Each figure is the median over these.")
@listed("--solvers", click.Choice(list(STYLES)), ",".join(STYLES), "hotmill's methods, and the peers.")
@click.option("--threads", type=click.IntRange(1), default=1, show_default=True, help="For hotmill.")
@click.option("--cpsat-slabs", default=100, show_default=True, help="CP-SAT sits out larger problems.")
@click.option("--best-known", type=FILE, help='JSON such as {"FOLDER/NAME": {"cost": 1406.3}}, for FOLDER/NAME.json.')
@click.option("--out", type=Path, default="bench-results/solver.json", show_default=True, help="Every run, as JSON.")
@click.option("--plot", "image", type=Path, help="The picture, as .png or .svg. Default: beside --out.")
def main(files, limits, peer_limits, seeds, solvers, threads, cpsat_slabs, best_known, out, image):
    """Solve the problem FILES, or simulated problems, one run at a time, and check every schedule."""
    problems = read_problems(files)
    best = json.loads(best_known.read_text()) if best_known else {}
    about = {n: {"slabs": len(p.slabs), "best_known": best.get(n, {}).get("cost")} for n, p in problems.items()}
    results = {"conditions": conditions(seeds, threads), "problems": about, "runs": []}
    image = image or out.with_suffix(".png")
    for path in (out, image):
        path.parent.mkdir(parents=True, exist_ok=True)
    if set(solvers) - set(PEERS):
        hotmill_solver.warm_up()
    gc.freeze()

    for name, problem in problems.items():
        entrants = [solver for solver in solvers if solver != "cpsat" or len(problem.slabs) <= cpsat_slabs]
        peers = Peers(problem) if set(entrants) & set(PEERS) else None
        for solver in entrants:
            for limit, seed in product((solver in PEERS and peer_limits) or limits, seeds):
                if solver in PEERS:
                    schedule = peers.solve(solver, limit, seed)
                else:
                    schedule = timed_solve(problem, time_limit=limit, seed=seed, method=solver, threads=threads)
                run = {"problem": name, "solver": solver, "limit": limit, "seed": seed} | judged(problem, schedule)
                click.echo(f"{name}, {solver}, {limit:g} s, seed {seed}: {run['cost']:,.1f}", err=True)
                results["runs"].append(run)
                out.write_text(json.dumps(results, indent=1))  # after each run, since a long benchmark may be cut short
    click.echo(markdown(results))
    plot(results, image)


def read_problems(files):
    if not files:  # under the rules that PyVRP can state
        return {f"simulated-{slabs}": make_problem(slabs, seed=0, rules="open") for slabs in SIMULATED_SLABS}
    return {f"{f.absolute().parent.name}/{f.stem}": Problem.model_validate_json(f.read_bytes()) for f in files}


def timed_solve(problem, **options):
    """Timed from outside: a benchmark does not take the solver's word for it."""
    gc.collect()
    began = perf_counter()
    schedule = hotmill_solver.solve(problem, **options)
    schedule.solve.seconds = perf_counter() - began
    return schedule


def judged(problem, schedule):
    verdict = check(problem, schedule)
    outcome = {"cost": verdict.cost.total, "faults": verdict.faults[:3]}
    return outcome | {"turns": len(schedule.turns), "unscheduled": len(schedule.unscheduled)} | dict(schedule.solve)


def conditions(seeds, threads):
    versions = ", ".join(f"{package} {version(package)}" for package in ("hotmill", "numba", "pyvrp", "ortools"))
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    return f"Seeds {', '.join(map(str, seeds))}; hotmill with --threads {threads}; {machine}; {versions}."


if __name__ == "__main__":
    main()
