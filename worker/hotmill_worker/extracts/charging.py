"""The charge list: which slabs go into the furnace next and when, and when the rolls are changed."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise

from pydantic import Field

from hotmill_schemas import Problem, Schedule
from hotmill_worker.extracts.slabs import SlabInPlan, slabs_in_plan
from hotmill_worker.extracts.source import Extract, MillView, Output


class SlabToCharge(SlabInPlan):
    """A slab that is neither rolled nor reported as charged. A field that has no value is left out."""

    charge_at: datetime = Field(description="Its `start` less the rules' `heating_s`, or less `freeze_s` without one.")
    new_turn: bool = Field(description="Whether it opens a turn.")
    hot: bool = Field(description="Whether it counts as hot in the scorecard's `hot_share`.")


class RollChange(Output):
    since: datetime = Field(serialization_alias="from")
    until: datetime = Field(description="When the new rolls have warmed up.")
    after: str = Field(description="The last slab on the old rolls.")
    before: str = Field(description="The first slab on the new rolls.")
    turn: str = Field(description="The turn that it opens.")


class ChargeList(Extract):
    """What to charge next, in order, and the roll changes that are still to end."""

    slabs: list[SlabToCharge]
    roll_changes: list[RollChange]


def charge_list(view: MillView) -> ChargeList:
    heating = timedelta(seconds=view.settings.rules.heating_s or view.settings.freeze_s)
    openers = {turn.slabs[0].id for turn in view.schedule.turns if turn.slabs}
    slabs = []
    for slab in slabs_in_plan(view):
        if slab.start is None or slab.status not in ("frozen", "planned"):
            continue
        charge_at = slab.start - heating
        hot = slab.is_charged_hot(slab.start, view.settings.rules)
        slabs.append(
            SlabToCharge.model_construct(**vars(slab), charge_at=charge_at, new_turn=slab.id in openers, hot=hot)
        )
    changes = list(roll_changes(view.problem, view.schedule))
    return ChargeList.model_construct(**view.heading(), slabs=slabs, roll_changes=changes)


def roll_changes(problem: Problem, schedule: Schedule) -> Iterator[RollChange]:
    """A roll change begins as early as it can, and always lies between the times that the schedule gives its slabs."""
    duration = timedelta(seconds=problem.rules.roll_change_s + problem.rules.warm_up_s)
    soonest = problem.start
    if problem.running:
        soonest = problem.running.rolls_out_at or problem.running.now
    for old, new in pairwise(turn for turn in schedule.turns if turn.slabs):
        last = old.slabs[-1]
        first = new.slabs[0]
        since = max(last.end, min(soonest, first.start - duration))
        until = max(since, min(since + duration, first.start))
        yield RollChange(since=since, until=until, after=last.id, before=first.id, turn=new.id)
