"""The rules and prices of a simulated steelworks. All of them are made up."""

from hotmill_worker.simulator.coffin import Coffin
from hotmill_worker.simulator.plant import MINUTE, Json
from hotmill_worker.simulator.works.shape import PlantShape

ROLL_CHANGE_S = 14 * MINUTE
# After a stop of this length the rolls have cooled, and thin strip is at risk.
LONG_STOP_S = 25 * MINUTE

STEPS = {
    "width_drop": [[10, 1], [25, 4], [60, 12], [100, 28], [150, 65], [220, 140], [320, 380], [480, 800]],
    "width_rise": [[20, 25], [80, 200]],
    "thickness_up": [[0.25, 1], [0.5, 3], [1.5, 10], [3, 30], [6, 80]],
    "thickness_down": [[0.25, 2], [0.5, 4], [1.5, 15], [3, 45], [6, 130]],
    "hardness": [[1, 10], [2, 28], [3, 55], [4, 90], [6, 170]],
}
COSTS = {"turn": 280, "unused_per_km": 4, "unscheduled": 1000, "idle_per_min": 0.25, "late_per_min": 0.5}
CHANGE_COSTS = {"heat_change": 4, "order_change": 5, "grade_change": 10}
FUEL = {"gj_per_t": [[0, 0.8], [2, 0.95], [6, 1.15], [16, 1.3], [40, 1.45]], "co2_kg_per_gj": 56}
FUEL_PER_GJ = 2.5
COOLING_PER_MIN = 0.04


class PlantRules:
    """The limits of a turn, scaled to the plant's shape."""

    def __init__(self, shape: PlantShape) -> None:
        self._shape = shape
        self.max_turn_m = 900 * shape.turn_slabs
        self.max_same_width_m = 400 * shape.turn_slabs
        self.max_slabs = round(1.4 * shape.turn_slabs)
        self.max_t = 36 * shape.turn_slabs
        self.coffin = Coffin(shape.turn_slabs, self.max_turn_m)

    def as_json(self) -> Json:
        shape = self._shape
        rules: Json = {
            "max_turn_m": self.max_turn_m,
            "min_turn_m": 150 * shape.turn_slabs,
            "max_same_width_m": self.max_same_width_m,
            "roll_change_s": ROLL_CHANGE_S,
            "steps": dict(STEPS),
            "costs": dict(COSTS),
        }
        rules |= self.coffin.rules()
        if shape.change_prices:
            rules["costs"] |= CHANGE_COSTS
        if shape.fuel:
            rules["heating_s"] = shape.heating_s
            rules["fuel"] = dict(FUEL)
            rules["costs"]["fuel_per_gj"] = FUEL_PER_GJ
            rules["limits"].append({"max_slabs": self.max_slabs, "max_t": self.max_t})
            rules["zones"].append({"name": "cold rolls", "after_stop_s": LONG_STOP_S, "never": "thin", "cost": 150})
        else:
            rules["costs"]["cooling_per_min"] = COOLING_PER_MIN
            rules["groups"]["any"] = {"width_mm": {"min": 0}}
            rules["limits"].append({"group": "any", "max_slabs": self.max_slabs})
        return rules
