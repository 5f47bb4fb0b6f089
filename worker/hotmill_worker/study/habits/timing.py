"""What the times of a history show: the roll change, a slow opening, heating, and what may follow a stop.

None of these rules can refuse a turn by the order of its slabs, so they take no part in choosing the margin.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hotmill_schemas import limits
from hotmill_worker.files.history import History, RolledTurn
from hotmill_worker.study import pace
from hotmill_worker.study.arrays import THICKNESS, TurnArrays
from hotmill_worker.study.edges import plain
from hotmill_worker.study.findings import Area, Habit, LearntRule, Scatter, first_slabs
from hotmill_worker.study.habits.bands import Band
from hotmill_worker.study.prices import Prices
from hotmill_worker.text import counted

# The roll change is this quantile of the gaps between turns, because many of them wait on something else too.
QUICK_ROLL_CHANGE = 0.1
# The heating time is this quantile of the times from cutting to rolling. The very quickest may be wrongly recorded.
QUICK_HEATING = 0.01
# If even the quickest slabs took longer than this, they waited in the yard, and do not show what the furnace needs.
LONGEST_HEATING_H = 8
# A chart of heating times shows the slabs that were rolled within this many times the heating time.
SHOWN_HEATINGS = 3
# After this long a stop the rolls are taken to have cooled.
COOLING_STOP_S = 1800
FEWEST_RESTARTS = 3
# A turn's first slabs meet cold rolls too, so this many of them are further evidence of what cold rolls can take.
COLD_PLACES = 3
# A rule about thin strip is only worth having if this share of the slabs is that thin.
LEAST_THIN_SHARE = 0.02
SHOWN_PLACES = 30

# A history holds no fuel. This illustration charges about 0.1 GJ a tonne for each 100 °C that a slab has lost.
FUEL = {"gj_per_t": [[0, 0.85], [3, 1.05], [12, 1.25], [48, 1.45]], "co2_kg_per_gj": 56}


def habits(history: History) -> Iterator[Habit]:
    for found in (_roll_change(history.turns), _slow_opening(history), _heating(history.turns)):
        if found:
            yield _as_it_is(found)
    yield from _restarts(pace.without_stops(history))


def _as_it_is(found: LearntRule) -> Habit:
    return Habit(lambda margin, prices: found)


def _roll_change(turns: Sequence[RolledTurn]) -> LearntRule:
    gaps = pace.gaps_s(turns)
    seconds = min(int(np.quantile(gaps, QUICK_ROLL_CHANGE) // 10 * 10), limits.MAX_DURATION_S)
    numbers = np.arange(2, len(turns) + 1)
    return LearntRule(
        topic="Time and heat",
        rule=f"A roll change takes {seconds / 60:.3g} minutes",
        evidence=f"{np.sum(gaps >= seconds):,} of {len(gaps):,} gaps between turns were as long, "
        f"with a median of {np.median(gaps) / 60:.3g} minutes",
        margin="none: longer gaps are taken to include other stops",
        part={"roll_change_s": seconds},
        chart=Scatter("turn", numbers, "gap before it, minutes", gaps / 60, [Area("forbidden", top=seconds / 60)]),
    )


def _slow_opening(history: History) -> LearntRule | None:
    lost = pace.slow_opening_s(history)
    if not lost:
        return None
    seconds = min(sum(lost), limits.MAX_DURATION_S)
    shown = [pace.intervals_s(turn)[:SHOWN_PLACES] for turn in history.turns]
    places = np.concatenate([np.arange(1, len(intervals) + 1) for intervals in shown])
    areas = [Area("priced", right=len(lost) + 0.5)]
    return LearntRule(
        topic="Time and heat",
        rule=f"Each turn loses {seconds / 60:.2g} minutes to slow warm-up slabs",
        evidence=f"in the median, {first_slabs(len(lost))} took {', '.join(map(str, lost))} s longer than later ones",
        margin="none: it is `warm_up_s`, so give each slab the `process_s` that it has on warm rolls",
        part={"warm_up_s": seconds},
        chart=Scatter("place in the turn", places, "time to the next start, s", np.concatenate(shown), areas),
    )


def _heating(turns: Sequence[RolledTurn]) -> LearntRule | None:
    rolled = [row for turn in turns for row in zip(turn.slabs, turn.starts, strict=True)]
    waits_s = np.array([(start - slab.cut_at).total_seconds() if slab.cut_at else np.nan for slab, start in rolled])
    known = ~np.isnan(waits_s)
    if not known.any():
        return None
    seconds = 10 * math.floor(np.nanquantile(waits_s, QUICK_HEATING) / 10)
    if not 0 < seconds <= LONGEST_HEATING_H * 3600:
        return None
    shown_h = np.where(waits_s <= SHOWN_HEATINGS * seconds, waits_s / 3600, np.nan)
    areas = [Area("forbidden", top=seconds / 3600)]
    return LearntRule(
        topic="Time and heat",
        rule=f"A slab needs {seconds / 60:,.0f} minutes from the caster to the mill",
        evidence=f"{np.sum(waits_s >= seconds):,} of {known.sum():,} slabs took as long, "
        f"with a median of {np.nanmedian(waits_s) / 3600:,.1f} hours",
        margin=f"none: it is `heating_s`, so give a live mill a `freeze_s` of {seconds} or more",
        part={"heating_s": seconds},
        chart=Scatter("slab", np.arange(1, len(rolled) + 1), "hours since it was cut", shown_h, areas),
    )


def _restarts(rolled: Sequence[RolledTurn]) -> Iterator[Habit]:
    """Thin strip that the plant never rolled on cold rolls is priced after a stop.

    It is never forbidden there, since a breakdown may come while such a slab is next in the furnace.
    """
    turns = TurnArrays.of(rolled)
    stop_s = np.concatenate([[0, *pace.waits_s(turn)] for turn in rolled])
    thickness = turns.quantities.get(THICKNESS)
    if thickness is None:
        return
    restarts = (stop_s >= COOLING_STOP_S) & ~np.isnan(thickness)
    if restarts.sum() < FEWEST_RESTARTS:
        return
    band = Band(THICKNESS, plain(np.nanmin(thickness[restarts | (turns.place <= COLD_PLACES)])))
    thin_share = band.members(turns).mean()
    if thin_share < LEAST_THIN_SHARE:
        return
    minutes = COOLING_STOP_S // 60
    stop_min = np.where(stop_s >= pace.SHORTEST_STOP_S, stop_s / 60, np.nan)
    areas = [Area("priced", left=minutes, top=band.threshold)]

    def finding(margin: float, prices: Prices) -> LearntRule:
        zone = {"after_stop_s": COOLING_STOP_S, "never": band.name, "cost": prices.unseen_place}
        return LearntRule(
            topic="Time and heat",
            rule=f"A slab {band.words} after a stop of {minutes} minutes costs {prices.unseen_place:,}",
            evidence=f"0 of {counted(int(restarts.sum()), 'restart')} within a turn were {band.words}, "
            f"nor {first_slabs(COLD_PLACES)} of any turn, against {thin_share:.0%} of all slabs",
            margin="not forbidden, as a breakdown may come with such a slab next in the furnace",
            part={"groups": band.group, "zones": [zone]},
            chart=Scatter("stop before the slab, minutes", stop_min, THICKNESS.label, thickness, areas),
        )

    yield Habit(finding)
