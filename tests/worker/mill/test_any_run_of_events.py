"""A seeded, stateful property test.

Whatever happens, every schedule is valid, no slab is lost or rolled twice, every decision either stands or was warned
of, and every listed slab is in a turn, unscheduled or on the attention list.
"""

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from hotmill_solver.checker import keeps_pin
from hotmill_worker.journal.additions import ATTENTION, note, read_attention
from hotmill_worker.journal.step import Step
from hotmill_worker.mill import Mill
from tests.worker.mill.desk import RULES, Desk, at, moment
from tests.worker.mill.planner import Planner

gaps = st.sampled_from([0, 0, 1, 5, 10, 12, 30, 90])
picks = st.integers(0, 30)
ends_burst = st.sampled_from([True, True, False])
GROUPS = {"mild": {"grade": ["M*"]}, "narrow": {"width_mm": {"below": 1300}}, "exposed": {"tags": ["exposed"]}}
practice = {
    "warm_up": st.just({"slabs": 3, "steps": {"width_rise": [[200, 2]]}}),
    "zones": st.sampled_from(
        [
            [{"first_slabs": 1, "only": "mild"}, {"after_m": 3000, "never": "exposed", "cost": 40}],
            [{"after_stop_s": 900, "never": "narrow"}, {"after_stop_s": 300, "only": "mild", "cost": 30}],
            [{"first_slabs": 2, "never": "narrow"}, {"after_slabs": 4, "never": "exposed"}],
        ]
    ),
    "pairs": st.just([{"from": "exposed", "to": "narrow", "forbidden": True}, {"to": "mild", "setup_s": 60}]),
    "limits": st.sampled_from(
        [
            [{"group": "mild", "max_slabs": 2}],
            [{"group": "mild", "max_slabs": 2, "in_a_row": True}],
            [{"max_slabs": 5, "max_t": 70}],
        ]
    ),
    "heating_s": st.sampled_from([600, 2400]),
    "apart": st.just([["exposed", "narrow"]]),
}
rule_sets = st.fixed_dictionaries(
    {
        "max_turn_m": st.sampled_from([8000, 3000, 5000]),
        "min_turn_m": st.sampled_from([0, 2000]),
        "max_same_width_m": st.sampled_from([None, 2000]),
        "max_turns": st.sampled_from([None, None, 1, 2]),
        "roll_change_s": st.sampled_from([900, 0]),
        "warm_up_s": st.sampled_from([0, 300]),
        "reheat_s_per_c": st.sampled_from([0, 1.5]),
        "steps": st.sampled_from([RULES["steps"], {"width_drop": [[100, 1]], "width_rise": [[50, 9]]}]),
        "costs": st.sampled_from(
            [
                RULES["costs"],
                {"late_per_min": 3, "cooling_per_min": 1, "unused_per_km": 9},
                {"turn": 100, "fuel_per_gj": 3, "heat_change": 3, "order_change": 6, "grade_change": 12},
            ]
        ),
        "fuel": st.just({"gj_per_t": [[0, 0.9], [1, 1.1], [4, 1.4]], "co2_kg_per_gj": 56}),
        "groups": st.just(GROUPS),
    },
    optional=practice,
)
TRACKING = [("assumed", "assumed"), ("reported", "assumed"), ("reported", "reported")]
modes = st.builds(
    lambda tracking, freeze_s: {"progress": tracking[0], "furnace": tracking[1], "freeze_s": freeze_s},
    st.sampled_from(TRACKING),
    st.sampled_from([1800, 0, 3600]),
)
sizes = {
    "width_mm": st.sampled_from([1200, 1250, 1300, 1400]),
    "length_m": st.sampled_from([1000, 500, 1500]),
    "process_s": st.sampled_from([600, 300, 0]),
}
options = {
    "hardness": st.sampled_from([None, 1, 2, 3]),
    "roughing_temp_c": st.sampled_from([1050, 1075]),
    "unscheduled_cost": st.sampled_from([None, 10, 5000]),
    "held": st.sampled_from([None, False, True]),
    "order": st.sampled_from(["O1", "O2", "O3"]),
    "heat": st.sampled_from([None, "H1", "H2"]),
    "weight_t": st.sampled_from([None, 15, 30]),
    "cut_at": st.integers(-120, 60),
    "grade": st.sampled_from([None, "M1", "X"]),
    "tags": st.sampled_from([None, ["exposed"]]),
    "coiling_temp_c": st.sampled_from([550, 600]),
    "late_per_min": st.sampled_from([None, 20]),
    "earliest_start": st.integers(-30, 120),
    "latest_start": st.integers(-10, 400),
    "due": st.integers(0, 120),
    "hot_until": st.integers(0, 120),
}
new_slabs = st.lists(st.fixed_dictionaries(sizes, optional=options), min_size=1, max_size=5)
changed_fields = st.one_of([st.fixed_dictionaries({name: value}) for name, value in (sizes | options).items()])
decided_fields = st.sampled_from([{"held": True}, {"held": None}, {"late_per_min": 30}, {"unscheduled_cost": 7000}])


class AnyRun(RuleBasedStateMachine):
    @initialize(rules=rule_sets, mode=modes, on_wall=st.booleans(), slabs=new_slabs)
    def configure(self, rules, mode, on_wall, slabs):
        self.desk, self.follower = Desk(), Mill("test")
        self.released, self.cancelled, self.reported = [], set(), {}
        self.shown_rolled, self.finished, self.turn_ids = set(), set(), set()
        self.stopped_at, self.stop_in_burst, self.returned = [0], False, set()
        self.planner = Planner()
        self.journal = {}
        self.listed = set()
        self.whole = {}
        self.desk.send("mill.configured", {"rules": rules, "clock": "wall" if on_wall else "events"} | mode)
        plain = [
            {"width_mm": 1400 - 25 * n, "length_m": 1000, "process_s": 600, "grade": "MX"[n % 2]} for n in range(8)
        ]
        self.release(plain + slabs, 0, True)

    def post(self, kind, data, gap, last, may_be_refused=False):
        outcome = self.desk.post(kind, data, self.desk.minute + gap)
        assert outcome.outcome == "applied" or may_be_refused, outcome
        if outcome.outcome == "applied":
            self.planner.note(kind, data, self.desk.mill)
        if kind == "slab.returned" and outcome.outcome == "applied":
            self.note_return(*data["slab_ids"])
        if last:
            self.publish()
        else:
            self.desk.reopen()

    def note_return(self, name):
        self.returned.add(name)
        self.reported.pop(name, None)
        for names in (self.finished, self.shown_rolled):
            names.discard(name)

    def timed(self, fields):
        times = ("earliest_start", "latest_start", "due", "hot_until", "cut_at")
        return {name: at(self.desk.minute + value) if name in times else value for name, value in fields.items()}

    def pick(self, number):
        """Mostly a slab near the head of the plan, where the trouble is."""
        rows = self.desk.rows()
        names = [name for name in rows if rows[name].status != "rolled"][:8] + self.released
        return names[number % len(names)]

    @rule(slabs=new_slabs, gap=gaps, last=ends_burst)
    def release(self, slabs, gap, last):
        named = [self.timed(slab) | {"id": f"S{len(self.released) + n}"} for n, slab in enumerate(slabs)]
        self.released += [slab["id"] for slab in named]
        self.whole |= {slab["id"]: slab for slab in named}
        self.post("caster.released", {"slabs": named}, gap, last)

    @rule(number=picks, fields=changed_fields, gap=gaps, last=ends_burst)
    def correct(self, number, fields, gap, last):
        self.post("caster.released", {"slabs": [self.timed(fields) | {"id": self.pick(number)}]}, gap, last)

    @rule(order=options["order"], fields=changed_fields, gap=gaps, last=ends_burst)
    def change_order(self, order, fields, gap, last):
        self.post("order.changed", {"order": order, "set": self.timed(fields)}, gap, last, may_be_refused=True)

    @rule(number=picks, fields=decided_fields, keep=st.booleans(), gap=gaps, last=ends_burst)
    def hold_or_rush(self, number, fields, keep, gap, last):
        self.post("order.changed", {"slab_ids": [self.pick(number)], "set": fields, "keep": keep}, gap, last)

    @rule(number=st.none() | picks, gap=gaps, last=ends_burst)
    def split(self, number, gap, last):
        self.post("plan.split", {"after": None if number is None else self.pick(number)}, gap, last, True)

    @rule(number=picks, moves=st.booleans(), gap=gaps, last=ends_burst)
    def move_or_cancel_a_stop(self, number, moves, gap, last):
        self.stop_in_burst = True
        stops = self.desk.mill.stops
        since = stops[number % len(stops)].since.isoformat() if stops else at(0)
        if moves:
            self.post("mill.stopped", {"replaces": since, "from": at(self.desk.minute + 3)}, gap, last, True)
        else:
            self.post("stop.cancelled", {"from": since}, gap, last, True)

    @rule(missing=picks, stale=picks, order=options["order"], gap=gaps)
    def list_the_yard_as_the_plant_knows_it(self, missing, stale, order, gap):
        """The plant knows nothing of decisions, and may still list a slab that is rolled or cancelled."""
        in_yard = [name for name in self.released if not self.desk.mill.is_finished(name)]
        slabs = {name: self.whole[name] for name in in_yard if name != self.pick(missing)}
        name = self.released[stale % len(self.released)]
        slabs[name] = self.whole[name] | {"order": order}
        self.cancelled.add(self.pick(missing))
        self.listed |= slabs.keys()
        self.post("yard.listed", {"slabs": list(slabs.values()), "force": True}, gap, True)

    @rule(number=picks, gap=gaps, last=ends_burst)
    def cancel(self, number, gap, last):
        self.cancelled.add(name := self.pick(number))
        self.post("order.cancelled", {"slab_ids": [name]}, gap, last)

    @rule(since=st.none() | st.integers(-40, 40), minutes=st.integers(0, 90), gap=gaps, last=ends_burst)
    def stop(self, since, minutes, gap, last):
        self.stopped_at.append(self.stopped_at[-1] if since is None else self.desk.minute + since)
        self.stop_in_burst = True
        self.post(
            "mill.stopped", {"from": at(self.stopped_at[-1]), "until": at(self.stopped_at[-1] + minutes)}, gap, last
        )

    @rule(
        number=picks, ago=st.sampled_from([0, 3, 25, -2]), new_turn=st.none() | st.booleans(), gap=gaps, last=ends_burst
    )
    def report(self, number, ago, new_turn, gap, last):
        name, started = self.pick(number), self.desk.minute + gap - ago
        self.reported[name] = moment(started)
        self.post("slab.rolled", {"slab_id": name, "started_at": at(started), "new_turn": new_turn}, gap, last)

    @rule(gap=gaps, last=ends_burst)
    def report_the_next_slab(self, gap, last):
        self.report(0, 0, None, gap, last)

    @rule(number=picks, ago=st.sampled_from([0, 20]), new_turn=st.none() | st.booleans(), gap=gaps, last=ends_burst)
    def charge(self, number, ago, new_turn, gap, last):
        data = {"slab_id": self.pick(number), "charged_at": at(self.desk.minute + gap - ago), "new_turn": new_turn}
        self.post("slab.charged", data, gap, last)

    @rule(count=st.integers(1, 8), gap=gaps, last=ends_burst)
    def charge_as_planned(self, count, gap, last):
        waiting = [name for name, row in self.desk.rows().items() if row.status != "rolled" and not row.charged_at]
        for name in waiting[:count]:
            self.post("slab.charged", {"slab_id": name, "charged_at": at(self.desk.minute)}, 1, False)
        self.tick(gap, last)

    @rule(number=picks, gap=gaps, last=ends_burst)
    def return_slab(self, number, gap, last):
        self.post("slab.returned", {"slab_ids": [self.pick(number)]}, gap, last, may_be_refused=True)

    @rule(resumes=st.booleans(), gap=gaps, last=ends_burst)
    def break_down_or_resume(self, resumes, gap, last):
        self.stop_in_burst = True
        self.post(*(("mill.resumed", {}) if resumes else ("mill.stopped", {"from": at(self.desk.minute)})), gap, last)

    @rule(number=picks, gap=gaps, last=ends_burst)
    def list_the_yard(self, number, gap, last):
        slabs = [
            slab.model_dump(mode="json") for slab in self.desk.mill.problem().slabs if slab.id != self.pick(number)
        ]
        self.cancelled.add(self.pick(number))
        self.post("yard.listed", {"slabs": slabs, "force": True}, gap, last)

    @rule(
        numbers=st.lists(picks, min_size=1, max_size=3), ends=st.tuples(st.booleans(), st.booleans()), last=ends_burst
    )
    def pin(self, numbers, ends, last):
        slabs = list(dict.fromkeys(map(self.pick, numbers)))
        self.post("plan.pinned", {"slabs": slabs, "opens": ends[0], "closes": ends[1]}, 0, last, may_be_refused=True)

    @rule(number=picks, gap=gaps, last=ends_burst)
    def unpin(self, number, gap, last):
        self.post("plan.unpinned", {"slab_ids": [self.pick(number)]}, gap, last)

    @rule(order=st.randoms(), cut=st.integers(0, 4), override=st.booleans(), gap=gaps, last=ends_burst)
    def impose(self, order, cut, override, gap, last):
        free = [*self.desk.having("planned"), *self.desk.left()]
        slabs = order.sample(free, min(4, len(free)))
        turns = [turn for turn in (slabs[:cut], slabs[cut:]) if turn]
        self.post("plan.imposed", {"turns": turns, "override": override}, gap, last, may_be_refused=True)

    @rule(number=st.none() | picks, gap=gaps, last=ends_burst)
    def lock(self, number, gap, last):
        self.post("plan.locked", {"through": None if number is None else self.pick(number)}, gap, last, True)

    @rule(given=modes | st.fixed_dictionaries({}, optional={"rules": rule_sets}), gap=gaps, last=ends_burst)
    def reconfigure(self, given, gap, last):
        self.post("mill.configured", given, gap, last)

    @rule(gap=gaps, last=ends_burst)
    def tick(self, gap, last):
        self.post("clock.ticked", None, gap, last)

    @rule(gap=gaps)
    def let_time_pass(self, gap):
        self.desk.minute += gap
        self.publish()

    def publish(self):
        desk, before = self.desk, self.desk.mill.schedule
        old_rows, old_left = desk.rows(), desk.left()
        schedule = desk.publish(iterations=150)
        rows, left, rolled = desk.rows(), desk.left(), desk.having("rolled")
        present = rows.keys() | left.keys()
        self.planner.judge(desk)
        self.journal |= note(Step(before, schedule, [], desk.news, 10**7), self.journal, []).fields
        on_the_list = {name for item in read_attention(self.journal[ATTENTION]).items for name in item.slabs}
        # On the wall clock a listed slab can be rolled, and its turn be over, by the time of the schedule.
        just_rolled = {row.id for row in desk.news.rolled}
        assert self.listed <= present | on_the_list | just_rolled, "a listed slab is nowhere to be seen"
        self.listed = set()
        back = {name for warning in schedule.findings if warning.kind == "back_in_yard" for name in warning.slabs}
        for name in back:
            self.note_return(name)

        assert schedule.now >= before.now
        assert present & self.finished <= set(rolled), "a slab was planned again after it had been rolled"
        assert set(rolled) <= desk.history.keys(), "a rolled slab is missing from the news"
        assert not desk.history.keys() & (present - set(rolled)), "the news did not take a slab back"
        assert all(keeps_pin(pin, schedule.sequence()) for pin in schedule.pins)
        starts = [rows[name].start for name in rolled]
        assert starts == sorted(starts)
        assert all(
            name in rolled and rows[name].start == self.reported[name] for name in present & self.reported.keys()
        )
        if not self.stop_in_burst and not self.returned:
            assert self.shown_rolled & present <= set(rolled), "a rolled slab was unrolled without a stop"
        assert set(self.released) <= present | self.cancelled | desk.history.keys(), "a slab was lost"
        self.finished = {name for name, row in desk.history.items() if name not in present and row.basis != "inferred"}
        assert set(schedule.changes.removed) <= self.cancelled & (old_rows.keys() | old_left.keys())

        ids = [turn.id for turn in schedule.turns]
        assert len(set(ids)) == len(ids)
        assert not (set(ids) - {turn.id for turn in before.turns}) & self.turn_ids, "a turn id was used again"
        self.turn_ids |= set(ids)
        self.shown_rolled, self.stop_in_burst, self.returned = set(rolled), False, set()
        self.follower.reload(desk.stored)
        assert self.follower.problem() == desk.mill.problem()


TestAnyRun = AnyRun.TestCase
TestAnyRun.settings = settings(
    max_examples=50,
    stateful_step_count=30,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],  # shrinking a run takes many minutes
    suppress_health_check=list(HealthCheck),
)
