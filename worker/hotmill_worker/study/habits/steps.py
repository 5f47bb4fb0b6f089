"""Step tables: how far neighbours may differ, at a price that rises as the jump gets rarer."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hotmill_worker.study.columns import JUMPS, WIDTH_RISE, Array, Columns, Jump
from hotmill_worker.study.edges import Edge, is_whole, plain, step_for, two_figures, upper_edge
from hotmill_worker.study.findings import (
    DEAREST_SEEN_STEP,
    UNSEEN_STEP,
    Box,
    Finding,
    Habit,
    Scatter,
    first_slabs,
)
from hotmill_worker.study.habits.chance import LEAST_TURNS, TRIAL_MARGIN, Chance
from hotmill_worker.text import counted

STEP_QUANTILES = (0.4, 0.75, 0.92, 0.98)  # of the jumps that were made
JUMP_GRAIN = 0.2  # of the largest: where all jumps are small, so is their margin
LARGE_RISES = (0.5, 0.75, 0.95)  # as shares of a turn's typical largest, tried in turn
LONGEST_WARM_UP = 1 / 3  # of a turn's slabs
WARM_UP_SHARE = 0.9  # of the turns with a large rise must be done with them by then
SHOWN_PLACES = 50

Table = list[list[float]]


def habits(turns: Columns) -> Iterator[Habit]:
    for jump in JUMPS:
        if jump.measure in turns.measures and not np.isnan(turns.jumps(jump)).all():
            depth = _warm_up_depth(turns) if jump == WIDTH_RISE else 0
            yield _warm_up(turns, depth) if depth else _table(turns, jump)


def largest(turns: Columns, jump: Jump, among: Array | bool = True) -> Edge:
    """The edge of each turn's largest jump into those slabs."""
    figures, grain = turns.most(turns.jumps(jump), among), turns.grain(jump.measure)
    grain = min(grain, JUMP_GRAIN * np.nanmax(figures) or grain)
    return upper_edge(figures, grain, turns.few_spare, whole=is_whole(turns.measures[jump.measure]))


def odd_jumps(jump: Jump, edge: Edge, where: str = "") -> dict[int, str]:
    return {turn: f"has a {jump.word} of {jump.measure.amount(size)}{where}" for turn, size in edge.odd.items()}


def limit(edge: Edge, margin: float) -> float:
    return edge.limit(margin) if edge.seen else 0  # what was never done at all gets no margin


def with_margin(table: Table, edge: Edge, margin: float) -> Table:
    return [*table, [edge.limit(margin), UNSEEN_STEP]] if limit(edge, margin) > edge.limit(0) else table


def margin_words(jump: Jump, edge: Edge, margin: float) -> str:
    usual, most = edge.limit(0), limit(edge, margin)
    return f"from {usual:,g} to {jump.measure.amount(most)} it costs {UNSEEN_STEP}" if most > usual else "none"


def beyond(edge: Edge, margin: float, left: float = -np.inf, right: float = np.inf) -> list[Box]:
    most = limit(edge, margin)
    return [Box("priced", left, right, edge.limit(0), most), Box("forbidden", left, right, most)]


def _priced(sizes: Array, edge: Edge) -> Table:
    """A step costs N if one link in N reaches it."""
    links = sizes[sizes <= edge.seen]
    if not links.any():
        return []
    inner = {two_figures(size) for size in np.quantile(links[links > 0], STEP_QUANTILES, method="higher")}
    table: Table = []
    for up_to in sorted({size for size in inner if size < 0.9 * edge.seen} | {edge.limit(0)}):
        price = min(DEAREST_SEEN_STEP, two_figures(round(1 / np.mean(links > (table[-1][0] if table else 0)))))
        if table and table[-1][1] == price:
            table.pop()
        table.append([plain(up_to), price])
    return table


def _table(turns: Columns, jump: Jump) -> Habit:
    sizes, edge, amount = turns.jumps(jump), largest(turns, jump), jump.measure.amount
    bounded = Chance(turns, turns.shuffled).tells(turns.shuffled.jumps(jump) > limit(edge, TRIAL_MARGIN))
    if not bounded:  # where there is no limit, no turn is odd
        edge = largest(replace(turns, spare=0), jump)
    priced, evidence = _priced(sizes, edge), f"{np.sum(sizes > 0):,} of {np.sum(sizes >= 0):,} links had one"
    if priced:
        evidence += f", of up to {amount(edge.seen)}; by their rarity they cost {priced[0][1]} to {priced[-1][1]}"

    def finding(margin: float) -> Finding:
        if bounded:
            rule = f"A {jump.word} is at most {amount(limit(edge, margin))}" if edge.seen else f"No {jump.word}"
            added = margin_words(jump, edge, margin)
            table, boxes = with_margin(priced, edge, margin), beyond(edge, margin)
        else:
            any_jump = plain(10 * step_for(2 * np.nanmax(np.abs(turns.measures[jump.measure]))))
            rule = f"A {jump.word} of over {amount(edge.limit(0))} costs {UNSEEN_STEP}"
            added = "no hard limit, as the slabs of a turn seldom differed enough to show one"
            table, boxes = [*priced, [any_jump, UNSEEN_STEP]], [Box("priced", bottom=edge.limit(0))]
        chart = Scatter("km into the turn", turns.before_m / 1000, jump.label, sizes, boxes)
        return Finding("Steps", rule, evidence, added, {"steps": {jump.table: table}}, chart)

    return Habit(finding, odd_jumps(jump, edge))


def _warm_up_depth(turns: Columns) -> int:
    """The place of the last large rise in width, if that is early in the turn. Otherwise 0."""
    rises = turns.jumps(WIDTH_RISE)
    typical = np.nanquantile(turns.most(rises), 0.75)
    for large in (rises > share * typical for share in LARGE_RISES):
        if turns.holding(large).sum() >= LEAST_TURNS:
            last_places = np.sort(turns.most(turns.place, large)[turns.holding(large)])
            early = last_places[last_places <= np.median(turns.sizes) * LONGEST_WARM_UP]
            if len(early) >= WARM_UP_SHARE * len(last_places):
                head = turns.place <= early[-1]
                if largest(turns, WIDTH_RISE, head).seen > largest(turns, WIDTH_RISE, ~head).seen:
                    return int(early[-1])
    return 0


def _warm_up(turns: Columns, depth: int) -> Habit:
    rises, head, amount = turns.jumps(WIDTH_RISE), turns.place <= depth, WIDTH_RISE.measure.amount
    early, late = largest(turns, WIDTH_RISE, head), largest(turns, WIDTH_RISE, ~head)
    last_large = upper_edge(turns.most(turns.place, head & (rises > late.seen)), 0.5, 0, whole=True)
    early_steps, late_steps = _priced(rises[head], early), _priced(rises[~head], late)

    def finding(margin: float) -> Finding:
        slabs = max(depth, last_large.limit(margin / 2))  # a rise must pass two margins to be refused here
        later = f"by up to {amount(limit(late, margin))}" if late.seen else "not at all"
        much = f" by more than {amount(late.seen)}" if late.seen else ""
        shown = np.where(turns.place <= max(SHOWN_PLACES, 2 * slabs), turns.place, np.nan)
        boxes = beyond(early, margin, right=slabs + 0.5) + beyond(late, margin, left=slabs + 0.5)
        return Finding(
            "Opening a turn",
            f"Warm-up: {first_slabs(slabs)} widen by up to {amount(early.limit(margin))} a step, later ones {later}",
            f"{turns.holding(head & (rises > late.seen)).sum():,} of {turns.turns:,} turns widened{much} "
            f"in {first_slabs(depth)}, at most by {amount(early.seen)}; "
            f"0 of {np.sum(~head):,} later slabs did",
            f"a rise beyond those seen costs {UNSEEN_STEP}"
            + f"; {counted(int(slabs - depth), 'place')} added" * (slabs > depth),
            {
                "warm_up": {"slabs": slabs, "steps": {WIDTH_RISE.table: with_margin(early_steps, early, margin)}},
                "steps": {WIDTH_RISE.table: with_margin(late_steps, late, margin)},
            },
            Scatter("place in the turn", shown, WIDTH_RISE.label, rises, boxes),
        )

    return Habit(finding, odd_jumps(WIDTH_RISE, early) | odd_jumps(WIDTH_RISE, late, f" after slab {depth}"))
