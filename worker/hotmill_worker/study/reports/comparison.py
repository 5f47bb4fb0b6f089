"""The report of `compare`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotmill_schemas import Cost
from hotmill_worker.scorecard_text import FigureLabel, known_labels
from hotmill_worker.study.arrays import JUMPS, TurnArrays
from hotmill_worker.study.comparing import Comparison, Contender
from hotmill_worker.study.judging import BrokenRule
from hotmill_worker.study.live import Live
from hotmill_worker.study.reports import caveats
from hotmill_worker.study.reports.blocks import Block, FigureTable, Headline, Paragraph, Points, SectionTitle, some
from hotmill_worker.study.reports.pictures import in_time
from hotmill_worker.study.reports.pictures.profiles import ShownTurns, profiles
from hotmill_worker.study.reports.words import dates, judgement, listed
from hotmill_worker.text import counted

MOST_NAMED_TURNS = 8
MOST_NAMED_SLABS = 5
# The page shows this many rows of profiles, so that the other pictures are not far below.
PROFILE_ROWS = 3


def comparison_report(comparison: Comparison) -> Iterator[Block]:
    broken = comparison.broken_rules()
    faulty = {turn.id for rule in broken for turn in rule.turns}
    if warning := caveats.without_cutting_times(comparison):
        yield Paragraph(warning, warning=True)
    yield Headline(_summary(comparison))
    yield SectionTitle("Side by side")
    yield _scorecard(comparison)
    yield from _warnings(comparison)

    both = [
        ShownTurns("the plant", "rolled", comparison.plant.turns, faulty),
        ShownTurns("hotmill", "planned", comparison.hotmill.turns),
    ]
    yield profiles("Width profiles", both, PROFILE_ROWS)
    yield from in_time.heats(both)
    yield from in_time.lateness(both, comparison.stops())

    yield SectionTitle("What the history cannot show")
    yield Points(caveats.caveats(comparison, any_broken=bool(broken)))
    yield SectionTitle("Rules that the plant's turns broke")
    yield from _broken(comparison, broken, len(faulty))
    yield SectionTitle("Turns, steps and costs")
    yield _details(comparison)


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    warning = caveats.without_cutting_times(comparison)
    others = caveats.caveats(comparison, any_broken=bool(comparison.broken_rules()))
    return {
        "live": isinstance(comparison.method, Live),
        "slabs": comparison.slab_count,
        "plant": comparison.plant.figures.model_dump(),
        "hotmill": comparison.hotmill.figures.model_dump(),
        "fallbacks": comparison.fallbacks,
        "caveats": [warning, *others] if warning else others,
    }


def _summary(comparison: Comparison) -> str:
    plant = comparison.plant.figures
    hotmill = comparison.hotmill.figures
    labels = known_labels(plant, hotmill)
    wins = [label for label in labels if judgement(label, plant, hotmill) == "better"]
    losses = [label.words for label in labels if judgement(label, plant, hotmill) == "worse"]
    how = "Played live" if isinstance(comparison.method, Live) else "Planning with hindsight"
    slabs = f"the {counted(comparison.slab_count, 'slab')} of {dates(comparison.plant.turns)}"
    if hotmill.unscheduled:
        slabs = f"all but {hotmill.unscheduled:,} of {slabs}"
    worse = f"{len(losses)}: {listed(losses)}" if losses else "none"
    return (
        f"{how}, hotmill rolled {slabs} in {counted(hotmill.turns, 'turn')} to the plant's {plant.turns:,}, "
        f"did better on {len(wins)} of {len(labels)} counts, and did worse on {worse}."
    )


def _scorecard(comparison: Comparison) -> FigureTable:
    plant = comparison.plant.figures
    hotmill = comparison.hotmill.figures
    labels = known_labels(plant, hotmill)
    rows = [["", "the plant", "hotmill", "change"]]
    for label in labels:
        theirs = getattr(plant, label.field)
        ours = getattr(hotmill, label.field)
        rows.append([label.words, label.text(theirs), label.text(ours), _change(label, theirs, ours)])
    return FigureTable(rows, [judgement(label, plant, hotmill) for label in labels])


def _change(label: FigureLabel, theirs: float | None, ours: float | None) -> str:
    """The change in percent. A share, and a figure of which the plant had none, changes by its difference."""
    difference = label.change(theirs, ours)
    if not difference or not theirs or ours is None:
        return difference
    if label.unit == "%":
        return f"{label.number(ours - theirs, sign='+')} points"
    return f"{ours / theirs - 1:+,.1%}"


def _warnings(comparison: Comparison) -> Iterator[Block]:
    if left_out := comparison.hotmill.unscheduled:
        longer = "--solve-ms" if isinstance(comparison.method, Live) else "--time-limit or a wider --window"
        yield Paragraph(
            f"The plan leaves out {counted(len(left_out), 'slab')} that the plant rolled, so its other figures flatter "
            f"it. A longer {longer} may place them.",
            warning=True,
        )
        yield Points(some([f"{slab.id}: {slab.detail}" for slab in left_out], MOST_NAMED_SLABS))
    if comparison.fallbacks:
        yield Paragraph(
            f"The search failed or overran {counted(comparison.fallbacks, 'time')}, and the mill went on with its "
            "previous plan. If this machine was busy, try again.",
            warning=True,
        )


def _broken(comparison: Comparison, broken: list[BrokenRule], faulty: int) -> Iterator[Block]:
    turns = len(comparison.plant.turns)
    if broken:
        yield Paragraph(f"{faulty:,} of {counted(turns, 'turn')} broke a rule.")
        yield Points([_broken_rule(rule) for rule in broken])
    else:
        yield Paragraph("No turn broke a rule.")
    if quick := comparison.quick_roll_changes():
        yield Paragraph(
            f"Roll changes that were over a minute quicker than the rules allow: {quick:,} of {turns - 1:,}."
        )
    if quick := comparison.quickly_heated():
        yield Paragraph(f"Slabs that were rolled sooner after their cutting than the rules allow: {quick:,}.")


def _broken_rule(rule: BrokenRule) -> str:
    names = ", ".join(some([turn.id for turn in rule.turns], MOST_NAMED_TURNS))
    return f"{rule.rule}, by {counted(len(rule.turns), 'turn')} ({names}): {rule.example}"


def _details(comparison: Comparison) -> FigureTable:
    plant = _measured(comparison.plant)
    hotmill = _measured(comparison.hotmill)
    rows = [["", "the plant", "hotmill", "change"]]
    for name in plant | hotmill:
        theirs = plant.get(name, 0)
        ours = hotmill.get(name, 0)
        change = f"{ours / theirs - 1:+.0%}" if theirs and theirs != ours else ""
        if theirs or ours:
            rows.append([name, _figure(theirs), _figure(ours), change])
    return FigureTable(rows)


def _measured(contender: Contender) -> dict[str, float]:
    figures: dict[str, float] = {
        "slabs": sum(len(turn.slabs) for turn in contender.turns),
        "turns": len(contender.turns),
    }
    if contender.turns:
        figures |= _steps_and_lengths(TurnArrays.of(contender.turns))
    for part in Cost.model_fields:
        if part != "total":
            figures[f"cost of {part}"] = getattr(contender.cost, part)
    figures["total cost"] = contender.cost.total
    return figures


def _steps_and_lengths(turns: TurnArrays) -> dict[str, float]:
    figures = {"km per turn": turns.turn_m.mean() / 1000, "longest turn, km": turns.turn_m.max() / 1000}
    for jump in JUMPS:
        if jump.quantity in turns.quantities:
            sizes = np.nan_to_num(turns.jumps(jump))
            figures[f"{jump.word}s"] = np.count_nonzero(sizes)
            figures[f"largest {jump.label}"] = sizes.max()
    return figures


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
