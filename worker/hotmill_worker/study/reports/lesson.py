"""The report of `learn`."""

from collections.abc import Iterator
from typing import get_args

from hotmill_worker.study.findings import COSTS, DEAREST_SEEN_STEP, Topic
from hotmill_worker.study.judging import SPOILERS
from hotmill_worker.study.learning import ENOUGH_TURNS, FOLDS, Lesson, Trial
from hotmill_worker.study.reports.blocks import (
    Block,
    Findings,
    Heading,
    Paragraph,
    Points,
    Profile,
    Profiles,
    Table,
    some,
)
from hotmill_worker.study.reports.words import extent
from hotmill_worker.text import counted

POORLY_ADMITTED = 0.85


def lesson_report(lesson: Lesson) -> Iterator[Block]:
    yield Paragraph(f"Learnt from {extent(lesson.turns)}. {_verdict(lesson.chosen)}")
    yield Paragraph(
        "Practice is not a physical limit. These rules say what this plant did, with a margin. The mill may be able "
        "to do more, and may be bound by things that the history does not show. Have a process engineer read them."
    )
    yield from (Paragraph(text, warning=True) for text in _doubts(lesson))
    for topic in get_args(Topic):
        yield Heading(topic)
        found = [finding for finding in lesson.findings if finding.topic == topic]
        yield Findings(found) if found else Paragraph("No habit stands out from chance.")
    yield Heading("Prices")
    yield Paragraph(
        f"A history holds no prices. A step costs N if one link in N goes as far, up to {DEAREST_SEEN_STEP}. "
        f"Beside that, a turn is put at {COSTS['turn']:,}, a slab left out at {COSTS['unscheduled']:,}, and a minute "
        f"idle or late at {COSTS['idle_per_min']}: replace these with your own."
    )
    yield Heading("Odd turns, set aside")
    yield Points(some(lesson.odd)) if lesson.odd else Paragraph("None.")
    yield from _trials(lesson)
    yield Profiles("The turns", [Profile("as rolled", lesson.turns)])


def _verdict(trial: Trial) -> str:
    share = f"{trial.admitted:,} of {counted(trial.turns, 'held-out turn')} ({trial.admitted / trial.turns:.0%})"
    return f"Rules learnt in this way admit {share}."


def _doubts(lesson: Lesson) -> Iterator[str]:
    if len(lesson.turns) < ENOUGH_TURNS:
        yield (
            f"This history is too short to tell habit from chance: it has {len(lesson.turns)} turns, and "
            f"{ENOUGH_TURNS} are the least that will do. Rules will be missing, and those found may refuse good turns."
        )
    elif lesson.chosen.admitted < POORLY_ADMITTED * lesson.chosen.turns:
        yield (
            "Many held-out turns are refused. The history is too short for the variety of its turns, or the practice "
            "changed within it, or the margin is too narrow."
        )


def _trials(lesson: Lesson) -> Iterator[Block]:
    yield Heading("Held-out turns")
    yield Paragraph(
        f"The history was cut into {min(FOLDS, len(lesson.turns))} runs of turns, and each was judged by rules learnt "
        "from the others: as rolled, and spoiled in three ways. A margin of 1 is the usual lead of the most extreme "
        "turns over the rest."
        + (" The same turns chose the margin, so expect later ones to do a little worse." * (len(lesson.trials) > 1))
    )
    rows = [["margin", "admitted", *(f"{name}: refused" for name in SPOILERS)]]
    for trial in lesson.trials:
        shares = (f"{count / trial.turns:.0%}" for count in (trial.admitted, *trial.caught.values()))
        rows.append([f"{trial.margin:g}{' (used)' if trial is lesson.chosen else ''}", *shares])
    yield Table(rows)
    if lesson.chosen.refused:
        yield Paragraph("Refused when held out:")
        yield Points(some(lesson.chosen.refused))
