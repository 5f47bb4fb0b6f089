"""The report of `learn`."""

from collections.abc import Iterator
from typing import get_args

from hotmill_worker.scorecard_text import LABELS
from hotmill_worker.study.balancing import COUNTS, Balance, PricedCount
from hotmill_worker.study.findings import Topic
from hotmill_worker.study.habits.timing import LONGEST_HEATING_H
from hotmill_worker.study.judging import SPOILERS
from hotmill_worker.study.learning import ENOUGH_TURNS, FOLDS, HeldOut, Lesson
from hotmill_worker.study.prices import DEAREST_SEEN_STEP
from hotmill_worker.study.reports.blocks import (
    Block,
    FigureTable,
    Headline,
    Paragraph,
    Points,
    RuleCards,
    SectionTitle,
    some,
)
from hotmill_worker.study.reports.pictures.profiles import ShownTurns, profiles
from hotmill_worker.study.reports.words import extent, judgement, listed
from hotmill_worker.text import counted

# The report warns if the rules admit less than this share of the held-out turns.
POORLY_ADMITTED = 0.85
# It says that little was learnt if they refuse less than this share of the spoiled ones.
POORLY_CAUGHT = 0.5


def lesson_report(lesson: Lesson, balance: Balance | None) -> Iterator[Block]:
    turns = lesson.history.turns
    yield Headline(f"Learnt from {extent(turns)}. {_both_shares(lesson.chosen)}")
    for doubt in _doubts(lesson):
        yield Paragraph(doubt, warning=True)
    yield Paragraph(
        "Practice is not a physical limit. These rules say what this plant did, with a margin. The mill may be able "
        "to do more, and may be bound by things that the history does not show. Have a process engineer read them."
    )
    for topic in get_args(Topic):
        yield SectionTitle(topic)
        found = [finding for finding in lesson.findings if finding.topic == topic]
        yield RuleCards(found) if found else Paragraph("No habit stands out from chance.")
    yield SectionTitle("Prices")
    yield from _prices(lesson)
    if balance:
        yield SectionTitle("What each price bought")
        yield from _balance(balance)
    yield SectionTitle("Odd turns, set aside")
    yield Points(some(lesson.odd)) if lesson.odd else Paragraph("None.")
    yield SectionTitle("Held-out turns")
    yield from _held_out(lesson)
    yield profiles("The turns", [ShownTurns("the plant", "rolled", turns)])


def _both_shares(held_out: HeldOut) -> str:
    return (
        f"Rules learnt in this way admit {held_out.admitted:,} of {counted(held_out.turns, 'held-out turn')} "
        f"({held_out.admitted_share:.0%}), and refuse {held_out.caught_share:.0%} of the same turns once spoiled."
    )


def _doubts(lesson: Lesson) -> Iterator[str]:
    turns = lesson.history.turns
    if lesson.chosen.caught_share < POORLY_CAUGHT:
        yield (
            "Little was learnt: these rules admit most turns even when they are reversed, sorted by width or robbed "
            "of their first slabs. Do not go live on them until an engineer has added how a turn must open and narrow."
        )
    if len(turns) < ENOUGH_TURNS:
        yield (
            f"This history is too short to tell habit from chance: it has {len(turns)} turns, and "
            f"{ENOUGH_TURNS} are the least that will do. Rules will be missing, and those found may refuse good turns."
        )
    elif lesson.chosen.admitted_share < POORLY_ADMITTED:
        yield (
            "Many held-out turns are refused. The history is too short for the variety of its turns, or the practice "
            "changed within it, or the margin is too narrow."
        )
    if "heating_s" not in lesson.rules and any(slab.cut_at for turn in turns for slab in turn.slabs):
        yield (
            "No heating time was learnt: either slabs start before their `cut_at`, as with a wrong time zone, or "
            f"hardly any was rolled within {LONGEST_HEATING_H} hours of it. Add your own `heating_s`."
        )


def _prices(lesson: Lesson) -> Iterator[Block]:
    costs = lesson.rules["costs"]
    yield Paragraph(
        f"A history holds no prices. As a first guess, a step costs N if one link in N goes as far, up to "
        f"{DEAREST_SEEN_STEP}. Here a turn is {costs['turn']:,}, a slab left out at {costs['unscheduled']:,}, a "
        f"minute idle at {costs['idle_per_min']:,} and a minute late at {costs['late_per_min']:,}. A live mill pays "
        f"{costs['broken_link']:,} for each link of its plan that it breaks, which is half of the cheapest step."
    )
    if "fuel" in lesson.rules:
        yield Paragraph("The fuel table is an illustration, and was not learnt. Replace it with your furnaces' own.")


def _balance(balance: Balance) -> Iterator[Block]:
    first = balance.first
    best = balance.best
    counts = [count for count in COUNTS if getattr(first.plant, count.figure) is not None]
    counts = [count for count in counts if getattr(first.prices, count.price)]
    labels = [LABELS[count.figure] for count in counts]
    judgements = [judgement(label, best.plant, best.hotmill) for label in labels]
    losses = [label.words for label, judged in zip(labels, judgements, strict=True) if judged == "worse"]
    outcome = "At the prices chosen, the plant did better on none of these counts."
    if losses:
        outcome = f"At the best prices found, the plant still did better on {listed(losses)}."
    yield Paragraph(
        f"{counted(first.slabs, 'slab')} of the history were played live, in "
        f"{counted(len(balance.attempts), 'round')}. After each, the price of every count that hotmill did not clearly "
        f"win was raised against the others. {outcome} These slabs set the prices, so try them on later ones with "
        "`hotmill compare --live`."
    )
    titles = ["", "first price", "chosen price", "the plant", "at the first prices", "at the chosen"]
    rows = [_balance_row(count, balance) for count in counts]
    yield FigureTable([titles, *rows], judgements)


def _balance_row(count: PricedCount, balance: Balance) -> list[str]:
    label = LABELS[count.figure]
    attempts = (balance.first, balance.best)
    prices = [count.price_text.format(getattr(attempt.prices, count.price)) for attempt in attempts]
    cards = (balance.first.plant, balance.first.hotmill, balance.best.hotmill)
    return [label.words, *prices, *(label.text(getattr(card, count.figure)) for card in cards)]


def _held_out(lesson: Lesson) -> Iterator[Block]:
    folds = min(FOLDS, len(lesson.history.turns))
    words = (
        f"The history was cut into {folds} stretches of turns, and each was judged by rules "
        "learnt from the others: as rolled, and spoiled in three ways. A margin of 1 is the usual lead of the most "
        "extreme turns over the rest."
    )
    if len(lesson.held_out) > 1:
        words += " The same turns chose the margin, so expect later ones to do a little worse."
    yield Paragraph(words)
    rows = [["margin", "admitted", *(f"{name}: refused" for name in SPOILERS)]]
    for result in lesson.held_out:
        name = f"{result.margin:g} (used)" if result is lesson.chosen else f"{result.margin:g}"
        shares = [f"{count / result.turns:.0%}" for count in (result.admitted, *result.caught.values())]
        rows.append([name, *shares])
    yield FigureTable(rows)
    if lesson.chosen.refused:
        yield Paragraph("Refused when held out:")
        yield Points(some(lesson.chosen.refused))
