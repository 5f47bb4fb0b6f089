import json
import re
from datetime import datetime
from itertools import count, islice, pairwise
from statistics import median

import pytest
from click.testing import CliRunner

from hotmill_solver import Pool
from hotmill_worker.mill import Mill
from hotmill_worker.simulator import Floor, events
from hotmill_worker.simulator.__main__ import main
from hotmill_worker.simulator.plant import START


def first(many, seed=0, **options):
    return list(islice(events(seed, **options), many))


def test_the_seed_alone_decides_the_log():
    assert first(300, 1) == first(300, 1) != first(300, 2)


def test_the_log_opens_with_the_mills_settings_and_runs_forward():
    log = first(1000, solve_ms=20)
    assert (log[0]["type"], log[0]["data"]["clock"], log[0]["data"]["solve_ms"]) == ("mill.configured", "events", 20)
    times = [event["time"] for event in log]
    assert times == sorted(times)


@pytest.mark.parametrize("seed", range(20))
def test_the_first_twenty_events_show_every_disturbance(seed):
    log = first(20, seed)[2:]
    assert {"mill.stopped", "order.cancelled"} <= {event["type"] for event in log}
    assert {"held", "due", "thickness_mm"} <= {name for event in log for name in event["data"].get("set", ())}
    slabs = [slab for event in log for slab in event["data"].get("slabs", ())]
    assert any("hot_until" in slab and "width_mm" in slab for slab in slabs), "no hot heat"
    assert any("width_mm" not in slab for slab in slabs), "no delay"


def test_a_mill_rejects_nothing_from_the_plant_and_schedules_nearly_every_slab():
    mill, pool = Mill("test"), Pool()
    for number, event in enumerate(first(120, lookahead_h=10), 1):
        assert mill.apply(f"{number}-0", json.dumps(event).encode(), START).outcome != "rejected"
        assert mill.replan(START, pool=pool, iterations=20_000).fallback is None
    missed = [slab for slab in mill.schedule.unscheduled if slab.reason != "held"]
    assert len(missed) < 0.1 * len(mill.problem().slabs)


def test_the_module_writes_one_event_a_line():
    written = CliRunner().invoke(main, ["events", "--count", "30", "--seed", "4"]).output
    assert [json.loads(line) for line in written.splitlines()] == first(30, 4)


def test_the_floor_follows_the_plan_at_its_own_pace_and_its_reports_break_no_rule_of_order():
    mill, pool, floor, numbers = Mill("test"), Pool(), Floor(), count(1)
    rolled, warnings = {}, []
    for event in floor.foresee(first(40, lookahead_h=8, rules="coffin", tracked=True)):
        reports = floor.work(mill.schedule, datetime.fromisoformat(event["time"]).timestamp()) if mill.schedule else []
        for each in [*reports, event]:
            assert mill.apply(f"{next(numbers)}-0", json.dumps(each).encode(), START).outcome != "rejected"
        replanned = mill.replan(START, pool=pool, iterations=5000)
        rolled |= {row.id: row for row in replanned.news.rolled}
        warnings += replanned.schedule.warnings
    paces = [(b.start - a.start).total_seconds() / a.slab.process_s for a, b in pairwise(rolled.values())]
    assert len(rolled) > 60 and min(paces) < 0.95 and 0.9 < median(paces) < 1.2
    assert not [text for text in warnings if re.search("planned again|planned place|downtime", text)]
