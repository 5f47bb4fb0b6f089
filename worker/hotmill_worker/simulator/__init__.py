"""Made-up, seeded plants: problems and event logs for the demo, the tests and the benchmarks."""

from hotmill_worker.simulator.assortment import tuning_problems
from hotmill_worker.simulator.floor import Floor
from hotmill_worker.simulator.log import events
from hotmill_worker.simulator.problems import make_history, make_problem
from hotmill_worker.simulator.works import PlantShape, Steelworks

__all__ = ["Floor", "PlantShape", "Steelworks", "events", "make_history", "make_problem", "tuning_problems"]
