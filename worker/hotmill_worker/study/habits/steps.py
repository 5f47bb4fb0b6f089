"""Step tables: how far neighbours may differ, at a price that rises as the jump gets rarer."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hotmill_worker.study.arrays import JUMPS, WIDTH, WIDTH_RISE, JumpKind, TurnArrays
from hotmill_worker.study.edges import plain, rounding_for, upper_edge
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, first_slabs
from hotmill_worker.study.habits.chance import CANDIDATE_MARGIN, LEAST_TURNS, Chance
from hotmill_worker.study.habits.jump_limits import JumpLimit
from hotmill_worker.study.prices import Prices
from hotmill_worker.text import counted

# A rise in width is large if it passes a share of a turn's typical largest rise. These shares are tried in order.
LARGE_RISES = (0.5, 0.75, 0.95)
# A warm-up section holds at most this share of a turn's slabs.
LONGEST_WARM_UP = 1 / 3
# Of the turns that have large rises, this share must be done with them within the warm-up section.
WARM_UP_SHARE = 0.9
SHOWN_PLACES = 50


def habits(turns: TurnArrays) -> Iterator[Habit]:
    for jump in JUMPS:
        if jump.quantity not in turns.quantities or np.isnan(turns.jumps(jump)).all():
            continue
        places = _warm_up_places(turns) if jump == WIDTH_RISE else 0
        yield _warm_up(turns, places) if places else _table(turns, jump)


def _table(turns: TurnArrays, jump: JumpKind) -> Habit:
    limit = JumpLimit.of(turns, jump)
    refused_by_chance = turns.shuffled.jumps(jump) > limit.most(CANDIDATE_MARGIN)
    if Chance(turns, turns.shuffled).is_telling(refused_by_chance):
        return Habit(partial(_bounded_finding, turns, limit), limit.odd())
    # Where there is no hard limit, no turn is odd.
    limit = JumpLimit.of(replace(turns, most_odd=0), jump)
    return Habit(partial(_unbounded_finding, turns, limit))


def _bounded_finding(turns: TurnArrays, limit: JumpLimit, margin: float, prices: Prices) -> LearntRule:
    jump = limit.jump
    most = jump.quantity.amount(limit.most(margin))
    return LearntRule(
        topic="Steps",
        rule=f"A {jump.word} is at most {most}" if limit.edge.seen else f"No {jump.word}",
        evidence=_evidence(limit, prices),
        margin=limit.margin_words(margin, prices),
        part={"steps": {jump.table: limit.table(margin, prices)}},
        chart=_chart(turns, limit, limit.areas(margin)),
    )


def _unbounded_finding(turns: TurnArrays, limit: JumpLimit, margin: float, prices: Prices) -> LearntRule:
    jump = limit.jump
    seen = limit.edge.limit(0)
    price = limit.unseen_price(prices)
    any_jump = plain(10 * rounding_for(2 * np.nanmax(np.abs(turns.quantities[jump.quantity]))))
    return LearntRule(
        topic="Steps",
        rule=f"A {jump.word} of over {jump.quantity.amount(seen)} costs {price:,}",
        evidence=_evidence(limit, prices),
        margin="no hard limit, as the slabs of a turn seldom differed enough to show one",
        part={"steps": {jump.table: [*limit.seen_steps(prices), [any_jump, price]]}},
        chart=_chart(turns, limit, [Area("priced", bottom=seen)]),
    )


def _evidence(limit: JumpLimit, prices: Prices) -> str:
    evidence = f"{np.sum(limit.sizes > 0):,} of {np.sum(limit.sizes >= 0):,} links had one"
    if step_prices := [price for _, price in limit.seen_steps(prices)]:
        largest = limit.jump.quantity.amount(limit.edge.seen)
        evidence += f", of up to {largest}; by their rarity they cost {step_prices[0]:,} to {step_prices[-1]:,}"
    return evidence


def _chart(turns: TurnArrays, limit: JumpLimit, areas: list[Area]) -> Scatter:
    return Scatter("km into the turn", turns.before_m / 1000, limit.jump.label, limit.sizes, areas)


def _warm_up_places(turns: TurnArrays) -> int:
    """The place of the last large rise in width, if that is early in the turn. Otherwise 0."""
    rises = turns.jumps(WIDTH_RISE)
    typical = np.nanquantile(turns.most(rises), 0.75)
    for share in LARGE_RISES:
        large = rises > share * typical
        last_places = np.sort(turns.most(turns.place, large)[turns.holding(large)])
        early = last_places[last_places <= np.median(turns.slab_counts) * LONGEST_WARM_UP]
        if len(last_places) < LEAST_TURNS or len(early) < WARM_UP_SHARE * len(last_places):
            continue
        warming = turns.place <= early[-1]
        if JumpLimit.of(turns, WIDTH_RISE, warming).edge.seen > JumpLimit.of(turns, WIDTH_RISE, ~warming).edge.seen:
            return int(early[-1])
    return 0


def _warm_up(turns: TurnArrays, places: int) -> Habit:
    rises = turns.jumps(WIDTH_RISE)
    warming = turns.place <= places
    early = JumpLimit.of(turns, WIDTH_RISE, warming)
    late = JumpLimit.of(turns, WIDTH_RISE, ~warming)
    large = warming & (rises > late.edge.seen)
    last_large = upper_edge(turns.most(turns.place, large), grain=0.5, most_odd=0, whole=True)
    how_much = f" by more than {WIDTH.amount(late.edge.seen)}" if late.edge.seen else ""
    evidence = (
        f"{turns.holding(large).sum():,} of {turns.count:,} turns widened{how_much} in {first_slabs(places)}, "
        f"at most by {WIDTH.amount(early.edge.seen)}; 0 of {np.sum(~warming):,} later slabs did"
    )

    def finding(margin: float, prices: Prices) -> LearntRule:
        # A rise is refused only if it is both too late and too large, so its place gets half of the margin.
        slabs = max(places, last_large.limit(margin / 2))
        at_first = f"by up to {WIDTH.amount(early.most(margin))}"
        later = f"by up to {WIDTH.amount(late.most(margin))}" if late.edge.seen else "not at all"
        added = f"a rise beyond those seen costs {early.unseen_price(prices):,}"
        if slabs > places:
            added += f"; {counted(int(slabs - places), 'place')} added"
        shown = np.where(turns.place <= max(SHOWN_PLACES, 2 * slabs), turns.place, np.nan)
        areas = early.areas(margin, right=slabs + 0.5) + late.areas(margin, left=slabs + 0.5)
        return LearntRule(
            topic="Opening a turn",
            rule=f"Warm-up: {first_slabs(slabs)} widen {at_first} a step, later ones {later}",
            evidence=evidence,
            margin=added,
            part={
                "warm_up": {"slabs": slabs, "steps": {WIDTH_RISE.table: early.table(margin, prices)}},
                "steps": {WIDTH_RISE.table: late.table(margin, prices)},
            },
            chart=Scatter("place in the turn", shown, WIDTH_RISE.label, rises, areas),
        )

    return Habit(finding, early.odd() | late.odd(f" after slab {places}"))
