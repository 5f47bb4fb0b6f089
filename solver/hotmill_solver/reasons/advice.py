"""What a planner should know beyond the schedule itself: warm-up slabs running out, and rules that cannot hold."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from hotmill_schemas import Group, Problem, Rules, Slab, Turn, Zone
from hotmill_schemas.findings import Finding, WarningKind
from hotmill_schemas.practice import Range
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import moment, slab_count, some_of
from hotmill_solver.reasons.front import Front
from hotmill_solver.reasons.reserve import Reserve
from hotmill_solver.reasons.zones import Zones, hard_zones, in_words, leave_no_place

SHORT_OF_WARM_UP = "warm-up slabs are running short"  # how that warning begins


class Outlook(NamedTuple):
    turns_in_reserve: int | None  # None if the rules ask for no warm-up slabs
    findings: list[Finding]


def outlook(problem: Problem, turns: list[Turn]) -> Outlook:
    """For a valid schedule. A running mill is told of `rule_warnings` when it gets its rules, not with each plan."""
    doubts = [] if problem.running else rule_warnings(problem.rules, problem.slabs)
    warnings = [Finding(kind=WarningKind.DOUBTFUL_RULE, text=text) for text in doubts]
    if not problem.rules.zones:
        return Outlook(None, warnings)
    mill = Rulebook(problem)
    reserve = Reserve(mill, Front(mill, turns), turns)
    if not reserve:
        return Outlook(None, warnings)
    if stand := reserve.stand():
        gap, supply = stand
        trouble = f"the mill will stand from {moment(gap.since)} while slabs wait, as no further turn can be opened"
    else:
        supply, trouble = reserve.overall(), "no further turn can be opened"
        # A yard that is planned once needs no turn beyond its last, and an empty one lacks more than warm-up slabs.
        if supply.turns or not (problem.running and turns):
            return Outlook(supply.turns, warnings)
    text = f"{SHORT_OF_WARM_UP}: {trouble}: {supply}. {supply.remedy}"
    return Outlook(0, [Finding(kind=WarningKind.WARM_UP_SHORT, text=text), *warnings])


def rule_warnings(rules: Rules, slabs: Sequence[Slab] = ()) -> list[str]:
    """The rules that can never hold or never apply, whatever the slabs; then those that these slabs make so."""
    if not rules.groups:
        return []
    empty = [name for name, group in rules.groups.items() if _exclusive(group, group)]
    warnings = [f"no slab can be in the group {name}: one of its conditions admits no value" for name in empty]
    warnings += _idle_zones(rules)
    warnings += _clashing_zones(rules)
    if slabs:
        mill = Rulebook(Problem.model_construct(start=datetime.fromtimestamp(0, UTC), rules=rules, slabs=list(slabs)))
        by_length = sorted(slabs, key=attrgetter("length_m"))
        longest = {mill.groups.of(slab): slab for slab in by_length}  # stands for all slabs in the same groups
        warnings += (words for name, words in _unused_groups(mill, longest) if name not in empty)
        warnings += _unfilled_zones(mill, longest.values())
    return warnings


def _idle_zones(rules: Rules) -> Iterator[str]:
    for zone in rules.zones:
        reaches_tail = zone.after_slabs is not None or (zone.after_m is not None and zone.after_m < rules.max_turn_m)
        if not (_is_head(zone) or reaches_tail):
            yield f"a zone covers no place in a turn, and so does nothing: {in_words([zone])}"


def _clashing_zones(rules: Rules) -> Iterator[str]:
    zones = hard_zones(rules)
    for one, other in combinations(zones, 2):
        overlap = (_is_head(one) and _is_head(other)) or (_is_tail(one) and _is_tail(other))
        opposite = one.group == other.group and one.only != other.only
        if overlap and (opposite or (one.only and other.only and _exclusive(*_groups(rules, one, other)))):
            yield f"no slab can keep two zones where they overlap: {in_words([one, other])}"
    for name in rules.groups:
        if covering := leave_no_place([zone for zone in zones if zone.never == name], rules.max_turn_m):
            yield f"no slab of {name} can ever be rolled: {in_words(covering)}"


def _unused_groups(mill: Rulebook, kinds: Collection[int]) -> Iterator[tuple[str, str]]:
    for name, group in mill.rules.groups.items():
        if not any(groups & mill.groups.bit[name] for groups in kinds):
            fields = (field for field, wanted in group if wanted is not None)
            lacking = [field for field in fields if all(getattr(slab, field) is None for slab in mill.slabs.values())]
            yield name, f"no slab is in the group {name}" + (f": none has `{lacking[0]}`" if lacking else "")


def _unfilled_zones(mill: Rulebook, samples: Collection[Slab]) -> Iterator[str]:
    zones, shut_out = Zones(mill), defaultdict(list)
    first_place = min(map(zones.first_place, samples))
    if first_place > 1:
        heads = [zone for zone in hard_zones(mill.rules) if _is_head(zone)]
        unfilled = [zone for zone in heads if all(zone in zones.barring(slab) for slab in samples)]
        yield f"none of these slabs may open a turn: {in_words(unfilled or heads)}"
    for slab in mill.slabs.values() if any(map(zones.shut_out, samples)) else ():
        if not mill.too_long(slab.length_m) and (rule := zones.shut_out(slab)):
            shut_out[rule].append(slab.id)
    for rule, names in shut_out.items():
        yield f"{slab_count(len(names))} ({some_of(names)}) can have no place in any turn: {rule}"


def _is_head(zone: Zone) -> bool:
    return bool(zone.first_slabs or zone.first_m)


def _is_tail(zone: Zone) -> bool:
    return zone.after_slabs is not None or zone.after_m is not None


def _groups(rules: Rules, *zones: Zone) -> list[Group]:
    return [rules.groups[zone.group] for zone in zones]


def _exclusive(one: Group, other: Group) -> bool:
    """Whether it is plain that no slab can be in both."""
    for (_, first), (_, second) in zip(one, other, strict=True):
        if [] in (first, second):
            return True
        ranges = [wanted for wanted in (first, second) if isinstance(wanted, Range)]
        least = max((wanted.min for wanted in ranges if wanted.min is not None), default=-math.inf)
        if any((r.max is not None and r.max < least) or (r.below is not None and r.below <= least) for r in ranges):
            return True
    return False
