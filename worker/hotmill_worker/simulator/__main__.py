"""`python -m hotmill_worker.simulator`: write a simulated problem or event log to standard output."""

import json
from dataclasses import replace
from itertools import islice

import click

from hotmill_schemas import limits
from hotmill_worker import simulator
from hotmill_worker.simulator.plant import RuleSet

seed_option = click.option("--seed", default=0, show_default=True, help="The same seed gives the same data.")


@click.group()
def main() -> None:
    """Write data from the simulated plant to standard output."""


@main.command()
@click.option("--slabs", type=click.IntRange(0, limits.MAX_SLABS_PER_MILL), default=600, show_default=True)
@click.option("--rules", type=click.Choice(["open", "full", "coffin"]), default="full", show_default=True)
@click.option("--plant-floor", is_flag=True, help="Add due dates, hot heats, held slabs and downtime.")
@seed_option
def problem(slabs: int, rules: RuleSet, plant_floor: bool, seed: int) -> None:
    """A problem for `hotmill solve`."""
    made = simulator.make_problem(slabs, seed, rules=rules, plant_floor=plant_floor)
    click.echo(made.model_dump_json(exclude_unset=True))


@main.command()
@click.option("--count", type=click.IntRange(0), default=400, show_default=True, help="About 200 make a day.")
@click.option("--lookahead-h", type=click.FloatRange(1, 360), default=18, show_default=True, help="25 slabs an hour.")
@click.option("--solve-ms", type=click.IntRange(1, limits.MAX_SOLVE_MS), help="The mill's `solve_ms`.")
@click.option("--retain-s", type=click.IntRange(1, limits.MAX_RETAIN_S), help="The mill's `retain_s`.")
@seed_option
def events(count: int, lookahead_h: float, solve_ms: int | None, retain_s: int | None, seed: int) -> None:
    """An event log for `hotmill send`, one event a line."""
    for event in islice(simulator.events(seed, lookahead_h=lookahead_h, solve_ms=solve_ms, retain_s=retain_s), count):
        click.echo(json.dumps(event))


@main.command()
@click.option("--days", type=click.FloatRange(0, 30, min_open=True), default=1, show_default=True)
@click.option(
    "--give",
    type=click.Choice(["problem", "reference", "events"]),
    default="problem",
    show_default=True,
    help="A problem, the plant's own schedule for it, or the same days as an event log.",
)
@click.option("--notice-h", type=click.FloatRange(0, 360), default=14, show_default=True, help="A heat's notice.")
@click.option("--fuel/--no-fuel", default=True, help="State `cut_at` and fuel, or `earliest_start` and `hot_until`.")
@seed_option
def works(days: float, give: str, notice_h: float, fuel: bool, seed: int) -> None:
    """A steelworks with heats, due dates and stops."""
    shape = replace(simulator.PlantShape.drawn(seed), fuel=fuel, change_prices=fuel)
    steelworks = simulator.Steelworks(seed, shape)
    if give == "problem":
        click.echo(steelworks.problem(days).model_dump_json(exclude_unset=True))
    elif give == "reference":
        click.echo(steelworks.reference(days).model_dump_json())
    else:
        for event in steelworks.events(days, notice_h=notice_h):
            click.echo(json.dumps(event))


if __name__ == "__main__":
    main()
