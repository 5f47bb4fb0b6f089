"""A roll change that a planner orders behind a slab, where that slab stands."""

from hotmill_schemas import events
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.refusal import Effect, Refusal
from hotmill_worker.mill.decisions.basis import check_basis
from hotmill_worker.mill.decisions.decisions import Decisions
from hotmill_worker.mill.decisions.head import rearrange
from hotmill_worker.mill.floor.inference import draw_conclusions
from hotmill_worker.mill.floor.line import line_up
from hotmill_worker.mill.plan import PlanPlace


def prepare_split(decisions: Decisions, split: events.Split, as_of_now: Decisions) -> Effect:
    """`as_of_now` belongs to a copy of the mill whose clock this event has already moved."""
    floor = as_of_now.floor
    check_basis(decisions, split, [split.after] if split.after else [], floor.context.now)
    last_rolled = floor.last_rolled.slab_id if floor.last_rolled else None
    after = split.after or last_rolled
    if after is None:
        raise Refusal("no slab has been rolled yet: give the slab that is to end its turn, in `after`")
    refused = f"the rolls cannot be changed behind slab {after!r}"
    if after in floor.yard.cancelled:
        raise Refusal(f"{refused}: it has left the schedule")
    if after not in floor.yard.slabs and after != last_rolled:
        raise Refusal(f"{refused}: the mill has rolled on since, up to slab {last_rolled!r}")
    if after not in line_up(floor).order:
        raise Refusal(f"{refused}: it is in no published turn")

    def take_effect() -> None:
        draw_conclusions(decisions.floor)
        add(decisions, after)

    return take_effect


def add(decisions: Decisions, after: str) -> None:
    turn = next((turn for turn in line_up(decisions.floor).turns if after in turn), [after])
    behind = turn[turn.index(after) + 1 :]
    decisions.split(after, follower=next((name for name in behind if name in decisions.yard.slabs), None))


def lift(decisions: Decisions, after: str) -> None:
    decisions.unpin([after])
    decisions.burst.warn(warnings.roll_change_lifted(after))


def rejoin(decisions: Decisions, after: str, follower: str | None) -> None:
    """A split has been taken back. If the slab that it cut off still opens the next turn, the two turns become one."""
    floor = decisions.floor
    decisions.burst.call_for_search()
    if follower is None:
        return
    if (rolled := floor.rolled.get(after)) and rolled.place:
        floor.annotate_rolling(after, place=rolled.place._replace(last=False))
    line = line_up(floor)
    index = next((index for index, turn in enumerate(line.turns[:-1]) if turn[-1:] == [after]), None)
    if index is None or line.turns[index + 1][0] != follower:
        return
    if follower in floor.charges:
        # It was charged as an opener only because the plan said so. What its report said of a new turn still stands.
        floor.move_charge(follower, PlanPlace(floor.running_number + index, len(line.turns[index])))
    else:
        joined = line.turns[index] + line.turns[index + 1]
        rearrange(decisions, [*line.turns[:index], joined, *line.turns[index + 2 :]])
