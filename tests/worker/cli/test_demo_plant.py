import json
from datetime import datetime
from itertools import count, islice

from hotmill_solver import Pool
from hotmill_worker.cli.demo import plant_events
from hotmill_worker.mill import Mill
from hotmill_worker.simulator import Floor


def test_the_demos_plant_charges_slabs_hot_and_rolls_none_before_it_is_heated():
    mill = Mill("demo")
    pool = Pool()
    floor = Floor()
    numbers = count(1)
    rolled = []
    for event in floor.foresee(islice(plant_events(0), 40)):
        now = datetime.fromisoformat(event["time"])
        reports = floor.work(mill.schedule, now.timestamp()) if mill.schedule else []
        for each in [*reports, event]:
            assert mill.apply(f"{next(numbers)}-0", json.dumps(each).encode(), now).outcome != "rejected"
        replanned = mill.replan(now, pool=pool, iterations=20_000)
        assert replanned.fallback is None
        rolled += replanned.news.rolled
    rules = mill.problem().rules
    assert len(rolled) > 30
    assert all(row.start >= row.slab.window_opens(rules) for row in rolled)
    assert any(row.slab.is_charged_hot(row.start, rules) for row in rolled)
    assert mill.schedule.cost.fuel > 0
