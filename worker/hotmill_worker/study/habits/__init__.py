"""The kinds of rule that are looked for, one module for each."""

from hotmill_worker.study.columns import Columns
from hotmill_worker.study.findings import Habit
from hotmill_worker.study.habits import gauges, grades, lengths, opening, steps, zones


def opening_habits(turns: Columns) -> list[Habit]:
    by_grade = list(grades.habits(turns))
    return [*by_grade, *opening.habits(turns, by_hardness=not by_grade)]


def find_habits(turns: Columns) -> list[Habit]:
    openings = opening_habits(turns)
    return [
        *lengths.habits(turns),
        *openings,
        *zones.habits(turns, settled_places=max((habit.places for habit in openings), default=0)),
        *steps.habits(turns),
        *gauges.habits(turns),
    ]
