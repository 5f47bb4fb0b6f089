"""Cost against time, for hotmill, for each of its two halves, and for the peers: `make bench`."""

import gc
import json
import os
import platform
from glob import glob
from importlib.metadata import version
from itertools import product
from pathlib import Path
from time import perf_counter

import click

import hotmill_solver
from hotmill_schemas import Problem
from hotmill_solver.checker import check
from hotmill_worker.simulator import Steelworks, make_problem
from tests.benchmarks.peers.launch import Peers, can_state
from tests.benchmarks.solver_results import STYLES, markdown, plot

PEERS = ("pyvrp", "cpsat")
SIMULATED = (("coffin", 600), ("open", 600), ("open", 280), ("open", 25))
# A steelworks has due dates, hot slabs and stops.
STEELWORKS_DAYS = (1, 3)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def listed(flag, kind, default, words):
    """An option that takes several values, with commas between."""

    def split(context, option, text):
        return [kind.convert(word, option, context) for word in text.split(",")] if text else []

    return click.option(flag, default=default, callback=split, show_default=True, help=words)


@click.command()
@click.argument("names", nargs=-1)
@click.option("--data", type=FOLDER, default=".", help="The folder of NAMES, and of best-known.json if there is one.")
@listed("--limits", click.FloatRange(0, min_open=True), "0.2,1,5", "Time limits in seconds.")
@listed("--peer-limits", click.FloatRange(0, min_open=True), "", "Other time limits for the peers.")
@listed("--seeds", click.IntRange(0), "0,1,2", "Each figure is the median over these.")
@listed("--solvers", click.Choice(list(STYLES)), ",".join(STYLES), "hotmill's methods, and the peers.")
@click.option("--threads", type=click.IntRange(1), default=1, show_default=True, help="For hotmill.")
@click.option("--cpsat-slabs", default=100, show_default=True, help="CP-SAT sits out larger problems.")
@click.option("--bound", is_flag=True, help="hotmill also proves a lower bound, within its time limit.")
@click.option("--out", type=Path, default="bench-results/solver.json", show_default=True, help="Every run, as JSON.")
@click.option("--plot", "image", type=Path, help="The picture, as .png or .svg. Default: beside --out.")
def main(names, data, limits, peer_limits, seeds, solvers, threads, cpsat_slabs, bound, out, image):
    """Solve the problems that NAMES match, or simulated ones, one run at a time, and check every schedule.

    A name is a file or a pattern, such as day.json or 'coffin/*'. best-known.json reads {"coffin/day": {"cost": 1.5}}.
    """
    problems, known = read_problems(data, names), data / "best-known.json"
    best = json.loads(known.read_text()) if known.exists() else {}
    about = {n: {"slabs": len(p.slabs), "best_known": best.get(n, {}).get("cost")} for n, p in problems.items()}
    results = {"conditions": conditions(seeds, threads), "problems": about, "runs": []}
    image = image or out.with_suffix(".png")
    for path in (out, image):
        path.parent.mkdir(parents=True, exist_ok=True)
    if set(solvers) - set(PEERS):
        hotmill_solver.warm_up()
    gc.freeze()

    for name, problem in problems.items():
        rivals = [solver for solver in solvers if solver in PEERS and can_state(problem)]
        rivals = [solver for solver in rivals if solver != "cpsat" or len(problem.slabs) <= cpsat_slabs]
        peers, methods = Peers(problem) if rivals else None, [solver for solver in solvers if solver not in PEERS]
        # The methods take turns, so that a slow spell of the machine falls on all alike.
        for limit, seed, solver in (*product(limits, seeds, methods), *product(peer_limits or limits, seeds, rivals)):
            if solver in PEERS:
                schedule = peers.solve(solver, limit, seed)
            else:
                schedule = timed_solve(
                    problem, time_limit=limit, seed=seed, method=solver, threads=threads, bound=bound
                )
            run = {"problem": name, "solver": solver, "limit": limit, "seed": seed} | judged(problem, schedule)
            click.echo(f"{name}, {solver}, {limit:g} s, seed {seed}: {run['cost']:,.1f}", err=True)
            results["runs"].append(run)
            out.write_text(json.dumps(results, indent=1))  # after each run, since a long benchmark may be cut short
    click.echo(markdown(results))
    plot(results, image)


def read_problems(data, names):
    if not names:
        plants = {f"simulated/steelworks-{days}d": Steelworks(0).problem(days) for days in STEELWORKS_DAYS}
        yards = {f"simulated/{rules}-{slabs}": make_problem(slabs, seed=0, rules=rules) for rules, slabs in SIMULATED}
        return plants | yards
    files = []
    for name in names:
        if not (found := sorted(glob(f"{name.removesuffix('.json')}.json", root_dir=data))):
            raise click.BadParameter(f"no JSON file in {data} matches {name!r}")
        files += (data.absolute() / file for file in found)
    return {f"{file.parent.name}/{file.stem}": Problem.model_validate_json(file.read_bytes()) for file in files}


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
