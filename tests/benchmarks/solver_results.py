"""The solver benchmark's runs as a Markdown table and as a picture.

To show saved runs again: python -m tests.benchmarks.solver_results RESULTS.json... [--plot IMAGE]
"""

import json
import math
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import mean, median, quantiles
from typing import NamedTuple

import click
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

PANELS_ACROSS = 3
# Colour-blind safe, and each with its own marker.
STYLES = {
    "both": {"label": "hotmill", "color": "#0072B2", "marker": "o", "linewidth": 2.4, "zorder": 4},
    "pool": {"label": "hotmill, pool alone", "color": "#56B4E9", "marker": "s", "linestyle": "--"},
    "search": {"label": "hotmill, search alone", "color": "#009E73", "marker": "^", "linestyle": "--"},
    "pyvrp": {"label": "PyVRP", "color": "#D55E00", "marker": "D"},
    "cpsat": {"label": "CP-SAT", "color": "#CC79A7", "marker": "v"},
}


class Point(NamedTuple):
    """The runs of one solver on one problem at one time limit, over the seeds."""

    problem: str
    solver: str
    limit: float
    runs: list[dict]

    @property
    def costs(self):
        return [math.inf if run["faults"] else run["cost"] for run in self.runs]

    @property
    def cost(self):
        return median(self.costs)


def points(results):
    groups = defaultdict(list)
    for run in results["runs"]:
        groups[run["problem"], run["solver"], run["limit"]].append(run)
    return [Point(*key, runs) for key, runs in groups.items()]


def markdown(results):
    tables = _costs(results), _ablation(results), _bounds(results)
    return "\n\n".join([results["conditions"], *(_table(*rows) for rows in tables if len(rows) > 1)])


def _table(titles, *rows):
    rule = ["---" if title in ("problem", "solver") else "---:" for title in titles]
    return "\n".join(f"| {' | '.join(row)} |" for row in (titles, rule, *rows))


def _costs(results):
    titles = [
        "problem",
        "solver",
        "limit",
        "median cost",
        "over best known",
        "range",
        "longest run",
        "left out",
        "proved",
    ]
    rows = [titles]
    for point in points(results):
        best, runs = results["problems"][point.problem]["best_known"], point.runs
        rows.append(
            [
                point.problem,
                STYLES[point.solver]["label"],
                f"{point.limit:g} s",
                _cost(point.cost),
                f"{point.cost / best - 1:+.2%}" if best and math.isfinite(point.cost) else "",
                " to ".join(dict.fromkeys(map(_cost, (min(point.costs), max(point.costs))))),
                f"{max(run['seconds'] for run in runs):.3f} s",
                f"{median(run['unscheduled'] for run in runs):g}",
                f"{sum(run['optimal'] and not run['faults'] for run in runs)} of {len(runs)}",
            ]
        )
    return rows


def _ablation(results):
    """Medians, with the middle half of the seeds. A pair of runs is one of each method, whatever their seeds."""
    found = {point[:3]: point for point in points(results)}
    rows = [["problem", "limit", "both", "search alone", "pool alone", "saved by the pool", "pairs of runs won"]]
    for (problem, solver, limit), both in found.items():
        search, pool = (found.get((problem, method, limit)) for method in ("search", "pool"))
        if solver == "both" and search:
            won = [(ours < theirs) + (ours == theirs) / 2 for ours, theirs in product(both.costs, search.costs)]
            saved = f"{1 - both.cost / search.cost:+.1%}" if search.cost else ""
            rows.append([problem, f"{limit:g} s", *map(_spread, (both, search, pool)), saved, f"{mean(won):.0%}"])
    return rows


def _spread(point):
    if point is None or len(point.runs) < 2:
        return _cost(point.cost) if point else ""
    low, _, high = quantiles(point.costs, method="inclusive")
    return f"{_cost(point.cost)} ({_cost(low)} to {_cost(high)})"


def _bounds(results):
    rows = [["problem", "limit", "lower bound", "the schedule above it", "best known above it"]]
    for point in points(results):
        if point.solver == "both" and (bound := median(run.get("lower_bound") or 0 for run in point.runs)):
            costs = point.cost, results["problems"][point.problem]["best_known"]
            gaps = (f"{cost / bound - 1:.1%}" if cost else "" for cost in costs)
            rows.append([point.problem, f"{point.limit:g} s", _cost(bound), *gaps])
    return rows


def _cost(cost):
    return f"{cost:,.1f}" if math.isfinite(cost) else "invalid"


def plot(results, path):
    """A panel for each problem. A point whose median run is invalid is left out."""
    names, valid = list(results["problems"]), [point for point in points(results) if math.isfinite(point.cost)]
    across = min(PANELS_ACROSS, len(names))
    down = math.ceil(len(names) / across)
    figure = Figure(figsize=(max(7, 4.2 * across), 3.4 * down + 0.6), dpi=140, layout="constrained")
    legend = {}
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, number)
        _panel(axes, name, results["problems"][name], [point for point in valid if point.problem == name])
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=max(3, 2 * across), frameon=False)
    figure.savefig(path)


def _panel(axes, name, problem, shown):
    for solver, style in STYLES.items():
        if line := sorted((point.limit, point.cost) for point in shown if point.solver == solver):
            axes.plot(*zip(*line, strict=True), markersize=5, **style)
    if problem["best_known"]:
        axes.axhline(problem["best_known"], color="0.35", linestyle=":", label="best known")
    axes.set(title=f"{name} ({problem['slabs']:,} slabs)", xlabel="time limit (s)", ylabel="median cost", xscale="log")
    limits, costs = sorted({point.limit for point in shown}), [point.cost for point in shown]
    axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
    if costs and 0 < 4 * min(costs) < max(costs):
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda cost, _: f"{cost:,.10g}"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


@click.command()
@click.argument("saved", type=click.File(), nargs=-1, required=True)
@click.option("--plot", "image", type=Path, help="Draw cost against time to this .png or .svg file.")
def main(saved, image):
    """Print the tables of SAVED runs of the solver benchmark. The picture has their problems in the order given."""
    parts = [json.load(file) for file in saved]
    results = {
        "conditions": "\n".join(dict.fromkeys(part["conditions"] for part in parts)),
        "problems": {name: about for part in parts for name, about in part["problems"].items()},
        "runs": [run for part in parts for run in part["runs"]],
    }
    click.echo(markdown(results))
    if image:
        plot(results, image)


if __name__ == "__main__":
    main()
