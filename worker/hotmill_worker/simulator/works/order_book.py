"""What the mill rolls: coffin turns, each made of campaigns of one grade, each made of orders."""

from dataclasses import dataclass, field
from itertools import count
from random import Random

from hotmill_worker.simulator.coffin import TOO_WIDE_TO_OPEN_MM, length_at_width_m, total_length_m
from hotmill_worker.simulator.plant import Json
from hotmill_worker.simulator.works.rules import PlantRules
from hotmill_worker.simulator.works.shape import PlantShape

OPENER_GRADE = "DD11"
HARDNESS = {
    "DD14": 1,
    "DD13": 1,
    "DD12": 2,
    "DD11": 2,
    "S235JR": 3,
    "S275JR": 3,
    "S355J2": 4,
    "S355MC": 4,
    "S420MC": 5,
    "X52": 5,
    "S500MC": 6,
    "X65": 6,
    "S700MC": 7,
}
# A turn draws its campaigns from one of these programmes. Line pipe and exposed sheet never share a turn.
SHEET = ("DD14", "DD13", "DD12", "DD11", "DD11", "S235JR")
STRUCTURAL = ("DD11", "S235JR", "S235JR", "S275JR", "S355J2", "S355MC")
STRONG = ("S275JR", "S355MC", "S420MC", "X52", "S500MC", "X65", "S700MC")
PROGRAMMES = (SHEET, SHEET, STRUCTURAL, STRUCTURAL, STRONG)
EXPOSED_SHARE = 0.2

NARROWEST_MM = 950
WIDEST_MM = 1750
# Many customers order these widths.
STANDARD_WIDTHS_MM = (1000, 1050, 1100, 1220, 1250, 1275, 1400, 1500)
# In a short turn, the width falls by no more than about this much for each slab.
STEEPEST_FALL_MM = 30
THINNEST_MM = 2.0
THICKEST_MM = 6.5
USUAL_THICKNESS_MM = 3.75
# This share of the changes of thickness leans towards the usual thickness.
USUAL_THICKNESS_PULL = 0.35
THICKNESS_CHANGES_MM = (-1, -0.5, -0.5, -0.25, 0, 0, 0, 0.25, 0.5, 0.5, 1)

SLAB_THICKNESS_MM = 230
STEEL_T_PER_M3 = 7.85


@dataclass
class Campaign:
    """Neighbours of one grade, which come either straight from the caster or from the yard."""

    grade: str
    hot: bool
    slabs: list[Json] = field(default_factory=list)


class OrderBook:
    """Draws one turn after another, each in an order that keeps the rules."""

    def __init__(self, rng: Random, shape: PlantShape, rules: PlantRules) -> None:
        self._rng = rng
        self._shape = shape
        self._rules = rules
        self._order_numbers = count(1)
        odd_widths = {round(rng.triangular(NARROWEST_MM, WIDEST_MM, 1250)) for _ in range(shape.widths)}
        self._widths = sorted(odd_widths.union(STANDARD_WIDTHS_MM))
        # The slabs of the turn that is being drawn.
        self._turn: list[Json] = []

    def next_turn(self) -> list[Campaign]:
        rng = self._rng
        size = round(self._shape.turn_slabs * rng.uniform(0.65, 1.3))
        widest = self._nearest_width(rng.triangular(1380, WIDEST_MM, 1450), WIDEST_MM)
        widest = max(widest, 1400)
        fall = min(rng.randint(300, 600), STEEPEST_FALL_MM * size, widest - NARROWEST_MM)
        profile = [widest - fall * place / size for place in range(size)]
        programme = rng.choice(PROGRAMMES)
        grades = [grade for grade in programme if grade != OPENER_GRADE or not self._shape.scarce_openers]

        self._turn = []
        campaigns = [self._warm_up(widest)]
        width = widest
        while len(self._turn) < size:
            campaign = Campaign(rng.choice(grades), hot=rng.random() < self._shape.hot_share)
            campaigns.append(campaign)
            ends_at = min(size, len(self._turn) + rng.randint(4, 30))
            while len(self._turn) < ends_at:
                width = self._nearest_width(profile[len(self._turn)], width)
                order = self._next_order(campaign.grade, width, may_be_exposed=programme is SHEET)
                width = order["width_mm"]
                if not self._add_order(campaign, order, ends_at):
                    return [each for each in campaigns if each.slabs]
        return campaigns

    def _warm_up(self, widest: int) -> Campaign:
        campaign = Campaign(OPENER_GRADE, hot=False)
        sizes = self._rules.coffin.warm_up(self._rng, widest)
        if self._shape.scarce_openers:
            openers = self._rng.randint(1, 2)
            sizes[openers:] = [(max(width, TOO_WIDE_TO_OPEN_MM), thickness) for width, thickness in sizes[openers:]]
        orders = {size: self._order(OPENER_GRADE, *size) for size in sizes}
        campaign.slabs = [self._slab(orders[size]) for size in sizes]
        self._turn += campaign.slabs
        return campaign

    def _nearest_width(self, aim: float, at_most: int) -> int:
        """A width of the order book near `aim`, with a liking for the standard ones."""
        aim += self._rng.uniform(-20, 20)
        standard = [width for width in STANDARD_WIDTHS_MM if abs(width - aim) <= 30 and width <= at_most]
        if standard and self._rng.random() < 0.5:
            return standard[-1]
        widths = [width for width in self._widths if width < at_most]
        return min([*widths, at_most], key=lambda width: abs(width - aim))

    def _next_order(self, grade: str, width: int, may_be_exposed: bool) -> Json:
        rng = self._rng
        coffin = self._rules.coffin
        last_thickness = self._turn[-1]["thickness_mm"]
        choices = [last_thickness + change for change in rng.sample(THICKNESS_CHANGES_MM, 2)]
        if rng.random() < USUAL_THICKNESS_PULL:
            choices.sort(key=lambda choice: abs(choice - USUAL_THICKNESS_MM))
        thickness = choices[0]
        thickness = min(THICKEST_MM, max(THINNEST_MM, thickness))
        width, thickness = coffin.allowed(self._turn, width, thickness)
        if length_at_width_m(self._turn, width) > self._rules.max_same_width_m / 2:
            width -= 5
        order = self._order(grade, width, thickness)
        if may_be_exposed and coffin.may_be_exposed(self._turn) and rng.random() < EXPOSED_SHARE:
            order["tags"] = ["exposed"]
        return order

    def _order(self, grade: str, width: int, thickness: float) -> Json:
        """The fields that the slabs of one order share."""
        rng = self._rng
        slab_length_m = rng.uniform(9, 11.5)
        length_m = round(slab_length_m * SLAB_THICKNESS_MM / thickness)
        return {
            "order": f"O{next(self._order_numbers):05}",
            "grade": grade,
            "hardness": HARDNESS[grade],
            "width_mm": width,
            "thickness_mm": thickness,
            "length_m": length_m,
            "weight_t": round(length_m * width * thickness * STEEL_T_PER_M3 / 1e6, 1),
        }

    def _slab(self, order: Json) -> Json:
        usual_s = 70 + order["length_m"] / 18 + 3 * order["hardness"]
        return order | {"process_s": round(usual_s * self._rng.lognormvariate(0, 0.12))}

    def _add_order(self, campaign: Campaign, order: Json, ends_at: int) -> bool:
        """Add some slabs of the order to the turn. Returns whether even one had room."""
        # Most orders are small, and a few are very large.
        wanted = max(1, round(self._shape.order_slabs * self._rng.lognormvariate(-0.3, 1)))
        added = 0
        while added < wanted and len(self._turn) < ends_at and self._has_room_for(order):
            slab = self._slab(order)
            self._turn.append(slab)
            campaign.slabs.append(slab)
            added += 1
        return added > 0

    def _has_room_for(self, order: Json) -> bool:
        rules = self._rules
        slabs = [*self._turn, order]
        size = (order["width_mm"], order["thickness_mm"])
        return (
            rules.coffin.allowed(self._turn, *size) == size
            and total_length_m(slabs) <= rules.max_turn_m
            and sum(slab["weight_t"] for slab in slabs) < rules.max_t
            and length_at_width_m(slabs, order["width_mm"]) <= rules.max_same_width_m
        )
