"""Seeded problems that are small enough for the oracle. Each switches a random share of the rules and costs on."""

from datetime import UTC, datetime, timedelta
from random import Random

from hotmill_schemas import Problem
from tests.oracle import Oracle, Plan

START = datetime(2026, 3, 4, 6, tzinfo=UTC)
GROUPS = {
    "mild": {"grade": ["DD11*"]},
    "opener": {"grade": ["DD11*", "S355"], "width_mm": {"min": 1150, "max": 1250}},
    "silicon": {"grade": ["*W4*"]},
    "thin": {"thickness_mm": {"below": 3}},
    "wide": {"width_mm": {"min": 1250}},
    "short": {"length_m": {"max": 600}},
    "exposed": {"tags": ["exposed", "visible"]},
}
# A small problem lasts under an hour, so the last two tables bend within one.
FUEL_TABLES = [
    [[0, 1]],
    [[0, 0.85], [3, 1.05], [12, 1.25], [48, 1.45]],
    [[0, 0.8], [0.1, 1.2], [0.4, 1.3]],
    [[0, 0.8], [0.2, 0.8], [0.3, 1.5], [60, 1.6]],
]


def at(seconds):
    return START + timedelta(seconds=seconds)


def small_problem(seed, slabs=None, running=None, practice=False, plant=False):
    """By default 1 to 8 slabs, and a running mill one time in three.

    `practice` adds groups and the rules about them, a warm-up section, coiling temperatures, slabs' own prices for
    lateness, pins and firm slabs. No pin has a slab in a running mill's head.

    `plant` adds weights, cutting times, heating, fuel, prices on changes of heat, order and grade, limits on weight and
    on all slabs, and zones after a stop.
    """
    dice = Random(seed)
    count = dice.randint(1, 8) if slabs is None else slabs
    fields = {"start": START, "rules": _rules(dice), "slabs": [_slab(dice, f"S{n}") for n in range(count)]}
    if dice.random() < 0.4:
        fields["downtime"] = [_stop(dice, 0) for _ in range(dice.randint(1, 3))]
    if dice.random() < 0.2:
        fields["transitions"] = [
            {"from": f"S{a}", "to": f"S{b}", "cost": dice.randint(0, 90), "setup_s": dice.choice([0, 0, 30, 600])}
            for a in range(count)
            for b in range(count)
            if a != b and dice.random() < 0.55
        ]
    if practice:
        fields = _with_practice(dice, fields)
    if plant:
        fields = _with_plant_measures(dice, fields)
    if dice.random() < 1 / 3 if running is None else running:
        fields = _part_way(dice, fields, practice)
    return Problem.model_validate(fields)


def _some(dice, chance, **fields):
    return {name: value for name, value in fields.items() if dice.random() < chance}


def _rules(dice):
    steps = _some(
        dice,
        0.6,
        width_drop=[[50, 2], [150, 20], [dice.choice([200, 400]), 90]],
        thickness_up=[[0.3, 3], [2, 25]],
        thickness_down=[[0.3, 6], [1.5, 40]],
        hardness=[[1, 5], [2, 45]],
        roughing_temp=[[10, 1], [40, 12]],
        finishing_temp=[[20, 4], [50, 30]],
    ) | _some(dice, 0.3, width_rise=dice.choice([[[50, 30]], [[50, 10], [100, 60]], None]))
    costs = _some(
        dice,
        0.65,
        turn=dice.choice([20, 300]),
        unused_per_km=dice.choice([5, 60]),
        unscheduled=dice.choice([60, 400, 5000]),
        idle_per_min=dice.choice([0.5, 8]),
        late_per_min=dice.choice([1, 25]),
        cooling_per_min=dice.choice([0.7, 12]),
        broken_link=dice.choice([10, 150]),
    )
    limits = _some(
        dice,
        0.4,
        min_turn_m=dice.choice([700, 1200, 1800]),
        max_same_width_m=dice.choice([850, 1300]),
        max_turns=dice.randint(1, 3),
    )
    times = _some(
        dice, 0.75, roll_change_s=dice.choice([120, 600]), warm_up_s=180, reheat_s_per_c=dice.choice([1.1, 6])
    )
    return {"max_turn_m": dice.choice([1800, 2500, 6000]), "steps": steps, "costs": costs} | limits | times


def _slab(dice, name):
    release = dice.randrange(-600, 1800)
    return (
        {
            "id": name,
            "width_mm": dice.choice([1000, 1150, 1200, 1200, 1250, 1300]),
            "length_m": dice.choice([300.1, 400, 500, 600, 600, 700.2, 900] * 4 + [2600]),
            "process_s": dice.choice([0, 60, 100, 150, 240, 400]),
        }
        | _some(
            dice,
            0.7,
            thickness_mm=dice.choice([2.1, 2.4, 3, 4]),
            hardness=dice.choice([1, 1, 2, 3, 4]),
            roughing_temp_c=dice.choice([1050, 1060, 1060, 1082.5]),
            finishing_temp_c=dice.choice([850, 860, 890]),
        )
        | _some(dice, 0.6, earliest_start=at(release), latest_start=at(release + dice.randrange(-100, 3000)))
        | _some(dice, 0.3, due=at(release + dice.randrange(1500)), hot_until=at(release + dice.randrange(2000)))
        | _some(dice, 0.2, unscheduled_cost=dice.choice([0, 15, 200, 9000]))
        | _some(dice, 0.05, held=True)
    )


def _with_practice(dice, fields):
    slabs = [
        slab
        | _some(dice, 0.85, grade=dice.choice(["DD11", "DD11-A", "S355", "50W470"]))
        | _some(dice, 0.5, tags=dice.sample(["exposed", "hot"], dice.randint(0, 2)))
        | _some(dice, 0.5, coiling_temp_c=dice.choice([560, 580, 640]))
        | _some(dice, 0.25, late_per_min=dice.choice([0, 0.1, 40]))
        for slab in fields["slabs"]
    ]
    warm_steps = _some(dice, 0.8, width_rise=dice.choice([[[50, 1], [300, 8]], [[100, 0]], None]))
    warm_steps |= _some(dice, 0.3, width_drop=[[50, 40]], thickness_down=dice.choice([[], None]))
    rules = fields["rules"] | {"groups": GROUPS}
    rules["steps"] |= _some(dice, 0.4, coiling_temp=[[20, 3], [60, 35]])
    rules |= _some(dice, 0.6, warm_up={"slabs": dice.randint(0, 4), "steps": warm_steps})
    rules |= _some(dice, 0.7, zones=[_zone(dice) for _ in range(dice.randint(1, 3))])
    rules |= _some(
        dice,
        0.4,
        pairs=[_pair(dice) for _ in range(dice.randint(1, 2))],
        limits=[_limit(dice) for _ in range(dice.randint(1, 2))],
        apart=[[_group(dice), _group(dice)] for _ in range(dice.randint(1, 2))],
    )
    pins = _pins(dice, slabs) if dice.random() < 0.35 else []
    return fields | {"slabs": slabs, "rules": rules, "pins": pins}


def _with_plant_measures(dice, fields):
    heating_s = dice.choice([0, 300, 12_400])
    slabs = [
        slab
        | _some(dice, 0.8, weight_t=dice.choice([0, 10.1, 20.2, 20.2, 30]))
        | _some(dice, 0.7, cut_at=at(dice.choice([dice.randrange(-1500, 1800), -200_000]) - heating_s))
        | _some(dice, 0.8, heat=dice.choice(["H1", "H2"]), order=dice.choice(["O1", "O2", "O3"]))
        | _some(dice, 0.5, grade=dice.choice(["DD11", "S355"]))
        for slab in fields["slabs"]
    ]
    rules = fields["rules"] | {"groups": GROUPS, "heating_s": heating_s}
    rules["costs"] |= _some(dice, 0.5, heat_change=_cost(dice), order_change=_cost(dice), grade_change=_cost(dice))
    if dice.random() < 0.7:
        rules["fuel"] = {"gj_per_t": dice.choice(FUEL_TABLES)} | _some(dice, 0.5, co2_kg_per_gj=56)
        rules["costs"] |= _some(dice, 0.85, fuel_per_gj=dice.choice([3, 40]))
    if dice.random() < 0.5:
        rules["limits"] = [*rules.get("limits", []), _plant_limit(dice)]
    if dice.random() < 0.5:
        rules["zones"] = [*rules.get("zones", []), _zone_after_a_stop(dice)]
    return fields | {"slabs": slabs, "rules": rules}


def _plant_limit(dice):
    bounds = {
        "max_t": dice.choice([25, 30.3, 50.5, 70]),
        "max_slabs": dice.choice([1, 2, 3, 4]),
        "max_m": dice.choice([1000.3, 1500]),
    }
    chosen = dict(dice.sample(list(bounds.items()), dice.randint(1, 2)))
    return chosen | _some(dice, 0.35, group=_group(dice), in_a_row=True)


def _zone_after_a_stop(dice):
    zone = {"after_stop_s": dice.choice([0, 1, 30, 60, 300, 600]), dice.choice(["only", "never"]): _group(dice)}
    return zone | _some(dice, 0.5, cost=_cost(dice)) | _some(dice, 0.15, first_slabs=1, after_slabs=3)


def _group(dice):
    return dice.choice(list(GROUPS))


def _zone(dice):
    edges = {
        "first_slabs": dice.choice([0, 1, 1, 1, 2, 3]),
        "first_m": dice.choice([0, 400, 600, 1000.3]),
        "after_slabs": dice.choice([0, 1, 2, 2, 3, 4]),
        "after_m": dice.choice([0, 600, 1000.3, 1200, 1800]),
    }
    where = dice.sample(list(edges.items()), dice.choice([1, 1, 1, 1, 2]))
    return dict(where) | {dice.choice(["only", "never", "never"]): _group(dice)} | _some(dice, 0.3, cost=_cost(dice))


def _cost(dice):
    return dice.choice([0, 7, 70, 700])


def _pair(dice):
    steps = _some(dice, 0.4, thickness_down=[[0.6, 2]], width_rise=[[50, 9]], coiling_temp=[[20, 0]])
    sides = _some(dice, 0.75, **{"from": _group(dice), "to": _group(dice)})
    return sides | _some(dice, 0.4, steps=steps, cost=_cost(dice), setup_s=dice.choice([45, 500]), forbidden=True)


def _limit(dice):
    bounds = {"max_slabs": dice.choice([0, 1, 1, 2, 2, 3]), "max_m": dice.choice([600, 1000.3, 1500])}
    return dict(dice.sample(list(bounds.items()), dice.randint(1, 2)), group=_group(dice), in_a_row=dice.random() < 0.5)


def _pins(dice, slabs):
    """Most pins fall in width, since otherwise few could be rolled."""
    rest = dice.sample(slabs, len(slabs))
    pins = []
    for size in dice.choices([1, 2, 2, 3], k=dice.randint(1, 2)):
        chain, rest = rest[:size], rest[size:]
        if dice.random() < 0.8:
            chain.sort(key=lambda slab: -slab["width_mm"])
        if chain:
            pins.append({"slabs": [slab["id"] for slab in chain]} | _some(dice, 0.3, opens=True, closes=True))
    return pins


def _stop(dice, after):
    since = after + 60 * dice.randrange(30)
    return {"from": at(since), "until": at(since + dice.choice([0, 60, 300, 1500]))}


def _part_way(dice, fields, practice):
    """Publish a random plan, let the mill get part of the way through it, and then perhaps disturb it."""
    oracle = Oracle(Problem.model_validate(fields))
    plan = Plan()
    while (options := list(oracle.successors(plan))) and dice.random() < 0.95:
        plan = min(dice.choices(options, k=3), key=lambda option: (len(option.turns), option.end))
    starts = {name: round(start - START.timestamp()) for name, start in zip(plan.ids, plan.starts, strict=True)}
    first, *later = plan.turns or [()]
    now = dice.randint(0, starts[later[0][0]] if later else max(starts.values(), default=0) + 300)
    freeze_s = dice.choice([0, 200, 600, 1200])
    head = [kept for turn in plan.turns if (kept := [name for name in turn if starts[name] < now + freeze_s])]
    rolled = {name: at(starts[name]) for name in first if starts[name] < now}
    running = {"now": at(now), "freeze_s": freeze_s, "head": head, "rolled": rolled, "published": plan.turns}
    if later and (end := starts[first[-1]] + oracle.slabs[first[-1]].process_s) < now:
        running["rolls_out_at"] = at(end)

    fields = fields | {"running": running}
    frozen = [name for turn in head for name in turn if name not in rolled]
    if frozen and dice.random() < 0.4:
        running["upset"] = [dice.choice(frozen)]
        fields = _upset(dice, fields, running["upset"][0], now)
    if dice.random() < 0.2:
        fields["downtime"] = [*fields.get("downtime", []), _stop(dice, now)]
    if rolled and dice.random() < 0.3:
        # Mill tracking may report a start that is late or early, or even overlaps the slab before.
        last = list(rolled)[-1]
        rolled[last] = at(dice.randint(0, now))
    return _overruled(dice, fields, now) if practice else fields


def _overruled(dice, fields, now):
    """Perhaps add firm slabs: some that were frozen, and others that were charged with no regard to the rules."""
    running = fields["running"]
    ids = [slab["id"] for slab in fields["slabs"]]
    head = running["head"]
    if dice.random() < 0.5:
        frozen = [name for turn in head for name in turn if name not in running["rolled"]]
        others = [name for name in ids if not any(name in turn for turn in head)]
        charged = dice.sample(others, min(len(others), dice.randint(0, 2)))
        for name in charged:
            if not head or (len(head) == 1 and "rolls_out_at" in running) or dice.random() < 0.25:
                head.append([])
            head[-1].append(name)
        running["firm"] = [name for name in frozen[: dice.choice([0, 1, 8, 8])] if name in ids] + charged
        running["heated_at"] = {name: at(now + dice.randrange(900)) for name in running["firm"] if dice.random() < 0.4}
    free = set(ids).difference(*head)
    return fields | {"pins": [pin for pin in fields["pins"] if free.issuperset(pin["slabs"])]}


def _upset(dice, fields, name, now):
    change = dice.choice([None, {"held": True}, {"width_mm": 1100}, {"earliest_start": at(now + 900)}])
    if change:
        return fields | {"slabs": [slab | change if slab["id"] == name else slab for slab in fields["slabs"]]}
    if "transitions" in fields:
        fields = fields | {"transitions": [t for t in fields["transitions"] if name not in (t["from"], t["to"])]}
    return fields | {"slabs": [slab for slab in fields["slabs"] if slab["id"] != name]}


def sound_front(problem):
    """The head, up to its first slab that is upset or breaks a rule. Behind that one, only the firm slabs."""
    running = problem.running
    if running is None:
        return []
    kept = [[] for _ in running.head]
    sound = True
    for turn, kept_of_turn in zip(running.head, kept, strict=True):
        for name in turn:
            kept_of_turn.append(name)
            if name not in running.firm:
                front = list(filter(None, kept))
                sound = sound and name not in running.upset and Oracle(problem, front).follow(front)
                if not sound:
                    kept_of_turn.pop()
    return list(filter(None, kept))
