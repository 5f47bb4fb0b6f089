"""The grades with which a turn opens."""

import re
from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.columns import HARDNESS, Array, Columns
from hotmill_worker.study.edges import fewer_places
from hotmill_worker.study.findings import UNSEEN_PLACE, Box, Finding, Habit, Scatter, first_slabs
from hotmill_worker.study.habits.chance import Chance
from hotmill_worker.study.habits.opening import DEEPEST

GROUP = "opening grade"
LIST_MARGINS = 1.5  # a list cannot be widened as a range can, so more of its margin is in places
MOST_FAMILIES = 15
ONE_OFF_SHARE = 0.02  # of the turns
UNSETTLED_SHARE = 0.05  # if more turns open with a one-off, the next will too, and no list can be closed
EXPECTED_TURNS = 3  # a family's absence tells nothing unless chance would have put it in this many openings


def habits(turns: Columns) -> Iterator[Habit]:
    chance = Chance(turns, turns.rotated)
    families, of_grade = np.unique([_family(grade, turns.grades) for grade in turns.grades], return_inverse=True)
    lists = [_GradeList(turns, families, of_grade, depth) for depth in range(1, DEEPEST + 1)]

    def refuses(grades: _GradeList) -> Array:
        return (chance.mixed.place <= grades.depth) & ~grades.members(chance.mixed)

    for grades in chance.choose([grades for grades in lists if grades.settled], refuses):
        yield Habit(grades.finding, grades.odd, grades.depth)


def _family(grade: str, grades: list[str]) -> str:
    """A pattern that also admits close kin: DD11* for DD11-HJ, and SAE100* for SAE1008 unless it has known kin."""
    stem = re.split(r"(?<=\w{3})[-+_ /]", grade)[0]
    near = [other for other in grades if other.startswith(stem[:-1])]
    if re.search(r"\d{4}$", stem) and all(other.startswith(stem) for other in near):
        return f"{stem[:-1]}*"
    strangers = any(re.match(re.escape(stem) + r"[^-+_ /]", other) for other in near)
    return grade if strangers or len(stem) < 3 else f"{stem}*"


class _GradeList:
    def __init__(self, turns: Columns, families: Array, of_grade: Array, depth: int) -> None:
        self._turns, self._families, self._of_grade, self.depth = turns, families, of_grade, depth
        family, head = of_grade[turns.grade], turns.place <= depth
        opened = np.zeros((turns.turns, len(families)), bool)
        opened[turns.turn[head], family[head]] = True
        openings, slabs = opened.sum(axis=0), np.bincount(family, minlength=len(families))
        one_off = (openings > 0) & (openings <= max(1, ONE_OFF_SHARE * turns.turns))
        # A family that fills the yard and has hardly ever opened a turn did so by exception.
        exception = one_off & (slabs / slabs.sum() * turns.turns >= EXPECTED_TURNS * openings)
        if opened[:, exception].any(axis=1).sum() > turns.spare:
            exception[:] = False
        self.odd = {
            int(turns.turn[row]): f"has the grade {turns.grades[turns.grade[row]]} as slab {turns.place[row]}"
            for row in np.flatnonzero(head & exception[family])[::-1]
        }
        self._seen = (openings > 0) & ~exception
        self._listed = self._seen | self._untried_likes(family, slabs)
        self.settled = (
            opened[:, (openings == 1) & ~exception].any(axis=1).mean() <= UNSETTLED_SHARE
            and self._listed.sum() <= MOST_FAMILIES
            and "" not in families[self._listed]
        )

    def _untried_likes(self, family: Array, slabs: Array) -> Array:
        """Families that are as hard as those seen, and too rare for their absence to tell."""
        hardness = self._turns.measures.get(HARDNESS)
        if hardness is None or np.isnan(of_seen := hardness[self._seen[family]]).all():
            return np.zeros(len(slabs), bool)
        low, high = np.nanquantile(of_seen, [0.1, 0.9])
        alike = np.bincount(family, (hardness >= low) & (hardness <= high), len(slabs))
        rare = alike * self._turns.turns < EXPECTED_TURNS * alike.sum()
        return (alike > slabs / 2) & rare & (self._families != "")

    def members(self, turns: Columns) -> Array:
        return self._listed[self._of_grade[turns.grade]]

    def finding(self, margin: float) -> Finding:
        turns, hard = self._turns, fewer_places(self.depth, LIST_MARGINS * margin)
        names, seen = self._families[self._listed].tolist(), self._families[self._seen].tolist()
        zones, added = [{"first_slabs": hard, "only": GROUP}], []
        if hard < self.depth:
            zones.append({"first_slabs": self.depth, "only": GROUP, "cost": UNSEEN_PLACE})
            added.append(f"another grade in {first_slabs(self.depth)} costs {UNSEEN_PLACE}")
        if likes := [name for name in names if name not in seen]:
            added.append(f"{', '.join(likes)} added, being as hard and too rare to judge")
        head, of_seen = turns.place <= self.depth, self._seen[self._of_grade[turns.grade]]
        places = np.arange(1, min(turns.sizes.max(), 2 * DEEPEST) + 1)
        shares = np.array([100 * np.mean(~of_seen[turns.place == place]) for place in places])
        boxes = [Box("priced", right=self.depth + 0.5), Box("forbidden", right=hard + 0.5)]
        return Finding(
            "Opening a turn",
            f"{first_slabs(hard).capitalize()}: grade {', '.join(names)}",
            f"{first_slabs(self.depth)} of all {turns.turns:,} turns had the grades {', '.join(seen)}, "
            f"against {of_seen[~head].mean():.0%} of later slabs",
            "; ".join(added) or "none",
            {"groups": {GROUP: {"grade": names}}, "zones": zones},
            Scatter("place in the turn", places, "slabs of other grades, %", shares, boxes),
        )
