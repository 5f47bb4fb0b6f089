"""The kinds of rule that are looked for, one module for each."""

from hotmill_worker.study.arrays import TurnArrays
from hotmill_worker.study.findings import Habit
from hotmill_worker.study.habits import grades, lengths, opening, steps, thin_steps, zones


def opening_habits(turns: TurnArrays) -> list[Habit]:
    by_grade = list(grades.habits(turns))
    return [*by_grade, *opening.habits(turns, by_hardness=not by_grade)]


def find_habits(turns: TurnArrays) -> list[Habit]:
    openings = opening_habits(turns)
    settled_places = max((habit.places for habit in openings), default=0)
    return [
        *lengths.habits(turns),
        *openings,
        *zones.habits(turns, settled_places),
        *steps.habits(turns),
        *thin_steps.habits(turns),
    ]
