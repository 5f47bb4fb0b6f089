"""The grades with which a turn opens."""

import re
from collections.abc import Iterator

import numpy as np

from hotmill_worker.study.arrays import HARDNESS, TurnArrays, Values
from hotmill_worker.study.edges import fewer_places
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, first_slabs
from hotmill_worker.study.habits.chance import Chance
from hotmill_worker.study.habits.opening import MOST_PLACES
from hotmill_worker.study.prices import Prices

GROUP = "opening grade"
# A list cannot be widened as a range can, so it gets this many times the margin in places.
LIST_MARGINS = 1.5
MOST_FAMILIES = 15
# A family is a one-off if it opens at most this share of the turns.
ONE_OFF_SHARE = 0.02
# If more than this share of the turns open with a family seen only once, the next will too, and no list can be closed.
UNSETTLED_SHARE = 0.05
# A family's absence tells nothing unless chance would have put it in this many openings.
EXPECTED_TURNS = 3
# The opening grades are scarce if the plant needed this share of their slabs for its openings.
SCARCE_SHARE = 0.4


def habits(turns: TurnArrays) -> Iterator[Habit]:
    chance = Chance(turns, turns.rotated)
    patterns = [_family(grade, turns.grades) for grade in turns.grades]
    families, family_of_grade = np.unique(patterns, return_inverse=True)
    lists = [_GradeList(turns, families, family_of_grade, places) for places in range(1, MOST_PLACES + 1)]

    def refuses(grades: _GradeList) -> Values:
        return (chance.mixed.place <= grades.places) & ~grades.members(chance.mixed)

    for grades in chance.choose([grades for grades in lists if grades.is_settled()], refuses):
        yield Habit(grades.finding, grades.odd(), grades.places)
        if grades.opening_share() >= SCARCE_SHARE:
            yield Habit(grades.sparing_finding)


def _family(grade: str, grades: list[str]) -> str:
    """A pattern that also admits close kin: DD11* for DD11-HJ, and SAE100* for SAE1008 unless it has known kin."""
    stem = re.split(r"(?<=\w{3})[-+_ /]", grade)[0]
    near = [other for other in grades if other.startswith(stem[:-1])]
    if re.search(r"\d{4}$", stem) and all(other.startswith(stem) for other in near):
        return f"{stem[:-1]}*"
    admits_strangers = any(re.match(re.escape(stem) + r"[^-+_ /]", other) for other in near)
    return grade if admits_strangers or len(stem) < 3 else f"{stem}*"


class _GradeList:
    """The families of grades that the plant rolled in a turn's first `places`."""

    def __init__(self, turns: TurnArrays, families: Values, family_of_grade: Values, places: int) -> None:
        self.places = places
        self._turns = turns
        self._families = families
        self._family_of_grade = family_of_grade
        # These two have an entry for each slab.
        self._family = family_of_grade[turns.grade]
        self._early = turns.place <= places
        # This has a row for each turn and a column for each family.
        self._opened = np.zeros((turns.count, len(families)), bool)
        self._opened[turns.turn[self._early], self._family[self._early]] = True
        # The rest have an entry for each family.
        self._openings = self._opened.sum(axis=0)
        self._slabs = np.bincount(self._family, minlength=len(families))
        self._exceptions = self._find_exceptions()
        self._seen = (self._openings > 0) & ~self._exceptions
        self._listed = self._seen | self._untried_likes()

    def _find_exceptions(self) -> Values:
        """A family that fills the yard and has hardly ever opened a turn did so by exception."""
        one_off = (self._openings > 0) & (self._openings <= max(1, ONE_OFF_SHARE * self._turns.count))
        openings_by_chance = self._slabs / self._slabs.sum() * self._turns.count
        exceptions = one_off & (openings_by_chance >= EXPECTED_TURNS * self._openings)
        if self._opened[:, exceptions].any(axis=1).sum() > self._turns.most_odd:
            exceptions[:] = False
        return exceptions

    def _untried_likes(self) -> Values:
        """Families that are as hard as those seen, and too rare for their absence to tell."""
        none = np.zeros(len(self._families), bool)
        hardness = self._turns.quantities.get(HARDNESS)
        if hardness is None:
            return none
        seen_hardness = hardness[self._seen[self._family]]
        if np.isnan(seen_hardness).all():
            return none
        low, high = np.nanquantile(seen_hardness, [0.1, 0.9])
        alike = np.bincount(self._family, (hardness >= low) & (hardness <= high), len(self._families))
        rare = alike * self._turns.count < EXPECTED_TURNS * alike.sum()
        return (alike > self._slabs / 2) & rare & (self._families != "")

    def is_settled(self) -> bool:
        """Whether the list is short, and likely to hold for the next turn."""
        seen_once = (self._openings == 1) & ~self._exceptions
        return bool(
            self._opened[:, seen_once].any(axis=1).mean() <= UNSETTLED_SHARE
            and self._listed.sum() <= MOST_FAMILIES
            and "" not in self._families[self._listed]
        )

    def odd(self) -> dict[int, str]:
        turns = self._turns
        odd: dict[int, str] = {}
        for row in np.flatnonzero(self._early & self._exceptions[self._family]):
            grade = turns.grades[turns.grade[row]]
            odd.setdefault(int(turns.turn[row]), f"has the grade {grade} as slab {turns.place[row]}")
        return odd

    def members(self, turns: TurnArrays) -> Values:
        return self._listed[self._family_of_grade[turns.grade]]

    def opening_share(self) -> float:
        """The share of the listed families' slabs that stood in the first places."""
        return float(self._early[self.members(self._turns)].mean())

    def sparing_finding(self, margin: float, prices: Prices) -> LearntRule:
        """A live mill plans no turn for slabs that it has not heard of, so only a price makes it keep openers back."""
        turns = self._turns
        members = self.members(turns)
        places = np.arange(1, turns.slab_counts.max() + 1)
        slabs = np.bincount(turns.place[members], minlength=len(places) + 1)[1:]
        areas = [Area("priced", left=self.places + 0.5)]
        return LearntRule(
            topic="Opening a turn",
            rule=f"A slab of an opening grade after {first_slabs(self.places)} costs {prices.unseen_place:,}",
            evidence=f"{self.opening_share():.0%} of the {members.sum():,} such slabs were needed to open turns",
            margin="not forbidden: the price keeps them back for the turns to come",
            part={"zones": [{"after_slabs": self.places, "never": GROUP, "cost": prices.unseen_place}]},
            chart=Scatter("place in the turn", places, "slabs of the opening grades", slabs, areas),
        )

    def finding(self, margin: float, prices: Prices) -> LearntRule:
        hard_places = fewer_places(self.places, LIST_MARGINS * margin)
        listed = self._families[self._listed].tolist()
        seen = self._families[self._seen].tolist()
        zones = [{"first_slabs": hard_places, "only": GROUP}]
        added = []
        if hard_places < self.places:
            zones.append({"first_slabs": self.places, "only": GROUP, "cost": prices.unseen_place})
            added.append(f"another grade in {first_slabs(self.places)} costs {prices.unseen_place:,}")
        if likes := [name for name in listed if name not in seen]:
            added.append(f"{', '.join(likes)} added, being as hard and too rare to judge")
        later_share = self._seen[self._family][~self._early].mean()
        return LearntRule(
            topic="Opening a turn",
            rule=f"{first_slabs(hard_places).capitalize()}: grade {', '.join(listed)}",
            evidence=f"{first_slabs(self.places)} of all {self._turns.count:,} turns had the grades {', '.join(seen)}, "
            f"against {later_share:.0%} of later slabs",
            margin="; ".join(added) or "none",
            part={"groups": {GROUP: {"grade": listed}}, "zones": zones},
            chart=self._chart(hard_places),
        )

    def _chart(self, hard_places: int) -> Scatter:
        turns = self._turns
        is_other = ~self._seen[self._family]
        places = np.arange(1, min(turns.slab_counts.max(), 2 * MOST_PLACES) + 1)
        shares = np.array([100 * np.mean(is_other[turns.place == place]) for place in places])
        areas = [Area("priced", right=self.places + 0.5), Area("forbidden", right=hard_places + 0.5)]
        return Scatter("place in the turn", places, "slabs of other grades, %", shares, areas)
