"""Simulated lines of different shapes, each with the rules by which its turns are made."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from random import Random

from hotmill_schemas import Rules, Slab
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.simulator import PlantShape, Steelworks, make_history

PACE_S = 90


@dataclass(frozen=True)
class Line:
    widths: tuple[int, int]
    gauges: tuple[float, ...]
    turn_m: tuple[int, int]
    roll_change_s: int
    drop_mm: int
    opener_widths: tuple[int, int] | None = None
    opener_grade: str | None = None
    warm_up: tuple[int, int] = (1, 0)  # slabs, and the largest rise
    thin: tuple[float, int, int, float] | None = None  # below, not in the first slabs, not after metres, largest cut
    hard_after_m: int | None = None  # for hardness 7 and up

    def rules(self):
        rules = {
            "min_turn_m": self.turn_m[0],
            "max_turn_m": self.turn_m[1],
            "roll_change_s": self.roll_change_s,
            "steps": {"width_drop": [[self.drop_mm, 0]]},
            "warm_up": {"slabs": self.warm_up[0], "steps": {"width_rise": [[self.warm_up[1], 0]]}},
            "groups": {"hard": {"hardness": {"min": 7}}},
            "zones": [{"after_m": self.hard_after_m, "never": "hard"}] if self.hard_after_m else [],
        }
        if self.opener_widths:
            width = dict(zip(("min", "max"), self.opener_widths, strict=True))
            rules["groups"]["opener"] = {"width_mm": width, "grade": self.opener_grade and [self.opener_grade]}
            rules["zones"].append({"first_slabs": 1, "only": "opener"})
        if self.thin:
            below, first, after_m, cut = self.thin
            rules["groups"]["thin"] = {"thickness_mm": {"below": below}}
            rules["zones"] += [{"first_slabs": first, "never": "thin"}, {"after_m": after_m, "never": "thin"}]
            rules["pairs"] = [{"to": "thin", "steps": {"thickness_down": [[cut, 0]]}}]
        return Rules.model_validate(rules)

    def history(self, turns, seed=0):
        rng, now, history = Random(seed), datetime(2026, 3, 1, tzinfo=UTC), []
        for number in range(1, turns + 1):
            slabs = self._turn(rng, f"R{number}")
            starts = [now + timedelta(seconds=PACE_S * place) for place in range(len(slabs))]
            history.append(RolledTurn(f"R{number}", slabs, starts))
            wait_s = rng.choice([0, 0, 15, 30, rng.randrange(3000)])
            now = starts[-1] + timedelta(seconds=PACE_S + self.roll_change_s + wait_s)
        return history

    def _turn(self, rng, name):
        """Each slab is drawn at random from all that the rules allow."""
        slabs, metres, target = [], 0, rng.uniform(self.turn_m[0] + 600, self.turn_m[1])
        while metres + (length := rng.randint(300, 600)) <= target:
            before, place = slabs[-1] if slabs else None, len(slabs) + 1
            grade = rng.choice(["DC01", "S235JR", "S355MC", "X60", "C45"])
            slab = Slab(
                id=f"{name}-{place}",
                width_mm=self._width(rng, before, place),
                thickness_mm=rng.choice([gauge for gauge in self.gauges if self._fits(gauge, before, place, metres)]),
                hardness=rng.randint(1, 6 if metres >= (self.hard_after_m or target) else 9),
                grade=self.opener_grade and (grade if slabs else self.opener_grade),
                length_m=length,
                process_s=PACE_S,
            )
            slabs.append(slab)
            metres += length
        return slabs

    def _width(self, rng, before, place):
        low, high = self.widths
        if before is None:
            return rng.randint(*self.opener_widths or (low + self.drop_mm, high))
        if place <= self.warm_up[0]:
            return min(high, before.width_mm + rng.choice([0, rng.randint(0, self.warm_up[1])]))
        return max(low, before.width_mm - (rng.randint(0, self.drop_mm) if rng.random() < 0.15 else 0))

    def _fits(self, gauge, before, place, metres):
        if not self.thin or gauge >= self.thin[0]:
            return True
        _, first, after_m, cut = self.thin
        return place > first and metres < after_m and before.thickness_mm - gauge <= cut


NARROW = Line(
    widths=(600, 1100),
    gauges=(1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5),
    turn_m=(18_000, 32_000),
    roll_change_s=480,
    drop_mm=80,
    opener_widths=(750, 820),
    warm_up=(6, 120),
    thin=(2, 9, 16_000, 0.75),
)
HEAVY = Line(
    widths=(1200, 2600),
    gauges=(6, 8, 10, 12, 16, 20),
    turn_m=(12_000, 24_000),
    roll_change_s=1500,
    drop_mm=300,
    opener_widths=(1600, 1800),
    opener_grade="S235JR",
    warm_up=(4, 400),
    hard_after_m=9000,
)
PLAIN = Line(widths=(900, 1600), gauges=(2, 3, 4, 5), turn_m=(15_000, 25_000), roll_change_s=900, drop_mm=60)


def simulated_plant(turns, seed):
    history = make_history(turns, seed)
    return [RolledTurn(f"R{n}", *map(list, zip(*turn, strict=True))) for n, turn in enumerate(history, 1)]


def as_history(turns, paced=False):
    return History(turns, gap_s=None, paced=paced)


def steelworks(days, seed=0, **shape):
    """A simulated plant's history with heats, cutting times, due dates and stops, and the rules that it kept."""
    works = Steelworks(seed, PlantShape(**shape)) if shape else Steelworks(seed)
    turns = [RolledTurn(f"R{n}", *map(list, zip(*turn, strict=True))) for n, turn in enumerate(works.history(days), 1)]
    return as_history(turns), works.problem(days).rules
