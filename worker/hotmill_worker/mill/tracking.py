"""Before a replan: what the reports, taken together, show beyond what each of them says."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import groupby, takewhile

from hotmill_schemas import Downtime, Problem, Running
from hotmill_solver.checker import broken_by_facts
from hotmill_worker.mill import doubts, furnace, history, standing, stops
from hotmill_worker.mill.history import Run
from hotmill_worker.mill.records import EPOCH, Dropped, Rolling, Sighting
from hotmill_worker.mill.standing import Standing
from hotmill_worker.mill.state import State
from hotmill_worker.mill.words import listed

LATE_REPORT = timedelta(minutes=10)  # how long a missing report may still explain what looks like a broken rule
UNPROVED = ("no_place_found", "too_dear")  # reasons for leaving a slab out that more searching may overturn
STOP_JITTER = timedelta(minutes=1)  # the end of a stop is seldom given to the second
ROOM_SHARE = 0.5  # of a skipped slab's time, which the reports around it must leave for it to have rolled


def reconcile(state: State) -> None:
    burst = state.core.burst
    if not (burst.rolled or burst.charged):
        return
    if state.in_force.progress == "assumed":
        _name_those_out_of_place(state)
        return
    _infer_rolled(state)
    if state.runs:
        _drop_skipped(state, state.runs[-1], "rolled")
    _drop_skipped(state, Run(standing.line_up(state).front, furnace.charged(state)[-1].slabs), "charged")


def calls_for_search(state: State, stood: Standing) -> bool:
    """Reports that confirm the plan only shift its times, unless a slab is out for no proved reason."""
    burst, schedule = state.core.burst, state.schedule
    if burst.needs_search or not schedule:
        return True
    if not any(cause.type in ("slab.rolled", "slab.charged") for cause in burst.causes):
        return False
    if stood.previous != schedule.sequence()[-len(stood.previous) :]:
        return True
    if any((slab := stops.ended_by(state, stop)) and slab.slab_id in burst.rolled for stop in state.core.stops):
        return True  # the plan was made for a longer stop
    left = (row for row in schedule.unscheduled if row.detail != doubts.SET_ASIDE)
    return not schedule.solve.optimal and any(row.reason in UNPROVED for row in left)


def _name_those_out_of_place(state: State) -> None:
    """With assumed progress, the slabs that a report skips keep their place in the furnace."""
    skips = False
    for name in state.published:
        if name in state.slabs:
            skips = True
        elif (
            skips
            and name in state.core.burst.rolled
            and name in state.rolled
            and state.rolled[name].basis == "reported"
        ):
            state.core.burst.warn(f"slab {name} was rolled out of its planned place")


def _infer_rolled(state: State) -> None:
    """Take the charged slabs that enough later ones have overtaken as rolled, and no others."""
    burst = state.core.burst
    inferred = [each.slab_id for each in state.rolled.rows() if each.basis == "inferred"]
    if not inferred and not furnace.overtaken(state):
        return
    starts = history.unreported(
        state.charges.rows(), [each for each in state.rolled.rows() if each.basis != "inferred"]
    )
    for name in inferred:
        if name not in starts and name in state.charges:
            state.slabs[name] = state.rolled.pop(name).slab
            burst.rolled.add(name)
    for name, start in starts.items():
        if name in state.slabs:
            charge, slab = state.charges[name], state.take_from_yard(name)
            state.rolled[name] = Rolling(
                slab_id=name,
                at=start,
                process_s=slab.process_s,
                new_turn=charge.new_turn,
                place=charge.place,
                slab=slab,
                basis="inferred",
                version=state.core.version + 1,
            )
            burst.rolled.add(name)
            burst.warn(
                f"slab {name} is taken as rolled: {history.OVERTAKERS} slabs that were charged after it have been. "
                "If it was not, send slab.returned"
            )
        elif state.rolled[name].at != start:
            state.rolled[name] = replace(state.rolled[name], at=start)
            burst.rolled.add(name)


def _drop_skipped(state: State, run: Run, verb: str) -> None:
    """Take their place from the slabs that the floor has gone past. Charged slabs keep theirs."""
    core, burst = state.core, state.core.burst
    news = burst.rolled if verb == "rolled" else burst.charged
    newest = list(takewhile(lambda each: each.slab_id in news, reversed(run.slabs)))
    reached = next((each for each in newest if _is_in_line(state, each, run, is_new=newest == run.slabs[::-1])), None)
    for each in takewhile(lambda each: each is not reached, newest):
        if each.place and (verb == "charged" or each.slab_id not in state.charges):
            burst.warn(f"slab {each.slab_id} was {verb} out of its planned place")
    if not reached:
        return
    seen = state.rolled if verb == "rolled" else state.charges
    names = list(takewhile(lambda name: name != reached.slab_id, state.published))
    names = [name for name in names if name in seen or (name in state.slabs and name not in burst.off_plan)]
    skipped, again, doubted = [], [], doubts.unconfirmed(state)
    for was_seen, indexes in groupby(range(len(names)), key=lambda index: names[index] in seen):
        if was_seen:
            continue
        first, *_ = span = list(indexes)
        gap = [names[index] for index in span if names[index] not in state.charges]
        after = seen[names[span[-1] + 1]] if span[-1] + 1 < len(names) else reached
        burst.off_plan.update(gap)
        again += [name for name in gap if name in doubted]
        gap = [name for name in gap if name not in doubted]  # those have probably been rolled, and took no time here
        likely = _leaves_room(state, seen[names[first - 1]] if first else None, gap, after)
        for name in gap:
            if likely or name not in core.floor.dropped:
                core.floor.dropped[name] = Dropped(state.published[name].place, core.now, likely)
            if likely or name in core.floor.frozen_in:
                skipped.append(name)
    if skipped:
        burst.warn(
            f"{listed(skipped)} taken out and planned again: a later slab has been {verb}. "
            f"If only the report is missing, send slab.{verb}"
        )
    doubts.set_aside(state, again, "skipped a second time")


def _is_in_line(state: State, slab: Sighting, run: Run, is_new: bool) -> bool:
    """Whether the floor has come as far as this slab in the plan, rather than fetched it from elsewhere."""
    published = state.published.get(slab.slab_id)
    if not published or published.place.turn != run.turn:
        return False
    if (dropped := state.core.floor.dropped.get(slab.slab_id)) and dropped.place == slab.place != published.place:
        return False  # it was skipped, and has turned up near its old place
    if is_new or published.row.status != "planned" or furnace.is_due(state, slab.slab_id, state.core.now):
        return True
    before = state.turns[run.turn - state.core.floor.first_turn].slabs[published.place.rank - 1].id
    return before in run.ids


def _leaves_room(state: State, before: Sighting | None, skipped: list[str], after: Sighting) -> bool:
    if before is None:
        return len(skipped) < history.OVERTAKERS
    room_s = (after.at - before.end).total_seconds()
    if before.place and after.place and after.place.turn > before.place.turn:
        room_s -= state.in_force.rules.roll_change_s + state.in_force.rules.warm_up_s
    return room_s >= ROOM_SHARE * sum(state.slabs[name].process_s for name in skipped)


def awaits_reports(state: State) -> bool:
    """Whether the slabs on record have gaps that a late report may yet fill."""
    recent = state.core.now - LATE_REPORT
    return bool(furnace.overtaken(state)) or any(each.at > recent for each in doubts.unconfirmed(state).values())


def broken_rules(state: State, stood: Standing) -> list[str]:
    """What the slabs that stand regardless do against the rules. The turn before the running one is still judged."""
    floor, running = state.core.floor, stood.running
    earlier = [run.ids for run in state.runs[-2:-1]]
    rolled = {name: state.rolled[name].at for turn in earlier for name in turn} | running.rolled
    broken_down = stops.is_broken_down(state, running.now)
    firm = [name for name in running.firm if broken_down or name in state.charges or name in floor.overridden]
    head = earlier + running.head
    slabs = [state.rolled[name].slab if name in rolled else state.slabs.get(name) for turn in head for name in turn]
    facts = Running.model_construct(now=running.now, head=head, rolled=rolled, firm=firm, heated_at=running.heated_at)
    broken = broken_by_facts(
        Problem.model_construct(
            start=EPOCH if rolled else state.core.start,  # a mill that goes live has rolled before its start
            rules=state.in_force.rules,
            slabs=list(filter(None, slabs)),
            downtime=_stood_still(state, stood.problem.downtime),
            running=facts,
        )
    )
    # The start of an inferred slab is our own guess, so the mill is not blamed for it.
    guessed = (name for name in rolled if state.rolled[name].basis == "inferred")
    excused = tuple(f"as rolled, {name} {verb} " for name in guessed for verb in ("starts", "rolls during"))
    return [rule for rule in broken if not rule.startswith(excused)]


def _stood_still(state: State, downtime: list[Downtime]) -> list[Downtime]:
    """The stops, less the slab that was on the mill when each began, and one that started just before its end.

    A stop of no length has been called off.
    """
    seen = [each for each in state.rolled.rows() if each.basis != "assumed"]
    spells = []
    for stop in downtime:
        since = max([stop.since, *(each.end for each in seen if each.at < stop.since)])
        until = min([stop.until, *(each.at for each in seen if each.at > stop.until - STOP_JITTER)])
        if since < until:
            spells.append(stop.model_copy(update={"since": since, "until": until}))
    return spells


def warn_of_broken_rules(state: State, stood: Standing) -> list[str]:
    """Name each broken rule once. Returns the earlier warnings that later word has made untrue."""
    floor, burst = state.core.floor, state.core.burst
    broken = broken_rules(state, stood)
    known = set(map(_gist, floor.broken_rules))
    for rule in broken:
        if _gist(rule) not in known:
            burst.warn(rule, "rule_broken")
    moved_on = bool(state.runs) and all(name in burst.rolled for name in state.runs[-1].ids)
    has_word = bool(burst.rolled) or any(cause.type in ("mill.stopped", "mill.resumed") for cause in burst.causes)
    corrected = has_word and not moved_on and not burst.new_rules and state.in_force.progress == "reported"
    still = set(map(_gist, broken))
    mended = [rule for rule in floor.broken_rules if _gist(rule) not in still and rule.startswith("as rolled")]
    floor.broken_rules = [rule for rule in floor.broken_rules if _gist(rule) in still]
    floor.broken_rules += [rule for rule in broken if _gist(rule) not in known]
    return mended if corrected else []


def _gist(rule: str) -> str:
    """A fault is not news again with each slab that makes its turn longer, or each guess at the end of a stop."""
    return re.sub(r"[\d,.]+ m\b| until \S+", "", rule)
