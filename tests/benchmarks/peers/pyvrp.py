"""PyVRP as a peer: the mill is one vehicle, a turn is one trip, and a slab is an optional client with a prize.

It cannot state min_turn_m, max_same_width_m, downtime or any cost of time, so it is a fair peer only without them.
"""

import numpy as np
import pyvrp
from pyvrp.search import NeighbourhoodParams
from pyvrp.stop import MaxRuntime

from tests.benchmarks.peers.model import Answer, serve

# Tuned on a day of 600 slabs.
COST_SCALE = 10
FORBIDDEN_FACTOR = 10
SETTINGS = pyvrp.SolveParams(
    penalty=pyvrp.PenaltyParams(solutions_between_updates=50),
    neighbourhood=NeighbourhoodParams(weight_wait_time=0, num_neighbours=150),
)


def solve(model, seconds, seed):
    result = pyvrp.solve(_routing_problem(model), MaxRuntime(seconds), seed=seed, collect_stats=False, params=SETTINGS)
    trips = {}
    if result.is_feasible():
        for visit in (stop for route in result.best.routes() for stop in route if stop.is_client()):
            trips.setdefault(visit.trip, []).append(visit.idx)
    return Answer(list(trips.values()), result.runtime)


def _routing_problem(model):
    """The depot is the last place."""
    count, pairs = len(model.length), np.ix_(model.profile, model.profile)
    steps = np.array(model.link_cost)[pairs]
    steps[steps < 0] = FORBIDDEN_FACTOR * (model.turn_cost + max(model.prize))
    costs = np.pad(steps, (0, 1))
    costs[count, :] = model.turn_cost
    times = np.pad(np.array(model.link_setup)[pairs], (0, 1))
    times[count, :], times[:, count] = model.warm_up, model.roll_change
    for matrix in (costs, times):
        np.fill_diagonal(matrix, 0)
    slabs = [
        pyvrp.Client(
            location=slab,
            delivery=[model.length[slab]],
            service_duration=model.process[slab],
            tw_early=model.opens[slab],
            tw_late=model.closes[slab],
            prize=round(COST_SCALE * model.prize[slab]),
            required=False,
        )
        for slab in range(count)
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(count + 1)],
        clients=slabs,
        depots=[pyvrp.Depot(location=count)],
        vehicle_types=[
            pyvrp.VehicleType(capacity=[model.max_turn], reload_depots=[0], max_reloads=model.max_turns - 1)
        ],
        distance_matrices=[np.rint(COST_SCALE * costs).astype(np.int64)],
        duration_matrices=[times.astype(np.int64)],
    )


if __name__ == "__main__":
    serve(solve)
