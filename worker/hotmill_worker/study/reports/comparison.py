"""The report of `compare`."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from hotmill_schemas import Cost
from hotmill_worker.study.columns import JUMPS, Columns
from hotmill_worker.study.comparing import Comparison, Side
from hotmill_worker.study.reports.blocks import Block, Heading, Paragraph, Points, Profile, Profiles, Table, some
from hotmill_worker.study.reports.words import extent
from hotmill_worker.text import counted

HOUR = timedelta(hours=1)
MOST_NAMED_TURNS = 8


def comparison_report(comparison: Comparison, paced: bool) -> Iterator[Block]:
    """`paced`: the history gave no process times."""
    rolled, planned = comparison.rolled, comparison.planned
    faulty = [turn for turn in rolled.turns if any(turn is other for rule in comparison.broken for other in rule.turns)]
    yield Paragraph(
        f"The plant rolled {extent(rolled.turns)}. They were planned afresh, each within "
        f"{comparison.window / HOUR:g} h of its real start."
    )
    yield Heading("Rules that the plant's turns broke")
    yield from _broken(comparison, len(faulty))
    yield Heading("Side by side")
    yield Table(_figures(rolled, planned))
    if planned.unscheduled:
        yield Paragraph(
            f"The plan leaves out {counted(len(planned.unscheduled), 'slab')} that the plant rolled, so its other "
            "figures flatter it. A wider --window or a longer --time-limit may place them.",
            warning=True,
        )
        yield Points(some([f"{slab.id}: {slab.detail}" for slab in planned.unscheduled], 5))
    yield Heading("What the history cannot show")
    yield Points(list(_caveats(comparison, paced)))
    yield Profiles("Width profiles", [Profile("as rolled", rolled.turns, faulty), Profile("planned", planned.turns)])


def _broken(comparison: Comparison, faulty: int) -> Iterator[Block]:
    turns = len(comparison.rolled.turns)
    yield Paragraph(f"{faulty:,} of {counted(turns, 'turn')} broke a rule." if faulty else "No turn broke a rule.")
    if comparison.broken:
        yield Points(
            [
                f"{rule.rule}, by {counted(len(rule.turns), 'turn')} "
                f"({', '.join(some([turn.id for turn in rule.turns], MOST_NAMED_TURNS))}): {rule.example}"
                for rule in comparison.broken
            ]
        )
    if quick := comparison.quick_roll_changes:
        yield Paragraph(f"Roll changes that took less time than the rules give them: {quick:,} of {turns - 1:,}.")


def _figures(rolled: Side, planned: Side) -> list[list[str]]:
    before, after = _measured(rolled), _measured(planned)
    rows = [["", "as rolled", "planned", "change"]]
    for name in before | after:
        old, new = before.get(name, 0), after.get(name, 0)
        if old or new:
            rows.append([name, _figure(old), _figure(new), f"{new / old - 1:+.0%}" if old and old != new else ""])
    return rows


def _measured(side: Side) -> dict[str, float]:
    figures: dict[str, float] = {"slabs": sum(len(turn.slabs) for turn in side.turns), "turns": len(side.turns)}
    if side.turns:
        turns = Columns.of(side.turns)
        figures |= {"km per turn": turns.turn_m.mean() / 1000, "longest turn, km": turns.turn_m.max() / 1000}
        for jump in (jump for jump in JUMPS if jump.measure in turns.measures):
            sizes = np.nan_to_num(turns.jumps(jump))
            figures |= {f"{jump.word}s": int(np.count_nonzero(sizes)), f"largest {jump.label}": sizes.max()}
    parts = [part for part in Cost.model_fields if part != "total"]
    return figures | {f"cost of {part}": getattr(side.cost, part) for part in parts} | {"total cost": side.cost.total}


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _caveats(comparison: Comparison, paced: bool) -> Iterator[str]:
    yield (
        "A lower cost is not a saving. The plant also obeyed things that the history does not record, such as "
        "furnaces, yard stacks, the state of the rolls and orders that changed."
    )
    yield "The plan knew every slab from the start, and took each to be ready throughout its window. The plant did not."
    yield "Costs are by the prices in the rules, which the plan aimed at and the plant did not."
    if (zones := comparison.rolled.cost.zones - comparison.planned.cost.zones) > 0:
        yield f"Of the difference, {zones:,.0f} is the price of zones, which may only mark the edge of an older habit."
    if comparison.broken:
        yield "A step that the rules forbid has no price, so the plant's cost leaves it out."
    if paced:
        yield "A slab's time is the time to the next start. A delay behind a slab moves with it in the plan."
    if comparison.stops:
        hours = sum((stop.until - stop.since for stop in comparison.stops), timedelta()) / HOUR
        yield (
            f"The cause of {counted(len(comparison.stops), 'stop')} ({hours:,.1f} h) is unknown. "
            "The plan stands still at the same times, and both sides count them as idle."
        )
    if comparison.stretches > 1:
        yield f"The history was planned in {comparison.stretches} stretches, and no slab moved from one to another."
