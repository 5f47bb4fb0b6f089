"""Runs a peer in a process of its own, and turns its answer into a schedule."""

import json
import math
import subprocess
import sys
from pathlib import Path

from hotmill_schemas import SolveInfo
from hotmill_solver.checker import check
from hotmill_solver.checker.rulebook import Rulebook, closes
from hotmill_solver.checker.timing import time_sequence
from tests.benchmarks.peers.model import Answer, Model

ROOT = Path(__file__).parents[3]
NO_DEADLINE_S = 10**7
PROVED_WITHIN = 0.01
ATTEMPTS = 5  # CP-SAT 9.15 with several workers sometimes crashes, and that should not count against it


def can_state(problem):
    """Neither peer's model has the rules of mill practice, pins or a running mill."""
    rules = problem.rules
    return not (rules.warm_up or rules.zones or rules.limits or rules.apart or problem.pins or problem.running)


class Peers:
    """A peer's time limit covers its search alone: starting up and building its model are free."""

    def __init__(self, problem):
        self.problem, mill = problem, Rulebook(problem)
        self.slabs = [slab for slab in problem.slabs if _can_stand_alone(mill, slab)]
        self.model = _model(mill, self.slabs)

    def solve(self, peer, seconds, seed):
        answer = _ask(peer, json.dumps({"model": vars(self.model), "seconds": seconds, "seed": seed}))
        schedule = time_sequence(self.problem, [[self.slabs[slab].id for slab in turn] for turn in answer.turns])
        proved = answer.bound is not None and check(self.problem, schedule).cost.total <= answer.bound + PROVED_WITHIN
        schedule.solve = SolveInfo(seconds=answer.seconds, optimal=proved)
        return schedule


def _ask(peer, request):
    command = [sys.executable, "-m", f"tests.benchmarks.peers.{peer}"]
    for _ in range(ATTEMPTS):
        done = subprocess.run(command, input=request, stdout=subprocess.PIPE, text=True, cwd=ROOT)
        if done.returncode >= 0:
            break
        print(f"{peer} died of signal {-done.returncode}", file=sys.stderr)
    done.check_returncode()
    return Answer(**json.loads(done.stdout))


def _first_start(mill, slab):
    return max(mill.opens(slab), mill.turn_ready(None))


def _can_stand_alone(mill, slab):
    too_long = mill.too_long(slab.length_m) or mill.grooves(slab.length_m)
    return not slab.held and not too_long and _first_start(mill, slab) <= closes(slab)


def _model(mill, slabs):
    rules, per_m = mill.rules, mill.rules.costs.unused_per_km / 1000
    profiles = {profile: number for number, profile in enumerate(dict.fromkeys(map(mill.links.profile, slabs)))}
    links = [[mill.links.price(before, after) for after in profiles] for before in profiles]
    # The peers count in integers: metres where those are exact, else millimetres.
    max_same_width_m = rules.max_same_width_m or rules.max_turn_m
    lengths = [rules.min_turn_m, rules.max_turn_m, max_same_width_m, *(slab.length_m for slab in slabs)]
    unit = 1 if all(length == round(length) for length in lengths) else 1000
    min_turn, max_turn, max_same_width, *length = (round(unit * length) for length in lengths)
    prize = [mill.price_of_leaving(slab) + per_m * slab.length_m for slab in slabs]
    return Model(
        width=[slab.width_mm for slab in slabs],
        length=length,
        process=[slab.process_s for slab in slabs],
        opens=[round(_first_start(mill, slab) - mill.start) for slab in slabs],
        closes=[round(min(closes(slab) - mill.start, NO_DEADLINE_S)) for slab in slabs],
        prize=prize,
        profile=[profiles[mill.links.profile(slab)] for slab in slabs],
        link_cost=[[link.cost if link else -1.0 for link in row] for row in links],
        link_setup=[[link.setup_s if link else 0 for link in row] for row in links],
        turn_cost=rules.costs.turn + per_m * rules.max_turn_m,
        offset=math.fsum(prize) - math.fsum(map(mill.price_of_leaving, mill.slabs.values())),
        min_turn=min_turn,
        max_turn=max_turn,
        max_same_width=max_same_width,
        max_turns=rules.max_turns or len(slabs),
        warm_up=rules.warm_up_s,
        roll_change=rules.roll_change_s,
    )
