"""A planner who remembers each decision, and insists that it stands until a warning or a later decision ends it."""

from hotmill_schemas import Pin
from hotmill_solver.checker import keeps_pin

DECIDED = ("held", "late_per_min", "unscheduled_cost")
# Each of these warnings tells a planner that a locked slab has lost its place.
LOST_PLACE = ("taken_out", "lock_ended", "stand_in", "skipped", "set_aside", "left_schedule", "back_in_yard")


class Planner:
    def __init__(self):
        self.pins = []
        self.splits = set()
        self.locked = set()
        # Each slab and field that was set has its value, and whether it was set with `keep`.
        self.fields = {}

    def note(self, kind, data, mill):
        """An event has been applied."""
        if kind in ("plan.pinned", "plan.unpinned"):
            self._unpin(data.get("slabs") or data["slab_ids"])
        if kind == "plan.pinned":
            self.pins.append(Pin(**data))
        if kind == "plan.split":
            self._split(data["after"] or mill.problem().running.rolled.popitem()[0])
        if kind in ("plan.locked", "plan.imposed"):
            named = [data["through"]] if kind == "plan.locked" else [name for turn in data["turns"] for name in turn]
            self.locked = {name for name in named if name and not mill.is_finished(name)}
        if kind in ("order.cancelled", "slab.returned"):
            self.locked -= set(data["slab_ids"])
        if kind == "order.changed":
            self._change(data, mill)

    def judge(self, desk):
        """A schedule has been published."""
        self._judge_splits(desk)
        self._judge_pins(desk)
        self._judge_locks(desk)
        self._judge_fields(desk)

    def _unpin(self, slabs):
        self.pins = [pin for pin in self.pins if set(slabs).isdisjoint(pin.slabs)]
        self.splits -= set(slabs)

    def _split(self, after):
        self._unpin([after])
        self.splits.add(after)

    def _change(self, data, mill):
        in_order = [slab.id for slab in mill.problem().slabs if slab.order == data.get("order")]
        for name in data.get("slab_ids") or in_order:
            for field, value in data["set"].items():
                if field in DECIDED and not mill.is_finished(name) and name in _present(mill):
                    self.fields[name, field] = (value, data.get("keep", False))

    def _judge_splits(self, desk):
        schedule = desk.mill.schedule
        last_slabs = {turn[-1] for turn in [*schedule.sequence(), *desk.rolled_turns()]}
        for after in self.splits - _warned_of(schedule, "pin_lifted", "roll_change_moved"):
            assert after in last_slabs, f"the roll change behind {after} went in silence"
            assert after not in desk.having("planned"), f"the roll change behind {after} may slide"
        self.splits &= set(desk.mill.splits)

    def _judge_pins(self, desk):
        schedule = desk.mill.schedule
        lifted = _warned_of(schedule, "pin_lifted", "roll_change_moved")
        for pin in self.pins:
            was_rolled = desk.history.keys() >= set(pin.slabs) and keeps_pin(pin, desk.rolled_turns())
            # A split that moves to a pinned slab cuts the pin, and its warning names that slab.
            assert pin in schedule.pins or was_rolled or lifted & set(pin.slabs), f"{pin} went in silence"
        self.pins = [pin for pin in self.pins if pin in schedule.pins]

    def _judge_locks(self, desk):
        frozen = set(desk.having("frozen"))
        lost = self.locked - frozen - desk.history.keys() - _warned_of(desk.mill.schedule, *LOST_PLACE)
        assert not lost, f"{lost} lost their locked places in silence"
        self.locked &= frozen

    def _judge_fields(self, desk):
        overwritten = _warned_of(desk.mill.schedule, "fields_overwritten")
        present = _present(desk.mill)
        for (name, field), (value, kept) in list(self.fields.items()):
            found = getattr(present[name], field) if name in present else value
            if kept:
                assert found == value, f"the kept {field} of {name} changed"
            elif value and not found:
                assert name in overwritten, f"the {field} of {name} was cleared in silence"
            if found != value or name not in present:
                del self.fields[name, field]


def _present(mill):
    return {slab.id: slab for slab in mill.problem().slabs}


def _warned_of(schedule, *kinds):
    return {name for warning in schedule.findings if warning.kind in kinds for name in warning.slabs}
