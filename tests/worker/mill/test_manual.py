"""The manual's worked morning: each block of events must lead to the plan that is printed below it."""

import re
from itertools import groupby

from tests.worker.mill.desk import Desk
from tests.worker.service.processes import ROOT

STEP = re.compile(r"```jsonl\n(.*?)```\n\n```text\n(.*?)```", re.DOTALL)


def pictured(schedule):
    lines = []
    for turn in schedule.turns:
        parts = []
        for status, rows in groupby(turn.slabs, key=lambda row: "charged" if row.charged_at else row.status):
            parts.append(f"{status} " + ", ".join(f"{row.id} {row.start:%H:%M}" for row in rows))
        lines.append(f"{turn.id}  " + " | ".join(parts))
    lines += [f"out {row.id}: {row.reason}" for row in schedule.unscheduled]
    lines += [f"!   {warning}" for warning in schedule.warnings]
    return "".join(f"{line}\n" for line in lines)


def played(desk, events):
    for event in events.splitlines():
        outcome = desk.post_raw(event.encode())
        assert outcome.outcome == "applied", outcome
    return pictured(desk.publish(iterations=5000))


def test_the_worked_morning_gives_the_plans_shown():
    desk = Desk()
    page = (ROOT / "docs/connecting/morning.md").read_text()
    found = STEP.findall(page)
    assert len(found) == page.count("```jsonl") > 0
    for events, shown in found:
        assert played(desk, events) == shown
