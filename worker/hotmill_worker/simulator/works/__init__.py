"""A family of simulated steelworks: a caster, a yard, due dates and stops around a hot strip mill.

The mill's own schedule, the reference, is drawn first. Cutting times and due dates are then laid around it, so a
schedule exists that keeps every rule and has no slab late.
"""

from hotmill_worker.simulator.works.shape import PlantShape
from hotmill_worker.simulator.works.steelworks import Steelworks

__all__ = ["PlantShape", "Steelworks"]
