"""Plain slips in the rules: those that can never hold, and those that never apply."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import combinations

from hotmill_schemas import Group, Problem, Rules, Slab, Zone
from hotmill_schemas.findings import Finding, WarningKind
from hotmill_schemas.practice import Range
from hotmill_solver.checker.rulebook import Rulebook
from hotmill_solver.checker.words import limit_rule, slab_count, some_of
from hotmill_solver.reasons.zones import HardZones, covering_every_place, hard_zones, in_words, zone_field


def doubtful_rules(rules: Rules, slabs: Sequence[Slab] = ()) -> list[Finding]:
    """First what is wrong whatever the slabs, and then what these slabs make so."""
    doubts = [*_empty_groups(rules), *_idle_zones(rules), *_clashing_zones(rules), *_banned_groups(rules)]
    if not slabs:
        return doubts
    if rules.groups or rules.limits:
        problem = Problem.model_construct(start=datetime.fromtimestamp(0, UTC), rules=rules, slabs=list(slabs))
        rulebook = Rulebook(problem)
        zones = HardZones(rulebook)
        # One sample stands for all the slabs that are in the same groups.
        samples = list({rulebook.groups.of(slab): slab for slab in slabs}.values())
        doubts += _unused_groups(rulebook, samples)
        doubts += _no_opener(rules, zones, samples)
        doubts += _slabs_without_a_place(rulebook, zones)
    doubts += _rules_without_their_fields(rules, slabs)
    return doubts


def rule_warnings(rules: Rules, slabs: Sequence[Slab] = ()) -> list[str]:
    """The `doubtful_rules` in words."""
    return [doubt.text for doubt in doubtful_rules(rules, slabs)]


def _doubt(rule: str | None, text: str, slabs: Sequence[str] = ()) -> Finding:
    return Finding(kind=WarningKind.DOUBTFUL_RULE, text=text, rule=rule, slabs=list(slabs))


def _empty_groups(rules: Rules) -> Iterator[Finding]:
    for name, group in rules.groups.items():
        if _exclusive(group, group):
            yield _doubt(f"groups.{name}", f"no slab can be in the group {name}: one of its conditions admits no value")


def _idle_zones(rules: Rules) -> Iterator[Finding]:
    for zone in rules.zones:
        reaches_tail = zone.after_slabs is not None or (zone.after_m is not None and zone.after_m < rules.max_turn_m)
        if not (_covers_opening(zone) or reaches_tail or zone.after_stop_s is not None):
            text = f"a zone covers no place in a turn, and so does nothing: {in_words([zone])}"
            yield _doubt(zone_field(rules, zone), text)


def _clashing_zones(rules: Rules) -> Iterator[Finding]:
    for one, other in combinations(hard_zones(rules), 2):
        if _overlap(one, other) and _contradict(rules, one, other):
            text = f"no slab can keep two zones where they overlap: {in_words([one, other])}"
            yield _doubt(zone_field(rules, other), text)


def _banned_groups(rules: Rules) -> Iterator[Finding]:
    for name in rules.groups:
        barring = [zone for zone in hard_zones(rules) if zone.never == name]
        if covering := covering_every_place(barring, rules.max_turn_m):
            text = f"no slab of {name} can ever be rolled: {in_words(covering)}"
            yield _doubt(zone_field(rules, covering[0]), text)


def _unused_groups(rulebook: Rulebook, samples: list[Slab]) -> Iterator[Finding]:
    for name, group in rulebook.rules.groups.items():
        if _exclusive(group, group) or any(rulebook.groups.has(name, slab) for slab in samples):
            continue
        text = f"no slab is in the group {name}"
        for field, wanted in group:
            if wanted is not None and all(getattr(slab, field) is None for slab in rulebook.slabs.values()):
                text += f": none has `{field}`"
                break
        yield _doubt(f"groups.{name}", text)


def _no_opener(rules: Rules, zones: HardZones, samples: list[Slab]) -> Iterator[Finding]:
    if all(zones.first_place(slab) > 1 for slab in samples):
        opening = [zone for zone in hard_zones(rules) if _covers_opening(zone)]
        barring_all = [zone for zone in opening if all(zone in zones.barring(slab) for slab in samples)]
        causes = barring_all or opening
        yield _doubt(zone_field(rules, causes[0]), f"none of these slabs may open a turn: {in_words(causes)}")


def _slabs_without_a_place(rulebook: Rulebook, zones: HardZones) -> Iterator[Finding]:
    by_cause = defaultdict(list)
    for slab in rulebook.slabs.values():
        cause = zones.shut_out(slab)
        if cause and not rulebook.too_long(slab.length_m):
            by_cause[cause].append(slab.id)
    for cause, names in by_cause.items():
        text = f"{slab_count(len(names))} ({some_of(names)}) can have no place in any turn: {cause}"
        yield _doubt(None, text, names)


def _rules_without_their_fields(rules: Rules, slabs: Sequence[Slab]) -> Iterator[Finding]:
    lacking = [field for field in ("weight_t", "cut_at") if all(getattr(slab, field) is None for slab in slabs)]
    if rules.costs.fuel_per_gj and lacking:
        yield _doubt("costs.fuel_per_gj", f"the price on fuel does nothing: no slab has `{lacking[0]}`")
    if "weight_t" in lacking:
        for number, limit in enumerate(rules.limits):
            if limit.max_t is not None:
                text = f"a limit on weight does nothing, as no slab has `weight_t`: {limit_rule(limit)}"
                yield _doubt(f"limits[{number}]", text)


def _covers_opening(zone: Zone) -> bool:
    return bool(zone.first_slabs or zone.first_m)


def _covers_tail(zone: Zone) -> bool:
    return zone.after_slabs is not None or zone.after_m is not None


def _overlap(one: Zone, other: Zone) -> bool:
    return (
        (_covers_opening(one) and _covers_opening(other))
        or (_covers_tail(one) and _covers_tail(other))
        or (one.after_stop_s is not None and other.after_stop_s is not None)
    )


def _contradict(rules: Rules, one: Zone, other: Zone) -> bool:
    if one.only and other.only:
        return _exclusive(rules.groups[one.only], rules.groups[other.only])
    return one.group == other.group and one.only != other.only


def _exclusive(one: Group, other: Group) -> bool:
    """Whether it is plain that no slab can be in both groups."""
    for field in Group.model_fields:
        conditions = [getattr(one, field), getattr(other, field)]
        ranges = [condition for condition in conditions if isinstance(condition, Range)]
        least = max((each.min for each in ranges if each.min is not None), default=-math.inf)
        if [] in conditions or any(_ends_below(each, least) for each in ranges):
            return True
    return False


def _ends_below(values: Range, least: float) -> bool:
    return (values.max is not None and values.max < least) or (values.below is not None and values.below <= least)
